package api

import (
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/bulk"
	"github.com/hubkeep/hubkeep/internal/wire"
)

type bulkAnswer = answer[wire.One[wire.BulkResults]]

type membersBulk struct {
	Keyed
	Body body[wire.MembersBulkInput]
}

func changeMembers(c call, in *membersBulk) (*bulkAnswer, error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	results, err := c.Bulk.Members(c.ctx, c.caller, bulk.MembersChange{
		Action: bulk.Action(given.Action), Members: given.Members, Role: given.Role, Team: given.Team, RevokeKeys: given.RevokeKeys,
	})
	return one(c, Including{}, results, inBody(err), bulkShape)
}

// inBody points at the fields of the body that elsewhere are filters.
func inBody(err error) error {
	if failure := fault.As(err); failure != nil && (failure.Field == "role" || failure.Field == "action") {
		failure.Field = "/" + failure.Field
	}
	return err
}

type invitesBulk struct {
	Keyed
	Body body[wire.InvitesBulkInput]
}

func changeInvites(c call, in *invitesBulk) (*bulkAnswer, error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	results, err := c.Bulk.Invites(c.ctx, c.caller, bulk.Action(given.Action), given.Invites)
	return one(c, Including{}, results, inBody(err), bulkShape)
}

func bulkShape(results []bulk.Result, _ *references) wire.BulkResults {
	return wire.BulkResults{Results: shapes(results, func(result bulk.Result) wire.BulkResult {
		shaped := wire.BulkResult{Given: result.Given, ID: result.ID, Email: result.Email, Status: "ok", Link: result.Link}
		switch refusal := fault.As(result.Refusal); {
		case refusal != nil:
			shaped.Status, shaped.Code, shaped.Reason = "error", string(refusal.Code), refusal.Error()
		case result.Unchanged:
			shaped.Status, shaped.Reason = "skipped", "It was already so."
		}
		return shaped
	})}
}
