package download

import (
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

// Activity is an entry in the shape of the API.
func Activity(entry models.AuditEntry) wire.Activity {

	shaped := wire.Activity{
		ID: entry.ID, HubID: entry.HubID, Time: entry.Time, Event: string(entry.Event), Status: "success",
		Summary:   entry.Summary(),
		User:      wire.Named{ID: entry.Actor.ID, Type: entry.Actor.PublicType(), Name: entry.ActorName},
		Component: wire.Named{ID: entry.Target.ID, Type: entry.Target.Type, Name: entry.Target.Name},
		Session:   wire.ActivitySession{IP: entry.IP}, Changes: []wire.ActivityChange{}, Abridged: entry.Abridged,
	}
	by := "through"
	if entry.IsProducts() {
		said := entry.ProductEvent()
		shaped.Source, shaped.ProductEventID, shaped.OccurredAt = wire.FromProduct, said.ID, said.OccurredAt
		shaped.Component.Type, entry.Changes, by = said.Target.Type, said.Details, "reported by"
	}
	if entry.ViaID != "" {
		shaped.Via = &wire.Named{ID: entry.ViaID, Type: string(models.ByService), Name: entry.ViaName}
		shaped.Summary += " (" + by + " " + entry.ViaName + ")"
	}
	for _, change := range entry.Changes {
		shaped.Changes = append(shaped.Changes, wire.ActivityChange{
			Component: change.Field, Before: wire.ActivityValue{String: change.Before}, After: wire.ActivityValue{String: change.After}, Summary: change.String(),
		})
	}
	if entry.Refusal != "" {
		shaped.Status, shaped.Error = "error", &wire.ActivityError{Message: entry.Refusal}
	}
	return shaped
}
