package models

import (
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Event is a kind of change. Its name is part of the API.
type Event string

// EventType is all that is said of an event: in the portal, the API's reference and the manual.
type EventType struct {
	Event Event
	// Label names it in a filter. That of an unknown event is empty.
	Label i18n.Message
	// Did and Tried come before the target's name. Note is for the manual.
	Did, Tried, Note string
	// Target is the type of its target, and Fields is those that its changes can have. A test compares both with real events.
	Target, Fields string
	// Uses is the capability that it counts as a use of, where that doesn't depend on its target.
	Uses string
	// ChangesNothing keeps it out of the feed.
	ChangesNothing bool
}

// EventTypes is in the order in which they are declared.
var EventTypes []EventType

func declare(t EventType) Event {
	EventTypes = append(EventTypes, t)
	return t.Event
}

// Type also reports whether the event is a known one.
func (e Event) Type() (EventType, bool) {
	if i := slices.IndexFunc(EventTypes, func(t EventType) bool { return t.Event == e }); i >= 0 {
		return EventTypes[i], true
	}
	return EventType{Event: e, Did: string(e), Tried: string(e)}, false
}

// IsInFeed reports whether the feed and webhooks tell of an entry of this kind.
func (e Event) IsInFeed() bool {
	t, known := e.Type()
	return known && !t.ChangesNothing
}

// FeedEvents lists the events that the feed and webhooks tell of.
func FeedEvents() []EventType {
	return slices.DeleteFunc(slices.Clone(EventTypes), func(t EventType) bool { return t.ChangesNothing })
}

// Everything that can happen in a hub.
var (
	HubCreated = declare(EventType{Event: "hub.create", Label: "Hub created", Did: "created the hub", Tried: "create the hub",
		Target: HubTarget, Fields: "external_id, imported, owner, owner_external_id, plan", Note: "Its Owner is in the change `owner`. Neither they nor what it was imported with get events of their own"})
	HubUpdated = declare(EventType{Event: "hub.update", Label: "Hub changed", Did: "changed the hub", Tried: "change the hub",
		Target: HubTarget, Fields: "external_id, name, strict_delegation, support_visits, two_factors_required"})
	PlanChanged = declare(EventType{Event: "hub.plan.update", Label: "Plan changed", Did: "changed the plan of", Tried: "change the plan of",
		Target: HubTarget, Fields: "plan, seats"})
	SupportVisited = declare(EventType{Event: "hub.support.visit", Label: "Support visit", Did: "opened a support visit for", Tried: "open a support visit for",
		Target: SupportTarget, Fields: "reason, until"})
	DomainAdded = declare(EventType{Event: "hub.domain.create", Label: "Domain added", Did: "added the domain", Tried: "add the domain",
		Target: DomainTarget})
	DomainVerified = declare(EventType{Event: "hub.domain.verify", Label: "Domain verified", Did: "verified the domain", Tried: "verify the domain",
		Target: DomainTarget, Fields: "proof"})
	DomainRemoved = declare(EventType{Event: "hub.domain.delete", Label: "Domain removed", Did: "removed the domain", Tried: "remove the domain",
		Target: DomainTarget})
	DirectoryCreated = declare(EventType{Event: "hub.directory.create", Label: "Directory set up", Did: "set up the directory of", Tried: "set up the directory of",
		Target: DirectoryTarget, Fields: "default_role, state"})
	DirectoryUpdated = declare(EventType{Event: "hub.directory.update", Label: "Directory changed", Did: "changed the directory of", Tried: "change the directory of",
		Target: DirectoryTarget, Fields: "default_role, group_roles, revoke_keys, state"})
	DirectoryRotated = declare(EventType{Event: "hub.directory.rotate", Label: "Directory's secret rotated", Did: "rotated the directory's secret of", Tried: "rotate the directory's secret of",
		Target: DirectoryTarget, Fields: "old_secret_ends, secret_that_ends"})
	DirectoryDeleted = declare(EventType{Event: "hub.directory.delete", Label: "Directory deleted", Did: "deleted the directory of", Tried: "delete the directory of",
		Target: DirectoryTarget, Note: "Its members and teams stay"})
	SSOEntered = declare(EventType{Event: "hub.sso.create", Label: "Provider entered", Did: "entered a provider for", Tried: "enter a provider for",
		Target: SSOTarget, Fields: "provider, type", Note: "It is not used until it passes a test"})
	SSOTested = declare(EventType{Event: "hub.sso.test", Label: "Single sign-on tested", Did: "tested the single sign-on of", Tried: "test the single sign-on of",
		Target: SSOTarget, Fields: "result", ChangesNothing: true})
	SSOUpdated = declare(EventType{Event: "hub.sso.update", Label: "Single sign-on changed", Did: "changed the single sign-on of", Tried: "change the single sign-on of",
		Target: SSOTarget, Fields: "certificates, connection, join_role, provider, sign_in_url, state, two_factors"})
	SSODeleted = declare(EventType{Event: "hub.sso.delete", Label: "Single sign-on deleted", Did: "deleted the single sign-on of", Tried: "delete the single sign-on of",
		Target: SSOTarget, Note: "Its members stay"})
	SetupLinkCreated = declare(EventType{Event: "hub.directory.setup-link.create", Label: "Set-up link made", Did: "made a set-up link for", Tried: "make a set-up link for",
		Target: DirectoryTarget, Fields: "until"})
	SetupLinkRevoked = declare(EventType{Event: "hub.directory.setup-link.delete", Label: "Set-up link revoked", Did: "revoked the set-up link of", Tried: "revoke the set-up link of",
		Target: DirectoryTarget})
	HubTransferred = declare(EventType{Event: "hub.transfer", Label: "Ownership transferred", Did: "transferred ownership of", Tried: "transfer ownership of",
		Target: HubTarget, Fields: "owner"})
	HubDeleted = declare(EventType{Event: "hub.delete", Label: "Hub deleted", Did: "deleted the hub", Tried: "delete the hub",
		Target: HubTarget, Uses: access.HubDelete, Note: "What was in it gets no events"})
	RoleCreated = declare(EventType{Event: "hub.role.create", Label: "Role created", Did: "created the role", Tried: "create the role",
		Target: RoleTarget, Fields: "capabilities, description, extra, future_capabilities, identifier, name, rank, reason", Uses: access.RolesManage})
	RoleUpdated = declare(EventType{Event: "hub.role.update", Label: "Role changed", Did: "changed the role", Tried: "change the role",
		Target: RoleTarget, Fields: "capabilities, description, extra, future_capabilities, identifier, name, rank, reason", Uses: access.RolesManage})
	RoleDeleted = declare(EventType{Event: "hub.role.delete", Label: "Role deleted", Did: "deleted the role", Tried: "delete the role",
		Target: RoleTarget, Fields: "capabilities, description, extra, future_capabilities, identifier, name, privileges, rank, replaced_with", Uses: access.RolesManage})
	RolesFileApplied = declare(EventType{Event: "hub.definition.apply", Label: "File of roles applied", Did: "applied a file of roles to", Tried: "apply a file of roles to",
		Target: HubTarget})
	MemberJoined = declare(EventType{Event: "hub.membership.create", Label: "Member joined", Did: "added the member", Tried: "add the member",
		Target: MemberTarget, Fields: "external_id, invited_by, role, sso, teams, two_factors", Note: "They were added, or accepted an invite"})
	MemberUpdated = declare(EventType{Event: "hub.membership.update", Label: "Member's role or details changed", Did: "changed the member", Tried: "change the member",
		Target: MemberTarget, Fields: "directory, email, external_id, name, provider, role, sso, two_factors", Uses: access.MembersManage})
	MemberRemoved = declare(EventType{Event: "hub.membership.delete", Label: "Member removed or left", Did: "removed the member", Tried: "remove the member",
		Target: MemberTarget, Fields: "account, external_id, privileges, role, teams, temporary_role", Uses: access.MembersManage, Note: "Deleting their account counts too"})
	MemberWasSuspended = declare(EventType{Event: "hub.membership.suspend", Label: "Member suspended", Did: "suspended", Tried: "suspend",
		Target: MemberTarget, Fields: "state", Uses: access.MembersManage})
	MemberRestored = declare(EventType{Event: "hub.membership.restore", Label: "Member restored", Did: "restored", Tried: "restore",
		Target: MemberTarget, Fields: "state", Uses: access.MembersManage})
	MemberDisabled = declare(EventType{Event: "hub.membership.disable", Label: "Member's account disabled", Did: "disabled the account of", Tried: "disable the account of",
		Target: MemberTarget, Note: "They are denied everything"})
	MemberEnabled = declare(EventType{Event: "hub.membership.enable", Label: "Member's account enabled", Did: "enabled the account of", Tried: "enable the account of",
		Target: MemberTarget})
	PersonErased = declare(EventType{Event: "hub.person.erase", Label: "Person erased", Did: "erased a person from", Tried: "erase a person from",
		Target: HubTarget, Fields: "account", Note: "Erase your own copies too"})
	TeamCreated = declare(EventType{Event: "hub.team.create", Label: "Team created", Did: "created the team", Tried: "create the team",
		Target: TeamTarget, Fields: "description, identifier, name, rank", Uses: access.MembersManage})
	TeamUpdated = declare(EventType{Event: "hub.team.update", Label: "Team changed", Did: "changed the team", Tried: "change the team",
		Target: TeamTarget, Fields: "description, directory, identifier, name, rank", Uses: access.MembersManage})
	TeamDeleted = declare(EventType{Event: "hub.team.delete", Label: "Team deleted", Did: "deleted the team", Tried: "delete the team",
		Target: TeamTarget, Fields: "description, identifier, member_count, members, name, privileges, rank", Uses: access.MembersManage, Note: "`members` has the email addresses of up to 1,000"})
	TeamMemberAdded = declare(EventType{Event: "hub.team.member.add", Label: "Added to a team", Did: "added to a team", Tried: "add to a team",
		Target: MemberTarget, Fields: "teams", Uses: access.MembersManage})
	TeamMemberRemoved = declare(EventType{Event: "hub.team.member.remove", Label: "Removed from a team", Did: "removed from a team", Tried: "remove from a team",
		Target: MemberTarget, Fields: "teams", Uses: access.MembersManage})
	MemberReset = declare(EventType{Event: "hub.membership.password-reset", Label: "Member's password reset", Did: "reset the password of", Tried: "reset the password of",
		Target: MemberTarget})
	MemberFactorReset = declare(EventType{Event: "hub.membership.two-factor-reset", Label: "Member's second factor reset", Did: "reset the second factor of", Tried: "reset the second factor of",
		Target: MemberTarget})
	SignedInBySSO = declare(EventType{Event: "hub.membership.sign-in", Label: "Signed in by single sign-on", Did: "used single sign-on as", Tried: "use single sign-on as",
		Target: MemberTarget, ChangesNothing: true})
	PortalLinkCreated = declare(EventType{Event: "hub.membership.portal-link.create", Label: "Portal link made", Did: "made a portal link for", Tried: "make a portal link for",
		Target: MemberTarget, Fields: "fresh_until"})
	PortalSessionsEnded = declare(EventType{Event: "hub.membership.sessions.delete", Label: "Portal-link sign-ins ended", Did: "ended the portal-link sign-ins of", Tried: "end the portal-link sign-ins of",
		Target: MemberTarget})
	TemporaryRoleRequested = declare(EventType{Event: "hub.membership.temporary-role.request", Label: "Temporary role asked for", Did: "asked for a temporary role for", Tried: "ask for a temporary role for",
		Target: MemberTarget, Fields: "duration, reason, requested_role"})
	TemporaryRoleGranted = declare(EventType{Event: "hub.membership.temporary-role.grant", Label: "Temporary role granted", Did: "granted a temporary role to", Tried: "grant a temporary role to",
		Target: MemberTarget, Fields: "duration, reason, temporary_role, until", Uses: access.MembersManage, Note: "Approving a request counts too"})
	TemporaryRoleDeclined = declare(EventType{Event: "hub.membership.temporary-role.decline", Label: "Temporary role declined", Did: "declined a temporary role for", Tried: "decline a temporary role for",
		Target: MemberTarget, Fields: "duration, reason, requested_role", Uses: access.MembersManage})
	TemporaryRoleEnded = declare(EventType{Event: "hub.membership.temporary-role.end", Label: "Temporary role ended early", Did: "ended the temporary role of", Tried: "end the temporary role of",
		Target: MemberTarget, Fields: "duration, reason, requested_role, temporary_role", Uses: access.MembersManage, Note: "Withdrawing a request counts too"})
	TemporaryRoleExpired = declare(EventType{Event: "hub.membership.temporary-role.expire", Label: "Temporary role ran out", Did: "noted the end of the temporary role of", Tried: "note the end of the temporary role of",
		Target: MemberTarget, Fields: "expired_at, temporary_role"})
	InviteSent = declare(EventType{Event: "hub.invite.create", Label: "Invite sent", Did: "invited", Tried: "invite",
		Target: InviteTarget, Fields: "role, teams", Uses: access.InvitesSend})
	InviteResent = declare(EventType{Event: "hub.invite.resend", Label: "Invite resent", Did: "resent the invite to", Tried: "resend the invite to",
		Target: InviteTarget, Fields: "expiry, sender", Uses: access.InvitesSend})
	InviteMoved = declare(EventType{Event: "hub.invite.update", Label: "Invite changed", Did: "changed the invite to", Tried: "change the invite to",
		Target: InviteTarget, Fields: "role, sender", Note: "Its role was deleted and replaced"})
	InviteWithdrawn = declare(EventType{Event: "hub.invite.delete", Label: "Invite revoked", Did: "revoked the invite to", Tried: "revoke the invite to",
		Target: InviteTarget, Fields: "role", Uses: access.InvitesManage})
	InviteTurnedDown = declare(EventType{Event: "hub.invite.decline", Label: "Invite declined", Did: "declined the invite to", Tried: "decline the invite to",
		Target: InviteTarget, Fields: "role"})
	InviteRanOut = declare(EventType{Event: "hub.invite.expire", Label: "Invite expired", Did: "noted the expiry of the invite to", Tried: "note the expiry of the invite to",
		Target: InviteTarget, Fields: "expired_at"})
	KeyCreated = declare(EventType{Event: "hub.apikey.create", Label: "API key created", Did: "created the API key", Tried: "create the API key",
		Target: KeyTarget, Fields: "expiry, ips, role, secret", Note: "`secret` is `imported` for one that came by its digest", Uses: access.KeysManage})
	KeyUpdated = declare(EventType{Event: "hub.apikey.update", Label: "API key changed", Did: "changed the API key", Tried: "change the API key",
		Target: KeyTarget, Fields: "expiry, ips, name, role", Uses: access.KeysManage})
	KeyRotated = declare(EventType{Event: "hub.apikey.rotate", Label: "API key rotated", Did: "rotated the API key", Tried: "rotate the API key",
		Target: KeyTarget, Fields: "expiry, old_secret_ends, secret_that_ends", Uses: access.KeysManage})
	KeyDeleted = declare(EventType{Event: "hub.apikey.delete", Label: "API key revoked", Did: "revoked the API key", Tried: "revoke the API key",
		Target: KeyTarget, Fields: "role", Uses: access.KeysManage})
	KeyRanOut = declare(EventType{Event: "hub.apikey.expire", Label: "API key expired", Did: "noted the expiry of the API key", Tried: "note the expiry of the API key",
		Target: KeyTarget, Fields: "expired_at"})
	ResourceCreated = declare(EventType{Event: "hub.resource.create", Label: "Resource created", Did: "created the resource", Tried: "create the resource",
		Target: ResourceTarget, Fields: "acl, name, parent, privileges"})
	ResourceUpdated = declare(EventType{Event: "hub.resource.update", Label: "Resource renamed", Did: "renamed the resource", Tried: "rename the resource",
		Target: ResourceTarget, Fields: "managed, name", Note: "The product's first PUT of one that a customer made counts too"})
	ResourceMoved = declare(EventType{Event: "hub.resource.move", Label: "Resource moved", Did: "moved the resource", Tried: "move the resource",
		Target: ResourceTarget, Fields: "acl_from, parent", Note: "What is inside it moves too, and gets no events"})
	ResourceDeleted = declare(EventType{Event: "hub.resource.delete", Label: "Resource deleted", Did: "deleted the resource", Tried: "delete the resource",
		Target: ResourceTarget, Fields: "acl, name, parent, privileges"})
	ACLChanged = declare(EventType{Event: "hub.resource.access.update", Label: "Access to a resource changed", Did: "changed access to", Tried: "change access to",
		Target: ResourceTarget, Fields: "acl, privileges"})
	WebhookCreated = declare(EventType{Event: "hub.webhook.create", Label: "Webhook added", Did: "added a webhook for", Tried: "add a webhook for",
		Target: WebhookTarget, Fields: "host, types", Uses: access.WebhooksManage})
	WebhookUpdated = declare(EventType{Event: "hub.webhook.update", Label: "Webhook changed", Did: "changed the webhook for", Tried: "change the webhook for",
		Target: WebhookTarget, Fields: "host, reason, set_by, state, types, url", Uses: access.WebhooksManage, Note: "Turning it on or off counts too"})
	WebhookRotated = declare(EventType{Event: "hub.webhook.rotate", Label: "Webhook's secret rotated", Did: "rotated the secret of the webhook for", Tried: "rotate the secret of the webhook for",
		Target: WebhookTarget, Fields: "old_secret_ends, secret_that_ends", Uses: access.WebhooksManage})
	WebhookDeleted = declare(EventType{Event: "hub.webhook.delete", Label: "Webhook deleted", Did: "deleted the webhook for", Tried: "delete the webhook for",
		Target: WebhookTarget, Fields: "host, types", Uses: access.WebhooksManage})
	WebhookTested = declare(EventType{Event: "hub.webhook.test", Label: "Webhook tested", Did: "sent a test to the webhook for", Tried: "send a test to the webhook for",
		Target: WebhookTarget, Uses: access.WebhooksManage, ChangesNothing: true, Note: "It goes to that webhook alone, is in no feed, and has the `seq` 0"})
	WebhookRetried = declare(EventType{Event: "hub.webhook.retry", Label: "Webhook's deliveries retried", Did: "retried deliveries of the webhook for", Tried: "retry deliveries of the webhook for",
		Target: WebhookTarget, Uses: access.WebhooksManage, ChangesNothing: true})
)

// What happens outside any hub, and goes into the installation's log.
const (
	ServiceTokenCreated Event = "service-token.create"
	ServiceTokenRotated Event = "service-token.rotate"
	ServiceTokenRevoked Event = "service-token.revoke"
	SSOClientCreated    Event = "sso-client.create"
	SSOClientUpdated    Event = "sso-client.update"
	SSOClientRotated    Event = "sso-client.rotate"
	SSOClientDeleted    Event = "sso-client.delete"
	SigningKeyRotated   Event = "signing-key.rotate"
	AccountDeleted      Event = "account.delete"
	AccountDisabled     Event = "account.disable"
	AccountEnabled      Event = "account.enable"
	AccountErased       Event = "account.erase"
	OutboxReleased      Event = "outbox.release"
	SecretKeyRotated    Event = "secret-key.rotate"
)
