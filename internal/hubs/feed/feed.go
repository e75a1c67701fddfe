// Package feed reads events in order: a hub's own, or those of every hub.
package feed

import (
	"cmp"
	"context"
	"encoding/json"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// The sizes of a page.
const (
	DefaultLimit = 100
	MaxLimit     = 1000
	maxPageBytes = 4 << 20
)

// Now is a cursor that passes over everything so far.
const Now = "now"

// Request asks for the events that follow a cursor. Its zero value starts with the first.
type Request struct {
	After string
	Limit int
	// Types is empty for all.
	Types []string
}

// Page is some events, each as JSON.
type Page struct {
	Events []json.RawMessage
	// Next is never empty: asking with it later gives what has happened since.
	Next string
	// More means that the page is full, so it is worth asking again at once.
	More bool
}

// Read needs hubs-auditlog-view, or a token with the scope events. That token reads every hub's when it asks in the installation.
func (s *Service) Read(ctx context.Context, caller hubs.Caller, request Request) (Page, error) {
	var unpublished bool
	if caller.IsInInstallation() && caller.HasScope(access.ScopeEvents) {
		// So a reader sees every change that was acknowledged before it asked.
		var err error
		if unpublished, err = s.Publisher().CatchUp(ctx); err != nil {
			return Page{}, err
		}
	}
	return hubs.Read(ctx, s.Core, caller.OrScope(access.ScopeEvents), func(sc *hubs.Scope) (Page, error) {
		if err := cmp.Or(caller.CheckNoVisit(), sc.Actor.MayReadAuditLog()); err != nil && !sc.AllowedByScope() {
			return Page{}, err
		}
		sc.UsesToRead(access.AuditLogView)
		page, err := s.read(sc.DB.Feed(hubs.OnlyIf(!caller.IsInInstallation(), sc.Hub.ID)), request)
		page.More = page.More || unpublished
		return page, err
	})
}

func (s *Service) read(feed models.Feed, request Request) (page Page, err error) {
	types, err := s.ParseEventTypes("?types", request.Types)
	if err != nil {
		return page, err
	}
	limit := cmp.Or(request.Limit, DefaultLimit)
	if limit < 1 || limit > MaxLimit {
		return page, fault.Invalid("?limit", "Ask for 1 to {max} events at once.", MaxLimit)
	}
	head, err := feed.Head()
	if err != nil {
		return page, err
	}
	last := head
	if request.After != Now {
		if last, err = resume(feed, request.After); err != nil {
			return page, err
		}
	}

	page.Events = []json.RawMessage{}
	size := 0
	err = feed.Each(last.Place, types, limit, func(mark models.FeedMark, payload []byte) bool {
		page.Events, last, size = append(page.Events, payload), mark, size+len(payload)
		page.More = (len(page.Events) == limit || size >= maxPageBytes) && last != head
		return !page.More
	})
	if !page.More {
		last = head // Whatever lies between is of other types.
	}
	page.Next = cursorOf(last)
	return page, err
}

// A cursor names the last event that was passed, and its place. After a restore that place is empty, or another event's.
func cursorOf(mark models.FeedMark) string {
	return strconv.FormatInt(mark.Place, 10) + "-" + cmp.Or(mark.ID, models.ZeroID)
}

func resume(feed models.Feed, cursor string) (mark models.FeedMark, err error) {
	start, err := feed.Start()
	if err != nil || cursor == "" || cursor == cursorOf(start) {
		return start, err
	}
	place, id, _ := strings.Cut(cursor, "-")
	mark.ID = id
	if mark.Place, err = strconv.ParseInt(place, 10, 64); err != nil || !input.IsID(id) {
		return mark, fault.Invalid("?after", "This is not a cursor. Send meta.next from an earlier answer, or {now}, or nothing to start with the first event.", Now)
	}
	found, err := feed.Has(mark)
	if err == nil && !found {
		return mark, fault.New(fault.CursorGone, "This cursor can't be continued: it is from another feed, or the data was restored from a backup since, or the events after it are past their retention. Take a new cursor with after={now}, and then read the present state afresh.", Now).At("?after")
	}
	return mark, err
}
