// Package auditlog reads a hub's audit log. Package hubs writes it, and package audit signs and verifies it.
package auditlog

import (
	"cmp"
	"context"
	"iter"
	"reflect"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/memo"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct {
	*hubs.Core
	totals memo.Map[string, total]
}

// MaxActors is as many as a drop-down list can usefully hold.
const MaxActors = 300

// List lists entries, the newest first. It needs hubs-auditlog-view.
func (s *Service) List(ctx context.Context, caller hubs.Caller, filter models.AuditFilter, page models.Page) (models.List[models.AuditEntry], error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (none models.List[models.AuditEntry], err error) {
		if err := mayRead(sc, filter); err != nil {
			return none, err
		}
		filter.NoWebhooks, page.Synonyms = sc.Actor.IsSupport, sc.Catalog.RoleSynonyms(i18n.Of(ctx), page.Search)
		// What a search matches can change, when someone is erased.
		isCounted := page.Search == "" && !page.Roughly && !page.Uncounted
		if page.Search == "" && reflect.ValueOf(filter).IsZero() {
			page.Known = int(sc.Hub.AuditSeq - sc.Hub.Trimmed.Seq)
		} else if isCounted {
			if page.Known, err = s.knownTotal(sc, filter); err != nil {
				return none, err
			}
		}
		list, err := sc.DB.ListAuditEntries(sc.Hub.ID, filter, page)
		if err == nil && isCounted {
			s.rememberTotal(sc.Hub, filter, list.Total)
		}
		return list, err
	})
}

func mayRead(sc *hubs.Scope, filter models.AuditFilter) error {
	if err := cmp.Or(sc.Actor.MayReadAuditLog(), input.CheckFilterID("actor", filter.ActorID), input.CheckFilterID("target", filter.TargetID)); err != nil {
		return err
	}
	for _, event := range filter.Events {
		_, isProducts := sc.Catalog.ProductEvent(string(event))
		if _, known := event.Type(); !known && !isProducts {
			return fault.Invalid("event", "There is no event “{event}”.", input.Printable(string(event), input.MaxName))
		}
	}
	sc.UsesToRead(access.AuditLogView)
	return nil
}

// Day is how many entries the log gained on one day.
type Day struct {
	Start   time.Time
	Entries int
}

// Summary is the entries of each of the last 30 days, today last, and the newest few.
type Summary struct {
	Days   []Day
	Latest []models.AuditEntry
}

const (
	chartedDays, latestEntries = 30, 6
	// searchedBack is how far a summary looks for entries that are not a product's bookkeeping.
	searchedBack = 10_000
)

// Summary needs hubs-auditlog-view. It is no use of that: nobody asks for it, and a review would never find the capability unused.
func (s *Service) Summary(ctx context.Context, caller hubs.Caller, zone *time.Location) (Summary, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (none Summary, err error) {
		if err := sc.Actor.MayReadAuditLog(); err != nil {
			return none, err
		}
		starts := make([]time.Time, chartedDays)
		zone = cmp.Or(zone, time.UTC)
		year, month, today := sc.Now.In(zone).Date()
		for i := range starts {
			starts[i] = time.Date(year, month, today+i+1-chartedDays, 0, 0, 0, 0, zone)
		}
		// Entries are numbered without gaps, so a day's count is a difference.
		seqs, err := sc.DB.FirstSeqsFrom(sc.Hub.ID, starts, sc.Hub.AuditSeq+1)
		if err != nil {
			return none, err
		}
		seqs = append(seqs, sc.Hub.AuditSeq+1)
		days := make([]Day, chartedDays)
		for i := range days {
			days[i] = Day{starts[i], int(max(0, seqs[i+1]-seqs[i]))}
		}
		latest, err := sc.DB.ListAuditEntries(sc.Hub.ID, models.AuditFilter{Notable: true, NoWebhooks: sc.Actor.IsSupport, AfterSeq: sc.Hub.AuditSeq - searchedBack}, models.Page{Size: latestEntries, Uncounted: true})
		return Summary{days, latest.Items}, err
	})
}

// Actors lists who appears in the audit log. It needs hubs-auditlog-view.
func (s *Service) Actors(ctx context.Context, caller hubs.Caller) ([]models.AuditActor, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) ([]models.AuditActor, error) {
		if err := sc.Actor.MayReadAuditLog(); err != nil {
			return nil, err
		}
		return sc.DB.AuditActors(sc.Hub.ID, MaxActors)
	})
}

// All starts with the oldest entry. It needs hubs-auditlog-view.
func (s *Service) All(ctx context.Context, caller hubs.Caller, filter models.AuditFilter, search string) iter.Seq2[models.AuditEntry, error] {
	return hubs.Stream(ctx, s.Core, caller, func(sc *hubs.Scope, last models.AuditEntry) ([]models.AuditEntry, error) {
		if err := mayRead(sc, filter); err != nil {
			return nil, err
		}
		return sc.DB.AuditEntriesAfter(sc.Hub.ID, filter, search, sc.Catalog.RoleSynonyms(i18n.Of(ctx), search), last.Seq, hubs.StreamBatch)
	})
}
