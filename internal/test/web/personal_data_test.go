package web_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestAPersonDownloadsTheirOwnDataAndNobodyElses(t *testing.T) {
	w, hub := kit.WithHub(t)
	ada, left := hub.NewMember(hub.Role("admin")), w.NewHub()
	formerly := left.Add(ada.Account, left.Role("analyst"))
	kit.Must(w.Members.Remove(t.Context(), left.Owner.Caller, formerly.Ref(), keys.Choice{}))
	team, key := hub.NewTeam(0, ada), hub.NewKeyBy(ada.Caller, hub.Role("analyst"))
	kit.Must(w.Invites.Send(t.Context(), ada.Caller, "colleague@example.com", hub.Role("analyst").ID))

	browser := w.SignedIn(ada.Account)
	file := browser.Get("/account").Follow("Download my data").Is(http.StatusOK)
	require.Contains(t, file.Header.Get("Content-Disposition"), "personal-data.json")
	require.True(t, gjson.Valid(file.Body), file.Body)
	data := kit.Answer{Result: gjson.Parse(file.Body)}
	require.Equal(t, []string{ada.Email, "127.0.0.1", team.Name, key.ID, "2"}, data.List("[account.email,sign_ins.0.ip,memberships.0.teams.0,api_keys.0.id,invites.#]"))
	require.ElementsMatch(t, []string{"hub.invite.create", "hub.membership.create", "hub.membership.delete"}, data.List(`activity.#(hub_id=="`+left.ID+`")#.event`))
	require.Contains(t, data.List(`activity.#(by_them==true)#.event`), "hub.invite.create")
	for _, others := range []string{"colleague@example.com", "argon2", key.Secret} {
		require.NotContains(t, file.Body, others)
	}

	require.Equal(t, "/login", w.Visitor().Get("/account/export").URL.Path)
	for range 4 {
		browser.Get("/account/export").Is(http.StatusOK)
	}
	browser.Get("/account/export").Is(http.StatusTooManyRequests)
	w.Advance(2 * time.Hour)
	require.Equal(t, "/account/confirm", browser.Get("/account/export").URL.Path)
}

func TestAProductExportsAndErasesOnlyTheAccountsThatItMade(t *testing.T) {
	w, acme := withCustomer(t)
	put := func(email, name string) kit.Answer {
		return acme.Call("PUT"+membersPath+"/external/u1", `{"role": "admin", "email": "`+email+`", "name": "`+name+`"}`)
	}
	put("zebulon@first.example", "Zebulon").Is(http.StatusCreated)
	acme.as("u1").Call("POST "+kit.Current+"/roles", `{"name": "Made", "rank": 1}`).Is(http.StatusCreated)
	account := "/v1/accounts/" + put("quill@second.example", "Quillfeather").Is(http.StatusOK).At("data.account_id")
	browser := acme.open("u1")
	require.Equal(t, "u1", acme.Call("GET "+account+"/export").Is(http.StatusOK).At("memberships.0.external_id"))

	ownSignIn, owner := w.NewAccount(), acme.Call("GET"+membersPath+"/owner").At("data.account_id")
	acme.Call("POST /v1/accounts/"+ownSignIn.ID+"/erase").Fails("409.in-use", "sign-in of its own")
	acme.Call("GET /v1/accounts/"+ownSignIn.ID+"/export").Fails("409.in-use", "sign-in of its own")
	acme.Call("POST /v1/accounts/"+owner+"/erase").Fails("409.in-use", "owns Acme")
	acme.as("owner").Call("POST " + account + "/erase").Fails("403.permissions")
	w.API(w.NewToken("decide", "act-as", "events")).Call("POST "+account+"/erase").Fails("403.permissions", "provision")

	acme.Call("POST " + account + "/erase").Is(http.StatusAccepted)
	require.NotRegexp(t, `(?i)zebulon|quill`, kit.Dump(t, w.SQL))
	require.NotEqual(t, http.StatusOK, browser.Get(acme.page("")).Status)
	removal := acme.Call("GET /v1/events?types=hub.membership.delete").Is(http.StatusOK)
	require.Equal(t, []string{"an erased person", "u1"}, removal.List("data.0.data.target.[name,external_id]"))
	acme.Call("POST " + account + "/erase").Is(http.StatusNotFound)
	for _, report := range kit.Must(w.Audit.Verify(t.Context())) {
		require.Empty(t, report.Broken)
	}
}
