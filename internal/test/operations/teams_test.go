package operations_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/sheet"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/rolesascode"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

const teamVault = "stack/vault"

var onlyView = access.View.Grant()

func TestATeamOpensAnACLButGivesNoCapability(t *testing.T) {
	w, hub := kit.WithHub(t)
	reader := hub.NewRole(1, "stacks-view")
	ada, bo, cy := hub.NewMember(reader), hub.NewMember(reader), hub.NewMember(hub.NewRole(1))
	ops := hub.NewTeam(0, ada, cy)
	hub.NewResource(teamVault, "", access.ACL{access.TeamKey(ops.Identifier): access.Everything})

	require.True(t, hub.Decide(ada.Caller, "view", teamVault).Allowed)
	require.Equal(t, decisions.DeniedCapability, hub.Decide(ada.Caller, "modify", teamVault).Denial)
	require.Equal(t, decisions.DeniedACL, hub.Decide(bo.Caller, "view", teamVault).Denial)
	require.Equal(t, decisions.DeniedCapability, hub.Decide(cy.Caller, "view", teamVault).Denial)
	require.False(t, hub.Decide(hub.NewKey(reader).Caller, "view", teamVault).Allowed)

	why := kit.Must(w.Decisions.Explain(t.Context(), ada.Caller, decisions.Question{Subject: decisions.SubjectOf(ada.Caller), Permission: decisions.PermissionOn("view", teamVault)}))
	require.Equal(t, "Access to view stack/vault is shared with the team "+ops.Name+".", why.Steps[3].Text.String())
	can := kit.Must(w.Members.List(t.Context(), hub.Owner.Caller, members.Filter{Can: new(decisions.PermissionOn("view", teamVault))}, models.Page{Sort: "rank"}))
	require.Equal(t, []string{ada.ID, hub.Owner.ID}, []string{can.Items[0].ID, can.Items[1].ID})
	require.Equal(t, 2, can.Total)

	hub.GrantTemporary(cy, reader)
	require.True(t, hub.Decide(cy.Caller, "view", teamVault).Allowed, "a temporary role leaves the teams as they are")
}

func TestLeavingOrDeletingATeamHoldsAtOnceOnAnotherServer(t *testing.T) {
	w, hub := kit.WithHub(t)
	other, ctx, ada := kit.New(t, kit.Beside(w)), t.Context(), hub.NewMember(hub.NewRole(1, "stacks-view"))
	ops := hub.NewTeam(9)
	hub.NewResource(teamVault, "", access.ACL{access.TeamKey(ops.ID): onlyView})
	question := []decisions.Question{{Subject: decisions.SubjectOf(ada.Caller), Permission: decisions.PermissionOn("view", teamVault)}}
	allowedThere := func() bool { return kit.Must(other.Decisions.Evaluate(hub.Owner.Caller, question, nil))[0].Allowed }

	for range 20 {
		hub.AddToTeam(ops, ada)
		require.True(t, allowedThere())
		require.NoError(t, kit.Err(w.Teams.RemoveMember(ctx, ada.Caller, ops.ID, ada.Ref())), "anyone may leave any team")
		require.False(t, allowedThere())
	}
	hub.AddToTeam(ops, ada)
	require.True(t, allowedThere())
	kit.Must(w.Teams.Delete(ctx, hub.Owner.Caller, ops.Identifier, 0))
	require.False(t, allowedThere())
	require.Equal(t, access.ACL{}, kit.Must(other.Resources.Get(ctx, hub.Owner.Caller, access.ParseResourceName(teamVault))).ACL, "no ACL opens")
	require.Contains(t, hub.Entries()[0].Changes, models.Change{Field: "members", Before: ada.Email, IsList: true})
	require.Contains(t, hub.Entries()[0].Changes, models.Change{Field: "privileges on " + teamVault, Before: "view"})

	require.False(t, hub.Decide(hub.NewMember(hub.Role("admin")).Caller, "view", teamVault).Allowed)
}

func TestJoiningAndStrictDelegationTakeCover(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, lead, ada := t.Context(), hub.NewMember(hub.NewRole(5, "all")), hub.NewMember(hub.NewRole(1))
	ops, leads := hub.NewTeam(0), hub.NewTeam(9, lead)
	hub.NewResource(teamVault, "", access.ACL{access.TeamKey(ops.ID): access.Everything, access.TeamKey(leads.ID): access.Modify.Grant()})
	join := func() error { return kit.Err(w.Teams.AddMember(ctx, lead.Caller, ops.ID, lead.Ref())) }
	setID := func() error {
		return kit.Err(w.Members.Update(ctx, lead.Caller, ada.Ref(), members.Edit{ExternalID: new("u1")}))
	}

	err := join()
	kit.Refused(t, err, fault.NotAllowed, "a privilege on a resource")
	require.NotContains(t, err.Error(), "vault")
	require.NoError(t, kit.Err(w.Teams.AddMember(ctx, lead.Caller, ops.ID, ada.Ref())), "rank alone decides for others")
	kit.Refused(t, setID(), fault.NotAllowed, ops.Name)
	invite := kit.Must(w.Invites.Send(ctx, lead.Caller, kit.NewEmail(), ada.RoleID, ops.ID))

	hub.MakeStrict()
	bo := hub.NewMember(hub.NewRole(1))
	kit.Refused(t, kit.Err(w.Teams.AddMember(ctx, lead.Caller, ops.ID, bo.Ref())), fault.NotAllowed, "strict delegation")
	require.Equal(t, models.InviteVoid, hub.InviteState(invite))

	// The actor's teams and own entry count together.
	hub.SetACL(teamVault, access.ACL{access.TeamKey(ops.ID): access.Everything, access.TeamKey(leads.ID): access.Modify.Grant(), access.MemberKey(lead.ID): onlyView | access.Manage.Grant()})
	require.Equal(t, models.InvitePending, hub.InviteState(invite))
	require.Equal(t, 1, kit.Must(w.Invites.List(ctx, lead.Caller, []models.InviteState{models.InvitePending}, models.Page{})).Total)
	require.NoError(t, join())
	hub.NewResource("stack/diary", "", access.ACL{access.MemberKey(ada.ID): onlyView})
	kit.Refused(t, setID(), fault.NotAllowed, "This member has a privilege")
}

func TestAnInvitesTeamsAreJudgedAgainAndJoined(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, low, lead := t.Context(), hub.NewRole(0), hub.NewMember(hub.NewRole(5, "all"))
	ops, qa, account := hub.NewTeam(4), hub.NewTeam(0), w.NewAccount()
	invite := kit.Must(w.Invites.Send(ctx, lead.Caller, account.Email, low.ID, ops.Identifier, qa.ID, qa.Identifier))
	plain := kit.Must(w.Invites.Send(ctx, lead.Caller, kit.NewEmail(), low.ID))
	accept := func() (models.Member, error) {
		return w.Invites.Accept(ctx, kit.TokenOf(invite), accounts.SignIn{Account: account}, kit.Loopback)
	}
	kit.Refused(t, kit.Err(w.Invites.Send(ctx, lead.Caller, kit.NewEmail(), low.ID, w.NewHub().NewTeam(0).ID)), fault.NoTeam)

	kit.Must(w.Teams.Update(ctx, hub.Owner.Caller, ops.ID, teams.Edit{Rank: new(5)}))
	kit.Refused(t, kit.Err(accept()), fault.Closed, "void")
	void := kit.Must(w.Invites.List(ctx, lead.Caller, []models.InviteState{models.InviteVoid}, models.Page{}))
	require.Len(t, void.Items, 1)
	require.Contains(t, void.Items[0].VoidReason, "teams")
	require.Equal(t, models.InvitePending, hub.InviteState(plain))

	kit.Must(w.Invites.Send(ctx, hub.Owner.Caller, kit.NewEmail(), low.ID, ops.ID))
	kit.Refused(t, kit.Err(w.Roles.Delete(ctx, lead.Caller, roles.Deletion{ID: low.ID, ReplacementID: hub.NewRole(1).ID})), fault.NotAllowed, "become its sender")

	kit.Must(w.Teams.Delete(ctx, hub.Owner.Caller, ops.ID, 0))
	joined := kit.Must(accept())
	require.Equal(t, access.NewTeamIDs(qa.ID), kit.Must(w.Members.Get(ctx, lead.Caller, hubs.MemberRef{ID: joined.ID})).Teams)
}

func TestAnImportNamesTeams(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, lead := t.Context(), hub.NewMember(hub.NewRole(5, "all"))
	ops, all, high := hub.NewTeam(0), hub.NewTeam(0), hub.NewTeam(5)
	file := fmt.Sprintf("Email;Teams\na@example.com;%s\nb@example.com;%s\nc@example.com;Nobody\n", strings.ToUpper(ops.Name), high.Identifier)
	list := kit.Must(w.Invites.ReadImport(ctx, lead.Caller, []byte(file), sheet.Choice{}, invites.ForAll{Role: "analyst", Teams: []string{all.ID}}))
	rows := kit.Must(w.Invites.Import(ctx, lead.Caller, list.Rows, false))

	require.ElementsMatch(t, []string{ops.Identifier, all.Identifier}, rows[0].Teams)
	require.Contains(t, rows[1].Reason, "not below")
	require.Equal(t, "There is no team “Nobody”.", rows[2].Reason)
	sent := kit.Must(w.Invites.List(ctx, lead.Caller, models.ListedInviteStates, models.Page{})).Items
	require.Len(t, sent, 1)
	require.Equal(t, access.NewTeamIDs(ops.ID, all.ID), sent[0].Teams)
}

func TestAListAddsWhomItMayAndSaysWhyNotTheOthers(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, lead, ada, bo := t.Context(), hub.NewMember(hub.NewRole(5, "all")), hub.NewMember(hub.NewRole(1)), hub.NewMember(hub.NewRole(1))
	ops := hub.NewTeam(0, bo)
	added := kit.Must(w.Teams.AddMembers(ctx, lead.Caller, ops.ID, []string{strings.ToUpper(ada.Email), ada.ID, bo.Email, hub.Owner.Email, "nobody@example.com", "\x00"}))

	require.Equal(t, []bool{false, true, true}, []bool{added[0].Already, added[1].Already, added[2].Already})
	require.NoError(t, errors.Join(added[0].Err, added[1].Err, added[2].Err))
	kit.Refused(t, added[3].Err, fault.NotAllowed, "not below")
	kit.Refused(t, added[4].Err, fault.NoMember)
	kit.Refused(t, added[5].Err, fault.NoMember)
	require.Equal(t, 2, *kit.Must(w.Teams.Get(ctx, lead.Caller, ops.ID)).Members)

	kit.Refused(t, kit.Err(w.Teams.AddMembers(ctx, ada.Caller, ops.ID, []string{bo.Email})), fault.Permissions, access.MembersManage)
	kit.Refused(t, kit.Err(w.Teams.AddMembers(ctx, lead.Caller, hub.NewTeam(5).ID, []string{bo.Email})), fault.NotAllowed, "not below")
	kit.Refused(t, kit.Err(w.Teams.AddMembers(ctx, lead.Caller, ops.ID, make([]string, teams.MaxAdded+1))), fault.MaxExceeded, "1000")
}

func TestEveryoneSeesTeamsButNotWhoIsInThem(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, ada, bo := t.Context(), hub.NewMember(hub.NewRole(1, "stacks-view")), hub.NewMember(hub.NewRole(1))
	mine, other := hub.NewTeam(0, ada), hub.NewTeam(0, bo)
	hub.NewResource(teamVault, "", access.ACL{access.TeamKey(other.ID): onlyView})
	hub.NewResource("stack/open", "", access.ACL{access.TeamKey(other.ID): onlyView, access.TeamKey(mine.ID): onlyView})

	for _, team := range kit.Must(w.Teams.List(ctx, ada.Caller, teams.Filter{}, models.Page{})).Items {
		require.Equal(t, team.ID == mine.ID, team.Mine)
		require.Nil(t, team.Members)
	}
	require.Equal(t, 1, kit.Must(w.Teams.List(ctx, ada.Caller, teams.Filter{Member: ada.Email}, models.Page{})).Total)
	kit.Refused(t, kit.Err(w.Teams.List(ctx, ada.Caller, teams.Filter{Member: bo.Email}, models.Page{})), fault.Permissions)
	kit.Refused(t, kit.Err(w.Members.List(ctx, ada.Caller, members.Filter{Team: mine.ID}, models.Page{})), fault.Permissions)
	reach := kit.Must(w.Teams.Reach(ctx, ada.Caller, other.ID, models.Page{}))
	require.Equal(t, []teams.Reached{{ResourceName: access.ParseResourceName("stack/open"), Name: "open", Grant: onlyView}}, reach.Items)
	require.Equal(t, 2, kit.Must(w.Teams.Reach(ctx, hub.Owner.Caller, other.ID, models.Page{})).Total)

	elsewhere := w.NewHub()
	kit.Refused(t, kit.Err(w.Teams.Get(ctx, elsewhere.Owner.Caller, mine.ID)), fault.NoTeam)
	kit.Refused(t, kit.Err(w.Teams.AddMember(ctx, hub.Owner.Caller, mine.ID, elsewhere.Owner.Ref())), fault.NoMember)
}

func TestEachLimitIsNamed(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.Limits.Teams, c.App.Limits.TeamsOfMember, c.App.Limits.ACLEntries = 3, 2, 2 })
	ctx, owner, ada := t.Context(), hub.Owner.Caller, hub.NewMember(hub.NewRole(1))
	a, b, c := hub.NewTeam(0, ada), hub.NewTeam(0, ada), hub.NewTeam(0)
	hub.NewResource(teamVault, "", access.ACL{access.TeamKey(a.ID): onlyView, access.MemberKey(ada.ID): onlyView, ada.RoleID: onlyView})
	share := func(team models.Team, grant access.Grant) error {
		return kit.Err(w.Resources.SetEntry(ctx, owner, access.ParseResourceName(teamVault), resources.Share{With: access.Grantee{Kind: access.TeamGrantee, ID: team.ID}, Grant: grant}))
	}

	kit.Refused(t, kit.Err(w.Teams.Create(ctx, owner, teams.Edit{Name: new("Fourth")})), fault.MaxExceeded, "at most 3 teams")
	kit.Refused(t, kit.Err(w.RolesAsCode.Apply(ctx, owner, rolesascode.File{Text: []byte("teams: [{identifier: fourth}]")})), fault.MaxExceeded, "at most 3 teams")
	kit.Refused(t, kit.Err(w.Teams.AddMember(ctx, owner, c.ID, ada.Ref())), fault.MaxExceeded, "at most 2 teams")
	kit.Refused(t, kit.Err(w.Invites.Send(ctx, owner, kit.NewEmail(), ada.RoleID, a.ID, b.ID, c.ID)), fault.MaxExceeded, "at most 2 teams")
	kit.Refused(t, share(b, onlyView), fault.MaxExceeded, "at most 2 teams and members")
	require.NoError(t, share(a, access.Everything))
	require.NoError(t, share(b, 0), "removing what isn't there needs no room")
}

func TestATeamsFieldsAreChecked(t *testing.T) {
	w, hub := kit.WithHub(t)
	create := func(edit teams.Edit) (teams.Visible, error) {
		return w.Teams.Create(t.Context(), hub.Owner.Caller, edit)
	}
	first := kit.Must(create(teams.Edit{Name: new(" On call ")}))
	require.Equal(t, "on-call", first.Identifier)
	require.Equal(t, "team-1", kit.Must(create(teams.Edit{Name: new("営業")})).Identifier)
	kit.Refused(t, kit.Err(create(teams.Edit{Name: new("ON CALL")})), fault.Duplicate, "on-call")
	require.Len(t, fault.All(kit.Err(create(teams.Edit{Name: new("a\nb"), Identifier: new("A B"), Description: new(strings.Repeat("x", 501)), Rank: new(10)}))), 4)

	kit.Must(w.Teams.Update(t.Context(), hub.Owner.Caller, first.ID, teams.Edit{Identifier: new("pager"), Revision: first.Revision}))
	kit.Refused(t, kit.Err(w.Teams.Update(t.Context(), hub.Owner.Caller, first.ID, teams.Edit{Rank: new(1), Revision: first.Revision})), fault.Stale)
	kit.Refused(t, kit.Err(w.Teams.Get(t.Context(), hub.Owner.Caller, "on-call")), fault.NoTeam)

	// A dry run leaves nothing in the servers' memory either.
	kit.Must(w.Teams.Delete(t.Context(), hub.Owner.Caller.DryRun(new(hubs.Preview), hubs.AuditNothing), "pager", 0))
	require.NoError(t, kit.Err(w.Teams.Get(t.Context(), hub.Owner.Caller, "pager")))
	require.NoError(t, kit.Err(w.Settings.Delete(t.Context(), hub.Owner.Caller, nil)))
	require.Zero(t, w.Count("SELECT count(*) FROM teams"))
}
