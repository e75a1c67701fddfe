package browser

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

const (
	longPerson = "Maximiliana Wolfeschlegelsteinhausen-Bergerdorff of Northumberland"
	longTeam   = "Platform Reliability and Incident Response, Europe and Middle East"
	oneOption  = `document.querySelectorAll(".options:not([hidden]) [data-value]").length == 1`
)

func namedMember(w *kit.World, hub *kit.Hub, name, role string) kit.Person {
	account := w.NewAccount()
	kit.Must(0, w.Exec("UPDATE accounts SET name = $1 WHERE id = $2", name, account.ID))
	account.Name = name
	return hub.Add(account, hub.Role(role))
}

func namedTeam(t *testing.T, w *kit.World, hub *kit.Hub, name string, rank int, people ...kit.Person) models.Team {
	team := kit.Must(w.Teams.Create(t.Context(), hub.Owner.Caller, teams.Edit{Name: &name, Rank: &rank})).Team
	hub.AddToTeam(team, people...)
	return team
}

// enter is one event, as from a keyboard. keys sends the character apart, and so also after the page has cancelled the key.
func (b *browser) enter() *browser {
	kit.Must(chromedp.Call(b.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: input.DispatchKeyEventTypeKeyDown, Key: "Enter", Code: "Enter", Text: "\r", WindowsVirtualKeyCode: 13}))
	return b
}

func TestATeamFromStartToEnd(t *testing.T) {
	w, hub := kit.WithHub(t)
	ada, bo := namedMember(w, hub, "Ada Okafor", "developer"), namedMember(w, hub, longPerson, "analyst")
	namedMember(w, hub, "Adam Reyes", "developer")
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).press("Teams").sees("No teams yet").inspect("teams-empty")
	b.press("New team").fill("name", longTeam, "description", "Keeps production running, and answers the pager.", "identifier", "Not a slug").press("Create team").sees("lower-case").inspect("team-new")
	b.fill("identifier", "ops").press("Create team").sees("Nobody is in this team yet").inspect("team-empty")
	b.press("What it can reach").sees("No resource to show").inspect("team-reach-empty").press("People").sees("Nobody is in")

	b.press("Add people").sees("Find members").keys("ada").sees("Adam Reyes").enter().until(`document.querySelector(".picked")?.innerText.includes("Ada Okafor")`)
	b.keys("maxi").sees(longPerson).inspect("team-add").keys("\b\b\b\b").sees("Adam Reyes").keys(kb.Escape).press("Continue").sees("Add 1 member").press("Add to team").sees("Added 1 member").sees(ada.Email)
	b.press("Add people").fill("emails", ada.Email+", "+bo.Email+"\nstranger@example.com").press("Continue").sees("Invite them first").inspect("team-add-preview")
	b.press("Add to team").sees("Already in the team").sees("2 members").inspect("team-results")

	team := kit.Must(w.Teams.Get(t.Context(), hub.Owner.Caller, "ops"))
	hub.NewResource("cluster/eu", "", access.ACL{access.TeamKey(team.ID): access.View.Grant()})
	b.press("What it can reach").sees("cluster/eu").inspect("team-reach").press("People")
	b.press("Remove Ada").sees("Lose").inspect("team-remove").press("Remove from team").sees("no longer in")
	require.False(t, hub.Decide(ada.Caller, "view", "cluster/eu").Allowed)
	hub.AddToTeam(team.Team, ada, hub.Owner)
	namedTeam(t, w, hub, "Design", 3)
	b.open(hub.Path("teams")).sees("Your team").inspect("teams").open(hub.Path("audit")).sees("from the team " + longTeam).inspect("teams-audit")

	few := newBrowser(t, w.URL).signIn(hub.Add(w.NewAccount(), hub.NewRole(1, "dns-view")).Email)
	few.press("Teams").sees("can't create teams").inspect("teams-few-rights").press(longTeam).sees("can't see who is in it").inspect("team-few-rights")

	b.press(longTeam).press("Edit").fill("name", "Ops").inspect("team-edit").press("Save team").sees("Ops is saved")
	b.press("Leave").press("Leave team").sees("You have left Ops")
	b.press("Delete").sees("Lose").inspect("team-delete").press("Delete team").sees("Ops is deleted")
}

func TestSharingWithATeamAndAPerson(t *testing.T) {
	w, hub := kit.WithHub(t)
	ada, bo := namedMember(w, hub, "Ada Okafor", "devops-engineer"), namedMember(w, hub, longPerson, "analyst")
	namedTeam(t, w, hub, longTeam, 0, ada, bo)
	hub.NewResource("cluster/eu", "", nil)
	hub.NewResource("environment/production", "eu", nil)

	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("resources", "cluster", "eu")).sees("Open Everyone").inspect("share-open")
	b.press("Restrict access").press("Review and save").press("Restrict access").sees("only the Owner has access").inspect("share-empty")
	b.fill("find", "an").sees("Analyst").sees(longPerson).inspect("share-search")
	b.fill("find", "platform").until(`document.querySelectorAll("#candidates a").length == 1`).enter().sees("Privileges").click("[value=modify]")
	b.press("Continue").sees("1 of its 2 members can't use all of this").inspect("share-team-preview").press("Share").sees("is saved")
	require.True(t, hub.Decide(ada.Caller, "modify", "cluster/eu").Allowed)

	b.fill("find", bo.Email).click("#candidates a").sees("Privileges").click("[value=manage]").inspect("share-person")
	b.press("Continue").sees("the role Analyst lacks").press("Share").sees("no effect: the role Analyst lacks").inspect("share")
	require.False(t, hub.Decide(bo.Caller, "manage", "cluster/eu").Allowed)
	b.press("Who can").sees("Through the team").inspect("share-who-can")
	hub.Suspend(ada)
	namedTeam(t, w, hub, "Design", 0)
	b.press("Review").sees("has no capability for").inspect("share-review")

	b.press("Change Maxi").click("[value=manage]").press("Continue").press("Save access").sees("is saved")
	require.Equal(t, hub.Path("review"), b.location())
	b.open(hub.Path("roles", "definition")).fill("file", "roles: []\nteams: [{identifier: web, name: Web}]\nacls: []").press("Show the plan").sees("single members have access: the sharing of cluster/eu").inspect("definition-teams")

	b.open(hub.Path("resources", "environment", "production")).sees("It comes from eu").inspect("share-inherited")
	b.press("Remove Platform").sees("It stops inheriting").inspect("share-detach").press("Remove access").sees("Restricted")
	b.press("Change the access of Maxi").sees("Privileges").inspect("share-change").press("Remove").press("Remove access").sees("only the Owner has access")
	b.press("Inherit again").press("Remove the list").sees("It comes from eu").sees(longTeam)
}

func TestSharingWithFewRights(t *testing.T) {
	w, hub := kit.WithHub(t)
	cluster, _ := w.Catalog.ResourceType("cluster")
	role := hub.NewRole(3, cluster.Actions["view"].Capability, cluster.Actions["manage"].Capability)
	sharer, admin, gone := hub.NewMember(role), namedMember(w, hub, "Ada Okafor", "admin"), namedMember(w, hub, "Bo Lindqvist", "developer")
	other := hub.NewMember(role)
	hub.NewResource("cluster/eu", "", access.ACL{
		hub.Role("admin").ID: access.Everything, access.MemberKey(sharer.ID): access.Everything, access.MemberKey(admin.ID): access.View.Grant(),
		access.TeamKey(namedTeam(t, w, hub, "Security", 6, other).ID): access.View.Grant(),
	})
	page := hub.Path("resources", "cluster", "eu")
	b := newBrowser(t, w.URL).signIn(sharer.Email).open(page).fill("find", gone.Email).sees("type their whole email address").inspect("share-few-rights")
	b.click("#candidates a").press("Continue").sees(gone.Email).press("Share").sees("is saved")
	require.NotContains(t, b.text("main"), "Lindqvist")
	require.True(t, hub.Decide(gone.Caller, "view", "cluster/eu").Allowed)
	b.press("Change the access of Security").sees("can't remove its privileges").inspect("share-protected")
	newBrowser(t, w.URL).signIn(other.Email).sees("Your teams").inspect("overview-teams").open(page).sees("Your team").inspect("share-read-only")
}

func TestSuspendingAndRestoring(t *testing.T) {
	w, hub := kit.WithHub(t)
	ada := namedMember(w, hub, "Ada Okafor", "admin")
	bo := namedMember(w, hub, longPerson, "developer")
	namedTeam(t, w, hub, longTeam, 0, ada, bo)
	for _, name := range []string{"Design", "Security", "Support", "Web"} {
		namedTeam(t, w, hub, name, 0, ada)
	}
	key := hub.NewKeyBy(ada.Caller, hub.Role("analyst"))
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).press("Members").press("Actions for Ada").press("Suspend Ada").sees("saw the secret of 1 API key").inspect("member-suspend")
	b.press("Suspend member").sees("Revoked: 1 API key").inspect("members-suspended")
	require.Error(t, w.TrySecret(key.Secret))
	b.choose("[name=state]", "Suspended").sees("1 member").press("Actions for Ada").press("Restore Ada").sees("getting access back").inspect("member-restore").press("Restore member").sees("Nothing matches")
	b.choose("[name=state]", "All states").sees("3 members").choose("[name=team]", "Design").sees("1 member").press("+4").sees("5 teams")
}

func TestInvitingIntoTeams(t *testing.T) {
	w, hub := kit.WithHub(t)
	for i := range 10 {
		namedTeam(t, w, hub, fmt.Sprint("Chapter ", i), 0)
	}
	namedTeam(t, w, hub, longTeam, 0)
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).press("Invites").fill("emails", "sam@example.com").choose("[name=role_id]", "Analyst")
	b.press("Add them to teams").click("[name=team_ids]").click("[data-value]").keys("platf").until(oneOption).enter().keys("chap").sees("Chapter 7").inspect("invite-teams")
	b.keys("\b\b\b\b").fill("emails", "sam@example.com")
	b.press("Create invite links").sees("pass this link on").inspect("invites-with-teams")
	link := strings.TrimSpace(b.text(".copyable code"))
	newBrowser(t, w.URL).open(link).sees("You also join these teams: Chapter 0 " + longTeam).inspect("invitation-teams")
}

func TestImportingIntoTeams(t *testing.T) {
	w, hub := kit.WithHub(t)
	namedTeam(t, w, hub, "Design", 0)
	namedTeam(t, w, hub, "Everyone", 0)
	path := filepath.Join(t.TempDir(), "people.csv")
	require.NoError(t, os.WriteFile(path, []byte("Email,Role,Teams\nada@example.com,Developer,Design\nbo@example.com,Analyst,\ncy@example.com,Analyst,Nowhere\n"), 0o600))
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("invites", "import")).do("uploading", chromedp.SetUploadFiles("[name=file]", []string{path}))
	b.press("Add them to teams").fill("team_ids", "every").until(oneOption).click("[data-value]").inspect("import-teams")
	b.press("Preview the rows").sees("2 email addresses to invite").sees("Design, Everyone").inspect("import-teams-preview")
	b.choose("[name=teams_column]", "No teams").sees("3 email addresses to invite").press("Invite 3").sees("Invited 3 of 3").open(hub.Path("invites"))
	require.Equal(t, 3, b.count(`.team-tags [title="Everyone"]`))
	require.Equal(t, 3, b.count(".team-tags a"))
}

func TestTeamsAndSharingWithoutJavaScript(t *testing.T) {
	w, hub := kit.WithHub(t)
	ada, bo := namedMember(w, hub, "Ada Okafor", "developer"), namedMember(w, hub, "Bo Lindqvist", "developer")
	hub.NewResource("cluster/eu", "", access.ACL{})
	b := newBrowser(t, w.URL).withoutJavaScript().signIn(hub.Owner.Email).press("Teams").press("New team").fill("name", "Design").press("Create team")
	b.press("Add people").fill("members", ada.Email+", "+bo.Email)
	b.press("Continue").press("Add to team").sees("Added 2 members")
	b.open(hub.Path("resources", "cluster", "eu")).fill("find", "design").keys("\r").click("#candidates a").sees("Privileges").press("Continue").sees("Gain").press("Share").sees("is saved")
	require.True(t, hub.Decide(ada.Caller, "view", "cluster/eu").Allowed)
	require.True(t, hub.Decide(bo.Caller, "view", "cluster/eu").Allowed)
}
