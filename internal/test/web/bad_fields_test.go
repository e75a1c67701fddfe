package web_test

import (
	"net/http"
	"net/url"
	"path"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/hubkeep/hubkeep/internal/hubs/temporary"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// spoiler is a bad value. One that need not fail may be accepted, but if it is refused then for its own sake.
type spoiler struct {
	value    string
	mustFail bool
}

func refused(values ...string) (spoilers []spoiler) {
	for _, value := range values {
		spoilers = append(spoilers, spoiler{value, true})
	}
	return spoilers
}

var badTexts = append(refused("a\x00b", "a\xffb", strings.Repeat("x", 5000)), spoiler{value: `'"<%_\`})

var sceneMetadata = sync.OnceValue(func() string { return kit.SAMLMetadata("https://idp.example.com/", kit.NewSigner(0, 365*ssoDay)) })

// scene is a hub in which a route has a request that succeeds.
type scene struct {
	furnished
	w   *kit.World
	api kit.API
	// fill replaces names like $ROLE with ids.
	fill func(string) string
}

func newScene(t *testing.T, w *kit.World, route *echo.Route) *scene {
	hub := w.NewHub()
	s := &scene{furnished: furnish(hub), w: w}
	own, other := hub.NewRole(9, "all"), hub.NewMember(hub.Role("analyst"))
	hub.SetACL("cluster/eu", access.ACL{own.ID: access.Everything, access.TeamKey(s.ids["teams"]): access.Everything, access.MemberKey(other.ID): access.Everything})
	secret := hub.NewKey(own).Secret
	s.api = kit.NewAPI(t, w.URL, secret)
	metadata := sceneMetadata()
	if strings.Contains(route.Path, "/sso") && !strings.HasPrefix(route.Path, "/account") {
		hub.Connect(metadata, strings.HasSuffix(route.Path, "/required") || route.Method == http.MethodPatch)
	}
	s.fill = strings.NewReplacer(
		"$HUB", hub.ID, "$ROLE_IDENTIFIER", s.role.Identifier, "$ROLE", s.ids["roles"], "$OWN_ROLE", own.ID, "$OTHER_ROLE", hub.Role("consultant").ID,
		"$ACCOUNT", s.ids["account"], "$OTHER_MEMBER", other.ID, "$OTHER_EMAIL", other.Email, "$OWNER_EMAIL", hub.Owner.Email,
		"$NEW_EMAIL", kit.NewEmail(), "$NEW_ID", "org-"+hub.ID, "$PASSWORD", kit.Password, "$SECRET", secret,
		`"$METADATA"`, strconv.Quote(metadata), "$FORM_METADATA", url.QueryEscape(metadata), "$TEAM", s.ids["teams"], "$INVITE_ID", s.invite.ID, "$INVITE_TOKEN", kit.TokenOf(s.invite), "$INVITED_EMAIL", s.invite.Email,
	).Replace
	switch token := w.NewTokenCaller; {
	case strings.HasPrefix(route.Path, "/it-setup"):
		s.ids["it-setup"] = path.Base(kit.Must(w.Directory.CreateLink(t.Context(), hub.Owner.Caller)).URL)
	case strings.Contains(route.Path, "/domains"):
		kit.Must(w.Domains.Put(t.Context(), token("provision").In(hub.ID), corp, true))
	case strings.Contains(route.Path, "/directory") && route.Method != http.MethodPut && !strings.Contains(route.Path, "/link"):
		kit.Must(w.Directory.Put(t.Context(), hub.Owner.Caller, "analyst"))
	case strings.HasSuffix(route.Path, "/approve"), strings.HasSuffix(route.Path, "/:id/decline"):
		s.ids["temporary-roles"] = kit.Must(w.Temporary.Request(t.Context(), other.Caller, temporary.Grant{RoleID: s.ids["roles"], Reason: "A test", Seconds: 60})).ID
	case route.Method == http.MethodPost && strings.HasSuffix(route.Path, "/resources/:type"):
		s.ids["resources"] = "environment" // It has both a parent and an ACL.
	case route.Method == http.MethodPut && !strings.HasSuffix(route.Path, "/:id"):
		s.ids["resources"], s.ids[":type"], s.ids["external"] = "environment", "prod", "u-1" // These are new, so every field counts.
	case strings.HasPrefix(route.Path, "/v1/accounts/"):
		s.ids["accounts"] = kit.Must(w.Accounts.ForProduct(w.Store.DB(t.Context()), kit.NewEmail(), "Sam")).ID
	case strings.HasPrefix(route.Path, "/v1/webhooks"):
		kit.Must(0, w.Exec("DELETE FROM webhooks WHERE hub_id = $1", models.ZeroID)) // Earlier scenes' would reach the limit.
		installation := hubs.Hubkeep(models.ZeroID)
		s.ids["webhooks"] = kit.Must(w.Webhooks.Create(t.Context(), installation, webhooks.Edit{URL: new(undialled)})).ID
		s.ids["deliveries"] = kit.Must(w.Webhooks.Test(t.Context(), installation, s.ids["webhooks"])).ID
	case strings.HasSuffix(route.Path, "/move"):
		hub.NewResource("cluster/us", "", nil)
		s.ids["resources"], s.ids[":type"] = "environment", hub.NewResource("environment/prod", "eu", nil).Identifier
	case strings.HasSuffix(route.Path, "/reset"):
		s.ids["roles"] = hub.Role("analyst").ID
	}
	return s
}
