package cli

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"time"

	"github.com/rivo/uniseg"
	"golang.org/x/term"

	"github.com/hubkeep/hubkeep/internal/input"
)

// printable keeps other people's text from moving the cursor or changing the terminal.
func printable(text string) string { return input.Printable(text, math.MaxInt) }

// Note tells the person something, on standard error, so that it stays out of pipes.
func Note(format string, args ...any) {
	fmt.Fprintln(os.Stderr, printable(fmt.Sprintf(format, args...)))
}

func printLine(format string, args ...any) { fmt.Println(printable(fmt.Sprintf(format, args...))) }

// Examples is the end of a command's help.
func Examples(commands ...string) string { return "Examples:\n\n  " + strings.Join(commands, "\n  ") }

// Table lines up its columns by the width that they take in a terminal.
type Table struct{ rows [][]string }

// NewTable starts with the headings, if there are any.
func NewTable(headings ...string) *Table {
	if len(headings) == 0 {
		return &Table{}
	}
	return new(Table).Row(headings...)
}

// Row shows an empty cell as a dash, so that columns can still be counted.
func (t *Table) Row(cells ...string) *Table {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = cmp.Or(printable(cell), "-")
	}
	t.rows = append(t.rows, row)
	return t
}

// Print writes the table to standard output.
func (t *Table) Print() error {
	widths := map[int]int{}
	for _, row := range t.rows {
		for i, cell := range row {
			widths[i] = max(widths[i], uniseg.StringWidth(cell))
		}
	}
	out := bufio.NewWriter(os.Stdout)
	for _, row := range t.rows {
		last := len(row) - 1
		for i, cell := range row[:last] {
			fmt.Fprint(out, cell, strings.Repeat(" ", widths[i]-uniseg.StringWidth(cell)+2))
		}
		fmt.Fprintln(out, row[last])
	}
	return out.Flush()
}

// PrintJSON also escapes the control characters that JSON allows bare.
func PrintJSON[T any](value T) error {
	data, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Println(input.EscapeControls(string(data)))
	return err
}

func timeWords(t *time.Time) string {
	if t == nil || t.IsZero() {
		return "never"
	}
	return t.UTC().Format(time.RFC3339)
}

// Confirming is the flag of every command that destroys something.
type Confirming struct {
	Yes bool `short:"y" help:"Don't ask first."`
}

// Confirm fails unless the flag or the person says yes.
func (c Confirming) Confirm(ctx context.Context, format string, args ...any) error {
	question := printable(fmt.Sprintf(format, args...))
	if c.Yes {
		return nil
	}
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return usagef("%s There is no terminal to ask in: add --yes.", question)
	}
	fmt.Fprint(os.Stderr, question, " [y/N] ")
	typed := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(os.Stdin).ReadString('\n')
		typed <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case answer := <-typed:
		if answer == "y" || answer == "yes" {
			return nil
		}
		return errors.New("nothing was changed")
	}
}

// ReadFile takes "-" for standard input, and stops reading at the limit.
func ReadFile(path string, limit int64) ([]byte, error) {
	file, name := os.Stdin, "the input"
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, err
		}
		defer file.Close()
		name = path
	}
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("%s is larger than the limit of %s", name, byteWords(limit))
	}
	return data, err
}

func byteWords(n int64) string {
	if n < 1<<20 {
		return fmt.Sprintf("%d bytes", n)
	}
	return fmt.Sprintf("%d MiB", n>>20)
}
