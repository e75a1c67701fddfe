package audit

import (
	"time"

	"github.com/hubkeep/hubkeep/models"
)

// LockInstallation returns the head of the chain for what belongs to no hub. A transaction takes this lock after any other.
func (c Chain) LockInstallation(db models.DB, now time.Time) (models.Hub, error) {
	empty := models.Hub{ID: models.ZeroID, Name: "(the installation)", Creator: models.Operator, DeletedAt: &now}
	empty.Touch(now, 0)
	empty.AuditSeal = c.SealHead(empty)
	return db.LockInstallationLog(empty)
}

// AppendToInstallation records something that belongs to no hub.
func (c Chain) AppendToInstallation(db models.DB, entry models.AuditEntry) error {
	head, err := c.LockInstallation(db, entry.Time)
	if err != nil {
		return err
	}
	head.Version++
	return c.Append(db, &head, []models.AuditEntry{entry})
}
