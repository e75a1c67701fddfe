package models

import (
	"cmp"
	"database/sql"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm"
)

// MemberFilter narrows a list of members. Zero fields keep everything.
type MemberFilter struct {
	// RoleID is a standing role.
	RoleID string
	// InForce is roles of which one must be in force. For a suspended member, none is.
	InForce *[]string
	// OrListed lets more members through InForce.
	OrListed *Listed
	TeamID   string
	State    MemberState
	// SeenSince keeps those who were seen after it. NotSeenSince keeps those who had joined by then, and were not.
	SeenSince, NotSeenSince time.Time
	// LacksTwoFactors keeps the active ones who have no second factor, here or in the product.
	LacksTwoFactors bool
	// BoundBySSO keeps the active ones for whom a required single sign-on holds.
	BoundBySSO bool
	// Only is the memberships to keep, unless it is nil.
	Only *[]string
	// Except is memberships to leave out.
	Except *[]string
}

// Listed is the members for whom one of some roles is in force, and who are in one of some teams or named themselves.
type Listed struct{ RoleIDs, TeamIDs, MemberIDs []string }

// largeTeams is from how many members on it is cheaper to look up each candidate's teams than to read the teams whole.
const largeTeams = 10_000

func (db DB) isListed(hubID string, listed Listed, now time.Time) *gorm.DB {
	inTeams := func() *gorm.DB {
		return db.teamMembers(hubID).Select("member_id").Where("team_id = ANY(?::text[])", textArray(listed.TeamIDs))
	}
	// Adding '' to a column keeps PostgreSQL from descending an index once for each item of a list.
	ofMember := db.teamMembers(hubID).Select("true").Where("member_id = members.id AND team_id || '' = ANY(?::text[])", textArray(listed.TeamIDs)).Limit(1)
	return db.gorm.Where("(members.id = ANY(?::text[]) OR CASE WHEN EXISTS (?) THEN (?) ELSE members.id IN (?) END) AND "+roleInForce+" = ANY(?::text[])",
		textArray(listed.MemberIDs), inTeams().Offset(largeTeams), ofMember, inTeams().Limit(largeTeams), now, textArray(listed.RoleIDs))
}

// ListedMembers finds the active ones, by email address. It reads only their names, roles and teams.
func (db DB) ListedMembers(hubID string, listed Listed, now time.Time) (members []Member, err error) {
	if len(listed.RoleIDs) == 0 || len(listed.TeamIDs)+len(listed.MemberIDs) == 0 {
		return nil, nil
	}
	rows, err := db.gorm.Table("members").Select("id, name, email, role_id, temporary_role_id, temporary_until, "+teamsOf("members")).
		Where("hub_id = ? AND "+isActive, hubID).Where(db.isListed(hubID, listed, now)).Order("email").Rows()
	err = eachRow(rows, err, func() error {
		members = append(members, Member{})
		m := &members[len(members)-1]
		return rows.Scan(&m.ID, &m.Name, &m.Email, &m.RoleID, &m.TemporaryRoleID, &m.TemporaryUntil, &m.Teams)
	})
	return members, err
}

func (db DB) filteredMembers(hubID string, filter MemberFilter, now time.Time) *gorm.DB {
	query := db.members(hubID)
	if filter.RoleID != "" {
		query = query.Where("members.role_id = ?", filter.RoleID)
	}
	if filter.InForce != nil {
		able := db.gorm.Where(roleInForce+" = ANY(?::text[])", now, textArray(*filter.InForce))
		if filter.OrListed != nil {
			able = able.Or(db.isListed(hubID, *filter.OrListed, now))
		}
		query = query.Where(isActive).Where(able)
	}
	if filter.TeamID != "" {
		query = query.Where("members.id IN (?)", db.teamMembers(hubID).Select("member_id").Where("team_id = ?", filter.TeamID))
	}
	if filter.State != "" {
		query = query.Where(map[MemberState]string{MemberActive: "members.suspended_at IS NULL", MemberSuspended: "members.suspended_at IS NOT NULL"}[filter.State])
	}
	if !filter.SeenSince.IsZero() {
		query = query.Where(seenAfter, filter.SeenSince)
	}
	if !filter.NotSeenSince.IsZero() {
		query = db.absent(query, hubID, filter.NotSeenSince)
	}
	if filter.LacksTwoFactors {
		query = query.Where(isActive + " AND NOT members.product_two_factors AND NOT " + hasTwoFactors("members") +
			" AND NOT (SELECT " + providerAsksForTwoFactors("members") + " FROM hubs WHERE id = members.hub_id)")
	}
	if filter.BoundBySSO {
		query = query.Where(isActive + " AND " + boundBySSO)
	}
	if filter.Only != nil {
		query = query.Where("members.id IN (SELECT unnest(?::text[]))", textArray(*filter.Only))
	}
	if filter.Except != nil {
		query = query.Where("members.id NOT IN (SELECT unnest(?::text[]))", textArray(*filter.Except))
	}
	return query
}

// amongFewAble names the candidates where a filter by roles and teams has few. Otherwise a list in the order of ids would read most of the hub to fill a page.
func (db DB) amongFewAble(query *gorm.DB, hubID string, filter MemberFilter) (*gorm.DB, error) {
	if filter.InForce == nil || filter.OrListed == nil {
		return query, nil
	}
	const candidates = `SELECT id::text FROM members WHERE hub_id = @hub AND role_id = ANY(CAST(@roles AS text[]))
		UNION ALL SELECT member_id FROM team_members WHERE hub_id = @hub AND team_id = ANY(CAST(@teams AS text[]))
		UNION ALL SELECT id FROM members WHERE hub_id = @hub AND temporary_role_id IS NOT NULL
		UNION ALL SELECT unnest(CAST(@members AS text[]))`
	named := db.gorm.Raw(candidates, sql.Named("hub", hubID), sql.Named("roles", textArray(*filter.InForce)),
		sql.Named("teams", textArray(filter.OrListed.TeamIDs)), sql.Named("members", textArray(filter.OrListed.MemberIDs)))
	var many bool
	if err := db.gorm.Raw("SELECT EXISTS (SELECT FROM (?) candidates OFFSET ?)", named, largeTeams).Scan(&many).Error; err != nil || many {
		return query, err
	}
	return query.Where("members.id = ANY(ARRAY(?))", named), nil
}

// ListMembers returns a page of members.
func (db DB) ListMembers(hubID string, filter MemberFilter, page Page, now time.Time) (list List[Member], err error) {
	// Counting these lists row by row would join a large table with all the members.
	whole := strings.TrimSpace(page.Search) == "" && !page.Uncounted
	switch {
	case whole && filter.TeamID != "" && filter == MemberFilter{TeamID: filter.TeamID}:
		page.Known, err = count(db.teamMembers(hubID).Where("team_id = ?", filter.TeamID))
	case whole && !filter.NotSeenSince.IsZero() && filter == MemberFilter{NotSeenSince: filter.NotSeenSince}:
		return db.pagedAbsent(db.filteredMembers(hubID, filter, now), db.absences(hubID, filter.NotSeenSince), page)
	case whole && filter.InForce != nil && filter == MemberFilter{InForce: filter.InForce, OrListed: filter.OrListed}:
		page.Known, err = db.countAble(hubID, filter, now)
	}
	if err != nil {
		return list, err
	}
	if whole && !page.Roughly && page.After == "" && strings.TrimPrefix(page.Sort, "-") == "rank" {
		return db.membersByRank(hubID, db.filteredMembers(hubID, filter, now).Session(&gorm.Session{}), page)
	}
	return paged[Member](db.filteredMembers(hubID, filter, now), memberListing, page)
}

// membersByRank counts each rank, which an index can, and then sorts only those ranks that the page touches.
func (db DB) membersByRank(hubID string, matching *gorm.DB, page Page) (list List[Member], err error) {
	keys, err := memberListing.sortKeys(page.Sort)
	if err != nil {
		return list, err
	}
	var ranks []struct {
		RoleIDs string `gorm:"column:role_ids"`
		Members int
	}
	err = db.gorm.Table("(?) counted JOIN roles ON roles.hub_id = ? AND roles.id = role_id", matching.Select("members.role_id, count(*) AS holders").Group("members.role_id"), hubID).
		Select("string_agg(role_id, ',') AS role_ids, sum(holders)::bigint AS members").Group("rank").Order("rank").Scan(&ranks).Error
	if strings.HasPrefix(page.Sort, "-") {
		slices.Reverse(ranks)
	}
	var touched textArray
	offset := page.Offset()
	for _, rank := range ranks {
		if list.Total+rank.Members <= page.Offset() {
			offset -= rank.Members
		} else if list.Total < page.Offset()+page.Limit() {
			touched = append(touched, strings.Split(rank.RoleIDs, ",")...)
		}
		list.Total += rank.Members
	}
	if list.Items = []Member{}; err != nil || len(touched) == 0 {
		return list, err
	}
	ids := matching.Where("members.role_id = ANY(?::text[])", touched).Select("members.id").Order(orderBy(keys)).Offset(offset).Limit(page.Limit())
	rows, err := all[placedRow[Member]](db.members(hubID).Select(memberListing.columns+placeColumn(keys)).Where("members.id = ANY(ARRAY(?))", ids).Order(orderBy(keys)))
	found := listOf(rows, page, page.Offset()+len(rows) < list.Total)
	found.Total = list.Total
	return found, err
}

// countAble counts by standing roles, which the indexes have. Then it corrects for the few who are not active or have a temporary role.
func (db DB) countAble(hubID string, filter MemberFilter, now time.Time) (total int, err error) {
	listed := *cmp.Or(filter.OrListed, &Listed{})
	others := slices.DeleteFunc(slices.Clone(listed.RoleIDs), func(id string) bool { return slices.Contains(*filter.InForce, id) })
	// Members of the largest team are counted as they are, so that only the others need to be told apart.
	err = db.gorm.Raw(`
		WITH asked AS MATERIALIZED (
			SELECT CAST(@able AS text[]) AS able, CAST(@others AS text[]) AS others, CAST(@teams AS text[]) AS teams, CAST(@members AS text[]) AS members
		), largest AS MATERIALIZED (
			SELECT team, size FROM asked, unnest(teams) team, LATERAL (
				SELECT coalesce(sum(holders) FILTER (WHERE role_id = ANY(others)), 0) AS size FROM (
					SELECT role_id, count(*) AS holders FROM team_members WHERE hub_id = @hub AND team_id = team GROUP BY 1) roles) counted
			ORDER BY size DESC LIMIT 1
		), rest AS (
			SELECT member_id FROM team_members WHERE hub_id = @hub AND role_id || '' = ANY(CAST(@others AS text[]))
				AND team_id = ANY(ARRAY(SELECT unnest(teams) FROM asked EXCEPT SELECT team FROM largest))
			UNION SELECT id FROM members, asked WHERE hub_id = @hub AND id = ANY(members) AND role_id || '' = ANY(others)
		), unusual AS MATERIALIZED (
			SELECT role_id, CASE WHEN `+isActive+` THEN CASE WHEN temporary_until > @now THEN temporary_role_id ELSE role_id END END AS in_force,
				id = ANY(members) OR string_to_array(`+teamsOf("members")+`, ',') && teams AS listed
			FROM members, asked WHERE hub_id = @hub AND (suspended_at IS NOT NULL OR disabled OR temporary_role_id IS NOT NULL)
		)
		SELECT (SELECT count(*) FROM members WHERE hub_id = @hub AND role_id = ANY(CAST(@able AS text[])))
			+ (SELECT coalesce(sum(size), 0)::bigint FROM largest)
			+ (SELECT count(*) FROM rest WHERE (SELECT true FROM team_members WHERE hub_id = @hub AND member_id = rest.member_id AND team_id = (SELECT team FROM largest)) IS NULL)
			- (SELECT count(*) FROM unusual, asked WHERE role_id = ANY(able) OR listed AND role_id = ANY(others))
			+ (SELECT count(*) FROM unusual, asked WHERE in_force = ANY(able) OR listed AND in_force = ANY(others))`,
		sql.Named("hub", hubID), sql.Named("now", now), sql.Named("able", textArray(*filter.InForce)), sql.Named("others", textArray(others)),
		sql.Named("teams", textArray(listed.TeamIDs)), sql.Named("members", textArray(listed.MemberIDs))).Scan(&total).Error
	return total, err
}

// InactiveMembers finds those who are suspended or disabled, by email address. It reads only their names, roles and teams.
func (db DB) InactiveMembers(hubID string) ([]Member, error) {
	return all[Member](db.gorm.Select("id, name, email, role_id, "+teamsOf("members")+" AS teams").
		Where("hub_id = ? AND (suspended_at IS NOT NULL OR disabled)", hubID).Order("email"))
}
