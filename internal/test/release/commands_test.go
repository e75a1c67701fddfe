package release

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var (
	usageLine    = regexp.MustCompile(`(?m)^Usage: .*`)
	requiredPart = regexp.MustCompile(` (--[\w-]+|<[\w-]+>)`)
	optionalPart = regexp.MustCompile(`\[.*`)
	argumentLine = regexp.MustCompile(`(?m)^  \[?<[\w-]+>( \.\.\.)?`)
	flagLine     = regexp.MustCompile(`(?m)^ +(?:(-\w), )?--(?:\[no-\])?([\w-]+)(=\S*)?(.*)`)
	variableName = regexp.MustCompile(`\$([A-Z_0-9]+)`)
)

// commandSurface reads the help of a command and of all below it.
func commandSurface(help func(command []string) string) surface {
	found := surface{}
	var read func(command []string)
	read = func(command []string) {
		text, name := help(command), strings.Join(append([]string{"hubkeep"}, command...), " ")
		found[name] = requirements(text)
		noteArgumentsAndFlags(found, name, text)
		prefix := strings.TrimPrefix(name+" ", "hubkeep ")
		childLine := regexp.MustCompile(`(?m)^  ` + prefix + `([a-z][\w-]*)(?: \((\S+)\))?  `)
		for _, child := range childLine.FindAllStringSubmatch(text, -1) {
			for alias := range strings.FieldsSeq(strings.ReplaceAll(child[2], ",", " ")) {
				found[name+" "+alias] = "alias of " + child[1]
			}
			read(strings.Fields(prefix + child[1]))
		}
	}
	read(nil)
	return found
}

// requirements is what a command can't run without. One more would break every script that calls it.
func requirements(help string) string {
	var parts []string
	for _, match := range requiredPart.FindAllStringSubmatch(optionalPart.ReplaceAllString(usageLine.FindString(help), ""), -1) {
		switch part := match[1]; {
		case strings.HasPrefix(part, "--"):
			parts = append(parts, part)
		case part != "<command>":
			parts = append(parts, "an argument")
		}
	}
	return strings.Join(parts, ", ")
}

func noteArgumentsAndFlags(found surface, command, help string) {
	for i, argument := range argumentLine.FindAllStringSubmatch(help, -1) {
		found[fmt.Sprintf("%s argument %d", command, i+1)] = strings.TrimSpace(argument[1])
	}
	for _, match := range flagLine.FindAllStringSubmatch(help, -1) {
		short, flag, value, description := match[1], "--"+match[2], match[3], match[4]
		found[command+" "+flag] = "switch"
		if value != "" {
			found[command+" "+flag] = "value"
		}
		if strings.HasSuffix(value, ",...") {
			found[command+" "+flag+" as a list"] = ""
		}
		if short != "" {
			found[command+" "+short] = flag
		}
		for _, variable := range variableName.FindAllString(description, -1) {
			found[command+" "+variable] = flag
		}
	}
}

func (v version) commandSurface(t *testing.T) surface {
	shell := v.shell(t, "COLUMNS=1000") // No line wraps.
	return commandSurface(func(command []string) string { return shell.Run(append(command, "--help")...).Exits(0).Out })
}

func TestReleasedCommandsFlagsAndVariablesRemain(t *testing.T) {
	var current surface
	forEachRelease(t, func(t *testing.T, released version) {
		if current == nil {
			current = today().commandSurface(t)
		}
		requireKept(t, released.remembered(t, "commands_test.go", func() surface { return released.commandSurface(t) }), current,
			"hubkeep admin service-token revoke --name", "hubkeep serve $DATABASE_URL", "hubkeep serve --trusted-proxies as a list",
			"hubkeep roles ls", "hubkeep keys delete -y", "hubkeep can-i argument 2")
	})
}

func TestARemovedCommandOrFlagIsABreak(t *testing.T) {
	const pages = `Usage: hubkeep <command>

Commands:
  invite (send)    Invite someone.
---
Usage: hubkeep invite (send) --role=STRING <email> [flags]

Arguments:
  <email>    Whom.

Flags:
      --role=STRING    Their role.
      --url=URL        The server ($HUBKEEP_URL).
  -y, --yes            Don't ask.
`
	read := func(pages string) surface {
		return commandSurface(func(command []string) string { return strings.Split(pages, "---\n")[len(command)] })
	}
	require.Empty(t, breaks(read(pages), read(pages+"      --more    Something new.\n")))
	for _, c := range []struct{ from, to, want string }{
		{"invite", "ask", "gone: hubkeep invite"},
		{" (send)", "", "gone: hubkeep send"},
		{"--url", "--server", "gone: hubkeep invite --url"},
		{"$HUBKEEP_URL", "$HUBKEEP_SERVER", "gone: hubkeep invite $HUBKEEP_URL"},
		{"-y,", "   ", "gone: hubkeep invite -y"},
		{"--yes", "--yes=BOOL", `changed: hubkeep invite --yes, from "switch" to "value"`},
		{"<email> [flags]", "--url=URL <email> [flags]", `changed: hubkeep invite, from "--role, an argument" to "--role, --url, an argument"`},
	} {
		require.Contains(t, breaks(read(pages), read(strings.ReplaceAll(pages, c.from, c.to))), c.want)
	}
}
