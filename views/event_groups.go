package views

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"unicode"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/look"
	"github.com/hubkeep/hubkeep/models"
)

// The values of a webhook's field "events".
const (
	AllEvents    = "all"
	ChosenEvents = "chosen"
)

// eventGroup is the events whose names start with one of its prefixes.
type eventGroup struct {
	Name        string
	Prefixes    []string
	OfResources bool
	Events      []Option
}

// eventGroups puts each event into the group with the longest prefix, so a new one is never left out.
func eventGroups(ctx context.Context, f Form) []eventGroup {
	groups := []eventGroup{
		{Name: tr(ctx, "Members"), Prefixes: []string{"hub.membership."}},
		{Name: tr(ctx, "Invites"), Prefixes: []string{"hub.invite."}},
		{Name: tr(ctx, "Teams"), Prefixes: []string{"hub.team."}},
		{Name: tr(ctx, "Roles"), Prefixes: []string{"hub.role.", "hub.definition."}},
		{Name: tr(ctx, "Temporary roles"), Prefixes: []string{"hub.membership.temporary-role."}},
		{Name: tr(ctx, "API keys"), Prefixes: []string{"hub.apikey."}},
		{Name: tr(ctx, "Resources"), Prefixes: []string{"hub.resource."}, OfResources: true},
		{Name: tr(ctx, "Webhooks"), Prefixes: []string{"hub.webhook."}},
		{Name: tr(ctx, "The hub"), Prefixes: []string{""}},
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
		groups[best].Events = append(groups[best].Events, Option{string(words.Event), tr(ctx, words.Label)})
	}
	if own := productEvents(ctx); len(own) > 0 {
		name := tr(ctx, "In the application")
		if product := look.Of(ctx).Name; product != "" {
			name = tr(ctx, "In {product}", product)
		}
		groups = append(groups, eventGroup{Name: name, Events: own})
	}
	return groups
}

// productEvents is those that the catalog declares, labelled like "Exported …".
func productEvents(ctx context.Context) (events []Option) {
	for _, event := range look.ViewerOf(ctx).Catalog.Events {
		text := strings.TrimSpace(strings.TrimPrefix(word(ctx, i18n.Event, event.Text), "{actor} "))
		label := []rune(cmp.Or(strings.NewReplacer("{actor}", "…", "{target}", "…").Replace(text), event.ID))
		label[0] = unicode.ToUpper(label[0])
		events = append(events, Option{event.ID, string(label)})
	}
	return events
}

func (g eventGroup) isUsedIn(f Form) bool {
	return slices.ContainsFunc(g.Events, func(event Option) bool { return f.has("types", event.Value) })
}
