package release

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// The people of an installation, by what is special about them.
const (
	owner      = "olive@example.com"
	twoFactors = "ada@example.com"
	forgetful  = "bob@example.com"
	invited    = "sam@example.com"
	unmailed   = "queued@example.com"
	newEmail   = "olive@example.org"
)

// identity has another email address than the Owner's, so that only the stored link can sign it in.
var identity = kit.Verified("subject-1", "olive@id.example.com")

// installation is a Hubkeep that people have used, and the secrets that they took away.
type installation struct {
	provider kit.Provider

	hubID, automationKey                             string
	keyBeforeRotation, keyAfterRotation, revokedKey  string
	serviceToken, revokedServiceToken, productToken  string
	totpSecret, usedRecoveryCode, unusedRecoveryCode string
	invitePath, passwordResetPath, emailChangePath   string
	ownerCookies                                     http.CookieJar
}

// filler uses a server as people and their scripts do.
type filler struct {
	*installation
	t             *testing.T
	operator, cli kit.Shell
	url           string
	mailbox       *kit.Mailbox
	owner         *kit.Visitor
}

func (in *installation) serve(operator kit.Shell, mailbox *kit.Mailbox) *kit.Process {
	return operator.With("HUBKEEP_SMTP_URL="+mailbox.URL, "HUBKEEP_OIDC_ISSUER="+in.provider.Issuer(),
		"HUBKEEP_OIDC_CLIENT_ID="+in.provider.ClientID, "HUBKEEP_OIDC_CLIENT_SECRET="+in.provider.ClientSecret).Serve()
}

// fill starts the operator's server, and puts something into every table. Client commands run with the client's binary.
func fill(t *testing.T, operator kit.Shell, client version) (*filler, *kit.Process) {
	f := &filler{installation: &installation{provider: kit.NewProvider(t)}, t: t, operator: operator, mailbox: kit.NewMailbox(t, "smtp+insecure", "")}
	server := f.serve(operator, f.mailbox)
	made := operator.Typing(kit.Password).Run("admin", "bootstrap", "--email", owner, "--name", "Olive Øwner", "--hub", "Acme", "--password-stdin", "--automation-key").Exits(0).JSON()
	f.url, f.hubID, f.automationKey = server.URL, made.At("hub_id"), made.At("api_key")
	f.cli = client.shell(t, "HUBKEEP_URL="+f.url, "HUBKEEP_API_KEY="+f.automationKey)
	f.owner = kit.NewVisitor(t, f.url).SignIn(owner)
	f.ownerCookies = f.owner.Client.Jar

	f.addRolesAndResources()
	f.addMembers()
	f.addKeysAndTokens()
	f.addWaysToSignIn()
	f.addDeletedHub()
	if operator.Run("teams", "--help").Code == 0 && f.cli.Run("teams", "--help").Code == 0 {
		f.addWhatTheSecondReleaseHas()
	}
	f.addInvites()
	return f, server
}

// command runs a line without quotes, and returns what it printed.
func command(shell kit.Shell, line string) string {
	return strings.TrimSpace(shell.Run(strings.Fields(line)...).Exits(0).Out)
}

func (f *filler) commands(lines ...string) {
	for _, line := range lines {
		command(f.cli, line)
	}
}

// mailedPath is the link in the newest mail, without the server's port, which changes.
func mailedPath(mailbox *kit.Mailbox, to string) string {
	return kit.Must(url.Parse(mailbox.Await(to).Link())).Path
}

func (f *filler) addRolesAndResources() {
	f.commands(
		"roles create Support --rank 3 --capability clusters-view,hubs-members-view",
		"roles update support --add dns-view",
		"roles create Passing --rank 1",
		"roles delete passing --yes",
		"resources create cluster/eu --name Európa",
		"resources create cluster/us",
		"resources create environment/production --parent eu",
		"acl set cluster/eu automation=all support=view",
		"acl set cluster/us automation=all",
		"acl update cluster/eu developer=view,modify",
	)
	api := kit.NewVisitor(f.t, f.url)
	api.Header.Set("Authorization", "Bearer "+f.automationKey)
	api.Do(http.MethodPost, kit.Current+"/roles", "application/json", `{"name": "Odd \\. \"Zoë\"", "rank": 2, "extra": {"note": "a\tb\n\\.\n"}}`).Is(http.StatusCreated)
	api.Do(http.MethodPost, kit.Current+"/roles", "application/json", `{"name": "Refused", "rank": 9}`).Is(http.StatusForbidden)
}

func (f *filler) addMembers() {
	for _, email := range []string{twoFactors, forgetful} {
		f.commands("invites create " + email + " --role developer")
		kit.NewVisitor(f.t, f.url).Post(mailedPath(f.mailbox, email), kit.Form{"name": {"A Member"}, "password": {kit.Password}}).Is(http.StatusOK)
	}
	f.commands(
		"members update "+forgetful+" --role analyst --external-id user-1042",
		"temporary-roles grant "+twoFactors+" --role support --for 1h --reason Ended",
		"temporary-roles end "+twoFactors,
		"temporary-roles grant "+forgetful+" --role support --for 24h --reason Active",
	)
}

func (f *filler) addKeysAndTokens() {
	f.keyBeforeRotation = command(f.cli, "keys create deploys --role support --expires 90d --ip 127.0.0.0/8")
	f.keyAfterRotation = command(f.cli, "keys rotate deploys --overlap 24h")
	f.revokedKey = command(f.cli, "keys create leaked --role support")
	f.commands("keys delete leaked --yes")
	f.serviceToken = command(f.operator, "admin service-token create backend")
	f.revokedServiceToken = command(f.operator, "admin service-token create leaked")
	command(f.operator, "admin service-token revoke leaked")
}

func (f *filler) addWaysToSignIn() {
	f.provider.QueueUser(identity)
	f.owner.Get(strings.TrimPrefix(f.owner.Post("/account/sso", nil).Header.Get("Refresh"), "0; url=")).Is(http.StatusOK)
	f.owner.Post("/account/email", kit.Form{"email": {newEmail}}).Is(http.StatusOK)
	f.emailChangePath = mailedPath(f.mailbox, newEmail)

	member := kit.NewVisitor(f.t, f.url).SignIn(twoFactors)
	f.totpSecret = kit.Must(url.Parse(member.Get("/account/two-factor").Find("a[href^=otpauth]").AttrOr("href", ""))).Query().Get("secret")
	enrolled := member.Post("/account/two-factor", kit.Form{"code": {kit.Must(totp.GenerateCode(f.totpSecret, time.Now()))}}).Is(http.StatusOK)
	codes := strings.Fields(enrolled.Words(".copyable code"))
	require.Greater(f.t, len(codes), 1)
	f.usedRecoveryCode, f.unusedRecoveryCode = codes[0], codes[1]
	signInWithCode(f.t, f.url, f.usedRecoveryCode).Is(http.StatusOK)

	f.passwordResetPath = kit.Must(url.Parse(command(f.operator, "admin reset-password --email "+forgetful))).Path
	kit.NewVisitor(f.t, f.url).Post("/login", kit.Form{"email": {"nobody@example.com"}, "password": {"a wrong password"}}).Is(http.StatusUnauthorized)
}

func signInWithCode(t *testing.T, server, code string) *kit.Page {
	visitor := kit.NewVisitor(t, server)
	asked := visitor.Post("/login", kit.Form{"email": {twoFactors}, "password": {kit.Password}}).Is(http.StatusOK)
	require.Equal(t, "/login/code", asked.URL.Path)
	return visitor.Post("/login/code", kit.Form{"code": {code}, "next": {"/account"}})
}

func (f *filler) addDeletedHub() {
	hub := f.owner.Post("/hubs", kit.Form{"name": {"Closed"}}).Is(http.StatusOK).URL.Path
	f.owner.Post(hub+"/settings/delete", kit.Form{"name": {"Closed"}}).Is(http.StatusOK)
	f.owner.Get(hub).Is(http.StatusNotFound)
}

func (f *filler) addWhatTheSecondReleaseHas() {
	f.commands(
		"teams create On-call --rank 2",
		"teams add on-call "+twoFactors,
		"acl share cluster/eu team:on-call=view",
		"acl share cluster/eu member:"+twoFactors+"=view,modify",
		"webhooks create https://receiver.invalid/events --types hub.delete",
	)
	f.productToken = command(f.operator, "admin service-token create product --scope provision --scope act-as")
	product := kit.NewVisitor(f.t, f.url)
	product.Header = http.Header{"Authorization": {"Bearer " + f.productToken}, "X-Hub-Id": {f.hubID}}
	product.Do(http.MethodPut, kit.Current+"/members/external/user-7", "application/json", `{"email": "away@example.com", "name": "Away", "role": "support"}`).Is(http.StatusCreated)
	product.Do(http.MethodPost, kit.Current+"/members/user-7/suspend", "", "").Is(http.StatusOK)
	product.Do(http.MethodPost, kit.Current+"/portal-links", "application/json", `{"member": "user-1042"}`).Is(http.StatusCreated)
}

// addInvites comes last, because it leaves the mail server refusing.
func (f *filler) addInvites() {
	f.commands(
		"invites create revoked@example.com --role analyst",
		"invites delete revoked@example.com --yes",
		"invites import "+f.cli.File("people.csv", "email,role\n"+invited+",support\n"),
	)
	f.invitePath = mailedPath(f.mailbox, invited)
	f.mailbox.Refuse(451)
	f.commands("invites create " + unmailed + " --role analyst")
}
