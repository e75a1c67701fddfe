package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strconv"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/wire"
)

// The commands print whole objects and previews, which the client's typed calls leave out.
// So most of them go through Client.Do, with the server's own JSON shapes.

const (
	currentHub = "/v1/hubs/current"
	pageSize   = 100
	maxAnswer  = 256 << 20
)

func jsonBody[T any](value T) []byte {
	body, err := json.Marshal(value)
	if err != nil {
		panic(err) // Bodies are the plain structs of package wire.
	}
	return body
}

// inPath escapes a name, and refuses one that could lead to another route.
func inPath(kind, name string) (string, error) {
	if name == "" || name == "." || name == ".." {
		return "", usagef("%q can't name a %s", name, kind)
	}
	return url.PathEscape(name), nil
}

// open leaves out the parameters of flags that were not given.
func (s *session) open(request client.Request) (*http.Response, error) {
	request.Query = maps.Clone(request.Query)
	maps.DeleteFunc(request.Query, func(_ string, values []string) bool { return len(values) == 0 || values[0] == "" })
	return s.api.Do(s.ctx, request)
}

// fetch decodes a whole answer, and returns its ETag too.
func fetch[T any](s *session, request client.Request) (answer T, etag string, err error) {
	response, err := s.open(request)
	if err != nil {
		return answer, "", err
	}
	defer response.Body.Close()
	if json.NewDecoder(io.LimitReader(response.Body, maxAnswer)).Decode(&answer) != nil {
		return answer, "", fmt.Errorf("the server answered %s, but %w", response.Status, client.ErrNotHubkeep)
	}
	return answer, response.Header.Get("ETag"), nil
}

// call returns the data of an answer.
func call[T any](s *session, request client.Request) (T, error) {
	answer, _, err := fetch[wire.One[T]](s, request)
	return answer.Data, err
}

// listing is every page of a list, with the roles and accounts that it refers to.
type listing[T any] struct {
	Items []T
	wire.Includes
}

// fetchAll reads pages until the list ends or has limit items; a limit of zero is none.
// An item that a change moves onto a later page is kept once.
func fetchAll[T interface{ Identity() string }](s *session, path string, filters url.Values, limit int) (listing[T], error) {
	list := listing[T]{Items: []T{}, Includes: wire.Includes{Roles: map[string]wire.Role{}, Accounts: map[string]wire.Account{}}}
	query := url.Values{"page[size]": {strconv.Itoa(pageSize)}}
	maps.Copy(query, filters)
	seen := map[string]bool{}
	for {
		page, _, err := fetch[wire.Many[T]](s, client.Request{Path: path, Query: query})
		if err != nil {
			return list, err
		}
		if len(seen) == 0 && page.Meta.Next == "" && page.Meta.Total > len(page.Data) {
			return list, fmt.Errorf("the server gave part of a list and no way to the rest, which is %w", client.ErrNotHubkeep)
		}
		for _, item := range page.Data {
			if !seen[item.Identity()] && (limit == 0 || len(list.Items) < limit) {
				seen[item.Identity()], list.Items = true, append(list.Items, item)
			}
		}
		if page.Includes != nil {
			maps.Copy(list.Roles, page.Includes.Roles)
			maps.Copy(list.Accounts, page.Includes.Accounts)
		}
		if page.Meta.Next == "" || limit > 0 && len(list.Items) == limit {
			return list, nil
		}
		query.Set("page[after]", page.Meta.Next)
	}
}
