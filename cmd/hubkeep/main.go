// Hubkeep is a self-hosted access portal. This command is its server, the operator's tools
// and a client of its API.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/hubkeep/hubkeep/internal/cli"
)

type commands struct {
	Version kong.VersionFlag `help:"Print the version."`

	Server serverCommands `embed:""`

	cli.Commands
}

// version is set by `make build` and `make dist`. `go install` leaves it to the build information.
var version string

func currentVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	if version == "" {
		return "dev"
	}
	return version
}

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	cli.NormaliseVariables()
	parser := kong.Must(&commands{}, append(serverOptions(),
		kong.Name("hubkeep"), kong.Description("Roles, invites, API keys and access decisions for your product."),
		kong.Vars{"version": "hubkeep " + currentVersion()},
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
		kong.ExplicitGroups([]kong.Group{
			{Key: "server", Title: "On the server:"},
			{Key: "client", Title: "With an API key, from HUBKEEP_URL and HUBKEEP_API_KEY:"},
		}))...)
	cli.Complete(parser)
	if len(args) == 0 {
		args = []string{"--help"}
	}
	parsed, err := parser.Parse(args)
	if err != nil {
		cli.Report(err)
		if failed, ok := errors.AsType[*kong.ParseError](err); ok && failed.Context.Selected() != nil {
			fmt.Fprintf(os.Stderr, "See: %s --help\n", failed.Context.Selected().FullPath())
		}
		return cli.ExitUsage
	}

	if err := cli.CheckInput(parsed); err != nil {
		return cli.Report(err)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	parsed.BindTo(ctx, (*context.Context)(nil))
	return cli.Report(parsed.Run())
}
