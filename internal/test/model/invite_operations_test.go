package model

import (
	"path"
	"slices"

	"github.com/hubkeep/hubkeep/internal/hubs/bulk"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"

	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// openInvite is a closed one if the email address has none.
func (s *machine) openInvite(email string) *invite {
	for _, i := range s.invites {
		if i.Email == email && i.Closed == "" {
			return i
		}
	}
	return &invite{Closed: "none"}
}

func (s *machine) Invite(t *rapid.T) {
	var who, roleID string
	var account models.Account
	var teams []string
	allowed := s.seek(t, "Invite", func() {
		who, teams = s.anActor(t), s.someTeams(t)
		roleID, account = s.aRole(t, who), pick(t, slices.Concat(s.accounts, s.accounts[6:], s.accounts[6:]), "account")
	}, func() bool {
		return s.mayInvite(who, roleID, teams) && s.members[account.ID] == nil && s.stateOf(s.openInvite(account.Email)) != "pending"
	})
	allowed = s.paid("Invite", allowed, s.hasSeatFor(account.Email) && (len(teams) == 0 || s.plan.includes("teams")))
	var sent invites.Sent
	if s.do(t, act{name: "Invite", who: who, allowed: allowed, run: func(a hubs.Caller) (err error) {
		sent, err = s.w.Invites.Send(s.ctx, a, account.Email, roleID, teams...)
		return err
	}}) {
		earlier := s.openInvite(account.Email)
		earlier.Closed = s.stateOf(earlier)
		s.track(who, teams, sent)
		s.count(invitedWithTeams, len(teams) > 0)
	}
}

func (s *machine) anInvite(t *rapid.T) string {
	return mostly(t, s.inviteIDs, "invite", func(id string) bool { return s.invites[id] != nil && s.invites[id].Closed == "" })
}

func (s *machine) Resend(t *rapid.T) {
	var who, id string
	var i *invite
	allowed := s.seek(t, "Resend", func() {
		who, id = s.anActor(t), s.anInvite(t)
		i = s.invites[id]
	}, func() bool { return s.mayRevokeInvite(who, i) && s.mayInvite(who, i.Role, i.Teams) })
	allowed = s.paid("Resend", allowed, allowed && s.hasSeatFor(i.Email))
	var sent invites.Sent
	if s.do(t, act{name: "Resend", who: who, allowed: allowed, run: s.orInviteInBulk(allowed, id, bulk.Resend, &sent.Link, func(a hubs.Caller) (err error) {
		sent, err = s.w.Invites.Resend(s.ctx, a, id)
		return err
	})}) {
		i.Sender, i.Expires, s.links[id] = who, s.now.Add(week), path.Base(sent.Link)
		s.count(resentWithTeams, len(i.Teams) > 0)
	}
}

func (s *machine) RevokeInvite(t *rapid.T) {
	who, id := s.anActor(t), s.anInvite(t)
	i := s.invites[id]
	if i != nil && i.Closed == "revoked" {
		t.Skip("revoking again changes nothing")
	}
	allowed := s.mayRevokeInvite(who, i)
	revoke := s.orInviteInBulk(allowed, id, bulk.Revoke, new(string), func(a hubs.Caller) error { return kit.Err(s.w.Invites.Revoke(s.ctx, a, id)) })
	if s.do(t, act{name: "RevokeInvite", who: who, exempt: i != nil && i.Sender == who, allowed: allowed, run: revoke}) {
		i.Closed = "revoked"
	}
}

func (s *machine) Accept(t *rapid.T) {
	id, account := s.anInvite(t), pick(t, s.accounts, "account")
	i := s.invites[id]
	if i == nil {
		t.Skip("it is the other hub's")
	}
	if upTo(t, 4, "rightful") > 0 {
		account = s.accounts[slices.IndexFunc(s.accounts, func(a models.Account) bool { return a.Email == i.Email })]
	}
	if account.ProductOnly {
		t.Skip("it can't sign in at Hubkeep")
	}
	var joined models.Member
	if s.do(t, act{name: "Accept", who: account.ID, sender: i.Sender, exempt: true, visits: true, allowed: s.stateOf(i) == "pending" && account.Email == i.Email, run: func(hubs.Caller) (err error) {
		joined, err = s.w.Invites.Accept(s.ctx, s.links[id], accounts.SignIn{Account: account}, kit.Loopback)
		return err
	}}) {
		i.Closed, joined.RoleID = "accepted", i.Role
		s.join(s.person(joined, account))
		s.members[account.ID].Invite, s.members[account.ID].Teams = id, i.Teams
		s.count(acceptedWithTeams, len(i.Teams) > 0)
	}
}
