package browser

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// In the tests of whole tasks, each line that follows the overview is one step: one page or one dialog, filled in and sent.

// jumpTo goes to the first match of the hub's search, by the keyboard alone.
func (b *browser) jumpTo(name string) *browser {
	b.t.Helper()
	b.until("true").do("Ctrl-K", chromedp.KeyEvent("k", chromedp.KeyModifiers(kb.ModifierCtrl))).until(`document.activeElement.name == "q"`)
	return b.fill("q", name).until(`document.querySelector("[aria-selected=true]")?.textContent.includes(` + fmt.Sprintf("%q", name) + `)`).enter()
}

// pick types words into a picker, and takes its first match by the keyboard.
func (b *browser) pick(field, words string) *browser {
	b.t.Helper()
	return b.fill(field, words).until(`document.activeElement.ariaExpanded == "true"`).keys(kb.ArrowDown).enter()
}

func TestSeeingAllThatOnePersonCanDo(t *testing.T) {
	t.Parallel()
	b, _ := sampleHub(t, kit.New(t))
	b.sees("Needs attention").sees("1 request").sees("Cost dashboard").sees("Status page").inspect("overview-sample")

	b.jumpTo("Kenji").sees("DevOps Engineer").sees("On call").sees("Production environment/production").sees("to the team On call").sees("added Kenji Mori").inspect("member")

	b.press("Containers").sees("Open a shell in a container")
	b.press("Find anything").fill("q", "pro").sees("Production deploys").inspect("search-dialog").keys(kb.Escape).until(`!document.querySelector("dialog[open]")`)
	b.jumpTo("Cost dashboard").sees("Secret seen by Tom Weller").inspect("key")
}

func TestOffboardingSomeoneWithTheirKeys(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	leaver := hub.NewMember(hub.Role("admin"))
	key := hub.NewKeyBy(leaver.Caller, hub.Role("analyst"))
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).inspect("overview-new")

	b.jumpTo(leaver.Email).sees("API keys whose secrets they saw " + key.Name)
	b.press("Remove").sees("Revoke " + key.Name).press("Remove member").sees("is removed. Revoked: 1 API key")

	require.Equal(t, hub.Path("members"), b.location())
	w.API(key.Secret).Call("GET /v1/whoami").Fails("401.auth-invalid")
}

func TestAFormerMembersPage(t *testing.T) {
	w, hub := kit.WithHub(t)
	leaver := namedMember(w, hub, "Ada Okafor", "admin")
	key := hub.NewKeyBy(leaver.Caller, hub.Role("analyst"))
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("members", leaver.ID)).press("Remove").press("Remove member").sees("is removed")

	b.press("Audit log").press("Ada Okafor").sees("Not a member now").sees("created the API key " + key.Name).sees("removed the member Ada Okafor").inspect("member-former")
	b.open(hub.Path("members", leaver.ID)).sees("created the API key " + key.Name)
	require.Equal(t, "Ada Okafor", b.text("h1"))
}

func TestTheOverviewShowsMailAndWebhooksThatFail(t *testing.T) {
	box := kit.NewMailbox(t, "smtp", "PLAIN")
	w, hub := kit.WithHub(t, box.Use, kit.AllowLoopback)
	hook := hub.NewWebhook(kit.NewReceiver(t).AnswersStatus(http.StatusServiceUnavailable).URL)
	box.RefuseAt(kit.AtRecipient, "550 5.1.1 No such user")
	invite := hub.NewInvite(hub.Role("analyst"))
	w.SendMail()
	w.Deliver()

	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).sees("550 5.1.1").sees("Its events are not arriving").inspect("overview-failing")
	b.click(".concern:first-of-type .button").sees("1 invite").sees(invite.Email)
	b.press("Overview").click(".concern:last-of-type .button").sees("This webhook is failing")
	require.Equal(t, hub.Path("webhooks", hook.ID), b.location())
}

func TestMovingTenPeopleToAnotherRole(t *testing.T) {
	t.Parallel()
	for _, withJavaScript := range []bool{true, false} {
		w := kit.New(t)
		hub := w.NewHub()
		var people []kit.Person
		for range 12 {
			people = append(people, hub.NewMember(hub.Role("developer")))
		}
		b := newBrowser(t, w.URL)
		if !withJavaScript {
			b.withoutJavaScript()
		}
		b.signIn(hub.Owner.Email)

		b.press("Members").sees("13 members")
		for _, person := range people[:10] {
			b.click(`[form=bulk][value="` + person.ID + `"]`)
		}
		b.press("Change role").sees("Choose a role for 10 members").choose("[name=role]", "Analyst").inspect("bulk-role").press("Preview the change")
		b.sees("10 members, from Developer to Analyst").sees("changes nothing").inspect("bulk-preview").press("Change the role of 10 members")

		b.sees("Changed 10 of 10 members").inspect("bulk-results")
		require.Equal(t, 10, w.Count("SELECT count(*) FROM members WHERE role_id = $1", hub.Role("analyst").ID))
	}
}

func TestFindingWhySomeoneIsDeniedAndMendingIt(t *testing.T) {
	t.Parallel()
	b, _ := sampleHub(t, kit.New(t))

	b.jumpTo("Bo Jensen").sees("What they can do")
	b.pick("resource", "database").pick("action", "shell").press("Check, and see why").sees("Bo Jensen can't do this on Database: Open a shell in a container over SSH").inspect("why")
	b.press("Share").press("Continue").press("Share")

	b.sees("Allowed Bo Jensen can do this on Database: Open a shell")
	b.fill("subject", "a").until(`document.activeElement.ariaExpanded == "true"`).keys(kb.ArrowDown).inspect("picker")
}

func TestTicksOutlastASearch(t *testing.T) {
	t.Parallel()
	b, hub := sampleHub(t, kit.New(t))
	b.open(hub+"/members").fill("search", "hana").sees("1 member").click("[form=bulk]").fill("search", "rosa").sees("Rosa").click("[form=bulk]").sees("2 selected").inspect("members-ticked")
	b.press("Add to a team").pick("team", "on c").press("Preview the change").press("Add 2 members").sees("Changed 2 of 2").press("Done").sees("On call")
	require.Contains(t, b.location(), "search=rosa")

	b.open(hub + "/invites").click("[form=bulk]").press("Select the page").sees("2 selected").inspect("invites-ticked").press("Make new links").press("Renew 2 invites").sees("Changed 2 of 2")
	require.Equal(t, 2, b.count(".copyable"))
	b.inspect("bulk-links")
}

func TestLongNamesAndFewRights(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	account := models.Account{ID: models.NewID(), Name: strings.Repeat("Wolfeschlegelsteinhausen", 4), Email: strings.Repeat("long", 15) + "@example.com"}
	require.NoError(t, w.Accounts.Add(w.Store.DB(t.Context()), &account))
	long, analyst := hub.Add(account, hub.Role("developer")), hub.NewMember(hub.Role("analyst"))
	hub.NewTeam(0, long, analyst)
	kit.Must(w.Roles.Update(t.Context(), hub.Owner.Caller, long.RoleID, roles.Edit{Name: new(strings.Repeat("Developer", 6))}))

	b := newBrowser(t, w.URL).signIn(hub.Owner.Email)
	for _, page := range []string{hub.Path(), hub.Path("roles", "new")} {
		b.open(page).do("resizing", chromedp.EmulateViewport(375, 760))
		require.LessOrEqual(t, evaluate[int](b, "document.documentElement.scrollWidth"), 375, "%s scrolls sideways", page)
	}
	require.True(t, evaluate[bool](b, `document.querySelector(".box").getBoundingClientRect().bottom < document.querySelector(".save-bar").getBoundingClientRect().top`),
		"a phone shows a new role's first capability")
	b.open(hub.Path("members", long.ID)).inspect("member-long").open(hub.Path("search?q=wolf")).sees("People").inspect("search-long")
	b = newBrowser(t, w.URL).signIn(analyst.Email).inspect("overview-analyst").press("Your own page").sees("Second factor").inspect("member-analyst")
	b.open(hub.Path("search?q=zzz")).sees("Nothing matches").inspect("search-empty")
	w.SignedIn(analyst.Account).Get(hub.Path("api-keys", hub.NewKey(hub.Role("analyst")).ID)).Is(http.StatusForbidden)
}

func TestTimesAreInTheViewersZone(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	b := newBrowser(t, w.URL)
	kit.Must(chromedp.Call(b.ctx, emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: "Asia/Kathmandu"}))
	granted := hub.GrantTemporary(hub.NewMember(hub.Role("analyst")), hub.Role("admin"))
	b.signIn(hub.Owner.Email).open(hub.Path("audit"))
	b.sees("until: " + granted.EndsAt.UTC().Add(5*time.Hour+45*time.Minute).Format("2 Jan")).sees(granted.EndsAt.UTC().Add(5*time.Hour + 45*time.Minute).Format("2006, 15:04:05"))
	created := hub.Entries()[0].Time.UTC()
	b.sees(created.Add(5*time.Hour + 45*time.Minute).Format("15:04:05"))
	require.Equal(t, created.Format("2 Jan 2006, 15:04 UTC"), evaluate[string](b, `document.querySelector(".audit time").title`))
}

func TestAMembersPageDescribesTheRoleThatIsChosen(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	analyst, developer := hub.Role("analyst"), hub.Role("developer")
	member := hub.NewMember(analyst)
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("members", member.ID)).sees(analyst.Description)
	b.choose(".in-place select", "Developer").sees(developer.Description).inspect("member-choosing")
	b.press("Change the role").sees("from Analyst to Developer").press("Cancel").sees(analyst.Description)
	require.Zero(t, b.count(".in-place.changed"))

	b.open(hub.Path("api-keys?seen_by=" + member.AccountID)).sees("Nothing matches").inspect("keys-of-one").click("[name=seen_by]").sees("No API keys")
}
