package browser

import (
	"net/http"
	"path"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestFromNothingToTheFirstPersonArriving(t *testing.T) {
	dns := kit.NewDNS(t)
	w, hub := kit.WithHub(t, dns.Use)
	owner := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("directory")).sees("Verify your domains").inspect("directory-empty")
	link := owner.press("Make a set-up link").sees("shown only once").text(".setting .copyable code")

	it := newBrowser(t, w.URL).open(link).fill("domain", "corp.example").press("Add").sees("Not verified").press("Check the record").sees("no TXT record yet").inspect("directory-by-link")
	values := evaluate[[]string](it, `[...document.querySelectorAll(".copyable code")].map((e) => e.textContent)`)
	dns.Set(values[0], values[1])
	secret := it.press("Check the record").sees("corp.example is verified").press("Make a secret").sees("Copy the secret now").inspect("directory-secret").text("#secret code")

	owner.open(hub.Path("directory")).press("Turn it on").sees("Turn the directory on?").press("Turn it on").sees("The directory is on")
	idp := kit.NewVisitor(t, w.URL)
	idp.Header.Set("Authorization", "Bearer "+secret)
	send := func(path, body string) *kit.Page {
		return idp.Do(http.MethodPost, "/scim/v2"+path, "application/scim+json", body)
	}
	kim := send("/Users", `{"userName": "kim@corp.example", "displayName": "Kim Park"}`).Is(http.StatusCreated).Header.Get("Location")
	send("/Users", `{"userName": "lee@other.example"}`).Is(http.StatusBadRequest)
	owner.sees("kim@corp.example").sees("not in a verified domain")

	send("/Groups", `{"displayName": "Engineering", "members": [{"value": "`+path.Base(kim)+`"}]}`).Is(http.StatusCreated)
	team := kit.Must(w.Teams.Get(t.Context(), hub.Owner.Caller, "engineering"))
	owner.open(hub.Path("directory")).choose("#field-team", "Engineering").choose("#field-role", "Developer").press("Preview").sees("Kim Park").inspect("directory-tie")
	owner.press("Change it").sees("Engineering gives Developer").inspect("directory")
	owner.open(hub.Path("teams", team.ID)).sees("is a group in the directory").inspect("directory-team").press("Kim Park").sees("come and go with the directory").inspect("directory-member")
	require.NotContains(t, owner.text("main"), "Remove")
}
