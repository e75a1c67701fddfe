package hubs

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
)

// Preview is what a change would write into the audit log, and what it would do.
type Preview struct {
	// Entries is empty if everything is already as asked. It leaves out what the change brings about for each holder.
	Entries []models.AuditEntry
	access.Effect
}

// DryRunAudit says whether a dry run that is refused counts as an attempt.
type DryRunAudit bool

// A dry run is only a question. A preview in the portal is the first step of the change itself.
const (
	AuditNothing DryRunAudit = false
	AuditRefusal DryRunAudit = true
)

// DryRun is the caller for a change that is not to be made. The operation runs as ever, and is
// refused as ever; then its effect is read from the database, and everything is undone. With a nil preview, it is a real change again.
func (c Caller) DryRun(into *Preview, audit DryRunAudit) Caller {
	c.preview, c.dryRunAudit = into, audit
	return c
}

// IsDryRun reports whether the change is not to be made.
func (c Caller) IsDryRun() bool { return c.preview != nil }

func dryRun[T any](ctx context.Context, s *Core, caller Caller, event models.Event, fn func(*Change) (T, error)) (result T, err error) {
	var refusal error
	err = s.Store.Transaction(ctx, func(db models.DB) error {
		c, err := s.begin(db, caller, event)
		if err != nil {
			return err
		}
		unchanged := *c.Scope
		var before, after snapshot
		err = db.Rehearse(func() (err error) {
			result, err = fn(c)
			if err != nil || c.Unchanged {
				return cmp.Or(c.loadErr, err)
			}
			if c.Roles, err = db.Roles(c.Hub.ID); err != nil {
				return err
			}
			after, err = c.snapshot(c.entries())
			return err
		})
		if isRefusal(err) && caller.dryRunAudit == AuditRefusal {
			refusal = err
			return c.recordRefusal(unchanged.Hub, refusal)
		}
		*caller.preview = (Preview{})
		if err != nil || c.Unchanged {
			return err
		}
		if before, err = unchanged.snapshot(c.entries()); err != nil {
			return err
		}
		if len(before.resources) != len(after.resources) {
			return errors.New("a change that adds or deletes a resource has no preview")
		}
		caller.preview.Entries = c.previewedEntries(&unchanged)
		caller.preview.Effect, err = unchanged.effect(before, after)
		if err == nil && caller.dryRunAudit == AuditRefusal && c.onlyRefusals() {
			return c.recordRefusedParts(unchanged.Hub)
		}
		return err
	})
	return result, cmp.Or(err, refusal)
}

// previewedEntries leaves out what the change brings about for each holder. viewer is the scope as it was before.
func (c *Change) previewedEntries(viewer *Scope) (entries []models.AuditEntry) {
	for _, entry := range c.entries() {
		defines := slices.Contains([]string{models.RoleTarget, models.TeamTarget, models.ResourceTarget}, entry.Target.Type)
		if defines || entry.Target.ID == c.Entry.Target.ID || c.onlyMore && entry.Event == c.Entry.Event && entry.Refusal == "" {
			entry.Changes = viewer.AsVisible(entry.Changes)
			entries = append(entries, entry)
		}
	}
	return entries
}

// snapshot is what decisions and invites depend on, at one moment.
type snapshot struct {
	roles models.Roles
	// members is only those that the change names. keys and invites are all that work, judged.
	members   []models.Member
	keys      []models.Key
	invites   []models.Invite
	resources []models.Guarded
	guards    map[string]access.Guard
}

func (sc *Scope) snapshot(entries []models.AuditEntry) (snapshot, error) {
	var named []string
	for _, entry := range entries {
		if entry.Target.Type == models.MemberTarget {
			named = append(named, entry.Target.ID)
		}
	}
	members, membersErr := sc.DB.MembersByID(sc.Hub.ID, named)
	keys, keysErr := sc.DB.LiveKeys(sc.Hub.ID, sc.Now)
	invites, invitesErr := sc.DB.UnexpiredInvites(sc.Hub.ID, sc.Now)
	resources, resourcesErr := sc.DB.GuardedResources(sc.Hub.ID)
	for i := range keys {
		sc.SetKeyState(&keys[i])
	}
	for i := range invites {
		sc.SetInviteState(&invites[i])
	}
	guards := map[string]access.Guard{}
	for _, guard := range sc.Guards().All {
		guards[guard.FromID] = guard
	}
	return snapshot{sc.Roles, members, keys, invites, resources, guards}, errors.Join(membersErr, keysErr, invitesErr, resourcesErr, sc.loadErr)
}

// effect compares two snapshots, as far as the actor may see them. The scope is as before the change.
func (sc *Scope) effect(before, after snapshot) (effect access.Effect, err error) {
	effect.VoidInvites = sc.voided(before, after)
	keysAfter := ByID(after.keys, func(key models.Key) string { return key.ID })
	for _, key := range before.keys {
		if later, live := keysAfter[key.ID]; !live {
			effect.RevokedKeys.Add(sc.keyName(key))
		} else if key.Flag == "" && later.Flag != "" {
			effect.FlaggedKeys.Add(sc.keyName(key))
		}
	}
	groups := groupResources(sc, before, after)
	later := sc.Actor
	if self, named := ByID(after.members, memberID)[sc.Member.ID]; named {
		later.Membership = self.Membership()
	}
	effect.LocksOut = slices.ContainsFunc(groups.all, func(group resourceGroup) bool {
		return sc.Actor.Under(group.had)&^later.Under(group.has)&(access.View.Grant()|access.Manage.Grant()) != 0
	})
	// Anyone who manages an ACL can name a member by their address, and a shift would tell that member's role.
	if sc.Actor.MaySeeMembers() != nil && groups.changeEntryOfAnother(sc.Member.ID) {
		effect.Hidden = true
		return effect, nil
	}
	err = sc.findShifts(&effect, before, after, groups)
	return effect, err
}

func (sc *Scope) voided(before, after snapshot) (voided access.Some) {
	left := map[string]bool{}
	for _, member := range before.members {
		left[member.AccountID] = true
	}
	for _, member := range after.members {
		delete(left, member.AccountID)
	}
	invitesAfter := ByID(after.invites, func(invite models.Invite) string { return invite.ID })
	for _, invite := range before.invites {
		// A removal closes the invites that it makes void.
		later, isOpen := invitesAfter[invite.ID]
		if invite.State == models.InvitePending && (later.State == models.InviteVoid || !isOpen && left[invite.Sender.ID]) {
			voided.Add(OnlyIf(invite.Sender == sc.Caller.party || sc.Actor.MaySeeAllInvites() == nil, invite.Email))
		}
	}
	return voided
}

func (sc *Scope) keyName(key models.Key) string {
	return OnlyIf(sc.Actor.MaySeeKeys() == nil, key.Name)
}
