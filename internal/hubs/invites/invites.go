// Package invites is the operations on invites: sending, importing, answering and revoking them.
package invites

import (
	"cmp"
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// List shows every invite with hubs-invites-manage, and otherwise the actor's own.
func (s *Service) List(ctx context.Context, caller hubs.Caller, states []models.InviteState, page models.Page) (models.List[models.Invite], error) {
	return s.ListFrom(ctx, caller, "", states, page)
}

// ListFrom is List for the invites that one account or key sent, unless senderID is empty.
func (s *Service) ListFrom(ctx context.Context, caller hubs.Caller, senderID string, states []models.InviteState, page models.Page) (models.List[models.Invite], error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (list models.List[models.Invite], err error) {
		if sees, err := MayList(sc); err != nil || !sees {
			return list, cmp.Or(err, sc.Actor.NeedsToSee(access.InvitesManage, access.InvitesSend))
		}
		filter := models.InviteFilter{States: states, SenderID: senderID}
		if err := sc.Actor.MaySeeAllInvites(); err != nil {
			if senderID != "" && senderID != caller.Party().ID {
				return list, err
			}
			filter.SenderID = caller.Party().ID
		}
		sc.UsesToRead(access.InvitesManage)
		if err := input.CheckFilterID("sender", senderID); err != nil {
			return list, err
		}
		if filter.Valid, filter.NoneVoid, err = ValidHandovers(sc); err != nil {
			return list, err
		}
		list, err = sc.DB.ListInvites(sc.Hub.ID, filter, page, sc.Now)
		for i := range list.Items {
			sc.SetInviteState(&list.Items[i])
		}
		return list, err
	})
}

// MayList lets in a former sender too, who may still revoke what they sent.
func MayList(sc *hubs.Scope) (bool, error) {
	if sc.Actor.NeedsToSee(access.InvitesManage, access.InvitesSend) == nil || sc.Actor.Allows(access.InvitesSend) {
		return true, nil
	}
	return sc.DB.HasSentInvites(sc.Hub.ID, sc.Caller.Party().ID)
}

// Get needs hubs-invites-manage, except for the actor's own.
func (s *Service) Get(ctx context.Context, caller hubs.Caller, id string) (models.Invite, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (models.Invite, error) {
		return FindVisible(sc, id)
	})
}

// FindVisible is Get inside another operation.
func FindVisible(sc *hubs.Scope, id string) (models.Invite, error) {
	invite, err := find(sc, id)
	if err == nil && invite.Sender != sc.Caller.Party() {
		err = sc.Actor.MaySeeAllInvites()
		sc.UsesToRead(access.InvitesManage)
	}
	return invite, err
}

func find(sc *hubs.Scope, id string) (models.Invite, error) {
	invite, err := sc.DB.Invite(sc.Hub.ID, id, sc.Now)
	if invite.Outcome == models.InviteAccepted {
		err = models.ErrNotFound
	}
	sc.SetInviteState(&invite)
	missing := fault.New(fault.NoInvite, "This hub has no such invite. It may have been accepted.")
	return invite, models.OrElse(err, cmp.Or(sc.Actor.Needs(access.InvitesManage, access.InvitesSend), error(missing)))
}

// ValidHandovers groups the open invites that their senders could still send, and says whether that is all of them.
func ValidHandovers(sc *hubs.Scope) (valid []models.Handover, all bool, err error) {
	handovers, err := sc.DB.InviteHandovers(sc.Hub.ID, sc.Now)
	valid = slices.DeleteFunc(handovers, func(h models.Handover) bool { return sc.WhyVoid(h) != "" })
	return valid, len(valid) == len(handovers), err
}

// Revoke needs hubs-invites-manage and a lower rank, except for the actor's own.
func (s *Service) Revoke(ctx context.Context, caller hubs.Caller, id string) (models.Invite, error) {
	return hubs.Write(ctx, s.Core, caller, models.InviteWithdrawn, func(c *hubs.Change) (models.Invite, error) {
		return RevokeIn(c, id)
	})
}

// RevokeIn is Revoke inside another change.
func RevokeIn(c *hubs.Change, id string) (models.Invite, error) {
	invite, err := find(c.Scope, id)
	if err != nil {
		return invite, err
	}
	c.SetTarget(hubs.InviteTarget(invite))
	c.SetChanges(c.RoleChange(invite.RoleID, ""))
	if err := c.Actor.MayRevokeInvite(c.Roles.Of(invite.RoleID), invite.Sender == c.Caller.Party()); err != nil {
		return invite, err
	}
	c.Unchanged = invite.Outcome == models.InviteRevoked
	if c.Unchanged {
		return invite, nil
	}
	if err := checkOpen(invite); err != nil {
		return invite, err
	}
	err = closeInvite(c, &invite, models.InviteRevoked)
	return invite, err
}

// CloseSentBy closes the invites of a member who leaves. Left void, their links would work again if the member came back.
func CloseSentBy(c *hubs.Change, member models.Member) error {
	sent, err := c.DB.UnexpiredInvitesBy(c.Hub.ID, member.AccountID, c.Now)
	for i := 0; i < len(sent) && err == nil; i++ {
		sent[i].State = models.InviteVoid
		err = closeDead(c, &sent[i])
	}
	return err
}

var closedWords = map[models.InviteState]i18n.Message{
	models.InviteAccepted: "This invite is accepted and can't change any more. Send a new one instead.",
	models.InviteDeclined: "This invite is declined and can't change any more. Send a new one instead.",
	models.InviteRevoked:  "This invite is revoked and can't change any more. Send a new one instead.",
	models.InviteExpired:  "This invite is expired and can't change any more. Send a new one instead.",
	models.InviteVoid:     "This invite is void and can't change any more. Send a new one instead.",
}

func checkOpen(invite models.Invite) error {
	if invite.IsOpen() {
		return nil
	}
	return fault.New(fault.Closed, closedWords[invite.Outcome])
}

// closeDead closes one that is void or has expired. An expiry has its own entry.
func closeDead(c *hubs.Change, invite *models.Invite) error {
	if invite.State == models.InviteVoid {
		c.AlsoRecord(models.InviteWithdrawn, hubs.InviteTarget(*invite), c.RoleChange(invite.RoleID, ""))
	}
	return closeInvite(c, invite, invite.State)
}

func closeInvite(c *hubs.Change, invite *models.Invite, outcome models.InviteState) error {
	invite.Outcome = outcome
	c.SetInviteState(invite)
	if err := cancelMail(c, invite); err != nil {
		return err
	}
	return c.Update(invite)
}

// cancelMail keeps a link that no longer works from being delivered later.
func cancelMail(c *hubs.Change, invite *models.Invite) error {
	if invite.MailState != models.MailQueued {
		return nil
	}
	id := *invite.MailID
	invite.MailID, invite.MailState, invite.MailProblem = nil, "", ""
	return c.DB.CancelMail(id)
}
