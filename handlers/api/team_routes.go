package api

import (
	"github.com/hubkeep/hubkeep/internal/access"
)

func (a *API) teamRoutes() {
	const tag, path = "Teams", current + "/teams"
	const people, person = path + "/{id}/members", path + "/{id}/members/{member}"
	const stale = " With If-Match, it is refused if the team has changed since that ETag; who is in it is no part of that."
	const adding = "The team and the member must be below the key's role. Under strict delegation, and to add oneself, the caller must have every privilege that the team has."
	see, manage := needs(access.MembersView, access.MembersManage), needs(access.MembersManage)
	route(a, Operation{
		ID: "getTeams", Method: get, Path: path, Tag: tag, Summary: "List teams",
		Rules: "Every key sees each team's name and rank. Counts need the right to see members. Sorts by name, identifier, rank, created, updated or id.",
	}, listTeams)
	route(a, Operation{ID: "getTeam", Method: get, Path: path + "/{id}", Tag: tag, Summary: "Show a team", Rules: "Here and below, the id may also be the team's identifier."}, showTeam)
	route(a, Operation{
		ID: "createTeam", Method: post, Previews: true, Path: path, Tag: tag, Summary: "Create a team", Status: created,
		Needs: manage, Rules: "Its rank must be below the key's.", Example: `{"name": "On call", "description": "Who answers the pager"}`,
	}, createTeam)
	route(a, Operation{
		ID: "updateTeam", Method: patch, Previews: true, Path: path + "/{id}", Tag: tag, Summary: "Change a team",
		Needs: manage, Rules: "Its old and new ranks must be below the key's." + stale, Example: `{"rank": 2}`,
	}, updateTeam)
	route(a, Operation{
		ID: "deleteTeam", Method: del, Previews: true, Path: path + "/{id}", Tag: tag, Summary: "Delete a team", Status: accepted,
		Needs: manage, Rules: "It is judged as removing each member by hand. Its entries go, and every ACL stays in force." + stale,
	}, deleteTeam)
	route(a, Operation{
		ID: "getTeamMembers", Method: get, Path: people, Tag: tag, Summary: "List a team's members", Needs: see, Rules: "It filters and sorts like the list of members.",
	}, listTeamMembers)
	route(a, Operation{
		ID: "getTeamMember", Method: get, Path: person, Tag: tag, Summary: "Show a member of a team", Needs: see,
		Rules: "It is a 404 for one who is not in the team. Here and below, a member goes by membership id, email address, account id or external id.",
	}, showTeamMember)
	route(a, Operation{
		ID: "putTeamMember", Method: put, Previews: true, Path: person, Tag: tag, Summary: "Add a member to a team", Needs: manage, Rules: adding + " It is safe to repeat.",
	}, addTeamMember)
	route(a, Operation{
		ID: "addTeamMembers", Method: post, safeToRepeat: true, Previews: true, Path: people, Tag: tag, Summary: "Add many members to a team", Needs: manage,
		Rules: "Up to 1,000, each as in a PUT. One who is refused stops no other, so read each result.", Example: `{"members": ["ada@example.com", "user-1042"]}`,
	}, addTeamMembers)
	route(a, Operation{
		ID: "deleteTeamMember", Method: del, Previews: true, Path: person, Tag: tag, Summary: "Remove a member from a team", Status: accepted,
		Needs: manage, Rules: "The team and the member must be below the key's role. A member may always leave. It is safe to repeat.",
	}, removeTeamMember)
	route(a, Operation{
		ID: "getTeamResources", Method: get, Path: path + "/{id}/resources", Tag: tag, Summary: "List the ACLs that name a team",
		Rules: "In the order of the tree. Holds those on resources that the key may view, or all if it may see both members and roles.",
	}, listTeamResources)
}

func (a *API) sharingRoutes() {
	const tag, path = "Sharing", current + "/resources/{type}/{identifier}/access"
	const oneEntry = "It is judged like setting the whole ACL, but leaves the other entries as they are. " +
		"It is a 409 where no ACL is in force, and on a resource that inherits unless detach is true."
	route(a, Operation{
		ID: "getResourceAccess", Method: get, Path: path, Tag: tag, Summary: "List who has access to a resource",
		Rules: "Needs any of the actions view, modify and manage on it. Other members' names need the right to see members.",
	}, showSharing)
	route(a, Operation{
		ID: "getResourceAccessCandidates", Method: get, Path: path + "/candidates", Tag: tag, Summary: "Search for someone to share with",
		Rules: "Needs the action manage on it. It finds up to 8 each of roles, teams and active members. " +
			"Without the right to see members, only an exact email address or external id finds one.",
	}, listCandidates)
	for _, of := range []struct {
		kind        access.GranteeKind
		name, names string
	}{
		{access.RoleGrantee, "Role", "The id may also be the role's identifier. "},
		{access.TeamGrantee, "Team", "The id may also be the team's identifier. "},
		{access.MemberGrantee, "Member", "The id may also be an email address, an account id or an external id. "},
	} {
		kind := string(of.kind)
		entry := path + "/" + kind + "s/{id}"
		route(a, Operation{
			ID: "put" + of.name + "Entry", Method: put, Previews: true, Path: entry, Tag: tag, Summary: "Set a " + kind + "'s entry",
			Rules: of.names + oneEntry, Example: `{"view": true, "modify": true}`,
		}, putEntry(of.kind))
		route(a, Operation{
			ID: "delete" + of.name + "Entry", Method: del, Previews: true, Path: entry, Tag: tag, Summary: "Remove a " + kind + "'s entry", Status: accepted,
			Rules: "As for setting it. It is safe to repeat.",
		}, deleteEntry(of.kind))
	}
}
