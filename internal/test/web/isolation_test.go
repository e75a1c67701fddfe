package web_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/labstack/echo/v4"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// furnished is a hub with one of everything, so that any route has something to aim at.
type furnished struct {
	*kit.Hub
	ids    map[string]string
	role   models.Role
	invite invites.Sent
}

// undialled is the URL of webhooks in worlds that run no jobs, and so deliver nothing.
const undialled = "https://receiver.invalid/events"

func furnish(hub *kit.Hub) furnished {
	role := hub.NewRole(1)
	member, invite := hub.NewMember(role), hub.NewInvite(role)
	hub.SetExternalID(member, "user-"+member.ID)
	hook := hub.NewWebhook(undialled)
	return furnished{Hub: hub, role: role, invite: invite, ids: map[string]string{
		"webhooks": hook.ID, "deliveries": hub.NewDelivery(hook.ID).ID,
		"external": "user-" + member.ID, "teams": hub.NewTeam(0, member).ID, "accounts": member.AccountID,
		"roles": role.ID, "members": member.ID, "account": member.AccountID, "invites": invite.ID, "api-keys": hub.NewKey(role).ID,
		"resources": "cluster", ":type": hub.NewResource("cluster/eu", "", access.ACL{}).Identifier, "domains": corp, "sso": hub.ID, "test": "unknown", "exports": "members.csv", "temporary-roles": hub.GrantTemporary(member, hub.Role("analyst")).ID,
	}}
}

// aim fills in a route's parameters: each by the word before it, and the hub with hubID.
func (f furnished) aim(route *echo.Route, hubID string) string {
	parts := strings.Split(route.Path, "/")
	words := strings.Split(route.Path, "/")
	for i, part := range parts {
		if part == ":hub" {
			parts[i] = hubID
		} else if strings.HasPrefix(part, ":") {
			if parts[i] = f.ids[words[i-1]]; parts[i] == "" {
				panic("nothing to aim " + route.Path + " at")
			}
		}
	}
	return strings.Join(parts, "/")
}

// ofOtherProtocols is SCIM, SAML's answers and OpenID Connect, which have tests of their own.
var ofOtherProtocols = regexp.MustCompile(`^\w+ (` + paths.SCIM + "|" + paths.OpenID + "|" + paths.OpenIDDiscovery + ")|^POST /sso/")

// routesUnder leaves those out.
func routesUnder(t *testing.T, w *kit.World, prefix string) (routes []*echo.Route) {
	for _, route := range w.Server.Routes() {
		if strings.HasPrefix(route.Path, prefix) && route.Method != http.MethodHead && !ofOtherProtocols.MatchString(route.Method+" "+route.Path) {
			routes = append(routes, route)
		}
	}
	require.Greater(t, len(routes), 20)
	return routes
}

func TestNoHubPageIsOpenToOutsiders(t *testing.T) {
	w, own := kit.WithHub(t, selling)
	victim := furnish(w.NewHub())
	stranger, outsider, owner := w.Visitor().Staying(), w.SignedIn(own.Owner.Account).Staying(), w.SignedIn(victim.Owner.Account)
	before := len(victim.Entries())
	for _, route := range routesUnder(t, w, "/hubs/:hub") {
		send := func(v *kit.Visitor, hubID string) *kit.Page {
			return v.Do(route.Method, victim.aim(route, hubID), "application/x-www-form-urlencoded", "name=Acme&rank=0&role_id="+victim.ids["roles"])
		}
		if route.Method == http.MethodGet {
			require.NotContains(t, send(owner, victim.ID).Body, "nothing at this URL", "the walk must aim at something real: %s", route.Path)
		}
		require.True(t, strings.HasPrefix(send(stranger, victim.ID).Is(http.StatusSeeOther).Header.Get("Location"), "/login"), route.Path)
		require.Equal(t, send(outsider, models.NewID()).Is(http.StatusNotFound).Body, send(outsider, victim.ID).Is(http.StatusNotFound).Body, route.Path)
		if strings.Contains(route.Path, ":id") {
			send(outsider, own.ID).Is(http.StatusNotFound)
		}
	}
	require.Len(t, victim.Entries(), before)
}

func TestNoAPIRouteIsOpenToOutsiders(t *testing.T) {
	w, own := kit.WithHub(t)
	victim := furnish(w.NewHub())
	outsider, withCookie := automation(w, own), kit.API{Visitor: w.SignedIn(victim.Owner.Account)}
	before, document := len(victim.Entries()), apiDocument(w)
	for _, route := range routesUnder(t, w, kit.Current) {
		if strings.HasSuffix(route.Path, "/defaults") {
			continue
		}
		line := route.Method + " " + victim.aim(route, victim.ID)
		withCookie.Call(line, "{}").Fails("401.auth-invalid")
		require.Equal(t,
			outsider.With("X-Hub-Id", models.NewID()).Call(line, "{}").Raw,
			outsider.With("X-Hub-Id", victim.ID).Call(line, "{}").Fails("403.wrong-hub").Raw)
		switch {
		case isForTokens(operationOf(t, document, route)):
			outsider.Call(line, "{}").Fails("403.permissions", "service token")
		case strings.HasSuffix(route.Path, "/sso"):
			outsider.Call(line, `{}`).Fails("403.not-allowed", "Owner")
		case route.Method == http.MethodPut && strings.HasSuffix(route.Path, "/:identifier"): // It makes a resource of that name in the outsider's own hub.
		case strings.Contains(route.Path, ":id"), strings.Contains(route.Path, ":accountId"), strings.Contains(route.Path, ":external_id"): // Also :identifier.
			body := `{"acl": null}`
			if route.Method == http.MethodPut && strings.Contains(route.Path, "/access/") {
				body = `{"view": true}`
			}
			outsider.Call(line, body).Is(http.StatusNotFound)
		}
	}
	require.Len(t, victim.Entries(), before)
}

func TestEveryFormRefusesOtherSites(t *testing.T) {
	w, hub := kit.WithHub(t)
	for _, header := range [][2]string{{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}, {"Origin", "https://evil.example"}} {
		visitor := w.SignedIn(hub.Owner.Account)
		visitor.Header.Set(header[0], header[1])
		for _, route := range routesUnder(t, w, "/") {
			if route.Method == http.MethodPost && !strings.HasPrefix(route.Path, "/v1") && !strings.HasPrefix(route.Path, "/access") {
				visitor.Post(strings.Replace(route.Path, ":hub", hub.ID, 1), nil).Is(http.StatusForbidden, "another site")
			}
		}
	}
}

var everyField = strings.Fields(`name email emails password new_password identifier rank capabilities role_id ips expires expires_at external_id
	replace_with revision base revoke search sort page role state actor event from to next token hub type parent identifier subject action
	resource reason hours code days filter[search] filter[state] filter[role] filter[user] filter[events] filter[parent]
	description team teams team_ids member members filter[team] filter[member] url types after limit q field kinds seen invites
	answer code error issuer client_id client_secret metadata metadata_url join_role`)

func TestBadTextInPathsOrInEveryFieldNeverBreaksARequest(t *testing.T) {
	kit.Long(t)
	t.Parallel()
	w := kit.New(t)
	for _, bad := range []string{"a\x00b", "a\xffb", strings.Repeat("x", 1000), "-1", `'"<%_\`} {
		hub := w.NewHub()
		target, visitor, api := furnish(hub), w.SignedIn(hub.Owner.Account), automation(w, hub)
		for _, route := range routesUnder(t, w, "/") {
			if route.Method == http.MethodDelete || route.Path == "/logout" || strings.Contains(route.Path, "/sessions") || strings.Contains(route.Path, "*") {
				continue
			}
			client := visitor
			if strings.HasPrefix(route.Path, "/v1") || strings.HasPrefix(route.Path, "/access") {
				client = api.Visitor
			}
			inPath := regexp.MustCompile(`:\w+`).ReplaceAllString(strings.Replace(route.Path, ":hub", hub.ID, 1), url.PathEscape(bad))
			sendEverywhere(t, client, route.Method, inPath, bad)
			if !strings.Contains(route.Path, ":token") {
				sendEverywhere(t, client, route.Method, target.aim(route, hub.ID), bad)
			}
		}
	}
}

// sendEverywhere puts the text into every field at once, which reaches the code that shows a refused form again.
func sendEverywhere(t *testing.T, client *kit.Visitor, method, path, text string) {
	form := kit.Form{}
	for _, field := range everyField {
		form.Set(field, text)
	}
	contentType, body := "application/x-www-form-urlencoded", form.Encode()
	if client.Header.Get("Authorization") != "" {
		contentType, body = "application/json", strings.ReplaceAll(`{"name":T,"identifier":T,"recipient":T,"role_id":T,"external_id":T,"parent":T,
			"ips":[T],"extra":{T:T},"rank":1,"reason":T,"member_id":T,"description":T,"members":[T],"team_ids":[T],"view":true,"url":T,"types":[T],
			"acl":{"roles":{T:{"view":true}},"teams":{T:{"view":true}},"members":{T:{"view":true}}},
			"subject":{"type":"user","id":T},"action":{"name":"view"},"resource":{"type":"cluster","id":T}}`, "T", string(kit.Must(json.Marshal(text))))
	}
	require.Less(t, client.Do(method, path+"?"+form.Encode(), contentType, body).Status, 500, "%s %.200s with %.20q", method, path, text)
}
