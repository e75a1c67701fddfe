package main

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"
)

const requestsPerPage = 40

func pageTime(p95 time.Duration) string {
	if p95 > 50*time.Millisecond {
		return fmt.Sprintf("**%d ms, over 50**", p95.Milliseconds())
	}
	return fmt.Sprintf("%d ms", p95.Milliseconds())
}

// pages is paths under the hub's portal, or under the API when they start with "api/".
func (h hub) pages() []string {
	lastMonth := time.Now().AddDate(0, -1, 0)
	return []string{
		"", "roles", "roles/" + h.id("role", 2), "roles/compare",
		"members", "members?search=person777", "members?search=example", "members?role=" + h.id("role", 2), "members?sort=-joined", "members?sort=-rank",
		"members?seen=not-within-30", "members/" + h.id("member", 8), "search?q=person777", "search?only=options&kinds=members,keys&field=q&q=per",
		"temporary-roles", "invites", "api-keys", "api-keys?state=flagged",
		"resources", "resources?search=e777", "resources/cluster/c2",
		"access?action=modify&resource=environment/e5&subject=" + h.email(7), "access/who?action=view&resource=environment/e101", "access/reach?subject=" + h.email(8), "review",
		"audit", "audit?actor=" + h.id("key", -1), "audit?event=hub.invite.create", "audit?event=refused", "audit?search=person777", "audit?search=person",
		"audit?to=" + lastMonth.Format(time.DateOnly) + "&from=" + lastMonth.AddDate(0, -1, 0).Format(time.DateOnly),
		"api/roles?meta=counts", "api/members?include=roles,accounts", "api/members?filter[search]=person777", "api/members?filter[can]=view&filter[on]=environment/e101",
		"api/invites", "api/api-keys", "api/resources/environment", "api/activity", "api/activity?filter[user]=" + h.id("key", -1),
		"api/activity?filter[events]=hub.invite.create", "api/activity?filter[search]=person777", "api/review",
	}
}

// time returns a page's p95, and the queries that it takes. "search/KIND BODY" stands for a search of the decision API.
func (s *server) time(browser *http.Client, h hub, page string, requests int) (time.Duration, int) {
	secret, line, body := "", "GET /hubs/"+h.ID+"/"+page, ""
	if path, isAPI := strings.CutPrefix(page, "api/"); isAPI {
		secret, line = h.Secret, "GET /v1/hubs/current/"+path
	}
	if search, isSearch := strings.CutPrefix(page, "search/"); isSearch {
		kind, question, _ := strings.Cut(search, " ")
		secret, line, body = h.Secret, "POST /access/v1/search/"+kind, question
	}
	s.call(browser, secret, line, body)
	took, before := make([]time.Duration, requests), s.queries()
	for i := range took {
		start := time.Now()
		s.call(browser, secret, line, body)
		took[i] = time.Since(start)
	}
	return percentile(took, 95), (s.queries() - before) / requests
}

// measurePages signs in with a role of rank 9: the Owner's pages are cheaper, since no ACL applies.
func measurePages(ctx context.Context, s *server, reference, large hub) {
	inReference, inLarge := s.signIn(reference.email(-1)), s.signIn(large.email(-1))
	ids := strings.NewReplacer(large.id("role", 2), "ID", large.id("key", -1), "ID", large.id("member", 8), "ID", "@"+large.ID[:12]+".example", "@…")
	fmt.Println("| Page | p95 | Queries | In the reference hub |\n|---|--:|--:|--:|")
	for i, page := range large.pages() {
		must(0, ctx.Err())
		p95, queries := s.time(inLarge, large, page, requestsPerPage)
		_, fewer := s.time(inReference, reference, reference.pages()[i], 10)
		fmt.Printf("| `/%s` | %s | %d | %d |\n", ids.Replace(page), pageTime(p95), queries, fewer)
	}
	fmt.Println()
}
