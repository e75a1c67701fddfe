package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/fault"
)

// Exit codes. Scripts depend on them.
const (
	ExitDone    = 0
	ExitFailed  = 1
	ExitUsage   = 2
	ExitChanges = 3
)

// UsageError is a mistake in how a command was called.
type UsageError struct{ Err error }

func (e UsageError) Error() string { return e.Err.Error() }

func usagef(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }

// exit ends a command that has already said all there is to say.
type exit int

func (e exit) Error() string { return fmt.Sprintf("exit code %d", int(e)) }

// Report prints what went wrong, if anything, and returns the exit code.
func Report(err error) int {
	if err == nil {
		return ExitDone
	}
	if code, ok := errors.AsType[exit](err); ok {
		return int(code)
	}
	for line := range strings.SplitSeq(explain(err), "\n") {
		fmt.Fprintln(os.Stderr, "hubkeep:", printable(line))
	}
	if _, ok := errors.AsType[UsageError](err); ok {
		return ExitUsage
	}
	return ExitFailed
}

func explain(err error) string {
	if refusal, ok := errors.AsType[*client.Error](err); ok {
		text := refusal.Detail + " (" + strings.TrimSpace(refusal.Code+" "+refusal.Source) + ")"
		if refusal.Changed != "" {
			text += "\nchanged meanwhile: " + refusal.Changed
		}
		return text
	}
	if errors.Is(err, client.ErrNotHubkeep) {
		return err.Error() + ": check HUBKEEP_URL"
	}
	if errors.Is(err, context.Canceled) {
		return "interrupted"
	}
	var lines []string
	for _, failure := range fault.All(err) {
		lines = append(lines, strings.TrimPrefix(failure.Field+": ", ": ")+failure.Error())
	}
	if len(lines) == 0 {
		return err.Error()
	}
	return strings.Join(lines, "\n")
}
