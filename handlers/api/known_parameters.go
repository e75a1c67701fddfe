package api

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
)

// neverEmpty is the parameters that narrow a request to one thing. Passing over an empty one, as from a variable that is not set, would widen it.
var neverEmpty = []string{"filter[role]", "filter[team]", "filter[user]", "filter[inside]", "filter[can]", "filter[on]", "subject", "resource", "basis", "page[after]"}

var ownHeaders = []string{HubHeader, memberHeader, freshHeader}

// checkHeaders refuses a condition that would not be checked. A misspelt name of a member would leave the call with the token's own rights.
func checkHeaders(op *huma.Operation, request *http.Request) error {
	for name := range request.Header {
		plain := strings.ToLower(strings.ReplaceAll(name, "_", "-"))
		if (strings.HasPrefix(plain, "x-hub") || strings.HasPrefix(plain, "hubkeep")) && !slices.Contains(ownHeaders, name) {
			return unknown("header", name, ownHeaders).At("?" + input.Printable(name, input.MaxName))
		}
	}
	switch match, given := request.Header["If-Match"]; {
	case !given || request.Method == get || match[0] == "*":
		return nil
	case match[0] == "":
		return fault.Invalid("?If-Match", "The header If-Match is empty. Give it the ETag that you read, or leave it out.")
	case !slices.Contains(parametersIn(op, "header"), "If-Match"):
		return fault.Invalid("?If-Match", "This route can't check the header If-Match, so nothing was done.")
	}
	return nil
}

// checkParameters refuses what an operation would otherwise pass over. It makes a=1&a=2 read as a=1,2, since generated clients send either.
func checkParameters(op *huma.Operation, request *http.Request) error {
	if request.URL.RawQuery == "" {
		return nil
	}
	query, err := url.ParseQuery(request.URL.RawQuery)
	if err != nil {
		return fault.New(fault.InvalidSyntax, "The query could not be read. Percent-encode any ; or % in it.")
	}
	known := parametersIn(op, "query")
	for _, name := range slices.Sorted(maps.Keys(query)) {
		query.Set(name, strings.Join(query[name], ","))
		switch {
		case name == dryRun && query.Get(name) == "false": // It asks for what happens anyway.
		case !slices.Contains(known, name):
			return unknown("parameter", name, known).At("?" + input.Printable(name, input.MaxName))
		case query.Get(name) == "" && slices.Contains(neverEmpty, name):
			return fault.Invalid("?"+name, "The parameter {name} is empty. Give it a value, or leave it out.", name)
		}
	}
	request.URL.RawQuery = query.Encode()
	return nil
}

func parametersIn(op *huma.Operation, place string) (names []string) {
	for _, parameter := range op.Parameters {
		if parameter.In == place {
			names = append(names, parameter.Name)
		}
	}
	return names
}

// unknown refuses a parameter or a field, and suggests one that is known.
func unknown(kind, name string, known []string) *fault.Error {
	name = input.Printable(name, input.MaxName)
	if len(known) == 0 {
		return fault.Invalid("", "There is no {kind} “{name}”: this route takes none. Nothing was done.", kind, name)
	}
	return fault.Invalid("", "There is no {kind} “{name}” here, so nothing was done. The nearest is {nearest}, of: {known}.", kind, name, input.Nearest(name, known), strings.Join(known, ", "))
}
