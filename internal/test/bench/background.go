package main

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/postgres"
)

// measurePaused counts an idle server's statements, before and after many webhooks pause with events waiting.
func measurePaused(ctx context.Context, admin *sql.DB, cluster *postgres.Server) {
	url := emptyDatabase(ctx, admin, cluster, "paused")
	bootstrap(ctx, url)
	db := must(sql.Open("pgx", url))
	defer db.Close()
	hubs := slices.Repeat([]hub{smallHub}, sized(1000))
	fill(ctx, db, hubs)
	s := startServer(ctx, url)
	defer s.stop()
	// That is as long as the slowest job's rhythm.
	idle := func() float64 {
		progress("Counting an idle server's statements")
		before, start := s.queries(), time.Now()
		time.Sleep(30 * *length)
		return float64(s.queries()-before) / time.Since(start).Seconds()
	}
	without := idle()

	r, stop := startReceiver(ctx)
	defer stop()
	token := s.newToken("provision")
	for _, h := range hubs {
		s.call(s.client, h.Secret, "POST /v1/hubs/current/webhooks", `{"url": "`+r.url+`"}`)
		s.callIn(h.ID, s.client, token, "DELETE /v1/hubs/current/api-keys/"+h.id("key", -1), "")
	}
	waitUntil(ctx, db, "SELECT count(*) = $1 FROM webhooks WHERE paused_at_version IS NOT NULL AND id IN (SELECT webhook_id FROM outbox WHERE state = 'queued')", len(hubs))
	time.Sleep(25 * *length) // The keys' last uses are stored.
	with := idle()
	fmt.Printf("An idle server sends %.1f statements a second, and %.1f with %d paused webhooks that have events waiting. %s.\n\n",
		without, with, len(hubs), verdict("No more", with <= without*noise))
}

// measureExpiry has a key expire in each of many hubs at once.
func measureExpiry(ctx context.Context, admin *sql.DB, cluster *postgres.Server, dir string) {
	url, hubs := installation(ctx, admin, cluster, dir, sized(20_000))
	db := must(sql.Open("pgx", url))
	defer db.Close()
	// Just after the server's first look, which is the worst moment.
	at := time.Now().Add(2 * time.Second)
	must(db.ExecContext(ctx, "UPDATE api_keys SET expires_at = $1 WHERE name = 'key-0'", at))
	s := startProgram(ctx, *binary, url)
	defer s.stop()
	progress("Waiting for %d expiries", len(hubs))
	if *profiles != "" {
		must(0, os.WriteFile(filepath.Join(*profiles, "expiry.pprof"), []byte(s.call(s.client, "", "GET "+s.metricsURL+"/debug/pprof/profile?seconds=20", "")), 0o600))
	}
	waitUntil(ctx, db, "SELECT count(*) = $1 FROM api_keys WHERE recorded_expiry = $2", len(hubs), at)
	waitUntil(ctx, db, "SELECT NOT EXISTS (SELECT FROM events WHERE position IS NULL)")
	took := time.Since(at)
	fmt.Printf("Keys that expire together in %d hubs are all in the feed after %.0f s. %s.\n\n", len(hubs), took.Seconds(), verdict("A minute", took < time.Minute))
}
