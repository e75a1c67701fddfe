package portal

import (
	"cmp"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ListWebhooks shows each one's health.
func ListWebhooks(r *Request) error {
	listing, hooks, err := list(r, r.hub.Webhooks(), "created", func(page models.Page) (models.List[webhooks.Visible], error) {
		return r.ops.Webhooks.List(r.ctx, r.caller, page)
	})
	if err != nil {
		return err
	}
	return r.page(r.tr("Webhooks"), views.Webhooks{
		Hub: r.hub, Listing: listing, Rows: hooks, Refusal: r.refusal(r.viewer.MayDirectWebhooks()), HealthOnly: r.viewer.MayInspectWebhooks() != nil,
	}.View())
}

// webhook is the route's, with what the viewer may do to it.
func (r *Request) webhook() (views.Webhook, error) {
	hook, err := r.ops.Webhooks.Get(r.ctx, r.caller, r.id())
	return views.Webhook{
		Hub: r.hub, WebhookStatus: hook, Now: r.ops.Clock.Now(), InspectRefusal: r.refusal(r.viewer.MayInspectWebhooks()),
		SetRefusal: r.refusal(r.mayEditWebhooks()), RotateRefusal: r.refusal(r.viewer.MaySetWebhooks()), StopRefusal: r.refusal(r.viewer.MayStopWebhooks()),
	}, err
}

// mayEditWebhooks has two rules, because the forms show the URL, and a temporary role counts only for seeing it.
func (r *Request) mayEditWebhooks() error {
	return cmp.Or(r.viewer.MayDirectWebhooks(), r.viewer.MayInspectWebhooks())
}

// ShowNewWebhook asks for the URL and the events.
func ShowNewWebhook(r *Request) error {
	if err := r.viewer.MayDirectWebhooks(); err != nil {
		return err
	}
	return r.page(r.tr("Add a webhook"), views.NewWebhook(r.hub, r.form(url.Values{"url": nil, "events": {views.AllEvents}, "types": nil})))
}

// chosenEvents is nil when the form leaves them as they are, and empty for all.
func (r *Request) chosenEvents() (*[]string, error) {
	switch types := r.postedAll("types"); {
	case r.posted("events") == views.AllEvents:
		return &[]string{}, nil
	case len(types) > 0:
		return &types, nil
	case r.checked("events"):
		return nil, fault.Missing("types", "Check at least one event, or choose all events.")
	default:
		return nil, nil
	}
}

// CreateWebhook shows the secret in its own answer, and never again.
func CreateWebhook(r *Request) error {
	types, err := r.chosenEvents()
	if err != nil {
		return r.again(err, ShowNewWebhook)
	}
	issued, err := r.ops.Webhooks.Create(r.ctx, r.caller, webhooks.Edit{URL: r.optional("url"), Types: types})
	if err != nil {
		return r.again(err, ShowNewWebhook)
	}
	return r.panel(r.tr("New webhook"), views.WebhookSecret(r.hub, r.tr("The webhook is added"), issued.Visible, issued.Secret))
}

// ShowEditWebhook opens the URL and the events for editing.
func ShowEditWebhook(r *Request) error {
	hook, err := r.webhook()
	if err := cmp.Or(err, r.mayEditWebhooks()); err != nil {
		return err
	}
	saved := url.Values{"url": {hook.URL}, "events": {views.AllEvents}, "types": nil}
	for _, event := range hook.Types {
		saved.Set("events", views.ChosenEvents)
		saved.Add("types", string(event))
	}
	return r.page(r.tr("Edit the webhook"), hook.Editor(r.editForm(saved, hook.Revision)))
}

// changedURL is nil unless the person changed it. Setting even the same one would make them answer for the webhook, and end a pause.
func (r *Request) changedURL() *string {
	loaded, _ := url.ParseQuery(r.posted("base"))
	if loaded.Has("url") && loaded.Get("url") == strings.TrimSpace(r.posted("url")) {
		return nil
	}
	return r.optional("url")
}

// UpdateWebhook saves an edit.
func UpdateWebhook(r *Request) error {
	types, err := r.chosenEvents()
	if err != nil {
		return r.again(err, ShowEditWebhook)
	}
	hook, err := r.ops.Webhooks.Update(r.ctx, r.caller, r.id(), webhooks.Edit{URL: r.changedURL(), Types: types, Revision: r.revision()})
	if err != nil {
		return r.again(err, ShowEditWebhook)
	}
	return r.done(r.hub.Webhook(hook.ID), "The webhook is saved.")
}

// ShowTakeOverWebhook has the person check the URL that they are about to answer for.
func ShowTakeOverWebhook(r *Request) error {
	hook, err := r.webhook()
	if err := cmp.Or(err, r.mayEditWebhooks()); err != nil {
		return err
	}
	return r.panel(r.tr("Take over the webhook"), hook.Takeover(r.editForm(url.Values{"url": {hook.URL}}, hook.Revision)))
}

// TakeOverWebhook sets the URL again, which ends a pause.
func TakeOverWebhook(r *Request) error {
	hook, err := r.ops.Webhooks.Update(r.ctx, r.caller, r.id(), webhooks.Edit{URL: new(r.posted("url")), Revision: r.revision()})
	if err != nil {
		return r.again(err, ShowTakeOverWebhook)
	}
	return r.done(r.hub.Webhook(hook.ID), "You have taken the webhook over.")
}

// ShowRotateWebhook asks for the overlap.
func ShowRotateWebhook(r *Request) error {
	hook, err := r.webhook()
	if err := cmp.Or(err, r.viewer.MaySetWebhooks()); err != nil {
		return err
	}
	form := r.form(url.Values{"overlap_seconds": {strconv.Itoa(int(webhooks.DefaultOverlap / time.Second))}})
	return r.panel(r.tr("Rotate the secret"), hook.Rotation(form))
}

// RotateWebhook shows the new secret in its own answer.
func RotateWebhook(r *Request) error {
	issued, err := r.ops.Webhooks.Rotate(r.ctx, r.caller, r.id(), hubs.Overlap{Length: r.overlap(), Ends: hubs.Ending(r.posted("ends"))})
	if err != nil {
		return r.again(err, ShowRotateWebhook)
	}
	return r.panel(r.tr("New secret"), views.WebhookSecret(r.hub, r.tr("The webhook has a new secret"), issued.Visible, issued.Secret))
}

// ShowTurnOffWebhook asks first, because events are missed while it is off.
func ShowTurnOffWebhook(r *Request) error {
	hook, err := r.webhook()
	if err := cmp.Or(err, r.viewer.MayStopWebhooks()); err != nil {
		return err
	}
	return r.panel(r.tr("Turn off the webhook"), hook.TurningOff(r.form(blank())))
}

// TurnOffWebhook gives up the deliveries that wait.
func TurnOffWebhook(r *Request) error {
	hook, err := r.ops.Webhooks.Update(r.ctx, r.caller, r.id(), webhooks.Edit{Enabled: new(false)})
	if err != nil {
		return r.again(err, ShowTurnOffWebhook)
	}
	return r.done(r.hub.Webhook(hook.ID), "The webhook is turned off.")
}

// TurnOnWebhook takes a revision, so that nobody turns on a URL that they have not seen.
func TurnOnWebhook(r *Request) error {
	hook, err := r.ops.Webhooks.Update(r.ctx, r.caller, r.id(), webhooks.Edit{Enabled: new(true), Revision: r.revision()})
	if err != nil {
		return err
	}
	if hook.State == models.WebhookPaused {
		return r.done(r.hub.Webhook(hook.ID), "The webhook is turned on, but paused until someone takes it over.")
	}
	return r.done(r.hub.Webhook(hook.ID), "The webhook is turned on.")
}

// ShowDeleteWebhook asks first.
func ShowDeleteWebhook(r *Request) error {
	hook, err := r.webhook()
	if err := cmp.Or(err, r.viewer.MayStopWebhooks()); err != nil {
		return err
	}
	return r.panel(r.tr("Delete the webhook"), hook.Deletion(r.editForm(blank(), hook.Revision)))
}

// DeleteWebhook deletes its deliveries too.
func DeleteWebhook(r *Request) error {
	hook, err := r.ops.Webhooks.Delete(r.ctx, r.caller, r.id(), r.revision())
	if err != nil {
		return r.again(err, ShowDeleteWebhook)
	}
	return r.done(r.hub.Webhooks(), "The webhook for {host} is deleted.", hook.Host)
}
