package models

import (
	"cmp"
	"maps"
	"slices"

	"gorm.io/gorm"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/input"
)

// Team is a set of members that ACLs can name.
type Team struct {
	InHub
	Name, Identifier, Description string
	Rank                          int
	Creator                       Party `gorm:"embedded;embeddedPrefix:creator_"`
	// GroupName is set for one of the directory's, and is its name there. Its members get TiedRoleID, if that is set.
	GroupName, GroupExternalID string
	TiedRoleID                 *string
	Tracked
}

// IsGroup reports whether the team is the directory's.
func (t Team) IsGroup() bool { return t.GroupName != "" }

// TableName implements Row.
func (*Team) TableName() string { return "teams" }

// Access is the team as the rules see it.
func (t Team) Access() access.Team {
	return access.Team{ID: t.ID, Name: t.Name, Rank: t.Rank, IsGroup: t.IsGroup(), IsTied: t.TiedRoleID != nil}
}

// Teams is all of a hub's teams. Its zero value has none.
type Teams struct {
	byID map[string]Team
	// ids has each team's id under its identifier.
	ids map[string]string
	// sorted spares All its work, until a team changes.
	sorted []Team
}

// Teams loads all of a hub's teams.
func (db DB) Teams(hubID string) (*Teams, error) {
	rows, err := all[Team](db.gorm.Where("hub_id = ?", hubID))
	teams := &Teams{}
	for _, team := range rows {
		teams.Put(team)
	}
	teams.sorted = teams.All()
	return teams, err
}

// Clone is a copy that may be changed.
func (t *Teams) Clone() *Teams { return &Teams{byID: maps.Clone(t.byID), ids: maps.Clone(t.ids)} }

// Put adds a team, or replaces the one with its id.
func (t *Teams) Put(team Team) {
	if t.byID == nil {
		t.byID, t.ids = map[string]Team{}, map[string]string{}
	}
	t.Remove(team.ID)
	t.byID[team.ID], t.ids[team.Identifier] = team, team.ID
}

// Remove forgets a team.
func (t *Teams) Remove(id string) {
	delete(t.ids, t.byID[id].Identifier)
	delete(t.byID, id)
	t.sorted = nil
}

// Count is how many there are.
func (t *Teams) Count() int { return len(t.byID) }

// Find looks a team up by its id.
func (t *Teams) Find(id string) (Team, bool) {
	team, found := t.byID[id]
	return team, found
}

// Identified looks a team up by its identifier.
func (t *Teams) Identified(identifier string) (Team, bool) { return t.Find(t.ids[identifier]) }

// Namesake finds another team with the same name, in any letter case.
func (t *Teams) Namesake(team Team) (Team, bool) {
	name := input.FoldName(team.Name)
	for _, other := range t.byID {
		if other.ID != team.ID && input.FoldName(other.Name) == name {
			return other, true
		}
	}
	return Team{}, false
}

// All lists them by name.
func (t *Teams) All() []Team {
	if t.sorted != nil {
		return slices.Clone(t.sorted)
	}
	return slices.SortedFunc(maps.Values(t.byID), byName)
}

// Of lists those of the teams that exist, by name.
func (t *Teams) Of(ids access.TeamIDs) (teams []Team) {
	for id := range ids.All() {
		if team, found := t.byID[id]; found {
			teams = append(teams, team)
		}
	}
	slices.SortFunc(teams, byName)
	return teams
}

// Groups is All, of the directory's alone.
func (t *Teams) Groups() []Team {
	return slices.DeleteFunc(t.All(), func(team Team) bool { return !team.IsGroup() })
}

// TiedRole is the id of the highest-ranked role that any of some teams is tied to, or empty. Among equals, it is the first by identifier.
func (t *Teams) TiedRole(ids access.TeamIDs, roles Roles) string {
	var best access.Role
	for id := range ids.All() {
		if tied := t.byID[id].TiedRoleID; tied != nil {
			if role := roles.Of(*tied); best.ID == "" || cmp.Or(role.Rank-best.Rank, cmp.Compare(best.Identifier, role.Identifier)) > 0 {
				best = role
			}
		}
	}
	return best.ID
}

func byName(a, b Team) int {
	return cmp.Or(cmp.Compare(input.SortKey(a.Name), input.SortKey(b.Name)), cmp.Compare(a.Identifier, b.Identifier))
}

// Access is Of for the rules.
func (t *Teams) Access(ids access.TeamIDs) (seen []access.Team) {
	for _, team := range t.Of(ids) {
		seen = append(seen, team.Access())
	}
	return seen
}

var teamListing = listing{
	columns:  "*",
	searched: []string{"name", "identifier"},
	sorts: map[string]string{
		"id": "id", "name": alphabetical("name"), "identifier": "identifier", "rank": "rank", "created": "created_at", "updated": "updated_at",
	},
	byDefault: "name", unique: "id",
}

// TeamFilter narrows a list of teams. Zero fields keep everything.
type TeamFilter struct {
	// MemberID keeps one member's teams.
	MemberID string
	// Empty keeps those without members.
	Empty bool
}

// ListTeams returns a page of a hub's teams.
func (db DB) ListTeams(hubID string, filter TeamFilter, page Page) (List[Team], error) {
	query := db.gorm.Model(&Team{}).Where("hub_id = ?", hubID)
	if filter.MemberID != "" {
		query = query.Where("id IN (?)", db.teamMembers(hubID).Select("team_id").Where("member_id = ?", filter.MemberID))
	}
	if filter.Empty {
		query = query.Where("(?) IS NULL", db.teamMembers(hubID).Select("1").Where("team_id = teams.id").Limit(1))
	}
	return paged[Team](query, teamListing, page)
}

func (db DB) teamMembers(hubID string) *gorm.DB {
	return db.gorm.Table("team_members").Where("team_members.hub_id = ?", hubID)
}

// teamsOf is SQL for the access.TeamIDs of the member with this alias.
func teamsOf(member string) string {
	return "(SELECT coalesce(string_agg(team_id, ',' ORDER BY team_id), '') FROM team_members WHERE hub_id = " + member + ".hub_id AND member_id = " + member + ".id)"
}

// AddToTeams puts a member into teams that they are not in.
func (db DB) AddToTeams(member InHub, teams access.TeamIDs) error {
	if teams == "" {
		return nil
	}
	return db.gorm.Exec("INSERT INTO team_members SELECT hub_id, unnest(?::text[]), id, role_id FROM members WHERE hub_id = ? AND id = ?",
		textArray(teams.List()), member.HubID, member.ID).Error
}

// RemoveFromTeam takes a member out of a team.
func (db DB) RemoveFromTeam(member InHub, teamID string) error {
	return db.gorm.Exec("DELETE FROM team_members WHERE hub_id = ? AND team_id = ? AND member_id = ?", member.HubID, teamID, member.ID).Error
}

// CountTeamMembers counts the members of some teams, by the team's id.
func (db DB) CountTeamMembers(hubID string, teamIDs []string) (map[string]int, error) {
	rows, err := all[TeamHolders](db.teamMembers(hubID).Select("team_id, count(*) AS count").Where("team_id = ANY(?::text[])", textArray(teamIDs)).Group("team_id"))
	counts := make(map[string]int, len(rows))
	for _, row := range rows {
		counts[row.TeamID] = row.Count
	}
	return counts, err
}

// TeamHolders counts the members of one team who have one standing role.
type TeamHolders struct {
	TeamID, RoleID string
	Count          int
}

// CountTeamHolders counts the members of some teams by their standing role, leaving one member out.
func (db DB) CountTeamHolders(hubID string, teamIDs []string, exceptMemberID string) ([]TeamHolders, error) {
	query := db.teamMembers(hubID).Select("role_id, count(*) AS count").Where("team_id = wanted")
	if exceptMemberID != "" {
		query = query.Where("member_id <> ?::text", exceptMemberID)
	}
	// One team at a time, the index has the roles in order.
	return all[TeamHolders](db.gorm.Table("(SELECT DISTINCT unnest(?::text[]) AS wanted) teams, LATERAL (?) counted", textArray(teamIDs), query.Group("role_id")).
		Select("wanted AS team_id, role_id, count").Order("1, 2"))
}

// TeamEmails lists the email addresses of up to limit of a team's members, sorted.
func (db DB) TeamEmails(team InHub, limit int) ([]string, error) {
	some := db.teamMembers(team.HubID).Select("member_id").Where("team_id = ?", team.ID).Limit(limit)
	return all[string](db.gorm.Table("members").Select("email").Where("hub_id = ? AND id IN (?)", team.HubID, some).Order("email"))
}

// DropTeamFromInvites takes a team off the open invites.
func (db DB) DropTeamFromInvites(hubID, teamID string) error {
	return db.gorm.Exec(`UPDATE invites SET team_ids = array_to_string(array_remove(string_to_array(team_ids, ','), ?), ',')
		WHERE hub_id = ? AND outcome = '' AND strpos(team_ids, ?) > 0`, teamID, hubID, teamID).Error
}
