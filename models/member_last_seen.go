package models

import (
	"time"

	"gorm.io/gorm"
)

// The table absences has since when each member has not been seen, so that finding those who are long absent need not read all the others.

func (db DB) absences(hubID string, since time.Time) *gorm.DB {
	return db.gorm.Table("absences").Where("absences.hub_id = ? AND absences.since <= ?", hubID, since)
}

// absent keeps the members who joined before a time, and have not been seen since. A row of absences can lag, so their last visit decides.
func (db DB) absent(members *gorm.DB, hubID string, since time.Time) *gorm.DB {
	return members.Where("members.id IN (?)", db.absences(hubID, since).Select("member_id")).
		Where("coalesce((SELECT used_at FROM uses WHERE "+isVisit+"), members.created_at) <= ?", since)
}

// pagedAbsent is paged for members who are absent. absences has a row for each of them, and is quicker to count.
func (db DB) pagedAbsent(members, absences *gorm.DB, page Page) (list List[Member], err error) {
	// In this order PostgreSQL takes the index, whatever its statistics say after many visits, and reads no other hub's rows.
	inOrder := absences.Select("member_id").Order("since").Session(&gorm.Session{})
	limit := page.Offset() + roughCount
	first, counted := inOrder.Limit(limit+1), inOrder
	if page.Roughly {
		counted = first
	}
	switch page.Known, err = count(db.gorm.Table("(?) counted", counted)); {
	case err != nil:
		return list, err
	case page.Known == 0:
		return none[Member](memberListing, page)
	case page.Known <= roughCount:
		members = members.Where("members.id = ANY(ARRAY(?))", first) // Or else it would read all members in order to find a few.
	}
	list, err = paged[Member](members, memberListing, page)
	if page.Roughly && list.Total > limit {
		list.Total, list.More = limit, true
	}
	return list, err
}

// AbsentMembers returns a page of the active ones who joined before a time, and have not been seen since.
func (db DB) AbsentMembers(hubID, exceptID string, since time.Time, page Page) (List[Member], error) {
	members := db.absent(db.members(hubID), hubID, since).Where("members.id <> ?::text AND "+isActive, exceptID)
	if page.Uncounted {
		return paged[Member](members, memberListing, page)
	}
	leftOut := db.gorm.Table("members").Select("id::text").Where("hub_id = ? AND (suspended_at IS NOT NULL OR disabled OR id = ?::text)", hubID, exceptID)
	return db.pagedAbsent(members, db.absences(hubID, since).Where("member_id NOT IN (?)", leftOut), page)
}

// catchUpAbsences brings in the visits that came while their member's row was locked.
func (db DB) catchUpAbsences() error {
	return db.gorm.Exec(`UPDATE absences SET since = lagging.used_at FROM (
			SELECT a.hub_id, a.member_id, used_at FROM absences a JOIN uses u ON u.hub_id = a.hub_id AND u.holder_id = a.member_id AND u.capability = ''
			WHERE a.since < used_at FOR NO KEY UPDATE OF a SKIP LOCKED) lagging
		WHERE absences.hub_id = lagging.hub_id AND absences.member_id = lagging.member_id`).Error
}
