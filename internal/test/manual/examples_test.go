// Package manual holds the manual to what it says.
package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestMain(m *testing.M) { kit.Main(m) }

const (
	guide    = "protect-your-service.md"
	movingIn = "moving-in.md"
	// defaultAddress is where the manual has Hubkeep listen.
	defaultAddress = "127.0.0.1:8080"
)

var manual = filepath.Join(kit.Root(), "docs")

// pages finds those in the manual's folders whose name fits a pattern.
func pages(pattern string) []string {
	return kit.Must(filepath.Glob(filepath.Join(manual, "*", pattern)))
}

func docs(name string) string { return pages(name)[0] }

func read(path string) string { return string(kit.Must(os.ReadFile(path))) }

// blocks returns a page's fenced code in one language.
func blocks(page, language string) (code []string) {
	for _, match := range regexp.MustCompile("(?ms)^```"+language+"\n(.*?)^```").FindAllStringSubmatch(read(page), -1) {
		code = append(code, match[1])
	}
	return code
}

var expectation = regexp.MustCompile(`(?m)^# → (.*)$`)

// run has one shell run a page's blocks, and requires each to print what its "# →" lines say.
func run(t *testing.T, shell kit.Shell, code []string) {
	const between = "--- next block ---"
	// A server that a failed example leaves behind would hold the output open.
	script := "exec 2>&1; trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n" + strings.Join(code, "echo '"+between+"'\n")
	outputs := strings.Split(shell.Script(script).Exits(0).Out, between)
	for i, block := range code {
		for _, match := range expectation.FindAllStringSubmatch(block, -1) {
			require.Contains(t, outputs[i], match[1], block)
		}
	}
}

// inAcme is the hub that docs/README.md says the examples assume.
func inAcme(t *testing.T) kit.Shell {
	w := kit.New(t)
	shell := w.Admin().With("HUBKEEP_URL=" + w.URL)
	printed := shell.Script(blocks(filepath.Join(manual, "README.md"), "bash")[0] + `echo "$HUBKEEP_API_KEY"`).Exits(0)
	link := regexp.MustCompile(`http://\S+/invites/\w+`).FindString(printed.Out + printed.Err)
	shell = shell.With("HUBKEEP_API_KEY=" + regexp.MustCompile(`hk_\w+`).FindString(printed.Out))
	kit.NewVisitor(t, w.URL).Get(link).Submit("form:has([name=password])", kit.Form{"name": {"Ada"}, "password": {kit.Password}})
	return shell
}

func TestExamplesRunAsWritten(t *testing.T) {
	t.Parallel()
	kit.Program(t, "curl")
	kit.Program(t, "jq")
	for _, page := range pages("*.md") {
		if code := blocks(page, "sh"); code != nil && !strings.Contains(strings.Join(code, ""), "HUBKEEP_DATA_DIR=/tmp/") {
			t.Run(filepath.Base(page), func(t *testing.T) { run(t, inAcme(t), code) })
		}
	}
}

func TestTheGuideRunsAsWritten(t *testing.T) { runWithItsOwnServer(t, guide, "/tmp/hubkeep-guide") }

func TestPlansRunAsWritten(t *testing.T) { runWithItsOwnServer(t, "plans.md", "/tmp/hubkeep-plans") }

func TestMovingInRunsAsWritten(t *testing.T) {
	kit.Program(t, "psql")
	kit.Program(t, "openssl")
	runWithItsOwnServer(t, movingIn, "/tmp/hubkeep-moving-in", "PRODUCT_DB="+kit.EmptyDatabase(t))
}

func runWithItsOwnServer(t *testing.T, page, dataDir string, env ...string) {
	t.Parallel()
	kit.Program(t, "curl")
	kit.Program(t, "jq")
	address := kit.FreeAddress(t)
	shell := kit.NewShell(t, "HUBKEEP_LISTEN="+address).With(env...)
	require.NoError(t, os.Symlink(manual, filepath.Join(shell.Dir, "docs")))
	elsewhere := strings.NewReplacer(defaultAddress, address, dataDir, filepath.Join(kit.Folder(t), "data"))
	code := blocks(docs(page), "sh")
	for i := range code {
		code[i] = elsewhere.Replace(code[i])
	}
	run(t, shell, code)
}
