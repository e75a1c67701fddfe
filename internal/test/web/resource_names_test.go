package web_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestPagesNameAResourceOnlyForThoseWhoMayViewIt(t *testing.T) {
	t.Parallel()
	// With more resources than one list has, names are found in another way.
	for _, others := range []int{1, models.MaxPageSize} {
		w := kit.New(t)
		hub := w.NewHub()
		for i := range others {
			hub.NewResource(fmt.Sprint("cluster/a", i), "", nil)
		}
		developer, name := hub.NewMember(hub.Role("developer")), access.ParseResourceName("cluster/x")
		hub.NewResource(name.String(), "", access.ACL{developer.RoleID: access.View.Grant()})
		kit.Must(w.Resources.Rename(t.Context(), hub.Owner.Caller, name, new("Merger plans"), 0))
		hub.SetACL(name.String(), access.ACL{developer.RoleID: access.View.Grant(), hub.Role("analyst").ID: access.View.Grant()})
		auditor := hub.NewMember(hub.NewRole(3, "hubs-auditlog-view", "hubs-roles-view", "hubs-members-view", "clusters-view"))
		reach := fmt.Sprintf("%s?subject=%s&page=%d", hub.Path("access", "reach"), developer.Email, others/25+1)

		owner := w.SignedIn(hub.Owner.Account)
		owner.Get(reach).Is(http.StatusOK, "Merger plans cluster/x")
		owner.Get(hub.Path("audit")).Is(http.StatusOK, "created the resource Merger plans cluster/x")
		owner.Get(hub.Path("resources", "cluster", "x", "remove-acl")).Is(http.StatusOK, "on 1 resource of the type Cluster: Merger plans")

		auditors := w.SignedIn(auditor.Account)
		require.NotContains(t, auditors.Get(reach).Is(http.StatusOK, "cluster/x").Body, "Merger")
		auditors.Get(hub.Path("audit")).Is(http.StatusOK, "created the resource cluster/x")

		// The old entries are not about a later resource with the same identifier.
		kit.Must(w.Resources.Delete(t.Context(), hub.Owner.Caller, name, 0))
		kit.Must(w.Resources.Create(t.Context(), hub.Owner.Caller, resources.New{ResourceName: name, Name: "Lunch"}))
		owner.Get(hub.Path("audit")).Is(http.StatusOK, "created the resource Lunch cluster/x", "deleted the resource cluster/x")
	}
}

func TestWhatLiesAboveAResourceIsNamedOnlyForThoseWhoMayViewIt(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	outsider := hub.NewMember(hub.NewRole(3, "hubs-auditlog-view", "environments-view"))
	hub.NewResource("cluster/x", "", access.ACL{outsider.RoleID: access.View.Grant()})
	hub.NewResource("environment/dev", "x", nil)
	kit.Must(w.Resources.Rename(t.Context(), hub.Owner.Caller, access.ParseResourceName("cluster/x"), new("Merger plans"), 0))
	alone, created := hub.Path("resources")+"?type=environment", hub.Path("audit")+"?event="+string(models.ResourceCreated)

	owner := w.SignedIn(hub.Owner.Account)
	owner.Get(hub.Path("resources")).Is(http.StatusOK, "As in Merger plans")
	owner.Get(alone).Is(http.StatusOK, "in Merger plans", "As in Merger plans")
	owner.Get(created).Is(http.StatusOK, "parent: Merger plans (cluster/x)")

	outsiders := w.SignedIn(outsider.Account)
	require.NotContains(t, outsiders.Get(alone).Is(http.StatusOK, "dev in x", "Inherited").Body, "Merger")
	require.NotContains(t, outsiders.Get(created).Is(http.StatusOK, "parent: cluster/x").Body, "Merger")
}
