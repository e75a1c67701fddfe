package web_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestTheTeamPagesRefuseWhatTheRulesDo(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin, analyst := hub.NewMember(hub.Role("admin")), hub.NewMember(hub.Role("analyst"))
	high, low := hub.NewTeam(6, analyst), hub.NewTeam(0, admin)
	manager, bystander := w.SignedIn(hub.NewMember(hub.NewRole(5, access.MembersManage)).Account), w.SignedIn(hub.NewMember(hub.NewRole(9)).Account)

	form := kit.Form{"name": {"Mine"}, "rank": {"5"}, "emails": {analyst.Email}, "preview": {"on"}}
	for _, path := range []string{
		"teams/new", "teams/" + high.ID + "/edit", "teams/" + high.ID + "/add", "teams/" + high.ID + "/delete", "teams/" + low.ID + "/delete",
		"teams/" + high.ID + "/members/" + analyst.ID + "/remove", "teams/" + low.ID + "/members/" + admin.ID + "/remove",
		"members/" + admin.ID + "/suspend", "members/" + admin.ID + "/restore",
	} {
		manager.Post(hub.Path(path), form).Is(http.StatusForbidden, "rank")
		require.NotContains(t, bystander.Post(hub.Path(path), form).Is(http.StatusForbidden, access.MembersManage).Body, admin.Email)
	}
	manager.Get(hub.Path("teams", high.ID)).Is(http.StatusOK, "You can't change this team", analyst.Email)
	require.NotContains(t, bystander.Get(hub.Path("teams", high.ID)).Is(http.StatusOK, "can't see who is in it").Body, analyst.Email)
	bystander.Get(hub.Path("teams", high.ID, "add") + "?only=options&members=person").Is(http.StatusForbidden)
	bystander.Get(hub.Path("teams") + "?member=" + analyst.ID).Is(http.StatusForbidden)

	w.SignedIn(analyst.Account).Get(hub.Path("teams", high.ID)).Submit(".actions form", nil).Confirm().Is(http.StatusOK, "You have left")
}

func TestAddingToATeamGivesAResultForEach(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin, analyst := hub.NewMember(hub.Role("admin")), hub.NewMember(hub.Role("analyst"))
	team := hub.NewTeam(0)
	form := w.SignedIn(hub.NewMember(hub.NewRole(5, access.MembersManage)).Account).Get(hub.Path("teams", team.ID, "add"))
	size := func() int { return *kit.Must(w.Teams.Get(t.Context(), hub.Owner.Caller, team.ID)).Members }

	form.Submit(".panel form", nil).Is(http.StatusUnprocessableEntity, "at least one")
	form.Submit(".panel form", kit.Form{"emails": {strings.Repeat("a@example.com,", teams.MaxAdded+1)}}).Is(http.StatusUnprocessableEntity, "at most 1,000")
	refused := form.Submit(".panel form", kit.Form{"emails": {admin.Email}}).Is(http.StatusForbidden, "Nobody was added", "not below your rank")
	require.Equal(t, admin.Email, refused.Fields(".panel form").Get("emails"))

	preview := form.Submit(".panel form", kit.Form{"members": {analyst.Email}, "emails": {admin.Email + "; nobody@example.com"}}).Is(http.StatusOK, "Add 1 member", "Invite them first")
	require.Zero(t, size())
	require.Equal(t, 3, preview.Confirm().Is(http.StatusOK, "Added.", "Not added.").Find(".outcomes li").Length())
	require.Equal(t, 1, size())
}

func TestNoPortalFormDropsAnotherEntry(t *testing.T) {
	w, hub := kit.WithHub(t)
	member, developer := hub.NewMember(hub.Role("analyst")), hub.Role("developer")
	view, team := access.View.Grant(), access.TeamKey(hub.NewTeam(0).ID)
	hub.NewResource("cluster/eu", "", access.ACL{team: view})
	hub.NewResource("environment/live", "eu", nil)
	aclOf := func(name string) access.ACL {
		return kit.Must(w.Resources.Get(t.Context(), hub.Owner.Caller, access.ParseResourceName(name))).ACL
	}
	owner, cluster := w.SignedIn(hub.Owner.Account), hub.Path("resources", "cluster", "eu")

	waiting := owner.Get(cluster+"?find="+member.Email).Follow(member.Email).Submit(".panel form", nil)
	owner.Post(cluster, kit.Form{"grants": {developer.ID + ":view"}}).Is(http.StatusOK, "is saved")
	waiting.Confirm().Is(http.StatusOK, "is saved")
	require.Equal(t, access.ACL{team: view, developer.ID: view, access.MemberKey(member.ID): view}, aclOf("cluster/eu"))

	live := hub.Path("resources", "environment", "live")
	owner.Post(live+"/share", kit.Form{"with": {team}, "privileges": {"modify"}}).Is(http.StatusConflict, "nothing was saved", "It stops inheriting")
	require.Nil(t, aclOf("environment/live"))
	owner.Post(live, nil).Is(http.StatusOK)
	require.Equal(t, access.ACL{team: view, access.MemberKey(member.ID): view}, aclOf("environment/live"))
}

func TestTheFormForAFirstACLNoticesOneMadeMeanwhile(t *testing.T) {
	w, hub := kit.WithHub(t)
	team := hub.NewTeam(0)
	hub.NewResource("cluster/eu", "", nil)
	owner, cluster := w.SignedIn(hub.Owner.Account), hub.Path("resources", "cluster", "eu")
	loaded := owner.Get(cluster)
	owner.Post(cluster+"/share", kit.Form{"with": {access.TeamKey(team.ID)}, "privileges": {"view"}}).Is(http.StatusConflict)
	hub.SetACL("cluster/eu", access.ACL{access.TeamKey(team.ID): access.Everything})
	require.Contains(t, loaded.Submit("#acl", nil).Is(http.StatusPreconditionFailed, "Someone changed this").Words(".entries"), team.Name)
}

func TestSharingNamesNoMemberToWhoMayNotSeeThem(t *testing.T) {
	w, hub := kit.WithHub(t)
	cluster, _ := w.Catalog.ResourceType("cluster")
	role := hub.NewRole(3, cluster.Actions["view"].Capability, cluster.Actions["manage"].Capability)
	admin, analyst, reader := hub.NewMember(hub.Role("admin")), hub.NewMember(hub.Role("analyst")), hub.NewMember(hub.Role("developer"))
	view := access.View.Grant()
	hub.NewResource("cluster/eu", "", access.ACL{role.ID: access.Everything, reader.RoleID: view, access.MemberKey(admin.ID): view, access.MemberKey(analyst.ID): view})
	sharer, path := w.SignedIn(hub.NewMember(role).Account), hub.Path("resources", "cluster", "eu")

	removal := func(member kit.Person) kit.Form {
		return kit.Form{"with": {access.MemberKey(member.ID)}, "remove": {"on"}, "preview": {"on"}}
	}
	for _, page := range []*kit.Page{
		sharer.Get(path+"?find=person").Is(http.StatusOK, "A member"),
		sharer.Get(path + "/share?with=member:" + analyst.ID).Is(http.StatusOK),
		sharer.Post(path+"/share", removal(analyst)).Is(http.StatusOK, "Remove access"),
		sharer.Post(path+"/share", removal(admin)).Is(http.StatusForbidden, "higher rank"),
	} {
		for _, member := range []kit.Person{admin, analyst} {
			require.NotContains(t, page.Body, member.Email)
			require.NotRegexp(t, member.Name+`\b`, page.Body)
		}
	}
	sharer.Post(path+"/share", kit.Form{"with": {role.ID}}).Is(http.StatusUnprocessableEntity, "at least one privilege")
	w.SignedIn(reader.Account).Get(path + "/share?with=member:" + analyst.Email).Is(http.StatusForbidden)
	w.SignedIn(reader.Account).Post(path+"/share", removal(analyst)).Is(http.StatusForbidden)
	w.SignedIn(hub.NewMember(hub.NewRole(1)).Account).Get(path + "?find=a").Is(http.StatusNotFound)
}

func TestASuspendedMemberInThePortal(t *testing.T) {
	w, hub := kit.WithHub(t)
	member := hub.NewMember(hub.Role("developer"))
	hub.NewTeam(6, member)
	hub.NewResource("cluster/eu", "", access.ACL{access.MemberKey(member.ID): access.View.Grant()})
	owner, theirs := w.SignedIn(hub.Owner.Account), w.SignedIn(member.Account)

	owner.Get(hub.Path("members")).Follow("Suspend "+member.Name).Submit(".panel form", nil).Is(http.StatusOK, "is suspended")
	theirs.Get(hub.Path("teams")).Is(http.StatusForbidden, "You are suspended in Acme")
	theirs.Get("/").Is(http.StatusOK, "Acme", "You are suspended")
	owner.Get(hub.Path("resources", "cluster", "eu")).Is(http.StatusOK, "no effect while they are suspended")
	owner.Get(hub.Path("members")+"?team=gone").Is(http.StatusOK, "That filter can't be used")

	manager := w.SignedIn(hub.NewMember(hub.NewRole(5, access.MembersManage)).Account)
	manager.Get(hub.Path("members")+"?state=suspended").Is(http.StatusOK, "1 member", "has rank 6")
	manager.Post(hub.Path("members", member.ID, "restore"), nil).Is(http.StatusForbidden, "has rank 6")
	preview := owner.Get(hub.Path("members")).Submit("form[action$=restore]", nil)
	require.True(t, kit.Must(w.Members.Get(t.Context(), hub.Owner.Caller, hubs.MemberRef{ID: member.ID})).IsSuspended())
	preview.Confirm().Is(http.StatusOK, "is restored")
	theirs.Get(hub.Path("teams")).Is(http.StatusOK, "Your team")
}

func TestInvitesOfferTeamsOnlyToWhoMayGiveThem(t *testing.T) {
	w, hub := kit.WithHub(t)
	team := hub.NewTeam(0)
	form := kit.Form{"emails": {"sam@example.com"}, "role_id": {hub.Role("analyst").ID}, "team_ids": {team.ID}}
	sender := w.SignedIn(hub.NewMember(hub.NewRole(5, access.InvitesSend)).Account)
	require.Zero(t, sender.Get(hub.Path("invites")).Is(http.StatusOK).Find("[name=team_ids]").Length())
	sender.Post(hub.Path("invites"), form).Is(http.StatusForbidden, access.MembersManage)

	owner := w.SignedIn(hub.Owner.Account)
	form.Set("team_ids", "nowhere")
	require.Equal(t, "nowhere", owner.Post(hub.Path("invites"), form).Is(http.StatusNotFound, "no team “nowhere”").Words(".picked"))
	// Without JavaScript, the picker is a field for names with commas between.
	other := hub.NewTeam(0)
	form.Set("team_ids", strings.ToUpper(team.Name)+", "+other.Identifier)
	invited := owner.Post(hub.Path("invites"), form).Is(http.StatusOK).Words("#results")
	require.Contains(t, invited, team.Name)
	require.Contains(t, invited, other.Name)

	high := hub.NewTeam(5)
	options := w.SignedIn(hub.NewMember(hub.NewRole(5, access.MembersManage)).Account).Get(hub.Path("search") + "?only=options&field=q&kinds=teams-to-give")
	require.Equal(t, 2, options.Find("[data-value]").Length())
	require.Contains(t, options.Words("[aria-disabled]"), high.Name)
}

func TestTheMembersPageSearchesAmongManyTeams(t *testing.T) {
	w, hub := kit.WithHub(t)
	member, owner := hub.NewMember(hub.Role("analyst")), w.SignedIn(hub.Owner.Account)
	team := hub.NewTeam(0, member)
	require.Equal(t, 2, owner.Get(hub.Path("members")).Find("select[name=team] option").Length())
	for range 30 {
		hub.NewTeam(0)
	}
	require.Equal(t, 1, owner.Get(hub.Path("members")).Find("input[name=team][data-combobox]").Length())
	require.Equal(t, 8, owner.Get(hub.Path("search")+"?only=options&field=team&kinds=teams&team=team").Is(http.StatusOK, "Type to find others").Find("[data-value]").Length())
	for _, name := range []string{team.ID, team.Identifier} {
		require.Equal(t, name, owner.Get(hub.Path("members")+"?team="+name).Is(http.StatusOK, "1 member", member.Email).Fields("#filters").Get("team"))
	}
	owner.Get(hub.Path("members")+"?team=gone").Is(http.StatusOK, "That filter can't be used")
}

func TestAPreviewSaysHowManyItHasNoRoomToList(t *testing.T) {
	w, hub := kit.WithHub(t)
	reader := hub.NewRole(1, "stacks-view")
	var people []kit.Person
	for i := range 53 {
		people = append(people, hub.NewMember(reader))
		hub.NewResource(fmt.Sprint("stack/s", i), "", access.ACL{access.MemberKey(people[i].ID): access.View.Grant()})
	}
	preview := w.SignedIn(hub.Owner.Account).Get(hub.Path("roles", reader.ID)).Submit("#role-editor", kit.Form{"capabilities": {"dns-view"}})
	preview.Is(http.StatusOK, "3 more members may gain or lose access")
	require.Equal(t, 50, preview.Find(".shift").Length())
	for _, person := range people {
		require.Regexp(t, person.Name+`\b`, preview.Words(".panel p"), "everyone is named, in a shift or among the others")
	}
}
