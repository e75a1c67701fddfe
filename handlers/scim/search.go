package scim

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/scim"
)

// search is a SearchRequest, or the same in a URL.
type search struct {
	Filter                         string
	StartIndex, Count              json.Number
	Attributes, ExcludedAttributes []string
}

const defaultCount = "100"

func (r request) searchInURL() search {
	query := r.http.QueryParams()
	return search{query.Get("filter"), json.Number(query.Get("startIndex")), json.Number(query.Get("count")), query["attributes"], query["excludedAttributes"]}
}

func (r request) searchInBody(kind resource) error {
	body, err := r.body()
	if err != nil {
		return err
	}
	var asked search
	if json.Unmarshal(body, &asked) != nil || !utf8.Valid(body) {
		return scim.Refuse(scim.InvalidSyntax, i18n.T("Send a {name}.", "SearchRequest"))
	}
	return r.search(kind, asked)
}

// within takes a number out of range for the nearest one, as the RFC says.
func within(name string, given json.Number, least, most int) (int, error) {
	number, err := strconv.Atoi(string(given))
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, scim.Refuse(scim.InvalidValue, i18n.T("Give {name} as a whole number.", name))
	}
	return max(least, min(number, most)), nil
}

func (r request) search(kind resource, asked search) error {
	var query scim.Query
	var startErr, countErr, filterErr error
	query.StartIndex, startErr = within("startIndex", cmp.Or(asked.StartIndex, "1"), 1, math.MaxInt32)
	query.Count, countErr = within("count", cmp.Or(asked.Count, defaultCount), 0, scim.MaxResults)
	// A filter that is empty, or that could not be decoded, must not find everyone: a client would take the first for whom it sought.
	if asked.Filter != "" || strings.Contains(r.http.QueryString(), "filter=") {
		query.Filter, filterErr = scim.ParseFilter(asked.Filter)
	}
	if err := cmp.Or(startErr, countErr, filterErr); err != nil {
		return err
	}
	found, total, err := kind.list(r, query, scim.Select(strings.Join(asked.Attributes, ","), strings.Join(asked.ExcludedAttributes, ",")))
	if err != nil {
		return err
	}
	return send(r.http, http.StatusOK, scim.NewList(found, query.StartIndex, total))
}
