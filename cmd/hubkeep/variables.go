package main

import (
	"cmp"
	"fmt"
	"log/slog"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/alecthomas/kong"

	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/input"
)

const variablePrefix = "HUBKEEP_"

// normaliseVariables makes HUBKEEP_X= mean "not set", as it does in Compose files and unit files, and
// drops the line break that a value has when it came from a file. The keyring deals with the secret key's.
func normaliseVariables() {
	for _, variable := range os.Environ() {
		name, value, _ := strings.Cut(variable, "=")
		if !strings.HasPrefix(name, variablePrefix) {
			continue
		}
		value = strings.TrimRight(value, "\r\n")
		if value == "" {
			_ = os.Unsetenv(name)
		} else if name != "HUBKEEP_SECRET_KEY" {
			_ = os.Setenv(name, value)
		}
	}
}

// serviceLink matches what Kubernetes sets for each service whose name starts with hubkeep.
var serviceLink = regexp.MustCompile(`^\w+_(SERVICE_HOST=|SERVICE_PORT|PORT=tcp://|PORT_\d+_TCP)`)

// sources says where the value of a flag came from, if not from the command line.
var sources = map[string]string{}

func sourceOf(flag string) string { return cmp.Or(sources[flag], "--"+flag) }

func noteSources(parsed *kong.Context) {
	for _, flag := range parsed.Flags() {
		isTyped := slices.ContainsFunc(parsed.Path, func(step *kong.Path) bool { return step.Flag == flag })
		if !isTyped && len(flag.Envs) > 0 && os.Getenv(flag.Envs[0]) != "" {
			sources[flag.Name] = flag.Envs[0] + ", for --" + flag.Name
		}
	}
}

// restricting is the variables without which more is allowed. A near miss of one is an error.
var restricting = []string{"HUBKEEP_NO_PASSWORDS", "HUBKEEP_HUB_CREATION", "HUBKEEP_HUB_ID"}

// checkVariables never shows a value, which may be a secret. A server's warnings are lines of its log.
func checkVariables(model *kong.Application, inLog bool) error {
	known := append(variablesOf(model.Node), "HUBKEEP_API_KEY")
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		if !strings.HasPrefix(name, variablePrefix) || slices.Contains(known, name) || serviceLink.MatchString(variable) {
			continue
		}
		nearest := input.Nearest(strings.ToUpper(name), known)
		if slices.Contains(restricting, nearest) && levenshtein.ComputeDistance(strings.ToUpper(name), nearest) <= 2 && os.Getenv(nearest) == "" {
			return cli.UsageError{Err: fmt.Errorf("%s is unknown: did you mean %s?", name, nearest)}
		}
		if inLog {
			slog.New(slog.NewJSONHandler(os.Stderr, nil)).Warn("an unknown variable is ignored", "variable", name, "nearest", nearest)
		} else {
			cli.Note("Warning: %s is unknown, and ignored. The nearest is %s.", name, nearest)
		}
	}
	return nil
}

func variablesOf(command *kong.Node) (names []string) {
	for _, flag := range command.Flags {
		names = append(names, flag.Envs...)
	}
	for _, child := range command.Children {
		names = append(names, variablesOf(child)...)
	}
	return names
}
