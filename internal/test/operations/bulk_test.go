package operations_test

import (
	"fmt"
	"path"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/bulk"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// crowd is a hub with a lead of rank 5, and people of every kind that an action treats differently.
type crowd struct {
	*kit.Hub
	lead   kit.Person
	people []kit.Person
	team   models.Team
}

func newCrowd(w *kit.World) crowd {
	hub := w.NewHub()
	c := crowd{Hub: hub, lead: hub.NewMember(hub.NewRole(5, "all")), team: hub.NewTeam(0)}
	for _, rank := range []int{3, 5, 3, 7, 3} {
		c.people = append(c.people, hub.NewMember(hub.NewRole(rank, "all")))
	}
	c.people = append(c.people, hub.Owner, hub.NewMember(hub.Role("analyst")))
	hub.Suspend(c.people[2])
	hub.AddToTeam(c.team, c.people[4])
	hub.NewKeyBy(c.people[0].Caller, hub.NewRole(0))
	hub.NewResource("stack/vault", "", access.ACL{access.MemberKey(c.people[0].ID): access.Everything, access.MemberKey(c.people[1].ID): access.Everything})
	return c
}

// story is what happened since an entry, without the names and ids that differ between hubs.
func (c crowd) story(since int64) (lines []string) {
	for _, entry := range c.Entries() {
		if entry.Seq > since {
			lines = append(lines, fmt.Sprint(entry.Event, entry.Target.Type, entry.Refusal != "", len(entry.Changes)))
		}
	}
	return lines
}

func TestManyAtOnceIsEachByItself(t *testing.T) {
	w := kit.New(t)
	ctx, all := t.Context(), keys.Choice{All: true}
	for action, single := range map[bulk.Action]func(crowd, hubs.MemberRef) error{
		bulk.ChangeRole: func(c crowd, ref hubs.MemberRef) error {
			return kit.Err(w.Members.Update(ctx, c.lead.Caller, ref, members.Edit{RoleID: new(c.Role("analyst").ID), Revoke: all}))
		},
		bulk.AddToTeam: func(c crowd, ref hubs.MemberRef) error {
			return kit.Err(w.Teams.AddMember(ctx, c.lead.Caller, c.team.ID, ref))
		},
		bulk.Suspend: func(c crowd, ref hubs.MemberRef) error {
			return kit.Err(w.Members.Suspend(ctx, c.lead.Caller, ref, all))
		},
		bulk.Restore: func(c crowd, ref hubs.MemberRef) error { return kit.Err(w.Members.Restore(ctx, c.lead.Caller, ref)) },
		bulk.Remove: func(c crowd, ref hubs.MemberRef) error {
			return kit.Err(w.Members.Remove(ctx, c.lead.Caller, ref, all))
		},
	} {
		apart, together := newCrowd(w), newCrowd(w)
		since := apart.Entries()[0].Seq
		change := bulk.MembersChange{Action: action, Role: hubs.OnlyIf(action == bulk.ChangeRole, "analyst"), Team: hubs.OnlyIf(action == bulk.AddToTeam, together.team.Identifier), RevokeKeys: true}
		for _, person := range together.people {
			change.Members = append(change.Members, person.Email)
		}

		var preview hubs.Preview
		previewed := kit.Must(w.Bulk.Members(ctx, together.lead.Caller.DryRun(&preview, hubs.AuditNothing), change))
		require.Empty(t, together.story(since))
		results := kit.Must(w.Bulk.Members(ctx, together.lead.Caller, change))
		require.Equal(t, previewed, results)

		changed, revoked := 0, 0
		for i, person := range apart.people {
			require.Equal(t, single(apart, person.Ref()) == nil, results[i].Refusal == nil, "%s, person %d", action, i)
			revoked += results[i].Keys.RevokedKeys
			if results[i].Refusal == nil && !results[i].Unchanged {
				changed++
			}
		}
		require.Equal(t, apart.story(since), together.story(since), action)
		require.Positive(t, changed)
		require.Len(t, preview.Entries, changed)
		require.Equal(t, revoked, preview.RevokedKeys.Count)
	}
}

func TestABadRequestChangesNobody(t *testing.T) {
	w, hub := kit.WithHub(t)
	lead, ada := hub.NewMember(hub.NewRole(5, "all")), hub.NewMember(hub.Role("analyst"))
	try := func(caller hubs.Caller, change bulk.MembersChange) error {
		return kit.Err(w.Bulk.Members(t.Context(), caller, change))
	}
	one, version := []string{ada.ID}, hub.Version()

	kit.Refused(t, try(ada.Caller, bulk.MembersChange{Action: bulk.Remove, Members: one}), fault.Permissions, access.MembersManage)
	kit.Refused(t, try(lead.Caller, bulk.MembersChange{Action: bulk.Revoke, Members: one}), fault.InvalidArgument, "change-role")
	kit.Refused(t, try(lead.Caller, bulk.MembersChange{Action: bulk.ChangeRole, Members: one}), fault.MissingArgument, "role")
	kit.Refused(t, try(lead.Caller, bulk.MembersChange{Action: bulk.AddToTeam, Team: "nobody", Members: one}), fault.NoTeam)
	kit.Refused(t, try(lead.Caller, bulk.MembersChange{Action: bulk.Remove}), fault.MissingArgument)
	kit.Refused(t, try(lead.Caller, bulk.MembersChange{Action: bulk.Remove, Members: slices.Repeat(one, bulk.Max+1)}), fault.MaxExceeded, "100")
	require.Equal(t, version, hub.Version())

	results := kit.Must(w.Bulk.Members(t.Context(), lead.Caller, bulk.MembersChange{Action: bulk.Remove, Members: []string{lead.ID, w.NewHub().Owner.ID, ada.ID, ada.ID}}))
	require.Len(t, results, 3)
	kit.Refused(t, results[0].Refusal, fault.InvalidArgument, "That is you")
	kit.Refused(t, results[1].Refusal, fault.NoMember)
	require.NoError(t, results[2].Refusal)
}

func TestManyInvitesAtOnce(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, low := t.Context(), hub.NewRole(0)
	lead, sender := hub.NewMember(hub.NewRole(5, "all")), hub.NewMember(hub.NewRole(3, access.InvitesSend))
	own, others, high := kit.Must(w.Invites.Send(ctx, sender.Caller, kit.NewEmail(), low.ID)), hub.NewInvite(low), hub.NewInvite(hub.NewRole(5))
	ids := []string{own.ID, others.ID, high.ID}

	require.Empty(t, kit.Must(w.Bulk.Invites(ctx, lead.Caller.DryRun(new(hubs.Preview), hubs.AuditNothing), bulk.Resend, ids))[0].Link)
	results := kit.Must(w.Bulk.Invites(ctx, sender.Caller, bulk.Resend, ids))
	require.NoError(t, kit.Err(w.Invites.Open(ctx, path.Base(results[0].Link))))
	kit.Refused(t, kit.Err(w.Invites.Open(ctx, kit.TokenOf(own))), fault.NoInvite)
	kit.Refused(t, results[1].Refusal, fault.Permissions)
	require.Empty(t, results[1].Email, "another's invite stays out of sight")

	results = kit.Must(w.Bulk.Invites(ctx, lead.Caller, bulk.Revoke, ids))
	kit.Refused(t, results[2].Refusal, fault.NotAllowed, "not below")
	require.Equal(t, []models.InviteState{models.InviteRevoked, models.InviteRevoked, models.InvitePending}, []models.InviteState{hub.InviteState(own), hub.InviteState(others), hub.InviteState(high)})
	kit.Refused(t, kit.Err(w.Bulk.Invites(ctx, hub.NewMember(low).Caller, bulk.Revoke, ids)), fault.Permissions)
	kit.Refused(t, kit.Err(w.Bulk.Invites(ctx, lead.Caller, bulk.Remove, ids)), fault.InvalidArgument, "resend")

	other := w.NewHub()
	foreign := other.NewInvite(other.Role("analyst"))
	for _, action := range []bulk.Action{bulk.Resend, bulk.Revoke} {
		kit.Refused(t, kit.Must(w.Bulk.Invites(ctx, hub.Owner.Caller, action, []string{foreign.ID}))[0].Refusal, fault.NoInvite)
	}
	kit.Must(w.Invites.Open(ctx, kit.TokenOf(foreign)))
}

func TestATemporaryRoleHidesNamesAndStopsNoChange(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, low := t.Context(), hub.NewRole(0)
	lead, invite := hub.NewMember(hub.NewRole(5, access.InvitesManage, access.MembersManage)), hub.NewInvite(low)
	hub.GrantTemporary(lead, low)

	revoked := kit.Must(w.Bulk.Invites(ctx, lead.Caller, bulk.Revoke, []string{invite.ID}))
	require.Equal(t, []bulk.Result{{Given: invite.ID}}, revoked)
	require.Equal(t, models.InviteRevoked, hub.InviteState(invite))

	refused := kit.Must(w.Bulk.Members(ctx, lead.Caller, bulk.MembersChange{Action: bulk.Suspend, Members: []string{hub.Owner.Email}}))[0]
	kit.Refused(t, refused.Refusal, fault.NotAllowed)
	require.Empty(t, refused.Name+refused.ID)
}

func TestAKeyThatTwoMembersSawCountsOnce(t *testing.T) {
	w, hub := kit.WithHub(t)
	first, second := hub.NewMember(hub.Role("admin")), hub.NewMember(hub.Role("admin"))
	key := hub.NewKeyBy(first.Caller, hub.Role("analyst"))
	kit.Must(w.Keys.Rotate(t.Context(), second.Caller, key.ID, keys.Rotation{Overlap: time.Hour}))
	results := kit.Must(w.Bulk.Members(t.Context(), hub.Owner.Caller, bulk.MembersChange{Action: bulk.Remove, Members: []string{first.ID, second.ID}}))
	require.Equal(t, keys.Counts{FlaggedIDs: []string{key.ID}}, bulk.KeysOf(results))
}
