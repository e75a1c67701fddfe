package views

import (
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/models"
)

// targetPath is the page of what an entry is about, if the viewer may open it. That of a member may have gone since.
func (v Audit) targetPath(ctx context.Context, entry models.AuditEntry) string {
	_, isMove := teamMoveOf(entry)
	switch target := entry.Target; {
	case entry.IsProducts():
		return ""
	case target.Type == models.WebhookTarget && slices.Contains(v.WebhookIDs, target.ID):
		return v.Hub.Webhook(target.ID)
	case target.Type == models.MemberTarget && !isMove:
		return memberPath(ctx, target.ID)
	case target.Type == models.KeyTarget && entry.Refusal == "":
		return keyPath(ctx, target.ID)
	case target.Type == models.RoleTarget:
		return rolePath(ctx, target.ID)
	default:
		return v.teamPath(entry)
	}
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
