package views

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"unicode"

	"github.com/hubkeep/hubkeep/internal/look"
	"github.com/hubkeep/hubkeep/models"
)

// The values of a webhook's field "events".
const (
	AllEvents    = "all"
	ChosenEvents = "chosen"
)

const resourceEvents = "Resources"

// eventGroup is the events whose names start with one of its prefixes.
type eventGroup struct {
	Name     string
	Prefixes []string
	Events   []models.EventType
}

// eventGroups puts each event into the group with the longest prefix, so a new one is never left out.
func eventGroups(ctx context.Context, f Form) []eventGroup {
	groups := []eventGroup{
		{Name: "Members", Prefixes: []string{"hub.membership."}},
		{Name: "Invites", Prefixes: []string{"hub.invite."}},
		{Name: "Teams", Prefixes: []string{"hub.team."}},
		{Name: "Roles", Prefixes: []string{"hub.role.", "hub.definition."}},
		{Name: "Temporary roles", Prefixes: []string{"hub.membership.temporary-role."}},
		{Name: "API keys", Prefixes: []string{"hub.apikey."}},
		{Name: resourceEvents, Prefixes: []string{"hub.resource."}},
		{Name: "Webhooks", Prefixes: []string{"hub.webhook."}},
		{Name: "The hub", Prefixes: []string{""}},
	}
	for _, words := range models.FeedEvents() {
		// A hub's own webhook begins after the hub and ends with it, so it never hears of either.
		if (words.Event == models.HubCreated || words.Event == models.HubDeleted) && !f.has("types", string(words.Event)) {
			continue
		}
		best, longest := 0, -1
		for i, group := range groups {
			for _, prefix := range group.Prefixes {
				if strings.HasPrefix(string(words.Event), prefix) && len(prefix) > longest {
					best, longest = i, len(prefix)
				}
			}
		}
		groups[best].Events = append(groups[best].Events, words)
	}
	if own := productEvents(ctx); len(own) > 0 {
		groups = append(groups, eventGroup{Name: "In " + productName(ctx), Events: own})
	}
	return groups
}

// productEvents is those that the catalog declares, labelled like "Exported …".
func productEvents(ctx context.Context) (events []models.EventType) {
	for _, event := range look.ViewerOf(ctx).Catalog.Events {
		text := []rune(strings.Replace(event.Text, "{target}", "…", 1))
		text[0] = unicode.ToUpper(text[0])
		events = append(events, models.EventType{Event: models.Event(event.ID), Label: string(text)})
	}
	return events
}

func productName(ctx context.Context) string { return cmp.Or(look.Of(ctx).Name, "the application") }

func (g eventGroup) isUsedIn(f Form) bool {
	return slices.ContainsFunc(g.Events, func(words models.EventType) bool { return f.has("types", string(words.Event)) })
}
