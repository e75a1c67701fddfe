// Package download sends the files that the portal and the API offer alike.
package download

import (
	"context"
	"encoding/csv"
	"io"
	"iter"
	"net/http"
	"strconv"
	"time"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// File is a download.
type File struct {
	Name, ContentType string
	write             func(context.Context, io.Writer) error
}

// stallTime is how long a reader may take no bytes.
const stallTime = time.Minute

type connectionKey struct{}

// WithConnection remembers a request's context before it gets its time limit. A download may outlast that limit, but not its reader.
func WithConnection(ctx context.Context) context.Context {
	return context.WithValue(ctx, connectionKey{}, ctx)
}

// Connection is that context, which ends only when the client hangs up.
func Connection(ctx context.Context) context.Context {
	if connection, ok := ctx.Value(connectionKey{}).(context.Context); ok {
		return connection
	}
	return ctx
}

// Send writes a file whole before it sends any of it, with its length. Nothing else makes a cut visible through every proxy.
func (s Source) Send(f File, w http.ResponseWriter, r *http.Request) error {
	end, err := s.Hubs.BeginExport(s.Actor)
	if err != nil {
		return err
	}
	defer end()
	sink := stallingWriter{w}
	defer sink.extend()
	_ = http.NewResponseController(w).SetWriteDeadline(time.Time{})
	spooled := newSpool()
	defer spooled.close()
	models.StopSharing(r.Context())
	if err := f.write(i18n.NewContext(Connection(r.Context()), i18n.Of(r.Context())), spooled); err != nil {
		return err
	}
	content, err := spooled.read()
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", f.ContentType)
	w.Header().Set("Content-Disposition", `attachment; filename="`+f.Name+`"`)
	w.Header().Set("Content-Length", strconv.FormatInt(spooled.size, 10))
	w.WriteHeader(http.StatusOK)
	if _, err := io.Copy(sink, content); err != nil {
		panic(http.ErrAbortHandler)
	}
	return nil
}

func errorOf(_ int, err error) error { return err }

// stallingWriter gives each write its own time.
type stallingWriter struct{ response http.ResponseWriter }

func (s stallingWriter) extend() {
	_ = http.NewResponseController(s.response).SetWriteDeadline(time.Now().Add(stallTime))
}

func (s stallingWriter) Write(data []byte) (int, error) {
	s.extend()
	return s.response.Write(data)
}

// CSV is the type of the files for spreadsheets.
const CSV = "text/csv; charset=utf-8"

func csvFile(name string, write func(ctx context.Context, row func(cells ...string) error) error) File {
	return File{name, CSV, func(ctx context.Context, w io.Writer) error {
		// Without the mark, Excel takes UTF-8 for the local code page.
		if _, err := io.WriteString(w, "\ufeff"); err != nil {
			return err
		}
		out := csv.NewWriter(w)
		err := write(ctx, func(cells ...string) error {
			for i, cell := range cells {
				cells[i] = input.EscapeControls(input.EscapeFormula(cell))
			}
			return out.Write(cells)
		})
		if err != nil {
			return err
		}
		out.Flush()
		return out.Error()
	}}
}

// Table is a CSV file of rows that are at hand.
func Table(name string, rows [][]string) File {
	return csvFile(name, func(_ context.Context, row func(...string) error) error {
		for _, cells := range rows {
			if err := row(cells...); err != nil {
				return err
			}
		}
		return nil
	})
}

func each[T any](rows iter.Seq2[T, error], write func(T) error) error {
	for row, err := range rows {
		if err == nil {
			err = write(row)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func timeCell(t *time.Time) string {
	if t == nil {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}
