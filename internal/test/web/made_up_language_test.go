package web_test

import (
	"encoding/base64"
	"maps"
	"net/http"
	"net/url"
	"path"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/expiry"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// The made-up language has no Latin letter, so any that is left on a page or in a mail was never translated.
func TestNothingIsLeftInEnglish(t *testing.T) {
	kit.Long(t)
	t.Parallel()
	language, served, ran := speakingMadeUp(t), &sync.Map{}, &sync.Map{}
	routes := portalRoutes(kit.New(t))
	parts := map[string]func(*testing.T, *proofreader, kit.Option){
		"a busy hub": readBusyHub, "the audit log": readEveryEvent, "accounts": readAccounts, "a company": readCompany, "mails": readEveryMail,
		"half of the forms": readForms(0), "the other forms": readForms(1),
	}
	for name, part := range parts {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			part(t, newProofreader(t, served), language)
			ran.Store(name, true)
		})
	}
	t.Cleanup(func() {
		for name := range parts {
			if _, found := ran.Load(name); !found {
				return
			}
		}
		for line := range served.Range {
			routes = withoutRouteOf(line.(string), routes)
		}
		for _, route := range routes {
			t.Errorf("%s %s was never read in the made-up language", route.Method, route.Path)
		}
	})
}

// portalRoutes leaves out what is for programs, and the API's reference, which is in English.
func portalRoutes(w *kit.World) []*echo.Route {
	others := regexp.MustCompile(`^(` + paths.SCIM + `|/healthz|/readyz|/openapi|/static|` + paths.Reference + `|` + paths.Token + `|` + paths.UserInfo + `|` + paths.Keys + `)`)
	routes := slices.DeleteFunc(w.Server.Routes(), func(route *echo.Route) bool {
		return route.Method != http.MethodGet && route.Method != http.MethodPost || isForPrograms(route.Path) || others.MatchString(route.Path)
	})
	slices.SortFunc(routes, func(a, b *echo.Route) int { return strings.Compare(a.Path+a.Method, b.Path+b.Method) })
	return routes
}

// withoutRouteOf drops the routes that a request line fits. A parameter of the path takes no plain word, unless it is a name or a token.
func withoutRouteOf(line string, routes []*echo.Route) []*echo.Route {
	return slices.DeleteFunc(routes, func(route *echo.Route) bool {
		return slices.EqualFunc(strings.Split(route.Method+" "+route.Path, "/"), strings.Split(line, "/"), func(part, given string) bool {
			return part == given || strings.HasPrefix(part, ":") && (part != ":id" || anyID.MatchString(given))
		})
	})
}

func TestEnglishInAMadeUpPageIsNoticed(t *testing.T) {
	p := &proofreader{english: map[string]string{}}
	p.readHTML("", madeUp("Fine")+` <code>kept</code> sam@example.com dns-view <p title="Close" data-copied="Copied">`+madeUp("Has")+` 3 members</p><b>built-in</b>`)
	require.ElementsMatch(t, []string{"Close", "Copied", "… 0 members", "built-in"}, slices.Collect(maps.Keys(p.english)))
}

// pagesOf aims every GET route of a hub.
func pagesOf(w *kit.World, f furnished) (pages []string) {
	for _, route := range portalRoutes(w) {
		if route.Method == http.MethodGet && strings.HasPrefix(route.Path, "/hubs/:hub") {
			pages = append(pages, f.aim(route, f.ID))
		}
	}
	return pages
}

func (p *proofreader) readMailbox(w *kit.World, mailbox *kit.Mailbox) {
	w.SendMail()
	require.NotEmpty(p.t, mailbox.Recipients())
	for _, to := range slices.Compact(slices.Sorted(slices.Values(mailbox.Recipients()))) {
		for _, letter := range mailbox.Letters(to) {
			p.readMail("a mail that was sent", letter.Subject, letter.Text, letter.HTML)
		}
	}
}

// busyHub has everything in every state.
func busyHub(t *testing.T, w *kit.World, mailbox *kit.Mailbox) (f furnished, lead, plain, suspended kit.Person) {
	ctx, hub := t.Context(), w.NewHub()
	require.NoError(t, w.Exec("UPDATE hubs SET locale = $1", madeUpTag))
	admin, analyst, developer := hub.Role("admin"), hub.Role("analyst"), hub.Role("developer")
	lead, plain, suspended = hub.NewMember(admin), hub.NewMember(hub.NewRole(1)), hub.NewMember(admin)
	ask := func(who kit.Person) string {
		return kit.Must(w.Temporary.Request(ctx, who.Caller, temporary.Grant{RoleID: developer.ID, Reason: madeUp("An outage"), Seconds: 3600})).ID
	}

	hub.NewInvite(analyst)
	hub.GrantTemporary(plain, analyst)
	hub.NewKey(analyst)
	kit.Must(w.Keys.Create(ctx, hub.Owner.Caller, keys.Edit{Name: new(madeUp("Brief")), RoleID: &analyst.ID}))
	require.NoError(t, w.Exec("UPDATE api_keys SET expires_at = $1 WHERE name = $2", w.Clock.Now().Add(time.Hour), madeUp("Brief")))
	w.SendMail()
	w.Advance(100 * 24 * time.Hour)
	require.NoError(t, expiry.Record(ctx, w.Core))

	f = furnish(hub)
	api, team := asCustomer(w, hub), hub.NewTeam(1, lead, plain, suspended)
	do := eventMaker{customer: api, t: t}.do
	hub.NewResource("cluster/c1", "", access.ACL{developer.ID: access.Everything, access.TeamKey(team.ID): access.Everything, access.MemberKey(plain.ID): access.Everything})
	hub.NewResource("environment/e1", "c1", nil)
	hub.NewResource("container/c2", "e1", nil)
	hub.NewKeyBy(suspended.Caller, analyst)
	hub.NewKeyBy(lead.Caller, analyst)
	do("POST /api-keys/"+hub.NewKey(developer).ID+"/rotate", `{"overlap_seconds": 3600}`)
	do("DELETE /api-keys/" + hub.NewKey(analyst).ID)
	do("DELETE /invites/" + hub.NewInvite(analyst).ID)
	kit.Must(w.Invites.Send(ctx, suspended.Caller, kit.NewEmail(), analyst.ID))
	do("POST /temporary-roles/" + ask(plain) + "/decline")
	do("DELETE /temporary-roles/" + do("POST /temporary-roles/"+ask(plain)+"/approve").At("data.id"))
	ask(plain)
	do("POST /activity", `{"events": [{"id": "e1", "event": "project.export", "actor": "`+lead.Email+`", "target": {"type": "p1", "id": "42"}}]}`)
	api.as(plain.Email).Call("DELETE" + membersPath + "/" + lead.ID).Is(http.StatusForbidden)
	api.as(lead.Email).Call("POST"+rolesPath, `{"name": "r1", "rank": 9}`).Is(http.StatusForbidden)
	hub.Suspend(suspended)

	do("DELETE /webhooks/" + f.ids["webhooks"]) // Its host is not to be dialled.
	for _, status := range []int{http.StatusOK, http.StatusGone, http.StatusInternalServerError} {
		f.ids["webhooks"] = hub.NewWebhook(kit.NewReceiver(t).AnswersStatus(status).URL, "hub.update").ID
		f.ids["deliveries"] = hub.NewDelivery(f.ids["webhooks"]).ID
	}
	w.Deliver()
	w.SendMail()
	mailbox.RefuseAt(kit.AtRecipient, "550 5.1.1 Unknown")
	hub.NewInvite(analyst)
	w.SendMail()
	mailbox.RefuseAt(kit.AtSender, "550 5.1.8 Refused")
	hub.NewInvite(analyst)
	w.SendMail()
	return f, lead, plain, suspended
}

func readBusyHub(t *testing.T, p *proofreader, language kit.Option) {
	w, mailbox := kit.WithMail(t, language, selling, withProviders)
	f, lead, plain, suspended := busyHub(t, w, mailbox)
	p.own = regexp.MustCompile(`\b(eu|email)\b`) // The second is a claim that providers send.
	owner, pages := p.adopt(w.SignedIn(f.Owner.Account)), pagesOf(w, f)
	for _, question := range []string{"action=view&resource=container/c2", "action=manage&resource=cluster/eu", "action=dns-view", "action=x1&resource=x2"} {
		pages = append(pages, paths.Hub(f.ID).WhoCan()+"?"+question)
		for _, subject := range []string{f.Owner.Email, plain.Email, suspended.Email, f.ids["api-keys"], "x3"} {
			owner.Get(paths.Hub(f.ID).Access() + "?subject=" + subject + "&" + question)
			owner.Get(paths.Hub(f.ID).Reach() + "?subject=" + subject)
		}
	}
	for _, text := range []string{"1", "person", "x4"} {
		viaHTMX(owner).Get(paths.Hub(f.ID).Search() + "?q=" + url.QueryEscape(strings.Replace(text, "person", plain.Email, 1)))
	}
	for _, list := range []string{"members", "invites", "api-keys", "teams", "resources", "roles", "audit"} {
		owner.Get(f.Path(list) + "?search=x5")
	}
	p.walk(owner, "/hubs", 6, pages...)
	for _, visitor := range []*kit.Visitor{w.SignedIn(lead.Account), w.SignedIn(plain.Account), asCustomer(w, f.Hub).visit()} {
		p.walk(p.adopt(visitor), f.Path(), 1, pages...)
	}
	p.walk(p.adopt(w.SignedIn(suspended.Account)), "/hubs", 1, "/", f.Path())

	readImports(t, owner, f.Hub)
	everyone := []string{f.Owner.ID, lead.ID, plain.ID, suspended.ID}
	for _, action := range []string{"change-role", "add-to-team", "restore", "suspend", "remove"} {
		form := kit.Form{"action": {action}, "members": everyone, "role": {f.role.ID}, "team": {f.ids["teams"]}, "preview": {"on"}}
		owner.Post(f.Path("members", "bulk"), form)
		form["members"], form["preview"] = []string{f.Owner.ID, f.ids["members"]}, nil
		owner.Post(f.Path("members", "bulk"), form)
	}
	for _, action := range []string{"resend", "revoke"} {
		for _, preview := range []string{"on", ""} {
			owner.Post(f.Path("invites", "bulk"), kit.Form{"action": {action}, "invites": {f.invite.ID}, "preview": {preview}})
		}
	}
	file := "roles:\n  - {identifier: r2, name: r2, rank: 1, capabilities: [dns-view]}\n  - {identifier: analyst, rank: 2}\nteams: []"
	for _, text := range []string{file, "roles: [", "x6: 1", "roles: [{identifier: r3, capabilities: [x7]}]"} {
		owner.Post(paths.Hub(f.ID).RolesFile(), kit.Form{"file": {text}, "prune": {"on"}, "preview": {"on"}})
	}

	asCustomer(w, f.Hub).Call("PUT "+kit.Current+"/plan", `{"id": "free"}`).Is(http.StatusOK)
	p.walk(owner, f.Path(), 1, pages...)
	owner.Post(f.Path("invites"), kit.Form{"emails": {kit.NewEmail()}, "role_id": {f.Role("analyst").ID}})
	p.readMailbox(w, mailbox)
}

func readImports(t *testing.T, owner *kit.Visitor, hub *kit.Hub) {
	upload := func(file string) *kit.Page {
		return owner.Post(hub.Path("invites", "import"), kit.Form{"carried": {base64.StdEncoding.EncodeToString([]byte(file))}})
	}
	for _, file := range []string{"%PDF-1.4", "\xff\xff", "a1@example.com,a2@example.com\na3@example.com,a4@example.com"} {
		upload(file).Is(http.StatusUnprocessableEntity)
	}
	rows := []string{"почта,роль,команды", "a1@example.com," + madeUp("Developer"), "a1@example.com", "a2@example.com,r9", "a3@example.com,analyst,t9", "a4@example.com", "a5@", hub.Owner.Email + ",analyst"}
	preview := upload(strings.Join(rows, "\n")).Is(http.StatusOK)
	assert.Contains(t, preview.Fields(".import-state").Get("rows"), `"role":"developer"`, "a file may name a role as its reader sees it")
	preview.Submit(".import-state", nil).Is(http.StatusOK)
}

func readForms(half int) func(*testing.T, *proofreader, kit.Option) {
	return func(t *testing.T, p *proofreader, language kit.Option) { sendForms(t, p, language, half) }
}

// sendForms sends each as a preview, with bad text, empty, as it should be, and once more when it is out of date.
func sendForms(t *testing.T, p *proofreader, language kit.Option, half int) {
	w := kit.New(t, language, kit.NewDNS(t).Use)
	withMail, _ := kit.WithMail(t, language, kit.Beside(w))
	p.own = regexp.MustCompile(`\b(eu|us|prod|support|ops)\b`)
	for i, route := range portalRoutes(w) {
		name, world := strings.TrimPrefix(route.Path, "/hubs/:hub"), w
		if i%2 != half || route.Method != http.MethodPost || name == "/setup" || ofOtherProtocols.MatchString("POST "+route.Path) {
			continue
		}
		if name == "/forgot-password" || name == "/account/email" {
			world = withMail
		}
		trial := newFormTrial(t, world, route)
		visitor := p.adopt(trial.visitor)
		for _, field := range []string{"name", "description", "reason"} {
			if trial.valid.Has(field) && name != "/settings/delete" {
				trial.valid.Set(field, madeUp(trial.valid.Get(field)))
			}
		}
		if revision, found := visitor.Get(trial.target).Find("[name=revision]").Attr("value"); found {
			trial.valid.Set("revision", revision)
		}
		bad, preview := kit.Form{}, maps.Clone(trial.valid)
		for field := range trial.valid {
			bad.Set(field, "\x01")
		}
		preview.Set("preview", "on")
		for _, form := range []kit.Form{preview, bad, {"preview": {"on"}}, trial.valid, trial.valid} {
			visitor.Post(trial.target, form)
		}
	}
}

func readEveryEvent(t *testing.T, p *proofreader, language kit.Option) {
	w := kit.New(t, language, selling, withProviders)
	m := eventMaker{newCustomer(w, "org-1"), t, kit.NewReceiver(t)}
	m.allButDeletion()
	m.API = m.With("X-Hub-Id", m.id)
	// These are the names and identifiers that eventMaker gives.
	p.own = regexp.MustCompile(`"[abc]"|\b([Ss]upport|Helps|[Nn]arrow|test|[Hh]elpdesk|Answers|On call|on-call|The pager|[Oo]ps|Servers|Europe|eu|us|prod|Own|Deployed|[Ff]iled|ci|deploys|brief|` +
		`An outage|Moved|[Ii]ntern|[Ss]taff|Renamed|kim|lee|max|jo|heir|linked)\b`)
	p.walk(p.adopt(m.open("heir")), m.page("/audit"), 8, m.page("/audit"))
}

func readAccounts(t *testing.T, p *proofreader, language kit.Option) {
	provider := kit.NewProvider(t)
	w, mailbox := kit.WithMail(t, language, provider.Use)
	stranger := p.adopt(w.Visitor())
	setup := kit.Must(url.Parse(kit.Must(w.Operator.SetupLink(t.Context()))))
	stranger.Get(setup.String())
	form := kit.Form{"token": {setup.Query().Get("token")}}
	stranger.Post("/setup", form)
	maps.Copy(form, kit.Form{"name": {"Sam"}, "email": {kit.NewEmail()}, "password": {kit.Password}, "hub": {"Acme"}})
	p.walk(p.adopt(w.Visitor()), "/hubs", 1, p.adopt(w.Visitor()).Post("/setup", form).Is(http.StatusOK).URL.Path)

	hub := w.NewHub()
	require.NoError(t, w.Exec("UPDATE hubs SET locale = $1", madeUpTag))
	mailed := func(to string) string {
		w.SendMail()
		return mailbox.Await(to).Link()
	}
	member := hub.NewMember(hub.Role("analyst"))
	owner, other := p.adopt(w.SignedIn(hub.Owner.Account)), p.adopt(w.SignedIn(member.Account))
	invite := mailed(hub.NewInvite(hub.Role("analyst")).Email)
	for _, visitor := range []*kit.Visitor{stranger, owner} {
		p.walk(visitor, "/invites", 1, invite)
		p.walk(visitor, "/account", 1, "/", "/account", "/hubs", "/hubs/new", "/nowhere", "/login", "/login/code", "/forgot-password", "/login/company", "/login/company?email=a1@example.com",
			paths.SignedInAgain, paths.Download+"?file="+paths.ExportAccount, paths.Password, paths.Confirm, paths.SSOCallback, paths.PortalLink("x1"), paths.Authorize,
			paths.ResetPassword("x1"), paths.Invitation("x1"), paths.ConfirmEmail("x1"), paths.ConfirmByMail("x1"))
	}
	owner.Get(paths.ExportAccount)
	stranger.Post(paths.Authorize, nil)
	stranger.Post(hub.Path("settings"), kit.Form{"name": {"Acme"}})
	signInThrough(provider, stranger, kit.Verified("s1", kit.NewEmail()))
	stranger.Post(invite+"/sso", nil)

	moved := kit.NewEmail()
	other.Post(paths.Email, kit.Form{"email": {moved}})
	other.Get(mailed(moved))
	other.Post(mailed(moved), nil)
	other.Post(paths.Password, kit.Form{"current_password": {kit.Password}, "new_password": {kit.Password + "2"}})
	stranger.Post(paths.ForgotPassword, kit.Form{"email": {moved}})
	stranger.Get(mailed(moved))

	page := owner.Get(paths.TwoFactor)
	owner.Get(paths.QR)
	page.Submit(codeForm, kit.Form{"code": {w.Code(offeredSecret(page), 0)}}).Is(http.StatusOK)
	owner.Post(hub.Path("settings", "two-factors"), kit.Form{}).Is(http.StatusOK)
	owner.Get(hub.Path("settings")).Submit("form[action$=two-factors]", nil).Confirm()
	p.walk(other, "/account", 1, hub.Path(), "/hubs")
	p.walk(owner, "/account", 1, "/account", hub.Path("members"))
	for range 12 {
		stranger.Post(paths.Login, kit.Form{"email": {moved}, "password": {"x1"}})
	}

	linked, who := p.adopt(w.Visitor()), withoutPassword(t, w, w.NewAccount())
	signInThrough(provider, linked, who)
	w.SendMail()
	w.Advance(11 * time.Minute)
	owner.Get(paths.DeleteAccount)
	provider.QueueUser(who)
	linked.Get(paths.DeleteAccount).Follow("Acme ID")
	confirmation := mailed(who.Email)
	linked.Get(confirmation).Is(http.StatusOK)
	linked.Post(confirmation, nil)
	linked.Post(paths.LinkIdentity, nil)
	p.readMailbox(w, mailbox)
}

func readCompany(t *testing.T, p *proofreader, language kit.Option) {
	w := kit.New(t, language, withProviders, kit.NewDNS(t).Use)
	f := firm{newCustomer(w, "org-1"), t, w.NewSAMLProvider()}
	p.own = regexp.MustCompile(`\b(kim|email)\b`) // The second is a claim that providers send.
	owner, admin, company := p.adopt(f.open("owner", `"fresh": true`)), p.adopt(w.Visitor()), paths.Company(f.id)
	link := paths.SetupLink(path.Base(f.Call("POST " + kit.Current + "/setup-links").At("data.url")))
	look := func() {
		p.walk(owner, f.page("/members"), 3, f.page(""), f.page("/directory"), f.page("/directory/rotate"), f.page("/sso"), f.page("/settings"), f.page("/members"))
		p.walk(admin, "/it-setup", 1, link.Directory().Page(), link.SSO().Page(), company.Page(), company.Tile(), company.Metadata(), company.Finish(), company.Callback())
	}
	look()
	hub := paths.Hub(f.id)
	for at, visitor := range map[paths.Steps]*kit.Visitor{hub.Directory(): owner, hub.SSO(): owner, link.Directory(): admin, link.SSO(): admin} {
		for _, step := range []string{at.Domains(), at.VerifyDomain(), at.RemoveDomain()} {
			visitor.Post(step, kit.Form{"domain": {"example.org"}, "name": {"example.org"}})
		}
	}
	directory := f.connect(t)
	directory.user("kim")
	directory.group("g1")
	directory.call("POST /Users", userJSON("a1@example.net"))
	f.enter().Is(http.StatusOK)
	for _, spoils := range [][]spoil{{sentAt(time.Hour)}, {func(a *kit.SAMLAnswer) { a.Unsigned = true }}, nil} {
		f.via(p.adopt(w.Visitor()), f.Call("POST"+ssoPath+"/test").At("data.url"), "i1", "it@"+corp, spoils...)
		look()
	}
	f.set(`"enabled": true, "join_role": "analyst"`).Is(http.StatusOK)
	f.via(p.adopt(w.Visitor()), f.start(), "i2", leeAt, sentAt(-time.Hour))
	p.walk(owner, "/hubs", 1, f.via(p.adopt(w.Visitor()), f.start(), "i2", leeAt).Is(http.StatusOK).URL.Path)
	f.set(`"required": true`).Is(http.StatusOK)
	look()
	for _, target := range []string{company.Page(), company.Callback()} {
		admin.Post(target, nil)
	}
	owner.Post(hub.SignOut(), nil)
}

// readEveryMail calls each method that writes one, with every argument filled in and with none.
func readEveryMail(t *testing.T, p *proofreader, language kit.Option) {
	var config kit.Config
	language(&config)
	p.own = regexp.MustCompile(paths.Account)
	name, now := "n1", time.Now()
	values := []any{name, now, &now, time.Hour, i18n.Verbatim(name), i18n.Message(""),
		mail.Invitation{Sender: name, Hub: name, Role: "Analyst", RoleDescription: name, ExpiresAt: now}}
	reader := reflect.ValueOf(mail.Reader{Email: kit.NewEmail(), Language: config.App.Languages.For(madeUpTag)})
	require.Greater(t, reader.NumMethod(), 10)
	for i := range reader.NumMethod() {
		write, place := reader.Method(i), "the mail "+reader.Type().Method(i).Name
		var filled, empty []reflect.Value
		for kind := range write.Type().Ins() {
			known := slices.IndexFunc(values, func(value any) bool { return reflect.TypeOf(value) == kind })
			require.GreaterOrEqual(t, known, 0, "%s needs a value of the type %s", place, kind)
			filled, empty = append(filled, reflect.ValueOf(values[known])), append(empty, reflect.Zero(kind))
		}
		for _, arguments := range [][]reflect.Value{filled, empty} {
			message := write.Call(arguments)[0].Interface().(mail.Message)
			p.readMail(place, message.Subject, message.Text, message.HTML)
		}
	}
}
