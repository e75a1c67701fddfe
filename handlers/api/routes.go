package api

import (
	"net/http"
	"slices"

	"github.com/hubkeep/hubkeep/handlers/download"
	"github.com/hubkeep/hubkeep/internal/access"
)

const (
	current      = "/v1/hubs/current"
	byExternalID = current + "/members/external/{external_id}"

	get, post, patch, del = http.MethodGet, http.MethodPost, http.MethodPatch, http.MethodDelete
	put                   = http.MethodPut
	created, accepted     = http.StatusCreated, http.StatusAccepted
)

const secondOverlap = "While an overlap runs, another is a 409 unless ends says which secret goes. Without an overlap, both end at once."

func needs(anyOf ...string) []string { return anyOf }

// routes is the API's route table. What it says of capabilities is for the reference: the operations enforce them.
func (a *API) routes() {
	a.hubRoutes()
	a.roleRoutes()
	a.memberRoutes()
	a.teamRoutes()
	a.inviteRoutes()
	a.temporaryRoleRoutes()
	a.keyRoutes()
	a.resourceRoutes()
	a.sharingRoutes()
	a.accessRoutes()
	a.reviewRoutes()
	a.eventRoutes()
	a.productRoutes()
	a.directoryRoutes()
	a.ssoRoutes()
}

func (a *API) hubRoutes() {
	const tag = "Hub"
	route(a, Operation{ID: "whoami", Method: get, Path: "/v1/whoami", checksKey: true, Tag: tag, Summary: "Show the key, its hub and its role"}, whoAmI)
	route(a, Operation{ID: "getHubCapabilities", Method: get, Path: "/v1/hubs/capabilities", Tag: tag, Summary: "List the capabilities", Public: true}, listCapabilities)
	route(a, Operation{ID: "getHub", Method: get, Path: current, Tag: tag, Summary: "Show the hub"}, showHub)
	route(a, Operation{
		ID: "updateHub", Method: patch, Previews: true, Path: current, Tag: tag, Summary: "Rename the hub",
		Needs: needs(access.HubUpdate), Example: `{"name": "Acme"}`,
	}, updateHub)
	route(a, Operation{
		ID: "deleteHub", Method: del, Path: current, Tag: tag, Summary: "Delete the hub", Status: accepted,
		Needs: needs(access.HubDelete), Rules: "Everything in it goes, this key too. It can't be undone.",
	}, deleteHub)
	route(a, Operation{
		ID: "transferHub", Method: post, endsOwnRight: true, Previews: true, Path: current + "/transfer", Tag: tag, Summary: "Transfer the hub",
		Rules:   "It is for the Owner, so it takes a service token with the scope provision, or one that acts as the Owner with X-Hubkeep-Fresh: true.",
		Example: `{"member": "ada@example.com", "keep_role": "admin"}`,
	}, transferHub)
	route(a, Operation{
		ID: "getHubActivity", Method: get, Path: current + "/activity", Tag: tag, Summary: "Read the audit log",
		Needs: needs(access.AuditLogView), Rules: "The newest entry comes first. filter[state] takes success or error.",
	}, listActivity)
}

func (a *API) roleRoutes() {
	const tag, path = "Roles", current + "/roles"
	const hidden = "Every key sees each role's name and rank, and all of its own. Other roles' capabilities and counts need hubs-roles-view or hubs-roles-manage."
	const stale = " With If-Match, it is refused if the role has changed since that ETag."
	route(a, Operation{
		ID: "getRoles", Method: get, Path: path, Tag: tag, Summary: "List roles",
		Rules: hidden + " Sorts by rank, name, identifier, created, updated or id.",
	}, listRoles)
	route(a, Operation{
		ID: "getDefaultRoles", Method: get, Path: path + "/defaults", Tag: tag, Summary: "List the roles of a new hub", Public: true,
		Rules: "They belong to no hub, so their ids are all zeros.",
	}, listDefaultRoles)
	route(a, Operation{ID: "getRole", Method: get, Path: path + "/{id}", Tag: tag, Summary: "Show a role", Rules: hidden}, showRole)
	route(a, Operation{
		ID: "createRole", Method: post, Previews: true, Path: path, Tag: tag, Summary: "Create a role", Status: created,
		Needs: needs(access.RolesManage), Rules: "Its rank must be below the key's, and the key's role must hold every capability in it.",
		Example: `{"name": "Support", "rank": 3, "capabilities": {"specific": ["hubs-members-view"]}}`,
	}, createRole)
	route(a, Operation{
		ID: "updateRole", Method: patch, Previews: true, Path: path + "/{id}", Tag: tag, Summary: "Change a role",
		Needs: needs(access.RolesManage), Rules: "Its old and new ranks must be below the key's, and the key's role must hold every capability that is added." + stale,
		Example: `{"rank": 2}`,
	}, updateRole)
	route(a, Operation{
		ID: "deleteRole", Method: del, Previews: true, Path: path + "/{id}", Tag: tag, Summary: "Delete a role", Status: accepted,
		Needs: needs(access.RolesManage),
		Rules: "Its rank must be below the key's. A role with members, live keys or pending invites needs replace_with, and moving each is judged as if done by hand." + stale,
	}, deleteRole)
}

func (a *API) memberRoutes() {
	const tag, path = "Members", current + "/members"
	const changing = "Their role must be below the key's. A new role must be one that the key may give; an external id needs a role that the key covers."
	const example = `{"external_id": "user-1042"}`
	see, manage := needs(access.MembersView, access.MembersManage), needs(access.MembersManage)
	route(a, Operation{
		ID: "getHubMembers", Method: get, Path: path, Tag: tag, Summary: "List members",
		Needs: see, Rules: "Holds suspended ones too, unless filter[state] is accepted. Sorts by name, email, rank, joined, updated or id.",
	}, listMembers)
	route(a, Operation{ID: "getHubMember", Method: get, Path: path + "/{id}", Tag: tag, Summary: "Show a member", Needs: see,
		Rules: "Here and below, the id may also be an email address, an account id or an external id.",
	}, showMember)
	route(a, Operation{
		ID: "updateHubMember", Method: patch, Previews: true, Path: path + "/{id}", Tag: tag, Summary: "Change a member", Needs: manage, Rules: changing, Example: example,
	}, updateMember)
	route(a, Operation{
		ID: "deleteHubMember", Method: del, Previews: true, Path: path + "/{id}", Tag: tag, Summary: "Remove a member", Status: accepted,
		Needs: manage, Rules: "Their role must be below the key's.",
	}, removeMember)
	route(a, Operation{
		ID: "suspendHubMember", Method: post, safeToRepeat: true, Previews: true, Path: path + "/{id}/suspend", Tag: tag, Summary: "Suspend a member", Needs: manage,
		Rules: "Their role must be below the key's. They keep their role, teams and entries, and may do nothing from the next request on. It is safe to repeat.",
	}, suspendMember)
	route(a, Operation{
		ID: "restoreHubMember", Method: post, safeToRepeat: true, Previews: true, Path: path + "/{id}/restore", Tag: tag, Summary: "Restore a suspended member", Needs: manage,
		Rules: "It is judged as giving them their role and teams anew. It is safe to repeat.",
	}, restoreMember)
	route(a, Operation{
		ID: "changeHubMembers", Method: post, Previews: true, Path: current + "/bulk/members", Tag: tag, Summary: "Do one thing to many members", Needs: manage,
		Rules: "Each is judged by itself, and one that is refused stops no other.", Example: `{"action": "suspend", "members": ["leaver@example.com"]}`,
	}, changeMembers)

	const byAccount = path + "/account/{accountId}"
	route(a, Operation{ID: "getHubMemberAccount", Method: get, Path: byAccount, Tag: tag, Summary: "Show a member, by account", Needs: see}, showMemberByAccount)
	route(a, Operation{
		ID: "updateHubMemberAccount", Method: patch, Previews: true, Path: byAccount, Tag: tag, Summary: "Change a member, by account", Needs: manage, Rules: changing, Example: example,
	}, updateMemberByAccount)
	route(a, Operation{
		ID: "deleteHubMemberAccount", Method: del, Previews: true, Path: byAccount, Tag: tag, Summary: "Remove a member, by account", Status: accepted,
		Needs: manage, Rules: "Their role must be below the key's.",
	}, removeMemberByAccount)

	route(a, Operation{ID: "getHubMemberExternal", Method: get, Path: byExternalID, Tag: tag, Summary: "Show a member, by external id", Needs: see}, showMemberByExternalID)
	route(a, Operation{
		ID: "deleteHubMemberExternal", Method: del, Previews: true, Path: byExternalID, Tag: tag, Summary: "Remove a member, by external id", Status: accepted,
		Needs: manage, Rules: "Their role must be below the key's.",
	}, removeMemberByExternalID)
}

func (a *API) inviteRoutes() {
	const tag, path = "Invites", current + "/invites"
	manage, send := needs(access.InvitesManage), needs(access.InvitesSend)
	route(a, Operation{
		ID: "getHubInvites", Method: get, Path: path, Tag: tag, Summary: "List invites", Needs: manage,
		Rules: "A sender always sees its own. Holds the pending ones unless filter[state] names void, expired, declined or revoked. Sorts by created, updated, expires, recipient or id.",
	}, listInvites)
	route(a, Operation{
		ID: "getHubInvite", Method: get, Path: path + "/{id}", Tag: tag, Summary: "Show an invite", Needs: manage, Rules: "A sender always sees its own.",
	}, showInvite)
	route(a, Operation{
		ID: "createHubInvite", Method: post, Path: path, Tag: tag, Summary: "Send an invite", Status: created,
		Needs: send, Rules: "The role and any teams must be ones that the key may give. Without a mail server, or with send: false, meta.link has the link to pass on.",
		Example: `{"recipient": "new.hire@example.com", "role_id": "ROLE_ID"}`,
	}, sendInvite)
	route(a, Operation{
		ID: "importHubInvites", Method: post, Path: path + "/import", Query: "dry_run=true", Tag: tag, Summary: "Invite everyone in a file", Previews: true, TakesFile: true,
		Needs: send, Rules: "The body is a CSV, TSV, xlsx or ods file of up to 5,000 rows and 5 MiB. Each row is judged by itself, and the answer says which columns were used.", Example: "@people.csv",
	}, importInvites)
	route(a, Operation{
		ID: "resendHubInvite", Method: post, Path: path + "/{id}/resend", Tag: tag, Summary: "Resend an invite",
		Needs: send, Rules: "As for sending, on an invite that the key may revoke. The old link stops working, and the key becomes the sender.",
	}, resendInvite)
	route(a, Operation{
		ID: "changeHubInvites", Method: post, Previews: true, Path: current + "/bulk/invites", Tag: tag, Summary: "Resend or revoke many invites", Needs: manage,
		Rules: "Each is judged by itself, and one that is refused stops no other. A sender may always revoke its own.", Example: `{"action": "revoke", "invites": ["INVITE_ID"]}`,
	}, changeInvites)
	route(a, Operation{
		ID: "deleteHubInvite", Method: del, Path: path + "/{id}", Tag: tag, Summary: "Revoke an invite",
		Needs: manage, Rules: "Its role must be below the key's. A sender may always revoke its own.",
	}, revokeInvite)
}

func (a *API) keyRoutes() {
	const tag, path = "API keys", current + "/api-keys"
	manage := needs(access.KeysManage)
	route(a, Operation{
		ID: "getApiKeys", Method: get, Path: path, Tag: tag, Summary: "List keys", Needs: manage,
		Rules: "Holds the live and inactive (expired) ones unless filter[state] names deleted. Sorts by created, updated, name, expires, last_used or id.",
	}, listKeys)
	route(a, Operation{ID: "getApiKey", Method: get, Path: path + "/{id}", Tag: tag, Summary: "Show a key", Needs: manage}, showKey)
	route(a, Operation{
		ID: "createApiKey", Method: post, Path: path, Tag: tag, Summary: "Create a key", Status: created,
		Needs: manage, Rules: "Its role must be below the caller's, and covered by it. Only this answer has the whole secret.",
		Example: `{"name": "deploys", "role_id": "ROLE_ID", "ips": ["203.0.113.0/24"]}`,
	}, createKey)
	route(a, Operation{
		ID: "updateApiKey", Method: patch, Previews: true, Path: path + "/{id}", Tag: tag, Summary: "Change a key",
		Needs: manage, Rules: "Its role must be below the caller's. Any change but the name also needs a role that the caller covers.",
		Example: `{"ips": []}`,
	}, updateKey)
	route(a, Operation{
		ID: "rotateApiKey", Method: post, Path: path + "/{id}/rotate", Tag: tag, Summary: "Rotate a key",
		Needs: manage, Rules: "As for creating it. The old secret never outlives its expiry. " + secondOverlap, Example: `{"overlap_seconds": 3600}`,
	}, rotateKey)
	route(a, Operation{
		ID: "deleteApiKey", Method: del, Previews: true, Path: path + "/{id}", Tag: tag, Summary: "Revoke a key", Needs: manage,
		Rules: "Its role must be below the caller's. The keys that it made go on working, flagged, unless revoke_keys is true.",
	}, revokeKey)
}

func (a *API) resourceRoutes() {
	const tag, path, named = "Resources", current + "/resources", current + "/resources/{type}/{identifier}"
	registers := []access.Scope{access.ScopeResources, access.ScopeProvision}
	const listed = "Holds only what the key may view. Sorts by tree, identifier, name, created, updated or id."
	route(a, Operation{ID: "getResourceTypes", Method: get, Path: "/v1/hubs/resource-types", Tag: tag, Summary: "List the types of resource", Public: true}, listResourceTypes)
	route(a, Operation{ID: "getAllResources", Method: get, Path: path, Tag: tag, Summary: "List resources of every type", Rules: listed}, listAllResources)
	route(a, Operation{ID: "getResources", Method: get, Path: path + "/{type}", Tag: tag, Summary: "List resources of one type", Rules: listed}, listResources)
	route(a, Operation{ID: "getResource", Method: get, Path: named, Tag: tag, Summary: "Show a resource", Rules: "Needs the action view on it."}, showResource)
	route(a, Operation{
		ID: "createResource", Method: post, Path: path + "/{type}", Tag: tag, Summary: "Create a resource", Status: created, Scopes: registers,
		Rules:   "Needs the capability of the type's action modify and the privilege modify on the parent, or a service token. An ACL is judged as a change from the inherited one.",
		Example: `{"identifier": "eu-west", "name": "Europe"}`,
	}, createResource)
	route(a, Operation{
		ID: "updateResource", Method: patch, Path: named, Tag: tag, Summary: "Rename a resource", Scopes: registers,
		Rules: "Needs the action modify on it, or a service token. One that is managed takes a service token.", Example: `{"name": "Western Europe"}`,
	}, renameResource)
	route(a, Operation{
		ID: "putResource", Method: put, Path: named, Tag: tag, Summary: "Create or rename a resource", MayCreate: true, Scopes: registers,
		Rules: "It is judged as whichever it turns out to be, and is safe to repeat. Only a new resource gets the acl. Another parent is a 409.", Example: `{"name": "Europe"}`,
	}, putResource)
	route(a, Operation{
		ID: "putResources", Method: post, safeToRepeat: true, Path: path, Tag: tag, Summary: "Create or rename many resources", Scopes: registers,
		Rules:   "Up to 1,000, parents first, each as in a PUT. All are stored, or none.",
		Example: `{"resources": [{"type": "cluster", "identifier": "eu-west"}, {"type": "environment", "identifier": "production", "parent": "eu-west"}]}`,
	}, putResources)
	route(a, Operation{
		ID: "moveResource", Method: post, safeToRepeat: true, Previews: true, Path: named + "/move", Tag: tag, Summary: "Move a resource, with all inside it", Scopes: registers,
		Rules: "Needs the action manage on it and what creating under the new parent needs, or a service token. " +
			"If another ACL comes into force, that is judged as a change to the old one.",
		Example: `{"parent": "eu-west"}`,
	}, moveResource)
	route(a, Operation{
		ID: "updateResourceAccess", Method: patch, Previews: true, Path: named + "/access", Tag: tag, Summary: "Set or remove a resource's ACL",
		Rules: "Needs the action manage on it. Each of roles, teams and members is replaced whole, or stays if it is null. Leaving out one that has entries is a 422. " +
			"Every other role that is not below the key's must keep the privileges that it has there; no ACL counts as all three. " +
			"A team that is not below it, and a member who is above it, must keep their entries.",
		Example: `{"acl": {"roles": {"ROLE_ID": {"view": true, "modify": true, "manage": true}}}}`,
	}, changeAccess)
	route(a, Operation{
		ID: "deleteResource", Method: del, Path: named, Tag: tag, Summary: "Delete a resource", Status: accepted, Scopes: registers,
		Rules: "Needs the action manage on it, or a service token. One that is managed takes a service token. It must have no children. An ACL of its own is judged as if it were removed.",
	}, deleteResource)
}

// AskingRules says who may ask a question about a subject.
const AskingRules = "A key may ask about itself. Other subjects need the right to see both members and roles."

func (a *API) accessRoutes() {
	const tag, path = "Access", current + "/access"
	route(a, Operation{
		ID: "explainAccess", Method: get, Path: path + "/explanation", Query: "action=view&resource=$TYPE/$IDENTIFIER", Tag: tag, Summary: "Explain a decision", Rules: AskingRules,
	}, explain)
	route(a, Operation{ID: "getReach", Method: get, Path: path + "/reach", Tag: tag, Summary: "List what a subject can reach", Rules: AskingRules}, listReach)
}

func (a *API) temporaryRoleRoutes() {
	const tag, path, changing = "Temporary roles", current + "/temporary-roles", "Judged like changing the member's standing role to the temporary one."
	see, manage := needs(access.MembersView, access.MembersManage), needs(access.MembersManage)
	route(a, Operation{
		ID: "getTemporaryRoles", Method: get, Path: path, Tag: tag, Summary: "List requests and temporary roles", Needs: see,
		Rules: "Members ask in the portal. Holds the requested and active ones unless filter[state] names declined, withdrawn, lapsed or ended. Sorts by created, updated, ends, name or id.",
	}, listTemporaryRoles)
	route(a, Operation{ID: "getTemporaryRole", Method: get, Path: path + "/{id}", Tag: tag, Summary: "Show a temporary role", Needs: see}, showTemporaryRole)
	route(a, Operation{
		ID: "grantTemporaryRole", Method: post, Previews: true, Path: path, Tag: tag, Summary: "Grant a temporary role", Status: created, Needs: manage, Rules: changing,
		Example: `{"member_id": "MEMBER_ID", "role_id": "ROLE_ID", "seconds": 3600, "reason": "On call"}`,
	}, grantTemporaryRole)
	route(a, Operation{
		ID: "approveTemporaryRole", Method: post, Previews: true, Path: path + "/{id}/approve", Tag: tag, Summary: "Approve a request", Needs: manage, Rules: changing,
	}, answerRequest(true))
	route(a, Operation{
		ID: "declineTemporaryRole", Method: post, Path: path + "/{id}/decline", Tag: tag, Summary: "Decline a request", Needs: manage, Rules: changing,
	}, answerRequest(false))
	route(a, Operation{
		ID: "endTemporaryRole", Method: del, Previews: true, Path: path + "/{id}", Tag: tag, Summary: "End a temporary role early",
		Needs: manage, Rules: "The member's standing role must be below the key's.",
	}, endTemporaryRole)
}

func (a *API) reviewRoutes() {
	const tag, exports = "Reviews and files", current + "/exports/"
	roles, members, audit := needs(access.RolesView, access.RolesManage), needs(access.MembersView, access.MembersManage), needs(access.AuditLogView)
	export := func(id, path, summary string, anyOf []string) Operation {
		return Operation{ID: id, Method: get, Path: path, Tag: tag, Summary: summary, Needs: anyOf}
	}
	route(a, export("getReview", current+"/review", "List unused access", slices.Concat(roles, members, needs(access.KeysManage))), showReview)
	downloadRoute(a, export("exportMembers", exports+"members.csv", "Export the members", members), download.CSV, whole(download.Source.Members))
	downloadRoute(a, export("exportTeams", exports+"teams.csv", "Export the teams with their members", members), download.CSV, whole(download.Source.Teams))
	downloadRoute(a, export("exportApiKeys", exports+"api-keys.csv", "Export the keys", needs(access.KeysManage)), download.CSV, whole(download.Source.Keys))
	downloadRoute(a, export("exportRoles", exports+"roles.csv", "Export capabilities against roles", roles), download.CSV, whole(download.Source.Matrix))
	downloadRoute(a, export("exportActivityCsv", exports+"activity.csv", "Export the audit log as CSV", audit), download.CSV, filtered(download.Source.AuditCSV))
	downloadRoute(a, export("exportActivityJsonl", exports+"activity.jsonl", "Export the audit log as JSON Lines", audit), download.JSONLines, filtered(download.Source.AuditJSONLines))
	downloadRoute(a, export("getDefinition", current+"/definition", "Export roles, teams and ACLs as code", roles), download.YAML, whole(download.Source.RolesFile))
	route(a, Operation{
		ID: "applyDefinition", Method: post, Path: current + "/definition", Query: "dry_run=true", Tag: tag, Summary: "Apply a file of roles, teams and ACLs", Previews: true, TakesFile: true,
		Needs: roles, Rules: "The body is YAML of up to 5 MiB. Each entry that differs is judged as if changed by hand, and all are made or none.", Example: "@hubkeep.yaml",
	}, applyRolesFile)
}
