package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/input"
)

const eventsAtOnce = 1000

type eventsCommand struct {
	Connection
	Follow bool     `short:"f" help:"Keep printing events as they happen, until Ctrl-C."`
	After  string   `placeholder:"CURSOR" help:"The cursor that an earlier run ended with, or now. By default it starts with the first event."`
	Types  []string `placeholder:"TYPE" help:"Keep events of these types, such as hub.membership.delete."`
}

func (eventsCommand) Help() string {
	return "A service token without --hub-id reads every hub's. With --json, each line is one event.\n\n" +
		Examples("hubkeep events --follow --after now", "hubkeep events --types hub.membership.create,hub.membership.delete --json")
}

func (c *eventsCommand) Run(s *session) error {
	api, allHubs := s.api, s.isToken && c.Hub == "" && c.As == nil
	if allHubs {
		api = api.AllHubs()
	}
	reader := feedReader{api: api, json: s.json, withHub: allHubs, feed: client.Feed{After: c.After, Types: c.Types, Limit: eventsAtOnce}}
	// What is there already is read without patience, so that a wrong URL is an error.
	err := reader.catchUp(s.ctx)
	if err == nil && c.Follow {
		err = reader.follow(s.ctx)
	}
	if c.Follow && errors.Is(err, context.Canceled) {
		err = nil
	}
	if reader.answered && client.ErrorCode(err) != "410.cursor-gone" {
		Note("To go on from here: --after %s", reader.feed.After)
	}
	return err
}

// feedReader prints pages, and keeps the cursor after the last.
type feedReader struct {
	api           *client.Client
	feed          client.Feed
	json, withHub bool
	answered      bool
}

func (r *feedReader) catchUp(ctx context.Context) error {
	for {
		page, err := r.api.Events(ctx, r.feed)
		if err != nil {
			return err
		}
		if err := r.print(page); err != nil || !page.More {
			return err
		}
	}
}

func (r *feedReader) follow(ctx context.Context) error {
	toldOfOutage := false
	r.feed.Outage = func(err error) {
		if !toldOfOutage {
			Note("Waiting for the server, and no event will be missed: %s", explain(err))
		}
		toldOfOutage = true
	}
	for page, err := range r.api.FollowEvents(ctx, r.feed) {
		if err != nil {
			return err
		}
		toldOfOutage = false
		if err := r.print(page); err != nil {
			return err
		}
	}
	return nil
}

func (r *feedReader) print(page client.EventPage) error {
	for _, event := range page.Events {
		line := input.EscapeControls(string(event.Raw))
		if !r.json {
			line = printable(r.eventWords(event))
		}
		if _, err := fmt.Println(line); err != nil {
			return err
		}
	}
	r.feed.After, r.answered = page.Next, true
	return nil
}

func (r *feedReader) eventWords(event client.Event) string {
	data, columns := event.Data, []string{timeWords(&event.Timestamp)}
	if r.withHub {
		columns = append(columns, cmp.Or(data.Hub.ExternalID, data.Hub.ID))
	}
	target := cmp.Or(data.Target.Email, data.Target.Name)
	if data.Target.ResourceType != "" {
		target = data.Target.ResourceType + "/" + data.Target.Identifier
	}
	parts := []string{target + ", by " + cmp.Or(data.Actor.Email, data.Actor.Name)}
	for _, change := range data.Changes {
		field := strings.TrimSuffix(change.Field+" of "+change.Of, " of ")
		parts = append(parts, fmt.Sprintf("%s: %s → %s", field, valueWords(change.Before), valueWords(change.After)))
	}
	return strings.Join(append(columns, event.Type, strings.Join(parts, "; ")), "  ")
}

func valueWords(value string) string { return cmp.Or(input.Printable(value, 60), "-") }
