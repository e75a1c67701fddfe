package portal

import (
	"slices"

	"github.com/hubkeep/hubkeep/internal/hubs/auditlog"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ShowAuditLog filters by actor, event and date.
func ShowAuditLog(r *Request) error {
	actors, err := r.ops.AuditLog.Actors(r.ctx, r.caller)
	if err != nil {
		return err
	}
	page := views.Audit{Hub: r.hub, Teams: r.viewer.Teams, MoreActors: len(actors) == auditlog.MaxActors}
	for _, actor := range actors {
		page.Actors = append(page.Actors, views.Option{Value: actor.ID, Label: actor.Name})
	}
	page.Listing, page.Entries, err = list(r, r.hub.Audit(), "-time", func(page models.Page) (models.List[models.AuditEntry], error) {
		filter, err := r.auditFilter()
		if err != nil {
			return models.List[models.AuditEntry]{}, err
		}
		page.Roughly = true
		return r.ops.AuditLog.List(r.ctx, r.caller, filter, page)
	})
	if err != nil {
		return err
	}
	page.Resources = r.resourceNames(views.ResourcesIn(page.Entries)...)
	aboutWebhook := func(entry models.AuditEntry) bool { return entry.Target.Type == models.WebhookTarget }
	if r.viewer.MaySeeWebhooks() == nil && slices.ContainsFunc(page.Entries, aboutWebhook) {
		if page.WebhookIDs, err = r.ops.Webhooks.IDs(r.ctx, r.caller); err != nil {
			return err
		}
	}
	return r.page(r.tr("Audit log"), page.View())
}

func (r *Request) auditFilter() (filter models.AuditFilter, err error) {
	filter.ActorID = r.http.QueryParam("actor")
	if event := r.http.QueryParam("event"); event == "refused" {
		filter.Refused = new(true)
	} else if event != "" {
		filter.Events = []models.Event{models.Event(event)}
	}
	if from := r.http.QueryParam("from"); from != "" {
		if filter.From, err = r.parseDay("from", from); err != nil {
			return filter, err
		}
	}
	if to := r.http.QueryParam("to"); to != "" {
		lastDay, err := r.parseDay("to", to)
		filter.Until = lastDay.AddDate(0, 0, 1)
		return filter, err
	}
	return filter, nil
}
