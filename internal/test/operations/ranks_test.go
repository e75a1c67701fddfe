package operations_test

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/hubkeep/hubkeep/internal/hubs/bulk"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/rolesascode"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/sheet"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// attempt is one actor, and a fresh role of the rank that the operation is aimed at.
type attempt struct {
	*kit.World
	ctx         context.Context
	hub         *kit.Hub
	actor       hubs.Caller
	target, low models.Role
}

// Each operation makes what it needs and returns the call to judge. Those marked reachOwner
// can be aimed at rank 10; nothing else can have that rank.
var rankedOperations = []struct {
	name, needs string
	reachOwner  bool
	prepare     func(a *attempt) func() error
}{
	{"create a role", access.RolesManage, false, func(a *attempt) func() error {
		return func() error {
			return kit.Err(a.Roles.Create(a.ctx, a.actor, roles.Edit{Name: new("New " + a.target.ID), Rank: &a.target.Rank}))
		}
	}},
	{"edit a role", access.RolesManage, true, func(a *attempt) func() error {
		return func() error {
			return kit.Err(a.Roles.Update(a.ctx, a.actor, a.target.ID, roles.Edit{Name: new("Renamed " + a.target.ID), Rank: new(0)}))
		}
	}},
	{"raise a role", access.RolesManage, false, func(a *attempt) func() error {
		role := a.hub.NewRole(0)
		return func() error {
			return kit.Err(a.Roles.Update(a.ctx, a.actor, role.ID, roles.Edit{Rank: &a.target.Rank}))
		}
	}},
	{"delete a role", access.RolesManage, true, func(a *attempt) func() error {
		return func() error { return kit.Err(a.Roles.Delete(a.ctx, a.actor, roles.Deletion{ID: a.target.ID})) }
	}},
	{"replace a role with", access.MembersManage, true, func(a *attempt) func() error {
		role := a.hub.NewRole(0)
		a.hub.NewMember(role)
		return func() error {
			return kit.Err(a.Roles.Delete(a.ctx, a.actor, roles.Deletion{ID: role.ID, ReplacementID: a.target.ID}))
		}
	}},
	{"demote a member", access.MembersManage, true, func(a *attempt) func() error {
		member := a.holder()
		return func() error {
			return kit.Err(a.Members.Update(a.ctx, a.actor, member, members.Edit{RoleID: &a.low.ID}))
		}
	}},
	{"promote a member", access.MembersManage, true, func(a *attempt) func() error {
		member := a.hub.NewMember(a.low).Ref()
		return func() error {
			return kit.Err(a.Members.Update(a.ctx, a.actor, member, members.Edit{RoleID: &a.target.ID}))
		}
	}},
	{"remove a member", access.MembersManage, true, func(a *attempt) func() error {
		member := a.holder()
		return func() error { return kit.Err(a.Members.Remove(a.ctx, a.actor, member, keys.Choice{})) }
	}},
	{"set an external id", access.MembersManage, false, func(a *attempt) func() error {
		member := a.holder()
		return func() error {
			return kit.Err(a.Members.Update(a.ctx, a.actor, member, members.Edit{ExternalID: new("u" + member.ID)}))
		}
	}},
	{"send an invite", access.InvitesSend, true, func(a *attempt) func() error {
		return func() error { return kit.Err(a.Invites.Send(a.ctx, a.actor, kit.NewEmail(), a.target.ID)) }
	}},
	{"resend an invite", access.InvitesSend, false, func(a *attempt) func() error {
		invite := a.hub.NewInvite(a.target)
		return func() error { return kit.Err(a.Invites.Resend(a.ctx, a.actor, invite.ID)) }
	}},
	{"revoke an invite", access.InvitesManage, false, func(a *attempt) func() error {
		invite := a.hub.NewInvite(a.target)
		return func() error { return kit.Err(a.Invites.Revoke(a.ctx, a.actor, invite.ID)) }
	}},
	{"create a key", access.KeysManage, true, func(a *attempt) func() error {
		return func() error {
			return kit.Err(a.Keys.Create(a.ctx, a.actor, keys.Edit{Name: new("k"), RoleID: &a.target.ID}))
		}
	}},
	{"rotate a key", access.KeysManage, false, func(a *attempt) func() error {
		key := a.hub.NewKey(a.target)
		return func() error { return kit.Err(a.Keys.Rotate(a.ctx, a.actor, key.ID, keys.Rotation{})) }
	}},
	{"lower a key", access.KeysManage, false, func(a *attempt) func() error { return a.editKey(a.target, keys.Edit{RoleID: &a.low.ID}) }},
	{"raise a key", access.KeysManage, true, func(a *attempt) func() error { return a.editKey(a.low, keys.Edit{RoleID: &a.target.ID}) }},
	{"limit a key", access.KeysManage, false, func(a *attempt) func() error { return a.editKey(a.target, keys.Edit{IPs: &[]string{"::1"}}) }},
	{"rename a key", access.KeysManage, false, func(a *attempt) func() error { return a.editKey(a.target, keys.Edit{Name: new("other")}) }},
	{"revoke a key", access.KeysManage, false, func(a *attempt) func() error {
		key := a.hub.NewKey(a.target)
		return func() error { return kit.Err(a.Keys.Revoke(a.ctx, a.actor, key.ID)) }
	}},
	{"drop capabilities", access.RolesManage, true, func(a *attempt) func() error {
		return func() error {
			return kit.Err(a.Reviews.DropCapabilities(a.ctx, a.actor, a.target.ID, []string{"dns-view"}, 0))
		}
	}},
	{"apply a file", access.RolesManage, false, func(a *attempt) func() error {
		text := fmt.Appendf(nil, "roles: [{identifier: %s, name: Renamed %[1]s, rank: 0}]", a.target.Identifier)
		return func() error { return kit.Err(a.RolesAsCode.Apply(a.ctx, a.actor, rolesascode.File{Text: text})) }
	}},
	{"lend a role", access.MembersManage, true, func(a *attempt) func() error {
		member := a.hub.NewMember(a.low).Ref()
		return func() error { return kit.Err(a.Temporary.Grant(a.ctx, a.actor, member, anHourAs(a.target))) }
	}},
	{"lend to a member", access.MembersManage, true, func(a *attempt) func() error {
		member := a.holder()
		return func() error { return kit.Err(a.Temporary.Grant(a.ctx, a.actor, member, anHourAs(a.low))) }
	}},
	{"approve a request", access.MembersManage, false, func(a *attempt) func() error { return a.answer(a.low, a.target, true) }},
	{"decline a request", access.MembersManage, false, func(a *attempt) func() error { return a.answer(a.target, a.low, false) }},
	{"end a temporary role", access.MembersManage, false, func(a *attempt) func() error {
		lent := a.hub.GrantTemporary(a.hub.NewMember(a.target), a.low)
		return func() error { return kit.Err(a.Temporary.End(a.ctx, a.actor, lent.ID)) }
	}},
	{"create a team", access.MembersManage, false, func(a *attempt) func() error {
		return func() error {
			return kit.Err(a.Teams.Create(a.ctx, a.actor, teams.Edit{Name: new("New " + a.target.ID), Rank: &a.target.Rank}))
		}
	}},
	{"lower a team", access.MembersManage, false, func(a *attempt) func() error { return a.rankTeam(a.target.Rank, 0) }},
	{"raise a team", access.MembersManage, false, func(a *attempt) func() error { return a.rankTeam(0, a.target.Rank) }},
	{"delete a team", access.MembersManage, false, func(a *attempt) func() error {
		team := a.hub.NewTeam(a.target.Rank)
		return func() error { return kit.Err(a.Teams.Delete(a.ctx, a.actor, team.ID, 0)) }
	}},
	{"delete a member's team", access.MembersManage, false, func(a *attempt) func() error {
		team := a.hub.NewTeam(0, a.hub.NewMember(a.target))
		return func() error { return kit.Err(a.Teams.Delete(a.ctx, a.actor, team.ID, 0)) }
	}},
	{"apply a team", access.MembersManage, false, func(a *attempt) func() error {
		text := fmt.Appendf(nil, "teams: [{identifier: t%s, rank: %d}]", a.target.ID, a.target.Rank)
		return func() error { return kit.Err(a.RolesAsCode.Apply(a.ctx, a.actor, rolesascode.File{Text: text})) }
	}},
	{"add to a team", access.MembersManage, false, func(a *attempt) func() error { return a.addToTeam(a.target.Rank, a.low) }},
	{"add a member to any team", access.MembersManage, false, func(a *attempt) func() error { return a.addToTeam(0, a.target) }},
	{"remove from a team", access.MembersManage, false, func(a *attempt) func() error { return a.removeFromTeam(a.target.Rank, a.low) }},
	{"remove a member from any team", access.MembersManage, false, func(a *attempt) func() error { return a.removeFromTeam(0, a.target) }},
	{"invite into a team", access.MembersManage, false, func(a *attempt) func() error {
		team := a.hub.NewTeam(a.target.Rank)
		return func() error { return kit.Err(a.Invites.Send(a.ctx, a.actor, kit.NewEmail(), a.low.ID, team.ID)) }
	}},
	{"resend an invite into a team", access.MembersManage, false, func(a *attempt) func() error {
		invite := kit.Must(a.Invites.Send(a.ctx, a.hub.Owner.Caller, kit.NewEmail(), a.low.ID, a.hub.NewTeam(a.target.Rank).ID))
		return func() error { return kit.Err(a.Invites.Resend(a.ctx, a.actor, invite.ID)) }
	}},
	{"suspend a member", access.MembersManage, true, func(a *attempt) func() error {
		member := a.holder()
		return func() error { return kit.Err(a.Members.Suspend(a.ctx, a.actor, member, keys.Choice{})) }
	}},
	{"restore a member", access.MembersManage, false, func(a *attempt) func() error { return a.restore(a.hub.NewMember(a.target)) }},
	{"restore a team's member", access.MembersManage, false, func(a *attempt) func() error {
		member := a.hub.NewMember(a.low)
		a.hub.NewTeam(a.target.Rank, member)
		return a.restore(member)
	}},
	{"demote many", access.MembersManage, true, func(a *attempt) func() error {
		return a.inBulk(a.holder(), bulk.MembersChange{Action: bulk.ChangeRole, Role: a.low.ID})
	}},
	{"promote many", access.MembersManage, true, func(a *attempt) func() error {
		return a.inBulk(a.hub.NewMember(a.low).Ref(), bulk.MembersChange{Action: bulk.ChangeRole, Role: a.target.ID})
	}},
	{"add many to a team", access.MembersManage, false, func(a *attempt) func() error {
		return a.inBulk(a.hub.NewMember(a.low).Ref(), bulk.MembersChange{Action: bulk.AddToTeam, Team: a.hub.NewTeam(a.target.Rank).ID})
	}},
	{"suspend many", access.MembersManage, true, func(a *attempt) func() error { return a.inBulk(a.holder(), bulk.MembersChange{Action: bulk.Suspend}) }},
	{"restore many", access.MembersManage, false, func(a *attempt) func() error {
		member := a.hub.NewMember(a.target)
		a.hub.Suspend(member)
		return a.inBulk(member.Ref(), bulk.MembersChange{Action: bulk.Restore})
	}},
	{"remove many", access.MembersManage, false, func(a *attempt) func() error { return a.inBulk(a.holder(), bulk.MembersChange{Action: bulk.Remove}) }},
	{"resend many", access.InvitesSend, false, func(a *attempt) func() error { return a.invitesInBulk(bulk.Resend) }},
	{"revoke many", access.InvitesManage, false, func(a *attempt) func() error { return a.invitesInBulk(bulk.Revoke) }},
}

func (a *attempt) inBulk(member hubs.MemberRef, change bulk.MembersChange) func() error {
	change.Members = []string{member.ID}
	return func() error { return onlyResult(a.Bulk.Members(a.ctx, a.actor, change)) }
}

func (a *attempt) invitesInBulk(action bulk.Action) func() error {
	invite := a.hub.NewInvite(a.target)
	return func() error { return onlyResult(a.Bulk.Invites(a.ctx, a.actor, action, []string{invite.ID})) }
}

func onlyResult(results []bulk.Result, err error) error {
	if err != nil {
		return err
	}
	return results[0].Refusal
}

func (a *attempt) holder() hubs.MemberRef {
	if a.target.Rank == access.OwnerRank {
		return a.hub.Owner.Ref()
	}
	return a.hub.NewMember(a.target).Ref()
}

func anHourAs(role models.Role) temporary.Grant {
	return temporary.Grant{RoleID: role.ID, Reason: "A test", Seconds: 3600}
}

func (a *attempt) answer(standing, asked models.Role, approve bool) func() error {
	request := kit.Must(a.Temporary.Request(a.ctx, a.hub.NewMember(standing).Caller, anHourAs(asked)))
	return func() error { return kit.Err(a.Temporary.Answer(a.ctx, a.actor, request.ID, approve)) }
}

func (a *attempt) rankTeam(from, to int) func() error {
	team := a.hub.NewTeam(from)
	return func() error {
		return kit.Err(a.Teams.Update(a.ctx, a.actor, team.ID, teams.Edit{Name: new("Renamed " + team.ID), Rank: &to}))
	}
}

func (a *attempt) addToTeam(rank int, held models.Role) func() error {
	team, member := a.hub.NewTeam(rank), a.hub.NewMember(held)
	return func() error { return kit.Err(a.Teams.AddMember(a.ctx, a.actor, team.ID, member.Ref())) }
}

func (a *attempt) removeFromTeam(rank int, held models.Role) func() error {
	member := a.hub.NewMember(held)
	team := a.hub.NewTeam(rank, member)
	return func() error { return kit.Err(a.Teams.RemoveMember(a.ctx, a.actor, team.ID, member.Ref())) }
}

func (a *attempt) restore(member kit.Person) func() error {
	a.hub.Suspend(member)
	return func() error { return kit.Err(a.Members.Restore(a.ctx, a.actor, member.Ref())) }
}

func (a *attempt) editKey(role models.Role, edit keys.Edit) func() error {
	key := a.hub.NewKey(role)
	return func() error { return kit.Err(a.Keys.Update(a.ctx, a.actor, key.ID, edit)) }
}

func TestEveryRankAgainstEveryRank(t *testing.T) {
	kit.Long(t)
	for _, operation := range rankedOperations {
		t.Run(operation.name, func(t *testing.T) {
			t.Parallel()
			w := kit.New(t)
			hub := w.NewHub()
			low, actors := hub.NewRole(0), make([]hubs.Caller, access.OwnerRank)
			for rank := range actors {
				actors[rank] = hub.NewMember(hub.NewRole(rank, "all")).Caller
			}
			for targetRank := range access.OwnerRank + 1 {
				if targetRank == access.OwnerRank && !operation.reachOwner {
					continue
				}
				a := &attempt{World: w, ctx: t.Context(), hub: hub, low: low}
				var call func() error
				for actorRank, actor := range slices.Concat(actors, []hubs.Caller{hub.Owner.Caller}) {
					// A refusal has changed nothing, so the next rank tries the same.
					if call == nil || actorRank-1 > targetRank {
						a.aimAt(targetRank)
						call = operation.prepare(a)
					}
					a.actor = actor
					a.expect(t, call, targetRank < actorRank, fmt.Sprintf("rank %d on rank %d", actorRank, targetRank))
				}
			}
		})
	}
}

func (a *attempt) aimAt(rank int) {
	if rank == access.OwnerRank {
		a.target = a.hub.Role("owner")
	} else {
		a.target = a.hub.NewRole(rank)
	}
}

func (a *attempt) expect(t *testing.T, call func() error, allowed bool, which string) {
	version := a.hub.Version()
	err := call()
	if allowed {
		require.NoError(t, err, which)
		return
	}
	require.True(t, fault.Is(err, fault.NotAllowed), "%s: %v", which, err)
	require.Equal(t, version, a.hub.Version(), which)
	newest := kit.Must(a.Store.DB(a.ctx).ListAuditEntries(a.hub.ID, models.AuditFilter{}, models.Page{Size: 1, Uncounted: true})).Items[0]
	require.Equal(t, err.Error(), newest.Refusal, which)
}

func TestRankIsNothingWithoutTheCapability(t *testing.T) {
	kit.Long(t)
	w, hub := kit.WithHub(t)
	stranger := w.NewHub().Owner
	for _, operation := range rankedOperations {
		allBut := hub.NewRole(9, slices.DeleteFunc(w.Catalog.Expand(access.Capabilities{All: true}), func(id string) bool { return id == operation.needs })...)
		a := &attempt{World: w, ctx: t.Context(), hub: hub, target: hub.NewRole(1), low: hub.NewRole(0)}
		for _, a.actor = range []hubs.Caller{hub.NewMember(allBut).Caller, hub.NewKey(allBut).Caller} {
			kit.Refused(t, operation.prepare(a)(), fault.Permissions, operation.needs)
		}
		a.actor = hubs.Person(hub.ID, stranger.AccountID, kit.Loopback)
		kit.Refused(t, operation.prepare(a)(), fault.NotFound)
	}
}

func TestWhatNeedsOnlyACapability(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, page := t.Context(), models.Page{}
	for _, operation := range []struct {
		anyOf []string
		call  func(hubs.Caller) error
	}{
		{[]string{access.RolesView, access.RolesManage}, func(a hubs.Caller) error { return kit.Err(w.Roles.ByRank(ctx, a)) }},
		{[]string{access.MembersView, access.MembersManage}, func(a hubs.Caller) error { return kit.Err(w.Members.List(ctx, a, members.Filter{}, page)) }},
		{[]string{access.InvitesManage, access.InvitesSend}, func(a hubs.Caller) error {
			return kit.Err(w.Invites.List(ctx, a, models.ListedInviteStates, page))
		}},
		{[]string{access.KeysManage}, func(a hubs.Caller) error {
			return kit.Err(w.Keys.List(ctx, a, keys.Filter{States: models.KeyStates}, page))
		}},
		{[]string{access.AuditLogView}, func(a hubs.Caller) error { return kit.Err(w.AuditLog.List(ctx, a, models.AuditFilter{}, page)) }},
		{[]string{access.AuditLogView}, func(a hubs.Caller) error { return kit.Err(w.AuditLog.Actors(ctx, a)) }},
		{[]string{access.RolesView, access.RolesManage}, func(a hubs.Caller) error { return kit.Err(w.RolesAsCode.Export(ctx, a)) }},
		{[]string{access.RolesView, access.RolesManage, access.MembersView, access.MembersManage, access.KeysManage}, func(a hubs.Caller) error {
			return kit.Err(w.Reviews.Get(ctx, a, 30))
		}},
		{[]string{access.UsageView}, func(a hubs.Caller) error { return kit.Err(w.Settings.Counts(ctx, a)) }},
		{[]string{access.HubUpdate}, func(a hubs.Caller) error {
			return kit.Err(w.Settings.Update(ctx, a, settings.Edit{Name: new("Other")}))
		}},
		{[]string{access.HubDelete}, func(a hubs.Caller) error { return kit.Err(w.Settings.Delete(ctx, a, nil)) }},
	} {
		others := slices.DeleteFunc(w.Catalog.Expand(access.Capabilities{All: true}), func(id string) bool { return slices.Contains(operation.anyOf, id) })
		kit.Refused(t, operation.call(hub.NewMember(hub.NewRole(9, others...)).Caller), fault.Permissions, operation.anyOf...)
		for _, capability := range operation.anyOf {
			require.NoError(t, operation.call(hub.NewMember(hub.NewRole(0, capability)).Caller), capability)
		}
	}
}

func TestResettingAndImportingStopAtAnEqualRank(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, admin := t.Context(), hub.Role("admin")
	peer := hub.NewMember(hub.NewRole(admin.Rank, "all")).Caller
	kit.Refused(t, kit.Err(w.Roles.Reset(ctx, peer, admin.ID, 0)), fault.NotAllowed, "not below")
	kit.Refused(t, kit.Err(w.Roles.Reset(ctx, hub.NewMember(hub.NewRole(9)).Caller, admin.ID, 0)), fault.Permissions, access.RolesManage)
	row := kit.Must(w.Invites.Import(ctx, peer, []sheet.Row{{Email: kit.NewEmail(), Role: admin.Identifier}}, false))[0]
	require.Equal(t, invites.ImportError, row.Status)
	require.Contains(t, row.Reason, "not below")
}

func TestWhatIsForTheOwnerAlone(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, top := t.Context(), hub.NewRole(9, "all")
	deputy := hub.NewMember(top)
	transfer := settings.Transfer{Email: deputy.Email, KeepRoleID: top.ID}
	for _, actor := range []hubs.Caller{deputy.Caller, hub.NewKey(top).Caller} {
		kit.Refused(t, kit.Err(w.Settings.Update(ctx, actor, settings.Edit{StrictDelegation: new(true)})), fault.NotAllowed, "Only the Owner")
		kit.Refused(t, kit.Err(w.Settings.TransferOwnership(ctx, actor, transfer, kit.Password)), fault.NotAllowed, "Only the Owner")
		kit.Refused(t, kit.Err(w.Members.Update(ctx, actor, hub.Owner.Ref(), members.Edit{ExternalID: new("boss")})), fault.NotAllowed)
	}
	require.NoError(t, kit.Err(w.Members.Update(ctx, hub.Owner.Caller, hub.Owner.Ref(), members.Edit{ExternalID: new("boss")})))
	kit.Refused(t, kit.Err(w.Members.Remove(ctx, hub.Owner.Caller, hub.Owner.Ref(), keys.Choice{})), fault.NotAllowed, "can't leave")
	kit.Refused(t, kit.Err(w.Settings.TransferOwnership(ctx, hub.Owner.Caller, transfer, "not the password")), fault.NotAllowed, "not your password")

	require.NoError(t, kit.Err(w.Settings.TransferOwnership(ctx, hub.Owner.Caller, transfer, kit.Password)))
	require.True(t, kit.Must(w.Lookup.Viewer(ctx, deputy.Caller)).Role.IsOwner())
	require.Equal(t, top.ID, kit.Must(w.Lookup.Viewer(ctx, hub.Owner.Caller)).Role.ID)
	require.NoError(t, kit.Err(w.Members.Remove(ctx, hub.Owner.Caller, hub.Owner.Ref(), keys.Choice{})))
}
