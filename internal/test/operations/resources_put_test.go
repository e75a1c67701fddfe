package operations_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func wanted(resource, parent, name string) resources.Wanted {
	return resources.Wanted{ResourceName: access.ParseResourceName(resource), Parent: parent, Name: name}
}

func TestAPutKeepsAnACLAndIsSafeToRepeat(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, token := t.Context(), w.NewTokenCaller("resources").In(hub.ID)
	developer, other := hub.NewMember(hub.Role("developer")).Caller, w.NewHub()
	hub.NewResource("cluster/eu", "", access.ACL{})
	other.NewResource("cluster/us", "", access.ACL{})
	require.False(t, hub.Decide(developer, "view", "cluster/us").Allowed)
	batch := []resources.Wanted{wanted("cluster/eu", "", "Europe"), wanted("environment/a", "eu", ""), wanted("cluster/us", "", ""), wanted("environment/b", "us", "")}

	stored := kit.Must(w.Resources.PutAll(ctx, token, batch))
	require.Equal(t, []bool{false, true, true, true}, []bool{stored[0].Created, stored[1].Created, stored[2].Created, stored[3].Created})
	for resource, allowed := range map[string]bool{"cluster/eu": false, "environment/a": false, "cluster/us": true, "environment/b": true} {
		require.Equal(t, allowed, hub.Decide(developer, "view", resource).Allowed, resource)
	}
	require.Equal(t, 4, w.Count("SELECT count(*) FROM audit_entries WHERE actor_id = $1", token.ID()))

	version := hub.Version()
	kit.Must(w.Resources.PutAll(ctx, token, batch))
	require.Equal(t, "Europe", kit.Must(w.Resources.Put(ctx, token, wanted("cluster/eu", "", ""))).Name)
	require.Equal(t, version, hub.Version())
	require.Equal(t, 1, w.Count("SELECT count(*) FROM resources WHERE hub_id = $1", other.ID))
	kit.Refused(t, kit.Err(w.Resources.Put(ctx, token.In(other.ID), batch[0])), fault.WrongHub)
}

func TestABatchIsStoredWholeOrNotAtAll(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.Limits.Resources = resources.MaxPut + 3 })
	ctx, token := t.Context(), w.NewTokenCaller("resources").In(hub.ID)
	hub.NewResource("cluster/eu", "", nil)
	hub.NewResource("environment/prod", "eu", nil)
	w.NewHub().NewResource("cluster/foreign", "", nil)
	refuse := func(last resources.Wanted, code fault.Code, field string) {
		t.Helper()
		version, count := hub.Version(), w.Count("SELECT count(*) FROM resources")
		err := kit.Err(w.Resources.PutAll(ctx, token, []resources.Wanted{wanted("cluster/eu", "", "Renamed"), wanted("cluster/us", "", ""), last}))
		kit.Refused(t, err, code, "Item 2", "Nothing was stored")
		require.Equal(t, "/resources/2"+field, fault.As(err).Field)
		require.Equal(t, []int{version, count}, []int{hub.Version(), w.Count("SELECT count(*) FROM resources WHERE name <> 'Renamed'")})
	}
	refuse(wanted("environment/prod", "us", ""), fault.Duplicate, "/parent")
	refuse(wanted("environment/new", "foreign", ""), fault.NoResource, "/parent")
	refuse(wanted("environment/new", "", ""), fault.MissingArgument, "/parent")
	refuse(wanted("cluster/us", "", ""), fault.InvalidArgument, "/identifier")
	refuse(wanted("cluster/a b", "", ""), fault.InvalidArgument, "/identifier")

	many := make([]resources.Wanted, resources.MaxPut+1)
	for i := range many {
		many[i] = wanted(fmt.Sprint("cluster/c", i), "", "")
	}
	kit.Refused(t, kit.Err(w.Resources.PutAll(ctx, token, many)), fault.MaxExceeded, "at most 1000")
	require.Len(t, kit.Must(w.Resources.PutAll(ctx, token, many[1:])), resources.MaxPut)
	refuse(many[0], fault.MaxExceeded, "")
}

func TestAKeysPutIsJudgedAsWhatItTurnsOutToBe(t *testing.T) {
	w, hub := kit.WithHub(t)
	hub.NewResource("cluster/open", "", nil)
	hub.NewResource("cluster/shut", "", access.ACL{})
	reader := hub.NewKey(hub.NewRole(1, "clusters-view")).Caller
	writer := hub.NewKey(hub.NewRole(1, "all")).Caller
	version := hub.Version()
	for _, name := range []string{"cluster/new", "cluster/open"} {
		kit.Refused(t, kit.Err(w.Resources.Put(t.Context(), reader, wanted(name, "", ""))), fault.Permissions)
	}
	for _, hidden := range []resources.Wanted{wanted("cluster/shut", "", ""), wanted("cluster/shut", "other", "Mine"), wanted("environment/new", "shut", "")} {
		kit.Refused(t, kit.Err(w.Resources.Put(t.Context(), writer, hidden)), fault.NoResource)
	}
	require.Equal(t, version, hub.Version())
	require.True(t, kit.Must(w.Resources.Put(t.Context(), writer, wanted("environment/new", "open", ""))).Created)
}

func TestTheLimitHoldsWhenItsCountIsRemembered(t *testing.T) {
	const limit = 2100
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.Limits.Resources = limit })
	hub.AddEntries(limit)
	put := func(first, count int) error {
		clusters := make([]resources.Wanted, count)
		for i := range clusters {
			clusters[i] = wanted(fmt.Sprint("cluster/c", first+i), "", "A cluster")
		}
		return kit.Err(w.Resources.PutAll(t.Context(), hub.Owner.Caller, clusters))
	}
	for _, part := range [][2]int{{0, 1}, {1, 1000}, {1001, 1000}} {
		require.NoError(t, put(part[0], part[1]))
	}
	kit.Refused(t, put(2001, 100), fault.MaxExceeded)
	require.NoError(t, put(2001, 99))
	kit.Refused(t, put(limit, 1), fault.MaxExceeded)
}
