package models

import (
	"slices"
	"strings"
)

// Event is a kind of change. Its name is part of the API.
type Event string

// Everything that can happen in a hub.
const (
	HubCreated             Event = "hub.create"
	HubUpdated             Event = "hub.update"
	HubDeleted             Event = "hub.delete"
	HubTransferred         Event = "hub.transfer"
	RoleCreated            Event = "hub.role.create"
	RoleUpdated            Event = "hub.role.update"
	RoleDeleted            Event = "hub.role.delete"
	MemberJoined           Event = "hub.membership.create"
	MemberUpdated          Event = "hub.membership.update"
	MemberRemoved          Event = "hub.membership.delete"
	MemberWasSuspended     Event = "hub.membership.suspend"
	MemberRestored         Event = "hub.membership.restore"
	MemberDisabled         Event = "hub.membership.disable"
	MemberEnabled          Event = "hub.membership.enable"
	PersonErased           Event = "hub.person.erase"
	TeamCreated            Event = "hub.team.create"
	TeamUpdated            Event = "hub.team.update"
	TeamDeleted            Event = "hub.team.delete"
	TeamMemberAdded        Event = "hub.team.member.add"
	TeamMemberRemoved      Event = "hub.team.member.remove"
	MemberReset            Event = "hub.membership.password-reset"
	MemberFactorReset      Event = "hub.membership.two-factor-reset"
	PortalLinkCreated      Event = "hub.membership.portal-link.create"
	PortalSessionsEnded    Event = "hub.membership.sessions.delete"
	TemporaryRoleRequested Event = "hub.membership.temporary-role.request"
	TemporaryRoleGranted   Event = "hub.membership.temporary-role.grant"
	TemporaryRoleDeclined  Event = "hub.membership.temporary-role.decline"
	TemporaryRoleEnded     Event = "hub.membership.temporary-role.end"
	TemporaryRoleExpired   Event = "hub.membership.temporary-role.expire"
	DefinitionApplied      Event = "hub.definition.apply"
	InviteSent             Event = "hub.invite.create"
	InviteResent           Event = "hub.invite.resend"
	InviteMoved            Event = "hub.invite.update"
	InviteWithdrawn        Event = "hub.invite.delete"
	InviteTurnedDown       Event = "hub.invite.decline"
	InviteRanOut           Event = "hub.invite.expire"
	KeyCreated             Event = "hub.apikey.create"
	KeyUpdated             Event = "hub.apikey.update"
	KeyRotated             Event = "hub.apikey.rotate"
	KeyDeleted             Event = "hub.apikey.delete"
	KeyRanOut              Event = "hub.apikey.expire"
	ResourceCreated        Event = "hub.resource.create"
	ResourceUpdated        Event = "hub.resource.update"
	ResourceDeleted        Event = "hub.resource.delete"
	ACLChanged             Event = "hub.resource.access.update"
	WebhookCreated         Event = "hub.webhook.create"
	WebhookUpdated         Event = "hub.webhook.update"
	WebhookRotated         Event = "hub.webhook.rotate"
	WebhookDeleted         Event = "hub.webhook.delete"
	WebhookTested          Event = "hub.webhook.test"
	WebhookRetried         Event = "hub.webhook.retry"
)

// What happens outside any hub, and goes into the installation's log.
const (
	ServiceTokenCreated Event = "service-token.create"
	ServiceTokenRotated Event = "service-token.rotate"
	ServiceTokenRevoked Event = "service-token.revoke"
	AccountDeleted      Event = "account.delete"
	AccountDisabled     Event = "account.disable"
	AccountEnabled      Event = "account.enable"
	AccountErased       Event = "account.erase"
	OutboxReleased      Event = "outbox.release"
	SecretKeyRotated    Event = "secret-key.rotate"
)

// EventWords is how an event reads.
type EventWords struct {
	Event Event
	// Label names it in a filter. Did and Tried come before the target's name.
	Label, Did, Tried string
}

// Events lists every event.
var Events = []EventWords{
	{HubCreated, "Hub created", "created the hub", "create the hub"},
	{HubUpdated, "Hub changed", "changed the hub", "change the hub"},
	{HubTransferred, "Ownership transferred", "transferred ownership of", "transfer ownership of"},
	{HubDeleted, "Hub deleted", "deleted the hub", "delete the hub"},
	{RoleCreated, "Role created", "created the role", "create the role"},
	{RoleUpdated, "Role changed", "changed the role", "change the role"},
	{RoleDeleted, "Role deleted", "deleted the role", "delete the role"},
	{DefinitionApplied, "File of roles applied", "applied a file of roles and ACLs to", "apply a file of roles and ACLs to"},
	{MemberJoined, "Member joined", "added the member", "add the member"},
	{MemberUpdated, "Member changed", "changed the member", "change the member"},
	{MemberRemoved, "Member removed or left", "removed the member", "remove the member"},
	{MemberWasSuspended, "Member suspended", "suspended", "suspend"},
	{MemberRestored, "Member restored", "restored", "restore"},
	{MemberDisabled, "Member's account disabled", "disabled the account of", "disable the account of"},
	{MemberEnabled, "Member's account enabled", "enabled the account of", "enable the account of"},
	{PersonErased, "Person erased", "erased a person from", "erase a person from"},
	{TeamCreated, "Team created", "created the team", "create the team"},
	{TeamUpdated, "Team changed", "changed the team", "change the team"},
	{TeamDeleted, "Team deleted", "deleted the team", "delete the team"},
	{TeamMemberAdded, "Added to a team", "added to a team", "add to a team"},
	{TeamMemberRemoved, "Removed from a team", "removed from a team", "remove from a team"},
	{MemberReset, "Member's password reset", "reset the password of", "reset the password of"},
	{MemberFactorReset, "Member's second factor reset", "reset the second factor of", "reset the second factor of"},
	{PortalLinkCreated, "Portal link made", "made a portal link for", "make a portal link for"},
	{PortalSessionsEnded, "Portal-link sign-ins ended", "ended the portal-link sign-ins of", "end the portal-link sign-ins of"},
	{TemporaryRoleRequested, "Temporary role asked for", "asked for a temporary role for", "ask for a temporary role for"},
	{TemporaryRoleGranted, "Temporary role granted", "granted a temporary role to", "grant a temporary role to"},
	{TemporaryRoleDeclined, "Temporary role declined", "declined a temporary role for", "decline a temporary role for"},
	{TemporaryRoleEnded, "Temporary role ended early", "ended the temporary role of", "end the temporary role of"},
	{TemporaryRoleExpired, "Temporary role ran out", "noted the end of the temporary role of", "note the end of the temporary role of"},
	{InviteSent, "Invite sent", "invited", "invite"},
	{InviteResent, "Invite resent", "resent the invite to", "resend the invite to"},
	{InviteMoved, "Invite changed", "changed the invite to", "change the invite to"},
	{InviteWithdrawn, "Invite revoked", "revoked the invite to", "revoke the invite to"},
	{InviteTurnedDown, "Invite declined", "declined the invite to", "decline the invite to"},
	{InviteRanOut, "Invite expired", "noted the expiry of the invite to", "note the expiry of the invite to"},
	{KeyCreated, "API key created", "created the API key", "create the API key"},
	{KeyUpdated, "API key changed", "changed the API key", "change the API key"},
	{KeyRotated, "API key rotated", "rotated the API key", "rotate the API key"},
	{KeyDeleted, "API key revoked", "revoked the API key", "revoke the API key"},
	{KeyRanOut, "API key expired", "noted the expiry of the API key", "note the expiry of the API key"},
	{ResourceCreated, "Resource created", "created the resource", "create the resource"},
	{ResourceUpdated, "Resource renamed", "renamed the resource", "rename the resource"},
	{ResourceDeleted, "Resource deleted", "deleted the resource", "delete the resource"},
	{ACLChanged, "ACL changed", "changed the ACL of", "change the ACL of"},
	{WebhookCreated, "Webhook added", "added a webhook for", "add a webhook for"},
	{WebhookUpdated, "Webhook changed", "changed the webhook for", "change the webhook for"},
	{WebhookRotated, "Webhook's secret rotated", "rotated the secret of the webhook for", "rotate the secret of the webhook for"},
	{WebhookDeleted, "Webhook deleted", "deleted the webhook for", "delete the webhook for"},
	{WebhookTested, "Webhook tested", "sent a test to the webhook for", "send a test to the webhook for"},
	{WebhookRetried, "Webhook's deliveries retried", "retried deliveries of the webhook for", "retry deliveries of the webhook for"},
}

// IsInFeed reports whether the feed and webhooks tell of an entry of this kind. A test or a retry changes nothing.
func (e Event) IsInFeed() bool {
	_, known := e.Words()
	return known && e != WebhookTested && e != WebhookRetried
}

// FeedEvents lists the events that the feed and webhooks tell of.
func FeedEvents() []EventWords {
	return slices.DeleteFunc(slices.Clone(Events), func(words EventWords) bool { return !words.Event.IsInFeed() })
}

// Words returns how the event reads, and whether it is a known one.
func (e Event) Words() (EventWords, bool) {
	if i := slices.IndexFunc(Events, func(words EventWords) bool { return words.Event == e }); i >= 0 {
		return Events[i], true
	}
	return EventWords{e, string(e), string(e), string(e)}, false
}

// What an entry has in the place of a person who was erased. ErasedSelf is the target of what they did to themselves.
const (
	ErasedPerson = "an erased person"
	ErasedSelf   = "the same erased person"
)

// Sentence is what follows the actor's name: what they did or tried, and to what.
func (e AuditEntry) Sentence() (action, target string) {
	words, _ := e.Event.Words()
	target = e.Target.Name
	switch self := e.Actor.Type != ByKey && (e.ActorName == target && target != ErasedPerson || target == ErasedSelf); {
	case self && e.Event == MemberJoined:
		words, target = EventWords{Did: "joined the hub", Tried: "join the hub"}, ""
	case self && e.Event == MemberRemoved:
		words, target = EventWords{Did: "left the hub", Tried: "leave the hub"}, ""
	case self && e.Event == TeamMemberAdded:
		words, target = EventWords{Did: "joined a team", Tried: "join a team"}, ""
	case self && e.Event == TeamMemberRemoved:
		words, target = EventWords{Did: "left a team", Tried: "leave a team"}, ""
	case self && e.Event == TemporaryRoleRequested:
		words, target = EventWords{Did: "asked for a temporary role", Tried: "ask for a temporary role"}, ""
	case self && e.Event == TemporaryRoleEnded:
		words, target = EventWords{Did: "gave up a temporary role", Tried: "give up a temporary role"}, ""
	case e.turnsWebhook() != "":
		words = EventWords{Did: "turned " + e.turnsWebhook() + " the webhook for", Tried: "turn " + e.turnsWebhook() + " the webhook for"}
	case e.Event == WebhookUpdated && len(e.Changes) == 1 && e.Changes[0].Field == "set by":
		words = EventWords{Did: "took over the webhook for", Tried: "take over the webhook for"}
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
