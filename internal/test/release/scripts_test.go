package release

import (
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// readings is commands that read what fill has made, each with something that it must print.
var readings = []struct{ line, prints string }{
	{"whoami", "Acme"},
	{"roles list", "support"},
	{"roles show support", "dns-view"},
	{"roles matrix", "dns-view"},
	{"roles update support --remove dns-view --dry-run", "dns-view"},
	{"members list --role analyst", forgetful},
	{"members export", twoFactors},
	{"invites list", invited},
	{"keys list", "deploys"},
	{"keys export", "deploys"},
	{"resources list", "production"},
	{"resources types", "cluster"},
	{"acl show environment/production", "support"},
	{"temporary-roles list", forgetful},
	{"who-can view cluster/eu", forgetful},
	{"can-i view cluster/eu --as-key deploys", "Support"},
	{"audit --event hub.role.create", "Support"},
	{"audit export --format jsonl", "hub.role.create"},
	{"review --json", "{"},
}

// A script meets today's server either through the release's command line or through today's.
func TestReleasedScriptsWorkWithTodaysServer(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released version) {
		for name, client := range map[string]version{"the release's client": released, "today's client": today()} {
			t.Run(name, func(t *testing.T) {
				f, _ := fill(t, today().onNewDatabase(t), client)
				for _, reading := range readings {
					require.Contains(t, command(f.cli, reading.line), reading.prints, reading.line)
				}
				f.cli.Run("can-i", "view", "cluster/us", "--as", forgetful).Exits(1)
				f.cli.Run("roles", "create", "Boss", "--rank", "9").Exits(1, "rank")

				exported := f.cli.File("hubkeep.yaml", command(f.cli, "export"))
				f.commands("roles update support --rank 2")
				f.cli.Run("plan", exported).Exits(3)
				f.commands("apply "+exported, "plan "+exported)
			})
		}
	})
}

func TestReleasedRolesAsCodeStillApply(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released version) {
		newHub := func(v version) *filler {
			operator := v.onNewDatabase(t)
			url := operator.Serve().URL
			key := operator.Typing(kit.Password).Run("admin", "bootstrap", "--email", owner, "--name", "Olive", "--hub", "Acme", "--password-stdin", "--automation-key").Exits(0).JSON().At("api_key")
			return &filler{t: t, url: url, installation: &installation{automationKey: key}, cli: v.shell(t, "HUBKEEP_URL="+url, "HUBKEEP_API_KEY="+key)}
		}
		old, current := newHub(released), newHub(today())
		old.addRolesAndResources()
		file := old.cli.File("hubkeep.yaml", command(old.cli, "export"))

		current.commands("resources create cluster/eu", "resources create cluster/us")
		current.cli.Run("plan", file).Exits(3)
		current.commands("apply "+file, "plan "+file)
		// The two hubs are now alike, so the first has nothing to change for an export of the second.
		// Only descriptions are new, which the release's file has left as they were.
		exported := command(released.shell(t, "HUBKEEP_URL="+current.url, "HUBKEEP_API_KEY="+current.automationKey), "export")
		require.Contains(t, exported, "description:")
		old.commands("plan " + old.cli.File("today.yaml", regexp.MustCompile(`(?m)^    description: .*\n`).ReplaceAllString(exported, "")))
	})
}

// catalogSurface is what a server makes of a catalog file. Without one, it uses the built-in catalog.
func (v version) catalogSurface(t *testing.T, file string) surface {
	visitor, found := kit.NewVisitor(t, v.onNewDatabase(t).With("HUBKEEP_CATALOG="+file).Serve().URL), surface{}
	list := func(path string) []gjson.Result {
		return gjson.Get(visitor.Get(path).Is(http.StatusOK).Body, "data").Array()
	}
	for _, capability := range list("/v1/hubs/capabilities") {
		found["capability "+capability.String()] = ""
	}
	for _, kind := range list("/v1/hubs/resource-types") {
		name := "type " + kind.Get("id").String()
		found[name] = kind.Get("[name,parent,own_acl]").Raw
		for _, action := range kind.Get("actions").Array() {
			found[name+" action "+action.Get("name").String()] = action.Get("[capability,privilege]").Raw
		}
	}
	for _, role := range list(kit.Current + "/roles/defaults") {
		name := "role " + role.Get("identifier").String()
		found[name] = role.Get("[name,rank]").Raw
		for _, capability := range role.Get("capabilities.specific").Array() {
			found[name+" has "+capability.String()] = ""
		}
	}
	return found
}

func TestReleasedCatalogsStillRead(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released version) {
		shell := released.shell(t)
		for name, file := range map[string]string{
			"built in": "",
			"printed":  shell.File("catalog.yaml", command(shell, "catalog")),
			"example":  filepath.Join(released.source, "docs", "examples", "wiki.yaml"),
		} {
			t.Run(name, func(t *testing.T) {
				known := "type cluster action view"
				if strings.HasSuffix(file, "wiki.yaml") {
					known = "type page action publish"
				}
				requireKept(t, released.catalogSurface(t, file), today().catalogSurface(t, file), known, "role admin has hubs-invites-send")
			})
		}
	})
}
