package main

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/models"
)

// byEntries is a member's privileges through teams and their own entry, on the resource with the number n. Every step-th has an ACL.
func (h hub) byEntries(member, n, step int) (grant int) {
	if h.Teams == 0 || n%(2*step) != 0 {
		return 0
	}
	var teams []int
	for i := range 5 {
		teams = append(teams, 1+(member+3*i)%(h.Teams-1))
		if member == (2*n+i)%h.Members {
			return 7
		}
	}
	if member%2 == 0 {
		teams[0] = 0
	}
	for i := range 10 {
		if slices.Contains(teams, 1+(n+i)%(h.Teams-1)) {
			grant |= 1 + (n+i)%7
		}
	}
	if teams[0] == 0 && n%(4*step) == 0 {
		grant |= 1
	}
	return grant
}

// changeLargeTeam renames team 0, and has a member join and leave it, ten times a second in all.
func (s *server) changeLargeTeam(h hub) func(context.Context) {
	team, n := " /v1/hubs/current/teams/"+h.id("team", 0), 0
	return func(ctx context.Context) {
		ticker := time.NewTicker(100 * time.Millisecond)
		defer ticker.Stop()
		for ; ctx.Err() == nil; <-ticker.C {
			member := team + "/members/" + h.id("member", h.Members)
			request := [][2]string{{"PUT" + member}, {"DELETE" + member}, {"PATCH" + team, fmt.Sprintf(`{"description": "%d"}`, rand.Int())}}[n%3]
			s.call(s.client, h.Secret, request[0], request[1])
			n++
		}
	}
}

// copyLargeTeam makes another team with the members and the ACLs of team 0. It gives nothing more, so no answer changes.
// It is written behind the server's back, so it comes before the server starts.
func copyLargeTeam(ctx context.Context, db *sql.DB, h hub) string {
	id, large := models.NewID(), h.id("team", 0)
	must(db.ExecContext(ctx, fmt.Sprintf(`
		INSERT INTO teams SELECT hub_id, '%[3]s', 'Copy', '%[3]s', '', 0, creator_type, creator_id, 1, now(), now() FROM teams WHERE hub_id = '%[1]s' AND id = '%[2]s';
		INSERT INTO team_members SELECT hub_id, '%[3]s', member_id, role_id FROM team_members WHERE hub_id = '%[1]s' AND team_id = '%[2]s';
		UPDATE resources SET acl = acl || '{"team:%[3]s": 1}' WHERE hub_id = '%[1]s' AND jsonb_exists(acl, 'team:%[2]s');
		UPDATE hubs SET acl_stamp = '%[3]s', team_stamp = '%[3]s' WHERE id = '%[1]s'`, h.ID, large, id)))
	return id
}

// measureTeams gives the hub with teams a server of its own, since two such hubs don't fit into one cache.
func measureTeams(ctx context.Context, db *sql.DB, plain *server, large, teamed hub) {
	doomed := copyLargeTeam(ctx, db, teamed)
	s := startServer(ctx, plain.databaseURL)
	defer s.stop()
	plain.warm(large)
	s.warm(teamed)

	var took time.Duration
	deleting := &measure{name: "The same, while a team of half the hub is deleted", send: s.ask([]hub{teamed}, 1), beside: func(context.Context) {
		start := time.Now()
		s.call(s.client, teamed.Secret, "DELETE /v1/hubs/current/teams/"+doomed, "")
		took = time.Since(start)
	}}
	deleting.round(ctx, 4**length)
	must(db.ExecContext(ctx, "VACUUM ANALYZE team_members, resources"))

	measures := []*measure{
		{name: "The large hub", send: plain.ask([]hub{large}, 1)},
		{name: "The hub with teams", send: s.ask([]hub{teamed}, 1)},
		{name: "The same, with 10 changes a second to a team of half the hub", send: s.ask([]hub{teamed}, 1), beside: s.changeLargeTeam(teamed)},
	}
	s.takeTurns(ctx, "teams", measures)
	fmt.Println("| Load | Per second | Of the hub without teams | p99 | Longest |\n|---|--:|--:|--:|--:|")
	for _, m := range append(measures, deleting) {
		rate := percentile(m.rates, 50)
		fmt.Printf("| %s | %.0f | %.0f%% | %.1f ms | %d ms |\n", m.name, rate, 100*rate/percentile(measures[0].rates, 50), percentile(m.p99s, 50), m.longest.Milliseconds())
	}
	fmt.Printf("\n%s. The deletion took %d ms. %d answers were checked, and all were right.\n\n",
		verdict("85% of the rate without teams", percentile(measures[1].rates, 50) >= 0.85*percentile(measures[0].rates, 50)), took.Milliseconds(), checked.Swap(0))

	browser := s.signIn(teamed.email(-1))
	names := strings.NewReplacer(teamed.id("team", 0), "LARGE", teamed.id("team", 7), "ID", "@"+teamed.ID[:12]+".example", "@…")
	fmt.Println("| Page | p95 | Queries |\n|---|--:|--:|")
	for _, page := range teamed.teamPages() {
		must(0, ctx.Err())
		p95, queries := s.time(browser, teamed, page, requestsPerPage)
		label, _, _ := strings.Cut(names.Replace(page), " ")
		fmt.Printf("| `/%s` | %s | %d |\n", label, pageTime(p95), queries)
	}
	fmt.Printf("\nThat server's resident memory: %s at its peak.\n\n", s.memory("VmHWM"))
}

// teamPages is as in pages. The environment e20 names team 0, and e10 only small teams.
func (h hub) teamPages() []string {
	large, small, subject := h.id("team", 0), h.id("team", 7), `"subject":{"type":"user","id":"`+h.email(8)+`"}`
	return []string{
		"teams", "teams?search=77", "teams/" + small, "teams/" + large, "teams/" + large + "?search=person777",
		"teams/" + large + "/reach", "teams/" + large + "/add?only=options&members=person777",
		"members", "members?team=" + small, "members?team=" + large, "members?state=suspended", "invites",
		"resources", "resources/environment/e10", "resources/environment/e20", "resources/environment/e20?find=person777",
		"access?action=view&resource=environment/e20&subject=" + h.email(8), "access/reach?subject=" + h.email(8),
		"access/who?action=view&resource=environment/e10", "access/who?action=view&resource=environment/e20",
		"api/teams", "api/teams/" + large + "/members", "api/teams/" + large + "/resources",
		"api/members?filter[can]=view&filter[on]=environment/e10", "api/members?filter[can]=view&filter[on]=environment/e20",
		`search/subject {"subject":{"type":"user"},"action":{"name":"view"},"resource":{"type":"environment","id":"e10"}}`,
		`search/subject?large {"subject":{"type":"user"},"action":{"name":"view"},"resource":{"type":"environment","id":"e20"}}`,
		`search/resource {` + subject + `,"action":{"name":"view"},"resource":{"type":"environment"}}`,
		`search/action {` + subject + `,"resource":{"type":"environment","id":"e20"}}`,
	}
}
