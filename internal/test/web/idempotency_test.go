package web_test

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const newKeyBody = `{"name": "deploys", "role": "analyst"}`

func TestAnIdempotencyKeyBelongsToOneCallerForADay(t *testing.T) {
	w, acme := withCustomer(t)
	acme.add("kim", "admin")
	globex := newCustomer(w, "org-2")
	create := func(api kit.API) string {
		return api.With("Idempotency-Key", "one").Call("POST"+keysPath, newKeyBody).Is(http.StatusCreated).At("data.secret")
	}
	first := create(acme.API)
	require.Equal(t, first, create(acme.With("X-Hub-Id", acme.id)), "the hub is the same by either name")
	require.NotContains(t, kit.Dump(t, w.SQL), first)
	for name, other := range map[string]kit.API{
		"hub": acme.With("X-Hub-Id", globex.id), "token": globex.With("X-Hub-Id", acme.id), "member": acme.as("kim"), "other member": acme.as("owner"),
	} {
		require.NotEqual(t, first, create(other), "another %s", name)
	}
	acme.With("Idempotency-Key", "one").Call("POST"+teamsPath, newKeyBody[:18]+"}").Fails("422.invalid-argument", "another request")
	for _, bad := range []string{"", strings.Repeat("x", 256)} {
		acme.With("Idempotency-Key", bad).Call("POST"+keysPath, newKeyBody).Fails("422.invalid-argument", "Idempotency-Key")
	}

	w.Advance(23 * time.Hour)
	require.Equal(t, first, create(acme.API))
	w.Advance(time.Hour)
	require.NotEqual(t, first, create(acme.API))
	require.NoError(t, w.Accounts.Sweep(t.Context()))
	require.Equal(t, 1, w.Count("SELECT count(*) FROM idempotency_keys"))
}

func TestPreviewsAndFailuresLeaveAnIdempotencyKeyFree(t *testing.T) {
	w, hub := kit.WithHub(t)
	script := automation(w, hub).With("Idempotency-Key", "one")
	script.Call("POST"+rolesPath, `{"name": "Support", "rank": 9}`).Fails("403.not-allowed")
	script.Call("POST"+rolesPath+"?dry_run=true", `{"name": "Support", "rank": 1}`).Is(http.StatusOK)
	require.Zero(t, w.Count("SELECT count(*) FROM idempotency_keys"))
	script.Call("POST"+rolesPath, `{"name": "Support", "rank": 1}`).Is(http.StatusCreated)
}

func TestALostAnswerIsNoReasonForASecondEffect(t *testing.T) {
	w, acme := withCustomer(t)
	member := acme.add("kim", "analyst")
	creating, suspending := acme.With("Idempotency-Key", "one"), acme.With("Idempotency-Key", "two")
	creating.Call("POST"+keysPath, newKeyBody).Is(http.StatusCreated)
	suspending.Call("POST" + membersPath + "/kim/suspend").Is(http.StatusOK)

	acme.Call("POST /v1/accounts/" + member.At("data.account_id") + "/erase").Is(http.StatusAccepted)
	require.Equal(t, 1, w.Count("SELECT count(sealed_answer) FROM idempotency_keys"), "an erasure drops the answer that names the person")
	suspending.Call("POST" + membersPath + "/kim/suspend").Fails("404.hub.membership")

	// This is what a crash between the commit and the answer leaves.
	require.NoError(t, w.Exec("UPDATE idempotency_keys SET sealed_answer = NULL"))
	w.Advance(time.Minute)
	creating.Call("POST"+keysPath, newKeyBody).Fails("409.answer-lost")
	require.Equal(t, 1, w.Count("SELECT count(*) FROM api_keys"))
}

func TestACallerWhoHangsUpIsNoServerErrorAndFindsTheirAnswer(t *testing.T) {
	w, hub := kit.WithHub(t)
	script := automation(w, hub)
	for _, api := range []kit.API{script, script.With("Idempotency-Key", "one")} {
		lock := kit.Must(w.SQL.BeginTx(t.Context(), nil))
		kit.Must(lock.ExecContext(t.Context(), "SELECT FROM hubs FOR UPDATE"))
		ctx, hangUp := context.WithCancel(t.Context())
		request := kit.Must(http.NewRequestWithContext(ctx, http.MethodPost, w.URL+keysPath[1:], strings.NewReader(newKeyBody)))
		request.Header = api.Header
		answered := strings.Count(w.Log.String(), `"msg":"request"`)
		kit.Together(
			func() error { return kit.Err(http.DefaultClient.Do(request)) }, //nolint:bodyclose // There is no answer.
			func() error {
				kit.Eventually(t, "the request waits", func() bool {
					return w.Count("SELECT count(*) FROM pg_locks WHERE NOT granted AND pid IN (SELECT pid FROM pg_stat_activity WHERE datname = current_database())") > 0
				})
				hangUp()
				return nil
			})
		isLogged := func() bool { return strings.Count(w.Log.String(), `"msg":"request"`) > answered }
		if api == script {
			kit.Eventually(t, "the request ends", isLogged)
		}
		require.NoError(t, lock.Rollback())
		kit.Eventually(t, "the request ends", isLogged)
	}
	require.Contains(t, w.Log.String(), `"status":499`)
	require.NotRegexp(t, `"status":5|"level":"ERROR"`, w.Log.String())
	require.Equal(t, "true", script.With("Idempotency-Key", "one").Call("POST"+keysPath, newKeyBody).Is(http.StatusCreated).Header.Get("Idempotent-Replayed"))
	require.Equal(t, 1, w.Count("SELECT count(*) FROM api_keys WHERE name = 'deploys'"))
}

func TestRepeatsThatArriveTogetherShareOneAnswer(t *testing.T) {
	w, hub := kit.WithHub(t)
	script, secrets := automation(w, hub).With("Idempotency-Key", "one"), make([]string, 4)
	var calls []func() error
	for i := range secrets {
		calls = append(calls, func() error {
			secrets[i] = gjson.Get(script.Do(http.MethodPost, keysPath[1:], "application/json", newKeyBody).Body, "data.secret").Str
			return nil
		})
	}
	kit.Together(calls...)
	require.Len(t, slices.Compact(secrets), 1)
	require.NoError(t, w.TrySecret(secrets[0]))
}
