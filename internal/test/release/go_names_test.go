package release

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const module = "github.com/hubkeep/hubkeep"

// importable loads the one package whose names are promised.
func importable(t *testing.T, source string) *apidiff.Module {
	config := &packages.Config{Mode: packages.NeedName | packages.NeedTypes, Dir: source, Env: append(os.Environ(), "GOWORK=off")}
	found := &apidiff.Module{Path: module}
	for _, loaded := range kit.Must(packages.Load(config, "./client")) {
		require.Empty(t, loaded.Errors)
		found.Packages = append(found.Packages, loaded.Types)
	}
	return found
}

func goBreaks(released, current *apidiff.Module) (found []string) {
	for _, change := range apidiff.ModuleChanges(released, current).Changes {
		if !change.Compatible {
			found = append(found, change.Message)
		}
	}
	return found
}

func TestReleasedGoNamesRemain(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released version) {
		if _, err := os.Stat(filepath.Join(released.source, "client")); err != nil {
			t.Skip("this release has no Go client")
		}
		if found := goBreaks(importable(t, released.source), importable(t, kit.Root())); len(found) > 0 {
			t.Fatalf("programs that import the release would no longer compile:\n%s", strings.Join(found, "\n"))
		}
	})
}

func TestARemovedGoNameIsABreakButANewOneIsNot(t *testing.T) {
	const public = `package client
		type Config struct { Port int }
		func New(name string) {}
		func (Config) Check() {}`
	load := func(replacements ...string) *apidiff.Module {
		folder, edit := t.TempDir(), strings.NewReplacer(replacements...)
		for name, text := range map[string]string{
			"go.mod": "module " + module, "client/client.go": public,
		} {
			path := filepath.Join(folder, edit.Replace(name))
			require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o750))
			require.NoError(t, os.WriteFile(path, []byte(edit.Replace(text)), 0o600))
		}
		return importable(t, folder)
	}
	released := load()
	require.Empty(t, goBreaks(released, load("Port int", "Port, Retries int")))

	for _, c := range []struct{ from, to, want string }{
		{"func New", "func Make", "New: removed"},
		{"Port int", "", "Config.Port: removed"},
		{"Check", "check", "Config.Check: removed"},
		{"Port int", "Port string", "Config.Port: changed from int to string"},
		{"name string", "name int", "New: changed"},
	} {
		found := goBreaks(released, load(c.from, c.to))
		require.Len(t, found, 1, c.want)
		require.Contains(t, found[0], c.want)
	}
}
