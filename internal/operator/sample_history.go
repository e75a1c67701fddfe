package operator

import (
	"errors"
	"net/netip"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/models"
)

var sampleTeams = []struct {
	name, description string
	members           []string
}{
	{"Platform", "Keeps everything running.", []string{"Amara Okafor", "Kenji Mori"}},
	{"On call", "Answers the pager, and so may change production.", []string{"Kenji Mori"}},
	{"Web", "Builds the public site and its API.", []string{"Priya Nair", "Bo Jensen", "Diego Alvarez"}},
}

func (s *Service) addSampleTeams(db models.DB, owner hubs.Caller) error {
	for _, sample := range sampleTeams {
		var team models.Team
		err := s.WriteIn(db, owner, models.TeamCreated, func(c *hubs.Change) (err error) {
			team, err = teams.CreateIn(c, teams.Edit{Name: &sample.name, Description: &sample.description})
			return err
		})
		if err != nil {
			return err
		}
		for _, name := range sample.members {
			member, err := db.MemberByEmail(owner.HubID(), sampleEmail(name))
			if err != nil {
				return err
			}
			if err := s.WriteIn(db, owner, models.TeamMemberAdded, func(c *hubs.Change) error { return hubs.ErrorOf(teams.AddIn(c, team, member)) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// addSampleHistory lets the sample members do a few things, each of which leaves something that needs attention.
// Nothing is backdated: the hub is a real one, whose audit log must be true to its clock.
func (s *Service) addSampleHistory(db models.DB, owner hubs.Caller, roles models.Roles) error {
	amara, amaraErr := db.MemberByEmail(owner.HubID(), sampleEmail("Amara Okafor"))
	tom, tomErr := db.MemberByEmail(owner.HubID(), sampleEmail("Tom Weller"))
	priya, priyaErr := db.MemberByEmail(owner.HubID(), sampleEmail("Priya Nair"))
	if err := errors.Join(amaraErr, tomErr, priyaErr); err != nil {
		return err
	}
	analyst, _ := roles.Identified("analyst")
	devops, _ := roles.Identified("devops-engineer")
	as := func(member models.Member) hubs.Caller {
		return hubs.Person(owner.HubID(), member.AccountID, netip.Addr{})
	}
	for _, step := range []struct {
		caller hubs.Caller
		event  models.Event
		do     func(*hubs.Change) error
	}{
		{as(tom), models.KeyCreated, func(c *hubs.Change) error { return addExpiringKey(c, "Cost dashboard", analyst.ID, 365) }},
		{as(amara), models.KeyCreated, func(c *hubs.Change) error { return addExpiringKey(c, "Status page", analyst.ID, 6) }},
		{owner, models.MemberWasSuspended, func(c *hubs.Change) error { return hubs.ErrorOf(members.SuspendIn(c, tom, keys.Choice{})) }},
		{as(priya), models.TemporaryRoleRequested, func(c *hubs.Change) error {
			return hubs.ErrorOf(temporary.RequestIn(c, temporary.Grant{RoleID: devops.ID, Reason: "Resize the staging cluster", Seconds: 4 * 3600}))
		}},
	} {
		if err := s.WriteIn(db, step.caller, step.event, step.do); err != nil {
			return err
		}
	}
	return s.addSampleUses(db, owner.HubID(), roles)
}

// addSampleUses has each active member visit, and their role use some of what it may.
func (s *Service) addSampleUses(db models.DB, hubID string, roles models.Roles) error {
	now := s.Clock.Now()
	members, err := db.ListMembers(hubID, models.MemberFilter{State: models.MemberActive}, models.Page{}, now)
	if err != nil {
		return err
	}
	var uses []models.TimedUse
	note := func(holderID, capability string) {
		uses = append(uses, models.TimedUse{Use: models.Use{HubID: hubID, HolderID: holderID, Capability: capability}, UsedAt: now})
	}
	for _, member := range members.Items {
		note(member.ID, "")
		role := roles.Of(member.RoleID)
		for i, capability := range role.Capabilities.Specific {
			if i%(2+role.Rank%2) == 0 {
				note(role.ID, capability)
			}
		}
	}
	return db.RecordUses(uses)
}
