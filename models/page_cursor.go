package models

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/hubkeep/hubkeep/internal/fault"
)

// A page's cursor holds the sort keys of its last row. So the next page starts at the right place even if that row has gone.
type pageCursor struct {
	Sort   string   `json:"s"`
	Values []string `json:"v"`
}

const afterField = "?page[after]"

func badCursor() error {
	return fault.Invalid(afterField, "The parameter page[after] takes meta.next of this list, with the same sort.")
}

// CursorAfter is the cursor of the page that follows a row with these sort keys.
func (p Page) CursorAfter(values ...string) string {
	text, _ := json.Marshal(pageCursor{p.Sort, values}) // Strings always can be.
	return base64.RawURLEncoding.EncodeToString(text)
}

// Start is the sort keys in After, of which there must be so many. It is nil for a page that has no cursor.
func (p Page) Start(keys int) ([]string, error) {
	if p.After == "" {
		return nil, nil
	}
	if p.Number > 1 {
		return nil, fault.Invalid(afterField, "Send either page[after] or page[number].")
	}
	var cursor pageCursor
	text, err := base64.RawURLEncoding.DecodeString(p.After)
	if err != nil || json.Unmarshal(text, &cursor) != nil || cursor.Sort != p.Sort || len(cursor.Values) != keys {
		return nil, badCursor()
	}
	return cursor.Values, nil
}

type placedRow[T any] struct {
	Row       T        `gorm:"embedded"`
	ListPlace []string `gorm:"serializer:json"`
	ListTotal int
}

// placeColumn goes through JSON, whose form of a time doesn't depend on the connection's settings.
func placeColumn(keys []sortKey) string {
	values := make([]string, len(keys))
	for i, key := range keys {
		values[i] = "to_jsonb(" + key.column + ") #>> '{}'"
	}
	return ", jsonb_build_array(" + strings.Join(values, ", ") + ") AS list_place"
}

// following keeps the rows that come after some values of the keys. Each key is bounded by itself first, which lets an index start there.
func following(keys []sortKey, values []string) clause.Expr {
	column, past := keys[0].column, " >"
	if keys[0].reversed {
		past = " <"
	}
	if len(keys) == 1 {
		return gorm.Expr(column+past+" ?", values[0])
	}
	return gorm.Expr("("+column+past+"= ? AND ("+column+past+" ? OR ?))", values[0], values[0], following(keys[1:], values[1:]))
}

func pagedWithNext[T any](matching *gorm.DB, l listing, page Page) (list List[T], err error) {
	keys, err := l.sortKeys(page.Sort)
	if err != nil {
		return list, err
	}
	start, err := page.Start(len(keys))
	if err != nil {
		return list, err
	}
	query := matching.Select(l.columns + placeColumn(keys))
	if page.Known == 0 {
		query = matching.Select(l.columns+placeColumn(keys)+", (?) AS list_total", matching.Select("count(*)"))
	}
	if start != nil {
		query = query.Where(following(keys, start))
	}
	rows, err := all[placedRow[T]](query.Order(orderBy(keys)).Offset(page.Offset()).Limit(page.Limit() + 1))
	if start != nil && isBadValue(err) {
		return list, badCursor()
	}
	list = listOf(rows, page, len(rows) > page.Limit())
	switch list.Total = page.Known; {
	case err != nil || page.Known > 0:
	case len(rows) > 0:
		list.Total = rows[0].ListTotal
	case start != nil || page.Offset() > 0: // A page past the end still says how many rows there are.
		list.Total, err = count(matching)
	}
	return list, err
}

func listOf[T any](rows []placedRow[T], page Page, hasNext bool) List[T] {
	rows = rows[:min(len(rows), page.Limit())]
	list := List[T]{Items: make([]T, len(rows))}
	for i, row := range rows {
		list.Items[i] = row.Row
	}
	if hasNext && len(rows) > 0 {
		list.Next = page.CursorAfter(rows[len(rows)-1].ListPlace...)
	}
	return list
}

// isBadValue reports whether PostgreSQL could not take a parameter for its type or its domain.
func isBadValue(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (pgErr.Code[:2] == "22" || pgErr.Code[:2] == "23")
}
