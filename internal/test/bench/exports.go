package main

import (
	"context"
	"database/sql"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hubkeep/hubkeep/internal/audit"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/postgres"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// largestEntry changes every value of a role's extra, each at its limit in characters of four bytes.
func largestEntry(n int) models.AuditEntry {
	text := func() string {
		runes := make([]rune, 1000)
		for i := range runes {
			runes[i] = 0x1F300 + rand.Int32N(256)
		}
		return string(runes)
	}
	entry := models.AuditEntry{
		Time: time.Now().UTC().Truncate(time.Second), Event: models.RoleUpdated, Actor: models.Operator, ActorName: "The operator",
		Target: models.Target{Type: models.RoleTarget, ID: models.ZeroID, Name: fmt.Sprint("Role ", n)},
	}
	for i := range 50 {
		entry.Changes = entry.Changes.Value(fmt.Sprint("extra ", i), text(), text())
	}
	return entry
}

// measureExports has a server of its own, so that its peak is that of the exports.
func measureExports(ctx context.Context, admin *sql.DB, cluster *postgres.Server) {
	const hubCount, listers = 4, 16
	entries := sized(250)
	progress("Measuring exports of %d hubs with %d of the largest entries each", hubCount, entries)
	url := emptyDatabase(ctx, admin, cluster, "exports")
	for range hubCount {
		bootstrap(ctx, url)
	}
	store := must(models.Open(ctx, url))
	defer store.Close()
	chain, all := audit.Chain{Keyring: must(secrets.NewKeyring(secretKey))}, must(store.DB(ctx).HubsCalled("First"))
	for _, hub := range all {
		for n := range entries {
			must(0, chain.Append(store.DB(ctx), &hub, []models.AuditEntry{largestEntry(n)}))
		}
	}

	s := startServer(ctx, url)
	defer s.stop()
	token, start := s.newToken("provision"), time.Now()
	var readers sync.WaitGroup
	var bytes atomic.Int64
	for _, hub := range all {
		for i := range hubs.MaxExports {
			readers.Go(func() {
				bytes.Add(s.download(hub.ID, token, "/v1/hubs/current/exports/activity."+[]string{"csv", "jsonl"}[i%2]))
			})
		}
	}
	for range listers {
		readers.Go(func() { s.download(all[0].ID, token, "/v1/hubs/current/activity?page[size]=100") })
	}
	readers.Wait()
	took, peak := time.Since(start), s.memory("VmHWM")
	verifying := timeCommand(command(ctx, url, "admin", "verify-audit"), "ok")

	serverMegabytes, _ := strconv.Atoi(strings.TrimSuffix(peak, " MB"))
	fmt.Printf("| On %d entries of 400 KB | Time | Peak memory | Goal |\n|---|--:|--:|---|\n", hubCount*entries)
	fmt.Printf("| %d exports (%d MB) and %d pages of 100 entries, all at once | %.0f s | %s | %s |\n",
		hubCount*hubs.MaxExports, bytes.Load()/1_000_000, listers, took.Seconds(), peak, verdict("250 MB", serverMegabytes < 250))
	fmt.Printf("| `verify-audit` | %.0f s | %d MB | %s |\n\n", verifying.took.Seconds(), verifying.megabytes, verdict("250 MB", verifying.megabytes < 250))
}

// download keeps nothing of an answer but its size.
func (s *server) download(hubID, token, path string) int64 {
	request := must(http.NewRequestWithContext(s.ctx, http.MethodGet, s.url+path, nil))
	request.Header = http.Header{"Authorization": {"Bearer " + token}, "X-Hub-Id": {hubID}}
	response, err := s.client.Do(request)
	must(0, err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		panic(path + ": " + response.Status)
	}
	return must(io.Copy(io.Discard, response.Body))
}
