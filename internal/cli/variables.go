package cli

import (
	"cmp"
	"fmt"
	"log/slog"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/alecthomas/kong"

	"github.com/hubkeep/hubkeep/internal/input"
)

// VariablePrefix starts the name of each of Hubkeep's own.
const VariablePrefix = "HUBKEEP_"

// NormaliseVariables makes HUBKEEP_X= mean "not set", as it does in Compose files and unit files, and
// drops the line break that a value has when it came from a file. The keyring deals with the secret key's.
func NormaliseVariables() {
	for _, variable := range os.Environ() {
		name, value, _ := strings.Cut(variable, "=")
		if !strings.HasPrefix(name, VariablePrefix) {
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

// SetSource notes where that of a flag came from.
func SetSource(flag, source string) { sources[flag] = source }

// SourceOf names a flag as its value was given.
func SourceOf(flag string) string { return cmp.Or(sources[flag], "--"+flag) }

// CheckInput refuses the slips in flags and variables that would allow more than was meant.
func CheckInput(parsed *kong.Context) error {
	noteSources(parsed)
	return cmp.Or(checkFilled(parsed), checkVariables(parsed.Model, parsed.Command() == "serve"))
}

func noteSources(parsed *kong.Context) {
	for _, flag := range parsed.Flags() {
		if !IsTyped(parsed, flag.Name) && len(flag.Envs) > 0 && os.Getenv(flag.Envs[0]) != "" {
			sources[flag.Name] = flag.Envs[0] + ", for --" + flag.Name
		}
	}
}

// IsTyped reports whether a flag is on the command line.
func IsTyped(parsed *kong.Context, flag string) bool {
	return slices.ContainsFunc(parsed.Path, func(step *kong.Path) bool { return step.Flag != nil && step.Flag.Name == flag })
}

// narrowing is the flags without which a command does or allows more.
var narrowing = []string{"expires", "ip", "ips", "scope", "types", "hub-id", "role", "team", "member"}

// checkFilled refuses one of those with an empty value, as from a shell's variable that is not set. A flag that is a pointer clears with it.
func checkFilled(parsed *kong.Context) error {
	for _, step := range parsed.Path {
		flag := step.Flag
		if flag == nil || !slices.Contains(narrowing, flag.Name) {
			continue
		}
		if kind := flag.Target.Kind(); (kind == reflect.String || kind == reflect.Slice) && flag.Target.Len() == 0 {
			return UsageError{Err: fmt.Errorf("--%s is empty: give it a value, or leave it out", flag.Name)}
		}
	}
	return nil
}

// restricting is the variables without which more is allowed. A near miss of one is an error.
var restricting = []string{"HUBKEEP_NO_PASSWORDS", "HUBKEEP_HUB_CREATION", "HUBKEEP_HUB_ID"}

// checkVariables never shows a value, which may be a secret. A server's warnings are lines of its log.
func checkVariables(model *kong.Application, inLog bool) error {
	known := append(variablesOf(model.Node), "HUBKEEP_API_KEY")
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		if !strings.HasPrefix(name, VariablePrefix) || slices.Contains(known, name) || serviceLink.MatchString(variable) {
			continue
		}
		nearest := input.Nearest(strings.ToUpper(name), known)
		if slices.Contains(restricting, nearest) && levenshtein.ComputeDistance(strings.ToUpper(name), nearest) <= 3 && os.Getenv(nearest) == "" {
			return UsageError{Err: fmt.Errorf("%s is unknown: did you mean %s?", name, nearest)}
		}
		if inLog {
			slog.New(slog.NewJSONHandler(os.Stderr, nil)).Warn("an unknown variable is ignored", "variable", name, "nearest", nearest)
		} else {
			Note("Warning: %s is unknown, and ignored. The nearest is %s.", name, nearest)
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
