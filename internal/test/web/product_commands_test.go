package web_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// The commands go through the Go client, so this tries both.
func TestPlansSupportEventsAndTheDirectoryOnTheCommandLine(t *testing.T) {
	kit.Long(t)
	dns := kit.NewDNS(t)
	w, acme := withCustomer(t, selling, dns.Use)
	acme.add("u1", "analyst")
	shell := w.CLI(w.NewToken(everyScope...)).With("HUBKEEP_HUB_ID=org-1")
	run := func(line string) string { return shell.Run(strings.Fields(line)...).Exits(0).Out }

	require.Contains(t, run("hubs set-plan free --seats 1 --dry-run"), "2 of 1")
	require.Contains(t, run("hubs plan"), "Enterprise")
	require.Contains(t, run("portal-links support --name Sam --email sam@example.com --reason Ticket"), "/portal/")
	file := filepath.Join(t.TempDir(), "events.json")
	require.NoError(t, os.WriteFile(file, []byte("\ufeff{\"events\": [\r\n"+exported("e1", "Apollo", `"details": {"as": "Parquet"}`)+"]}\r\n"), 0o600))
	run("audit record " + file)
	require.Len(t, acme.Call("GET"+activityPath+"?filter[search]=parquet").List("data"), 1)

	record := strings.Fields(run("domains add " + corp))
	shell.Run("domains", "verify", corp).Exits(1)
	dns.Set(record[len(record)-2], record[len(record)-1])
	run("domains verify " + corp)
	require.Contains(t, run("directory link"), "/it-setup/")
	run("directory revoke-link")
	first := strings.TrimSpace(run("directory create --default-role analyst"))
	d := newIDP(t, w.URL, strings.TrimSpace(run("directory rotate")))
	d.group("Staff", newIDP(t, w.URL, first).user("kim"))
	require.Contains(t, run("directory update --group-roles staff=admin --dry-run"), "Given Family")
	require.Contains(t, run("directory update --group-roles staff=admin --revoke-keys"), "staff=admin")
	require.Equal(t, "admin accepted 1", acme.standing("kim@"+corp))
	require.NotContains(t, run("directory update --no-group-roles --no-enabled"), "staff=admin")
	run("directory delete --yes")
	run("domains delete --yes " + corp)
	require.Equal(t, "[]\n", run("domains --json"))
	require.Contains(t, run("hubs set-plan --none"), "none")
}

func TestAServiceTokenHasARateLimitInEachHub(t *testing.T) {
	w, noisy := kit.WithHub(t, func(c *kit.Config) { c.Web.RateLimits.PerKey = 2 })
	token := w.API(w.NewToken("provision"))
	statuses := func(hubs ...string) (got []int) {
		for _, hub := range hubs {
			got = append(got, token.With("X-Hub-Id", hub).Call("GET "+kit.Current).Status)
		}
		return got
	}
	require.Equal(t, []int{200, 200, 429, 200}, statuses(noisy.ID, noisy.ID, noisy.ID, w.NewHub().ID))
	require.Equal(t, []int{404, 404, 429}, statuses(models.NewID(), models.NewID(), "made-up"), "made-up names share one")
}
