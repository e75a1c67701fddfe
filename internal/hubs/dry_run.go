package hubs

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/preview"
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
		var before, after preview.Snapshot
		err = db.DryRun(func() (err error) {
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
		if len(before.Resources) != len(after.Resources) {
			return errors.New("a change that adds or deletes a resource has no preview")
		}
		caller.preview.Entries = c.previewedEntries(&unchanged)
		viewer := preview.Viewer{DB: db, HubID: unchanged.Hub.ID, Now: unchanged.Now, Actor: unchanged.Actor, Party: caller.party, MemberID: unchanged.Member.ID}
		caller.preview.Effect, err = viewer.Effect(before, after)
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

func (sc *Scope) snapshot(entries []models.AuditEntry) (preview.Snapshot, error) {
	var named []string
	for _, entry := range entries {
		if entry.Target.Type == models.MemberTarget {
			named = append(named, entry.Target.ID)
		}
	}
	members, membersErr := sc.DB.MembersByID(sc.Hub.ID, named)
	keys, keysErr := sc.DB.LiveKeys(sc.Hub.ID, sc.Now)
	invites, invitesErr := sc.DB.UnexpiredInvites(sc.Hub.ID, sc.Now)
	resources, resourcesErr := sc.DB.ResourcesWithSources(sc.Hub.ID)
	inactive, inactiveErr := sc.DB.InactiveMembers(sc.Hub.ID)
	hooks, hooksErr := sc.DB.WebhooksOn(sc.Hub.ID, sc.Now)
	webhooks := make([]preview.Webhook, len(hooks))
	for i, hook := range hooks {
		webhooks[i] = preview.Webhook{ID: hook.ID, Host: hook.Host, Paused: sc.WhyPaused(hook) != ""}
	}
	for i := range keys {
		sc.SetKeyState(&keys[i])
	}
	for i := range invites {
		sc.SetInviteState(&invites[i])
	}
	acls := map[string]access.EffectiveACL{}
	for _, effective := range sc.ACLs().All {
		acls[effective.FromID] = effective
	}
	taken := preview.Snapshot{
		Roles: sc.Roles, Teams: sc.Teams(), Members: members, Inactive: inactive, Keys: keys, Invites: invites, Webhooks: webhooks,
		Resources: resources, ACLs: acls, RequiresTwoFactors: sc.Hub.ForceTwoFactors, RequiresSSO: sc.Hub.SSO == models.SSORequired, Plan: sc.Policy().Plan,
	}
	var wayErr error
	if slices.ContainsFunc(entries, func(entry models.AuditEntry) bool {
		return entry.Target.Type == models.SSOTarget || entry.Target.Type == models.DomainTarget
	}) {
		taken.NoWayIn, wayErr = sc.DB.MembersWithNoWayIn(sc.Hub.ID)
	}
	return taken, errors.Join(wayErr, membersErr, inactiveErr, keysErr, invitesErr, hooksErr, resourcesErr, sc.loadErr)
}
