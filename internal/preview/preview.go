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
	// Members is only those that the change names. Keys and Invites are all that have not ended, each with its flag or state.
	Members   []models.Member
	Keys      []models.Key
	Invites   []models.Invite
	Resources []models.ResourceWithSource
	// ACLs is by the id of the resource whose own it is.
	ACLs map[string]access.EffectiveACL
}

// Effect compares two snapshots, as far as the actor may see them.
func (viewer *Viewer) Effect(before, after Snapshot) (effect access.Effect, err error) {
	effect.VoidInvites = viewer.voided(before, after)
	keysAfter := models.ByID(after.Keys, func(key models.Key) string { return key.ID })
	for _, key := range before.Keys {
		if later, live := keysAfter[key.ID]; !live {
			effect.RevokedKeys.Add(viewer.keyName(key))
		} else if key.Flag == "" && later.Flag != "" {
			effect.FlaggedKeys.Add(viewer.keyName(key))
		}
	}
	groups := groupResources(viewer, before, after)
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

func (viewer *Viewer) voided(before, after Snapshot) (voided access.Some) {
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
			voided.Add(shownIf(invite.Sender == viewer.Party || viewer.Actor.MaySeeAllInvites() == nil, invite.Email))
		}
	}
	return voided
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
