package temporary

import (
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// RecordExpired adds an entry for up to limit temporary roles that have run out and have none yet, and counts them.
func RecordExpired(c *hubs.Change, limit int) (int, error) {
	expired, err := c.DB.TakeExpiredTemporaryRoles(c.Hub.ID, c.Now, limit)
	if err != nil || len(expired) == 0 {
		return 0, err
	}
	ids := make([]string, len(expired))
	for i, t := range expired {
		ids[i] = t.MemberID
	}
	members, err := c.DB.MembersByID(c.Hub.ID, ids)
	byID := models.ByID(members, func(member models.Member) string { return member.ID })
	for _, t := range expired {
		c.RecordExpiry(models.TemporaryRoleExpired, hubs.MemberTarget(byID[t.MemberID]), c.RoleField("temporary role", t.RoleID, ""), t.EndsAt)
	}
	return len(expired), err
}
