package rolesascode

import (
	"cmp"
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/files/rolesfile"
	"github.com/hubkeep/hubkeep/internal/files/yamlfile"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// Export writes the roles, the teams, and the ACLs of the resources that the actor may view. It needs the right to see roles.
func (s *Service) Export(ctx context.Context, caller hubs.Caller) ([]byte, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) ([]byte, error) {
		if err := sc.Actor.MayUseRolesFile(); err != nil {
			return nil, err
		}
		sc.UsesToRead(access.RolesView, access.RolesManage)
		var file rolesfile.File
		for _, role := range sc.Roles[1:] {
			var description *string
			if role.Description != "" {
				description = &role.Description
			}
			file.Roles = append(file.Roles, rolesfile.Role{
				Identifier: role.Identifier, Name: role.Name, Description: description, Rank: new(yamlfile.Int(role.Rank)), All: role.AllCapabilities, Capabilities: role.Capabilities, Extra: role.Extra,
			})
		}
		slices.SortFunc(file.Roles, func(a, b rolesfile.Role) int { return cmp.Compare(a.Identifier, b.Identifier) })
		for _, team := range sc.Teams().All() {
			file.Teams = append(file.Teams, rolesfile.Team{Identifier: team.Identifier, Name: team.Name, Description: team.Description, Rank: new(yamlfile.Int(team.Rank))})
		}
		slices.SortFunc(file.Teams, func(a, b rolesfile.Team) int { return cmp.Compare(a.Identifier, b.Identifier) })

		roles := models.ByID(sc.Roles, func(role models.Role) string { return role.ID })
		for _, effective := range viewedACLs(sc) {
			acl := rolesfile.ACL{Resource: effective.From.String(), Roles: map[string]rolesfile.Privileges{}, Teams: map[string]rolesfile.Privileges{}}
			for _, id := range effective.ACL.IDs(access.RoleGrantee) {
				acl.Roles[roles[id].Identifier] = effective.ACL[id].List()
			}
			for _, id := range effective.ACL.IDs(access.TeamGrantee) {
				team, _ := sc.Teams().Find(id)
				acl.Teams[team.Identifier] = effective.ACL[access.TeamKey(id)].List()
			}
			file.ACLs = append(file.ACLs, acl)
		}
		return file.Write()
	})
}

func viewedACLs(sc *hubs.Scope) []access.EffectiveACL {
	return slices.DeleteFunc(slices.Clone(sc.ACLs().All), func(effective access.EffectiveACL) bool { return !sc.Actor.ViewsSource(effective) })
}
