package importer

import (
	"cmp"
	"errors"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/hubfile"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/models"
)

func (d *draft) addRoles(without []string, lines []hubfile.Line[hubfile.Role]) {
	defaults := slices.Clone(d.Roles)
	for _, identifier := range without {
		role, exists := defaults.Identified(identifier)
		if !exists {
			continue // The catalog of the installation that it came from may have had it.
		}
		if refusal := fault.As(d.Actor.MayDeleteRole(role.Access())); refusal != nil {
			d.fail(d.hubLine, refusal.At("without_roles"))
		}
		d.dropRole(role)
	}
	lineOf := map[hubfile.ID]int{}
	each(d, lines, func(number int, line hubfile.Role) error {
		if earlier, repeated := lineOf[line.Identifier]; repeated {
			return fault.Invalid("identifier", "This role is on line {earlier} already.", earlier)
		}
		lineOf[line.Identifier] = number
		return d.addRole(number, line, defaults)
	})
	// Only now has every default role the name that it will keep.
	for _, role := range d.Roles {
		if number, listed := lineOf[hubfile.ID(role.Identifier)]; listed && role.Name != "" {
			d.fail(number, roles.CheckName(d.Scope, role))
		}
	}
}

func (d *draft) dropRole(role models.Role) {
	d.Roles = slices.DeleteFunc(d.Roles, func(other models.Role) bool { return other.ID == role.ID })
}

func (d *draft) addRole(number int, line hubfile.Role, defaults models.Roles) error {
	identifier := string(line.Identifier)
	if identifier == "" {
		return fault.Missing("identifier", "Give the identifier by which other lines name this role.")
	}
	if identifier == d.Roles.Owner().Identifier {
		return fault.Invalid("identifier", "Every hub has the role owner, which can't be changed. Leave this line out.")
	}
	edit := roles.Edit{Identifier: &identifier, Description: line.Description, Rank: line.Rank, Extra: &line.Extra}
	if name := d.tidyName(number, line.Name); name != "" {
		edit.Name = &name
	}
	var listErr error
	if listed := *cmp.Or(line.Capabilities, new([]string)); line.AllCapabilities || line.Capabilities != nil {
		edit.Capabilities = &access.Capabilities{All: line.AllCapabilities, Specific: listed}
		if line.AllCapabilities && len(listed) > 0 {
			listErr = fault.Invalid("capabilities", "A role with all_capabilities takes no list.")
		}
	}
	var before *models.Role
	if original, isDefault := defaults[1:].Identified(*cmp.Or(line.DefaultRole, &identifier)); isDefault {
		before = &original
	}
	role, err := roles.Draft(d.Change, before, edit)
	role.InHub, role.Identifier, role.Tracked = d.NewID(), identifier, d.Hub.Tracked
	if replaced, exists := d.Roles.Identified(identifier); exists {
		d.dropRole(replaced)
	}
	d.Roles = append(d.Roles, role)
	d.ownRoles++
	return errors.Join(err, listErr)
}

func (d *draft) roleOf(field string, identifier hubfile.ID) (models.Role, error) {
	role, exists := d.Roles.Identified(string(identifier))
	switch {
	case identifier == "":
		return role, fault.Missing(field, "Give a role's identifier.")
	case !exists:
		return role, fault.Invalid(field, "There is no role {identifier}: it is neither a default role nor on a line of this hub.", quoted(identifier))
	}
	return role, nil
}

// lowerRoleOf is for all but a member's standing role.
func (d *draft) lowerRoleOf(field string, identifier hubfile.ID) (models.Role, error) {
	role, err := d.roleOf(field, identifier)
	if role.Access().IsOwner() {
		return role, fault.Invalid(field, "Only the hub's one Owner has the role owner. "+otherOwners)
	}
	return role, err
}

const otherOwners = `Others can get a role with "rank": 9 and "all_capabilities": true.`

func (d *draft) addTeam(number int, line hubfile.Team) error {
	identifier := string(line.Identifier)
	edit := teams.Edit{Identifier: &identifier, Name: new(d.tidyName(number, line.Name)), Description: &line.Description, Rank: &line.Rank}
	team, err := teams.Draft(d.Change, edit)
	if err == nil {
		err = edit.CheckFits(d.Change, team)
	}
	team.Identifier, team.Tracked = cmp.Or(team.Identifier, identifier), d.Hub.Tracked
	d.TeamsChanged().Put(team)
	return err
}

func (d *draft) teamsOf(identifiers []hubfile.ID) (access.TeamIDs, error) {
	var ids []string
	for _, identifier := range identifiers {
		team, exists := d.Teams().Identified(string(identifier))
		if !exists {
			return "", fault.Invalid("teams", "There is no team {identifier} on a line of this hub.", quoted(identifier))
		}
		ids = append(ids, team.ID)
	}
	return access.NewTeamIDs(ids...), d.CheckTeamsOfMember(len(ids))
}
