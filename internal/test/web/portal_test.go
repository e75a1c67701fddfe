package web_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestProtectiveHeadersAndCookies(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.BaseURL = "https://access.example.com" })
	page := w.Visitor().Staying().Post("/login", login(hub.Owner.Email, kit.Password)).Is(http.StatusSeeOther)
	require.Regexp(t, `^__Host-hubkeep_session=.*; HttpOnly; Secure; SameSite=Lax$`, page.Header.Get("Set-Cookie"))
	require.Regexp(t, `^default-src 'self';.*frame-ancestors 'none'`, page.Header.Get("Content-Security-Policy"))
	require.Equal(t, "no-store", page.Header.Get("Cache-Control"))
	require.Equal(t, "strict-origin", page.Header.Get("Referrer-Policy"))
	w.Visitor().Post("/login", login("a@example.com", strings.Repeat("x", 1<<20))).Is(http.StatusRequestEntityTooLarge, "1 MiB")
}

func TestErrorsStandAtTheirFieldsAndKeepWhatWasTyped(t *testing.T) {
	w, hub := kit.WithHub(t)
	page := w.SignedIn(hub.Owner.Account).Post(hub.Path("roles/new"), kit.Form{
		"name": {"a\xffb"}, "identifier": {"Not A Slug"}, "rank": {"3"}, "capabilities": {"dns-view"},
	}).Is(http.StatusUnprocessableEntity)
	require.Contains(t, page.Words("#field-name-note"), "not valid UTF-8")
	require.Contains(t, page.Words("#field-identifier-note"), "lower-case")
	kept := page.Fields("#role-editor")
	require.Equal(t, []string{"Not A Slug", "3", "dns-view"}, []string{kept.Get("identifier"), kept.Get("rank"), kept.Get("capabilities")})
}

func TestNamesStayText(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t)
	hub := w.NewHub()
	const name = `"><blink>x</blink>`
	owner := w.SignedIn(hub.Owner.Account)
	owner.Post("/account", kit.Form{"name": {name}})
	owner.Post(hub.Path("settings"), kit.Form{"name": {name}})
	owner.Post(hub.Path("roles/new"), kit.Form{"name": {name}, "identifier": {"odd"}, "rank": {"1"}})
	owner.Post(hub.Path("api-keys"), kit.Form{"name": {name}, "role_id": {hub.Role("odd").ID}})
	owner.Post(hub.Path("teams/new"), kit.Form{"name": {name}, "identifier": {"odd"}, "description": {name}})
	invite := hub.NewInvite(hub.Role("odd"))
	for _, page := range []string{"", "roles", "roles/new", "members", "teams", "teams/odd", "teams/odd/add", "invites", "api-keys", "audit", "settings"} {
		require.Zero(t, owner.Get(hub.Path(page)).Is(http.StatusOK, name).Find("blink").Length(), page)
	}
	w.SendMail()
	require.NotContains(t, mailbox.Await(invite.Email).HTML, "<blink>")
	owner.Post("/account", kit.Form{"name": {"Olive\r\nBcc: x@example.com"}}).Is(http.StatusUnprocessableEntity, "control character")
}

func TestTheMenuHoldsExactlyThePagesThatOpen(t *testing.T) {
	w, hub := kit.WithHub(t)
	for _, capability := range []string{"dns-view", access.RolesView, access.MembersManage, access.InvitesSend, access.KeysManage, access.AuditLogView} {
		visitor := w.SignedIn(hub.NewMember(hub.NewRole(3, capability)).Account)
		overview := visitor.Get(hub.Path()).Is(http.StatusOK, "What you can do")
		require.Zero(t, overview.Find(".figures").Length(), "counts need hubs-usage-view")
		for _, page := range []string{"roles", "members", "invites", "api-keys", "audit"} {
			listed := overview.Find("#menu [href='"+hub.Path(page)+"']").Length() == 1
			require.Equal(t, map[bool]int{true: http.StatusOK, false: http.StatusForbidden}[listed], visitor.Get(hub.Path(page)).Status, "%s with %s", page, capability)
		}
	}
}

func TestSavingKeepsCapabilitiesThatTheEditorLacks(t *testing.T) {
	w, hub := kit.WithHub(t)
	developer := hub.Role("developer")
	w.SignedIn(hub.NewMember(hub.NewRole(6, access.RolesManage)).Account).Get(hub.Path("roles", developer.ID)).
		Submit("#role-editor", kit.Form{"name": {"Engineer"}}).Confirm().Is(http.StatusOK, "Engineer is saved")
	require.Equal(t, developer.Capabilities, hub.Role("developer").Capabilities)
}

func TestAStaleFormShowsTheOtherEditAndLosesNeither(t *testing.T) {
	w, hub := kit.WithHub(t)
	role := hub.NewRole(2, "dns-view", "images-view")
	loaded := w.SignedIn(hub.Owner.Account).Get(hub.Path("roles", role.ID))
	hub.SetCapabilities(role, "dns-view", "containers-ssh")
	loaded.Submit("#role-editor", kit.Form{"capabilities": {"dns-view", "images-view", "stacks-view"}}).
		Is(http.StatusPreconditionFailed, "added containers-ssh; removed images-view").Submit("#role-editor", nil).Confirm().Is(http.StatusOK)
	require.Equal(t, []string{"containers-ssh", "dns-view", "stacks-view"}, hub.Role(role.Identifier).Capabilities)
}

func TestPastedAddressesEachGetAResult(t *testing.T) {
	w, hub := kit.WithHub(t)
	send := func(list string) *kit.Page {
		return w.SignedIn(hub.Owner.Account).Post(hub.Path("invites"), kit.Form{"emails": {list}, "role_id": {hub.Role("analyst").ID}})
	}
	page := send("Ann <a@example.com>, \"Last, First\" <b@example.com>;A@example.com\r\nnope\n"+hub.Owner.Email).
		Is(http.StatusOK, "No mail was sent", "already has a pending invite", "already a member")
	require.Equal(t, 5, page.Find(".outcomes li").Length())
	require.Equal(t, 2, page.Find(".outcomes code").Length())
	require.Equal(t, "nope", page.Fields("form.card.stack").Get("emails"))

	var many string
	for i := range invites.MaxPastedEmails {
		many += fmt.Sprintf("p%d@example.com\n", i)
	}
	send(many+"one@more.example").Is(http.StatusUnprocessableEntity, "at most 200")
	send(many).Is(http.StatusOK, "1–25 of 202 invites").Follow("Next").Is(http.StatusOK, "26–50 of 202")
}

func TestRemovingAMemberOffersTheirKeysTicked(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin := hub.NewMember(hub.Role("admin"))
	revoked, kept := hub.NewKeyBy(admin.Caller, hub.Role("analyst")), hub.NewKeyBy(admin.Caller, hub.Role("analyst"))
	page := w.SignedIn(hub.Owner.Account).Get(hub.Path("members")).Follow("Remove " + admin.Name)
	require.ElementsMatch(t, []string{revoked.ID, kept.ID}, page.Fields(".panel form")["revoke"])
	page.Submit(".panel form", kit.Form{"revoke": {revoked.ID}}).Is(http.StatusOK, "Revoked: 1 API key", "still working: 1 API key")
	w.API(revoked.Secret).Call("GET /v1/whoami").Fails("401.auth-invalid")
	require.Equal(t, "true", w.API(kept.Secret).Call("GET /v1/whoami").At("data.api_key.flagged"))
}

func TestTheAuditPageFilters(t *testing.T) {
	w, hub := kit.WithHub(t)
	member := hub.NewMember(hub.NewRole(1))
	w.SignedIn(member.Account).Post(hub.Path("settings"), kit.Form{"name": {"Mine"}}).Is(http.StatusForbidden, "hubs-update")
	owner, today := w.SignedIn(hub.Owner.Account), w.Clock.Now().Format(time.DateOnly)
	for query, want := range map[string]int{
		"": 5, "actor=" + member.AccountID: 2, "event=hub.role.create": 1, "event=refused": 1, "to=" + today: 5, "to=2001-01-01": 0, "from=2999-01-01": 0,
	} {
		require.Equal(t, want, owner.Get(hub.Path("audit")+"?"+query).Is(http.StatusOK).Find("tbody tr").Length(), query)
	}
}

func TestANewKeysSecretIsShownEvenWithoutTheList(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin := hub.NewMember(hub.NewRole(9, "all"))
	hub.GrantTemporary(admin, hub.Role("analyst"))
	page := w.SignedIn(admin.Account).Post(hub.Path("api-keys"), kit.Form{"name": {"ci"}, "role_id": {hub.Role("analyst").ID}})
	require.Contains(t, page.Is(http.StatusOK).Words("#secret"), "hk_")
}

func TestAStaleFormTellsOnlyOfItsOwnKindOfChange(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, heir, renamer := t.Context(), hub.NewMember(hub.Role("admin")), w.SignedIn(hub.NewMember(hub.NewRole(0, "hubs-update")).Account)
	kit.Must(w.Settings.Update(ctx, hub.Owner.Caller, settings.Edit{Name: new("Renamed")}))
	kit.Must(w.Settings.TransferOwnership(ctx, hub.Owner.Caller, settings.Transfer{Email: heir.Email, KeepRoleID: heir.RoleID}, kit.Password))
	for revision, want := range map[string]string{"1": "Acme → Renamed", "-1": "Someone changed this"} {
		page := renamer.Post(hub.Path("settings"), kit.Form{"name": {"Mine"}, "revision": {revision}}).Is(http.StatusPreconditionFailed, want)
		require.NotContains(t, page.Body, hub.Owner.Email)
	}
}
