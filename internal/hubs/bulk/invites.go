package bulk

import (
	"cmp"
	"context"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// Invites resends or revokes some, by their ids. Each needs what the single operation needs.
func (s *Service) Invites(ctx context.Context, caller hubs.Caller, action Action, ids []string) ([]Result, error) {
	event := models.InviteWithdrawn
	if action == Resend {
		event = models.InviteResent
	}
	return hubs.Write(ctx, s.Core, caller, event, func(c *hubs.Change) ([]Result, error) {
		c.SetTarget(models.Target{Type: models.InviteTarget, Name: i18n.T("several people").String()})
		if refusal := c.Actor.Needs(access.InvitesManage, access.InvitesSend); refusal != nil {
			if sees, err := invites.MayList(c.Scope); err != nil || !sees {
				return nil, cmp.Or(err, refusal)
			}
		}
		if action != Resend && action != Revoke {
			return nil, unknownAction(Resend, Revoke)
		}
		return each(c, "invites", ids, func(part *hubs.Change, id string, result *Result) error {
			// Seeing goes by a temporary role, and changing by the standing one. So only the change judges.
			if invite, err := invites.FindVisible(part.Scope, id); err == nil {
				result.ID, result.Name, result.Email = invite.ID, invite.Name, invite.Email
			} else if fault.As(err) == nil {
				return err
			}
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
