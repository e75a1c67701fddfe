package web_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const (
	ssoPath = " " + kit.Current + "/sso"
	kimAt   = "kim@" + corp
	leeAt   = "lee@" + corp
	ssoDay  = 24 * time.Hour
)

// firm is a customer with a SAML provider.
type firm struct {
	customer
	t   *testing.T
	idp *kit.SAMLProvider
}

// newFirm has verified its domain, and entered its provider.
func newFirm(t *testing.T, w *kit.World, externalID string) firm {
	f := firm{newCustomer(w, externalID), t, w.NewSAMLProvider()}
	f.Call("PUT "+kit.Current+"/domains/"+corp, `{"verified": true}`).Is(http.StatusCreated)
	f.enter().Is(http.StatusOK)
	return f
}

// liveFirm lets newcomers join as analysts.
func liveFirm(t *testing.T, w *kit.World, externalID string) firm {
	f := newFirm(t, w, externalID)
	f.test().Is(http.StatusOK, "The test passed")
	f.set(`"enabled": true, "join_role": "analyst"`).Is(http.StatusOK)
	return f
}

func (f firm) enter() kit.Answer {
	return f.Call("PUT"+ssoPath, fmt.Sprintf(`{"type": "saml", "metadata_url": %q}`, f.idp.MetadataURL))
}

func (f firm) set(fields string) kit.Answer { return f.Call("PATCH"+ssoPath, "{"+fields+"}") }

func (f firm) start() string { return "/sso/" + f.id + "/start" }

type spoil func(*kit.SAMLAnswer)

func (f firm) via(v *kit.Visitor, target, subject, email string, spoils ...spoil) *kit.Page {
	f.t.Helper()
	answer := f.idp.Answer(f.t, v.Get(target), subject, email)
	for _, spoil := range spoils {
		spoil(answer)
	}
	return v.Bring(answer)
}

func (f firm) test(spoils ...spoil) *kit.Page {
	f.t.Helper()
	return f.via(f.w.Visitor(), f.Call("POST"+ssoPath+"/test").Is(http.StatusOK).At("data.url"), "id-of-it", "it@"+corp, spoils...)
}

// try goes by a subject that is made from the email address.
func (f firm) try(email string, spoils ...spoil) *kit.Page {
	f.t.Helper()
	return f.via(f.w.Visitor(), f.start(), subjectOf(email), email, spoils...)
}

func subjectOf(email string) string { return "id-of-" + strings.Replace(email, "@", "-", 1) }

func (f firm) signIn(email string) *kit.Visitor {
	f.t.Helper()
	v := f.w.Visitor()
	require.Equal(f.t, f.page(""), f.via(v, f.start(), subjectOf(email), email).Is(http.StatusOK).URL.Path)
	return v
}

func (f firm) isIn(v *kit.Visitor) bool {
	return v.Staying().Get(f.page("/settings")).Status == http.StatusOK
}

func sentAt(shift time.Duration) spoil {
	return func(a *kit.SAMLAnswer) {
		a.Response.IssueInstant = a.Response.IssueInstant.Add(shift)
		a.Assertion.IssueInstant, a.Assertion.Conditions.NotBefore = a.Response.IssueInstant, a.Response.IssueInstant
	}
}

func replacing(old, text string) spoil {
	return func(a *kit.SAMLAnswer) {
		a.Alter = func(xml string) string { return strings.ReplaceAll(xml, old, text) }
	}
}

func TestEachBadSAMLResponseIsRefusedWithItsCauseAndRemedy(t *testing.T) {
	t.Parallel()
	w := kit.New(t, withProviders)
	f, other := liveFirm(t, w, "org-1"), liveFirm(t, w, "org-2")
	audience := func(value string) spoil {
		return func(a *kit.SAMLAnswer) { a.Assertion.Conditions.AudienceRestrictions[0].Audience.Value = value }
	}
	for _, c := range []struct {
		words string
		spoil spoil
	}{
		{"is not signed. Have it sign", func(a *kit.SAMLAnswer) { a.Unsigned = true }},
		{"was changed on its way", replacing("Given", "Mallory")},
		{"not signed with a certificate that is known", func(a *kit.SAMLAnswer) { a.Signer = kit.NewSigner(1, ssoDay) }},
		{"SHA-1", func(a *kit.SAMLAnswer) { a.Method = dsig.RSASHA1SignatureMethod }},
		{"has expired. Start again. If it happens again, one of the two clocks is wrong", sentAt(-time.Hour)},
		{"has expired", func(a *kit.SAMLAnswer) { a.Assertion.Conditions.NotOnOrAfter = time.Now().Add(-time.Hour) }},
		{"is dated in the future", sentAt(time.Hour)},
		{"wrong audience, “urn:other”. At the provider, set the audience, or entity ID, to " + w.URL + "/sso/" + f.id, audience("urn:other")},
		{"wrong audience", audience(w.URL + "/sso/" + other.id)},
		{"set the ACS URL", func(a *kit.SAMLAnswer) { a.Response.Destination += "2" }},
		{"set the ACS URL", func(a *kit.SAMLAnswer) {
			a.Assertion.Subject.SubjectConfirmations[0].SubjectConfirmationData.Recipient += "2"
		}},
		{"not to this sign-in's request", func(a *kit.SAMLAnswer) {
			a.Assertion.Subject.SubjectConfirmations[0].SubjectConfirmationData.InResponseTo = ""
		}},
		{"not to this sign-in's request", func(a *kit.SAMLAnswer) { a.Response.InResponseTo = "" }},
		{"The answer is from " + other.idp.EntityID, func(a *kit.SAMLAnswer) { a.Assertion.Issuer.Value = other.idp.EntityID }},
		{"refused the sign-in (Responder)", func(a *kit.SAMLAnswer) { a.Response.Status.StatusCode.Value = saml.StatusResponder }},
		{"sent no email address", func(a *kit.SAMLAnswer) { a.Assertion.AttributeStatements = nil }},
		{"at eu." + corp + ", which is not a verified domain", func(a *kit.SAMLAnswer) {
			a.Assertion.AttributeStatements[0].Attributes[0].Values[0].Value = "kim@eu." + corp
		}},
		{"is encrypted", replacing("saml:Assertion", "saml:EncryptedAssertion")},
		{"no whole SAML 2.0 sign-in", replacing("</samlp:Response>", `<saml:Assertion ID="second" Version="2.0"/></samlp:Response>`)},
		{"nested too deeply", replacing("Given", strings.Repeat("<a>", 20_000)+strings.Repeat("</a>", 20_000))},
		{"larger than 256 KB", replacing("Given", strings.Repeat("a", 300_000))},
		{"no SAML 2.0 response", replacing("</samlp:Response>", "")},
	} {
		f.test(c.spoil).Is(http.StatusUnprocessableEntity, "The test failed", c.words)
		require.Contains(t, f.Call("GET"+ssoPath).At("data.connection.test_problem"), c.words)
		refused := f.try(kimAt, c.spoil)
		require.Contains(t, []int{http.StatusUnauthorized, http.StatusForbidden}, refused.Status, c.words)
		require.Contains(t, refused.Words("main"), c.words)
	}
	require.Zero(t, w.Count("SELECT count(*) FROM portal_sessions")+w.Count("SELECT count(*) FROM accounts WHERE email LIKE '%corp%'"))

	// A comment inside a signed value leaves the signature whole, and must not cut the value short.
	f.try(kimAt+".evil.example", replacing(corp+".evil", corp+"<!---->.evil")).Is(http.StatusForbidden, "not a verified domain")
	f.test().Is(http.StatusOK, "The test passed", "it@"+corp, "Given Family", "firstName")
	require.Empty(t, f.standing("it@"+corp), "a test signs nobody in")
}

func TestAResponseWorksOnceInItsOwnHubAndBrowser(t *testing.T) {
	t.Parallel()
	w := kit.New(t, withProviders)
	second := kit.New(t, kit.Beside(w), kit.AllowLoopback, func(c *kit.Config) { c.App.BaseURL = w.URL })
	f, other := liveFirm(t, w, "org-1"), liveFirm(t, w, "org-2")
	begin := func() (*kit.Visitor, *kit.SAMLAnswer) {
		v := w.Visitor()
		return v, f.idp.Answer(t, v.Get(f.start()), "", kimAt)
	}

	kim, answer := begin()
	require.LessOrEqual(t, len(answer.RelayState), 80)
	acs := answer.ACSURL
	answer.ACSURL = strings.Replace(acs, w.URL, second.URL, 1)
	kim.Bring(answer).Is(http.StatusOK, "Overview")
	kim.Bring(answer).Is(http.StatusUnauthorized, "used already")
	answer.ACSURL = acs
	kim.Bring(answer).Is(http.StatusUnauthorized, "used already")

	v, again := begin()
	again.Assertion.ID = answer.Assertion.ID
	v.Bring(again).Is(http.StatusUnauthorized, "used already")
	v, again = begin()
	answer.RelayState = again.RelayState
	v.Bring(answer).Is(http.StatusUnauthorized, "not to this sign-in's request")

	v, answer = begin()
	answer.ACSURL = strings.Replace(acs, f.id, other.id, 1)
	v.Bring(answer).Is(http.StatusUnauthorized, "somewhere else")
	require.False(t, other.isIn(v) || f.isIn(v))

	// Someone begins a sign-in, and has another person's browser finish it. Neither of them gets in.
	lurer, answer := begin()
	victim := w.Visitor()
	victim.Get(f.start())
	victim.Bring(answer).Is(http.StatusUnauthorized, "did not begin in this browser")
	lurer.Get("/sso/" + f.id + "/finish?answer=" + answer.RelayState).Is(http.StatusUnauthorized)
	require.False(t, f.isIn(lurer) || f.isIn(victim))

	v, answer = begin()
	w.Advance(11 * time.Minute)
	v.Bring(answer).Is(http.StatusUnauthorized, "more than 10 minutes")

	v, answer = begin()
	var got [4]bool
	var calls []func() error
	for i := range got {
		calls = append(calls, func() error {
			got[i] = v.Staying().Post(answer.ACSURL, answer.Form()).Status == http.StatusSeeOther
			return nil
		})
	}
	kit.Together(calls...)
	require.ElementsMatch(t, []bool{true, false, false, false}, got[:])
}

func TestASignInThatTheProviderBeganStartsANewOne(t *testing.T) {
	t.Parallel()
	w := kit.New(t, kit.AllowLoopback)
	behindProduct := kit.New(t, kit.Beside(w), func(c *kit.Config) { c.App.Product.SSOURL = "https://app.example.com/sso?hub={hub}" })
	f, v := liveFirm(t, w, "org 1"), w.Visitor()
	answer := f.idp.Answer(t, w.Visitor().Get(f.start()), "", kimAt)
	answer.RelayState = "https://evil.example.com"
	v.Bring(answer).Is(http.StatusUnauthorized, "no sign-in that began here")

	answer.Response.InResponseTo, answer.Assertion.Subject.SubjectConfirmations[0].SubjectConfirmationData.InResponseTo = "", ""
	onward := v.Bring(answer)
	require.False(t, f.isIn(v))
	require.Empty(t, f.standing(kimAt))
	v.Bring(f.idp.Answer(t, onward, "", kimAt)).Is(http.StatusOK, "Overview")

	answer.ACSURL = strings.Replace(answer.ACSURL, w.URL, behindProduct.URL, 1)
	require.Equal(t, "https://app.example.com/sso?hub=org%201", v.Bring(answer).Is(http.StatusSeeOther).Header.Get("Location"))
}

func TestAChangeIsTestedBeforeItIsUsed(t *testing.T) {
	t.Parallel()
	w := kit.New(t, withProviders)
	c := newCustomer(w, "org-0")
	ours := c.Call("GET" + ssoPath).Is(http.StatusOK)
	require.Contains(t, w.Visitor().Get(ours.At("data.metadata_url")).Is(http.StatusOK).Body, `Location="`+ours.At("data.acs_url")+`"`)
	c.Call("PATCH"+ssoPath, `{"enabled": true}`).Fails("404.hub.sso")
	c.Call("POST" + ssoPath + "/test").Fails("404.hub.sso")

	f := newFirm(t, w, "org-1")
	f.set(`"enabled": true`).Fails("409.untested")
	f.Call("PUT"+ssoPath, fmt.Sprintf(`{"type": "saml", "metadata_url": %q, "required": true}`, f.idp.MetadataURL)).Fails("422.invalid-argument", "required")
	f.test(sentAt(time.Hour)).Is(http.StatusUnprocessableEntity)
	f.set(`"enabled": true`).Fails("409.untested")
	f.test().Is(http.StatusOK)
	w.Visitor().Get(f.start()).Is(http.StatusNotFound, "not turned on")
	f.set(`"required": true`).Fails("422.invalid-argument", "only while it is on")
	f.set(`"enabled": true, "join_role": "owner"`).Fails("422.invalid-argument", "never makes anyone the Owner")
	f.set(`"enabled": true, "join_role": "analyst"`).Is(http.StatusOK)
	kim := f.signIn(kimAt)

	next := f
	next.idp = w.NewSAMLProvider()
	require.Equal(t, []string{f.idp.EntityID, next.idp.EntityID}, next.enter().List("[data.connection.issuer,data.draft.issuer]"))
	next.test(sentAt(time.Hour)).Is(http.StatusUnprocessableEntity)
	next.try(kimAt).Is(http.StatusUnauthorized)
	f.signIn(leeAt)
	late := w.Visitor()
	underWay := f.idp.Answer(t, late.Get(f.start()), "", kimAt)

	next.test().Is(http.StatusOK, "People now sign in with these settings")
	require.False(t, f.isIn(kim), "the old provider's sign-ins end")
	late.Bring(underWay).Is(http.StatusUnauthorized, "have changed meanwhile")
	f.try(kimAt).Is(http.StatusUnauthorized)
	next.via(kim, f.start(), "another id", kimAt).Is(http.StatusOK, "Overview")

	f.enter().Is(http.StatusOK)
	link := f.Call("POST" + ssoPath + "/test").At("data.url")
	f.set(`"enabled": false`).Is(http.StatusOK)
	require.False(t, f.isIn(kim))
	f.set(`"enabled": true`).Fails("409.untested", "discard")
	f.Call("DELETE" + ssoPath + "/draft").Is(http.StatusAccepted)
	w.Visitor().Get(link).Is(http.StatusUnauthorized, "have changed meanwhile")
	f.set(`"enabled": true`).Is(http.StatusOK)

	kim = next.w.Visitor()
	next.via(kim, f.start(), "another id", kimAt).Is(http.StatusOK)
	f.Call("DELETE" + ssoPath).Is(http.StatusAccepted)
	require.False(t, f.isIn(kim))
	require.Equal(t, "analyst accepted 0", f.standing(kimAt))
}

func TestACertificateIsChangedWithNoOutage(t *testing.T) {
	t.Parallel()
	w, box := kit.WithMail(t, withProviders)
	f := liveFirm(t, w, "org-1")
	kim, first, next := f.signIn(kimAt), f.idp.Signer, kit.NewSigner(1, 400*ssoDay)
	by := func(signer kit.Signer) spoil { return func(a *kit.SAMLAnswer) { a.Signer = signer } }
	check := func(after time.Duration) kit.Answer {
		w.Advance(after)
		require.NoError(t, w.Connections.CheckDue(t.Context()))
		w.SendMail()
		return f.Call("GET" + ssoPath)
	}

	// The provider changes it without notice, as Okta does.
	w.Advance(2 * time.Minute)
	f.idp.Publish(next)
	f.try(kimAt, by(next)).Is(http.StatusOK, "Overview")
	reads := f.idp.Reads.Load()
	f.try(kimAt, by(first)).Is(http.StatusUnauthorized)
	check(time.Minute)
	require.Equal(t, reads, f.idp.Reads.Load(), "bad answers don't have it asked again and again")
	require.True(t, f.isIn(kim))

	f.idp.Publish(first, next)
	check(ssoDay)
	require.Equal(t, reads+1, f.idp.Reads.Load())
	f.try(kimAt, by(first)).Is(http.StatusOK)
	f.try(kimAt, by(next)).Is(http.StatusOK)

	entityID := f.idp.EntityID
	f.idp.EntityID = "https://someone.else.example.com"
	f.idp.Publish(first)
	require.Contains(t, check(ssoDay).At("data.connection.read_problem"), "another provider")
	f.idp.EntityID = entityID
	f.try(kimAt, by(next)).Is(http.StatusOK)

	// Pasted metadata is changed by hand, with both certificates in it.
	paste := func(signers ...kit.Signer) {
		f.idp.Publish(signers...)
		f.Call("PUT"+ssoPath, fmt.Sprintf(`{"type": "saml", "metadata": %q}`, "\ufeff"+f.idp.Metadata())).Is(http.StatusOK)
		f.test().Is(http.StatusOK)
	}
	paste(first)
	kim = f.signIn(kimAt)
	late := w.Visitor()
	underWay := f.idp.Answer(t, late.Get(f.start()), subjectOf(kimAt), kimAt)
	paste(first, next)
	late.Bring(underWay).Is(http.StatusOK, "Overview")
	require.True(t, f.isIn(kim))

	check(340 * ssoDay)
	require.Empty(t, box.Letters(f.ownerEmail), "only the last certificate counts")
	check(30 * ssoDay)
	check(ssoDay)
	require.Len(t, box.Letters(f.ownerEmail), 1)
	require.Contains(t, box.Letters(f.ownerEmail)[0].Text, w.URL+f.page("/sso"))
	owner := f.open(f.ownerEmail)
	owner.Get(f.page("")).Is(http.StatusOK, "The provider's certificate")
	owner.Get(f.page("/sso")).Is(http.StatusOK, "Sign-ins stop working")
	f.try(kimAt, by(first)).Is(http.StatusUnauthorized, "a certificate that has expired")
	f.try(kimAt, by(next)).Is(http.StatusOK)
}

// withProviders lets a world reach those on loopback, and make portal links.
func withProviders(c *kit.Config) {
	kit.AllowLoopback(c)
	withProduct(c)
}

func TestSingleSignOnUnderPlansAndOnTheCommandLine(t *testing.T) {
	t.Parallel()
	w := kit.New(t, withProviders, selling)
	f := firm{newCustomer(w, "org-1"), t, w.NewSAMLProvider()}
	shell := w.CLI(w.NewToken(everyScope...)).With("HUBKEEP_HUB_ID=org-1")
	run := func(line string) string { return shell.Run(strings.Fields(line)...).Exits(0).Out }
	run("domains add --verified " + corp)
	run("sso saml --metadata " + shell.File("idp.xml", "\ufeff"+strings.ReplaceAll(f.idp.Metadata(), "\n", "\r\n")))
	f.via(w.Visitor(), strings.TrimSpace(run("sso test")), "", kimAt).Is(http.StatusOK)
	run("sso update --enabled --join-role analyst")
	f.signIn(kimAt)
	require.Contains(t, run("sso update --required --dry-run"), kimAt)
	run("sso update --required")
	require.Regexp(t, "org-1 .* yes", run("sso discover "+kimAt))
	provider := kit.NewProvider(t)
	require.Contains(t, shell.Typing(provider.ClientSecret).Run("sso", "oidc", "--issuer", provider.Issuer(), "--client-id="+provider.ClientID).Exits(0).Out, provider.Issuer())
	run("sso discard")

	run("hubs set-plan enterprise --seats 2")
	f.try(leeAt).Is(http.StatusForbidden, "seat")

	// A downgrade opens nothing, and shuts nobody out.
	run("hubs set-plan free")
	f.signIn(kimAt)
	f.as(kimAt).Call("GET /v1/whoami").Fails("403.sso")
	f.try(leeAt).Is(http.StatusForbidden, "for an invite")
	f.enter().Is(http.StatusOK)
	f.test().Is(http.StatusOK)
	f.Call("PUT"+ssoPath, oidcJSON(provider.Issuer(), "id", "secret")).Fails("403.plan")
	run("sso unlink " + kimAt)
	run("sso update --no-enabled --no-join-role")
	f.set(`"enabled": true`).Fails("403.plan")
	run("sso delete --yes")
	require.Regexp(t, "Connection +none", run("sso"))
	f.enter().Fails("403.plan")
}

func TestNoBadTextBreaksASignIn(t *testing.T) {
	t.Parallel()
	w := kit.New(t, withProviders)
	f, p, v := liveFirm(t, w, "org-1"), newRelyingParty(t, w, "app"), w.Visitor().Staying()
	for _, bad := range []string{"", "a\x00b", "a\xffb", strings.Repeat("x", 5000), `'"<%_\`, "\r\nSet-Cookie: a=b"} {
		for _, name := range strings.Fields("client_id redirect_uri state nonce hub login_hint scope prompt code_challenge") {
			require.Less(t, v.Get(p.AuthCodeURL("s", with(name, bad))).Status, 500, name)
			require.Less(t, v.Post("/oidc/authorize", kit.Form{name: {bad}}).Status, 500, name)
		}
		for _, name := range strings.Fields("client_id client_secret code code_verifier redirect_uri") {
			require.Contains(t, []string{"invalid_client", "invalid_grant"}, p.redeem(w.URL, "unknown", kit.Form{name: {bad}}), name)
		}
		require.Less(t, v.Post("/sso/"+f.id+"/acs", kit.Form{"RelayState": {bad}, "SAMLResponse": {bad}}).Status, 500)
		name := strings.ReplaceAll(bad, "\r", "") // XML would drop it after it was signed.
		f.try(kimAt, func(a *kit.SAMLAnswer) { a.Assertion.AttributeStatements[0].Attributes[1].Values[0].Value = name }).Is(http.StatusOK)
		require.Less(t, f.via(v, f.start(), bad, leeAt).Status, 500)
	}
}
