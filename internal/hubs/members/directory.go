package members

import (
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// GiveByGroups gives one of the directory's members the role that their groups call for. An empty id leaves theirs, and nothing changes the Owner.
func GiveByGroups(c *hubs.Change, member models.Member, roleID string) error {
	if roleID == "" || roleID == member.RoleID || member.IsOwner {
		return nil
	}
	c.AlsoRecord(models.MemberUpdated, hubs.MemberTarget(member), c.RoleChange(member.RoleID, roleID))
	member.RoleID = roleID
	return c.Update(&member)
}

// FollowTies brings everyone in a tied team into line, for when the order of the roles has changed, or the directory was off.
func FollowTies(c *hubs.Change, roles models.Roles) error {
	var tied []string
	for _, team := range c.Teams().Groups() {
		if team.TiedRoleID != nil {
			tied = append(tied, team.ID)
		}
	}
	people, err := c.DB.DirectoryMembersIn(c.Hub.ID, tied)
	for _, member := range people {
		if err == nil {
			err = GiveByGroups(c, member, c.Teams().TiedRole(member.Teams, roles))
		}
	}
	return err
}

// MoveTo has a membership follow a new email address. The old account keeps its own, since it may be in other hubs.
func MoveTo(c *hubs.Change, member models.Member, to models.Account) error {
	_, err := c.DB.MemberByAccount(c.Hub.ID, to.ID)
	taken, err := models.Found(err)
	if err != nil {
		return err
	}
	if taken {
		return fault.New(fault.Duplicate, "{email} is already a member, so this membership can't move there.", to.Email).At("email")
	}
	if _, err := c.DB.DeletePortalSessions(c.Hub.ID, member.ID); err != nil {
		return err
	}
	return c.DB.MoveMembership(member, to)
}
