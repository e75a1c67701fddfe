package models_test

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func idsOf(members []models.Member) (ids []string) {
	for _, member := range members {
		ids = append(ids, member.ID)
	}
	return ids
}

func TestPagesByRankAddUpToTheSortedList(t *testing.T) {
	w, hub := kit.WithHub(t)
	rankOf := map[string]int{hub.Owner.ID: 10}
	for n, rank := range []int{3, 0, 3, 7} {
		role := hub.NewRole(rank)
		for range n + 2 {
			rankOf[hub.NewMember(role).ID] = rank
		}
	}
	db := w.Store.DB(t.Context())
	want := idsOf(kit.Must(db.ListMembers(hub.ID, models.MemberFilter{}, models.Page{}, time.Now())).Items)
	slices.SortFunc(want, func(a, b string) int { return cmp.Or(rankOf[a]-rankOf[b], cmp.Compare(a, b)) })

	for _, sort := range []string{"rank", "-rank"} {
		for _, size := range []int{1, 2, 4, 20} {
			var got []string
			for number := 1; number <= len(want)/size+2; number++ {
				page := kit.Must(db.ListMembers(hub.ID, models.MemberFilter{}, models.Page{Sort: sort, Size: size, Number: number}, time.Now()))
				require.Equal(t, len(want), page.Total)
				got = append(got, idsOf(page.Items)...)
			}
			require.Equal(t, want, got, "%s in pages of %d", sort, size)
		}
		slices.Reverse(want)
	}
}

func TestTheAbsentAreCountedAsTheyAreListed(t *testing.T) {
	w, hub := kit.WithHub(t)
	role := hub.Role("analyst")
	never, early, late, suspended, removed := hub.NewMember(role), hub.NewMember(role), hub.NewMember(role), hub.NewMember(role), hub.NewMember(role)
	locked := hub.NewMember(role)
	visit := func(person kit.Person) {
		hub.Decide(person.Caller, "dns-view", "")
		require.NoError(t, w.Usage.Flush(t.Context()))
	}
	visit(early)
	visit(late)
	hub.Suspend(suspended)
	require.NoError(t, w.Exec("DELETE FROM members WHERE id = $1", removed.ID))
	w.Advance(24 * time.Hour)
	since := w.Clock.Now()
	w.Advance(24 * time.Hour)
	lock := kit.Must(w.SQL.BeginTx(t.Context(), nil))
	kit.Must(lock.ExecContext(t.Context(), "SELECT FROM absences WHERE member_id = $1 FOR UPDATE", locked.ID))
	visit(late)
	visit(locked)
	require.NoError(t, lock.Rollback())
	require.NoError(t, w.Accounts.Sweep(t.Context()))
	hub.NewMember(role)

	absent := kit.Must(w.Store.DB(t.Context()).AbsentMembers(hub.ID, hub.Owner.ID, since, models.Page{}))
	require.ElementsMatch(t, []string{never.ID, early.ID}, idsOf(absent.Items))
	require.Equal(t, 2, absent.Total)
}

func TestARoughCountOfTheAbsentStopsAtAThousand(t *testing.T) {
	w, hub := kit.WithHub(t)
	require.NoError(t, w.Exec(`INSERT INTO accounts (id, email, name, password_hash, proven, created_at, updated_at)
		SELECT left(md5(n::text), 24), n || '@example.com', n, '', true, now(), now() FROM generate_series(1, 1100) n`))
	require.NoError(t, w.Exec(`INSERT INTO members (hub_id, id, account_id, role_id, root, sender_type, sender_id, recipient, invited_at, revision, created_at, updated_at)
		SELECT $1, id, id, $2, false, 'platform', '', email, now(), 1, now(), now() FROM accounts WHERE password_hash = ''`, hub.ID, hub.Role("analyst").ID))
	filter := models.MemberFilter{NotSeenSince: time.Now().Add(time.Hour)}
	for page, want := range map[*models.Page]models.List[models.Member]{
		{}: {Total: 1101}, {Roughly: true}: {Total: 1000, More: true}, {Roughly: true, Number: 50}: {Total: 1101},
	} {
		got := kit.Must(w.Store.DB(t.Context()).ListMembers(hub.ID, filter, *page, time.Now()))
		require.Len(t, got.Items, models.DefaultPageSize)
		got.Items = nil
		require.Equal(t, want, got)
	}
}
