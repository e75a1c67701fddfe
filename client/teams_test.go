package client_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func (p product) adaMayView(t *testing.T) bool {
	return kit.Must(p.acme.Decide(t.Context(), client.Question{Subject: client.User("user-2"), Action: "view", Resource: holidays})).Allowed
}

func TestTeams(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	team := kit.Must(p.acme.CreateTeam(ctx, client.Team{Name: "On call", Description: "The pager"}))
	require.Equal(t, team, kit.Must(p.acme.Team(ctx, "on-call")))
	team = kit.Must(p.acme.UpdateTeam(ctx, team.ID, client.TeamChange{Rank: new(2), Description: new("")}))
	require.Equal(t, []client.Team{{ID: team.ID, Identifier: "on-call", Name: "On call", Rank: 2}}, kit.Must(client.Collect(p.acme.Teams(ctx))))

	require.Equal(t, "403.permissions", client.ErrorCode(kit.Err(p.acme.As("user-2").AddToTeam(ctx, "on-call", "user-2"))))
	member := kit.Must(p.acme.AddToTeam(ctx, "on-call", "user-2"))
	require.Equal(t, []string{team.ID}, member.TeamIDs)
	require.Equal(t, []client.Member{member}, kit.Must(client.Collect(p.acme.TeamMembers(ctx, "on-call"))))
	require.Equal(t, []client.Team{team}, kit.Must(client.Collect(p.acme.TeamsOf(ctx, "user-2"))))
	require.Error(t, kit.Err(client.Collect(p.acme.TeamsOf(ctx, ""))))
	results := kit.Must(p.acme.AddAllToTeam(ctx, "on-call", []string{"user-1", "user-2", "nobody"}))
	require.Equal(t, []string{"ok", "skipped", "404.hub.membership"}, []string{results[0].Status, results[1].Status, results[2].Code})

	require.Error(t, p.acme.RemoveFromTeam(ctx, "on-call", ".."))
	require.NoError(t, p.acme.RemoveFromTeam(ctx, "on-call", "user-2"))
	require.Empty(t, kit.Must(p.acme.Member(ctx, "user-2")).TeamIDs)
	require.NoError(t, p.acme.DeleteTeam(ctx, "on-call"))
	require.Equal(t, "404.hub.team", client.ErrorCode(kit.Err(p.acme.Team(ctx, "on-call"))))
}

func TestSuspension(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	require.NotNil(t, kit.Must(p.acme.SuspendMember(ctx, "user-2", true)).SuspendedAt)
	require.False(t, p.adaMayView(t))
	require.Empty(t, kit.Must(client.Collect(p.hubkeep.HubsOf(ctx, "user-2"))))
	require.Nil(t, kit.Must(p.acme.RestoreMember(ctx, "user-2")).SuspendedAt)
	require.True(t, p.adaMayView(t))
	require.Equal(t, "403.not-allowed", client.ErrorCode(kit.Err(p.acme.SuspendMember(ctx, "user-1", false))))
}

func TestSharing(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	asOlive, withAda := p.acme.As("user-1"), client.Share{With: client.Grantee{Kind: client.MemberGrantee, ID: ada.Email}, Privileges: client.Privileges{View: true}}
	require.Nil(t, kit.Must(asOlive.Access(ctx, handbook)).From)
	require.Equal(t, "409.no-own-acl", client.ErrorCode(asOlive.Share(ctx, handbook, withAda)))
	require.NoError(t, asOlive.SetACL(ctx, handbook, map[client.Grantee]client.Privileges{{Kind: client.RoleGrantee, ID: "editor"}: {View: true}}))
	require.False(t, p.adaMayView(t))

	require.NoError(t, asOlive.Share(ctx, handbook, withAda))
	require.True(t, p.adaMayView(t))
	require.False(t, kit.Must(asOlive.Access(ctx, handbook)).Inherited)
	inherited := kit.Must(asOlive.Access(ctx, holidays))
	require.True(t, inherited.Inherited)
	require.Equal(t, &client.Resource{Type: "space", Identifier: "handbook"}, inherited.From)
	require.Len(t, inherited.Entries, 2)
	require.Equal(t, inherited.Entries[1:], kit.Must(asOlive.Candidates(ctx, handbook, "ada@")))

	require.ErrorContains(t, asOlive.Unshare(ctx, handbook, client.Grantee{Kind: "../x", ID: "editor"}), "names a role, a team or a member")
	require.NoError(t, asOlive.Unshare(ctx, handbook, inherited.Entries[1].Grantee))
	require.False(t, p.adaMayView(t))
	require.NoError(t, asOlive.RemoveACL(ctx, handbook))
	require.True(t, p.adaMayView(t))
}
