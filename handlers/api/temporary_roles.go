package api

import (
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

type temporaryAnswer = answer[wire.One[wire.TemporaryRole]]

func temporaryShape(t models.TemporaryRole, refs *references) wire.TemporaryRole {
	refs.accounts = append(refs.accounts, t.AccountID)
	shaped := wire.TemporaryRole{
		Object: object(t.InHub, t.Stamps, string(t.State)), MemberID: t.MemberID, AccountID: t.AccountID, RoleID: refs.role(t.RoleID),
		Reason: t.Reason, Seconds: t.Seconds, EndsAt: t.EndsAt, DecidedBy: t.DeciderName,
	}
	shaped.State.Changed = t.UpdatedAt
	if t.State == models.TemporaryLapsed || t.State == models.TemporaryEnded {
		shaped.State.Changed = t.EndsAt
	}
	return shaped
}

func listTemporaryRoles(c call, in *Listing) (*answer[wire.Many[wire.TemporaryRole]], error) {
	wanted, err := states(in.Filtering, models.TemporaryStates, models.TemporaryRequested, models.TemporaryActive)
	if err != nil {
		return nil, err
	}
	list, err := c.Temporary.List(c.ctx, c.caller, wanted, in.page())
	return many(c, in.Including, list, err, temporaryShape)
}

func showTemporaryRole(c call, in *Showing) (*temporaryAnswer, error) {
	t, err := c.Temporary.Get(c.ctx, c.caller, in.ID)
	return one(c, in.Including, t, err, temporaryShape)
}

type temporaryGrant struct {
	Keyed
	Body body[wire.TemporaryRoleInput]
}

func grantTemporaryRole(c call, in *temporaryGrant) (*temporaryAnswer, error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	roleID, err := c.chosenRole(&given.RoleID, given.Role)
	if err != nil {
		return nil, err
	}
	t, err := c.Temporary.Grant(c.ctx, c.caller, hubs.MemberRef{Name: given.MemberID}, temporary.Grant{RoleID: *roleID, Reason: given.Reason, Seconds: given.Seconds})
	return one(c, Including{}, t, pointAt("/member_id", fault.NoMember, err), temporaryShape)
}

func answerRequest(approve bool) func(call, *ByID) (*temporaryAnswer, error) {
	return func(c call, in *ByID) (*temporaryAnswer, error) {
		t, err := c.Temporary.Answer(c.ctx, c.caller, in.ID, approve)
		return one(c, Including{}, t, err, temporaryShape)
	}
}

func endTemporaryRole(c call, in *ByID) (*temporaryAnswer, error) {
	t, err := c.Temporary.End(c.ctx, c.caller, in.ID)
	return one(c, Including{}, t, err, temporaryShape)
}
