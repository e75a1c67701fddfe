package release

import (
	"net/http"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestAReleasedServerFailsOnceTheDataIsMigrated(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released version) {
		env := []string{"HUBKEEP_DATABASE_URL=" + kit.EmptyDatabase(t), "HUBKEEP_SECRET_KEY=" + kit.SecretKey}
		old := released.shell(t, env...)
		url := old.Serve().URL
		made := old.Typing(kit.Password).Run("admin", "bootstrap", "--email", owner, "--name", "Olive", "--hub", "Acme", "--password-stdin", "--automation-key").Exits(0).JSON()
		script, browser := kit.NewVisitor(t, url), kit.NewVisitor(t, url).SignIn(owner)
		script.Header.Set("Authorization", "Bearer "+made.At("api_key"))
		statuses := func() []int {
			return []int{
				script.Get(kit.Current + "/members").Status, script.Get("/v1/authorize?action=dns-view&hub=" + made.At("hub_id")).Status,
				script.Do(http.MethodPatch, kit.Current, "application/json", `{"name": "Acme"}`).Status,
				browser.Get("/hubs/" + made.At("hub_id")).Status, browser.Get("/account").Status,
				kit.NewVisitor(t, url).Post("/login", kit.Form{"email": {owner}, "password": {kit.Password}}).Status,
			}
		}
		require.Equal(t, slices.Repeat([]int{http.StatusOK}, 6), statuses())
		command(today().shell(t, env...), "admin service-token create migrating")
		for range 20 { // Each connection may first fail only because a table has gained a column.
			require.GreaterOrEqual(t, slices.Min(statuses()), http.StatusInternalServerError)
		}
	})
}
