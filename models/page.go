package models

import (
	"cmp"
	"context"
	"database/sql/driver"
	"maps"
	"slices"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
)

// Page sizes.
const (
	DefaultPageSize = 20
	MaxPageSize     = 100
	roughCount      = 1000
	maxPageNumber   = 10_000_000
)

// Page asks for part of a list. Its zero value is the first page, in the list's own order.
type Page struct {
	Number int
	Size   int
	// Sort names fields, split by commas. A leading "-" reverses one.
	Sort   string
	Search string
	// Synonyms has what else counts as a match, by the words of Search.
	Synonyms map[string][]string
	// WithNext asks for the cursor of the next page, and After is such a cursor.
	WithNext bool
	After    string
	// Roughly stops counting a thousand rows past the page. Known is the total, if the caller has it.
	Roughly bool
	Known   int
	// Uncounted leaves the total out, for a short list of matches. More then says whether there are others.
	Uncounted bool
}

// List is one page of rows, and how many there are in all.
type List[T any] struct {
	Items []T
	Total int
	// More says that there are more than Total.
	More bool
	// Next is the cursor of the next page, if that was asked for and there is one.
	Next string
}

// Limit is how many rows the page holds.
func (p Page) Limit() int {
	if p.Size < 1 {
		return DefaultPageSize
	}
	return min(p.Size, MaxPageSize)
}

// Offset is how many rows come before the page.
func (p Page) Offset() int { return (min(max(p.Number, 1), maxPageNumber) - 1) * p.Limit() }

// Cursor asks for the rows that follow one. Unlike a page, it neither repeats nor skips a row when others come and go.
type Cursor struct {
	After string
	Limit int
}

func after[T any](query *gorm.DB, column string, cursor Cursor) ([]T, error) {
	return all[T](query.Where(column+" > ?::text", cursor.After).Order(column).Limit(cursor.Limit))
}

// listing says how one kind of row is searched and sorted.
type listing struct {
	columns  string
	searched []string
	// searchedDeeper is searched too, for words that are long enough for its index.
	searchedDeeper string
	sorts          map[string]string
	// byDefault is a key of sorts. unique breaks ties, so that paging never repeats or skips a row.
	byDefault, unique string
}

func paged[T any](query *gorm.DB, l listing, page Page) (List[T], error) {
	order, err := l.order(page.Sort)
	if err != nil {
		return List[T]{}, err
	}
	query = query.Session(&gorm.Session{})
	matching, err := l.search(query, page.Search, page.Synonyms)
	if err != nil {
		return List[T]{}, err
	}
	matching = matching.Session(&gorm.Session{})
	if page.WithNext {
		return pagedWithNext[T](matching, l, page)
	}
	if page.Uncounted {
		items, err := all[T](matching.Select(l.columns).Order(order).Offset(page.Offset()).Limit(page.Limit() + 1))
		shown := min(len(items), page.Limit())
		return List[T]{Items: items[:shown], Total: page.Offset() + shown, More: len(items) > shown}, err
	}
	list, rows := List[T]{Items: []T{}, Total: page.Known}, matching.Limit(page.Limit()).Offset(page.Offset())
	if page.Roughly && page.Known == 0 {
		// One search and one sort serve both the count and the page.
		var keys []string
		if err := matching.Order(order).Offset(page.Offset()).Limit(roughCount+1).Pluck(l.unique, &keys).Error; err != nil {
			return list, err
		}
		if len(keys) > 0 {
			list.Total, list.More = page.Offset()+min(len(keys), roughCount), len(keys) > roughCount
			rows = query.Where(l.unique+" IN ?", keys[:min(len(keys), page.Limit())])
		}
	}
	if list.Total == 0 && !page.Roughly {
		if list, err = withTotal[T](rows.Order(order), l.columns, matching); err != nil || list.Total > 0 {
			return list, err
		}
	}
	// A page past the end still says how many rows there are.
	if list.Total == 0 && page.Offset() > 0 {
		list.Total, err = count(matching)
	}
	if err == nil && list.Total > page.Offset() {
		list.Items, err = all[T](rows.Select(l.columns).Order(order))
	}
	return list, err
}

// none is for a list that is known to be empty. A mistake in the page is still an error.
func none[T any](l listing, page Page) (List[T], error) {
	_, sortErr := l.sortKeys(page.Sort)
	_, searchErr := input.Line("search", page.Search, input.MaxSearch)
	return List[T]{Items: []T{}}, cmp.Or(sortErr, searchErr)
}

type countedRow[T any] struct {
	Row       T `gorm:"embedded"`
	ListTotal int
}

// withTotal reads some rows, and in the same statement counts all that match. Without any row, the total is zero.
func withTotal[T any](rows *gorm.DB, columns string, matching *gorm.DB) (List[T], error) {
	counted, err := all[countedRow[T]](rows.Select(columns+", (?) AS list_total", matching.Select("count(*)")))
	list := List[T]{Items: make([]T, len(counted))}
	for i, row := range counted {
		list.Items[i], list.Total = row.Row, row.ListTotal
	}
	return list, err
}

// sortKey is SQL that is never null.
type sortKey struct {
	column   string
	reversed bool
}

// sortKeys ends with the unique one.
func (l listing) sortKeys(sort string) (keys []sortKey, err error) {
	for name := range strings.SplitSeq(cmp.Or(sort, l.byDefault), ",") {
		field, reversed := strings.CutPrefix(name, "-")
		column, ok := l.sorts[field]
		if !ok || len(keys) >= len(l.sorts) {
			fields := strings.Join(slices.Sorted(maps.Keys(l.sorts)), ", ")
			return nil, fault.Invalid("sort", "This list can't be sorted by “{sort}”. Use: {fields}.", input.Printable(sort, 40), fields)
		}
		keys = append(keys, sortKey{column, reversed})
	}
	return append(keys, sortKey{l.unique, keys[len(keys)-1].reversed}), nil
}

func (l listing) order(sort string) (string, error) {
	keys, err := l.sortKeys(sort)
	return orderBy(keys), err
}

func orderBy(keys []sortKey) string {
	terms := make([]string, len(keys))
	for i, key := range keys {
		if terms[i] = key.column; key.reversed {
			terms[i] += " DESC"
		}
	}
	return strings.Join(terms, ", ")
}

// alphabetical sorts as a reader would, without regard to case and accents, whatever the database's locale.
func alphabetical(column string) string { return `fold(` + column + `) COLLATE "C"` }

// textArray is one text[] parameter. GORM would spread a plain slice over a parameter
// for each item, and a statement takes only 65,535.
type textArray []string

var arrayEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func (a textArray) literal() string {
	var text strings.Builder
	text.WriteByte('{')
	for i, item := range a {
		if i > 0 {
			text.WriteByte(',')
		}
		text.WriteString(`"` + arrayEscapes.Replace(item) + `"`)
	}
	return text.String() + "}"
}

// Value keeps GORM from spreading the array.
func (a textArray) Value() (driver.Value, error) { return a.literal(), nil }

// GormValue hands the driver a plain string, which it sends as it is. It would parse any other value and encode it again.
func (a textArray) GormValue(context.Context, *gorm.DB) clause.Expr {
	return clause.Expr{SQL: "?", Vars: []any{a.literal()}}
}
