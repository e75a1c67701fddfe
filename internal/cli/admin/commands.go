// Package admin is the commands that run on the server: serve, and the operator's, which work straight on the database.
package admin

import (
	"os"

	"github.com/alecthomas/kong"

	"github.com/hubkeep/hubkeep/internal/access"
)

// Commands is all of them.
type Commands struct {
	Serve   serveCommand   `cmd:"" group:"server" help:"Run the portal and the APIs."`
	Admin   adminCommands  `cmd:"" group:"server" help:"The operator's commands, straight on the database."`
	Catalog catalogCommand `cmd:"" group:"server" help:"Print the built-in catalog, as a start for your own."`
}

// Version is that of this build.
type Version string

// Defaults is the flags' defaults that are worked out.
func Defaults() kong.Vars { return limitDefaults().CloneWith(kong.Vars{"data_dir": defaultDataDir()}) }

type catalogCommand struct{}

func (catalogCommand) Run() error {
	_, err := os.Stdout.WriteString(access.BuiltinCatalogFile)
	return err
}
