package webhooks

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/webhook"
	"github.com/hubkeep/hubkeep/models"
)

// DefaultOverlap is how long the old secret still signs after a rotation.
const DefaultOverlap = 24 * time.Hour

// Edit sets the fields that are not nil.
type Edit struct {
	// URL makes the actor the one who set it, even if it is the same. That ends a pause.
	URL *string
	// Types is empty for every event, those of later releases too.
	Types   *[]string
	Enabled *bool
	// Revision is the one that the edit was made from, or zero.
	Revision int64
}

// Issued is a webhook with its secret, at the one time that the secret is shown.
type Issued struct {
	Visible
	Secret string
}

// Create needs hubs-integrations-manage and hubs-auditlog-view.
func (s *Service) Create(ctx context.Context, caller hubs.Caller, edit Edit) (Issued, error) {
	// The installation has no seq by which to tell what happened before a webhook listened, so that is published first.
	if caller.IsInInstallation() && caller.HasScope(access.ScopeEvents) {
		if _, err := s.Publisher().CatchUp(ctx); err != nil {
			return Issued{}, err
		}
	}
	return hubs.Write(ctx, s.Core, caller, models.WebhookCreated, func(c *hubs.Change) (Issued, error) {
		edit.URL = cmp.Or(edit.URL, new(""))
		hook, changes, err := applyEdit(c, models.Webhook{InHub: c.NewID(), Types: []models.Event{}, AfterSeq: c.Hub.AuditSeq + 1}, edit)
		c.SetTarget(target(models.Webhook{Host: hook.Host}))
		c.SetChanges(changes)
		if err := cmp.Or(maySet(c), err); err != nil {
			return Issued{}, err
		}
		have, err := c.DB.CountWebhooks(c.Hub.ID)
		if err := cmp.Or(err, hubs.CheckLimit(hubs.WebhookLimit, have, c.Limits.Webhooks)); err != nil {
			return Issued{}, err
		}
		c.SetTarget(target(hook))
		return issue(c, hook, c.Insert)
	})
}

func maySet(c *hubs.Change) error {
	c.Uses(c.Actor, access.AuditLogView)
	return c.Actor.MayDirectWebhooks()
}

func issue(c *hubs.Change, hook models.Webhook, store func(hubs.TrackedRow) error) (Issued, error) {
	key := webhook.NewKey()
	hook.SealedSecret = c.Keyring.Seal(secrets.WebhookSecret, key)
	if err := store(&hook); err != nil {
		return Issued{}, err
	}
	seen, err := show(c.Scope, hook.ID)
	return Issued{seen, webhook.Secret(key)}, err
}

// findTarget answers a miss with the refusal, if there is one, so that ids can't be probed.
func findTarget(c *hubs.Change, id string, refusal error) (models.Webhook, error) {
	hook, err := find(c.Scope, id)
	c.SetTarget(target(hook))
	if fault.As(err) != nil || err == nil {
		return hook, cmp.Or(refusal, err)
	}
	return hook, err
}

// checkRevision says what has changed only to those who may see all of a webhook.
func checkRevision(c *hubs.Change, hook models.Webhook, seen int64) error {
	err := c.CheckRevision(hook.Revision, seen)
	if stale := fault.As(err); stale != nil && c.Actor.MayInspectWebhooks() != nil {
		stale.Details = nil
	}
	return err
}

// Update needs hubs-integrations-manage to turn a webhook off, and hubs-auditlog-view too for anything else.
func (s *Service) Update(ctx context.Context, caller hubs.Caller, id string, edit Edit) (Visible, error) {
	return hubs.Write(ctx, s.Core, caller, models.WebhookUpdated, func(c *hubs.Change) (Visible, error) {
		refusal := c.Actor.MayStopWebhooks()
		if onlyStops := edit.URL == nil && edit.Types == nil && edit.Enabled != nil && !*edit.Enabled; !onlyStops {
			refusal = maySet(c)
		}
		before, err := findTarget(c, id, refusal)
		if err := cmp.Or(err, checkRevision(c, before, edit.Revision)); err != nil {
			return Visible{}, err
		}
		after, changes, err := applyEdit(c, before, edit)
		if err != nil {
			return Visible{}, err
		}
		c.SetChanges(changes)
		c.Unchanged = len(changes) == 0
		if !c.Unchanged {
			if err := store(c, before, after); err != nil {
				return Visible{}, err
			}
		}
		return show(c.Scope, id)
	})
}

// store gives a webhook that is turned on, or gets a URL, a clean slate. Turning it off gives up what waits.
func store(c *hubs.Change, before, after models.Webhook) error {
	if err := c.Update(&after); err != nil {
		return err
	}
	switch {
	case after.OffReason != "":
		return c.DB.FailQueuedDeliveries(after.ID, i18n.T("The webhook was turned off before this arrived.").String())
	case before.OffReason != "" || !bytes.Equal(before.SealedURL, after.SealedURL):
		return c.DB.SaveHealth(after.ID, models.Health{LastSuccessAt: after.LastSuccessAt})
	}
	return nil
}

// applyEdit reports every field that is malformed. What it describes has only the URL's host.
func applyEdit(c *hubs.Change, before models.Webhook, edit Edit) (after models.Webhook, changes models.Changes, err error) {
	after = before
	var urlErr, typesErr error
	if edit.URL != nil {
		changes, urlErr = setURL(c, &after, *edit.URL)
	}
	if edit.Types != nil {
		after.Types, typesErr = c.ParseEventTypes("types", *edit.Types)
	}
	switch {
	case edit.Enabled == nil:
	case *edit.Enabled && before.OffReason != "":
		after.OffReason, after.AfterSeq = "", c.Hub.AuditSeq
	case *edit.Enabled:
	default:
		after.OffReason = cmp.Or(after.OffReason, models.OffByHand)
	}
	if before.Host == "" {
		return after, changes.List("types", nil, typeWords(after)), errors.Join(urlErr, typesErr)
	}
	return after, append(changes.List("types", typeWords(before), typeWords(after)), describeState(before, after)...), errors.Join(urlErr, typesErr)
}

func setURL(c *hubs.Change, hook *models.Webhook, text string) (models.Changes, error) {
	parsed, err := webhook.ParseURL(text)
	if err == nil && !c.Caller.IsInInstallation() {
		err = c.Sender.CheckURL(parsed)
	}
	if err != nil {
		return nil, err
	}
	host := input.Printable(parsed.Host, input.MaxEmail)
	changes := models.Changes{}.Value("host", hook.Host, host)
	if old, _ := c.Keyring.Open(secrets.WebhookURL, hook.SealedURL); hook.Host == host && string(old) != parsed.String() {
		changes = changes.Value("URL", "", "another on the same host")
	}
	seenBy := c.SecretsSeenBy
	if hook.Host != "" && (hook.Setter != c.Caller.Party() || hook.SeenByID != seenBy.SeenByID || hook.SeenByGeneration != seenBy.SeenByGeneration ||
		!slices.Equal(hook.IssuerKeyIDs, seenBy.IssuerKeyIDs)) {
		changes = append(changes, models.Change{Field: "set by", Before: hook.SetterName, After: c.ActorName})
	}
	if len(changes) > 0 {
		hook.Host, hook.SealedURL = host, c.Keyring.Seal(secrets.WebhookURL, []byte(parsed.String()))
		hook.Setter, hook.SetterName, hook.SeenByID, hook.SeenByGeneration = c.Caller.Party(), c.ActorName, seenBy.SeenByID, seenBy.SeenByGeneration
		hook.IssuerKeyIDs = seenBy.IssuerKeyIDs
	}
	return changes, nil
}

func typeWords(hook models.Webhook) (words []string) {
	for _, event := range hook.Types {
		words = append(words, string(event))
	}
	if len(words) == 0 {
		return []string{"all"}
	}
	return words
}

func describeState(before, after models.Webhook) models.Changes {
	word := func(hook models.Webhook) string {
		if hook.OffReason == "" {
			return "on"
		}
		return "off"
	}
	return models.Changes{}.Value("state", word(before), word(after))
}

// Rotate gives a webhook a new secret. The old one signs too for the overlap, so that the receiver can change over. It is judged like Create.
func (s *Service) Rotate(ctx context.Context, caller hubs.Caller, id string, overlap hubs.Overlap) (Issued, error) {
	return hubs.Write(ctx, s.Core, caller, models.WebhookRotated, func(c *hubs.Change) (Issued, error) {
		c.Uses(c.Actor, access.AuditLogView)
		hook, err := findTarget(c, id, c.Actor.MaySetWebhooks())
		if err != nil {
			return Issued{}, err
		}
		keepsOlder, err := overlap.KeepsOlder(hook.OldSecretEndsAt, c.Now)
		if err != nil {
			return Issued{}, err
		}
		if !keepsOlder {
			hook.SealedOldSecret = hook.SealedSecret
		}
		if hook.OldSecretEndsAt = overlap.End(c.Now); hook.OldSecretEndsAt == nil {
			hook.SealedOldSecret = nil
		}
		c.SetChanges(hubs.OverlapChanges(hook.OldSecretEndsAt, keepsOlder))
		return issue(c, hook, c.Update)
	})
}

// Delete needs hubs-integrations-manage. The webhook's deliveries are sent no more, and are swept away.
func (s *Service) Delete(ctx context.Context, caller hubs.Caller, id string, revision int64) (Visible, error) {
	return hubs.Write(ctx, s.Core, caller, models.WebhookDeleted, func(c *hubs.Change) (Visible, error) {
		hook, err := findTarget(c, id, c.Actor.MayStopWebhooks())
		if err := cmp.Or(err, checkRevision(c, hook, revision)); err != nil {
			return Visible{}, err
		}
		c.SetChanges(models.Changes{}.Value("host", hook.Host, "").List("types", typeWords(hook), nil))
		seen, err := show(c.Scope, id)
		if err != nil {
			return seen, err
		}
		return seen, c.DB.Delete(&hook)
	})
}
