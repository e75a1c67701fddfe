package release

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

type route struct{ Method, Path string }

// pathParameter matches Echo's form and OpenAPI's. A parameter's name is no part of a URL.
var pathParameter = regexp.MustCompile(`:\w+|\{\w+\}`)

func routeSurface(routes []route) surface {
	found := surface{}
	for _, r := range routes {
		found[r.Method+" "+pathParameter.ReplaceAllString(r.Path, "{}")] = ""
	}
	return found
}

// releasedRoutes runs a test inside the release's source, since no server lists the portal's routes.
func releasedRoutes(t *testing.T, released version) (routes []route) {
	shell := kit.NewShell(t)
	kitFolder := "internal/test/kit"
	if _, err := os.Stat(filepath.Join(released.source, kitFolder)); err != nil {
		kitFolder = "internal/testkit" // Where the first release has it.
	}
	source := strings.Replace(string(kit.Must(os.ReadFile("testdata/list_routes_test.go"))), "internal/test/kit", kitFolder, 1)
	overlay := struct{ Replace map[string]string }{map[string]string{
		filepath.Join(released.source, "internal", "routes", "list_test.go"): shell.File("list_test.go", source),
	}}
	require.NoError(t, os.MkdirAll(filepath.Join(released.source, "internal", "routes"), 0o750))
	overlayFile, list := shell.File("overlay.json", string(kit.Must(json.Marshal(overlay)))), filepath.Join(shell.Dir, "routes.json")
	run(t, released.source, "go", "test", "-overlay", overlayFile, "-vet=off", "-run", "TestListRoutes", "./internal/routes", "-args", "-routes", list)
	require.NoError(t, json.Unmarshal(kit.Must(os.ReadFile(list)), &routes))
	return routes
}

func TestReleasedRoutesRemain(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released version) {
		var current []route
		for _, r := range kit.New(t).Server.Routes() {
			current = append(current, route{r.Method, r.Path})
		}
		was := released.remembered(t, "routes_test.go", func() surface { return routeSurface(releasedRoutes(t, released)) })
		requireKept(t, was, routeSurface(current), "POST /hubs/{}/roles/{}/delete", "GET /v1/whoami")
	})
}

func TestARemovedRouteIsABreak(t *testing.T) {
	released := routeSurface([]route{{"GET", "/hubs/:hub"}, {"POST", "/hubs/:hub"}})
	require.Empty(t, breaks(released, routeSurface([]route{{"GET", "/hubs/:id"}, {"POST", "/hubs/:id"}, {"GET", "/new"}})))
	require.Equal(t, []string{"gone: POST /hubs/{}"}, breaks(released, routeSurface([]route{{"GET", "/hubs/:hub"}})))
}
