package process

import (
	"fmt"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// acknowledged is what servers have said yes to.
type acknowledged struct {
	mutex                  sync.Mutex
	resources, revokedKeys []string
}

func (a *acknowledged) add(list *[]string, item string) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	*list = append(*list, item)
}

func (a *acknowledged) revoked() []string {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	return a.revokedKeys
}

func TestAFailoverToASynchronousStandbyLosesNothing(t *testing.T) {
	t.Parallel()
	primary := kit.NewCluster(t)
	hubID, admin := bootstrap(kit.OnDatabase(t, primary.URL))
	standby := primary.Standby()
	primary.Do("ALTER SYSTEM SET synchronous_standby_names = '*'")
	primary.Do("SELECT pg_reload_conf()")
	kit.Eventually(t, "the standby is synchronous", func() bool {
		return primary.Ask("SELECT count(*) FROM pg_stat_replication WHERE sync_state = 'sync'") == "1"
	})
	operator := kit.OnDatabase(t, "postgres://hubkeep@/postgres?port=5432&connect_timeout=1&host="+url.QueryEscape(primary.Socket+","+standby.Socket)).With("HUBKEEP_AUTH_RATE_LIMIT=0")
	servers := []string{operator.Serve().URL, operator.Serve().URL}
	heads := operator.File("heads", operator.Run("admin", "verify-audit").Exits(0).Out)
	check := "GET /v1/authorize?action=clusters-view&hub=" + hubID

	var done acknowledged
	var serial atomic.Int64
	var rounds [2]atomic.Int64
	stopWriting := meanwhile(t, 4, func(i int) {
		server, name := servers[i%2], fmt.Sprint("r", serial.Add(1))
		if status, _ := send(server, admin, "POST "+kit.Current+"/resources/cluster", `{"identifier":"`+name+`"}`); status == http.StatusCreated {
			done.add(&done.resources, name)
		}
		status, key := send(server, admin, "POST "+kit.Current+"/api-keys", `{"name":"k","role":"analyst"}`)
		if status != http.StatusCreated {
			return
		}
		// The other server now has the key in its cache.
		allowed, _ := send(servers[1-i%2], key.Get("data.secret").Str, check, "")
		assert.Contains(t, []int{http.StatusOK, http.StatusServiceUnavailable}, allowed)
		if status, _ := send(server, admin, "DELETE "+kit.Current+"/api-keys/"+key.Get("data.id").Str, ""); status/100 == 2 {
			done.add(&done.revokedKeys, key.Get("data.secret").Str)
			rounds[i%2].Add(1)
		}
	})
	stopAsking := meanwhile(t, 2, func(i int) {
		if revoked := done.revoked(); len(revoked) > 0 {
			status, _ := send(servers[i], revoked[len(revoked)-1], check, "")
			assert.NotEqual(t, http.StatusOK, status, "a revoked key was allowed")
		}
	})
	bothWork := func() {
		first, second := rounds[0].Load(), rounds[1].Load()
		kit.Eventually(t, "both servers take changes", func() bool { return rounds[0].Load() > first+10 && rounds[1].Load() > second+10 })
	}

	bothWork()
	primary.Lose()
	refuses := func(server string) bool {
		status, _ := send(server, admin, check, "")
		return status == http.StatusServiceUnavailable
	}
	require.True(t, refuses(servers[0]) && refuses(servers[1]), "without a primary, nothing is decided")
	require.Equal(t, "true", standby.Ask("SELECT pg_promote()"))
	bothWork()
	stopWriting()
	stopAsking()

	var stored int
	require.NoError(t, kit.SQL(t, standby.URL).QueryRowContext(t.Context(), "SELECT count(*) FROM resources WHERE identifier = ANY($1)", done.resources).Scan(&stored))
	require.Equal(t, len(done.resources), stored)
	for _, server := range servers {
		kit.NewAPI(t, server, admin).Call(check).Is(http.StatusOK)
		for _, key := range done.revokedKeys {
			status, _ := send(server, key, check, "")
			require.Equal(t, http.StatusUnauthorized, status)
		}
	}
	operator.Run("admin", "verify-audit", "--against", heads).Exits(0)
}
