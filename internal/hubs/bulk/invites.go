package bulk

import (
	"cmp"
	"context"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/models"
)

// Invites resends or revokes some, by their ids. Each needs what the single operation needs.
func (s *Service) Invites(ctx context.Context, caller hubs.Caller, action Action, ids []string) ([]Result, error) {
	event := models.InviteWithdrawn
	if action == Resend {
		event = models.InviteResent
	}
	return hubs.Write(ctx, s.Core, caller, event, func(c *hubs.Change) ([]Result, error) {
		c.SetTarget(models.Target{Type: models.InviteTarget, Name: "several people"})
		if sees, err := invites.MayList(c.Scope); err != nil || !sees {
			return nil, cmp.Or(err, c.Actor.Needs(access.InvitesManage, access.InvitesSend))
		}
		if action != Resend && action != Revoke {
			return nil, unknownAction(Resend, Revoke)
		}
		return each(c, "invites", ids, func(part *hubs.Change, id string, result *Result) error {
			invite, err := invites.FindVisible(part.Scope, id)
			if err != nil {
				return err
			}
			result.ID, result.Name, result.Email = invite.ID, invite.Name, invite.Email
			if action == Revoke {
				return hubs.ErrorOf(invites.RevokeIn(part, id))
			}
			sent, err := invites.ResendIn(part, id)
			// A preview's link would not work.
			result.Link = hubs.OnlyIf(err == nil && !caller.IsDryRun(), sent.Link)
			return err
		})
	})
}
