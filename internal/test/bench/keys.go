package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/models"
)

const customerKeys = 100

// newKeys makes keys, each with the role of the member who has its number.
func (s *server) newKeys(h hub) (secrets []string) {
	for n := range customerKeys {
		body := fmt.Sprintf(`{"name": %q, "role_id": %q}`, models.NewID(), h.id("role", n%h.Roles))
		secrets = append(secrets, gjson.Get(s.call(s.client, h.Secret, "POST /v1/hubs/current/api-keys", body), "data.secret").String())
	}
	return secrets
}

// verify asks as a product does for each request of a customer.
func (s *server) verify(token string, h hub, secrets []string, onResource bool) func(*rand.Rand) int {
	return func(random *rand.Rand) int {
		q := h.draw(random)
		q.member = random.IntN(len(secrets))
		hubID, asked, want := "", `"action":"environments-manage"`, q.member%h.Roles%2 == 0
		if onResource {
			hubID, asked = h.ID, `"action":"`+actions[q.action]+`","resource":{"type":"environment","id":"e`+strconv.Itoa(q.environment)+`"}`
		}
		answer := s.sendIn(hubID, token, "POST /v1/keys/verify", `{"secret":"`+secrets[q.member]+`",`+asked+"}")
		if random.IntN(checkEvery) == 0 {
			checked.Add(1)
			if onResource {
				want = h.allows(q)
			}
			if !gjson.Get(answer, "data.valid").Bool() || gjson.Get(answer, "data.allowed").Bool() != want {
				panic("a wrong answer to " + asked + ": " + answer)
			}
		}
		return 1
	}
}

func measureKeys(ctx context.Context, s *server, reference hub) {
	token, secrets := s.newToken("decide"), s.newKeys(reference)
	s.warm(reference)
	measures := []*measure{
		{name: "An evaluation in the reference hub", send: s.ask([]hub{reference}, 1)},
		{name: "Verifying a key, with an action", send: s.verify(token, reference, secrets, false)},
		{name: "Verifying a key, with an action on a resource", send: s.verify(token, reference, secrets, true)},
	}
	s.takeTurns(ctx, "keys", measures)
	fmt.Println("| Load | Per second | p99 | Of an evaluation's rate | Goal |\n|---|--:|--:|--:|---|")
	for i, m := range measures {
		rate, goal := percentile(m.rates, 50), ""
		share := 100 * rate / percentile(measures[0].rates, 50)
		if i > 0 {
			goal = verdict("80%", share >= 80)
		}
		fmt.Printf("| %s | %.0f | %.1f ms | %.0f%% | %s |\n", m.name, rate, percentile(m.p99s, 50), share, goal)
	}
	fmt.Printf("\n%d answers were checked, and all were right.\n\n", checked.Swap(0))
}
