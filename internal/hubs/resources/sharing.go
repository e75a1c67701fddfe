package resources

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// candidatesOfAKind is how many roles, teams and members a search for someone to share with finds, each.
const candidatesOfAKind = 8

// Sharing is a resource, and who has access to it.
type Sharing struct {
	WithAncestors
	// Entries is the ACL in force: its roles, teams and members, in that order. The Owner is left out.
	Entries []access.Entry
}

// Sharing is open like GetWithAncestors.
func (s *Service) Sharing(ctx context.Context, caller hubs.Caller, name access.ResourceName) (Sharing, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (Sharing, error) {
		placed, err := withAncestors(sc, name)
		if err != nil {
			return Sharing{}, err
		}
		acl := placed.SourceACL
		roles := slices.DeleteFunc(slices.Clone(sc.Roles), func(role models.Role) bool { return acl[role.ID] == 0 })
		var teams []models.Team
		if ids := acl.IDs(access.TeamGrantee); len(ids) > 0 {
			teams = sc.Teams().Of(access.NewTeamIDs(ids...))
		}
		members, err := membersByID(sc, acl.IDs(access.MemberGrantee))
		if err != nil {
			return Sharing{}, err
		}
		if sc.Actor.MaySeeMembers() != nil {
			// The order of their email addresses would tell something of them.
			slices.SortFunc(members, func(a, b models.Member) int { return cmp.Compare(a.ID, b.ID) })
		}
		entries := entriesOf(sc, placed.Access(), roles, teams, members)
		return Sharing{placed, entries}, countTeams(sc, placed.Access(), entries)
	})
}

// Candidates finds roles, teams and active members to share a resource with, and needs the right to change its ACL.
// Whoever may not see members finds one only by an exact email address or external id, and learns nothing more of them.
func (s *Service) Candidates(ctx context.Context, caller hubs.Caller, name access.ResourceName, search string) ([]access.Entry, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) ([]access.Entry, error) {
		resource, err := Find(sc, name)
		if err != nil {
			return nil, err
		}
		if err := sc.Actor.MayManageACL(resource.Access()); err != nil {
			return nil, err
		}
		page := models.Page{Size: candidatesOfAKind, Search: search, Uncounted: true}
		roles, err := sc.FindRoles(i18n.Of(ctx), page)
		if err != nil {
			return nil, err
		}
		roles.Items = slices.DeleteFunc(roles.Items, func(role models.Role) bool { return role.Access().IsOwner() })
		teams, err := sc.DB.ListTeams(sc.Hub.ID, models.TeamFilter{}, page)
		if err != nil {
			return nil, err
		}
		if !sc.Actor.Has(access.Teams) {
			teams.Items = nil
		}
		members, err := candidateMembers(sc, page)
		entries := entriesOf(sc, resource.Access(), roles.Items, teams.Items, members)
		for i, entry := range entries {
			if entry.Name == "" {
				entries[i].Detail = strings.TrimSpace(search)
			}
		}
		return entries, err
	})
}

func candidateMembers(sc *hubs.Scope, page models.Page) ([]models.Member, error) {
	if sc.Actor.MaySeeMembers() == nil {
		found, err := sc.DB.ListMembers(sc.Hub.ID, models.MemberFilter{State: models.MemberActive}, page, sc.Now)
		return found.Items, err
	}
	found, err := sc.MembersNamed([]string{strings.TrimSpace(page.Search)})
	// Leaving out one who is suspended would tell that they are.
	return slices.Collect(maps.Values(found)), err
}

func entriesOf(sc *hubs.Scope, resource access.Resource, roles []models.Role, teams []models.Team, members []models.Member) (entries []access.Entry) {
	t, _ := sc.Catalog.ResourceType(resource.Type)
	withRole := func(entry access.Entry, role access.Role) access.Entry {
		if sc.Actor.MaySeeRole(role) == nil {
			entry.Useless, entry.RoleName = sc.Catalog.Useless(role, t), role.Name
		}
		return entry
	}
	for _, role := range roles {
		entries = append(entries, withRole(access.Entry{
			Grantee: access.Grantee{Kind: access.RoleGrantee, ID: role.ID}, Name: role.Name, Detail: role.Identifier, Rank: role.Rank,
			Protected: sc.Actor.Protected(role.Access(), resource), Mine: role.ID == sc.Actor.Role.ID,
		}, role.Access()))
	}
	for _, team := range teams {
		entries = append(entries, access.Entry{
			Grantee: access.Grantee{Kind: access.TeamGrantee, ID: team.ID}, Name: team.Name, Detail: team.Identifier, Rank: team.Rank,
			Protected: sc.Actor.ProtectedOfTeam(team.Access(), resource), Mine: sc.Member.Teams.Has(team.ID),
		})
	}
	for _, member := range members {
		entry := access.Entry{
			Grantee:   access.Grantee{Kind: access.MemberGrantee, ID: member.ID},
			Protected: sc.Actor.ProtectedOfMember(listed(sc, member), resource), Mine: sc.IsSelf(member),
		}
		if entry.Mine || sc.Actor.MaySeeMembers() == nil {
			entry.Name, entry.Detail, entry.Suspended = member.Name, member.Email, member.IsSuspended()
			entry = withRole(entry, sc.Roles.Of(member.RoleInForce(sc.Now)))
		}
		entries = append(entries, entry)
	}
	for i, entry := range entries {
		entries[i].Grant = resource.EffectiveACL.ACL[entry.Key()]
	}
	return entries
}

// countTeams says of each team how many it has, and how many of them can't use its entry.
func countTeams(sc *hubs.Scope, resource access.Resource, entries []access.Entry) error {
	ids := resource.EffectiveACL.ACL.IDs(access.TeamGrantee)
	if asksAboutOthers := sc.Actor.MayAskAboutOthers() == nil; !asksAboutOthers || len(ids) == 0 {
		return nil
	}
	holders, err := sc.DB.CountTeamHolders(sc.Hub.ID, ids, "")
	t, _ := sc.Catalog.ResourceType(resource.Type)
	useless, byKey := map[string]access.Grant{}, map[string]*access.Entry{}
	for _, role := range sc.Roles {
		useless[role.ID] = sc.Catalog.Useless(role.Access(), t)
	}
	for i, entry := range entries {
		byKey[entry.Key()] = &entries[i]
	}
	for _, group := range holders {
		entry := byKey[access.TeamKey(group.TeamID)]
		entry.Members += group.Count
		if entry.Grant&useless[group.RoleID] != 0 {
			entry.Unable += group.Count
		}
	}
	return err
}
