package connections

import (
	"cmp"
	"context"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/models"
)

// Edit changes the fields that are set. JoinRole is an id or an identifier, or empty for none.
type Edit struct {
	Enabled, Required, TwoFactors *bool
	JoinRole                      *string
}

// Update is for the Owner. Turning single sign-on on ends a set-up link, and turning it off ends its sign-ins.
func (s *Service) Update(ctx context.Context, caller hubs.Caller, edit Edit) (Status, error) {
	return hubs.Write(ctx, s.Core, caller, models.SSOUpdated, func(c *hubs.Change) (Status, error) {
		stored, err := begin(c, c.Actor.MayRunSSO())
		if err != nil || c.Hub.SSO == "" {
			return Status{}, cmp.Or(err, none())
		}
		before := c.Hub
		if err := edit.applyTo(c); err != nil {
			return Status{}, err
		}
		c.SetChanges(c.RoleField("join role", before.SSOJoinRoleID, c.Hub.SSOJoinRoleID).Value("state", string(before.SSO), string(c.Hub.SSO)).
			Value("two factors", settings.OnOff(before.SSOTwoFactors), settings.OnOff(c.Hub.SSOTwoFactors)))
		if c.Unchanged = len(c.Entry.Changes) == 0; !c.Unchanged {
			if err := follow(c, before, stored); err != nil {
				return Status{}, err
			}
		}
		return statusOf(c.Scope)
	})
}

func (edit Edit) applyTo(c *hubs.Change) error {
	on := *cmp.Or(edit.Enabled, new(c.Hub.SSO.IsOn()))
	switch required := *cmp.Or(edit.Required, new(on && c.Hub.SSO == models.SSORequired)); {
	case required && !on:
		return fault.Invalid("required", "Single sign-on can be required only while it is on.")
	case required:
		c.Hub.SSO = models.SSORequired
	case on:
		c.Hub.SSO = models.SSOOn
	default:
		c.Hub.SSO = models.SSOOff
	}
	c.Hub.SSOTwoFactors = *cmp.Or(edit.TwoFactors, &c.Hub.SSOTwoFactors)
	if edit.JoinRole == nil {
		return nil
	}
	role, err := c.FindRole(*edit.JoinRole)
	switch c.Hub.SSOJoinRoleID = role.ID; {
	case *edit.JoinRole == "":
	case err != nil:
		return cmp.Or(c.CheckNotDeleted(*edit.JoinRole, "join_role"), error(hubs.NoRole().At("join_role")))
	case role.Access().IsOwner():
		return fault.Invalid("join_role", "Single sign-on never makes anyone the Owner. Choose another role.")
	}
	return nil
}

// follow judges what the hub has become, and brings about the rest. Turning something off needs neither a plan nor a test.
func follow(c *hubs.Change, before models.Hub, stored models.Connections) error {
	after := c.Hub
	turnsOn := after.SSO.IsOn() && !before.SSO.IsOn()
	adds := turnsOn || after.SSO == models.SSORequired && before.SSO != after.SSO ||
		after.SSOTwoFactors && !before.SSOTwoFactors || after.SSOJoinRoleID != "" && after.SSOJoinRoleID != before.SSOJoinRoleID
	switch lacking := c.Actor.NeedsFeature(access.SSO); {
	case adds && lacking != nil:
		return lacking
	case adds && stored.Tested == nil:
		return fault.New(fault.Untested, "No test of this provider has passed yet. Test it first.")
	case turnsOn && stored.Draft != nil:
		return fault.New(fault.Untested, "A change to the provider has passed no test yet. Test it or discard it first.")
	}
	err := c.DB.SetHubRules(after)
	if turnsOn {
		return cmp.Or(err, c.DB.EndSetupLink(after.ID))
	}
	// A sign-in from before the Owner vouched may have had no second factor.
	if !after.SSO.IsOn() || after.SSOTwoFactors && !before.SSOTwoFactors {
		return cmp.Or(err, c.DB.EndSSOSessions(after.ID, ""))
	}
	return err
}

// Unlink forgets who a member is at the provider, so that their next sign-in goes by their email address. It takes any of their names, and is safe to repeat.
func (s *Service) Unlink(ctx context.Context, caller hubs.Caller, name string) (models.Member, error) {
	return hubs.Write(ctx, s.Core, caller, models.MemberUpdated, func(c *hubs.Change) (models.Member, error) {
		if _, err := begin(c, c.Actor.MayRunSSO()); err != nil {
			return models.Member{}, err
		}
		member, err := members.FindNamed(c.Scope, name)
		if c.Unchanged = !member.SSOBound; err != nil || c.Unchanged {
			return member, err
		}
		c.SetTarget(hubs.MemberTarget(member))
		c.SetChanges(models.Changes{}.Value("provider", "linked", "unlinked"))
		return member, cmp.Or(c.DB.LinkMember(member.InHub, "", ""), hubs.ErrorOf(c.DB.DeletePortalSessions(c.Hub.ID, member.ID)))
	})
}
