package web_test

import (
	"encoding/hex"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// withLargeEntries gives a hub entries of about 100 KB, which no packing makes much smaller.
func withLargeEntries(t *testing.T, w *kit.World, hub *kit.Hub, count int) {
	role := hub.NewRole(1)
	for range count {
		extra := map[string]string{}
		for i := range 50 {
			extra[strconv.Itoa(i)] = hex.EncodeToString(secrets.Random(500))
		}
		kit.Must(w.Roles.Update(t.Context(), hub.Owner.Caller, role.ID, roles.Edit{Extra: &extra}))
	}
}

func TestLargeEntriesAreReadInSmallBatchesAndNoneIsLost(t *testing.T) {
	w, hub := kit.WithHub(t)
	withLargeEntries(t, w, hub, 40)
	script := automation(w, hub)
	total := w.Count("SELECT count(*) FROM audit_entries")
	require.Less(t, len(kit.Must(w.Store.DB(t.Context()).AuditEntriesAfter(hub.ID, models.AuditFilter{}, "", nil, 0, 1000))), 20)
	export := script.Get(kit.Current + "/exports/activity.jsonl").Is(http.StatusOK)
	require.Equal(t, total, strings.Count(export.Body, "\n"))
	require.Equal(t, strconv.Itoa(len(export.Body)), export.Header.Get("Content-Length"))
	require.Contains(t, script.Call("GET"+activityPath).List("data.#.abridged"), "true")

	require.NoError(t, w.Exec("UPDATE audit_entries SET actor_name = 'Someone else' WHERE seq = $1", total))
	require.Contains(t, kit.Must(w.Audit.Verify(t.Context()))[0].Broken, fmt.Sprint("entry ", total))
}

func TestAHubHasOnlySoManyExportsAtOnce(t *testing.T) {
	w, hub := kit.WithHub(t)
	script, other := automation(w, hub), automation(w, w.NewHub())
	var end func()
	for range hubs.MaxExports {
		end = kit.Must(w.BeginExport(hub.Owner.Caller))
	}
	require.NotEmpty(t, script.Call("GET "+kit.Current+"/exports/members.csv").Fails("429.rate-limited", "exports").Header.Get("Retry-After"))
	other.Get(kit.Current + "/exports/members.csv").Is(http.StatusOK)
	end()
	script.Get(kit.Current + "/exports/members.csv").Is(http.StatusOK)
}
