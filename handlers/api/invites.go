package api

import (
	"cmp"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs/invites"

	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

type inviteAnswer = answer[wire.One[wire.Invite]]

func inviteShape(invite models.Invite, refs *references) wire.Invite {
	shaped := wire.Invite{
		Object: object(invite.InHub, invite.Stamps, string(invite.State)), RoleID: refs.role(invite.RoleID), Name: invite.Name, TeamIDs: invite.Teams.List(), ExpiresAt: invite.ExpiresAt, Locale: invite.Locale,
		Invitation: wire.Invitation{Sender: refs.party(invite.Sender), Recipient: invite.Email, Events: wire.InvitationEvents{Created: invite.CreatedAt}},
		Delivery:   wire.Delivery{State: cmp.Or(string(invite.MailState), "none"), Problem: invite.MailProblem},
	}
	shaped.Events.Joined, shaped.State.Changed = &time.Time{}, invite.UpdatedAt
	switch invite.State {
	case models.InviteDeclined:
		shaped.Invitation.Events.Declined = invite.UpdatedAt
	case models.InviteRevoked:
		shaped.Invitation.Events.Revoked, shaped.Events.Deleted = invite.UpdatedAt, invite.UpdatedAt
	case models.InviteExpired:
		shaped.State.Changed = invite.ExpiresAt
	}
	return shaped
}

func sentInviteShape(sent invites.Sent, refs *references) wire.Invite {
	shaped := inviteShape(sent.Invite, refs)
	if sent.Link != "" {
		shaped.Meta = &wire.InviteMeta{Link: sent.Link}
	}
	return shaped
}

func listInvites(c call, in *Listing) (*answer[wire.Many[wire.Invite]], error) {
	wanted, err := states(in.Filtering, models.ListedInviteStates, models.InvitePending)
	if err != nil {
		return nil, err
	}
	invites, err := c.Invites.List(c.ctx, c.caller, wanted, in.page())
	return many(c, in.Including, invites, err, inviteShape)
}

func showInvite(c call, in *Showing) (*inviteAnswer, error) {
	invite, err := c.Invites.Get(c.ctx, c.caller, in.ID)
	return one(c, in.Including, invite, err, inviteShape)
}

type inviteCreation struct {
	Keyed
	Body body[wire.InviteInput]
}

func sendInvite(c call, in *inviteCreation) (*inviteAnswer, error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	roleID, err := c.chosenRole(&given.RoleID, given.Role)
	if err != nil {
		return nil, err
	}
	sent, err := c.Invites.SendOffer(c.ctx, c.caller, invites.Offer{Email: given.Recipient, Name: given.Name, RoleID: *roleID, Teams: given.TeamIDs, Locale: given.Locale, NoMail: given.Send != nil && !*given.Send})
	return one(c, Including{}, sent, err, sentInviteShape)
}

func resendInvite(c call, in *ByID) (*inviteAnswer, error) {
	sent, err := c.Invites.Resend(c.ctx, c.caller, in.ID)
	return one(c, Including{}, sent, err, sentInviteShape)
}

func revokeInvite(c call, in *ByID) (*inviteAnswer, error) {
	invite, err := c.Invites.Revoke(c.ctx, c.caller, in.ID)
	return one(c, Including{}, invite, err, inviteShape)
}
