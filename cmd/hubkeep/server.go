//go:build !windows

package main

import (
	"github.com/alecthomas/kong"

	"github.com/hubkeep/hubkeep/internal/cli/admin"
)

type serverCommands = admin.Commands

func serverOptions() []kong.Option {
	return []kong.Option{admin.Defaults(), kong.Bind(admin.Version(currentVersion()))}
}
