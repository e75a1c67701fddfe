package process

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

var wikiCatalog = "HUBKEEP_CATALOG=" + filepath.Join(kit.Root(), "docs", "examples", "wiki.yaml")

func TestAnotherCatalogLeavesNothingOfTheBuiltinOne(t *testing.T) {
	t.Parallel()
	server := kit.OnDatabase(t, kit.EmptyDatabase(t)).With(wikiCatalog).Serve()
	owner := kit.NewVisitor(t, server.URL)
	overview := owner.Get(setupLink.FindString(server.Out.String())).
		Submit("form", kit.Form{"name": {"Olive"}, "email": {"olive@example.com"}, "password": {kit.Password}, "hub": {"Acme"}, "sample": {"on"}})
	hub := strings.TrimSuffix(overview.Find("a[href$='/roles']").AttrOr("href", ""), "/roles")
	owner.Get(hub+"/roles").Is(http.StatusOK, "Editor", "Reader")
	owner.Get(hub+"/roles/new").Is(http.StatusOK, "pages-publish", "hubs-roles-manage")
	for _, page := range strings.Fields("/ /roles /roles/new /roles/compare /roles/definition /members /invites /api-keys /resources /resources/new /access /access/who /review /audit /settings") {
		html := kit.Must(owner.Get(hub + page).Is(http.StatusOK).Find("body").Html())
		require.NotRegexp(t, `(?i)cluster|container|environment|devops|dns-`, html, page)
	}
}

func TestWhatACatalogNoLongerHasIsKeptInert(t *testing.T) {
	t.Parallel()
	operator := kit.OnDatabase(t, kit.EmptyDatabase(t))
	_, key := bootstrap(operator)
	client := func(server *kit.Process) kit.Shell {
		return kit.NewShell(t, "HUBKEEP_URL="+server.URL, "HUBKEEP_API_KEY="+key)
	}
	builtin := client(operator.With("HUBKEEP_CATALOG=" + operator.File("catalog.yaml", operator.Run("catalog").Exits(0).Out)).Serve())
	builtin.Run("resources", "create", "cluster/eu-west").Exits(0)

	server := operator.With(wikiCatalog).Serve()
	require.Regexp(t, `(?s)"WARN".*"containers-ssh".*"WARN".*"cluster"`, server.Err.String())
	wiki := client(server)
	wiki.Run("can-i", "containers-ssh").Exits(1)
	wiki.Run("can-i", "view", "cluster/eu-west").Exits(1)
	require.Equal(t, "[]\n", wiki.Run("resources", "--json").Exits(0).Out)
	wiki.Run("roles", "update", "developer", "--add", "pages-read").Exits(0)

	builtin.Run("roles", "show", "developer").Exits(0, "containers-ssh")
	builtin.Run("can-i", "view", "cluster/eu-west").Exits(0)
}
