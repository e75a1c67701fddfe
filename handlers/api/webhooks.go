package api

import (
	"cmp"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

func webhookShape(hook webhooks.Visible, refs *references) wire.Webhook {
	shaped := wire.Webhook{
		Object: object(hook.InHub, hook.Stamps, string(hook.State)), URL: hook.URL, Host: hook.Host,
		Enabled: hook.OffReason == "", OffReason: string(hook.OffReason), Reason: hook.Reason, OldSecretExpiresAt: hook.OldSecretEndsAt,
		Health: wire.WebhookHealth{Failures: hook.Failures, FailingSince: hook.FailingSince, LastSuccess: hook.LastSuccessAt, Queued: hook.Queued, Failed: hook.Failed},
	}
	if hook.URL != "" {
		shaped.Types = shapes(hook.Types, func(event models.Event) string { return string(event) })
		setter := refs.party(hook.Setter)
		shaped.SetBy = &wire.Named{ID: setter.ID, Type: setter.Type, Name: hook.SetterName}
	}
	if hook.State == models.WebhookOff {
		shaped.State.Changed = hook.UpdatedAt
	}
	return shaped
}

func webhookAnswer(c call, in Including, hook webhooks.Visible, err error) (*tagged[wire.Webhook], error) {
	plain, err := one(c, in, hook, err, webhookShape)
	return withTag(plain, hook.Revision, err)
}

// issuedWebhookAnswer leaves the secret out of a dry run, where it would never sign anything.
func issuedWebhookAnswer(c call, issued webhooks.Issued, err error) (*tagged[wire.Webhook], error) {
	shown, err := webhookAnswer(c, Including{}, issued.Visible, err)
	if err == nil && c.preview == nil {
		shown.Body.Data.Secret = issued.Secret
	}
	return shown, err
}

func listWebhooks(c call, in *Listing) (*answer[wire.Many[wire.Webhook]], error) {
	wanted, err := states(in.Filtering, []models.WebhookState{models.WebhookActive, models.WebhookPaused, models.WebhookOff})
	if err != nil {
		return nil, err
	}
	list, err := c.Webhooks.List(c.ctx, c.caller, in.page(), wanted...)
	return many(c, in.Including, list, err, webhookShape)
}

func showWebhook(c call, in *Showing) (*tagged[wire.Webhook], error) {
	hook, err := c.Webhooks.Get(c.ctx, c.caller, in.ID)
	return webhookAnswer(c, in.Including, hook, err)
}

func webhookEdit(given wire.WebhookInput) (webhooks.Edit, error) {
	return webhooks.Edit{URL: given.URL.Given(), Types: given.Types.Given(), Enabled: given.Enabled.Given()}, required("enabled", given.Enabled)
}

type webhookCreation struct {
	Keyed
	Body body[wire.NewWebhookInput]
}

func createWebhook(c call, in *webhookCreation) (*tagged[wire.Webhook], error) {
	given, bodyErr := in.Body.read()
	edit, err := webhookEdit(wire.WebhookInput(given))
	if err := cmp.Or(bodyErr, err); err != nil {
		return nil, err
	}
	issued, err := c.Webhooks.Create(c.ctx, c.caller, edit)
	return issuedWebhookAnswer(c, issued, err)
}

type webhookUpdate struct {
	ByID
	Matching
	Body body[wire.WebhookInput]
}

func updateWebhook(c call, in *webhookUpdate) (*tagged[wire.Webhook], error) {
	given, bodyErr := in.Body.read()
	edit, err := webhookEdit(given)
	if err := cmp.Or(bodyErr, err); err != nil {
		return nil, err
	}
	edit.Revision = in.revision()
	hook, err := c.Webhooks.Update(c.ctx, c.caller, in.ID, edit)
	return webhookAnswer(c, Including{}, hook, err)
}

type webhookRotation struct {
	ByID
	Body *body[wire.WebhookRotationInput]
}

func rotateWebhook(c call, in *webhookRotation) (*tagged[wire.Webhook], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	overlap := webhooks.DefaultOverlap
	if given.OverlapSeconds != nil {
		overlap = time.Duration(*given.OverlapSeconds) * time.Second
	}
	issued, err := c.Webhooks.Rotate(c.ctx, c.caller, in.ID, hubs.Overlap{Length: overlap, Ends: hubs.Ending(given.Ends)})
	return issuedWebhookAnswer(c, issued, err)
}

type webhookDeletion struct {
	ByID
	Matching
}

func deleteWebhook(c call, in *webhookDeletion) (*deleted, error) {
	_, err := c.Webhooks.Delete(c.ctx, c.caller, in.ID, in.revision())
	return c.confirmDeletion(err)
}
