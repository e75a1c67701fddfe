package manual

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestTheGoClientsPageShowsOnlyCodeThatItsExamplesRun(t *testing.T) {
	t.Parallel()
	examples, code := read(filepath.Join(kit.Root(), "client", "example_test.go")), blocks(docs("go-client.md"), "go")
	require.NotEmpty(t, code)
	for _, block := range code {
		rest := examples
		for line := range strings.Lines(block) {
			var found bool
			_, rest, found = strings.Cut(rest, strings.TrimSpace(line))
			require.True(t, found, line)
		}
	}
}
