package webhooks

import (
	"bytes"
	"context"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/events"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/models"
)

const (
	// keptFor is how long a delivery stays on record.
	keptFor    = 30 * 24 * time.Hour
	sweepBatch = 5000
	pauseBatch = 2000
	peopleTold = 25
)

// turnOff records why, and mails those who could turn the webhook on again. tried is the webhook as the failed attempt found it.
func (c *Courier) turnOff(ctx context.Context, tried models.Webhook, reason models.OffReason) error {
	_, err := hubs.Write(ctx, c.core, hubs.Hubkeep(tried.HubID), models.WebhookUpdated, func(change *hubs.Change) (bool, error) {
		before, err := findTarget(change, tried.ID, nil)
		// A new URL has not failed yet.
		change.Unchanged = before.OffReason != "" || !bytes.Equal(before.SealedURL, tried.SealedURL)
		if err != nil || change.Unchanged {
			return false, err
		}
		after := before
		after.OffReason = reason
		change.SetChanges(describeState(before, after).Value("reason", "", offWords[reason]))
		c.log.Warn("a webhook was turned off", "webhook", after.ID, "hub", after.HubID, "host", after.Host, "reason", reason)
		if err := store(change, before, after); err != nil {
			return false, err
		}
		return true, tellThoseWhoCan(change, after, mail.Reader.WebhookOff, offWords[reason])
	})
	if fault.Is(err, fault.NoWebhook) || fault.Is(err, fault.NotFound) {
		return nil // The webhook or its hub has been deleted.
	}
	return err
}

// FollowPauses mails those who could take a webhook over, once for each time that it pauses. It also lets one go on whose pause
// has ended by no change to its hub, as when someone turns two factors on. A pause has many causes, so this looks at them all.
func (c *Courier) FollowPauses(ctx context.Context) error {
	db, cursor := c.core.Store.DB(ctx), models.Cursor{Limit: pauseBatch}
	for {
		hooks, err := db.WebhooksOnAfter(cursor, c.core.Clock.Now())
		if err != nil || len(hooks) == 0 {
			return err
		}
		roles, err := db.RolesBehind(hooks)
		judge := &hubs.Scope{Core: c.core, Roles: roles}
		for _, hook := range hooks {
			paused := judge.WhyPaused(hook) != ""
			if err == nil && !paused && hook.PausedAtVersion != nil {
				err = db.ForgetPause(hook.ID)
			}
			if err == nil && paused != hook.PauseTold && c.core.Outbox.Enabled() {
				err = c.tellOfPause(ctx, hook)
			}
		}
		if err != nil || len(hooks) < pauseBatch {
			return err
		}
		cursor.After = hooks[len(hooks)-1].ID
	}
}

// tellOfPause judges again under the hub's lock, so that two servers send one mail.
func (c *Courier) tellOfPause(ctx context.Context, seen models.Webhook) error {
	_, err := hubs.Write(ctx, c.core, hubs.Hubkeep(seen.HubID), models.WebhookUpdated, func(change *hubs.Change) (bool, error) {
		change.Unchanged = true
		hook, err := find(change.Scope, seen.ID)
		if err != nil {
			return false, err
		}
		why := change.WhyPaused(hook)
		if err := change.DB.SetPauseTold(hook.ID, why != ""); err != nil || why == "" || hook.PauseTold {
			return false, err
		}
		return true, tellThoseWhoCan(change, hook, mail.Reader.WebhookPaused, why)
	})
	if fault.Is(err, fault.NoWebhook) || fault.Is(err, fault.NotFound) {
		return nil // The webhook or its hub has been deleted.
	}
	return err
}

func tellThoseWhoCan(c *hubs.Change, hook models.Webhook, letter func(r mail.Reader, hub, host string, why i18n.Text, link string) mail.Message, why string) error {
	if !c.Outbox.Enabled() || c.Caller.IsInInstallation() {
		return nil
	}
	people, err := c.MembersWho(func(a access.Actor) bool { return a.MaySetWebhooks() == nil }, peopleTold)
	if err != nil {
		return err
	}
	write := func(r mail.Reader) mail.Message {
		return letter(r, c.Hub.Name, hook.Host, i18n.FromEnglish(why), c.BaseURL+paths.Hub(c.Hub.ID).Webhook(hook.ID))
	}
	for _, person := range people {
		if err := c.Tell(person, c.Now.Add(events.RetryTime), write); err != nil {
			return err
		}
	}
	return nil
}

// Sweep gives up the deliveries whose time ran out while their webhook was paused or held, and deletes the old ones and those of deleted webhooks.
func (c *Courier) Sweep(ctx context.Context) error {
	db, now := c.core.Store.DB(ctx), c.core.Clock.Now()
	for {
		// The hour leaves time for a last attempt.
		failed, err := db.FailOverdueDeliveries(now.Add(-time.Hour), i18n.T("It could not be delivered within three days.").String(), sweepBatch)
		if err != nil {
			return err
		}
		deleted, err := db.DeleteOldDeliveries(now.Add(-keptFor), sweepBatch)
		if err != nil {
			return err
		}
		orphans, err := db.DeleteOrphanedDeliveries(sweepBatch)
		if err != nil || max(failed, deleted, orphans) < sweepBatch {
			return err
		}
	}
}
