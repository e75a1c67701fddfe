package main

import "github.com/alecthomas/kong"

// On Windows, the command is only a client of the API.
type serverCommands struct{}

func serverOptions() []kong.Option { return nil }
