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

// AbsentMembers returns a page of the active ones who joined before a time, and have not been seen since.
func (db DB) AbsentMembers(hubID, exceptID string, since time.Time, page Page) (List[Member], error) {
	if !page.Uncounted {
		leftOut := db.gorm.Table("members").Select("id").Where("hub_id = ? AND (suspended_at IS NOT NULL OR disabled OR id = ?::text)", hubID, exceptID)
		err := db.gorm.Raw("SELECT (?) - (?)", db.absences(hubID, since).Select("count(*)"), db.absences(hubID, since).Select("count(*)").Where("member_id = ANY(ARRAY(?))", leftOut)).
			Scan(&page.Known).Error
		if err != nil || page.Known == 0 {
			return List[Member]{Items: []Member{}}, err
		}
	}
	return paged[Member](db.absent(db.members(hubID), hubID, since).Where("members.id <> ?::text AND "+isActive, exceptID), memberListing, page)
}

// catchUpAbsences brings in the visits that came while their member's row was locked.
func (db DB) catchUpAbsences() error {
	return db.gorm.Exec(`UPDATE absences SET since = lagging.used_at FROM (
			SELECT a.hub_id, a.member_id, used_at FROM absences a JOIN uses u ON u.hub_id = a.hub_id AND u.holder_id = a.member_id AND u.capability = ''
			WHERE a.since < used_at FOR NO KEY UPDATE OF a SKIP LOCKED) lagging
		WHERE absences.hub_id = lagging.hub_id AND absences.member_id = lagging.member_id`).Error
}
