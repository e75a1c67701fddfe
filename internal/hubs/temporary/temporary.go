// Package temporary is the operations on temporary roles: requests, grants and their end.
package temporary

import (
	"cmp"
	"context"
	"strconv"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

func target(t models.TemporaryRole) models.Target {
	return hubs.MemberTarget(models.Member{InHub: models.InHub{ID: t.MemberID}, Name: t.Name, Email: t.Email})
}

// maySeeAll lets in whoever could approve one, even while their own hides the members from them.
func maySeeAll(sc *hubs.Scope) error {
	if sc.Actor.Allows(access.MembersManage) {
		return nil
	}
	return sc.Actor.MaySeeMembers()
}

// List shows everyone's with the right to see members, and otherwise a member's own.
func (s *Service) List(ctx context.Context, caller hubs.Caller, states []models.TemporaryState, page models.Page) (models.List[models.TemporaryRole], error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (none models.List[models.TemporaryRole], err error) {
		filter := models.TemporaryFilter{States: states}
		if err := maySeeAll(sc); err != nil {
			filter.MemberID = sc.Member.ID
			if filter.MemberID == "" {
				return none, err
			}
		}
		return sc.DB.ListTemporaryRoles(sc.Hub.ID, filter, page, sc.Now)
	})
}

// Get is open like the list.
func (s *Service) Get(ctx context.Context, caller hubs.Caller, id string) (models.TemporaryRole, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (models.TemporaryRole, error) { return find(sc, id) })
}

func find(sc *hubs.Scope, id string) (models.TemporaryRole, error) {
	t, err := sc.DB.TemporaryRole(sc.Hub.ID, id, sc.Now)
	if err == nil && t.MemberID == sc.Member.ID {
		return t, nil
	}
	return t, cmp.Or(models.OrElse(err, nil), maySeeAll(sc), models.OrElse(err, fault.New(fault.NoTemporaryRole, "This hub has no such temporary role.")))
}

// CountRequests counts the requests that the caller could approve.
func CountRequests(sc *hubs.Scope) (count int, err error) {
	if sc.Actor.IsKey || !sc.Actor.Allows(access.MembersManage) {
		return 0, nil
	}
	requests, err := sc.OpenRequests()
	for _, request := range requests {
		if sc.Actor.MayChangeMemberRole(sc.Roles.Of(request.GiverRoleID), sc.Roles.Of(request.RoleID)) == nil {
			count += request.Count
		}
	}
	return count, err
}

// End ends one early, or withdraws a request. A member may always end their own, and
// anyone who may manage them by their standing role may end one that is active.
func (s *Service) End(ctx context.Context, caller hubs.Caller, id string) (models.TemporaryRole, error) {
	return hubs.Write(ctx, s.Core, caller, models.TemporaryRoleEnded, func(c *hubs.Change) (models.TemporaryRole, error) {
		t, err := findTarget(c, id)
		if err != nil {
			return t, err
		}
		if err := mayEnd(c.Scope, t); err != nil {
			return t, err
		}
		if t.MemberID != c.Member.ID || t.State != models.TemporaryRequested {
			if err := checkState(t, models.TemporaryActive); err != nil {
				return t, err
			}
		}
		c.SetChanges(describeEnd(c.Scope, t))
		err = end(c, &t)
		return t, err
	})
}

func mayEnd(sc *hubs.Scope, t models.TemporaryRole) error {
	if t.MemberID == sc.Member.ID {
		return nil
	}
	return sc.Actor.MayManageMember(sc.Roles.Of(t.StandingRoleID))
}

// MayEndHoldsOf judges ending a role for everyone who has it as their temporary one.
func MayEndHoldsOf(sc *hubs.Scope, role models.Role) error {
	active, err := sc.DB.TemporaryRoles(sc.Hub.ID, models.TemporaryFilter{RoleID: role.ID, States: []models.TemporaryState{models.TemporaryActive}}, sc.Now)
	for _, t := range active {
		if refusal := fault.As(mayEnd(sc, t)); refusal != nil {
			refusal.Explain(i18n.T("Deleting {role} would end a member's temporary role, which you may not do.", role.Name))
			return refusal
		}
	}
	return err
}

func findTarget(c *hubs.Change, id string) (models.TemporaryRole, error) {
	t, err := find(c.Scope, id)
	if err == nil {
		c.SetTarget(target(t))
		c.SetChanges(describe(c.Scope, t))
	}
	return t, err
}

func describe(sc *hubs.Scope, t models.TemporaryRole) models.Changes {
	return sc.RoleField("temporary role", "", t.RoleID).
		Exactly("for", "", models.SpanWords(t.Seconds), models.ExactChange{Field: "duration", After: strconv.Itoa(t.Seconds)}).Value("reason", "", t.Reason)
}

// describeEnd is describe for one that ends early, or a request that is withdrawn. Programs must not take either for a grant.
func describeEnd(sc *hubs.Scope, t models.TemporaryRole) models.Changes {
	changes := describe(sc, t)
	changes[0].Exact = models.ExactChange{Field: "temporary role", Before: sc.Roles.Of(t.RoleID).Identifier}
	if t.State == models.TemporaryRequested {
		changes[0].Exact.Field = "requested role"
	}
	return changes
}

var stateWords = map[models.TemporaryState]i18n.Message{
	models.TemporaryRequested: "requested", models.TemporaryActive: "active", models.TemporaryDeclined: "declined",
	models.TemporaryWithdrawn: "withdrawn", models.TemporaryLapsed: "lapsed", models.TemporaryEnded: "ended",
}

func checkState(t models.TemporaryRole, want models.TemporaryState) error {
	if t.State == want {
		return nil
	}
	return fault.New(fault.Closed, "This temporary role is {state}, not {other_state}.", i18n.T(stateWords[t.State]), i18n.T(stateWords[want]))
}

func end(c *hubs.Change, t *models.TemporaryRole) error {
	if t.State == models.TemporaryRequested {
		return setState(c, t, models.TemporaryWithdrawn)
	}
	t.EndsAt = c.Now
	if err := setState(c, t, models.TemporaryEnded); err != nil {
		return err
	}
	return c.DB.SetTemporary(c.Hub.ID, t.MemberID, models.Temporary{})
}

func setState(c *hubs.Change, t *models.TemporaryRole, state models.TemporaryState) error {
	t.Outcome, t.State = state, state
	return c.Update(t)
}

// endAll ends the open requests and the active roles that pass a filter, each with its audit entry.
func endAll(c *hubs.Change, filter models.TemporaryFilter) error {
	filter.States = []models.TemporaryState{models.TemporaryRequested, models.TemporaryActive}
	open, err := c.DB.TemporaryRoles(c.Hub.ID, filter, c.Now)
	for _, t := range open {
		if err == nil {
			c.AlsoRecord(models.TemporaryRoleEnded, target(t), describeEnd(c.Scope, t))
			err = end(c, &t)
		}
	}
	return err
}

// EndHoldsOf comes before a role is deleted. Those who hold it for a while get no replacement.
func EndHoldsOf(c *hubs.Change, roleID, _ string) error {
	if err := endAll(c, models.TemporaryFilter{RoleID: roleID}); err != nil {
		return err
	}
	return c.DB.ForgetTemporaryRole(c.Hub.ID, roleID)
}

// EndFor comes before a member becomes the Owner, or is suspended.
func EndFor(c *hubs.Change, member *models.Member) error {
	member.Temporary = models.Temporary{}
	return endAll(c, models.TemporaryFilter{MemberID: member.ID})
}
