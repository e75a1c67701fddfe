package api

import (
	"cmp"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

type memberAnswer = answer[wire.One[wire.Membership]]

func memberShape(member models.Member, refs *references) wire.Membership {
	refs.accounts = append(refs.accounts, member.AccountID)
	shaped := wire.Membership{
		Object: object(member.InHub, member.Stamps, string(member.State())), AccountID: member.AccountID,
		Email: member.Email, Name: member.Name, TwoFactors: member.ProductTwoFactors, SSO: member.ProductSSO, Locale: member.Locale,
		RoleID: refs.role(member.RoleID), ExternalID: member.ExternalID, LastSeen: member.SeenAt,
		TeamIDs: member.Teams.List(), SuspendedAt: member.SuspendedAt, Disabled: member.Disabled, InDirectory: member.InDirectory, Deactivated: member.Deactivated,
		Invitation: wire.Invitation{
			Sender: refs.party(member.Sender), Recipient: member.Recipient,
			Events: wire.InvitationEvents{Created: member.InvitedAt, Accepted: member.CreatedAt},
		},
	}
	if id, active := member.TemporaryAt(refs.now); active {
		shaped.Temporary.Value = &wire.InForce{RoleID: refs.role(id), EndsAt: *member.TemporaryUntil}
	}
	if member.IsSuspended() {
		shaped.State.Changed = *member.SuspendedAt
	}
	shaped.Events.Joined = &member.CreatedAt
	return shaped
}

func accountShape(person models.Member) wire.Account {
	name := wire.AccountName{First: person.Name}
	if space := strings.LastIndexByte(person.Name, ' '); space >= 0 {
		name = wire.AccountName{First: person.Name[:space], Last: person.Name[space+1:]}
	}
	return wire.Account{ID: person.AccountID, Name: name, Email: wire.AccountEmail{Address: person.Email, Verified: person.EmailVerified}, TwoFactorAuth: wire.TwoFactor{Verified: person.TwoFactors}}
}

// ByAccount is the input of an operation on a member who is named by their account.
type ByAccount struct {
	Keyed
	AccountID string `path:"accountId"`
}

// Revoking is in the input of the changes that can flag keys.
type Revoking struct {
	RevokeKeys bool `query:"revoke_keys" doc:"Revoke the keys that this would flag, as far as the caller may"`
}

// MemberChange is the input of both ways to change a member.
type MemberChange struct {
	Revoking
	Body body[wire.MemberInput]
}

type (
	membersQuery struct {
		Listing
		Able
		RoleID       string    `query:"filter[role]" doc:"A role's id or identifier"`
		Team         string    `query:"filter[team]" doc:"A team's id or identifier"`
		SeenSince    time.Time `query:"filter[seen-since]" doc:"Keeps those whose last_seen is later"`
		NotSeenSince time.Time `query:"filter[not-seen-since]" doc:"Keeps those who had joined by then, and whose last_seen is earlier or null"`
	}
	memberByAccountQuery struct {
		ByAccount
		Including
	}
	memberChange struct {
		ByID
		MemberChange
	}
	memberByAccountChange struct {
		ByAccount
		MemberChange
	}
	memberRemoval struct {
		ByID
		Revoking
	}
	memberByAccountRemoval struct {
		ByAccount
		Revoking
	}
)

func listMembers(c call, in *membersQuery) (*answer[wire.Many[wire.Membership]], error) {
	roleID, err := c.filteredRole(in.RoleID)
	if err != nil {
		return nil, err
	}
	list, err := c.memberList(in.Listing, members.Filter{RoleID: roleID, Team: in.Team, SeenSince: in.SeenSince, NotSeenSince: in.NotSeenSince, Can: in.permission()})
	return list, pointAt("?filter[on]", fault.NoResource, pointAt("?filter[team]", fault.NoTeam, err))
}

// memberList adds filter[state] to the filter.
func (c call) memberList(in Listing, filter members.Filter) (*answer[wire.Many[wire.Membership]], error) {
	wanted, stateErr := states(in.Filtering, []models.MemberState{models.MemberActive, models.MemberSuspended})
	if len(wanted) == 1 {
		filter.State = wanted[0]
	}
	list, err := c.Members.List(c.ctx, c.caller, filter, in.page())
	return many(c, in.Including, list, cmp.Or(err, stateErr), memberShape)
}

func showMember(c call, in *Showing) (*memberAnswer, error) {
	member, err := c.Members.Get(c.ctx, c.caller, hubs.MemberRef{Name: c.unescaped(in.ID)})
	return one(c, in.Including, member, err, memberShape)
}

func showMemberByAccount(c call, in *memberByAccountQuery) (*memberAnswer, error) {
	member, err := c.Members.Get(c.ctx, c.caller, hubs.MemberRef{AccountID: in.AccountID})
	return one(c, in.Including, member, err, memberShape)
}

func updateMember(c call, in *memberChange) (*memberAnswer, error) {
	return in.apply(c, hubs.MemberRef{Name: c.unescaped(in.ID)})
}

func updateMemberByAccount(c call, in *memberByAccountChange) (*memberAnswer, error) {
	return in.apply(c, hubs.MemberRef{AccountID: in.AccountID})
}

func (in *MemberChange) apply(c call, ref hubs.MemberRef) (*memberAnswer, error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	roleID, err := c.chosenRole(given.RoleID.Given(), given.Role)
	if err != nil {
		return nil, err
	}
	outcome, err := c.Members.Update(c.ctx, c.caller, ref, members.Edit{
		RoleID: roleID, ExternalID: given.ExternalID.Given(), Locale: given.Locale.Given(), Revoke: keys.Choice{All: in.RevokeKeys},
	})
	return one(c, Including{}, outcome.Member, err, memberShape)
}

func removeMember(c call, in *memberRemoval) (*deleted, error) {
	return in.remove(c, hubs.MemberRef{Name: c.unescaped(in.ID)})
}

func removeMemberByAccount(c call, in *memberByAccountRemoval) (*deleted, error) {
	return in.remove(c, hubs.MemberRef{AccountID: in.AccountID})
}

func (in Revoking) remove(c call, ref hubs.MemberRef) (*deleted, error) {
	_, err := c.Members.Remove(c.ctx, c.caller, ref, keys.Choice{All: in.RevokeKeys})
	return c.confirmDeletion(err)
}

func suspendMember(c call, in *memberRemoval) (*memberAnswer, error) {
	outcome, err := c.Members.Suspend(c.ctx, c.caller, hubs.MemberRef{Name: c.unescaped(in.ID)}, keys.Choice{All: in.RevokeKeys})
	return one(c, Including{}, outcome.Member, err, memberShape)
}

func restoreMember(c call, in *ByID) (*memberAnswer, error) {
	member, err := c.Members.Restore(c.ctx, c.caller, hubs.MemberRef{Name: c.unescaped(in.ID)})
	return one(c, Including{}, member, err, memberShape)
}
