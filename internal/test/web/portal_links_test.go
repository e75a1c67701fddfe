package web_test

import (
	"net/http"
	"net/url"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/operator"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestAPortalLinkWorksOnceForFiveMinutes(t *testing.T) {
	w, acme := withCustomer(t)
	link, late, browser := acme.link("owner", `"page": "members?search=sam"`), acme.link("owner"), w.Visitor().Staying()
	require.Empty(t, browser.Do(http.MethodHead, link, "", "").Is(http.StatusOK).Header.Values("Set-Cookie"))
	w.Advance(4 * time.Minute)
	opened := browser.Get(link)
	require.Equal(t, acme.page("/members?search=sam"), leadsTo(opened))
	page := browser.Get(leadsTo(opened)).Is(http.StatusOK, acme.ownerEmail)
	require.Contains(t, page.Header.Get("Content-Security-Policy"), "frame-ancestors 'none'")

	w.Advance(time.Minute)
	for dead, target := range map[string]string{link: returnURL, late: returnURL, "/portal/unknown": productURL} {
		answer := w.Visitor().Staying().Get(dead)
		require.Equal(t, target, leadsTo(answer))
		require.Empty(t, answer.Header.Values("Set-Cookie"))
	}
	browser.Get(link)
	browser.Get(acme.page("")).Is(http.StatusOK)

	cookie := kit.Must(http.ParseSetCookie(opened.Header.Get("Set-Cookie")))
	require.True(t, cookie.HttpOnly)
	require.Equal(t, acme.page(""), cookie.Path)
	stored := kit.Dump(t, w.SQL) + w.Log.String()
	for _, secret := range []string{path.Base(link), path.Base(late), cookie.Value} {
		require.NotContains(t, stored, secret)
	}
}

func TestWithoutAProductURLADeadLinkStillShowsNoPasswordForm(t *testing.T) {
	w, _ := kit.WithHub(t)
	page := w.Visitor().Get("/portal/unknown").Is(http.StatusUnauthorized, "Go back to the application")
	require.Zero(t, page.Find("[type=password]").Length())
}

func TestEveryRouteFromAPortalLinksSignIn(t *testing.T) {
	w, hub := kit.WithHub(t, withProduct)
	// The member has a password and owns a second hub, and the link must open neither.
	here, second := furnish(hub), kit.Must(w.Settings.Create(t.Context(), hub.Owner.Account, "Second hub", kit.Loopback))
	acme := customer{API: w.API(w.NewToken("act-as")).With("X-Hub-Id", hub.ID), w: w, id: hub.ID}
	browser := acme.open(hub.Owner.Email, `"fresh": true`)
	// This one sends the cookie everywhere, which a browser would not.
	everywhere := w.Visitor().Staying()
	everywhere.Header.Set("Cookie", browser.Client.Jar.Cookies(kit.Must(url.Parse(w.URL + hub.Path())))[0].String())
	here.ids["confirm"], here.ids["email"], here.ids["sessions"] = "token", "token", hub.ID
	document, before := apiDocument(w), kit.Dump(t, w.SQL)

	for _, route := range routesUnder(t, w, "/") {
		send := func(v *kit.Visitor, hubID string) *kit.Page {
			return v.Do(route.Method, here.aim(route, hubID), "application/x-www-form-urlencoded", "name=Mine")
		}
		switch {
		case isForPrograms(route.Path):
			if needsSecret(operationOf(t, document, route)) {
				everywhere.Do(route.Method, here.aim(route, hub.ID)+"?action=view&hub="+hub.ID, "application/json", "{}").Is(http.StatusUnauthorized)
			}
		case strings.HasPrefix(route.Path, "/hubs/:hub"):
			require.Equal(t, returnURL, leadsTo(send(everywhere, second.ID)), route.Path)
			require.True(t, strings.HasPrefix(leadsTo(send(browser, second.ID)), "/login"), route.Path)
		case route.Path == "/", strings.HasPrefix(route.Path, "/account"), strings.HasPrefix(route.Path, "/hubs"):
			require.True(t, strings.HasPrefix(leadsTo(send(everywhere, "")), "/login"), route.Path)
		}
	}
	require.Equal(t, before, kit.Dump(t, w.SQL))

	own := w.SignedIn(hub.Owner.Account).Staying()
	for _, route := range routesUnder(t, w, "/hubs/:hub") {
		if route.Method != http.MethodGet {
			continue
		}
		page := browser.Get(here.aim(route, hub.ID)).Is(own.Get(here.aim(route, hub.ID)).Status)
		if strings.HasPrefix(page.Header.Get("Content-Type"), "text/html") {
			require.Positive(t, page.Find(`a[href="`+returnURL+`"]`).Length(), route.Path)
			require.Zero(t, page.Find(`[href^="/account"], [href="/hubs"], [href="/hubs/new"], [action="/logout"], [type=password]`).Length(), route.Path)
			require.NotContains(t, page.Body, second.Name, route.Path)
		}
	}
}

func TestWhatEndsAPortalLinksSignIn(t *testing.T) {
	w, acme := withCustomer(t)
	works := func(browser *kit.Visitor) { browser.Get(acme.page("")).Is(http.StatusOK) }
	for name, end := range map[string]func(hub customer, browser *kit.Visitor){
		"an hour without use": func(customer, *kit.Visitor) { w.Advance(time.Hour) },
		"twelve hours": func(_ customer, browser *kit.Visitor) {
			for range 14 {
				w.Advance(50 * time.Minute)
				works(browser)
			}
			w.Advance(20 * time.Minute)
		},
		"removal": func(hub customer, _ *kit.Visitor) {
			email := hub.Call("GET" + membersPath + "/u1").At("data.email")
			hub.Call("DELETE" + membersPath + "/u1").Is(http.StatusAccepted)
			hub.put("u1", email, `"role": "analyst"`).Is(http.StatusCreated)
		},
		"leaving": func(hub customer, browser *kit.Visitor) {
			require.Equal(t, returnURL, leadsTo(browser.Post(hub.page("/settings/leave"), nil)))
			hub.put("u1", kit.NewEmail(), `"role": "analyst", "rejoin": true`).Is(http.StatusCreated)
		},
		"the token": func(hub customer, _ *kit.Visitor) { hub.revokeToken(t) },
		"the product": func(hub customer, _ *kit.Visitor) {
			hub.Call("DELETE" + membersPath + "/u1/sessions").Is(http.StatusAccepted)
		},
		"signing out": func(hub customer, browser *kit.Visitor) {
			require.Equal(t, returnURL, leadsTo(browser.Get(hub.page("")).Submit("form[action$=sign-out]", nil)))
		},
	} {
		hub := acme
		hub.API = w.API(w.NewToken(everyScope...)).With("X-Hub-Id", acme.id)
		hub.put("u1", kit.NewEmail(), `"role": "analyst"`)
		browser := hub.open("u1")
		works(browser)
		end(hub, browser)
		require.Equal(t, returnURL, leadsTo(browser.Get(acme.page("/members"))), name)
		require.Equal(t, returnURL, leadsTo(browser.Post(acme.page("/settings/leave"), nil)), name)
	}

	_, secret, err := w.Operator.CreateServiceToken(t.Context(), operator.NewToken{Name: "brief", Scopes: everyScope, ExpiresAt: new(w.Clock().Add(30 * time.Minute))})
	require.NoError(t, err)
	acme.API = w.API(secret).With("X-Hub-Id", acme.id)
	browser := acme.open("u1")
	works(browser)
	w.Advance(30 * time.Minute)
	require.Equal(t, returnURL, leadsTo(browser.Get(acme.page(""))), "the token has expired")
}

func TestSignInsOfOneBrowserLeaveEachOtherAlone(t *testing.T) {
	w, acme := withCustomer(t)
	other, own := newCustomer(w, "org-2"), w.NewHub()
	email := own.Owner.Email
	acme.put("u1", email, `"role": "analyst"`).Is(http.StatusCreated)
	other.put("u1", email, `"role": "analyst"`).Is(http.StatusCreated)
	third, colleague := newCustomer(w, "org-3"), acme.open("owner")
	browser := w.SignedIn(own.Owner.Account).Staying()
	for _, link := range []string{acme.link("u1"), other.link("u1"), third.link("owner")} {
		browser.Get(link).Is(http.StatusSeeOther)
	}
	byLink := func(hub customer) bool {
		return browser.Get(hub.page("")).Is(http.StatusOK).Find("form[action$=sign-out]").Length() > 0
	}
	require.Equal(t, []bool{true, true, true}, []bool{byLink(acme), byLink(other), byLink(third)})
	browser.Get(third.page("/members")).Is(http.StatusOK, third.ownerEmail)
	require.NotContains(t, browser.Get("/hubs").Is(http.StatusOK).Body, third.id)

	unused := acme.link("u1")
	acme.Call("DELETE" + membersPath + "/u1/sessions").Is(http.StatusAccepted)
	require.Equal(t, productURL, leadsTo(w.Visitor().Staying().Get(unused)))
	require.Equal(t, returnURL, leadsTo(browser.Post(acme.page("/settings/leave"), nil)), "the form was drawn for the link's member")
	require.Equal(t, []bool{false, true}, []bool{byLink(acme), byLink(other)})
	colleague.Get(acme.page("")).Is(http.StatusOK)

	browser.Post(third.page("/sign-out"), nil)
	require.Equal(t, returnURL, leadsTo(browser.Get(third.page(""))), "their own sign-in has not gained this hub")
	browser.Get("/account").Is(http.StatusOK, email)
	browser.Post("/logout", nil)
	require.True(t, byLink(other))
}

func TestOnlyAFreshLinkTransfersOrDeletesAHub(t *testing.T) {
	w, acme := withCustomer(t)
	heir := acme.add("u1", "admin")
	transfer := kit.Form{"email": {heir.At("data.email")}, "role_id": {heir.At("data.role_id")}}
	stale := acme.open("owner", `"fresh": true`)
	w.Advance(10 * time.Minute)
	for _, browser := range []*kit.Visitor{stale, acme.open("owner")} {
		for _, page := range []*kit.Page{
			browser.Get(acme.page("/settings/transfer")), browser.Post(acme.page("/settings/transfer"), transfer),
			browser.Get(acme.page("/settings/delete")), browser.Post(acme.page("/settings/delete"), kit.Form{"name": {"Acme"}}),
		} {
			require.Positive(t, page.Is(http.StatusForbidden, "just confirmed who you are").Find(`.panel a[href="`+returnURL+`"]`).Length())
		}
	}
	fresh := acme.open("owner", `"fresh": true`)
	w.Advance(9 * time.Minute)
	fresh.Post(acme.page("/settings/transfer"), transfer).Is(http.StatusSeeOther)
	require.Equal(t, returnURL, leadsTo(acme.open("u1", `"fresh": true`).Post(acme.page("/settings/delete"), kit.Form{"name": {"Acme"}})))
	acme.Call("GET " + kit.Current).Is(http.StatusNotFound)
	require.Equal(t, returnURL, leadsTo(fresh.Get(acme.page(""))))
}

func TestAPortalLinkWorksUnderAPath(t *testing.T) {
	w, hub := kit.WithHub(t, kit.Under("/team"), withProduct)
	// A program may leave the path out.
	acme := customer{API: kit.NewAPI(t, strings.TrimSuffix(w.URL, "/team"), w.NewToken(everyScope...)).With("X-Hub-Id", hub.ID), w: w, id: hub.ID}
	email := acme.add("u/1", "admin").At("data.email")
	acme.Get(w.URL + kit.Current + "/members/external/u%2F1").Is(http.StatusOK)
	browser := w.Visitor()
	page := browser.Get(acme.link("u/1", `"page": "members"`)).Is(http.StatusOK, email)
	require.Equal(t, "/team"+acme.page("/members"), page.URL.Path)
	require.Equal(t, returnURL, leadsTo(page.Submit("form[action$=sign-out]", nil)))
	require.Equal(t, returnURL, leadsTo(browser.Staying().Get(acme.page(""))))
}

func TestNoPageOfALinkSignInLeadsToAPasswordForm(t *testing.T) {
	w, acme := withCustomer(t)
	browser := w.Visitor()
	missing := browser.Get(acme.link("owner", `"page": "no-such-page"`)).Is(http.StatusNotFound)
	require.Equal(t, returnURL, missing.Find(".panel a").AttrOr("href", ""))
	for _, page := range []*kit.Page{missing, browser.Get(acme.page("/api-keys")).Follow("API reference")} {
		require.Zero(t, page.Find(`a[href="/"], a[href^="/login"]`).Length(), page.URL.Path)
	}
}
