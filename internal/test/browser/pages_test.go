package browser

import (
	"path"
	"strings"
	"testing"
	"time"

	"github.com/hubkeep/hubkeep/internal/operator"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// sampleHub is a new installation with sample data, and its Owner's browser on the overview.
func sampleHub(t *testing.T, w *kit.World) (b *browser, hub string) {
	_, token, _ := strings.Cut(kit.Must(w.Operator.SetupLink(t.Context())), "=")
	_, made, err := w.Operator.SetUp(t.Context(), token, operator.Setup{
		NewAccount: accounts.NewAccount{Email: "olive@example.com", Name: "Olive Owner", Password: kit.Password}, HubName: "Acme", SampleData: true,
	}, kit.Loopback)
	require.NoError(t, err)
	return newBrowser(t, w.URL).signIn("olive@example.com"), "/hubs/" + made.ID
}

func TestPagesOutsideAHub(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t)
	hub := w.NewHub()
	b := newBrowser(t, w.URL).open("/login").fill("email", hub.Owner.Email, "password", "not the password").press("Sign in").
		sees("don't match").inspect("login")
	b.press("Forgot").sees("We'll mail").inspect("forgot").fill("email", hub.Owner.Email).press("Send the link").sees("on its way")
	w.SendMail()
	b.open(mailbox.Await(hub.Owner.Email).Link()).inspect("reset").fill("password", "another long password").press("Set the password").sees("Your role")
	b.open("/account").inspect("account").open("/hubs").inspect("hubs").press("New hub").sees("default roles").inspect("hub-new")
	b.fill("name", "Second").press("Create hub").sees("Second is ready").click(".switcher").sees("All your hubs").inspect("switcher")
	b.open("/docs/api").inspect("reference").open("/nowhere").sees("Not found").inspect("not-found")
}

func TestMembersKeysAndSettings(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	b, hub := sampleHub(t, w)
	b.press("Members").sees("9 members").inspect("members").fill("search", "jensen").sees("1 member")
	require.Contains(t, b.location(), "search=jensen")
	b.press("Actions for Bo Jensen").inspect("member-menu").press("Change role of Bo").choose("[name=role_id]", "Analyst").inspect("member-role-choice").press("Preview the change").sees("from Developer to Analyst").inspect("member-role").press("Change role").sees("Bo Jensen now has the role Analyst")
	require.Equal(t, 1, b.count("tbody tr"), "the filter outlasts a change")
	b.press("Bo Jensen").sees("What they can do").press("Edit the external id").fill("external_id", "a@b").press("Save").sees("can't contain @").inspect("external-id").press("Cancel")
	b.press("Remove Bo Jensen").sees("loses access").inspect("member-remove").press("Remove member").sees("8 members")

	b.open(hub+"/api-keys").inspect("keys").press("Edit Production deploys").fill("ips", "10.0.0.0/8").inspect("key-edit").press("Save key").sees("from 10.0.0.0/8")
	b.press("Rotate Production deploys").sees("old secret stops").inspect("key-rotate").press("Rotate key").sees("Copy the secret now").inspect("key-rotated")
	b.keys("\x1b").press("Copy the secret").sees("Copied").press("I have copied it").sees("the old secret ends")

	b.open(hub + "/invites").press("New link").sees("pass this link on").inspect("invite-link").press("Done")
	b.press("Revoke the invite").sees("stops working").inspect("invite-revoke").press("Revoke invite").sees("is revoked")

	b.open(hub + "/settings").inspect("settings").press("Transfer ownership").sees("only the new Owner").inspect("transfer").press("Cancel")
	b.press("Delete this hub").sees("to confirm").fill("name", "acme").press("Delete this hub").sees("exactly").inspect("hub-delete")
	b.fill("name", "Acme").press("Delete this hub").sees("You are not in any hub")
}

func TestFilteringTheRoleEditorDropsNothing(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	developer := hub.Role("developer")
	hub.NewMember(developer)
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("roles", developer.ID))

	b.keys("/").keys("\bbilling").until(`document.querySelector(".group").hidden`)
	require.Equal(t, 6, b.count(".box"))
	b.click(".group:not([hidden]) [data-toggle]").sees(" added").inspect("role-edit").press("Review and save").sees("1 member with the role").inspect("role-preview").press("Save role").sees("is saved")
	saved := hub.Role("developer").Capabilities
	require.Subset(t, saved, developer.Capabilities)
	require.Subset(t, saved, []string{"billing-invoices-pay", "billing-methods-manage"})
	require.NotContains(t, saved, "hubs-delete")

	b.open(hub.Path("roles", developer.ID)).press("Reset to default").sees("billing-invoices-pay").inspect("role-reset").press("Cancel")
	b.press("Delete").sees("Replace it with").inspect("role-delete").press("Cancel")
	b.choose("[name=from]", "Analyst").press("Copy from it").press("Changed").sees("removed").press("Review and save").press("Save role").sees("is saved")
	require.Equal(t, hub.Role("analyst").Capabilities, hub.Role("developer").Capabilities)
}

func TestAnExpiredSignInLeadsToSignInAndBack(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("members"))
	w.Advance(8 * 24 * time.Hour)
	b.fill("search", "p").until(`location.pathname == "/login"`)
	b.fill("email", hub.Owner.Email, "password", kit.Password).press("Sign in").sees("1 member")
	require.Equal(t, "members", path.Base(b.location()))
}

func TestFaintTextIsNoticed(t *testing.T) {
	w, _ := kit.WithHub(t)
	b := newBrowser(t, w.URL).open("/login").inspect("login")
	evaluate[string](b, `document.querySelector("h1").style.color = "#eee"`)
	require.Contains(t, strings.Join(b.colourViolations(), ""), "color-contrast")
}
