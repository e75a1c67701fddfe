package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/models"
)

const (
	endpoints = 10
	// spacedChanges are made one at a time, to measure how long each takes to arrive.
	spacedChanges = 100
)

// receiver takes webhooks on loopback, and notes how long after its change each one came.
type receiver struct {
	url    string
	mutex  sync.Mutex
	delays []time.Duration
}

func startReceiver(ctx context.Context) (r *receiver, stop func()) {
	listener := must(new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0"))
	r = &receiver{url: "http://" + listener.Addr().String()}
	server := &http.Server{ReadHeaderTimeout: time.Minute, Handler: http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		// An event's timestamp is from before its change was committed.
		delay := time.Since(gjson.GetBytes(must(io.ReadAll(request.Body)), "timestamp").Time())
		r.mutex.Lock()
		defer r.mutex.Unlock()
		r.delays = append(r.delays, delay)
	})}
	go func() { _ = server.Serve(listener) }()
	return r, func() { _ = server.Close() }
}

// take waits for so many deliveries, and returns their delays.
func (r *receiver) take(count int) []time.Duration {
	for range 6000 {
		r.mutex.Lock()
		delays := r.delays
		if len(delays) >= count {
			r.delays = nil
		}
		r.mutex.Unlock()
		if len(delays) == count {
			return delays
		}
		time.Sleep(10 * time.Millisecond)
	}
	panic(fmt.Sprintf("the receiver did not get exactly %d deliveries", count))
}

func measureWebhooks(ctx context.Context, s *server) {
	r, stop := startReceiver(ctx)
	defer stop()
	provisioning, token := s.newToken("provision"), s.newToken("resources")
	plain, hooked := s.newHubWithCluster(provisioning), s.newHubWithCluster(provisioning)
	for i := range endpoints {
		s.callIn(hooked, s.client, provisioning, "POST /v1/hubs/current/webhooks", fmt.Sprintf(`{"url": "%s/%d", "types": ["%s"]}`, r.url, i, models.ResourceCreated))
	}
	write := func(hubID string) {
		s.callIn(hubID, s.client, token, "PUT /v1/hubs/current/resources/environment/"+models.NewID(), `{"parent": "c"}`)
	}

	progress("Measuring how soon webhooks arrive")
	changes := max(sized(spacedChanges), 2)
	for i := range changes {
		write(hooked)
		time.Sleep(time.Duration(i%20) * 20 * time.Millisecond) // So changes fall on every part of the worker's rhythm.
	}
	spaced := r.take(changes * endpoints)

	// Each round lasts several of the worker's, so that the deliveries run beside the writes and not after them.
	rate := func(hubID string) (perSecond float64, count int) {
		start := time.Now()
		for ; time.Since(start) < 3**length; count++ {
			write(hubID)
		}
		return float64(count) / time.Since(start).Seconds(), count
	}
	var without, with, ratios []float64
	var busy []time.Duration
	for round := range (*rounds + 1) / 2 {
		progress("Measuring writes with webhooks, round %d of %d", round+1, (*rounds+1)/2)
		alone, _ := rate(plain)
		beside, count := rate(hooked)
		without, with, ratios = append(without, alone), append(with, beside), append(ratios, beside/alone)
		busy = append(busy, r.take(count*endpoints)...)
		time.Sleep(*length / 2) // The last outcomes are stored.
	}

	fmt.Printf("| From a change to each of %d loopback endpoints | Median | p95 | Goal |\n|---|--:|--:|---|\n", endpoints)
	for _, row := range []struct {
		name   string
		delays []time.Duration
	}{{"Changes now and then", spaced}, {"One writer at full speed", busy}} {
		p95 := percentile(row.delays, 95)
		fmt.Printf("| %s | %d ms | %d ms | %s |\n", row.name, percentile(row.delays, 50).Milliseconds(), p95.Milliseconds(), verdict("1 s", p95 < time.Second))
	}
	slower := 100 * (1 - percentile(ratios, 50))
	fmt.Printf("\nOne writer makes %.0f resources a second without webhooks, and %.0f with %d: %.0f%% fewer.\n\n",
		percentile(without, 50), percentile(with, 50), endpoints, slower)
}
