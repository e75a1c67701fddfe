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

func newProject(t *testing.T, w *kit.World) project {
	shell := kit.NewShell(t, "HUBKEEP_URL="+w.URL)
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

func (p project) run(program, key string) kit.Result {
	return p.With("HUBKEEP_API_KEY=" + key).Run(filepath.Join("out", program+".js")).Exits(0)
}

func TestAGeneratedClientRefusesMistakesAndCallsTheServer(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	client := newProject(t, w)
	client.compile()

	printed := client.run("calls", hub.NewKey(hub.NewRole(9, "all")).Secret).JSON()
	require.JSONEq(t, `{"identifier": "support", "capabilities": ["dns-view"], "decisions": [true, false], "refusedAt": "/rank"}`, printed.Raw)
	require.Equal(t, 3, hub.Role("support").Rank)
}
