package kit

import (
	"os"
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
	return w.NewToken("decide", "resources", "provision", "act-as", "events", "support", "audit")
}

// Wiki is the path of the example wiki, in the folder of Binary.
var Wiki = sync.OnceValue(func() string {
	Binary()
	Build("docs/examples/provider")
	return Build("docs/examples/wiki")
})
