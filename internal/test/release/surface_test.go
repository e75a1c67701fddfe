package release

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// surface is what programs can rely on. It maps each name to its type, which may be empty.
type surface map[string]string

// announced matches the breaks that CHANGELOG.md explains.
var announced = regexp.MustCompile(`^gone: GET /v1/hubs/current/exports/activity\.\w+ query (include|page|sort)`)

// breaks lists what has gone or changed its type. Additions are no breaks.
func breaks(released, current surface) (found []string) {
	for _, name := range slices.Sorted(maps.Keys(released)) {
		now, exists := current[name]
		switch {
		case !exists:
			found = append(found, "gone: "+name)
		case now != released[name]:
			found = append(found, fmt.Sprintf("changed: %s, from %q to %q", name, released[name], now))
		}
	}
	return found
}

// requireKept takes a name that the release is known to have, so that a reader which finds nothing can't pass.
func requireKept(t *testing.T, released, current surface, known ...string) {
	t.Helper()
	for _, name := range known {
		require.True(t, slices.Contains(slices.Collect(maps.Keys(released)), name), "%q was not found in the release", name)
	}
	if found := slices.DeleteFunc(breaks(released, current), announced.MatchString); len(found) > 0 {
		for _, line := range found {
			t.Log(line)
		}
		t.Fatalf("%d of the release's %d names no longer hold", len(found), len(released))
	}
}
