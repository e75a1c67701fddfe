package manual

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	t.Parallel()
	index, pages := filepath.Join(manual, "README.md"), pages("*.md")
	for _, page := range slices.Concat(pages, []string{index}, kit.Must(filepath.Glob(filepath.Join(kit.Root(), "*.md")))) {
		for _, link := range regexp.MustCompile(`\]\(([^:)#]*)#?([^:)]*)\)`).FindAllStringSubmatch(read(page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			require.FileExists(t, target, page)
			if link[2] != "" {
				require.Regexp(t, `(?mi)^#+ `+strings.ReplaceAll(link[2], "-", "[ -]")+`$`, strings.ReplaceAll(read(target), "'", ""), page)
			}
		}
		if slices.Contains(pages, page) {
			require.Contains(t, read(index), "("+kit.Must(filepath.Rel(manual, page))+")")
		}
	}
}

func TestEveryServerFlagIsDescribed(t *testing.T) {
	t.Parallel()
	flags := regexp.MustCompile(`\(\$HUBKEEP_(\w+)`).FindAllStringSubmatch(kit.NewShell(t).Run("serve", "--help").Exits(0).Out, -1)
	require.NotEmpty(t, flags)
	for _, flag := range flags {
		require.Contains(t, read(docs("configuration.md")), "`--"+strings.ToLower(strings.ReplaceAll(flag[1], "_", "-"))+"`")
	}
}

func TestTheCatalogPageNamesWhatIsAlwaysThere(t *testing.T) {
	t.Parallel()
	for _, capability := range kit.Must(access.ParseCatalog([]byte(blocks(docs("catalog.md"), "yaml")[0]))).Capabilities {
		require.Contains(t, read(docs("catalog.md")), capability.ID)
	}
}
