package api

import (
	"encoding/json"

	"github.com/hubkeep/hubkeep/internal/hubs/feed"
	"github.com/hubkeep/hubkeep/internal/wire"
)

type feedQuery struct {
	Keyed
	After string   `query:"after" doc:"meta.next of an earlier answer, or now to pass over everything so far. Left out, it starts with the first event"`
	Limit int      `query:"limit" minimum:"1" maximum:"1000" default:"100"`
	Types []string `query:"types" doc:"Types of event such as hub.membership.delete, split by commas"`
}

func readFeed(c call, in *feedQuery) (*answer[wire.EventPage], error) {
	page, err := c.Feed.Read(c.ctx, c.caller, feed.Request{After: in.After, Limit: in.Limit, Types: in.Types})
	if err != nil {
		return nil, err
	}
	events := shapes(page.Events, func(event json.RawMessage) wire.StoredEvent { return wire.StoredEvent{RawMessage: event} })
	return &answer[wire.EventPage]{wire.EventPage{Data: events, Meta: wire.FeedMeta{Next: page.Next, More: page.More}}}, nil
}
