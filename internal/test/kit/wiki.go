package kit

import (
	"os"
	"os/exec"
	"path/filepath"
	"sync"

	"github.com/hubkeep/hubkeep/internal/access"
)

// Example is the path of a file in docs/examples.
func Example(name string) string { return filepath.Join(Root(), "docs", "examples", name) }

// OnTheWiki is the option for the example wiki's catalog.
func OnTheWiki(c *Config) {
	c.App.Catalog = Must(access.ParseCatalog(Must(os.ReadFile(Example("wiki.yaml")))))
}

// NewProductToken makes a service token with the scopes that the example wiki has, and returns its secret.
func (w *World) NewProductToken() string {
	return w.NewToken("decide", "resources", "provision", "act-as", "events")
}

// Wiki is the path of the example wiki, built once for a package's tests, in the folder of Binary.
var Wiki = sync.OnceValue(func() string {
	path := filepath.Join(filepath.Dir(Binary()), "wiki")
	if output, err := exec.Command("go", "build", "-o", path, Example("wiki")).CombinedOutput(); err != nil {
		panic(string(output))
	}
	return path
})
