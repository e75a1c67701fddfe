package views

import (
	"maps"
	"net/url"
	"slices"
	"strconv"

	"github.com/a-h/templ"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// Listing is the state of a list, all of which is in its URL.
type Listing struct {
	Path  string
	Query url.Values
	Page  models.Page
	Total int
	// More says that counting stopped at Total.
	More bool
	// Problem is what was wrong with the filters.
	Problem string
	// Question is the parameters that say what the list is of, and so are no filters.
	Question []string
}

// with is this list's URL with one parameter changed. Any change but paging goes back to the first page.
func (l Listing) with(name, value string) string {
	query := url.Values{}
	maps.Copy(query, l.Query)
	query.Del("page")
	query.Set(name, value)
	maps.DeleteFunc(query, func(_ string, values []string) bool { return values[0] == "" })
	return l.Path + "?" + query.Encode()
}

func (l Listing) atPage(number int) string { return l.with("page", strconv.Itoa(number)) }

func (l Listing) count(noun i18n.Noun) i18n.Text {
	if l.More {
		return i18n.T("more than {count}", noun.Count(l.Total))
	}
	return noun.Count(l.Total)
}

func (l Listing) number() int { return max(l.Page.Number, 1) }

func (l Listing) lastPage() int { return max(1, (l.Total+l.Page.Limit()-1)/l.Page.Limit()) }

func (l Listing) isFiltered() bool {
	for name := range l.Query {
		if name != "sort" && !slices.Contains(l.Question, name) && l.Query.Get(name) != "" {
			return true
		}
	}
	return false
}

func (l Listing) sortState(by string) string {
	switch l.Page.Sort {
	case by:
		return "ascending"
	case "-" + by:
		return "descending"
	default:
		return "none"
	}
}

func (l Listing) sortedBy(by string) string {
	if l.Page.Sort == by {
		by = "-" + by
	}
	return l.with("sort", by)
}

// refreshes replaces the results alone, and keeps the URL in step.
func refreshes(path string) templ.OrderedAttributes {
	return templ.OrderedAttributes{
		{Key: "hx-get", Value: path}, {Key: "hx-target", Value: "#results"}, {Key: "hx-select", Value: "#results"},
		{Key: "hx-swap", Value: "outerHTML"}, {Key: "hx-replace-url", Value: "true"},
	}
}
