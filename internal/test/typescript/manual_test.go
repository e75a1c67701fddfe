package typescript

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

var (
	codeBlock   = regexp.MustCompile("(?ms)^```ts\n(.*?)^```")
	expectation = regexp.MustCompile(`(?m)^// → (.*)$`)
)

func TestTheManualsPageRunsAsWritten(t *testing.T) {
	t.Parallel()
	runPages(t, filepath.Join(kit.Root(), "docs", "integrating", "typescript.md"), filepath.Join("testdata", "story.md"))
}

// runPages compiles the pages' code together, and runs each against a server of its own.
func runPages(t *testing.T, pages ...string) {
	const between = "--- next block ---"
	client := newProject(t, newWiki(t))
	blocks := make([][][]string, len(pages))
	for i, page := range pages {
		blocks[i] = codeBlock.FindAllStringSubmatch(string(kit.Must(os.ReadFile(page))), -1)
		require.NotEmpty(t, blocks[i])
		program := "declare const process: { env: Record<string, string> };\n" // In place of @types/node.
		for _, block := range blocks[i] {
			program += block[1] + "console.log('" + between + "');\n"
		}
		client.File(fmt.Sprint("page", i, ".ts"), program)
	}
	client.compile()
	for i := range pages {
		w := newWiki(t)
		client.Shell = client.With("HUBKEEP_URL=" + w.URL)
		outputs := strings.Split(client.run(fmt.Sprint("page", i), w.NewProductToken()).Out, between)
		for j, block := range blocks[i] {
			for _, expected := range expectation.FindAllStringSubmatch(block[1], -1) {
				require.Contains(t, outputs[j], expected[1], block[1])
			}
		}
	}
}

func newWiki(t *testing.T) *kit.World {
	return kit.New(t, kit.OnTheWiki, func(c *kit.Config) {
		c.App.Product.URL, c.App.Product.InviteURL = "https://wiki.example.com", "https://wiki.example.com/join?token={token}"
	})
}
