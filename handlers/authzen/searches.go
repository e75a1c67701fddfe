package authzen

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"

	"github.com/hubkeep/hubkeep/internal/decisions"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

// A page has pageSize results, unless the request asks for another number. Only resources, which cost least, go beyond it.
const (
	pageSize     = 1000
	maxResources = 50_000
)

// search is one request for a page of results.
type search struct {
	wire.SearchInput
	caller hubs.Caller
	cursor models.Cursor
	// fingerprint stands for what is searched, which must not change from page to page.
	fingerprint string
}

// readSearch has check blank out what the search ignores, and name what is missing.
func (d Decisions) readSearch(c echo.Context, maxResults int, check func(*wire.Evaluation) error) (s search, err error) {
	if s.caller, err = d.Gate.Admit(c); err != nil {
		return s, err
	}
	if s.SearchInput, err = readBody[wire.SearchInput](c); err != nil {
		return s, err
	}
	if err := check(&s.Evaluation); err != nil {
		return s, err
	}
	if s.Page.Limit < 0 {
		return s, badField("/page/limit", "page.limit can't be negative.")
	}
	asked, err := json.Marshal(s.Evaluation)
	s.fingerprint = fmt.Sprintf("%.8x", sha256.Sum256(append(asked, c.Path()+s.caller.HubID()...)))
	s.cursor.Limit = min(cmp.Or(s.Page.Limit, pageSize), maxResults)
	if err != nil || s.Page.Token == "" {
		return s, err
	}
	return s, s.resume(maxResults)
}

// resume needs no signature on the token: it is only a place in results that the caller may see.
func (s *search) resume(maxResults int) error {
	text, _ := base64.RawURLEncoding.DecodeString(s.Page.Token)
	var limit int
	_, err := fmt.Sscanf(string(text), s.fingerprint+" %d %s", &limit, &s.cursor.After)
	if err != nil || !input.IsIdentifier(s.cursor.After) || limit < 1 || limit > maxResults || s.Page.Limit != 0 && limit != s.cursor.Limit {
		return badField("/page/token", "page.token is not from this search. Between pages, nothing else in the request may change.")
	}
	s.cursor.Limit = limit
	return nil
}

func results[T any](c echo.Context, s search, found decisions.Results, err error, shape func(id string) T) error {
	if err != nil {
		return err
	}
	answer := wire.Results[T]{Results: make([]T, len(found.IDs))}
	for i, id := range found.IDs {
		answer.Results[i] = shape(id)
	}
	if found.Next != "" {
		answer.Page.NextToken = base64.RawURLEncoding.EncodeToString(fmt.Appendf(nil, "%s %d %s", s.fingerprint, s.cursor.Limit, found.Next))
	}
	return reply(c, answer)
}

func ofType(entity *wire.Entity) func(string) wire.Entity {
	return func(id string) wire.Entity { return wire.Entity{Type: entity.Type, ID: id} }
}

// sought is need for the entity that a search is for, whose id it drops.
func sought(name string, entity *wire.Entity) error {
	if entity != nil {
		entity.ID = ""
	}
	return need(name, entity, false)
}

func (d Decisions) searchSubjects(c echo.Context) error {
	s, err := d.readSearch(c, pageSize, func(e *wire.Evaluation) error {
		return cmp.Or(sought("subject", e.Subject), needAction(e.Action), need("resource", e.Resource, true))
	})
	if err != nil {
		return err
	}
	found, err := d.Hubs.Decisions.SearchSubjects(c.Request().Context(), s.caller, s.Subject.Type, decisions.Permission{Action: s.Action.Name, Resource: resourceName(s.Resource)}, s.cursor)
	return results(c, s, found, err, ofType(s.Subject))
}

func (d Decisions) searchResources(c echo.Context) error {
	s, err := d.readSearch(c, maxResources, func(e *wire.Evaluation) error {
		return cmp.Or(need("subject", e.Subject, true), needAction(e.Action), sought("resource", e.Resource))
	})
	if err != nil {
		return err
	}
	found, err := d.Hubs.Decisions.SearchResources(c.Request().Context(), s.caller, decisions.Subject(*s.Subject), s.Action.Name, s.Resource.Type, s.cursor)
	return results(c, s, found, err, ofType(s.Resource))
}

func (d Decisions) searchActions(c echo.Context) error {
	s, err := d.readSearch(c, pageSize, func(e *wire.Evaluation) error {
		e.Action = nil
		return cmp.Or(need("subject", e.Subject, true), need("resource", e.Resource, true))
	})
	if err != nil {
		return err
	}
	found, err := d.Hubs.Decisions.SearchActions(c.Request().Context(), s.caller, decisions.Subject(*s.Subject), resourceName(s.Resource), s.cursor)
	return results(c, s, found, err, func(name string) wire.Action { return wire.Action{Name: name} })
}
