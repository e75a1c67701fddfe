package process

import (
	"net/http"
	"strings"
	"testing"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestAnActionsNameMayHaveUnderscores(t *testing.T) {
	t.Parallel()
	const catalog = `capabilities: [{id: notes}]
resource_types:
  - id: note
    name: Note
    actions:
      view:     {capability: notes, privilege: view}
      modify:   {capability: notes, privilege: modify}
      manage:   {capability: notes, privilege: manage}
      can_read: {capability: notes, privilege: view}
default_roles: [{identifier: reader, name: Reader, rank: 1, capabilities: [notes]}]
`
	shell := kit.OnDatabase(t, kit.Database(t))
	shell.Run("serve", "--catalog", shell.File("bad.yaml", strings.Replace(catalog, "can_read", "can__read", 1))).Exits(2, "line 9", "underscores")
	shell = shell.With("HUBKEEP_CATALOG=" + shell.File("catalog.yaml", catalog))
	hubID, key := bootstrap(shell)
	api := kit.NewAPI(t, shell.Serve().URL, key)
	api.Call("POST "+kit.Current+"/resources/note", `{"identifier":"a"}`).Is(http.StatusCreated)
	api.Call("GET /v1/authorize?resource=note/a&action=can_read&hub=" + hubID).Is(http.StatusOK)
	api.Call("GET /v1/authorize?resource=note/a&action=can-read&hub=" + hubID).Is(http.StatusForbidden)
}
