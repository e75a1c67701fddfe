package resources

import (
	"cmp"
	"context"
	"fmt"
	"maps"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// Share changes one entry of an ACL.
type Share struct {
	// With goes by any of its names. Anyone who may change the ACL may name a member exactly.
	With access.Grantee
	// Grant replaces the entry. With no privilege, the entry is removed.
	Grant access.Grant
	// Detach lets a resource that inherits get a copy of that ACL, which then no longer follows it.
	Detach bool
	// Revision is the resource's one that the change was made from, or zero.
	Revision int64
	// Had is the entry that the change was made from, or nil. Unlike a revision, it lets other entries change meanwhile.
	Had *access.Grant
}

// SetEntry is judged like SetACL, but leaves the other entries as they are now, so two people who share at once both succeed.
func (s *Service) SetEntry(ctx context.Context, caller hubs.Caller, name access.ResourceName, share Share) (models.Resource, error) {
	return hubs.Write(ctx, s.Core, caller, models.ACLChanged, func(c *hubs.Change) (models.Resource, error) {
		resource, err := findTarget(c, name)
		if err != nil {
			return resource, err
		}
		if err := cmp.Or(c.Actor.MayManageACL(resource.Access()), c.CheckRevision(resource.Revision, share.Revision), checkHasACL(c, resource, share.Detach)); err != nil {
			return resource, err
		}
		var members map[string]models.Member
		if share.With.Kind == access.MemberGrantee {
			if members, err = c.MembersNamed([]string{share.With.ID}); err != nil {
				return resource, err
			}
		}
		key, err := keyOf(c.Scope, share.With, members)
		if err != nil && share.With.Kind == access.RoleGrantee {
			err = cmp.Or(c.CheckNotDeleted(share.With.ID, ""), err)
		}
		if err != nil {
			return resource, err
		}
		if has := resource.SourceACL[key]; share.Had != nil && *share.Had != has && share.Grant != has {
			stale := fault.New(fault.Stale, "Someone changed this access after you loaded it, so nothing was saved.")
			now := i18n.T("It is now: {privileges}", has)
			if has == 0 {
				now = i18n.T("It is now: no access")
			}
			stale.Details = []fmt.Stringer{now}
			return resource, stale
		}
		acl := maps.Clone(resource.SourceACL)
		acl[key] = share.Grant
		if share.Grant == 0 {
			delete(acl, key)
		}
		return storeACL(c, resource, acl)
	})
}

func checkHasACL(c *hubs.Change, resource models.Resource, detach bool) error {
	seen := resource.Access()
	switch {
	case resource.ACLSourceID == nil:
		return fault.New(fault.NoOwnACL, "No ACL is in force on {resource}, so everyone whose role has the capability has access already, and one entry would shut all others out. Set a whole ACL first.", seen)
	case resource.ACL == nil && !detach:
		return fault.Of(fault.NoOwnACL, i18n.Sentences(
			i18n.T("{resource} has no ACL of its own.", seen), seen.SourceWords(c.Actor.ViewsSource(seen.EffectiveACL)),
			i18n.T("Change it there, or send {parameter} to give {resource} a copy of its own, which then no longer follows it.", "detach=true", seen)))
	}
	return nil
}
