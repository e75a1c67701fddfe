package operations_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// opens has the operations of each scope but provision, which opens all except those of decide and act-as.
var opens = map[access.Scope][]string{
	access.ScopeDecide:    strings.Fields("Decisions.Evaluate Decisions.SearchSubjects Decisions.SearchResources Decisions.SearchActions Decisions.VerifyKey"),
	access.ScopeResources: strings.Fields("Resources.Create Resources.Rename Resources.Update Resources.Move Resources.Delete Resources.Put Resources.PutAll"),
	access.ScopeActAs:     strings.Fields("PortalLinks.Create PortalLinks.EndSessions"),
	access.ScopeEvents:    {"Feed.Read"},
	access.ScopeSupport:   {"PortalLinks.CreateForSupport"},
	access.ScopeAudit:     {"Activity.Record"},
}

func isOpenTo(scope access.Scope, operation string) bool {
	if scope == access.ScopeProvision {
		return !slices.Contains(slices.Concat(opens[access.ScopeDecide], opens[access.ScopeActAs], opens[access.ScopeSupport], opens[access.ScopeAudit]), operation)
	}
	return slices.Contains(opens[scope], operation)
}

// The API's gate checks scopes too. This shows that each operation does so without it.
func TestEveryOperationChecksATokensScope(t *testing.T) {
	w, _ := kit.WithHub(t)
	for _, scope := range access.Scopes {
		token, hub, tried := w.NewTokenCaller(string(scope)), w.NewHub(), 0
		for field, service := range reflect.ValueOf(*w.Services).Fields() {
			for method, operation := range service.Methods() {
				_, fromCore := reflect.TypeFor[*hubs.Core]().MethodByName(method.Name)
				arguments, takesCaller := blankArguments(t.Context(), operation.Type(), token.In(hub.ID))
				if fromCore || !takesCaller {
					continue
				}
				name, err := field.Name+"."+method.Name, failureIn(operation.Call(arguments))
				lacksScope := fault.Is(err, fault.Permissions) && strings.Contains(err.Error(), "needs the scope")
				assert.Equal(t, isOpenTo(scope, name), !lacksScope, "%s answers the scope %s with %v", name, scope, err)
				tried++
				if name == "Settings.Delete" {
					hub = w.NewHub()
				}
			}
		}
		require.Greater(t, tried, 50)
	}
}
