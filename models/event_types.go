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
	// Did and Tried are an entry's sentence. They take the actor, and then the target.
	Did, Tried i18n.Message
	// Note is for the manual.
	Note string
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
	return EventType{Event: e}, false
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
	HubCreated = declare(EventType{Event: "hub.create", Label: "Hub created",
		Did: "audit|{actor} created the hub {hub}", Tried: "audit|{actor} tried to create the hub {hub}",
		Target: HubTarget, Fields: "external_id, imported, locale, owner, owner_external_id, plan", Note: "Its Owner is in the change `owner`. Neither they nor what it was imported with get events of their own"})
	HubUpdated = declare(EventType{Event: "hub.update", Label: "Hub changed",
		Did: "audit|{actor} changed the hub {hub}", Tried: "audit|{actor} tried to change the hub {hub}",
		Target: HubTarget, Fields: "external_id, locale, name, strict_delegation, support_visits, two_factors_required"})
	PlanChanged = declare(EventType{Event: "hub.plan.update", Label: "Plan changed",
		Did: "audit|{actor} changed the plan of {hub}", Tried: "audit|{actor} tried to change the plan of {hub}",
		Target: HubTarget, Fields: "plan, seats"})
	SupportVisited = declare(EventType{Event: "hub.support.visit", Label: "Support visit",
		Did: "audit|{actor} opened a support visit for {person}", Tried: "audit|{actor} tried to open a support visit for {person}",
		Target: SupportTarget, Fields: "reason, until"})
	DomainAdded = declare(EventType{Event: "hub.domain.create", Label: "Domain added",
		Did: "audit|{actor} added the domain {domain}", Tried: "audit|{actor} tried to add the domain {domain}",
		Target: DomainTarget})
	DomainVerified = declare(EventType{Event: "hub.domain.verify", Label: "Domain verified",
		Did: "audit|{actor} verified the domain {domain}", Tried: "audit|{actor} tried to verify the domain {domain}",
		Target: DomainTarget, Fields: "proof"})
	DomainRemoved = declare(EventType{Event: "hub.domain.delete", Label: "Domain removed",
		Did: "audit|{actor} removed the domain {domain}", Tried: "audit|{actor} tried to remove the domain {domain}",
		Target: DomainTarget})
	DirectoryCreated = declare(EventType{Event: "hub.directory.create", Label: "Directory set up",
		Did: "audit|{actor} set up the directory of {hub}", Tried: "audit|{actor} tried to set up the directory of {hub}",
		Target: DirectoryTarget, Fields: "default_role, state"})
	DirectoryUpdated = declare(EventType{Event: "hub.directory.update", Label: "Directory changed",
		Did: "audit|{actor} changed the directory of {hub}", Tried: "audit|{actor} tried to change the directory of {hub}",
		Target: DirectoryTarget, Fields: "default_role, group_roles, revoke_keys, state"})
	DirectoryRotated = declare(EventType{Event: "hub.directory.rotate", Label: "Directory's secret rotated",
		Did: "audit|{actor} rotated the directory secret of {hub}", Tried: "audit|{actor} tried to rotate the directory secret of {hub}",
		Target: DirectoryTarget, Fields: "old_secret_ends, secret_that_ends"})
	DirectoryDeleted = declare(EventType{Event: "hub.directory.delete", Label: "Directory deleted",
		Did: "audit|{actor} deleted the directory of {hub}", Tried: "audit|{actor} tried to delete the directory of {hub}",
		Target: DirectoryTarget, Note: "Its members and teams stay"})
	SSOEntered = declare(EventType{Event: "hub.sso.create", Label: "Provider entered",
		Did: "audit|{actor} entered a provider for {hub}", Tried: "audit|{actor} tried to enter a provider for {hub}",
		Target: SSOTarget, Fields: "provider, type", Note: "It is not used until it passes a test"})
	SSOTested = declare(EventType{Event: "hub.sso.test", Label: "Single sign-on tested",
		Did: "audit|{actor} tested the single sign-on of {hub}", Tried: "audit|{actor} tried to test the single sign-on of {hub}",
		Target: SSOTarget, Fields: "result", ChangesNothing: true})
	SSOUpdated = declare(EventType{Event: "hub.sso.update", Label: "Single sign-on changed",
		Did: "audit|{actor} changed the single sign-on of {hub}", Tried: "audit|{actor} tried to change the single sign-on of {hub}",
		Target: SSOTarget, Fields: "certificates, connection, join_role, provider, sign_in_url, state, two_factors"})
	SSODeleted = declare(EventType{Event: "hub.sso.delete", Label: "Single sign-on deleted",
		Did: "audit|{actor} deleted the single sign-on of {hub}", Tried: "audit|{actor} tried to delete the single sign-on of {hub}",
		Target: SSOTarget, Note: "Its members stay"})
	SetupLinkCreated = declare(EventType{Event: "hub.directory.setup-link.create", Label: "Set-up link made",
		Did: "audit|{actor} made a set-up link for {hub}", Tried: "audit|{actor} tried to make a set-up link for {hub}",
		Target: DirectoryTarget, Fields: "until"})
	SetupLinkRevoked = declare(EventType{Event: "hub.directory.setup-link.delete", Label: "Set-up link revoked",
		Did: "audit|{actor} revoked the set-up link of {hub}", Tried: "audit|{actor} tried to revoke the set-up link of {hub}",
		Target: DirectoryTarget})
	HubTransferred = declare(EventType{Event: "hub.transfer", Label: "Ownership transferred",
		Did: "audit|{actor} transferred ownership of {hub}", Tried: "audit|{actor} tried to transfer ownership of {hub}",
		Target: HubTarget, Fields: "owner"})
	HubDeleted = declare(EventType{Event: "hub.delete", Label: "Hub deleted",
		Did: "audit|{actor} deleted the hub {hub}", Tried: "audit|{actor} tried to delete the hub {hub}",
		Target: HubTarget, Uses: access.HubDelete, Note: "What was in it gets no events"})
	RoleCreated = declare(EventType{Event: "hub.role.create", Label: "Role created",
		Did: "audit|{actor} created the role {role}", Tried: "audit|{actor} tried to create the role {role}",
		Target: RoleTarget, Fields: "capabilities, description, extra, future_capabilities, identifier, name, rank, reason", Uses: access.RolesManage})
	RoleUpdated = declare(EventType{Event: "hub.role.update", Label: "Role changed",
		Did: "audit|{actor} changed the role {role}", Tried: "audit|{actor} tried to change the role {role}",
		Target: RoleTarget, Fields: "capabilities, description, extra, future_capabilities, identifier, name, rank, reason", Uses: access.RolesManage})
	RoleDeleted = declare(EventType{Event: "hub.role.delete", Label: "Role deleted",
		Did: "audit|{actor} deleted the role {role}", Tried: "audit|{actor} tried to delete the role {role}",
		Target: RoleTarget, Fields: "capabilities, description, extra, future_capabilities, identifier, name, privileges, rank, replaced_with", Uses: access.RolesManage})
	RolesFileApplied = declare(EventType{Event: "hub.definition.apply", Label: "File of roles applied",
		Did: "audit|{actor} applied a file of roles to {hub}", Tried: "audit|{actor} tried to apply a file of roles to {hub}",
		Target: HubTarget})
	MemberJoined = declare(EventType{Event: "hub.membership.create", Label: "Member joined",
		Did: "audit|{actor} added the member {member}", Tried: "audit|{actor} tried to add the member {member}",
		Target: MemberTarget, Fields: "external_id, invited_by, locale, role, sso, teams, two_factors", Note: "They were added, or accepted an invite"})
	MemberUpdated = declare(EventType{Event: "hub.membership.update", Label: "Member's role or details changed",
		Did: "audit|{actor} changed the member {member}", Tried: "audit|{actor} tried to change the member {member}",
		Target: MemberTarget, Fields: "directory, email, external_id, locale, name, provider, role, sso, two_factors", Uses: access.MembersManage})
	MemberRemoved = declare(EventType{Event: "hub.membership.delete", Label: "Member removed or left",
		Did: "audit|{actor} removed the member {member}", Tried: "audit|{actor} tried to remove the member {member}",
		Target: MemberTarget, Fields: "account, external_id, privileges, role, teams, temporary_role", Uses: access.MembersManage, Note: "Deleting their account counts too"})
	MemberWasSuspended = declare(EventType{Event: "hub.membership.suspend", Label: "Member suspended",
		Did: "audit|{actor} suspended {member}", Tried: "audit|{actor} tried to suspend {member}",
		Target: MemberTarget, Fields: "state", Uses: access.MembersManage})
	MemberRestored = declare(EventType{Event: "hub.membership.restore", Label: "Member restored",
		Did: "audit|{actor} restored {member}", Tried: "audit|{actor} tried to restore {member}",
		Target: MemberTarget, Fields: "state", Uses: access.MembersManage})
	MemberDisabled = declare(EventType{Event: "hub.membership.disable", Label: "Member's account disabled",
		Did: "audit|{actor} disabled the account of {member}", Tried: "audit|{actor} tried to disable the account of {member}",
		Target: MemberTarget, Note: "They are denied everything"})
	MemberEnabled = declare(EventType{Event: "hub.membership.enable", Label: "Member's account enabled",
		Did: "audit|{actor} enabled the account of {member}", Tried: "audit|{actor} tried to enable the account of {member}",
		Target: MemberTarget})
	PersonErased = declare(EventType{Event: "hub.person.erase", Label: "Person erased",
		Did: "audit|{actor} erased a person from {hub}", Tried: "audit|{actor} tried to erase a person from {hub}",
		Target: HubTarget, Fields: "account", Note: "Erase your own copies too"})
	TeamCreated = declare(EventType{Event: "hub.team.create", Label: "Team created",
		Did: "audit|{actor} created the team {team}", Tried: "audit|{actor} tried to create the team {team}",
		Target: TeamTarget, Fields: "description, identifier, name, rank", Uses: access.MembersManage})
	TeamUpdated = declare(EventType{Event: "hub.team.update", Label: "Team changed",
		Did: "audit|{actor} changed the team {team}", Tried: "audit|{actor} tried to change the team {team}",
		Target: TeamTarget, Fields: "description, directory, identifier, name, rank", Uses: access.MembersManage})
	TeamDeleted = declare(EventType{Event: "hub.team.delete", Label: "Team deleted",
		Did: "audit|{actor} deleted the team {team}", Tried: "audit|{actor} tried to delete the team {team}",
		Target: TeamTarget, Fields: "description, identifier, member_count, members, name, privileges, rank", Uses: access.MembersManage, Note: "`members` has the email addresses of up to 1,000"})
	TeamMemberAdded = declare(EventType{Event: "hub.team.member.add", Label: "Added to a team",
		Did: "audit|{actor} added {member} to a team", Tried: "audit|{actor} tried to add {member} to a team",
		Target: MemberTarget, Fields: "teams", Uses: access.MembersManage})
	TeamMemberRemoved = declare(EventType{Event: "hub.team.member.remove", Label: "Removed from a team",
		Did: "audit|{actor} removed {member} from a team", Tried: "audit|{actor} tried to remove {member} from a team",
		Target: MemberTarget, Fields: "teams", Uses: access.MembersManage})
	MemberReset = declare(EventType{Event: "hub.membership.password-reset", Label: "Member's password reset",
		Did: "audit|{actor} reset the password of {member}", Tried: "audit|{actor} tried to reset the password of {member}",
		Target: MemberTarget})
	MemberFactorReset = declare(EventType{Event: "hub.membership.two-factor-reset", Label: "Member's second factor reset",
		Did: "audit|{actor} reset the second factor of {member}", Tried: "audit|{actor} tried to reset the second factor of {member}",
		Target: MemberTarget})
	SignedInBySSO = declare(EventType{Event: "hub.membership.sign-in", Label: "Signed in by single sign-on",
		Did: "audit|{actor} used single sign-on as {member}", Tried: "audit|{actor} tried to use single sign-on as {member}",
		Target: MemberTarget, ChangesNothing: true})
	PortalLinkCreated = declare(EventType{Event: "hub.membership.portal-link.create", Label: "Portal link made",
		Did: "audit|{actor} made a portal link for {member}", Tried: "audit|{actor} tried to make a portal link for {member}",
		Target: MemberTarget, Fields: "fresh_until"})
	PortalSessionsEnded = declare(EventType{Event: "hub.membership.sessions.delete", Label: "Portal-link sign-ins ended",
		Did: "audit|{actor} ended the portal-link sign-ins of {member}", Tried: "audit|{actor} tried to end the portal-link sign-ins of {member}",
		Target: MemberTarget})
	TemporaryRoleRequested = declare(EventType{Event: "hub.membership.temporary-role.request", Label: "Temporary role asked for",
		Did: "audit|{actor} asked for a temporary role for {member}", Tried: "audit|{actor} tried to ask for a temporary role for {member}",
		Target: MemberTarget, Fields: "duration, reason, requested_role"})
	TemporaryRoleGranted = declare(EventType{Event: "hub.membership.temporary-role.grant", Label: "Temporary role granted",
		Did: "audit|{actor} granted a temporary role to {member}", Tried: "audit|{actor} tried to grant a temporary role to {member}",
		Target: MemberTarget, Fields: "duration, reason, temporary_role, until", Uses: access.MembersManage, Note: "Approving a request counts too"})
	TemporaryRoleDeclined = declare(EventType{Event: "hub.membership.temporary-role.decline", Label: "Temporary role declined",
		Did: "audit|{actor} declined a temporary role for {member}", Tried: "audit|{actor} tried to decline a temporary role for {member}",
		Target: MemberTarget, Fields: "duration, reason, requested_role", Uses: access.MembersManage})
	TemporaryRoleEnded = declare(EventType{Event: "hub.membership.temporary-role.end", Label: "Temporary role ended early",
		Did: "audit|{actor} ended the temporary role of {member}", Tried: "audit|{actor} tried to end the temporary role of {member}",
		Target: MemberTarget, Fields: "duration, reason, requested_role, temporary_role", Uses: access.MembersManage, Note: "Withdrawing a request counts too"})
	TemporaryRoleExpired = declare(EventType{Event: "hub.membership.temporary-role.expire", Label: "Temporary role ran out",
		Did: "audit|{actor} noted the end of the temporary role of {member}", Tried: "audit|{actor} tried to note the end of the temporary role of {member}",
		Target: MemberTarget, Fields: "expired_at, temporary_role"})
	InviteSent = declare(EventType{Event: "hub.invite.create", Label: "Invite sent",
		Did: "audit|{actor} invited {email}", Tried: "audit|{actor} tried to invite {email}",
		Target: InviteTarget, Fields: "locale, role, teams", Uses: access.InvitesSend})
	InviteResent = declare(EventType{Event: "hub.invite.resend", Label: "Invite resent",
		Did: "audit|{actor} resent the invite to {email}", Tried: "audit|{actor} tried to resend the invite to {email}",
		Target: InviteTarget, Fields: "expiry, sender", Uses: access.InvitesSend})
	InviteMoved = declare(EventType{Event: "hub.invite.update", Label: "Invite changed",
		Did: "audit|{actor} changed the invite to {email}", Tried: "audit|{actor} tried to change the invite to {email}",
		Target: InviteTarget, Fields: "role, sender", Note: "Its role was deleted and replaced"})
	InviteWithdrawn = declare(EventType{Event: "hub.invite.delete", Label: "Invite revoked",
		Did: "audit|{actor} revoked the invite to {email}", Tried: "audit|{actor} tried to revoke the invite to {email}",
		Target: InviteTarget, Fields: "role", Uses: access.InvitesManage})
	InviteTurnedDown = declare(EventType{Event: "hub.invite.decline", Label: "Invite declined",
		Did: "audit|{actor} declined the invite to {email}", Tried: "audit|{actor} tried to decline the invite to {email}",
		Target: InviteTarget, Fields: "role"})
	InviteRanOut = declare(EventType{Event: "hub.invite.expire", Label: "Invite expired",
		Did: "audit|{actor} noted the expiry of the invite to {email}", Tried: "audit|{actor} tried to note the expiry of the invite to {email}",
		Target: InviteTarget, Fields: "expired_at"})
	KeyCreated = declare(EventType{Event: "hub.apikey.create", Label: "API key created",
		Did: "audit|{actor} created the API key {key}", Tried: "audit|{actor} tried to create the API key {key}",
		Target: KeyTarget, Fields: "expiry, ips, role, secret", Note: "`secret` is `imported` for one that came by its digest", Uses: access.KeysManage})
	KeyUpdated = declare(EventType{Event: "hub.apikey.update", Label: "API key changed",
		Did: "audit|{actor} changed the API key {key}", Tried: "audit|{actor} tried to change the API key {key}",
		Target: KeyTarget, Fields: "expiry, ips, name, role", Uses: access.KeysManage})
	KeyRotated = declare(EventType{Event: "hub.apikey.rotate", Label: "API key rotated",
		Did: "audit|{actor} rotated the API key {key}", Tried: "audit|{actor} tried to rotate the API key {key}",
		Target: KeyTarget, Fields: "expiry, old_secret_ends, secret_that_ends", Uses: access.KeysManage})
	KeyDeleted = declare(EventType{Event: "hub.apikey.delete", Label: "API key revoked",
		Did: "audit|{actor} revoked the API key {key}", Tried: "audit|{actor} tried to revoke the API key {key}",
		Target: KeyTarget, Fields: "role", Uses: access.KeysManage})
	KeyRanOut = declare(EventType{Event: "hub.apikey.expire", Label: "API key expired",
		Did: "audit|{actor} noted the expiry of the API key {key}", Tried: "audit|{actor} tried to note the expiry of the API key {key}",
		Target: KeyTarget, Fields: "expired_at"})
	ResourceCreated = declare(EventType{Event: "hub.resource.create", Label: "Resource created",
		Did: "audit|{actor} created the resource {resource}", Tried: "audit|{actor} tried to create the resource {resource}",
		Target: ResourceTarget, Fields: "acl, name, parent, privileges"})
	ResourceUpdated = declare(EventType{Event: "hub.resource.update", Label: "Resource renamed",
		Did: "audit|{actor} renamed the resource {resource}", Tried: "audit|{actor} tried to rename the resource {resource}",
		Target: ResourceTarget, Fields: "managed, name", Note: "The product's first PUT of one that a customer made counts too"})
	ResourceMoved = declare(EventType{Event: "hub.resource.move", Label: "Resource moved",
		Did: "audit|{actor} moved the resource {resource}", Tried: "audit|{actor} tried to move the resource {resource}",
		Target: ResourceTarget, Fields: "acl_from, parent", Note: "What is inside it moves too, and gets no events"})
	ResourceDeleted = declare(EventType{Event: "hub.resource.delete", Label: "Resource deleted",
		Did: "audit|{actor} deleted the resource {resource}", Tried: "audit|{actor} tried to delete the resource {resource}",
		Target: ResourceTarget, Fields: "acl, name, parent, privileges"})
	ACLChanged = declare(EventType{Event: "hub.resource.access.update", Label: "Access to a resource changed",
		Did: "audit|{actor} changed access to {resource}", Tried: "audit|{actor} tried to change access to {resource}",
		Target: ResourceTarget, Fields: "acl, privileges"})
	WebhookCreated = declare(EventType{Event: "hub.webhook.create", Label: "Webhook added",
		Did: "audit|{actor} added a webhook for {host}", Tried: "audit|{actor} tried to add a webhook for {host}",
		Target: WebhookTarget, Fields: "host, types", Uses: access.WebhooksManage})
	WebhookUpdated = declare(EventType{Event: "hub.webhook.update", Label: "Webhook changed",
		Did: "audit|{actor} changed the webhook for {host}", Tried: "audit|{actor} tried to change the webhook for {host}",
		Target: WebhookTarget, Fields: "host, reason, set_by, state, types, url", Uses: access.WebhooksManage, Note: "Turning it on or off counts too"})
	WebhookRotated = declare(EventType{Event: "hub.webhook.rotate", Label: "Webhook's secret rotated",
		Did: "audit|{actor} rotated the secret of the webhook for {host}", Tried: "audit|{actor} tried to rotate the secret of the webhook for {host}",
		Target: WebhookTarget, Fields: "old_secret_ends, secret_that_ends", Uses: access.WebhooksManage})
	WebhookDeleted = declare(EventType{Event: "hub.webhook.delete", Label: "Webhook deleted",
		Did: "audit|{actor} deleted the webhook for {host}", Tried: "audit|{actor} tried to delete the webhook for {host}",
		Target: WebhookTarget, Fields: "host, types", Uses: access.WebhooksManage})
	WebhookTested = declare(EventType{Event: "hub.webhook.test", Label: "Webhook tested",
		Did: "audit|{actor} sent a test to the webhook for {host}", Tried: "audit|{actor} tried to send a test to the webhook for {host}",
		Target: WebhookTarget, Uses: access.WebhooksManage, ChangesNothing: true, Note: "It goes to that webhook alone, is in no feed, and has the `seq` 0"})
	WebhookRetried = declare(EventType{Event: "hub.webhook.retry", Label: "Webhook's deliveries retried",
		Did: "audit|{actor} retried deliveries of the webhook for {host}", Tried: "audit|{actor} tried to retry deliveries of the webhook for {host}",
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
