package process

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// send is a request that may find nobody there, and then has the status 0.
func send(server, key, line, body string) (int, gjson.Result) {
	method, path, _ := strings.Cut(line, " ")
	request := kit.Must(http.NewRequest(method, server+path, strings.NewReader(body)))
	request.Header = http.Header{"Authorization": {"Bearer " + key}, "Content-Type": {"application/json"}}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, gjson.Result{}
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil {
		return 0, gjson.Result{}
	}
	return response.StatusCode, gjson.ParseBytes(answer)
}

// meanwhile repeats fn on some goroutines until the function that it returns is called.
func meanwhile(t *testing.T, goroutines int, fn func(goroutine int)) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	for i := range goroutines {
		running.Go(func() {
			for ctx.Err() == nil {
				fn(i)
			}
		})
	}
	stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(stop)
	return stop
}

func TestNotOneStaleYesAcrossTwoServers(t *testing.T) {
	t.Parallel()
	direct := kit.EmptyDatabase(t)
	pooled := kit.OnDatabase(t, kit.Bouncer(t, direct, 6))
	launched := []*kit.Process{kit.OnDatabase(t, direct).Launch(), pooled.Launch(), pooled.Launch()}
	servers := []string{launched[0].Ready().URL, launched[1].Ready().URL}
	launched[2].Ready().Stop(syscall.SIGTERM)
	hubID, admin := bootstrap(pooled)

	change := func(on int, line, body string) gjson.Result {
		status, answer := send(servers[on], admin, strings.Replace(line, " ", " "+kit.Current+"/", 1), body)
		require.Contains(t, []int{200, 201, 202}, status, answer.Raw)
		return answer.Get("data")
	}
	mine, role := change(0, "GET roles?filter[search]=automation", "").Get("0.id").Str, change(0, "POST roles", `{"name":"R","rank":1,"capabilities":{"specific":["stacks-view"]}}`).Get("id").Str
	acl := func(view bool) string {
		return fmt.Sprintf(`{"acl":{"roles":{%q:{"view":true,"modify":true,"manage":true},%q:{"view":%t}}}}`, mine, role, view)
	}
	change(0, "POST resources/stack", `{"identifier":"s"}`)
	newKey := func(on int) gjson.Result { return change(on, "POST api-keys", `{"name":"k","role_id":"`+role+`"}`) }
	may := func(on int, key gjson.Result) int {
		status, _ := send(servers[on], key.Get("secret").Str, "GET /v1/authorize?action=view&resource=stack/s&hub="+hubID, "")
		return status
	}
	busy := newKey(0)
	meanwhile(t, 4, func(i int) {
		may(i%2, busy)
		time.Sleep(5 * time.Millisecond) // Without a pause, it would starve the tests that run beside it.
	})

	for round := range 1000 {
		here, there, key, denied := round%2, 1-round%2, busy, http.StatusForbidden
		take, give := [2]string{"PATCH resources/stack/s/access", acl(false)}, acl(true)
		switch round % 3 {
		case 0:
			key, denied = newKey(here), http.StatusUnauthorized
			take, give = [2]string{"DELETE api-keys/" + key.Get("id").Str}, ""
		case 1:
			take, give = [2]string{"PATCH roles/" + role, `{"capabilities":{}}`}, `{"capabilities":{"specific":["stacks-view"]}}`
		}
		require.Equal(t, http.StatusOK, may(there, key), "round %d", round)
		change(here, take[0], take[1])
		require.Equal(t, denied, may(there, key), "round %d", round)
		if give != "" {
			change(here, take[0], give)
		}
	}
}

func TestEachMailIsSentByOneServer(t *testing.T) {
	t.Parallel()
	mailbox := kit.NewMailbox(t, "smtp+insecure", "")
	shell := kit.OnDatabase(t, kit.Database(t)).With("HUBKEEP_SMTP_URL=" + mailbox.URL)
	_, key := bootstrap(shell)
	servers := []*kit.Process{shell.Serve(), shell.Serve()}
	_, roles := send(servers[0].URL, key, "GET "+kit.Current+"/roles?sort=rank", "")
	addresses := make([]string, 60)
	for i := range addresses {
		addresses[i] = kit.NewEmail()
		kit.NewAPI(t, servers[i%2].URL, key).Call("POST "+kit.Current+"/invites", `{"recipient":"`+addresses[i]+`","role_id":"`+roles.Get("data.0.id").Str+`"}`).Is(http.StatusCreated)
	}
	for _, address := range addresses {
		mailbox.Await(address)
	}
	require.Zero(t, servers[0].Stop(syscall.SIGTERM)+servers[1].Stop(syscall.SIGTERM))
	for _, address := range addresses {
		require.Len(t, mailbox.Letters(address), 1)
	}
}

func TestANewerSchemaIsRefused(t *testing.T) {
	t.Parallel()
	database := kit.Database(t)
	bootstrap(kit.OnDatabase(t, database))
	kit.Must(kit.SQL(t, database).ExecContext(t.Context(), "INSERT INTO schema_versions (version_id, is_applied) VALUES (999, true)"))
	for _, command := range []string{"serve --listen 127.0.0.1:0", "admin backup file", "admin verify-audit"} {
		kit.OnDatabase(t, database).Run(strings.Fields(command)...).Exits(1, "schema version 999", "newer Hubkeep")
	}
}
