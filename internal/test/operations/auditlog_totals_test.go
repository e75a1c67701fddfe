package operations_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestALargeTotalStaysExact(t *testing.T) {
	w, hub := kit.WithHub(t)
	filter := models.AuditFilter{Events: []models.Event{models.HubUpdated}}
	totalIs := func(want int) {
		t.Helper()
		require.Equal(t, want, kit.Must(w.AuditLog.List(t.Context(), hub.Owner.Caller, filter, models.Page{})).Total)
	}
	hub.AddEntries(10)
	w.Advance(time.Hour)
	later := w.Clock.Now()
	hub.AddEntries(6000)
	totalIs(6010)

	hub.AddEntries(3)
	hub.NewRole(1)
	totalIs(6013)

	kit.Must(w.Audit.Trim(t.Context(), later, func(_, _ int64) {}))
	totalIs(6003)

	// A failover or a restore may lose the end of the log, which then goes on differently.
	require.NoError(t, w.Exec(`ALTER TABLE audit_entries DISABLE TRIGGER USER;
		DELETE FROM audit_entries WHERE seq > (SELECT audit_seq - 4 FROM hubs WHERE id = hub_id);
		UPDATE hubs SET audit_seq = audit_seq - 4 WHERE id = '`+hub.ID+`'`))
	for range 5 {
		hub.NewRole(1)
	}
	totalIs(6000)
}
