package models

import (
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/i18n"
)

// What an entry has in the place of a person who was erased. ErasedSelf is the target of what they did to themselves.
const (
	ErasedPerson = "an erased person"
	ErasedSelf   = "the same erased person"
)

// Wording is an entry's sentence for a change that was made, and for one that was refused.
type Wording struct{ Did, Tried i18n.Message }

// For picks the one that fits an entry.
func (w Wording) For(e AuditEntry) i18n.Message {
	if e.Refusal != "" {
		return w.Tried
	}
	return w.Did
}

var doneToOneself = map[Event]Wording{
	MemberJoined:           {"audit|{actor} joined the hub", "audit|{actor} tried to join the hub"},
	MemberRemoved:          {"audit|{actor} left the hub", "audit|{actor} tried to leave the hub"},
	TeamMemberAdded:        {"audit|{actor} joined a team", "audit|{actor} tried to join a team"},
	TeamMemberRemoved:      {"audit|{actor} left a team", "audit|{actor} tried to leave a team"},
	TemporaryRoleRequested: {"audit|{actor} asked for a temporary role", "audit|{actor} tried to ask for a temporary role"},
	TemporaryRoleEnded:     {"audit|{actor} gave up a temporary role", "audit|{actor} tried to give up a temporary role"},
}

var webhookTurned = map[string]Wording{
	"on":  {"audit|{actor} turned on the webhook for {host}", "audit|{actor} tried to turn on the webhook for {host}"},
	"off": {"audit|{actor} turned off the webhook for {host}", "audit|{actor} tried to turn off the webhook for {host}"},
}

// triedWithoutHost is for what was refused before there was a host to name.
var triedWithoutHost = map[Event]i18n.Message{
	WebhookCreated: "audit|{actor} tried to add a webhook",
	WebhookUpdated: "audit|{actor} tried to change a webhook",
	WebhookRotated: "audit|{actor} tried to rotate the secret of a webhook",
	WebhookDeleted: "audit|{actor} tried to delete a webhook",
	WebhookTested:  "audit|{actor} tried to send a test to a webhook",
	WebhookRetried: "audit|{actor} tried to retry deliveries of a webhook",
}

// Summary is the entry's sentence for the API and exports.
func (e AuditEntry) Summary() string {
	if e.IsProducts() {
		return strings.TrimSpace(e.ActorName + " " + strings.Replace(e.ProductEvent().Words, "{target}", e.Target.Name, 1))
	}
	return strings.TrimSpace(e.Sentence(e.ActorName, e.Target.Name).String())
}

// Sentence says who did or tried what, for an entry that is not the product's. Actor and target are their names, or links.
func (e AuditEntry) Sentence(actor, target any) i18n.Text {
	eventType, known := e.Event.Type()
	if !known {
		return i18n.T(Wording{"unknown event|{actor} {event} {target}", "unknown event|{actor} tried to {event} {target}"}.For(e), actor, string(e.Event), target)
	}
	words := Wording{eventType.Did, eventType.Tried}
	switch {
	case e.IsDoneToOneself() && doneToOneself[e.Event] != Wording{}:
		words = doneToOneself[e.Event]
	case e.Event == HubCreated && slices.ContainsFunc(e.Changes, func(change Change) bool { return change.Field == "imported" }):
		words.Did = "audit|{actor} imported the hub {hub}"
	case webhookTurned[e.turnsWebhook()] != Wording{}:
		words = webhookTurned[e.turnsWebhook()]
	case e.Event == WebhookUpdated && len(e.Changes) == 1 && e.Changes[0].Field == "set by":
		words = Wording{"audit|{actor} took over the webhook for {host}", "audit|{actor} tried to take over the webhook for {host}"}
	case e.Target.Name == "" && triedWithoutHost[e.Event] != "":
		words.Tried = triedWithoutHost[e.Event]
	}
	return i18n.T(words.For(e), actor, target)
}

// IsDoneToOneself reports whether the actor is also the target.
func (e AuditEntry) IsDoneToOneself() bool {
	return e.Actor.Type != ByKey && (e.ActorName == e.Target.Name && e.Target.Name != ErasedPerson || e.Target.Name == ErasedSelf)
}

// turnsWebhook is "on" or "off" for an entry that changes nothing else of a webhook, and otherwise empty.
func (e AuditEntry) turnsWebhook() string {
	if e.Event != WebhookUpdated || len(e.Changes) == 0 || e.Changes[0].Field != "state" {
		return ""
	}
	return e.Changes[0].After
}
