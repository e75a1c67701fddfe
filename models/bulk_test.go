package models_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestMain(m *testing.M) { kit.Main(m) }

func TestManyRowsAreStoredAsFewAre(t *testing.T) {
	w, hub := kit.WithHub(t)
	const name = "\"quoted\" \\ <b> 𝒳 é ? @name"
	parent := hub.NewResource("cluster/eu", "", access.ACL{})
	wanted := make([]resources.Wanted, 40)
	for i := range wanted {
		wanted[i] = resources.Wanted{ResourceName: access.ResourceName{Type: "environment", Identifier: fmt.Sprint("e", i)}, Name: name, Parent: "eu"}
	}
	for _, put := range kit.Must(w.Resources.PutAll(t.Context(), hub.Owner.Caller, wanted)) {
		stored := kit.Must(w.Store.DB(t.Context()).Resource(hub.ID, put.Path.Last()))
		require.Equal(t, put.Resource, stored)
		require.Equal(t, &parent.ID, stored.ACLSourceID)
	}
	require.Equal(t, 40, w.Count("SELECT count(*) FROM resources WHERE acl IS NULL"))
	require.Equal(t, models.Change{Field: "name", After: name}, hub.Entries()[0].Changes[0])
	require.Empty(t, kit.Must(w.Audit.Verify(t.Context()))[0].Broken)
}
