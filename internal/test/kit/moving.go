package kit

import (
	"encoding/hex"
	"os"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/files/hubfile"
	"github.com/hubkeep/hubkeep/internal/hubs/exporter"
	"github.com/hubkeep/hubkeep/internal/hubs/importer"
	"github.com/hubkeep/hubkeep/internal/secrets"
)

// Import runs an import of some lines, which must all name a hub.
func (w *World) Import(lines ...string) (results []importer.Result) {
	file := Must(hubfile.Index(strings.NewReader(strings.Join(lines, "\n"))))
	defer file.Close()
	require.Empty(w.t, file.Strays)
	require.NoError(w.t, importer.Run(w.t.Context(), w.Core, file, false, func(result importer.Result) { results = append(results, result) }))
	return results
}

// Export is one hub's lines.
func (w *World) Export(hubID string) string {
	var text strings.Builder
	require.NoError(w.t, exporter.Write(w.t.Context(), w.Core, hubID, &text))
	return text.String()
}

// Digest is a secret's SHA-256, in hex.
func Digest(secret string) string { return hex.EncodeToString(secrets.Hash(secret)) }

// OnCatalog is the option for a catalog in YAML.
func OnCatalog(text string) Option {
	return func(c *Config) { c.App.Catalog = Must(access.ParseCatalog([]byte(text))) }
}

// ExampleText is the content of a file in docs/examples.
func ExampleText(name string) string { return string(Must(os.ReadFile(Example(name)))) }
