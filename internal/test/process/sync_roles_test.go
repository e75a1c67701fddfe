package process

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestSyncRolesSaysWhatItDidAndWhatItLeft(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub, old := w.NewHub(), w.NewHub()
	require.NoError(t, w.Exec("DELETE FROM hub_defaults WHERE hub_id = $1", old.ID))
	admin := w.Admin()
	next := strings.Replace(access.BuiltinCatalogFile, "capabilities:\n", "capabilities:\n  - {id: bills-view}\n", 1) +
		"  - {identifier: billing, name: Billing, rank: 3, capabilities: [bills-view]}\n"
	admin = admin.With("HUBKEEP_CATALOG=" + admin.File("next.yaml", next))
	added := "  Acme  billing  added as Billing, with rank 3 and bills-view\n"

	admin.Run("admin", "sync-roles", "--dry-run").
		Exits(0, hub.ID+added, old.ID+"  Acme  -  left alone", "2 of 2 hubs", "1 would change, 0 unchanged, 1 without a record, 0 failed", "--from")
	require.Zero(t, w.Count("SELECT count(*) FROM known_capabilities WHERE id = 'bills-view'"))

	admin.Run("admin", "sync-roles", "--hub", "").Exits(1, "No hub has")
	admin.Run("admin", "sync-roles", "--from", admin.File("bad.yaml", "roles: []")).Exits(2, "--from", "bad.yaml", "line 1")
	require.Len(t, hub.Entries(), 1)

	done := admin.Run("admin", "sync-roles", "--from", admin.File("old.yaml", access.BuiltinCatalogFile)).Exits(0, "2 changed")
	require.Equal(t, hub.ID+added+old.ID+added, done.Out)
	require.Empty(t, admin.Run("admin", "sync-roles").Exits(0, "0 changed, 2 unchanged").Out)

	w.Admin().Run("admin", "sync-roles").Exits(1, "failed: its default roles have bills-view", "2 failed")
}
