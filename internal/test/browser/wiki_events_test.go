package browser

import (
	"net/http"
	"net/url"
	"path"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestTheWikiSignsOutWhomATeamSuspendsOrRemoves(t *testing.T) {
	t.Parallel()
	w, address := kit.New(t, kit.OnTheWiki), kit.FreeAddress(t)
	token, wikiURL := w.NewProductToken(), "http://"+address
	shell := w.CLI(token)
	shell.Program = kit.Wiki()
	start := func() *kit.Process {
		running := kit.Start(t, shell.Command("-listen", address))
		kit.Eventually(t, "the wiki runs", func() bool { return strings.Contains(running.Out.String(), wikiURL) })
		return running
	}
	start().Stop(syscall.SIGTERM)
	start()
	api := w.API(token)
	hooks := api.Call("GET /v1/webhooks").List("data.#.id")
	require.Len(t, hooks, 1, "a second start adds no second webhook")

	olive, cleo := kit.NewVisitor(t, wikiURL), kit.NewVisitor(t, wikiURL)
	team := olive.Post("/sign-up", kit.Form{"name": {"Olive"}, "email": {"olive@example.com"}, "team": {"Acme"}}).Is(http.StatusOK).URL.Path
	acme := api.With("X-Hub-Id", path.Base(team))
	link := acme.Call("POST "+kit.Current+"/invites", `{"recipient": "cleo@example.com", "role": "reader"}`).At("data.meta.link")
	cleo.Post("/join", kit.Form{"token": {path.Base(link)}, "email": {"cleo@example.com"}, "name": {"Cleo"}}).Is(http.StatusOK, "Holidays")
	const member = " " + kit.Current + "/members/cleo@example.com"
	signedOut := func() {
		t.Helper()
		w.Deliver()
		cleo.Get(team).Is(http.StatusForbidden, "You are signed out")
		require.Empty(t, cleo.Client.Jar.Cookies(kit.Must(url.Parse(wikiURL))))
		olive.Get(team).Is(http.StatusOK, "Holidays")
	}

	// Neither an unsigned request signs her out, nor a hub that is not the wiki's, where someone has her id.
	externalID := acme.Call("GET" + member).At("data.external_id")
	cleo.Do(http.MethodPost, "/wiki-events", "application/json", `{"id": "1", "type": "hub.membership.delete"}`).Is(http.StatusUnauthorized)
	foreign := w.NewHub()
	namesake := foreign.NewMember(foreign.Role("reader"))
	foreign.SetExternalID(namesake, externalID)
	foreign.Suspend(namesake)
	w.Deliver()
	cleo.Get(team).Is(http.StatusOK, "Holidays")

	acme.Call("POST" + member + "/suspend").Is(http.StatusOK)
	signedOut()
	acme.Call("POST" + member + "/restore").Is(http.StatusOK)
	cleo.Post("/sign-in", kit.Form{"email": {"cleo@example.com"}}).Is(http.StatusOK, "Holidays")

	// The same event a second time leaves her new sign-in alone.
	deliveries := " /v1/webhooks/" + hooks[0] + "/deliveries"
	api.Call("POST" + deliveries + "/" + api.Call("GET"+deliveries).At("data.0.id") + "/retry").Is(http.StatusOK)
	w.Deliver()
	require.JSONEq(t, `["sent", 2]`, api.Call("GET"+deliveries).At("data.0.[state.current,attempts]"))
	cleo.Get(team).Is(http.StatusOK, "Holidays")

	acme.Call("DELETE" + member).Is(http.StatusAccepted)
	signedOut()
}
