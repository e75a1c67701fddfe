package main

import (
	"context"
	"database/sql"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hubkeep/hubkeep/internal/postgres"
	"github.com/hubkeep/hubkeep/models"
)

// flood is clients of one hub, each of which repeats a request as fast as it is answered.
type flood struct {
	name       string
	clients    int
	line, body string
}

// measureNeighbours times a small hub's requests while a large one asks too much.
func measureNeighbours(ctx context.Context, admin *sql.DB, cluster *postgres.Server) {
	url := emptyDatabase(ctx, admin, cluster, "neighbours")
	bootstrap(ctx, url)
	db := must(sql.Open("pgx", url))
	defer db.Close()
	hubs := []hub{{Members: 100, Roles: 20, Clusters: 500, Environments: sized(100_000), Entries: 1}, smallHub}
	fill(ctx, db, hubs)
	noisy, quiet := hubs[0], hubs[1]
	s := startProgram(ctx, *binary, url)
	defer s.stop()

	const plan = "POST /v1/hubs/current/definition?dry_run=true"
	owner, token := s.signIn(quiet.email(-2)), s.newToken("resources")
	requests := []struct {
		name string
		send func()
	}{
		{"A page", func() { s.call(owner, "", "GET /hubs/"+quiet.ID+"/members", "") }},
		{"A write", func() {
			s.callIn(quiet.ID, s.client, token, "PUT /v1/hubs/current/resources/cluster/c0", `{"name": "`+models.NewID()+`"}`)
		}},
		{"`plan`", func() {
			s.call(s.client, quiet.Secret, plan, "roles: [{identifier: new, name: New, rank: 1, capabilities: []}]")
		}},
	}
	timeEach := func() [][]time.Duration {
		took := make([][]time.Duration, len(requests))
		for range 3 * *rounds {
			for i, request := range requests {
				start := time.Now()
				request.send()
				took[i] = append(took[i], time.Since(start))
				time.Sleep(20 * time.Millisecond)
			}
		}
		return took
	}
	timeEach()
	alone := timeEach()

	search := `{"subject": {"type": "user", "id": "` + noisy.email(0) + `"}, "action": {"name": "view"}, "resource": {"type": "environment"}, "page": {"limit": 50000}}`
	fmt.Println("| While another hub has | Request | Median | Times its quiet one | p95 | Times its quiet one | Goal |\n|---|---|--:|--:|--:|--:|---|")
	var notes []string
	for _, f := range []flood{
		{"32 clients searching 100,000 resources", 32, "POST /access/v1/search/resource", search},
		{"200 such clients", 200, "POST /access/v1/search/resource", search},
		{"200 clients searching them by name", 200, "GET /v1/hubs/current/resources?filter[search]=e&sort=-updated", ""},
		{"10 clients sending 1 MB of YAML", 10, plan, largeYAML()},
	} {
		progress("Measuring a hub beside %s", f.name)
		stop := s.startFlood(ctx, noisy.Secret, f)
		beside := timeEach()
		notes = append(notes, stop())
		for i, request := range requests {
			times := func(percent int) float64 {
				return float64(percentile(beside[i], percent)) / float64(percentile(alone[i], percent))
			}
			fmt.Printf("| %s | %s | %.1f ms | %.1f | %.1f ms | %.1f | %s |\n", f.name, request.name, percentile(beside[i], 50).Seconds()*1000, times(50),
				percentile(beside[i], 95).Seconds()*1000, times(95), verdict("10 times", max(times(50), times(95)) <= 10))
		}
	}
	fmt.Printf("\n%s\nThe server's resident memory at its peak: %s.\n\n", strings.Join(notes, "\n"), s.memory("VmHWM"))
}

// largeYAML is slow to read, for its many keys. No hub would take it.
func largeYAML() string {
	var file strings.Builder
	file.WriteString("roles:\n")
	for role := 0; file.Len() < sized(1_000_000); role++ {
		fmt.Fprintf(&file, "  - identifier: r%d\n    name: R%[1]d\n    rank: 1\n    extra:\n", role)
		for key := range 900 {
			fmt.Fprintf(&file, "      k%d: v\n", key)
		}
	}
	return file.String()
}

// startFlood returns once it is under way. stop says how it was answered. A client that is refused tries again a tenth of a second later.
func (s *server) startFlood(ctx context.Context, secret string, f flood) (stop func() string) {
	ctx, cancel := context.WithCancel(ctx)
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: f.clients}}
	method, path, _ := strings.Cut(f.line, " ")
	var running sync.WaitGroup
	var answered, refused, untilRefusal atomic.Int64
	start := time.Now()
	for range f.clients {
		running.Go(func() {
			for ctx.Err() == nil {
				request, sent := must(http.NewRequestWithContext(ctx, method, s.url+path, strings.NewReader(f.body))), time.Now()
				request.Header = http.Header{"Authorization": {"Bearer " + secret}, "Content-Type": {"application/json"}}
				response, err := client.Do(request)
				if ctx.Err() != nil {
					return
				}
				must(0, err)
				_, _ = io.Copy(io.Discard, response.Body)
				_ = response.Body.Close()
				switch response.StatusCode {
				case http.StatusTooManyRequests:
					refused.Add(1)
					untilRefusal.Add(int64(time.Since(sent)))
					time.Sleep(100 * time.Millisecond)
				case http.StatusOK, http.StatusUnprocessableEntity:
					answered.Add(1)
				default:
					panic(f.line + ": " + response.Status)
				}
			}
		})
	}
	time.Sleep(*length)
	return func() string {
		cancel()
		running.Wait()
		return fmt.Sprintf("%s: %.1f answers a second, and %d refusals, after %d ms on average.", f.name, float64(answered.Load())/time.Since(start).Seconds(),
			refused.Load(), time.Duration(untilRefusal.Load()/max(1, refused.Load())).Milliseconds())
	}
}
