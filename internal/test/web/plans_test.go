package web_test

import (
	"fmt"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const (
	planPath   = " " + kit.Current + "/plan"
	upgradeURL = productURL + "/upgrade?org="
)

func withUpgrades(c *kit.Config) { c.App.Product.UpgradeURL = upgradeURL + "{hub}" }

func (c customer) setPlan(id string) kit.Answer {
	return c.Call("PUT"+planPath, `{"id": "`+id+`"}`).Is(http.StatusOK)
}

func (c customer) inviteOf(email string) kit.Answer {
	return c.Call("POST "+kit.Current+"/invites", `{"recipient": "`+email+`", "role": "analyst"}`)
}

func (c customer) acceptAs(externalID string, invite kit.Answer) kit.Answer {
	return c.Call("POST /v1/invites/accept", fmt.Sprintf(`{"token": %q, %s}`, path.Base(invite.At("data.meta.link")), personJSON(externalID, invite.At("data.invitation.recipient"))))
}

func (c customer) seatsUsed() int { return int(c.Call("GET" + planPath).Get("data.seats_used").Int()) }

func TestOnlyTheProductSetsAPlanAndItBindsEveryone(t *testing.T) {
	w, acme := withCustomer(t, selling, withUpgrades)
	acme.as("owner").Call("PUT"+planPath, `{"id": "team"}`).Fails("403.permissions")
	acme.Call("PUT"+planPath, `{"id": "gold"}`).Fails("422.invalid-argument", "gold")
	acme.Call("PUT"+planPath, `{"seats": 3}`).Is(http.StatusUnprocessableEntity)
	require.Contains(t, acme.Call("PUT"+planPath+"?dry_run=true", `{"id": "free"}`).Is(http.StatusOK).Raw, "dns-view")
	require.Equal(t, "enterprise", acme.Call("GET"+planPath).At("data.id"))
	require.JSONEq(t, `["free", "Free", 3, 1, []]`, acme.setPlan("free").Get("data.[id,name,seats,seats_used,features]").Raw)

	for _, caller := range []kit.API{acme.API, acme.as("owner")} {
		for line, feature := range map[string]string{
			"POST /roles": "custom-roles", "POST /teams": "teams", "GET /activity": "audit-log", "GET /exports/activity.csv": "audit-log",
			"POST /webhooks": "webhooks", "GET /review": "reviews", "GET /definition": "roles-as-code",
		} {
			body := map[string]string{"POST /roles": `{"name": "New", "rank": 1}`, "POST /teams": `{"name": "New"}`, "POST /webhooks": `{"url": "` + undialled + `"}`}[line]
			refused := caller.Call(strings.Replace(line, " ", " "+kit.Current, 1), body).Fails("403.plan")
			assert.Equal(t, []string{feature, upgradeURL + "org-1"}, refused.List("error.extra.[feature,upgrade_url]"), line)
		}
	}
	const question = `{"subject": {"type": "user", "id": "owner"}, "action": {"name": "dns-view"}, "resource": {"type": "hub", "id": "current"}}`
	second := kit.New(t, kit.Beside(w), selling).API(w.NewToken("decide")).With("X-Hub-Id", "org-1")
	require.Equal(t, []string{"false", "plan"}, second.Call("POST /access/v1/evaluation", question).List("[decision,context.code]"))
	acme.setPlan("team")
	require.True(t, second.Call("POST /access/v1/evaluation", question).Get("decision").Bool())
}

func TestEveryPathTakesASeat(t *testing.T) {
	w, acme := withCustomer(t, selling)
	acme.add("u1", "analyst")
	acme.Call("POST" + membersPath + "/u1/suspend").Is(http.StatusOK)
	lapsed := acme.inviteOf(kit.NewEmail()).At("data.id")
	w.Advance(8 * 24 * time.Hour)
	acme.setPlan("free")
	kept, provisioned := acme.inviteOf(kit.NewEmail()), kit.NewEmail()
	acme.inviteOf(provisioned).Is(http.StatusCreated)

	require.Equal(t, []string{"seats", "3"}, acme.inviteOf(kit.NewEmail()).Fails("403.plan").List("error.extra.[limit,max]"))
	acme.put("u2", kit.NewEmail(), `"role": "analyst"`).Fails("403.plan")
	acme.Call("POST" + membersPath + "/u1/restore").Fails("403.plan")
	acme.Call("POST " + kit.Current + "/invites/" + lapsed + "/resend").Fails("403.plan")
	require.Contains(t, acme.Do(http.MethodPost, kit.Current+"/invites/import?role=analyst", "text/csv", "email\nlate@example.com\n").Body, "No seat is free")
	require.Contains(t, acme.Call("POST "+kit.Current+"/bulk/members", `{"action": "restore", "members": ["u1"]}`).Raw, "No seat is free")

	// An invite has kept its seat, even past a lower limit.
	acme.Call("PUT"+planPath, `{"id": "free", "seats": 1}`).Is(http.StatusOK)
	acme.acceptAs("u3", kept).Is(http.StatusOK)
	acme.put("u4", provisioned, `"role": "analyst"`).Is(http.StatusCreated)
	require.Equal(t, 3, acme.seatsUsed())
}

func TestAVoidInviteHoldsNoSeatAndCantComeBackPastTheLimit(t *testing.T) {
	_, acme := withCustomer(t, selling)
	acme.add("u1", "admin")
	acme.setPlan("free")
	sender := acme
	sender.API = acme.as("u1")
	voided := sender.inviteOf(kit.NewEmail()).Is(http.StatusCreated)
	acme.Call("PATCH"+membersPath+"/u1", `{"role": "analyst"}`).Is(http.StatusOK)
	require.Equal(t, 2, acme.seatsUsed())
	acme.add("u2", "analyst")
	acme.Call("PATCH"+membersPath+"/u1", `{"role": "admin"}`).Is(http.StatusOK)
	acme.acceptAs("u3", voided).Is(http.StatusConflict)
	require.Equal(t, 3, acme.seatsUsed())
}

func TestRacesOnTwoServersFillTheSeatsExactly(t *testing.T) {
	w, _ := withCustomer(t, selling)
	second := kit.New(t, kit.Beside(w), selling)
	for round := range 5 {
		here := newCustomer(w, fmt.Sprint("race-", round))
		there := here
		there.API = second.API(w.NewToken(everyScope...)).With("X-Hub-Id", here.externalID)
		var attempts, acceptances []func() kit.Answer
		for i, server := range []customer{here, there, here, there} {
			name := fmt.Sprint("u", i)
			here.add(name, "analyst")
			here.Call("POST" + membersPath + "/" + name + "/suspend").Is(http.StatusOK)
			invite := here.inviteOf(kit.NewEmail())
			acceptances = append(acceptances, func() kit.Answer { return server.acceptAs("invited-"+name, invite) })
			attempts = append(attempts,
				func() kit.Answer { return server.Call("POST" + membersPath + "/" + name + "/restore") },
				func() kit.Answer { return server.inviteOf(kit.NewEmail()) },
				func() kit.Answer { return server.put("new-"+name, kit.NewEmail(), `"role": "analyst"`) })
		}
		here.setPlan("team")

		var calls []func() error
		codes := make([]string, len(attempts)+len(acceptances))
		for i, call := range slices.Concat(acceptances, attempts) {
			calls = append(calls, func() error { codes[i] = call().At("error.code"); return nil })
		}
		kit.Together(calls...)
		require.Equal(t, make([]string, 4), codes[:4], "each invite had kept its seat")
		require.ElementsMatch(t, append(make([]string, 5), slices.Repeat([]string{"403.plan"}, 7)...), codes[4:])
		require.Equal(t, 10, w.Count(`SELECT (SELECT count(*) FROM members WHERE hub_id = $1 AND suspended_at IS NULL) + (SELECT count(*) FROM invites WHERE hub_id = $1 AND outcome = '')`, here.id))
	}
}

func TestAfterADowngradeAllStaysAndCanBeTakenAway(t *testing.T) {
	w, hub := kit.WithHub(t, selling, withUpgrades)
	f, token := furnish(hub), w.NewTokenCaller("provision").In(hub.ID)
	hub.NewKey(f.role)
	kit.Must(w.Plans.Set(t.Context(), token, "free", nil))
	api, owner := w.API(w.NewToken("provision")).With("X-Hub-Id", hub.ID), w.SignedIn(hub.Owner.Account)
	call := func(line string, body ...string) kit.Answer {
		return api.Call(regexp.MustCompile(`\$[\w-]+`).ReplaceAllStringFunc(strings.Replace(line, " ", " "+kit.Current, 1), func(name string) string { return f.ids[name[1:]] }), body...)
	}
	require.Equal(t, "paused", call("GET /webhooks/$webhooks").At("data.state.current"))
	for _, page := range []string{"teams", "webhooks", "temporary-roles", "roles"} {
		require.Equal(t, upgradeURL+hub.ID, owner.Get(hub.Path(page)).Is(http.StatusOK, "The Free plan doesn't include").Find(".reason a").AttrOr("href", ""))
	}
	call("PATCH /roles/developer", `{"capabilities": {"all": true}}`).Fails("403.plan")
	for _, step := range [][]string{
		{"PATCH /roles/developer", `{"capabilities": {"specific": ["dns-view"]}}`}, {"POST /api-keys/$api-keys/rotate"}, {"POST /webhooks/$webhooks/rotate"},
		{"PATCH /webhooks/$webhooks", `{"enabled": false}`}, {"DELETE /webhooks/$webhooks"}, {"DELETE /temporary-roles/$temporary-roles"},
		{"DELETE /teams/$teams/members/$members"}, {"DELETE /teams/$teams"}, {"DELETE /invites/$invites"}, {"DELETE /api-keys/$api-keys"},
		{"POST /members/$members/suspend"}, {"DELETE /members/$members"}, {"DELETE /roles/$roles?replace_with=analyst"},
	} {
		answer := call(step[0], step[1:]...)
		require.Less(t, answer.Status, 300, "%s: %s", step[0], answer.Raw)
	}
	require.Equal(t, "Overview Members Invites Roles Resources Access API keys Plan Settings", owner.Get(hub.Path()).Words("#menu > a:not(.menu-search, .menu-language)"))
	owner.Get(hub.Path("teams")).Is(http.StatusForbidden, "Not in your plan", "The Team plan does", "See the plans")
	require.Zero(t, owner.Get(hub.Path("api-keys")).Is(http.StatusOK, "1 of 1 API key", "no room").Find("main form[method=post]").Length())

	kit.Must(w.Plans.Set(t.Context(), token, "team", nil))
	require.Contains(t, call("GET /activity").List("data.#.event"), "hub.team.delete", "the log was written all the while")
	require.NoError(t, kit.Err(w.Lookup.Viewer(t.Context(), hubs.Operator(hub.ID))))
}

func TestWhatTheProductDoesNotOfferIsGoneFromThePortal(t *testing.T) {
	w, hub := kit.WithHub(t, kit.OnCatalog(access.BuiltinCatalogFile+"features: []\n"))
	hub.NewMember(hub.Role("analyst"))
	hub.NewResource("cluster/eu", "", access.ACL{})
	owner := w.SignedIn(hub.Owner.Account)
	for _, gone := range []string{"teams", "teams/new", "temporary-roles", "review", "roles/new", "roles/definition", "audit", "webhooks", "webhooks/new", "plan", "directory", "sso"} {
		owner.Get(hub.Path(gone)).Is(http.StatusNotFound)
	}
	seen := map[string]bool{}
	for queue := []string{w.URL + hub.Path()}; len(queue) > 0; queue = queue[1:] {
		if kind := variable.ReplaceAllString(queue[0], ""); !seen[kind] && strings.HasPrefix(queue[0], w.URL+hub.Path()) {
			seen[kind] = true
			page := owner.Get(queue[0])
			assert.Equal(t, http.StatusOK, page.Status, queue[0])
			queue = append(queue, linksOf(page)...)
		}
	}
	require.Greater(t, len(seen), 20)
}
