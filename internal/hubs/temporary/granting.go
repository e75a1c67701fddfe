package temporary

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

const (
	// MaxDuration is the longest that a temporary role lasts, and that a request waits for an answer.
	MaxDuration   = 7 * 24 * time.Hour
	maxReason     = 500
	approversTold = 25
)

// Each request mails many people.
var requestsPerMember = throttle.Limit{What: "requests for a temporary role", Refusal: "Too many requests for a temporary role.", Max: 10, Window: time.Hour}

// Grant is a role for a while.
type Grant struct {
	RoleID, Reason string
	Seconds        int
}

// Request is open to every member but the Owner. Those who could approve it get a mail.
func (s *Service) Request(ctx context.Context, caller hubs.Caller, grant Grant) (models.TemporaryRole, error) {
	defer s.Outbox.Wake()
	return hubs.Write(ctx, s.Core, caller, models.TemporaryRoleRequested, func(c *hubs.Change) (models.TemporaryRole, error) {
		t, err := RequestIn(c, grant)
		if err == nil {
			err = tellApprovers(c, t)
		}
		return t, err
	})
}

// RequestIn is Request inside another change, and mails nobody.
func RequestIn(c *hubs.Change, grant Grant) (models.TemporaryRole, error) {
	t, err := newTemporaryRole(c, c.Member, grant)
	if err := cmp.Or(c.Actor.MayAskForRoles(), err, c.Actor.MayAskFor(c.Roles.Of(t.RoleID))); err != nil {
		return t, err
	}
	open, err := c.DB.TemporaryRoles(c.Hub.ID, models.TemporaryFilter{MemberID: t.MemberID, States: []models.TemporaryState{models.TemporaryRequested}}, c.Now)
	if err != nil {
		return t, err
	}
	if len(open) > 0 {
		return t, fault.New(fault.Duplicate, "You already have a request that waits for an answer. Withdraw it first.")
	}
	if err := requestsPerMember.For(c.Keyring, t.MemberID).Spend(c.DB, c.Now); err != nil {
		return t, err
	}
	c.Entry.Changes[0].Exact.Field = "requested role"
	t.Outcome, t.State, t.EndsAt = models.TemporaryRequested, models.TemporaryRequested, c.Now.Add(MaxDuration)
	if err := c.DB.CloseLapsedRequest(c.Hub.ID, t.MemberID, c.Now); err != nil {
		return t, err
	}
	err = c.Insert(&t)
	return t, err
}

func newTemporaryRole(c *hubs.Change, member models.Member, grant Grant) (models.TemporaryRole, error) {
	t := models.TemporaryRole{
		InHub: c.NewID(), MemberID: member.ID, RoleID: grant.RoleID, Seconds: grant.Seconds,
		RoleName: c.Roles.Of(grant.RoleID).Name, StandingName: c.Roles.Of(member.RoleID).Name,
		StandingRoleID: member.RoleID, AccountID: member.AccountID, Name: member.Name, Email: member.Email,
	}
	c.SetTarget(hubs.MemberTarget(member))
	var spanErr, reasonErr error
	_, roleErr := c.ChosenRole(grant.RoleID)
	if roleErr == nil && grant.RoleID == member.RoleID {
		roleErr = fault.Invalid("role_id", "That is already the standing role.")
	}
	if grant.Seconds < 1 || grant.Seconds > int(MaxDuration.Seconds()) {
		spanErr = fault.Invalid("seconds", "A temporary role lasts from a second to 7 days ({seconds} seconds).", int(MaxDuration.Seconds()))
	}
	t.Reason, reasonErr = input.Line("reason", grant.Reason, maxReason)
	if reasonErr == nil && t.Reason == "" {
		reasonErr = fault.Missing("reason", "Say what it is for.")
	}
	c.SetChanges(describe(c.Scope, t))
	return t, errors.Join(roleErr, spanErr, reasonErr)
}

func temporaryRolesLink(c *hubs.Change) string {
	return c.BaseURL + paths.Hub(c.Hub.ID).TemporaryRoles()
}

func tellApprovers(c *hubs.Change, t models.TemporaryRole) error {
	if !c.Outbox.Enabled() {
		return nil
	}
	role := c.Roles.Of(t.RoleID)
	approvers, err := c.MembersWho(func(a access.Actor) bool { return a.MayChangeMemberRole(c.Actor.Role, role) == nil }, approversTold)
	for _, approver := range approvers {
		if err == nil {
			err = c.Tell(approver, t.EndsAt, func(r mail.Reader) mail.Message {
				return r.RoleRequest(c.ActorName, c.Hub.Name, role.Name, time.Duration(t.Seconds)*time.Second, t.Reason, temporaryRolesLink(c))
			})
		}
	}
	return err
}

// tellMember takes no time for a request that was declined.
func tellMember(c *hubs.Change, t models.TemporaryRole, until *time.Time) error {
	if !c.Outbox.Enabled() {
		return nil
	}
	member, err := c.DB.Member(c.Hub.ID, t.MemberID)
	if err != nil {
		return err
	}
	return c.Tell(member, t.EndsAt, func(r mail.Reader) mail.Message {
		return r.RoleAnswer(c.Hub.Name, c.Roles.Of(t.RoleID).Name, until, temporaryRolesLink(c))
	})
}

// mayGrant is the judgement of changing the member's standing role to the temporary one. Nobody
// changes their own role, so nobody approves their own request.
func mayGrant(c *hubs.Change, t models.TemporaryRole) error {
	return c.Actor.MayChangeMemberRole(c.Roles.Of(t.StandingRoleID), c.Roles.Of(t.RoleID))
}

// Grant gives one that nobody asked for. It is judged like changing the member's role.
func (s *Service) Grant(ctx context.Context, caller hubs.Caller, ref hubs.MemberRef, grant Grant) (models.TemporaryRole, error) {
	defer s.Outbox.Wake()
	return hubs.Write(ctx, s.Core, caller, models.TemporaryRoleGranted, func(c *hubs.Change) (t models.TemporaryRole, err error) {
		member, err := c.FindMember(ref, c.Actor.Needs(access.MembersManage))
		if err != nil {
			return t, err
		}
		t, err = newTemporaryRole(c, member, grant)
		if err := cmp.Or(c.Actor.MayManageMember(c.Roles.Of(member.RoleID)), c.Actor.NeedsFeature(access.TemporaryRoles), err, mayGrant(c, t), hubs.CheckActive(member, "member_id")); err != nil {
			return t, err
		}
		err = activate(c, &t, c.Insert)
		return t, err
	})
}

// Answer approves or declines. Both are judged like changing the member's role. The time runs from the approval.
func (s *Service) Answer(ctx context.Context, caller hubs.Caller, id string, approve bool) (models.TemporaryRole, error) {
	defer s.Outbox.Wake()
	event := models.TemporaryRoleDeclined
	if approve {
		event = models.TemporaryRoleGranted
	}
	return hubs.Write(ctx, s.Core, caller, event, func(c *hubs.Change) (models.TemporaryRole, error) {
		t, err := findTarget(c, id)
		if err := cmp.Or(err, mayGrant(c, t), checkState(t, models.TemporaryRequested)); err != nil {
			return t, err
		}
		if approve {
			err = activate(c, &t, c.Update)
		} else {
			t.DeciderName = c.ActorName
			c.SetChanges(describeEnd(c.Scope, t))
			if err := setState(c, &t, models.TemporaryDeclined); err != nil {
				return t, err
			}
			err = tellMember(c, t, nil)
		}
		return t, err
	})
}

func activate(c *hubs.Change, t *models.TemporaryRole, store func(hubs.TrackedRow) error) error {
	member, err := c.DB.Member(c.Hub.ID, t.MemberID)
	if err := cmp.Or(c.Actor.NeedsFeature(access.TemporaryRoles), err); err != nil {
		return err
	}
	if _, active := member.TemporaryAt(c.Now); active {
		return fault.New(fault.Duplicate, "{member} already has a temporary role. End it first.", t.Name)
	}
	// The end of their last one must not be told after the start of this.
	if member.TemporaryRoleID != nil {
		if _, err := RecordExpired(c, c.Limits.Members); err != nil {
			return err
		}
	}
	t.Outcome, t.State, t.DeciderName = models.TemporaryActive, models.TemporaryActive, c.ActorName
	t.RoleName, t.StandingName = c.Roles.Of(t.RoleID).Name, c.Roles.Of(member.RoleID).Name
	t.EndsAt = c.Now.Add(time.Duration(t.Seconds) * time.Second)
	c.SetChanges(c.Entry.Changes.Value("until", "", hubs.TimeWords(&t.EndsAt)))
	if err := store(t); err != nil {
		return err
	}
	if err := c.DB.SetTemporary(c.Hub.ID, t.MemberID, models.Temporary{TemporaryRoleID: &t.RoleID, TemporaryUntil: &t.EndsAt}); err != nil {
		return err
	}
	return tellMember(c, *t, &t.EndsAt)
}
