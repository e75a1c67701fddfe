// Package release holds today's code to two promises: programs that were written against a
// release keep working, and a release's data keeps opening. It builds each release from git history.
package release

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/internal/test/released"
)

func TestMain(m *testing.M) { kit.Main(m) }

// version is one state of Hubkeep: its source, and the binary that was built from it.
type version struct{ source, binary string }

func today() version { return version{source: kit.Root(), binary: kit.Binary()} }

// shell runs this version's binary.
func (v version) shell(t *testing.T, env ...string) kit.Shell {
	shell := kit.NewShell(t, env...)
	shell.Program = v.binary
	return shell
}

// onNewDatabase runs this version's binary on an empty database.
func (v version) onNewDatabase(t *testing.T) kit.Shell {
	return v.shell(t, "HUBKEEP_DATABASE_URL="+kit.EmptyDatabase(t), "HUBKEEP_SECRET_KEY="+kit.SecretKey)
}

func forEachRelease(t *testing.T, test func(*testing.T, version)) {
	t.Parallel()
	for _, commit := range released.Commits {
		t.Run(commit[:7], func(t *testing.T) { test(t, build(t, commit)) })
	}
}

var builds sync.Map

func build(t *testing.T, commit string) version {
	requireInHistory(t, commit)
	once, _ := builds.LoadOrStore(commit, sync.OnceValues(func() (version, error) {
		source, binary, err := released.Build(kit.Root(), commit)
		return version{source: source, binary: binary}, err
	}))
	built, err := once.(func() (version, error))()
	require.NoError(t, err)
	return built
}

// remembered keeps what is slow to read from a release beside its source. A release never changes, but the file that reads it may.
func (v version) remembered(t *testing.T, reader string, read func() surface) (found surface) {
	path := filepath.Join(v.source, fmt.Sprintf("surface-%x.json", sha256.Sum256(kit.Must(os.ReadFile(reader)))))
	if text, err := os.ReadFile(path); err != nil || json.Unmarshal(text, &found) != nil {
		found = read()
		require.NoError(t, os.WriteFile(path, kit.Must(json.Marshal(found)), 0o600))
	}
	return found
}

func requireInHistory(t *testing.T, commit string) {
	if exec.Command(kit.Program(t, "git"), "-C", kit.Root(), "cat-file", "-e", commit+"^{commit}").Run() == nil {
		return
	}
	advice := "the released commit " + commit + " is not in this folder's git history. " +
		"In a shallow clone, run `git fetch --unshallow`. Without .git, run the tests in a clone of the repository."
	require.Empty(t, os.Getenv("CI"), advice)
	t.Skip(advice)
}

// run requires a program to succeed in a folder, and returns what it printed.
func run(t *testing.T, folder, program string, args ...string) string {
	t.Helper()
	shell := kit.NewShell(t, "GOWORK=off")
	shell.Program, shell.Dir = program, folder
	return shell.Run(args...).Exits(0).Out
}
