package invites

import (
	"context"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// The functions in this file serve a product that answers invites for its users, and adds members without them.

// HubOf finds the hub of an invite's link, whatever has become of the invite.
func (s *Service) HubOf(ctx context.Context, token string) (string, error) {
	invite, err := s.Store.DB(ctx).InviteByToken(secrets.Hash(token))
	return invite.HubID, models.OrElse(err, deadLink())
}

// ByToken reads the invite of a link, in its hub's transaction.
func ByToken(sc *hubs.Scope, token string) (models.Invite, error) {
	invite, err := sc.DB.InviteByToken(secrets.Hash(token))
	if err == nil {
		invite, err = sc.DB.Invite(sc.Hub.ID, invite.ID, sc.Now)
	}
	sc.SetInviteState(&invite)
	return invite, models.OrElse(err, deadLink())
}

// CloseFor closes the open invite to an email address, if there is one, because its person is now a member.
func CloseFor(c *hubs.Change, email string) error {
	invite, err := c.DB.OpenInvite(c.Hub.ID, email, c.Now)
	if exists, err := models.Found(err); !exists {
		return err
	}
	c.AlsoRecord(models.InviteWithdrawn, hubs.InviteTarget(invite), c.RoleChange(invite.RoleID, ""))
	return closeInvite(c, &invite, models.InviteRevoked)
}
