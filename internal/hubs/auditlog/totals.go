package auditlog

import (
	"fmt"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// worthRemembering is from how many entries on counting them takes a while.
const worthRemembering = 5000

// total is how many entries passed a filter when the log had this head. The log only grows at its end, so the next count can start there.
type total struct {
	count int
	seq   int64
	mac   []byte
}

// totalKey has the checkpoint, since trimming takes entries from the start.
func totalKey(hub models.Hub, filter models.AuditFilter) string {
	refused := "either"
	if filter.Refused != nil {
		refused = fmt.Sprint(*filter.Refused)
	}
	return fmt.Sprintln(hub.ID, hub.Trimmed.Seq, filter.ActorID, "/", filter.TargetID, filter.Events, refused, filter.From, filter.Until)
}

// knownTotal is zero if the filter has to be counted whole.
func (s *Service) knownTotal(sc *hubs.Scope, filter models.AuditFilter) (int, error) {
	earlier, known := s.totals.Get(totalKey(sc.Hub, filter))
	if !known {
		return 0, nil
	}
	since, isThere, err := sc.DB.CountAuditEntriesAfter(sc.Hub.ID, filter, earlier.seq, earlier.mac)
	if !isThere {
		return 0, err
	}
	return earlier.count + since, err
}

func (s *Service) rememberTotal(hub models.Hub, filter models.AuditFilter, count int) {
	if count >= worthRemembering {
		s.totals.Put(totalKey(hub, filter), total{count, hub.AuditSeq, hub.AuditMAC})
	}
}
