package paths

import (
	"net/url"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
)

// Hub is a hub's id, and gives the paths of its pages.
type Hub string

func (h Hub) path(parts ...string) string {
	return strings.Join(append([]string{Hubs, string(h)}, parts...), "/")
}

func (h Hub) Overview() string { return h.path() }

func (h Hub) Search() string { return h.path("search") }

func (h Hub) Roles() string               { return h.path("roles") }
func (h Hub) NewRole() string             { return h.path("roles", "new") }
func (h Hub) CopyRole(id string) string   { return WithQuery(h.NewRole(), "from", id) }
func (h Hub) Role(id string) string       { return h.path("roles", id) }
func (h Hub) ResetRole(id string) string  { return h.path("roles", id, "reset") }
func (h Hub) DeleteRole(id string) string { return h.path("roles", id, "delete") }

func (h Hub) Members() string                  { return h.path("members") }
func (h Hub) Member(id string) string          { return h.path("members", id) }
func (h Hub) BulkMembers() string              { return h.path("members", "bulk") }
func (h Hub) MembersWith(roleID string) string { return WithQuery(h.Members(), "role", roleID) }
func (h Hub) MemberRole(id string) string      { return h.path("members", id, "role") }
func (h Hub) ExternalID(id string) string      { return h.path("members", id, "external-id") }
func (h Hub) RemoveMember(id string) string    { return h.path("members", id, "remove") }

func (h Hub) SuspendMember(id string) string { return h.path("members", id, "suspend") }
func (h Hub) RestoreMember(id string) string { return h.path("members", id, "restore") }

func (h Hub) Teams() string                  { return h.path("teams") }
func (h Hub) TeamsOf(memberID string) string { return WithQuery(h.Teams(), "member", memberID) }
func (h Hub) NewTeam() string                { return h.path("teams", "new") }
func (h Hub) Team(id string) string          { return h.path("teams", id) }
func (h Hub) TeamReach(id string) string     { return h.path("teams", id, "reach") }
func (h Hub) EditTeam(id string) string      { return h.path("teams", id, "edit") }
func (h Hub) DeleteTeam(id string) string    { return h.path("teams", id, "delete") }
func (h Hub) AddToTeam(id string) string     { return h.path("teams", id, "add") }
func (h Hub) RemoveFromTeam(id, memberID string) string {
	return h.path("teams", id, "members", memberID, "remove")
}

func (h Hub) Invites() string               { return h.path("invites") }
func (h Hub) BulkInvites() string           { return h.path("invites", "bulk") }
func (h Hub) ResendInvite(id string) string { return h.path("invites", id, "resend") }
func (h Hub) RevokeInvite(id string) string { return h.path("invites", id, "revoke") }

func (h Hub) Keys() string                  { return h.path("api-keys") }
func (h Hub) KeysWith(roleID string) string { return WithQuery(h.Keys(), "role", roleID) }
func (h Hub) Key(id string) string          { return h.path("api-keys", id) }
func (h Hub) EditKey(id string) string      { return h.path("api-keys", id, "edit") }
func (h Hub) RotateKey(id string) string    { return h.path("api-keys", id, "rotate") }
func (h Hub) RevokeKey(id string) string    { return h.path("api-keys", id, "revoke") }

func (h Hub) Webhooks() string         { return h.path("webhooks") }
func (h Hub) NewWebhook() string       { return h.path("webhooks", "new") }
func (h Hub) Webhook(id string) string { return h.path("webhooks", id) }

func (h Hub) EditWebhook(id string) string     { return h.path("webhooks", id, "edit") }
func (h Hub) TakeOverWebhook(id string) string { return h.path("webhooks", id, "take-over") }
func (h Hub) RotateWebhook(id string) string   { return h.path("webhooks", id, "rotate") }
func (h Hub) TurnOffWebhook(id string) string  { return h.path("webhooks", id, "off") }
func (h Hub) TurnOnWebhook(id string) string   { return h.path("webhooks", id, "on") }
func (h Hub) DeleteWebhook(id string) string   { return h.path("webhooks", id, "delete") }
func (h Hub) TestWebhook(id string) string     { return h.path("webhooks", id, "test") }
func (h Hub) RetryWebhook(id string) string    { return h.path("webhooks", id, "retry") }

func (h Hub) Delivery(webhookID, id string) string {
	return h.path("webhooks", webhookID, "deliveries", id)
}
func (h Hub) RetryDelivery(webhookID, id string) string { return h.Delivery(webhookID, id) + "/retry" }

func (h Hub) SignOut() string { return h.path("sign-out") }

func (h Hub) Audit() string { return h.path("audit") }

func (h Hub) Settings() string      { return h.path("settings") }
func (h Hub) SupportVisits() string { return h.path("settings", "support") }
func (h Hub) Plan() string          { return h.path("plan") }
func (h Hub) Delegation() string    { return h.path("settings", "delegation") }
func (h Hub) Language() string      { return h.path("settings", "language") }
func (h Hub) TwoFactors() string    { return h.path("settings", "two-factors") }
func (h Hub) Transfer() string      { return h.path("settings", "transfer") }
func (h Hub) Leave() string         { return h.path("settings", "leave") }
func (h Hub) Delete() string        { return h.path("settings", "delete") }

func (h Hub) Resources() string   { return h.path("resources") }
func (h Hub) NewResource() string { return h.path("resources", "new") }
func (h Hub) Resource(name access.ResourceName) string {
	return h.path("resources", url.PathEscape(name.Type), url.PathEscape(name.Identifier))
}
func (h Hub) RenameResource(name access.ResourceName) string { return h.Resource(name) + "/rename" }
func (h Hub) MoveResource(name access.ResourceName) string   { return h.Resource(name) + "/move" }
func (h Hub) DeleteResource(name access.ResourceName) string { return h.Resource(name) + "/delete" }
func (h Hub) RemoveACL(name access.ResourceName) string      { return h.Resource(name) + "/remove-acl" }
func (h Hub) Share(name access.ResourceName) string          { return h.Resource(name) + "/share" }
func (h Hub) ShareWith(name access.ResourceName, key string) string {
	return WithQuery(h.Share(name), "with", key)
}
func (h Hub) NewResourceIn(childType, parent string) string {
	return h.NewResource() + "?" + url.Values{"type": {childType}, "parent": {parent}}.Encode()
}

func (h Hub) Access() string { return h.path("access") }
func (h Hub) WhoCan() string { return h.path("access", "who") }
func (h Hub) Reach() string  { return h.path("access", "reach") }
func (h Hub) WhoCanOn(name access.ResourceName) string {
	return h.WhoCan() + "?" + url.Values{"resource": {name.String()}, "action": {string(access.View)}}.Encode()
}
func (h Hub) Why(subject, action, resource string) string {
	return h.Access() + "?" + url.Values{"subject": {subject}, "action": {action}, "resource": {resource}}.Encode()
}
func (h Hub) ReachOf(subject string) string { return WithQuery(h.Reach(), "subject", subject) }

func (h Hub) Review() string                        { return h.path("review") }
func (h Hub) DropCapabilities(roleID string) string { return h.path("review", "roles", roleID) }

func (h Hub) Compare() string           { return h.path("roles", "compare") }
func (h Hub) RolesFile() string         { return h.path("roles", "definition") }
func (h Hub) ImportInvites() string     { return h.path("invites", "import") }
func (h Hub) ImportResults() string     { return h.path("invites", "results", "import") }
func (h Hub) Export(name string) string { return h.path("exports", name) }

func (h Hub) TemporaryRoles() string            { return h.path("temporary-roles") }
func (h Hub) RequestRole() string               { return h.path("temporary-roles", "request") }
func (h Hub) GrantRole() string                 { return h.path("temporary-roles", "grant") }
func (h Hub) ApproveRequest(id string) string   { return h.path("temporary-roles", id, "approve") }
func (h Hub) DeclineRequest(id string) string   { return h.path("temporary-roles", id, "decline") }
func (h Hub) EndTemporaryRole(id string) string { return h.path("temporary-roles", id, "end") }
