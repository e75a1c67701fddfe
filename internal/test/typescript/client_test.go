// Package typescript generates a TypeScript client from /openapi.json, as users do, and compiles and runs programs with it.
package typescript

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestMain(m *testing.M) { kit.Main(m) }

// project is a copy of testdata, with its packages installed and hubkeep.d.ts generated.
type project struct{ kit.Shell }

// The programs are compiled together, since that takes far longer than running them.
func TestAGeneratedClient(t *testing.T) {
	client := newProject(t, kit.New(t))
	pages := []page{
		client.addPage(t, "manual", filepath.Join(kit.Root(), "docs", "integrating", "typescript.md")),
		client.addPage(t, "story", filepath.Join("testdata", "story.md")),
	}
	client.compile()
	t.Run("refuses mistakes and calls the server", client.callTheServer)
	t.Run("openid-client signs in", client.signIn)
	for _, page := range pages {
		t.Run("runs the "+page.name+" as written", func(t *testing.T) { client.runPage(t, page) })
	}
}

func newProject(t *testing.T, w *kit.World) project {
	shell := kit.NewShell(t)
	require.NoError(t, os.CopyFS(shell.Dir, os.DirFS("testdata")))
	shell.Program = kit.Program(t, "npm")
	shell.Run("ci", "--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund").Exits(0)

	shell.Program = kit.Program(t, "node")
	document := shell.File("openapi.json", w.Visitor().Get("/openapi.json").Is(http.StatusOK).Body)
	shell.Run("node_modules/openapi-typescript/bin/cli.js", document, "--output", "hubkeep.d.ts").Exits(0)
	return project{shell}
}

// compile checks every .ts file. A line under @ts-expect-error that compiles is an error too.
func (p project) compile() { p.Run("node_modules/typescript/bin/tsc").Exits(0) }

func (p project) run(t *testing.T, program string, w *kit.World, key string) kit.Result {
	shell := w.CLI(key)
	shell.Program, shell.Dir = kit.Program(t, "node"), p.Dir
	return shell.Run(filepath.Join("out", program+".js")).Exits(0)
}

func (p project) callTheServer(t *testing.T) {
	w := kit.New(t)
	hub := w.NewHub()
	printed := p.run(t, "calls", w, hub.NewKey(hub.NewRole(9, "all")).Secret).JSON()
	require.JSONEq(t, `{"identifier": "support", "capabilities": ["dns-view"], "decisions": [true, false], "refusedAt": "/rank"}`, printed.Raw)
	require.Equal(t, 3, hub.Role("support").Rank)
}
