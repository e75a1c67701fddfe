package views

import (
	"slices"

	"github.com/hubkeep/hubkeep/models"
)

// targetPath is the page of the team or the webhook that an entry is about, while there is one.
func (v Audit) targetPath(entry models.AuditEntry) string {
	if entry.Target.Type == models.WebhookTarget && slices.Contains(v.WebhookIDs, entry.Target.ID) {
		return v.Hub.Webhook(entry.Target.ID)
	}
	return v.teamPath(entry)
}

// webhookChanges leaves out what the entry's sentence says already, and reads "all" as a value, not as one more event.
func webhookChanges(entry models.AuditEntry) (changes models.Changes) {
	for _, change := range entry.Changes {
		switch {
		case change.Field == "host" && (change.Before == "" || change.After == ""):
			continue
		case change.Field == "state" && change == entry.Changes[0]:
			continue
		case change.Field == "types":
			change.Field = "events"
			change.IsList = change.Before != "all" && change.After != "all"
		}
		changes = append(changes, change)
	}
	return changes
}
