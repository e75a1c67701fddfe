// Package preview works out who gains and loses what between two states of a hub.
package preview

import (
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
)

// Viewer is who asks, in the hub as it is before the change.
type Viewer struct {
	DB    models.DB
	HubID string
	Now   time.Time
	Actor access.Actor
	Party models.Party
	// MemberID is empty for anyone but a member.
	MemberID string
}

// Snapshot is what decisions and invites depend on, at one moment.
type Snapshot struct {
	Roles models.Roles
	Teams *models.Teams
	// Inactive is every member who is suspended or disabled. Webhooks is all that are not off.
	Inactive           []models.Member
	Webhooks           []Webhook
	RequiresTwoFactors bool
	RequiresSSO        bool
	// NoWayIn is the ids of the members who can't sign in. It is read only for a change to single sign-on or a domain.
	NoWayIn []string
	Plan    *access.Plan
	// Members is only those that the change names. Keys and Invites are all that have not ended, each with its flag or state.
	Members   []models.Member
	Keys      []models.Key
	Invites   []models.Invite
	Resources []models.ResourceWithSource
	// ACLs is by the id of the resource whose own it is.
	ACLs map[string]access.EffectiveACL
}

// Webhook is one that is not off.
type Webhook struct {
	ID, Host string
	Paused   bool
}

// Effect compares two snapshots, as far as the actor may see them.
func (viewer *Viewer) Effect(before, after Snapshot) (effect access.Effect, err error) {
	viewer.compareInvites(&effect, before, after)
	viewer.compareWebhooks(&effect, before, after)
	if err := viewer.compareMembers(&effect, before, after); err != nil {
		return effect, err
	}
	keysAfter := models.ByID(after.Keys, func(key models.Key) string { return key.ID })
	for _, key := range before.Keys {
		if later, live := keysAfter[key.ID]; !live {
			effect.RevokedKeys.Add(viewer.keyName(key))
		} else if key.Flag == "" && later.Flag != "" {
			effect.FlaggedKeys.Add(viewer.keyName(key))
		}
	}
	groups := groupResources(viewer, before, after)
	effect.KeptInside = groups.keptInside(after)
	later := viewer.Actor
	if self, named := models.ByID(after.Members, memberID)[viewer.MemberID]; named {
		later.Membership = self.Membership()
	}
	effect.LocksOut = slices.ContainsFunc(groups.all, func(group resourceGroup) bool {
		return viewer.Actor.Under(group.had)&^later.Under(group.has)&(access.View.Grant()|access.Manage.Grant()) != 0
	})
	// Anyone who manages an ACL can name a member by their email address, and a shift would tell that member's role.
	if viewer.Actor.MaySeeMembers() != nil && groups.changeEntryOfAnother(viewer.MemberID) {
		effect.Hidden = true
		return effect, nil
	}
	err = viewer.findShifts(&effect, before, after, groups)
	return effect, err
}

func (viewer *Viewer) compareInvites(effect *access.Effect, before, after Snapshot) {
	left := map[string]bool{}
	for _, member := range before.Members {
		left[member.AccountID] = true
	}
	for _, member := range after.Members {
		delete(left, member.AccountID)
	}
	invitesAfter := models.ByID(after.Invites, func(invite models.Invite) string { return invite.ID })
	for _, invite := range before.Invites {
		// A removal closes the invites that it makes void.
		later, isOpen := invitesAfter[invite.ID]
		if invite.State == models.InvitePending && (later.State == models.InviteVoid || !isOpen && left[invite.Sender.ID]) {
			effect.VoidInvites.Add(viewer.inviteName(invite))
		}
		if invite.State == models.InviteVoid && later.State == models.InvitePending {
			effect.RevivedInvites.Add(viewer.inviteName(invite))
		}
	}
}

func (viewer *Viewer) compareWebhooks(effect *access.Effect, before, after Snapshot) {
	hooksAfter := models.ByID(after.Webhooks, func(hook Webhook) string { return hook.ID })
	for _, hook := range before.Webhooks {
		switch later, stays := hooksAfter[hook.ID]; {
		case !stays || later.Paused == hook.Paused:
		case later.Paused:
			effect.PausedWebhooks.Add(shownIf(viewer.Actor.MaySeeWebhooks() == nil, hook.Host))
		default:
			effect.ResumedWebhooks.Add(shownIf(viewer.Actor.MaySeeWebhooks() == nil, hook.Host))
		}
	}
}

// compareMembers finds those whom a change concerns without touching their decisions.
func (viewer *Viewer) compareMembers(effect *access.Effect, before, after Snapshot) (err error) {
	if after.RequiresTwoFactors && !before.RequiresTwoFactors {
		if effect.NeedTwoFactors, err = viewer.someMembers(models.MemberFilter{LacksTwoFactors: true}); err != nil {
			return err
		}
	}
	if after.RequiresSSO && !before.RequiresSSO {
		if effect.NeedSSO, err = viewer.someMembers(models.MemberFilter{BoundBySSO: true, Except: &after.NoWayIn}); err != nil {
			return err
		}
	}
	if len(after.NoWayIn) > 0 {
		if effect.NoWayIn, err = viewer.someMembers(models.MemberFilter{Only: &after.NoWayIn, Except: &before.NoWayIn}); err != nil {
			return err
		}
	}
	if seesMembers := viewer.Actor.MaySeeMembers() == nil; !seesMembers || before.Teams == after.Teams {
		return nil
	}
	for _, team := range before.Teams.All() {
		if _, stays := after.Teams.Find(team.ID); !stays {
			members, err := viewer.someMembers(models.MemberFilter{TeamID: team.ID})
			if err != nil {
				return err
			}
			effect.DeletedTeams = append(effect.DeletedTeams, access.DeletedTeam{Name: team.Name, Members: members})
		}
	}
	return nil
}

func (viewer *Viewer) someMembers(filter models.MemberFilter) (some access.Some, err error) {
	found, err := viewer.DB.ListMembers(viewer.HubID, filter, models.Page{Size: access.NamesShown, Sort: "name"}, viewer.Now)
	for _, member := range found.Items {
		some.Add(viewer.memberName(member))
	}
	some.Count = found.Total
	return some, err
}

func (viewer *Viewer) memberName(member models.Member) string {
	return shownIf(viewer.Actor.MaySeeMembers() == nil, member.Label())
}

func (viewer *Viewer) inviteName(invite models.Invite) string {
	return shownIf(invite.Sender == viewer.Party || viewer.Actor.MaySeeAllInvites() == nil, invite.Email)
}

func (viewer *Viewer) keyName(key models.Key) string {
	return shownIf(viewer.Actor.MaySeeKeys() == nil, key.Name)
}

// shownIf leaves a name empty for those who may not see it.
func shownIf(visible bool, name string) string {
	if visible {
		return name
	}
	return ""
}
