package invites

import (
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// Move closes the expired and void invites: becoming their sender would bring a void one back to life.
func Move(c *hubs.Change, from, to string) error {
	invites, err := c.DB.OpenInvitesWithRole(c.Hub.ID, from, c.Now)
	if err != nil {
		return err
	}
	for _, invite := range invites {
		c.SetInviteState(&invite)
		if invite.State == models.InvitePending {
			if refusal := fault.As(mayGiveTeams(c, invite)); refusal != nil {
				refusal.Explain(i18n.T("A pending invite with this role has teams, and you would become its sender."))
				return refusal.At("replace_with")
			}
			c.AlsoRecord(models.InviteMoved, hubs.InviteTarget(invite), c.RoleChange(from, to).Value("sender", invite.SenderName, c.ActorName))
			invite.RoleID, invite.Sender, invite.SenderName, invite.SenderGeneration = to, c.Caller.Party(), c.ActorName, c.Member.Generation
			err = c.Update(&invite)
		} else {
			err = closeDead(c, &invite)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
