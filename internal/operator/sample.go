package operator

import (
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// sampleDomain can never receive mail, so nobody can reset a sample account's way in.
const sampleDomain = "@sample.invalid"

var sampleRoles = []struct {
	name, description string
	rank              int
	capabilities      []string
}{
	{"People Team", "Invites people and gives them their roles.", 6, []string{access.MembersView, access.MembersManage, access.InvitesSend, access.InvitesManage, access.RolesView}},
	{"Auditor", "Checks who has access, and what was changed.", 3, []string{access.AuditLogView, access.MembersView, access.RolesView, access.UsageView, "security-view"}},
	{"CI Pipeline", "For the key that builds and deploys.", 3, []string{
		"apionly-jobs-view", "containers-deploy", "containers-view", "environments-view", "images-manage", "images-view",
		"pipelines-trigger", "pipelines-view",
	}},
}

// Each has a name and the identifier of its role. The people are made up.
var (
	sampleMembers = [][2]string{
		{"Amara Okafor", "admin"}, {"Rosa Lindqvist", "people-team"}, {"Kenji Mori", "devops-engineer"}, {"Priya Nair", "developer"},
		{"Bo Jensen", "developer"}, {"Hana Novak", "auditor"}, {"Diego Alvarez", "analyst"}, {"Tom Weller", "admin"},
	}
	sampleInvites = [][2]string{{"Lena Fischer", "developer"}, {"Yusuf Demir", "consultant"}}
	sampleKeys    = [][2]string{{"Production deploys", "ci-pipeline"}, {"Compliance export", "auditor"}}
)

func sampleEmail(name string) string {
	return strings.ReplaceAll(input.Slugify(name), "-", ".") + sampleDomain
}

// addSampleData fills a new hub so that every page has something to show. Its accounts
// have no password, and its links and secrets are thrown away unseen.
func (s *Service) addSampleData(db models.DB, owner hubs.Caller) error {
	if err := s.addSampleRoles(db, owner); err != nil {
		return err
	}
	roles, err := db.Roles(owner.HubID())
	if err != nil {
		return err
	}
	for _, batch := range []struct {
		event   models.Event
		samples [][2]string
		add     func(c *hubs.Change, name, roleID string) error
	}{
		{models.MemberJoined, sampleMembers, addSampleMember},
		{models.InviteSent, sampleInvites, addSampleInvite},
		{models.KeyCreated, sampleKeys, addSampleKey},
	} {
		for _, sample := range batch.samples {
			// Another catalog has other default roles.
			role, ok := roles.Identified(sample[1])
			if !ok {
				role = roles[len(roles)-1]
			}
			if err := s.WriteIn(db, owner, batch.event, func(c *hubs.Change) error { return batch.add(c, sample[0], role.ID) }); err != nil {
				return err
			}
		}
	}
	if err := s.addSampleTeams(db, owner); err != nil {
		return err
	}
	// Of another catalog, neither the types nor what the roles may do is known.
	if s.Catalog != access.BuiltinCatalog() {
		return nil
	}
	if err := s.addSampleResources(db, owner, roles); err != nil {
		return err
	}
	return s.addSampleHistory(db, owner, roles)
}

// Each has a resource's name, its parent's identifier and what people call it.
var sampleResources = [][3]string{
	{"cluster/eu-west", "", "Europe"}, {"environment/production", "eu-west", "Production"}, {"container/api", "production", "API"},
	{"container/database", "production", "Database"}, {"environment/staging", "eu-west", "Staging"}, {"container/api-next", "staging", "API, next release"},
	{"cluster/sandbox", "", "Sandbox"}, {"environment/experiments", "sandbox", "Experiments"}, {"dns-zone/example.com", "", "Public site"},
}

func (s *Service) addSampleResources(db models.DB, owner hubs.Caller, roles models.Roles) error {
	production, view := access.ACL{}, access.View.Grant()
	for identifier, grant := range map[string]access.Grant{
		"admin": access.Everything, "devops-engineer": view | access.Modify.Grant(), "ci-pipeline": view | access.Modify.Grant(), "developer": view,
	} {
		role, _ := roles.Identified(identifier)
		production[role.ID] = grant
	}
	for _, sample := range sampleResources {
		resource := resources.New{ResourceName: access.ParseResourceName(sample[0]), Parent: sample[1], Name: sample[2]}
		if resource.Identifier == "production" {
			resource.ACL = production
		}
		err := s.WriteIn(db, owner, models.ResourceCreated, func(c *hubs.Change) error {
			if onCall, _ := c.Teams().Identified("on-call"); resource.ACL != nil {
				resource.ACL[access.TeamKey(onCall.ID)] = view | access.Modify.Grant()
			}
			_, err := resources.CreateIn(c, resource)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) addSampleRoles(db models.DB, owner hubs.Caller) error {
	for _, sample := range sampleRoles {
		known := slices.DeleteFunc(slices.Clone(sample.capabilities), func(id string) bool { return !s.Catalog.Has(id) })
		if _, taken := s.Catalog.DefaultRole(input.Slugify(sample.name)); taken || len(known) == 0 {
			continue
		}
		err := s.WriteIn(db, owner, models.RoleCreated, func(c *hubs.Change) error {
			_, err := roles.CreateIn(c, roles.Edit{Name: &sample.name, Description: &sample.description, Rank: &sample.rank, Capabilities: &access.Capabilities{Specific: known}})
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func addSampleMember(c *hubs.Change, name, roleID string) error {
	account := models.Account{ID: models.NewID(), Name: name, Email: sampleEmail(name)}
	if err := c.Accounts.Add(c.DB, &account); err != nil {
		return err
	}
	member := models.Member{
		InHub: c.NewID(), AccountID: account.ID, RoleID: roleID, Name: account.Name, Email: account.Email,
		Sender: c.Caller.Party(), Recipient: account.Email, InvitedAt: c.Now,
	}
	c.SetTarget(hubs.MemberTarget(member))
	c.SetChanges(c.RoleChange("", roleID))
	return c.Insert(&member)
}

func addSampleInvite(c *hubs.Change, name, roleID string) error {
	invite, err := invites.New(c, sampleEmail(name), roleID)
	if err != nil {
		return err
	}
	invite.Name = name
	invites.Renew(c, &invite)
	c.SetTarget(hubs.InviteTarget(invite))
	return c.Insert(&invite)
}

func addSampleKey(c *hubs.Change, name, roleID string) error {
	return addExpiringKey(c, name, roleID, 90)
}

func addExpiringKey(c *hubs.Change, name, roleID string, days int) error {
	_, err := keys.CreateIn(c, keys.Edit{Name: &name, RoleID: &roleID, Expiry: &keys.Expiry{At: new(c.Now.AddDate(0, 0, days))}})
	return err
}
