package operations_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/activity"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestAProductsEventsAreVerifiedErasedAndTrimmed(t *testing.T) {
	w, hub := kit.WithHub(t, keepFor30Days, kit.OnCatalog(access.BuiltinCatalogFile+`events: [{id: project.share, text: "shared {target}"}]`))
	actor, token := hub.NewMember(hub.Role("analyst")), w.NewTokenCaller("audit").In(hub.ID)
	kit.Must(w.Activity.Record(t.Context(), token, []activity.Event{
		{ID: "1", Event: "project.share", Actor: actor.Email, IP: "192.0.2.77", Target: activity.Target{Type: "project", ID: "42", Name: "Apollo"}},
		{ID: "2", Event: "project.share", Actor: hub.Owner.Email, Target: activity.Target{Type: "user", ID: "7", Name: actor.Label()}, Details: map[string]string{"with": actor.Email}},
	}))
	require.Empty(t, reportOn(t, w, hub).Broken)

	erase(t, w, actor.Email)
	dump := kit.Dump(t, w.SQL)
	require.False(t, strings.Contains(dump, actor.Email) || strings.Contains(dump, "192.0.2.77"))
	require.Contains(t, dump, "Apollo")
	require.Empty(t, reportOn(t, w, hub).Broken)

	w.Advance(31 * day)
	trim(t, w)
	require.NotContains(t, kit.Dump(t, w.SQL), "Apollo")
	require.Empty(t, reportOn(t, w, hub).Broken)
}

func TestErasingFindsAnAddressInsideAURL(t *testing.T) {
	w, hub := kit.WithHub(t, kit.OnCatalog(access.BuiltinCatalogFile+`events: [{id: project.share, text: "shared {target}"}]`))
	token := w.NewTokenCaller("audit").In(hub.ID)
	theirs := []string{
		"https://wiki.example/users/o'hara+wiki@example.com/pages",
		"https://wiki.example/share?with=o%27hara%2Bwiki%40example.com&page=7",
		"/share?with=O'Hara%2bwiki%40Example.com",
		"/login?next=%2Fusers%2Fo%27hara%2Bwiki%40example.com",
		"with=o'hara+wiki@example.com",
	}
	others := []string{"/users/jo'hara+wiki@example.com", "/share?with=o%27hara%2Bwiki%40example.com.au", "/share?with=sean.o%27hara%2Bwiki%40example.com"}
	for i, link := range slices.Concat(theirs, others) {
		kit.Must(w.Activity.Record(t.Context(), token, []activity.Event{{
			ID: strconv.Itoa(i), Event: "project.share", Actor: hub.Owner.Email,
			Target: activity.Target{Type: "page", ID: "7", Name: link}, Details: map[string]string{"link": link},
		}}))
	}

	erase(t, w, "o'hara+wiki@example.com")
	dump := kit.Dump(t, w.SQL)
	for _, link := range others {
		require.Contains(t, dump, link)
		dump = strings.ReplaceAll(dump, link, "")
	}
	require.NotContains(t, strings.ToLower(dump), "hara+")
	require.NotContains(t, strings.ToLower(dump), "hara%")
	require.Contains(t, dump, "https://wiki.example/users/an erased person/pages")
	require.Empty(t, reportOn(t, w, hub).Broken)
}

func TestACatalogsPlansAndEventsAreChecked(t *testing.T) {
	for text, cause := range map[string]string{
		"features: [team]": "unknown feature",
		"features: []\nplans: [{id: a, features: [teams]}]":       "leave out",
		"plans: [{id: a}, {id: a}]":                               "twice",
		"plans: [{id: a, seats: 0}]":                              "1 to",
		"plans: [{id: a, seat: 3}]":                               "seat",
		"plans: [{id: a, without: [nothing]}]":                    "nothing",
		"plans: [{id: a, without: [hubs-members-manage]}]":        "Hubkeep's own",
		"plans: [{id: a}]\ndefault_plan: b":                       "not among",
		"events: [{id: hub.role.create, text: made}]":             "Hubkeep's own",
		"events: [{id: project.export, text: 'exported {what}'}]": "no other placeholder",
	} {
		_, err := access.ParseCatalog([]byte(text))
		require.ErrorContains(t, err, cause, text)
	}
}
