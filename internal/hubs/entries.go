package hubs

import (
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
)

// DropEntries takes a team or a member off every ACL, and describes what it had. An ACL that this empties stays an ACL.
func (c *Change) DropEntries(grantee access.Grantee) (lost models.Changes, err error) {
	var resourceIDs []string
	for _, effective := range c.ACLs().Listing(grantee) {
		resourceIDs = append(resourceIDs, effective.FromID)
		lost = append(lost, PrivilegesLost(effective, grantee.Key())...)
	}
	if len(resourceIDs) == 0 {
		return nil, nil
	}
	c.ACLsChanged()
	return lost, c.DB.DropEntry(c.Hub.ID, resourceIDs, grantee.Key(), c.Now, c.NextVersion())
}

// MemberEntryPrefix comes before a member's label, in the field of their entry.
const MemberEntryPrefix = "privileges of the member "

// MemberEntryField names a member's entry among an ACL's changes.
func MemberEntryField(member models.Member) string { return MemberEntryPrefix + member.Label() }

// AsVisible is changes for the actor's own eyes: it keeps the names in other members' entries from whoever may not see members.
func (sc *Scope) AsVisible(changes models.Changes) models.Changes {
	if sc.Actor.MaySeeMembers() == nil {
		return changes
	}
	visible := slices.Clone(changes)
	for i, change := range visible {
		if strings.HasPrefix(change.Field, MemberEntryPrefix) && change.Field != MemberEntryField(sc.Member) {
			visible[i].Field, visible[i].Exact = "privileges of a member", models.ExactChange{}
		}
	}
	return visible
}
