package reviews

import (
	"context"
	"errors"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/connections"
	"github.com/hubkeep/hubkeep/internal/hubs/directory"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/models"
)

// IdleDays is how long a member may go unseen before that needs attention.
const IdleDays = 90

// Attention is what someone should look at, as far as the actor may see it. Each list has its first few, and says if there are more.
type Attention struct {
	FlaggedKeys, ExpiringKeys models.List[models.Key]
	IdleMembers               models.List[models.Member]
	// UnsentInvites is the open ones whose mail has met a problem.
	UnsentInvites models.List[models.Invite]
	// TroubledWebhooks is those that fail, are paused, or were turned off by Hubkeep.
	TroubledWebhooks []models.WebhookStatus
	// DeactivatedOwner is set if the directory could not carry that out. DirectoryFlag says why its secret should be rotated.
	DeactivatedOwner *models.Member
	DirectoryFlag    string
	// SSOFlag says why the hub's provider should be entered again. CertificateExpiresAt is set if that is soon.
	SSOFlag              string
	CertificateExpiresAt *time.Time
}

const attentionRows = 5

// Attention is open to every actor. It counts nothing, so it stays quick in a large hub.
func (s *Service) Attention(ctx context.Context, caller hubs.Caller) (Attention, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (found Attention, err error) {
		page, live := models.Page{Size: attentionRows, Uncounted: true}, []models.KeyState{models.KeyLive}
		var flaggedErr, expiringErr, idleErr, unsentErr, webhooksErr error
		if sc.Actor.MaySeeKeys() == nil {
			soonest := page
			soonest.Sort = "expires"
			found.FlaggedKeys, flaggedErr = keys.ListIn(sc, models.KeyFilter{States: live, OnlyFlagged: true}, page)
			found.ExpiringKeys, expiringErr = keys.ListIn(sc, models.KeyFilter{States: live, ExpiresBy: sc.Now.Add(expiringSoon)}, soonest)
		}
		if sc.Actor.Allows(access.MembersManage) && sc.Actor.MaySeeMembers() == nil {
			found.IdleMembers, idleErr = absentMembers(sc, sc.Now.AddDate(0, 0, -IdleDays), page)
		}
		if sc.Outbox.Enabled() && sc.Actor.NeedsToSee(access.InvitesManage, access.InvitesSend) == nil {
			found.UnsentInvites, unsentErr = sc.DB.UnsentInvites(sc.Hub.ID, hubs.OnlyIf(sc.Actor.MaySeeAllInvites() != nil, caller.ID()), page, sc.Now)
		}
		if sc.Actor.MaySeeWebhooks() == nil {
			found.TroubledWebhooks, webhooksErr = webhooks.Troubled(sc)
		}
		return found, errors.Join(flaggedErr, expiringErr, idleErr, unsentErr, webhooksErr, found.addDirectory(sc), found.addSSO(sc))
	})
}

func (a *Attention) addSSO(sc *hubs.Scope) error {
	if seen := sc.Actor.MaySeeSSO() == nil; !seen || !sc.Hub.SSO.IsOn() {
		return nil
	}
	stored, err := sc.DB.Connections(sc.Hub.ID)
	if err != nil {
		return err
	}
	a.CertificateExpiresAt = connections.ExpiresSoon(*stored.Tested, sc.Now)
	a.SSOFlag, err = connections.WhyFlagged(sc, *stored.Tested)
	return err
}

func (a *Attention) addDirectory(sc *hubs.Scope) error {
	if sc.Hub.Directory == "" || !sc.Actor.Allows(access.MembersManage) {
		return nil
	}
	owner, err := sc.DB.Owner(sc.Hub.ID)
	if owner.Deactivated {
		a.DeactivatedOwner = &owner
	}
	if err != nil || sc.Actor.MaySeeDirectory() != nil {
		return err
	}
	stored, err := sc.DB.Directory(sc.Hub.ID)
	if err == nil {
		a.DirectoryFlag, err = directory.WhyFlagged(sc, stored)
	}
	return err
}
