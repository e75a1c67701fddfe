package browser

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// atSimpleSAML gives the password on the provider's own page, which must be on another site.
func (b *browser) atSimpleSAML(user string) *browser {
	b.t.Helper()
	return b.until(`location.hostname == "localhost"`).fill("username", user, "password", kit.Password).keys("\r").until(`location.hostname == "127.0.0.1"`)
}

func copyables(b *browser) []string {
	return evaluate[[]string](b, `[...document.querySelectorAll(".copyable code")].map((e) => e.textContent)`)
}

func TestAnITAdminConnectsSimpleSAMLphpToHubkeepAlone(t *testing.T) {
	dns := kit.NewDNS(t)
	w, hub := kit.WithHub(t, dns.Use, kit.AllowLoopback)
	owner := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("sso")).sees("Verify your domains").inspect("sso-empty")
	link := owner.press("Make a set-up link").sees("shown only once").text(".setting .copyable code")

	it := newBrowser(t, w.URL).open(link).sees("Set up single sign-on")
	metadata := kit.SimpleSAML(t, copyables(it)[1], copyables(it)[0], "corp.example")
	it.fill("metadata_url", strings.TrimSuffix(metadata, "metadata.php")+"SSOService.php").press("Save").sees("must open without a sign-in")
	it.fill("metadata_url", metadata).press("Save").sees("Not tested").inspect("sso-by-link")
	it.press("Test the sign-in").atSimpleSAML("lee").sees("corp.example, which is not a verified domain").inspect("sso-test-failed")
	record := copyables(it.press("Back to the set-up").fill("domain", "corp.example").press("Add").sees("Not verified"))
	dns.Set(record[0], record[1])
	it.press("Check the record").sees("corp.example is verified").press("Test the sign-in").sees("The test passed").sees("Lee Cruz").inspect("sso-test-passed")
	it.press("Back to the set-up").sees("Now ask the Owner")

	owner.open(hub.Path("sso")).press("Turn it on").sees("Turn single sign-on on?").press("Turn it on").sees("Single sign-on is on")
	owner.choose("#field-join_role", "Developer").click("form:has(#field-join_role) button").sees("Saved.")

	invite := kit.Must(w.Invites.Send(t.Context(), hub.Owner.Caller, "jo@corp.example", hub.Role("analyst").ID))
	kim := newBrowser(t, w.URL).open(invite.Link).sees("Join with your company").inspect("invitation-company")
	kim.open("/login").inspect("login-company").press("Sign in with your company").fill("email", "kim@corp.example").inspect("company-login").keys("\r")
	kim.atSimpleSAML("kim").sees("Kim Park").until(`location.pathname == "` + hub.Path() + `"`)
	kim.open("/account").sees("Forgot your password?")

	owner.open(hub.Path("sso")).click("form[action$=required] button").sees("Gets in only through your provider").sees("Kim Park").inspect("sso-require")
	owner.press("Require it").sees("Single sign-on is required").inspect("sso")

	// A tile at the provider sends an answer that nobody asked for.
	lee := newBrowser(t, w.URL).open(strings.TrimSuffix(metadata, "metadata.php") + "SSOService.php?spentityid=" + w.URL + "/sso/" + hub.ID)
	lee.atSimpleSAML("lee").sees("Lee Cruz").until(`location.pathname == "` + hub.Path() + `"`)

	w.Advance(13 * time.Hour)
	kim.open(hub.Path("settings")).sees("Sign in another way").inspect("company-again")
}

func TestAnOwnerConnectsAnOpenIDProvider(t *testing.T) {
	w, hub := kit.WithHub(t, kit.AllowLoopback)
	provider := kit.NewProvider(t)
	provider.Server.Addr = strings.Replace(provider.Server.Addr, "127.0.0.1", "localhost", 1)
	kit.Must(w.Domains.Put(t.Context(), w.NewTokenCaller("provision").In(hub.ID), "example.com", true))
	member := hub.NewMember(hub.Role("analyst"))

	owner := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("sso")).press("OpenID Connect")
	owner.fill("issuer", provider.Issuer(), "client_id", provider.ClientID, "client_secret", provider.ClientSecret).keys("\r").sees("Not tested").press("The steps in Microsoft Entra").inspect("sso-oidc")
	provider.QueueUser(kit.Verified("owner", hub.Owner.Email))
	owner.press("Test the sign-in").sees("The test passed").press("Back to the set-up").press("Turn it on").sees("Turn single sign-on on?").press("Turn it on").sees("Single sign-on is on")
	owner.click("form[action$=required] button").press("Require it").sees("Single sign-on is required")

	b := newBrowser(t, w.URL).signIn(member.Email).sees("requires you to sign in with your company").inspect("company-required")
	provider.QueueUser(kit.Verified("owner", hub.Owner.Email))
	b.press("Sign in with your company").sees("is the Owner").inspect("company-refused")
	provider.QueueUser(kit.Verified("member", member.Email))
	b.press("Back to sign-in").press("Sign in with your company").sees("Overview")
}

func TestFromTheWikiThroughAProviderToTeamSettings(t *testing.T) {
	t.Parallel()
	d := newDemo(t)
	d.start(t)
	hubkeep := kit.NewAPI(t, "http://"+d.hubkeepAddress, strings.TrimSpace(string(kit.Must(os.ReadFile(filepath.Join(d.data, "hubkeep", "back-end.token"))))))
	kit.Eventually(t, "Acme is connected", func() bool {
		return hubkeep.Call("POST /v1/sso/discover", `{"email": "kim@acme.example"}`).Get("data.0").Exists()
	})
	withCompany := func(email string) *browser {
		b := newBrowser(t, d.url()).open("/")
		return b.click("form[action='/company'] input[type=email]").keys(email + "\r")
	}

	// The demo's own provider.
	withCompany("kim@acme.example").sees("Acme ID").inspect("demo-provider").press("Sign in").sees("Kim Park, Editor").inspect("wiki-by-company").press("Team settings").sees("Overview")

	// Kim has a team of her own, and is the guest of another, whose Owner connects SimpleSAMLphp.
	signUp := func(email, team string) (*kit.Visitor, string) {
		v := kit.NewVisitor(t, d.url())
		return v, v.Post("/sign-up", kit.Form{"password": {kit.Password}, "name": {"Kim P."}, "email": {email}, "team": {team}}).Is(http.StatusOK).URL.Path
	}
	byPassword, private := signUp("kim@corp.example", "Private")
	_, corp := signUp("olive@corp.example", "Corp")
	api := hubkeep.With("X-Hub-Id", filepath.Base(corp))
	id := hubkeep.With("X-Hub-Id", filepath.Base(private)).Call("GET " + kit.Current + "/members/kim@corp.example").At("data.external_id")
	api.Call("PUT "+kit.Current+"/plan", `{"id": "team"}`).Is(http.StatusOK)
	api.Call("PUT "+kit.Current+"/members/external/"+id, `{"email": "kim@corp.example", "name": "Kim P.", "role": "admin"}`).Is(http.StatusCreated)
	api.Call("PUT "+kit.Current+"/domains/corp.example", `{"verified": true}`).Is(http.StatusCreated)
	ours := api.Call("GET " + kit.Current + "/sso")
	metadata := kit.SimpleSAML(t, ours.At("data.entity_id"), ours.At("data.acs_url"), "corp.example")
	api.Call("PUT "+kit.Current+"/sso", `{"type": "saml", "metadata_url": "`+metadata+`"}`).Is(http.StatusOK)
	newBrowser(t, d.url()).open(api.Call("POST " + kit.Current + "/sso/test").At("data.url")).atSimpleSAML("lee").sees("The test passed")
	byPassword.Get(corp).Is(http.StatusOK)
	api.Call("PATCH "+kit.Current+"/sso", `{"enabled": true, "required": true, "join_role": "reader"}`).Is(http.StatusOK)

	byPassword.Get(corp).Is(http.StatusForbidden, "requires you to sign in with your company")
	page := byPassword.Get(private).Is(http.StatusOK).Follow("Holidays").URL.Path
	byPassword.Get(strings.Replace(page, private, corp, 1)).Is(http.StatusForbidden)
	byPassword.Get(strings.Replace(page, private, "/teams/"+api.Call("GET "+kit.Current).At("data.id"), 1)).Is(http.StatusNotFound)

	kim := withCompany("kim@corp.example").atSimpleSAML("kim").sees("Kim P., Admin")
	require.NotContains(t, kim.text("body"), "Private")
	for _, closed := range []string{private, page, private + "/upgrade"} {
		kim.open(closed).sees("opens only that company's team")
	}
	kim.open(corp + "/account").sees("but not your account")
	kim.open(corp).press("Team settings").sees("Overview").press("Members").sees("olive@corp.example")

	lee := newBrowser(t, d.url()).open(strings.TrimSuffix(metadata, "metadata.php") + "SSOService.php?spentityid=" + ours.At("data.entity_id"))
	lee.atSimpleSAML("lee").sees("Lee Cruz, Reader")
	require.Equal(t, corp, lee.location())
}
