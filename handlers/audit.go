package handlers

import (
	"slices"

	"github.com/hubkeep/hubkeep/internal/hubs/auditlog"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ShowAuditLog filters by actor, event and date.
func ShowAuditLog(r *Request) error {
	actors, err := r.ops.AuditLog.Actors(r.ctx, r.caller)
	if err != nil {
		return err
	}
	page := views.Audit{Hub: r.hub, Teams: r.viewer.Teams}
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
	page.Actors, page.MoreActors = actorOptions(actors, r.http.QueryParam("actor"), page.Entries), len(actors) == auditlog.MaxActors
	page.Resources = r.resourceNames(views.ResourcesIn(page.Entries)...)
	aboutWebhook := func(entry models.AuditEntry) bool { return entry.Target.Type == models.WebhookTarget }
	if r.viewer.MaySeeWebhooks() == nil && slices.ContainsFunc(page.Entries, aboutWebhook) {
		if page.WebhookIDs, err = r.ops.Webhooks.IDs(r.ctx, r.caller); err != nil {
			return err
		}
	}
	return r.page("Audit log", page.View())
}

// actorOptions adds the chosen actor where the list stops short of them, so that the filter shows and outlasts others.
func actorOptions(actors []models.AuditActor, chosenID string, theirs []models.AuditEntry) (options []views.Option) {
	for _, actor := range actors {
		options = append(options, views.Option{Value: actor.ID, Label: actor.Name})
	}
	if !input.IsID(chosenID) || slices.ContainsFunc(actors, func(actor models.AuditActor) bool { return actor.ID == chosenID }) {
		return options
	}
	chosen := views.Option{Value: chosenID, Label: "The chosen actor"}
	if len(theirs) > 0 {
		chosen.Label = theirs[0].ActorName
	}
	return append([]views.Option{chosen}, options...)
}

func (r *Request) auditFilter() (filter models.AuditFilter, err error) {
	filter.ActorID = r.http.QueryParam("actor")
	if event := r.http.QueryParam("event"); event == "refused" {
		filter.Refused = new(true)
	} else if event != "" {
		filter.Events = []models.Event{models.Event(event)}
	}
	if from := r.http.QueryParam("from"); from != "" {
		if filter.From, err = parseDay("from", from); err != nil {
			return filter, err
		}
	}
	if to := r.http.QueryParam("to"); to != "" {
		lastDay, err := parseDay("to", to)
		filter.Until = lastDay.AddDate(0, 0, 1)
		return filter, err
	}
	return filter, nil
}
