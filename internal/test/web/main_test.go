// Package web_test tests the portal and the APIs over HTTP.
package web_test

import (
	"testing"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestMain(m *testing.M) { kit.Main(m) }

// automation is a key with all capabilities at rank 9.
func automation(w *kit.World, hub *kit.Hub) kit.API {
	return w.API(hub.NewKey(hub.NewRole(9, "all")).Secret)
}

const productURL = "https://app.example.com"

func withProduct(c *kit.Config) { c.App.Product.URL = productURL }

var everyScope = []string{"decide", "resources", "provision", "act-as", "events", "support", "audit"}

const plansAndEvents = `
plans:
  - {id: free, name: Free, seats: 3, api_keys: 1, features: [], without: [dns-view]}
  - {id: team, name: Team, seats: 10, features: [custom-roles, teams, audit-log, webhooks]}
  - {id: enterprise, name: Enterprise}
events:
  - {id: project.export, text: "exported {target}"}
`

// selling is the built-in catalog with plans and an event. New hubs get the plan that has everything.
var selling = kit.OnCatalog(access.BuiltinCatalogFile + plansAndEvents + "default_plan: enterprise\n")

// In request lines, these stand for the paths of the key's own hub.
const (
	rolesPath    = " " + kit.Current + "/roles"
	membersPath  = " " + kit.Current + "/members"
	teamsPath    = " " + kit.Current + "/teams"
	invitesPath  = " " + kit.Current + "/invites"
	keysPath     = " " + kit.Current + "/api-keys"
	activityPath = " " + kit.Current + "/activity"
)
