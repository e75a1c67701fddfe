package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/wire"
)

// checkEvery is how many answers there are to one that is checked.
const checkEvery = 50

// measure is one kind of load. send makes one request, and returns how many decisions it got.
type measure struct {
	name   string
	send   func(*rand.Rand) int
	beside func(context.Context)
	// atOnce is how many send, if not all connections.
	atOnce int
	// unprofiled is for a load on another server.
	unprofiled bool

	rates, p99s []float64
	longest     time.Duration
}

var checked atomic.Int64

func (s *server) ask(hubs []hub, batch int) func(*rand.Rand) int {
	return func(random *rand.Rand) int {
		h := hubs[random.IntN(len(hubs))]
		questions, bodies := make([]question, batch), make([]string, batch)
		for i := range questions {
			questions[i] = h.draw(random)
			bodies[i] = h.body(questions[i])
		}
		line, body := "POST /access/v1/evaluation", bodies[0]
		if batch > 1 {
			line, body = line+"s", `{"evaluations":[`+strings.Join(bodies, ",")+"]}"
		}
		if answer := s.send(h.Secret, line, body); random.IntN(checkEvery) == 0 {
			h.check(questions, answer)
		}
		return batch
	}
}

func (h hub) check(questions []question, answer string) {
	var got wire.Decisions
	must(0, json.Unmarshal([]byte(answer), &got))
	if got.Decision != nil {
		got.Evaluations = []wire.Decision{{Decision: *got.Decision}}
	}
	for i, q := range questions {
		checked.Add(1)
		if got.Evaluations[i].Decision != h.allows(q) {
			panic("a wrong answer to " + h.body(q))
		}
	}
}

// change makes ten real changes a second, of four kinds in turn. None alters an answer that is asked for.
func (s *server) change(h hub) func(context.Context) {
	n := int(time.Now().Unix()) * 4
	return func(ctx context.Context) {
		ticker := time.NewTicker(100 * time.Millisecond)
		defer ticker.Stop()
		for ; ctx.Err() == nil; <-ticker.C {
			n++
			cluster := n * 2 % h.Clusters
			acl := map[string]wire.Privileges{h.id("bench", 0): wire.PrivilegesOf(access.Everything)}
			for role, grant := range h.acl(cluster) {
				privileges := wire.PrivilegesOf(access.Grant(grant))
				if role%2 == 1 { // These roles lack the capability, so their privileges can come and go.
					privileges.Modify, privileges.Manage = rand.IntN(2) == 0, rand.IntN(2) == 0
				}
				acl[h.id("role", role)] = privileges
			}
			request := [][2]string{
				{"members/" + h.id("member", n%h.Members), fmt.Sprintf(`{"external_id": "x%d"}`, n)},
				{"roles/" + h.id("role", n%h.Roles), fmt.Sprintf(`{"extra": {"n": "%d"}}`, n)},
				{fmt.Sprintf("resources/cluster/c%d/access", cluster), `{"acl": {"roles": ` + string(must(json.Marshal(acl))) + "}}"},
				{"api-keys/" + h.id("key", n%10), fmt.Sprintf(`{"name": "key %d"}`, n)},
			}[n%4]
			s.call(s.client, h.Secret, "PATCH /v1/hubs/current/"+request[0], request[1])
		}
	}
}

func (m *measure) round(ctx context.Context, length time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, length)
	defer cancel()
	var running sync.WaitGroup
	var decisions atomic.Int64
	latencies, start := make([][]time.Duration, cmp.Or(m.atOnce, connections)), time.Now()
	if m.beside != nil {
		running.Go(func() { m.beside(ctx) })
	}
	for i := range latencies {
		running.Go(func() {
			for random := rand.New(rand.NewPCG(uint64(i), uint64(start.UnixNano()))); ctx.Err() == nil; {
				sent := time.Now()
				decisions.Add(int64(m.send(random)))
				latencies[i] = append(latencies[i], time.Since(sent))
			}
		})
	}
	<-ctx.Done()
	m.rates = append(m.rates, float64(decisions.Load())/time.Since(start).Seconds())
	running.Wait()
	m.longest = max(m.longest, slices.Max(slices.Concat(latencies...)))
	m.p99s = append(m.p99s, percentile(slices.Concat(latencies...), 99).Seconds()*1000)
}

func percentile[T time.Duration | float64](values []T, percent int) T {
	return slices.Sorted(slices.Values(values))[(len(values)-1)*percent/100]
}

// warm asks about every member and environment once.
func (s *server) warm(h hub) {
	for from, all := 0, max(h.Members, h.Environments); from < all; from += 1000 {
		var bodies []string
		for n := from; n < min(from+1000, all); n++ {
			bodies = append(bodies, h.body(question{member: n % h.Members, environment: n % h.Environments}))
		}
		s.call(s.client, h.Secret, "POST /access/v1/evaluations", `{"evaluations":[`+strings.Join(bodies, ",")+"]}")
	}
}

func measureDecisions(ctx context.Context, s *server, reference, large hub, small []hub) {
	cold := &measure{name: "The large hub, in its first round, with nothing in memory", send: s.ask([]hub{large}, 1)}
	cold.round(ctx, *length)
	for _, h := range append([]hub{reference, large}, small...) {
		s.warm(h)
	}
	measures := []*measure{
		{name: "Baseline: `/healthz`", send: func(*rand.Rand) int { return min(1, len(s.send("", "GET /healthz", ""))) }},
		{name: "The reference hub", send: s.ask([]hub{reference}, 1)},
		{name: "The same, with 10 changes a second", send: s.ask([]hub{reference}, 1), beside: s.change(reference)},
		{name: "The hub ten times the size", send: s.ask([]hub{large}, 1)},
		{name: "Spread over 1,000 small hubs", send: s.ask(small, 1)},
		{name: "The reference hub, in batches of 100", send: s.ask([]hub{reference}, 100)},
	}
	s.takeTurns(ctx, "decisions", measures)
	fmt.Println("| Load | Per second | Of the baseline | Of the reference hub | p99 |\n|---|--:|--:|--:|--:|")
	for _, m := range append(measures, cold) {
		rate := percentile(m.rates, 50)
		fmt.Printf("| %s | %.0f | %.0f%% | %.0f%% | %.1f ms |\n", m.name, rate,
			100*rate/percentile(measures[0].rates, 50), 100*rate/percentile(measures[1].rates, 50), percentile(m.p99s, 50))
	}
	met := percentile(measures[1].rates, 50) >= 0.6*percentile(measures[0].rates, 50)
	fmt.Printf("\n%s. %d answers were checked, and all were right.\n\n", verdict("60% of the baseline", met), checked.Swap(0))
}

// takeTurns runs the measures' rounds in turn, so that a noisy neighbour weighs on all alike. The first round only warms up.
func (s *server) takeTurns(ctx context.Context, part string, measures []*measure) {
	defer s.hangUp()
	for round := range *rounds + 1 {
		progress("Measuring %s, round %d of %d", part, round, *rounds)
		for i, m := range measures {
			m.round(ctx, *length)
			if round == 0 {
				m.rates, m.p99s, m.longest = nil, nil, 0
				s.profile(ctx, m, fmt.Sprintf("%s-%d.pprof", part, i))
			}
		}
	}
}

func (s *server) profile(ctx context.Context, m *measure, file string) {
	if *profiles == "" || m.unprofiled {
		return
	}
	var running sync.WaitGroup
	running.Go(func() { (&measure{send: m.send, beside: m.beside, atOnce: m.atOnce}).round(ctx, 5*time.Second) })
	profile := s.call(s.client, "", "GET "+s.metricsURL+"/debug/pprof/profile?seconds=5", "")
	running.Wait()
	must(0, os.WriteFile(filepath.Join(*profiles, file), []byte(profile), 0o600))
}
