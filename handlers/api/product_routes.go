package api

import (
	"github.com/hubkeep/hubkeep/handlers/download"
	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/wire"
)

func (a *API) productRoutes() {
	const tag, person = "Products", `"email": "ada@example.com", "name": "Ada", "external_id": "user-1042"`
	actAs := []access.Scope{access.ScopeActAs}
	route(a, Operation{
		ID: "createHub", Method: post, safeToRepeat: true, Path: "/v1/hubs", Tag: tag, Summary: "Create a hub", TokensOnly: true, NoHub: true, MayCreate: true,
		Rules:   "With an external id that exists, it answers 200 with that hub, unchanged.",
		Example: `{"name": "Acme", "external_id": "org-7", "owner": {` + person + `}}`,
	}, createHub)
	route(a, Operation{
		ID: "getHubs", Method: get, Path: "/v1/hubs", Tag: tag, Summary: "List hubs", NoHub: true,
		Rules: "A service token with the scope provision sees all, and a key its own. Sorts by name, created, updated or id.",
	}, listHubs)
	route(a, Operation{
		ID: "putHubMember", Method: put, Previews: true, Path: byExternalID, Tag: tag, Summary: "Add a member, or bring one up to date", TokensOnly: true, MayCreate: true,
		Rules:   "It is safe to call at each sign-in: only a new member gets the role, and one whom the hub removed is a 409. A pending invite to the email address is closed.",
		Example: `{"email": "ada@example.com", "name": "Ada", "role": "developer"}`,
	}, putMember)
	route(a, Operation{ID: "getHubPlan", Method: get, Path: current + "/plan", Tag: tag, Summary: "Show the hub's plan"}, showPlan)
	route(a, Operation{
		ID: "setHubPlan", Method: put, Previews: true, Path: current + "/plan", Tag: tag, Summary: "Give the hub a plan", TokensOnly: true,
		Rules: "A downgrade removes nobody and deletes nothing.", Example: `{"id": "team", "seats": 25}`,
	}, setPlan)
	route(a, Operation{
		ID: "recordActivity", Method: post, safeToRepeat: true, Path: current + "/activity", Tag: tag, Summary: "Add your own events to the audit log",
		TokensOnly: true, Scopes: []access.Scope{access.ScopeAudit}, Rules: "The catalog must declare them. Each id is stored once.",
		Example: `{"events": [{"id": "evt-1", "event": "project.export", "actor": "user-1042", "target": {"type": "project", "id": "42", "name": "Apollo"}}]}`,
	}, recordActivity)
	route(a, Operation{
		ID: "deleteAccount", Method: del, Path: "/v1/accounts/{id}", Tag: tag, Summary: "Delete an account", Status: accepted, TokensOnly: true, NoHub: true,
		Rules: "The account must have no way in but portal links, and own no hub. It leaves every hub.",
	}, deleteAccount)
	route(a, Operation{
		ID: "eraseAccount", Method: post, Path: "/v1/accounts/{id}/erase", Tag: tag, Summary: "Erase a person", Status: accepted, TokensOnly: true, NoHub: true,
		Rules: "It deletes the account as above, and takes the person's names, email addresses and IP addresses out of every audit log and event.",
	}, eraseAccount)
	downloadRoute(a, Operation{
		ID: "exportAccount", Method: get, Path: "/v1/accounts/{id}/export", Tag: tag, Summary: "Download what is stored about a person", TokensOnly: true, NoHub: true,
		Rules: "The account must have no way in but portal links.",
	}, download.JSON, func(source download.Source, in *oneAccount) (download.File, error) { return source.Account(in.ID), nil })
	a.described[len(a.described)-1].Responses["200"].Content[download.JSON].Schema = schemaOf[wire.PersonalFile](a.huma.OpenAPI().Components.Schemas)
	route(a, Operation{
		ID: "createPortalLink", Method: post, Path: current + "/portal-links", Tag: tag, Summary: "Make a portal link", Status: created, TokensOnly: true,
		Scopes: []access.Scope{access.ScopeActAs, access.ScopeSupport},
		Rules:  "The link works once, for 5 minutes, and signs the member in to this hub alone. A member's takes the scope act-as, and a support visit's the scope support.", Example: `{"member": "user-1042", "page": "members"}`,
	}, createPortalLink)
	route(a, Operation{
		ID: "endPortalSessions", Method: del, Path: current + "/members/{id}/sessions", Tag: tag, Summary: "End a member's portal-link sign-ins", Status: accepted,
		TokensOnly: true, Scopes: actAs, Rules: "Their unused links in this hub end too, and nothing else does.",
	}, endPortalSessions)
	route(a, Operation{
		ID: "inspectInvite", Method: post, onlyReads: true, Path: "/v1/invites/inspect", Tag: tag, Summary: "Read an invite by its link", TokensOnly: true, NoHub: true,
		Rules: "It changes nothing. An invite that can't be accepted is a 409.", Example: `{"token": "…"}`,
	}, inspectInvite)
	route(a, Operation{
		ID: "acceptInvite", Method: post, safeToRepeat: true, Path: "/v1/invites/accept", Tag: tag, Summary: "Accept an invite for a person", TokensOnly: true, NoHub: true,
		Rules: "The email address must be the invite's. Accepting again gives the same answer while they are a member.", Example: `{"token": "…", ` + person + `}`,
	}, acceptInvite)
}
