// Package webhooks is the operations on webhooks and their deliveries, and the delivering itself. Each operation
// works in the caller's hub, or on the installation's own for a caller who asks there.
package webhooks

import (
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Visible is a webhook as far as the actor may see it.
type Visible = models.WebhookStatus

// List needs hubs-integrations-view or hubs-integrations-manage. With states, it keeps only those.
func (s *Service) List(ctx context.Context, caller hubs.Caller, page models.Page, states ...models.WebhookState) (models.List[Visible], error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (list models.List[Visible], err error) {
		if err := maySee(sc); err != nil {
			return list, err
		}
		if sc.Actor.IsSupport {
			page.Search, page.Sort = "", "" // Either would tell of hosts.
		}
		others, err := inOtherStates(sc, states)
		if err != nil {
			return list, err
		}
		found, err := sc.DB.ListWebhooks(sc.Hub.ID, page, sc.Now, others...)
		if err != nil {
			return list, err
		}
		list.Total, list.Next = found.Total, found.Next
		list.Items, err = asVisible(sc, sc.Actor.MayInspectWebhooks() == nil, found.Items...)
		return list, err
	})
}

// inOtherStates lists the ids of those that a filter leaves out. A pause is judged and not stored, and all of a hub's webhooks fit one page.
func inOtherStates(sc *hubs.Scope, wanted []models.WebhookState) (ids []string, err error) {
	if len(wanted) == 0 {
		return nil, nil
	}
	all, err := sc.DB.ListWebhooks(sc.Hub.ID, models.Page{Size: models.MaxPageSize, Uncounted: true}, sc.Now)
	if err != nil {
		return nil, err
	}
	judged, err := asVisible(sc, false, all.Items...)
	for _, hook := range judged {
		if !slices.Contains(wanted, hook.State) {
			ids = append(ids, hook.ID)
		}
	}
	return ids, err
}

// Get is open like the list.
func (s *Service) Get(ctx context.Context, caller hubs.Caller, id string) (Visible, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (Visible, error) {
		if err := maySee(sc); err != nil {
			return Visible{}, err
		}
		return show(sc, id)
	})
}

// IDs is for linking to those that still exist. It is open like the list, but is no use of a capability that a review should count.
func (s *Service) IDs(ctx context.Context, caller hubs.Caller) ([]string, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (ids []string, err error) {
		if err := sc.Actor.MaySeeWebhooks(); err != nil {
			return nil, err
		}
		found, err := sc.DB.ListWebhooks(sc.Hub.ID, models.Page{Size: models.MaxPageSize}, sc.Now)
		for _, hook := range found.Items {
			ids = append(ids, hook.ID)
		}
		return ids, err
	})
}

// Troubled lists those that fail, are paused, or were turned off by Hubkeep, for an actor who may see webhooks.
func Troubled(sc *hubs.Scope) ([]Visible, error) {
	all, err := sc.DB.ListWebhooks(sc.Hub.ID, models.Page{Size: models.MaxPageSize, Uncounted: true}, sc.Now)
	troubled := slices.DeleteFunc(all.Items, func(hook models.Webhook) bool {
		state, _ := stateOf(sc, hook)
		return hook.OffReason == models.OffByHand || state == models.WebhookActive && hook.FailingSince == nil
	})
	if err != nil || len(troubled) == 0 {
		return nil, err
	}
	return asVisible(sc, false, troubled...)
}

func maySee(sc *hubs.Scope) error {
	sc.UsesToRead(access.WebhooksView, access.WebhooksManage)
	return sc.Actor.MaySeeWebhooks()
}

func find(sc *hubs.Scope, id string) (models.Webhook, error) {
	hook, err := sc.DB.Webhook(sc.Hub.ID, id, sc.Now)
	return hook, models.OrElse(err, fault.New(fault.NoWebhook, "There is no such webhook. It may have been deleted."))
}

func show(sc *hubs.Scope, id string) (Visible, error) {
	hook, err := find(sc, id)
	if err != nil {
		return Visible{}, err
	}
	seen, err := asVisible(sc, sc.Actor.MayInspectWebhooks() == nil, hook)
	if err != nil {
		return Visible{}, err
	}
	return seen[0], nil
}

func asVisible(sc *hubs.Scope, whole bool, hooks ...models.Webhook) ([]Visible, error) {
	ids := make([]string, len(hooks))
	for i, hook := range hooks {
		ids[i] = hook.ID
	}
	counts, err := sc.DB.CountDeliveries(ids)
	if err != nil {
		return nil, err
	}
	countsOf := models.ByID(counts, func(counts models.DeliveryCounts) string { return counts.WebhookID })
	seen := make([]Visible, len(hooks))
	for i, hook := range hooks {
		seen[i] = Visible{
			InHub: hook.InHub, Tracked: hook.Tracked, Health: hook.Health, Host: hook.Host, OffReason: hook.OffReason,
			Queued: countsOf[hook.ID].Queued, Failed: countsOf[hook.ID].Failed,
		}
		seen[i].State, seen[i].Reason = stateOf(sc, hook)
		if sc.Actor.IsSupport {
			seen[i].Host = "#" + hook.ID[:6] // A host can be a secret too.
		}
		if !whole {
			continue
		}
		if hook.OldSecretEndsAt != nil && hook.OldSecretEndsAt.After(sc.Now) {
			seen[i].OldSecretEndsAt = hook.OldSecretEndsAt
		}
		url, err := sc.Keyring.Open(secrets.WebhookURL, hook.SealedURL)
		if err != nil {
			return nil, err
		}
		seen[i].URL, seen[i].Types, seen[i].Setter, seen[i].SetterName = string(url), hook.Types, hook.Setter, hook.SetterName
	}
	return seen, nil
}

var offWords = map[models.OffReason]string{
	models.OffByHand:  i18n.T("Someone turned it off.").String(),
	models.OffGone:    i18n.T("Its receiver answered 410 Gone, which asks for no more.").String(),
	models.OffFailing: i18n.T("Every attempt failed for three days.").String(),
}

func stateOf(sc *hubs.Scope, hook models.Webhook) (models.WebhookState, string) {
	if hook.OffReason != "" {
		return models.WebhookOff, offWords[hook.OffReason]
	}
	if reason := sc.WhyPaused(hook); reason != "" {
		return models.WebhookPaused, reason
	}
	return models.WebhookActive, ""
}

func target(hook models.Webhook) models.Target {
	return models.Target{Type: models.WebhookTarget, ID: hook.ID, Name: hook.Host}
}
