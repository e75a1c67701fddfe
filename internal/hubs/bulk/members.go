package bulk

import (
	"cmp"
	"context"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// MembersChange does one thing to some members.
type MembersChange struct {
	Action Action
	// Members has any name of each.
	Members []string
	// Role is for ChangeRole, and Team for AddToTeam. Each is an id or an identifier.
	Role, Team string
	// RevokeKeys revokes those that a new role, a suspension or a removal would flag, as far as the actor may.
	RevokeKeys bool
}

var memberEvents = map[Action]models.Event{
	ChangeRole: models.MemberUpdated, AddToTeam: models.TeamMemberAdded, Suspend: models.MemberWasSuspended, Restore: models.MemberRestored, Remove: models.MemberRemoved,
}

// memberStep does it to one member.
type memberStep func(*hubs.Change, models.Member) (members.Outcome, error)

// Members needs hubs-members-manage, and for each member what the single operation needs. Nobody removes themselves here.
func (s *Service) Members(ctx context.Context, caller hubs.Caller, change MembersChange) ([]Result, error) {
	return hubs.Write(ctx, s.Core, caller, cmp.Or(memberEvents[change.Action], models.MemberUpdated), func(c *hubs.Change) ([]Result, error) {
		c.SetTarget(models.Target{Type: models.MemberTarget, Name: i18n.T("several members").String()})
		step, err := change.step(c)
		if err := cmp.Or(c.Actor.Needs(access.MembersManage), err); err != nil {
			return nil, err
		}
		return each(c, "members", change.Members, func(part *hubs.Change, name string, result *Result) error {
			member, err := members.FindNamed(part.Scope, name)
			if err != nil {
				return err
			}
			outcome, err := step(part, member)
			if err == nil || c.Actor.MaySeeMembers() == nil {
				result.ID, result.Name, result.Email = member.ID, member.Name, member.Email
			}
			if err == nil {
				result.Keys, result.OnlyKeys = outcome.Counts, change.Action == Suspend && member.IsSuspended()
			}
			return err
		})
	})
}

func (change MembersChange) step(c *hubs.Change) (memberStep, error) {
	revoke := keys.Choice{All: change.RevokeKeys}
	if _, known := memberEvents[change.Action]; !known {
		return nil, unknownAction(ChangeRole, AddToTeam, Suspend, Restore, Remove)
	}
	// Ignoring a team would turn "remove them from this team" into a removal from the hub.
	if change.Team != "" && change.Action != AddToTeam {
		return nil, fault.Invalid("team", "A team goes only with the action {action}.", AddToTeam)
	}
	// The same goes for "take this role from them".
	if change.Role != "" && change.Action != ChangeRole {
		return nil, fault.Invalid("role", "A role goes only with the action {action}.", ChangeRole)
	}
	switch change.Action {
	case ChangeRole:
		role, err := c.FindRole(change.Role)
		return func(part *hubs.Change, member models.Member) (members.Outcome, error) {
			return members.UpdateIn(part, member, members.Edit{RoleID: &role.ID, Revoke: revoke})
		}, chosen("role", change.Role, "Choose a role.", err)
	case AddToTeam:
		team, err := c.FindTeam(change.Team)
		return func(part *hubs.Change, member models.Member) (members.Outcome, error) {
			return members.Outcome{}, hubs.ErrorOf(teams.AddIn(part, team, member))
		}, chosen("team", change.Team, "Choose a team.", err)
	case Suspend:
		return func(part *hubs.Change, member models.Member) (members.Outcome, error) {
			return members.SuspendIn(part, member, revoke)
		}, nil
	case Restore:
		return func(part *hubs.Change, member models.Member) (members.Outcome, error) {
			return members.Outcome{}, hubs.ErrorOf(members.RestoreIn(part, member))
		}, nil
	default:
		return func(part *hubs.Change, member models.Member) (members.Outcome, error) {
			// Those after them would be removed by someone who is gone.
			if part.IsSelf(member) {
				return members.Outcome{}, fault.Invalid("members", "That is you. To leave the hub, do so by itself.")
			}
			return members.RemoveIn(part, member, revoke)
		}, nil
	}
}

// chosen puts the failure to find a role or a team at its field.
func chosen(field, name string, missing i18n.Message, err error) error {
	switch {
	case name == "":
		return fault.Missing(field, missing)
	case err != nil:
		return fault.As(err).At(field)
	}
	return nil
}
