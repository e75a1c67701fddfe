package operations_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// A total is not counted row by row, and a large team is searched in another way than a small one.
func TestWhoCanIsCountedAndListedAlikeForTeamsOfAnySize(t *testing.T) {
	kit.Long(t)
	w, hub := kit.WithHub(t)
	ctx, view := t.Context(), access.View.Grant()
	listed, capable, unable := hub.NewRole(1, "stacks-view"), hub.NewRole(1, "stacks-view"), hub.NewRole(1)
	large, small, acl := hub.NewTeam(0), hub.NewTeam(0), access.ACL{listed.ID: view}
	acl[access.TeamKey(large.ID)], acl[access.TeamKey(small.ID)] = view, view
	var people []kit.Person
	for _, role := range []models.Role{listed, capable, unable} {
		for ways := range 8 {
			person := hub.NewMember(role)
			people = append(people, person)
			for bit, team := range []models.Team{large, small} {
				if ways&(1<<bit) != 0 {
					hub.AddToTeam(team, person)
				}
			}
			if ways&4 != 0 {
				acl[access.MemberKey(person.ID)] = view
			}
		}
	}
	hub.NewResource("stack/vault", "", acl)
	check := func() {
		want := []string{hub.Owner.ID}
		for _, person := range people {
			if hub.Decide(person.Caller, "view", "stack/vault").Allowed {
				want = append(want, person.ID)
			}
		}
		can := kit.Must(w.Members.List(ctx, hub.Owner.Caller, members.Filter{Can: new(decisions.PermissionOn("view", "stack/vault"))}, models.Page{Size: 100}))
		require.Equal(t, len(want), can.Total)
		require.ElementsMatch(t, want, slices.Collect(maps.Keys(models.ByID(can.Items, func(m models.Member) string { return m.ID }))))
	}
	check()
	for i, person := range people[:22] {
		switch others := []models.Role{capable, unable, listed}; i % 3 {
		case 0:
			hub.Suspend(person)
		case 1:
			hub.GrantTemporary(person, others[i/8])
		default:
			hub.SetRole(person, others[i/8])
		}
	}
	check()

	require.NoError(t, w.Exec(`
		INSERT INTO accounts (id, email, name, password_hash, proven, created_at, updated_at)
		SELECT left(md5(n::text), 24), n || '@example.org', 'Someone', '', true, now(), now() FROM generate_series(1, 10001) n`))
	require.NoError(t, w.Exec(`INSERT INTO members (hub_id, id, account_id, role_id, root, sender_type, sender_id, recipient, invited_at, revision, created_at, updated_at)
		SELECT $1, id, id, $2, false, 'platform', '', '', now(), 1, now(), now() FROM accounts WHERE name = 'Someone'`, hub.ID, unable.ID))
	require.NoError(t, w.Exec("INSERT INTO team_members SELECT hub_id, $1, id, role_id FROM members WHERE name = 'Someone'", large.ID))
	check()
}
