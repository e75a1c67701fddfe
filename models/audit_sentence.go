package models

import (
	"slices"
	"strings"
)

// What an entry has in the place of a person who was erased. ErasedSelf is the target of what they did to themselves.
const (
	ErasedPerson = "an erased person"
	ErasedSelf   = "the same erased person"
)

// Sentence is what follows the actor's name: what they did or tried, and to what.
func (e AuditEntry) Sentence() (action, target string) {
	if e.IsProducts() {
		return e.ProductEvent().sentence()
	}
	words, _ := e.Event.Type()
	target = e.Target.Name
	switch self := e.Actor.Type != ByKey && (e.ActorName == target && target != ErasedPerson || target == ErasedSelf); {
	case self && e.Event == MemberJoined:
		words, target = EventType{Did: "joined the hub", Tried: "join the hub"}, ""
	case self && e.Event == MemberRemoved:
		words, target = EventType{Did: "left the hub", Tried: "leave the hub"}, ""
	case self && e.Event == TeamMemberAdded:
		words, target = EventType{Did: "joined a team", Tried: "join a team"}, ""
	case self && e.Event == TeamMemberRemoved:
		words, target = EventType{Did: "left a team", Tried: "leave a team"}, ""
	case self && e.Event == TemporaryRoleRequested:
		words, target = EventType{Did: "asked for a temporary role", Tried: "ask for a temporary role"}, ""
	case self && e.Event == TemporaryRoleEnded:
		words, target = EventType{Did: "gave up a temporary role", Tried: "give up a temporary role"}, ""
	case e.Event == HubCreated && slices.ContainsFunc(e.Changes, func(change Change) bool { return change.Field == "imported" }):
		words.Did = "imported the hub"
	case e.turnsWebhook() != "":
		words = EventType{Did: "turned " + e.turnsWebhook() + " the webhook for", Tried: "turn " + e.turnsWebhook() + " the webhook for"}
	case e.Event == WebhookUpdated && len(e.Changes) == 1 && e.Changes[0].Field == "set by":
		words = EventType{Did: "took over the webhook for", Tried: "take over the webhook for"}
	case e.Target.Type == WebhookTarget && target == "": // It was refused before there was a host to name.
		words.Tried = strings.Replace(strings.TrimSuffix(words.Tried, " for"), "the webhook", "a webhook", 1)
	}
	if e.Refusal != "" {
		return "tried to " + words.Tried, target
	}
	return words.Did, target
}

// turnsWebhook is "on" or "off" for an entry that changes nothing else of a webhook, and otherwise empty.
func (e AuditEntry) turnsWebhook() string {
	if e.Event != WebhookUpdated || len(e.Changes) == 0 || e.Changes[0].Field != "state" {
		return ""
	}
	return e.Changes[0].After
}
