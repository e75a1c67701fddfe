package typescript

import (
	"os"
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

const betweenBlocks = "--- next block ---"

// page is the code of a Markdown file, as one program.
type page struct {
	name   string
	blocks []string
}

func (p project) addPage(t *testing.T, name, path string) page {
	added, program := page{name: name}, "declare const process: { env: Record<string, string> };\n" // In place of @types/node.
	for _, block := range codeBlock.FindAllStringSubmatch(string(kit.Must(os.ReadFile(path))), -1) {
		added.blocks = append(added.blocks, block[1])
		program += block[1] + "console.log('" + betweenBlocks + "');\n"
	}
	require.NotEmpty(t, added.blocks)
	p.File(name+".ts", program)
	return added
}

func (p project) runPage(t *testing.T, page page) {
	w := newWiki(t)
	outputs := strings.Split(p.run(t, page.name, w, w.NewProductToken()).Out, betweenBlocks)
	for i, block := range page.blocks {
		for _, expected := range expectation.FindAllStringSubmatch(block, -1) {
			require.Contains(t, outputs[i], expected[1], block)
		}
	}
}

func newWiki(t *testing.T) *kit.World {
	return kit.New(t, kit.OnTheWiki, func(c *kit.Config) {
		c.App.Product.URL, c.App.Product.InviteURL = "https://wiki.example.com", "https://wiki.example.com/join?token={token}"
	})
}
