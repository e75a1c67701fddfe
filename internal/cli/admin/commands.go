// Package admin is the commands that run on the server: serve, and the operator's, which work straight on the database.
package admin

import (
	"os"

	"github.com/alecthomas/kong"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Commands is all of them.
type Commands struct {
	Serve    serveCommand    `cmd:"" group:"server" help:"Run the portal and the APIs."`
	Admin    adminCommands   `cmd:"" group:"server" help:"The operator's commands, straight on the database."`
	Catalog  catalogCommand  `cmd:"" group:"server" help:"Print the built-in catalog, as a start for your own."`
	Messages messagesCommand `cmd:"" group:"server" help:"Print the messages of pages and mails as a PO file, as a start for --locales."`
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

type messagesCommand struct {
	Language string `arg:"" optional:"" help:"A language that Hubkeep comes with, like de. Without it, the file has no translations."`
}

func (messagesCommand) Help() string {
	return cli.Examples("hubkeep messages", "hubkeep messages de")
}

func (c messagesCommand) Run() error {
	file, err := i18n.ShippedFile(c.Language)
	if err != nil {
		return cli.UsageError{Err: err}
	}
	_, err = os.Stdout.Write(file)
	return err
}
