package models_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

const preparedStatements = "SELECT count(*) FROM pg_prepared_statements"

func hubOn(t *testing.T, url string) (*kit.World, *kit.Hub) {
	w := kit.New(t, func(c *kit.Config) { c.DatabaseURL = url })
	return w, w.NewHub()
}

func TestStatementsArePreparedOnlyWhereThatWorks(t *testing.T) {
	for name, want := range map[string]struct {
		url      func(string) string
		prepares bool
	}{
		"directly":          {func(url string) string { return url }, true},
		"through PgBouncer": {func(url string) string { return kit.Bouncer(t, url, 2) }, false},
		"by the URL":        {func(url string) string { return url + "&default_query_exec_mode=cache_describe" }, false},
	} {
		w, hub := hubOn(t, want.url(kit.Database(t)))
		role := hub.Role("analyst")
		invite := func() error { hub.NewInvite(role); return nil }
		kit.Together(invite, invite, invite, invite)
		require.NoError(t, w.Store.Transaction(t.Context(), func(db models.DB) error {
			kit.Must(db.LockHub(hub.ID))
			require.Equal(t, want.prepares, kit.Must(db.Count(preparedStatements)) > 0, name)
			return nil
		}))
	}
}

func TestAPoolerThatHidesItselfEndsThePreparing(t *testing.T) {
	w, hub := kit.WithHub(t)
	err := w.Store.Transaction(t.Context(), func(db models.DB) error {
		kit.Must(db.LockHub(hub.ID))
		require.NoError(t, db.Run("DEALLOCATE ALL")) // As if the next statement reached another process.
		return kit.Err(db.LockHub(hub.ID))
	})
	require.True(t, database.IsUnavailable(err), err)

	hub.NewInvite(hub.Role("analyst"))
	require.NoError(t, w.Store.Transaction(t.Context(), func(db models.DB) error {
		kit.Must(db.LockHub(hub.ID))
		require.Zero(t, kit.Must(db.Count(preparedStatements)))
		return nil
	}))
}

func TestADeferredWriteIsSeenInOrderAndItsFailureUndoesAll(t *testing.T) {
	for _, url := range []string{kit.Database(t), kit.Bouncer(t, kit.Database(t), 2)} {
		w, hub := hubOn(t, url)
		role := hub.Role("analyst")
		rename := func(db models.DB, name string) {
			role.Name = name
			require.NoError(t, db.Update(&role))
			role.Name = "Changed before it was sent"
		}
		require.NoError(t, w.Store.Transaction(t.Context(), func(db models.DB) error {
			rename(db.Queuing(), "First")
			require.Equal(t, 1, kit.Must(db.Count("SELECT count(*) FROM roles WHERE name = 'First'")))
			rename(db.Queuing(), "Second")
			return nil
		}))
		err := w.Store.Transaction(t.Context(), func(db models.DB) error {
			rename(db.Queuing(), "Third")
			return db.Queuing().Insert(&role)
		})
		require.True(t, database.IsDuplicate(err), err)
		require.Equal(t, 1, w.Count("SELECT count(*) FROM roles WHERE name = 'Second'"))
		require.Zero(t, w.Count("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND state LIKE 'idle in transaction%'"))
	}
}

func TestASharedSnapshotLastsUntilSomethingElseNeedsTheDatabase(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx := w.Store.ShareSnapshots(t.Context())
	defer models.StopSharing(ctx)
	name := func() (name string) {
		require.NoError(t, w.Store.Snapshot(ctx, func(db models.DB) error {
			name = kit.Must(db.Hub(hub.ID)).Name
			return nil
		}))
		return name
	}
	rename := func(to string) { require.NoError(t, w.Exec("UPDATE hubs SET name = $1", to)) }

	require.Equal(t, hub.Name, name())
	rename("By another")
	require.Equal(t, hub.Name, name())
	require.NoError(t, w.Store.DB(ctx).Run("UPDATE hubs SET name = 'Its own'"))
	require.Equal(t, "Its own", name())

	require.Error(t, w.Store.Snapshot(ctx, func(db models.DB) error { return db.Run("SELECT 1 / 0") }))
	require.Equal(t, "Its own", name(), "a failure spoils no later read")

	models.StopSharing(ctx)
	for _, to := range []string{"Once", "Twice"} {
		rename(to)
		require.Equal(t, to, name())
	}
}

func TestWhateverComesFirstInATransactionBringsTheCheck(t *testing.T) {
	w, hub := kit.WithHub(t)
	role := hub.Role("analyst")
	require.NoError(t, w.Exec("UPDATE installation SET schema_version = 999"))
	for name, first := range map[string]func(models.DB) error{
		"a lookup":         func(db models.DB) error { return kit.Err(db.LockHub(hub.ID)) },
		"a query":          func(db models.DB) error { return kit.Err(db.Hub(hub.ID)) },
		"an empty query":   func(db models.DB) error { return kit.Err(db.Count("SELECT 1 WHERE false")) },
		"no SELECT":        func(db models.DB) error { return kit.Err(db.Count("VALUES (1)")) },
		"a write":          func(db models.DB) error { return db.Update(&role) },
		"a deferred write": func(db models.DB) error { return db.Queuing().Update(&role) },
	} {
		require.True(t, database.IsNewerSchema(w.Store.Transaction(t.Context(), first)), name)
		require.True(t, database.IsNewerSchema(first(w.Store.DB(t.Context()))), name)
	}
}
