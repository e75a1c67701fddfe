package main

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/models"
)

// resourceRounds is few, because each takes seconds.
const resourceRounds = 5

// registration is one way to put many new environments into a hub.
type registration struct {
	name  string
	put   func(hubID string)
	rates []float64
}

func (s *server) putEach(token string, count, atOnce int) func(string) {
	return func(hubID string) {
		var running sync.WaitGroup
		for first := range atOnce {
			running.Go(func() {
				for n := first; n < count; n += atOnce {
					s.callIn(hubID, s.client, token, fmt.Sprint("PUT /v1/hubs/current/resources/environment/e", n), `{"name": "An environment", "parent": "c"}`)
				}
			})
		}
		running.Wait()
	}
}

func (s *server) putAll(token string, count int) func(string) {
	return func(hubID string) {
		items := make([]string, count)
		for n := range items {
			items[n] = fmt.Sprintf(`{"type": "environment", "identifier": "e%d", "name": "An environment", "parent": "c"}`, n)
		}
		s.callIn(hubID, s.client, token, "POST /v1/hubs/current/resources", `{"resources": [`+strings.Join(items, ",")+"]}")
	}
}

func (s *server) newHubWithCluster(provisioning string) string {
	body := fmt.Sprintf(`{"name": "Resources", "external_id": "bench-%s", "owner": {"email": "resources@bench.example", "name": "Owner", "external_id": "owner"}}`, models.NewID())
	hubID := gjson.Get(s.call(s.client, provisioning, "POST /v1/hubs", body), "data.id").String()
	s.callIn(hubID, s.client, provisioning, "PUT /v1/hubs/current/resources/cluster/c", `{"name": "A cluster"}`)
	return hubID
}

func measureResources(ctx context.Context, db *sql.DB, s *server) {
	provisioning, token, count := s.newToken("provision"), s.newToken("resources"), sized(1000)
	single := &registration{name: "One `PUT` after another", put: s.putEach(token, count, 1)}
	batch := &registration{name: "One `POST`", put: s.putAll(token, count)}
	ways := []*registration{single, {name: fmt.Sprintf("`PUT`s on %d connections", connections), put: s.putEach(token, count, connections)}, batch}
	for round := range min(*rounds, resourceRounds) {
		progress("Measuring resources, round %d of %d", round+1, min(*rounds, resourceRounds))
		for _, way := range ways {
			hubID := s.newHubWithCluster(provisioning)
			start := time.Now()
			way.put(hubID)
			way.rates = append(way.rates, float64(count)/time.Since(start).Seconds())
			var made int
			must(0, db.QueryRowContext(ctx, "SELECT count(*) FROM resources WHERE hub_id = $1 AND parent_id IS NOT NULL", hubID).Scan(&made))
			if made != count {
				panic(fmt.Sprintf("%s made %d resources of %d", way.name, made, count))
			}
		}
	}
	fmt.Printf("| %d new resources by | Per second | Times single calls |\n|---|--:|--:|\n", count)
	for _, way := range ways {
		rate := percentile(way.rates, 50)
		fmt.Printf("| %s | %.0f | %.1f |\n", way.name, rate, rate/percentile(single.rates, 50))
	}
	fmt.Println()
}
