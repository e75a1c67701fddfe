package views

import (
	"bytes"
	"context"
	"encoding/json"
	"net/url"
	"time"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// Webhook is one webhook's pages.
type Webhook struct {
	Hub Hub
	models.WebhookStatus
	Now time.Time
	// These say why the viewer can't see its URL and deliveries, can't change it, and can't even turn it off or delete it.
	InspectRefusal, SetRefusal, RotateRefusal, StopRefusal string
}

func (v Webhook) path() string { return v.Hub.Webhook(v.ID) }

// sendRefusal says why nothing can be tested or retried now.
func (v Webhook) sendRefusal(ctx context.Context) string {
	switch {
	case v.SetRefusal != "":
		return v.SetRefusal
	case v.State == models.WebhookOff:
		return tr(ctx, "The webhook is off. Turn it on first.")
	case v.State == models.WebhookPaused:
		return tr(ctx, "The webhook is paused. Take it over first.")
	default:
		return ""
	}
}

// because puts a refusal, which is already translated, after what follows from it.
func because(ctx context.Context, consequence i18n.Message, refusal string) string {
	return say(ctx, i18n.Sentences(i18n.T(consequence), i18n.Verbatim(refusal)))
}

func (v Webhook) isHeld() bool { return v.HeldUntil != nil && v.HeldUntil.After(v.Now) }

func (v Webhook) nextAttempt(d models.Delivery) time.Time {
	if v.isHeld() && v.HeldUntil.After(d.NextAttemptAt) {
		return *v.HeldUntil
	}
	return d.NextAttemptAt
}

// watchedFor covers the waits before the first two retries.
const watchedFor = 40 * time.Second

// awaitsResult says whether a page should keep asking. It stops where the receiver is down, so that a forgotten tab doesn't ask for days.
func (v Webhook) awaitsResult(d models.Delivery) bool {
	return d.State == models.DeliveryQueued && v.State == models.WebhookActive && !v.isHeld() && d.NextAttemptAt.Before(v.Now.Add(watchedFor))
}

func deliveryBadge(ctx context.Context, d models.Delivery) (tone, label string) {
	switch {
	case d.State == models.DeliverySent:
		return "success", tr(ctx, "delivery state|Delivered")
	case d.State == models.DeliveryFailed:
		return "danger", tr(ctx, "delivery state|Failed")
	case d.Problem != "":
		return "warning", tr(ctx, "delivery state|Retrying")
	default:
		return "", tr(ctx, "delivery state|Waiting")
	}
}

func eventLabel(ctx context.Context, event models.Event) string {
	if event == models.WebhookTested {
		return tr(ctx, "Test event")
	}
	if words, known := event.Type(); known {
		return tr(ctx, words.Label)
	}
	return string(event)
}

// backlogWords reads like "2 waiting, 1 failed", and is empty when everything has arrived.
func backlogWords(ctx context.Context, hook models.WebhookStatus) string {
	var parts []i18n.Text
	if hook.Queued > 0 {
		parts = append(parts, i18n.N("deliveries|{n} waiting", "{n} waiting", hook.Queued))
	}
	if hook.Failed > 0 {
		parts = append(parts, i18n.N("deliveries|{n} failed", "{n} failed", hook.Failed))
	}
	return say(ctx, i18n.Commas(parts))
}

// pathOf tells two webhooks on one host apart. It leaves out the password and the query, where secrets tend to be.
func pathOf(target string) string {
	parsed, err := url.Parse(target)
	if err != nil {
		return ""
	}
	return parsed.EscapedPath()
}

func indented(payload string) string {
	var text bytes.Buffer
	if json.Indent(&text, []byte(payload), "", "  ") != nil {
		return payload
	}
	return text.String()
}
