package web_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

var sortsBy = regexp.MustCompile(`Sorts by ([a-z_, ]+)\.`)

func TestEveryListPagesByCursorInEveryOrder(t *testing.T) {
	w, acme := withCustomer(t)
	hub := w.NewHub()
	target, own := furnish(hub), hub.NewRole(9, "all")
	team := hub.NewTeam(0)
	target.ids["teams"] = team.ID
	installation := hubs.Hubkeep(models.ZeroID)
	ofInstallation := kit.Must(w.Webhooks.Create(t.Context(), installation, webhooks.Edit{URL: new(undialled)})).ID
	for i := range 4 {
		member := hub.NewMember(hub.Role([]string{"analyst", "developer"}[i%2]))
		hub.AddToTeam(team, member)
		hub.GrantTemporary(member, hub.Role("admin"))
		hub.NewTeam(i % 2)
		hub.NewInvite(target.role)
		hub.NewKey(target.role)
		hub.NewResource(fmt.Sprint("cluster/c", i), "", access.ACL{own.ID: access.Everything, access.TeamKey(team.ID): access.Everything})
		hub.NewWebhook(undialled)
		hub.NewDelivery(target.ids["webhooks"])
		kit.Must(w.Webhooks.Create(t.Context(), installation, webhooks.Edit{URL: new(undialled)}))
		kit.Must(w.Webhooks.Test(t.Context(), installation, ofInstallation))
		w.NewHub()
	}
	document, script, lists := apiDocument(w), w.API(hub.NewKey(own).Secret), 0
	for _, route := range routesUnder(t, w, "/v1/") {
		operation := operationOf(t, document, route)
		if !operation.Get(`parameters.#(name=="page[after]")`).Exists() {
			continue
		}
		api, path := script, target.aim(route, hub.ID)
		if !strings.HasPrefix(path, kit.Current) {
			api, path = acme.API, strings.Replace(path, target.ids["webhooks"], ofInstallation, 1)
		}
		queries := []string{""}
		if sorts := sortsBy.FindStringSubmatch(operation.Get("description").String()); sorts != nil {
			for sort := range strings.FieldsSeq(strings.NewReplacer(",", "", " or ", " ").Replace(sorts[1])) {
				queries = append(queries, "&sort="+sort, "&sort=-"+sort)
			}
		}
		for _, query := range queries {
			whole, paged := api.Call("GET "+path+"?page[size]=100"+query).Is(http.StatusOK), []string{}
			require.Greater(t, len(whole.List("data")), 2, path)
			require.False(t, whole.Get("meta.next").Exists(), path)
			for after := ""; ; {
				page := api.Call("GET " + path + "?page[size]=2" + query + after).Is(http.StatusOK)
				require.Equal(t, whole.At("meta.total"), page.At("meta.total"), path+query)
				if paged, after = append(paged, page.List("data")...), "&page[after]="+page.At("meta.next"); !page.Get("meta.next").Exists() {
					break
				}
			}
			require.Equal(t, whole.List("data"), paged, path+query)
		}
		lists++
	}
	require.GreaterOrEqual(t, lists, 17)

	next := script.Call("GET" + membersPath + "?page[size]=1").At("meta.next")
	forged := models.Page{Sort: "joined"}.CursorAfter("yesterday-ish", "x")
	for _, query := range []string{"page[after]=nonsense", "sort=email&page[after]=" + next, "page[number]=2&page[after]=" + next, "sort=joined&page[after]=" + forged} {
		require.Equal(t, "page[after]", script.Call("GET"+membersPath+"?"+query).Fails("422.invalid-argument").At("error.source"))
	}
}
