package main

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/postgres"
)

// moreUsers copies the users that came by SCIM nine times.
const moreUsers = `
INSERT INTO accounts SELECT (jsonb_populate_record(a, jsonb_build_object('id', left(md5(id || n), 24), 'email', 'c' || n || email))).*
	FROM accounts a, generate_series(1, 9) n WHERE from_directory;
INSERT INTO members (hub_id, id, account_id, role_id, root, sender_type, sender_id, recipient, invited_at, revision, created_at, updated_at, in_directory)
	SELECT d.hub_id, a.id, a.id, d.default_role_id, false, 'directory', d.id, a.email, now(), 1, now(), now(), true FROM accounts a, directories d WHERE a.email LIKE 'c%';
INSERT INTO directory_users SELECT hub_id, id, id, email, jsonb_build_object('userName', email, 'emails', jsonb_build_array(jsonb_build_object('value', email, 'type', 'work'))),
	true, false, false, '', '', created_at, updated_at FROM members WHERE email LIKE 'c%';
ANALYZE`

func measureDirectory(ctx context.Context, admin *sql.DB, cluster *postgres.Server) {
	databaseURL, users := emptyDatabase(ctx, admin, cluster, "directory"), sized(10_000)
	s := startServer(ctx, databaseURL)
	defer s.stop()
	token := s.newToken("provision")
	s.call(s.client, token, "POST /v1/hubs", `{"name": "Corp", "external_id": "corp", "owner": {"email": "o@bench.example", "name": "O", "external_id": "o"}}`)
	s.callIn("corp", s.client, token, "PUT /v1/hubs/current/domains/bench.example", `{"verified": true}`)
	secret := gjson.Get(s.callIn("corp", s.client, token, "PUT /v1/hubs/current/directory", `{"default_role": "analyst"}`), "data.secret").Str
	call := func(method, path, body string) gjson.Result {
		return gjson.Parse(s.call(s.client, secret, method+" /scim/v2"+path, body))
	}

	progress("Sending %d users by SCIM", users)
	var calling sync.WaitGroup
	start := time.Now()
	for first := range callers {
		calling.Go(func() {
			for n := first; n < users; n += callers {
				call("POST", "/Users", fmt.Sprintf(`{"userName": "u%d@bench.example", "name": {"givenName": "User", "familyName": "%[1]d"}, "emails": [{"value": "u%[1]d@bench.example", "type": "work"}]}`, n))
			}
		})
	}
	calling.Wait()
	rate := float64(users) / time.Since(start).Seconds()
	fmt.Printf("| SCIM | Result | Goal |\n|---|--:|---|\n| Taking in %d users, %d at a time | %.0f a second | %s |\n", users, callers, rate, verdict("200", rate >= 200))

	db := must(sql.Open("pgx", databaseURL))
	defer db.Close()
	must(db.ExecContext(ctx, moreUsers))
	for _, attribute := range []string{"userName", `emails[type eq "work"].value`} {
		p95 := percentile(timesOf(200, func(int) {
			if found := call("GET", "/Users?filter="+url.QueryEscape(fmt.Sprintf(`%s eq "u%d@bench.example"`, attribute, rand.IntN(users))), ""); found.Get("totalResults").Int() != 1 {
				panic("a wrong answer: " + found.Raw)
			}
		}), 95)
		fmt.Printf("| Finding one by `%s` among %d, p95 | %s | %s |\n", attribute, 10*users, p95.Round(100*time.Microsecond), verdict("20 ms", p95 < 20*time.Millisecond))
	}

	ids := strings.Split(queryText(ctx, db, "SELECT string_agg(id, ',') FROM directory_users"), ",")
	add := func(group string, ids []string) {
		call("PATCH", "/Groups/"+group, `{"Operations": [{"op": "add", "path": "members", "value": [{"value": "`+strings.Join(ids, `"}, {"value": "`)+`"}]}]}`)
	}
	small, large := call("POST", "/Groups", `{"displayName": "Small"}`).Get("id").Str, call("POST", "/Groups", `{"displayName": "Large"}`).Get("id").Str
	for batch := range slices.Chunk(ids[:len(ids)/2], 5000) {
		add(large, batch)
	}
	s.callIn("corp", s.client, token, "PATCH /v1/hubs/current/directory", `{"group_roles": {"small": "analyst", "large": "analyst"}}`)
	times := timesOf(400, func(n int) { add([]string{small, large}[n%2], ids[len(ids)/2+n:][:1]) })
	var ofEach [2][]time.Duration
	for n, took := range times {
		ofEach[n%2] = append(ofEach[n%2], took)
	}
	toSmall, toLarge := percentile(ofEach[0], 50), percentile(ofEach[1], 50)
	fmt.Printf("| Adding one to a group of %d, median | %s | %s |\n\n", len(ids)/2, toLarge.Round(10*time.Microsecond),
		verdict(fmt.Sprint("As for a small one, ", toSmall.Round(10*time.Microsecond)), float64(toLarge) <= noise*float64(toSmall)))
}

func timesOf(count int, do func(n int)) (times []time.Duration) {
	for n := range count {
		start := time.Now()
		do(n)
		times = append(times, time.Since(start))
	}
	return times
}

func queryText(ctx context.Context, db *sql.DB, query string) (text string) {
	must(0, db.QueryRowContext(ctx, query).Scan(&text))
	return text
}
