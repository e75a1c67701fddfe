package model

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// snapshot is the hub as PostgreSQL has it, read behind Hubkeep's back.
type snapshot struct {
	Strict bool
	Roles  map[string]role
	// Holders is members by account, and invites and keys by id.
	Holders map[string]holder
	// Teams is each team's rank.
	Teams     map[string]int
	Resources map[string]storedResource
}

type storedResource struct {
	Name         string
	Own, InForce access.ACL
}

type holder struct {
	Kind, Role string
	// Lent is a member's temporary role. Rest changes with an invite's or a key's secret, and when either is revoked.
	Lent, Rest string
	// Teams is a member's or an invite's, with commas between. The other fields are a member's.
	Teams                string
	MemberID, ExternalID string
	Suspended            bool
}

// ranked leaves out what checkTeamInvariants judges.
func (h holder) ranked() holder {
	return holder{Kind: h.Kind, Role: h.Role, Lent: h.Lent, Rest: h.Rest, Suspended: h.Suspended}
}

func (h holder) teams() []string {
	return strings.FieldsFunc(h.Teams, func(r rune) bool { return r == ',' })
}

func (s *machine) snapshot() (shot snapshot) {
	var text string
	kit.Must(0, s.w.SQL.QueryRowContext(s.ctx, `SELECT json_build_object(
		'Strict', (SELECT strict_delegation FROM hubs WHERE id = $1),
		'Roles', (SELECT json_object_agg(id, json_build_object('Rank', rank, 'All', all_capabilities, 'Has', capabilities)) FROM roles WHERE hub_id = $1),
		'Teams', (SELECT json_object_agg(id, rank) FROM teams WHERE hub_id = $1),
		'Resources', (SELECT json_object_agg(r.type || '/' || r.identifier, json_build_object('Name', r.name, 'Own', r.acl, 'InForce', guard.acl))
			FROM resources r LEFT JOIN resources guard ON (guard.hub_id, guard.id) = (r.hub_id, r.guard_id) WHERE r.hub_id = $1),
		'Holders', (SELECT json_object_agg(id, holder) FROM (
			SELECT account_id AS id, json_build_object('Kind', 'member', 'Role', role_id, 'Lent', CASE WHEN temporary_until > $2 THEN temporary_role_id END,
				'MemberID', id, 'ExternalID', external_id, 'Suspended', suspended_at IS NOT NULL,
				'Teams', (SELECT string_agg(team_id, ',' ORDER BY team_id) FROM team_members WHERE hub_id = $1 AND member_id = m.id)) AS holder FROM members m WHERE hub_id = $1
			UNION ALL SELECT id, json_build_object('Kind', 'invite', 'Role', role_id, 'Teams', team_ids, 'Rest', concat(outcome = 'revoked', token_hash)) FROM invites WHERE hub_id = $1
			UNION ALL SELECT id, json_build_object('Kind', 'key', 'Role', role_id, 'Rest', concat(revoked_at IS NOT NULL, secret_hash)) FROM api_keys WHERE hub_id = $1) holders))`, s.hub.ID, s.now).Scan(&text))
	kit.Must(0, json.Unmarshal([]byte(text), &shot))
	return shot
}

// printOf changes with anything in a hub.
func (s *machine) printOf(hub *kit.Hub) (digest string) {
	var parts []string
	for _, table := range []string{"roles", "members", "invites", "api_keys", "resources", "temporary_roles", "teams", "team_members", "audit_entries"} {
		parts = append(parts, "(SELECT string_agg(t::text, '' ORDER BY t::text) FROM "+table+" t WHERE hub_id = $1)")
	}
	kit.Must(0, s.w.SQL.QueryRowContext(s.ctx, "SELECT md5(concat(h, "+strings.Join(parts, ", ")+")) FROM hubs h WHERE id = $1", hub.ID).Scan(&digest))
	return digest
}

// checkInvariants goes by what is in the database, whatever the model says.
func (s *machine) checkInvariants(t *rapid.T, a act, before, after snapshot) {
	owners := 0
	for _, h := range after.Holders {
		if after.Roles[h.Role].Rank == 10 || after.Roles[h.Lent].Rank == 10 {
			require.Equal(t, holder{Kind: "member", Role: s.owner}, h.ranked())
			owners++
		}
	}
	require.Equal(t, 1, owners, "there is one Owner")
	require.Equal(t, s.otherPrint, s.printOf(s.other), "the other hub is untouched")
	s.checkTeamInvariants(t, a, before, after)
	if a.exempt {
		return
	}
	actor := s.giverIn(before, a.who).role
	for _, id := range slices.Concat(sortedKeys(before.Roles), sortedKeys(after.Roles)) {
		if from, to := before.Roles[id], after.Roles[id]; !reflect.DeepEqual(from, to) {
			require.Less(t, max(from.Rank, to.Rank), actor.Rank, "%s changed a role at or above the actor's rank", a.name)
			requireHeld(t, a, actor, from, to)
		}
	}
	for _, id := range slices.Concat(sortedKeys(before.Holders), sortedKeys(after.Holders)) {
		from, to := before.Holders[id].ranked(), after.Holders[id].ranked()
		// Deleting a role that one has borrowed oneself ends it, which anyone may do.
		if _, stays := after.Roles[from.Lent]; !stays && id == a.who {
			from.Lent = ""
		}
		if from != to {
			checkHolder(t, a, actor, before, from, to)
		}
	}
}

func checkHolder(t *rapid.T, a act, actor role, before snapshot, from, to holder) {
	given := []string{}
	if to.Role != from.Role || from.Suspended && !to.Suspended || to.Rest != from.Rest && strings.HasPrefix(to.Rest, "f") {
		given = append(given, to.Role)
	}
	if to.Lent != from.Lent {
		given = append(given, to.Lent)
	}
	require.Less(t, before.Roles[from.Role].Rank, actor.Rank, "%s changed a %s at or above the actor's rank", a.name, from.Kind)
	for _, id := range given {
		require.Less(t, before.Roles[id].Rank, actor.Rank, "%s gave a role at or above the actor's rank", a.name)
		if to.Kind == "key" || before.Strict {
			requireHeld(t, a, actor, role{}, before.Roles[id])
		}
	}
}

func requireHeld(t *rapid.T, a act, actor, from, to role) {
	for _, capability := range append([]string{"one of the future"}, everyCapability...) {
		require.False(t, to.holds(capability) && !from.holds(capability) && !actor.holds(capability), "%s gave %s, which its actor lacked", a.name, capability)
	}
}
