package operations_test

import (
	"context"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/audit"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

const day = 24 * time.Hour

func keepFor30Days(c *kit.Config) { c.App.AuditRetention = 30 * day }

func trim(t *testing.T, w *kit.World) audit.Trimmed {
	return kit.Must(w.App.TrimAuditLog(t.Context(), func(int64, int64) {}))
}

func reportOn(t *testing.T, w *kit.World, hub *kit.Hub, earlier ...audit.Head) audit.Report {
	for _, report := range kit.Must(w.Audit.Verify(t.Context(), earlier...)) {
		if report.Hub.ID == hub.ID {
			return report
		}
	}
	return audit.Report{Broken: "there is no report"}
}

func headOf(t *testing.T, w *kit.World, hub *kit.Hub) audit.Head {
	now := reportOn(t, w, hub).Hub
	return audit.Head{HubID: hub.ID, Seq: now.AuditSeq, MAC: now.AuditMAC}
}

func TestTrimmingLeavesALogThatVerifiesAndGoesOn(t *testing.T) {
	w, hub := kit.WithHub(t, keepFor30Days)
	oldest, quiet, closed := headOf(t, w, hub), w.NewHub(), w.NewHub()
	hub.AddEntries(2500)
	member := hub.NewMember(hub.Role("analyst"))
	require.True(t, hub.Decide(member.Caller, "clusters-view", "").Allowed)
	require.NoError(t, w.Exec("UPDATE hubs SET name = 'Closed Ltd' WHERE id = $1", closed.ID))
	kit.Must(w.Settings.Delete(t.Context(), closed.Owner.Caller, nil))
	atCut, quiets, closeds := headOf(t, w, hub), headOf(t, w, quiet), headOf(t, w, closed)
	require.Equal(t, audit.Trimmed{}, trim(t, w))

	w.Advance(31 * day)
	hub.SetCapabilities(hub.Role("analyst"), "dns-view")
	ctx, interrupt := context.WithCancel(t.Context())
	first, err := w.App.TrimAuditLog(ctx, func(done, _ int64) {
		if done >= 1000 {
			interrupt()
		}
	})
	require.ErrorIs(t, err, context.Canceled)
	require.Empty(t, reportOn(t, w, hub).Broken, "halfway")
	rest := trim(t, w)
	require.Equal(t, atCut.Seq+quiets.Seq+closeds.Seq, first.Entries+rest.Entries)
	require.Equal(t, 1, w.Count("SELECT count(*) FROM audit_entries"))
	require.Equal(t, 1, w.Count("SELECT count(*) FROM events"))
	require.NotContains(t, kit.Dump(t, w.SQL), "Closed Ltd")
	require.Equal(t, 1, kit.Must(w.AuditLog.List(t.Context(), hub.Owner.Caller, models.AuditFilter{}, models.Page{})).Total)
	require.False(t, hub.Decide(member.Caller, "clusters-view", "").Allowed, "the cache follows a log that was cut under it")

	quiet.NewRole(1)
	for trimmed, head := range map[*kit.Hub]audit.Head{hub: atCut, quiet: quiets, closed: closeds} {
		report := reportOn(t, w, trimmed, head)
		require.Empty(t, report.Broken+report.OfEarlierHead)
		require.Equal(t, head.Seq, report.Hub.Trimmed.Seq)
		head.MAC = oldest.MAC
		require.Contains(t, reportOn(t, w, trimmed, head).Broken, "removed or replaced")
	}
	require.Contains(t, reportOn(t, w, hub, oldest).OfEarlierHead, "trimmed")
}

func TestTrimmingIsToldFromTampering(t *testing.T) {
	for tampering, want := range map[string]string{
		"DELETE FROM audit_entries WHERE seq = 3": "entry 3 was removed",
		"UPDATE hubs SET trimmed_seq = 3, trimmed_macs = (SELECT mac FROM audit_entries WHERE seq = 3); DELETE FROM audit_entries WHERE seq = 3": "checkpoint was altered",
		"UPDATE hubs SET trimmed_before = trimmed_before - interval '1 year'":                                                                    "checkpoint was altered",
		"UPDATE hubs SET trimmed_seq = 0, trimmed_macs = NULL, trimmed_before = NULL, trimmed_seal = NULL":                                       "entry 1 was removed",
		"UPDATE audit_entries SET time = time - interval '1 year' WHERE seq = 3":                                                                 "entry 3 .* was altered",
	} {
		w := kit.New(t, keepFor30Days)
		hub := w.NewHub()
		hub.NewRole(1)
		w.Advance(31 * day)
		hub.NewRole(2)
		hub.NewRole(3)
		require.EqualValues(t, 2, trim(t, w).Entries)
		require.NoError(t, w.Exec(tampering))
		require.Regexp(t, want, reportOn(t, w, hub).Broken)

		w.Advance(31 * day)
		later := trim(t, w)
		require.Zero(t, later.Entries, "the evidence stays: %s", tampering)
		require.Len(t, later.Stopped, 1)
		require.Regexp(t, want, reportOn(t, w, hub).Broken)
	}
}

func TestACursorIntoTrimmedEventsIsGoneAndNoOtherIs(t *testing.T) {
	w, hub := kit.WithHub(t, keepFor30Days, kit.AllowLoopback)
	token := w.API(w.NewToken("events"))
	feeds := map[string]kit.API{"GET /v1/events?after=": token, "GET " + kit.Current + "/events?after=": token.With("X-Hub-Id", hub.ID)}
	cursors := func() map[string]string {
		now := map[string]string{}
		for line, api := range feeds {
			now[line] = api.Call(line + "now").Is(http.StatusOK).At("meta.next")
		}
		return now
	}
	behind := cursors()
	hub.NewRole(1)
	current := cursors()
	w.Advance(31 * day)
	require.EqualValues(t, 2, trim(t, w).Events)
	require.Equal(t, current, cursors())

	hub.NewWebhook(kit.NewReceiver(t).URL)
	role := hub.NewRole(2)
	for line, api := range feeds {
		api.Call(line+behind[line]).Fails("410.cursor-gone", "retention")
		api.Call(line + "0-" + models.ZeroID).Is(http.StatusGone)
		require.Equal(t, role.ID, api.Call(line+current[line]).Is(http.StatusOK).At("data.1.data.target.id"))
		require.Equal(t, role.ID, api.Call(line).Is(http.StatusOK).At("data.1.data.target.id"))
	}
	w.Advance(31 * day)
	require.EqualValues(t, 1, trim(t, w).Events, "one still waits for its webhook")
}

func TestServersTrimOnlyIfToldTo(t *testing.T) {
	w, hub := kit.WithHub(t)
	w.Advance(1000 * day)
	w.RunJobs()
	hub.NewRole(1)
	kit.Eventually(t, "the jobs have run", func() bool { return w.Count("SELECT count(*) FROM uses") > 0 })
	require.Len(t, hub.Entries(), 2)
	kit.New(t, kit.Beside(w), keepFor30Days).RunJobs()
	kit.Eventually(t, "the log is trimmed", func() bool { return len(hub.Entries()) == 1 })
}
