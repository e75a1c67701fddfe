package operations_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/operator"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

var (
	firstRelease = kit.Must(access.ParseCatalog([]byte(`
capabilities: [{id: read}, {id: write}, {id: export}, {id: print}, {id: fax}, {id: telex}]
default_roles:
  - {identifier: editor, name: Editor, rank: 4, capabilities: [read, write, export, fax]}
  - {identifier: reader, name: Reader, rank: 1, capabilities: [read]}
`)))
	secondRelease = kit.Must(access.ParseCatalog([]byte(`
capabilities: [{id: read}, {id: write}, {id: export}, {id: print}, {id: comment}]
default_roles:
  - {identifier: editor, name: Author, rank: 5, capabilities: [read, write, comment]}
  - {identifier: reader, name: Reader, rank: 1, capabilities: [read]}
  - {identifier: guest, name: Guest, rank: 0, capabilities: [comment]}
`)))
)

func withCatalog(catalog *access.Catalog) kit.Option {
	return func(c *kit.Config) { c.App.Catalog = catalog }
}

// twoReleases is two servers on one database.
func twoReleases(t *testing.T) (first, second *kit.World) {
	t.Parallel()
	first = kit.New(t, withCatalog(firstRelease))
	return first, kit.New(t, withCatalog(secondRelease), kit.Beside(first))
}

func syncRoles(t *testing.T, w *kit.World, request operator.RoleSync) (operator.SyncSummary, map[string]operator.SyncedHub) {
	reports := map[string]operator.SyncedHub{}
	request.Report = func(hub operator.SyncedHub, _, _ int) { reports[hub.ID] = hub }
	summary, err := w.Operator.SyncRoles(t.Context(), request)
	require.NoError(t, err)
	return summary, reports
}

func TestAReleaseReachesAHubAndKeepsItsEdits(t *testing.T) {
	first, second := twoReleases(t)
	hub := first.NewHub()
	hub.SetCapabilities(hub.Role("editor"), "read", "export", "fax", "print", "telex")
	kit.Must(first.Roles.Update(t.Context(), hub.Owner.Caller, hub.Role("editor").ID, roles.Edit{Identifier: new("staff")}))
	member, before := hub.NewMember(hub.Role("staff")), hub.Role("staff")
	require.True(t, hub.Decide(member.Caller, "export", "").Allowed)
	version := hub.Version()

	summary, planned := syncRoles(t, second, operator.RoleSync{DryRun: true})
	require.Equal(t, operator.SyncSummary{operator.SyncChanged: 1}, summary)
	require.Equal(t, before, hub.Role("staff"))
	require.Equal(t, version, hub.Version())

	first.Advance(time.Hour)
	_, done := syncRoles(t, second, operator.RoleSync{})
	require.Equal(t, planned, done)
	require.Equal(t, []operator.RoleNote{
		{Role: "staff", Text: "name: Editor → Author"},
		{Role: "staff", Text: "rank: 4 → 5"},
		{Role: "staff", Text: "capabilities: added comment; removed export, fax"},
		{Role: "guest", Text: "added as Guest, with rank 0 and comment"},
	}, done[hub.ID].Changes)
	after := hub.Role("staff")
	require.Equal(t, []string{"comment", "print", "read", "telex"}, after.Capabilities)
	require.Equal(t, before.GrantedAt["print"], after.GrantedAt["print"])
	require.Equal(t, after.UpdatedAt, after.GrantedAt["comment"])
	require.Equal(t, "guest", hub.Role("guest").DefaultRole)
	require.False(t, hub.Decide(member.Caller, "export", "").Allowed, "another server's cache is fresh")

	for i, event := range []models.Event{models.RoleCreated, models.RoleUpdated} {
		require.Equal(t, event, hub.Entries()[i].Event)
		require.Equal(t, models.Operator, hub.Entries()[i].Actor)
	}
	require.Empty(t, kit.Must(second.Audit.Verify(t.Context()))[0].Broken)

	hub.SetCapabilities(after, "export")
	version = hub.Version()
	summary, _ = syncRoles(t, second, operator.RoleSync{})
	require.Equal(t, operator.SyncSummary{operator.SyncUnchanged: 1}, summary)
	require.Equal(t, version, hub.Version())
}

func TestAHubWithoutARecordNeedsTheOldCatalog(t *testing.T) {
	first, second := twoReleases(t)
	old, recorded := first.NewHub(), second.NewHub()
	require.NoError(t, first.Exec("DELETE FROM hub_defaults WHERE hub_id = $1", old.ID))
	recorded.SetCapabilities(recorded.Role("editor"), "export")

	summary, _ := syncRoles(t, second, operator.RoleSync{})
	require.Equal(t, operator.SyncSummary{operator.SyncNoRecord: 1, operator.SyncUnchanged: 1}, summary)
	require.Equal(t, "Editor", old.Role("editor").Name)

	summary, _ = syncRoles(t, second, operator.RoleSync{From: firstRelease})
	require.Equal(t, operator.SyncSummary{operator.SyncChanged: 1, operator.SyncUnchanged: 1}, summary)
	require.Equal(t, "Author", old.Role("editor").Name)
	require.Equal(t, []string{"export"}, recorded.Role("editor").Capabilities, "a record wins over the old catalog")

	summary, _ = syncRoles(t, second, operator.RoleSync{})
	require.Equal(t, operator.SyncSummary{operator.SyncUnchanged: 2}, summary)
	require.Equal(t, 1, first.Count("SELECT count(DISTINCT set_id) FROM hub_defaults"))
}

func TestOneHubCanBeSyncedAlone(t *testing.T) {
	first, second := twoReleases(t)
	hub, other := first.NewHub(), first.NewHub()
	for _, name := range []string{"", models.NewID(), hub.Name} {
		kit.Refused(t, kit.Err(second.Operator.SyncRoles(t.Context(), operator.RoleSync{Hub: &name})), fault.NotFound)
	}
	syncRoles(t, second, operator.RoleSync{Hub: &hub.ID})
	require.Equal(t, "Author", hub.Role("editor").Name)
	require.Equal(t, "Editor", other.Role("editor").Name)

	require.NoError(t, first.Exec("UPDATE hubs SET external_id = 'org-7' WHERE id = $1", other.ID))
	syncRoles(t, second, operator.RoleSync{Hub: new("org-7")})
	require.Equal(t, "Author", other.Role("editor").Name)
}

func TestAHubThatFailsStaysWholeAndStopsNoOther(t *testing.T) {
	first, second := twoReleases(t)
	failing, next := first.NewHub(), first.NewHub()
	require.NoError(t, first.Exec("ALTER TABLE roles ADD CONSTRAINT no_guest CHECK (identifier <> 'guest' OR hub_id <> '"+failing.ID+"')"))

	summary, reports := syncRoles(t, second, operator.RoleSync{})
	require.Equal(t, operator.SyncSummary{operator.SyncFailed: 1, operator.SyncChanged: 1}, summary)
	require.ErrorContains(t, reports[failing.ID].Err, "no_guest")
	require.Empty(t, reports[failing.ID].Changes)
	require.Equal(t, "Editor", failing.Role("editor").Name)
	require.Equal(t, "Author", next.Role("editor").Name)

	require.NoError(t, first.Exec("ALTER TABLE roles DROP CONSTRAINT no_guest"))
	syncRoles(t, second, operator.RoleSync{})
	require.Equal(t, "Author", failing.Role("editor").Name)
}

func TestInterruptedAndRacingRunsChangeEachHubOnce(t *testing.T) {
	first, second := twoReleases(t)
	all := []*kit.Hub{first.NewHub(), first.NewHub(), first.NewHub(), first.NewHub()}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	summary, err := second.Operator.SyncRoles(ctx, operator.RoleSync{Report: func(operator.SyncedHub, int, int) { interrupt() }})
	require.ErrorContains(t, err, "stopped after 1 of 4 hubs")
	require.Equal(t, operator.SyncSummary{operator.SyncChanged: 1}, summary)

	var one, other operator.SyncSummary
	run := func(summary *operator.SyncSummary) func() error {
		return func() (err error) {
			*summary, err = second.Operator.SyncRoles(t.Context(), operator.RoleSync{})
			return err
		}
	}
	require.Equal(t, []error{nil, nil}, kit.Together(run(&one), run(&other)))
	require.Equal(t, 3, one[operator.SyncChanged]+other[operator.SyncChanged])
	require.Equal(t, 5, one[operator.SyncUnchanged]+other[operator.SyncUnchanged])
	for _, hub := range all {
		require.Len(t, hub.Entries(), 3)
	}
}

func TestAHubThatIsDeletedMeanwhileIsNoFailure(t *testing.T) {
	first, second := twoReleases(t)
	first.NewHub()
	doomed := first.NewHub()
	summary := kit.Must(second.Operator.SyncRoles(t.Context(), operator.RoleSync{Report: func(_ operator.SyncedHub, done, _ int) {
		if done == 1 {
			kit.Must(first.Settings.Delete(t.Context(), doomed.Owner.Caller, nil))
		}
	}}))
	require.Equal(t, operator.SyncSummary{operator.SyncChanged: 1, operator.SyncUnchanged: 1}, summary)
	require.Equal(t, 1, first.Count("SELECT count(*) FROM hub_defaults"))

	summary, _ = syncRoles(t, second, operator.RoleSync{})
	require.Equal(t, operator.SyncSummary{operator.SyncUnchanged: 1}, summary)
}

func TestAForgottenCatalogStripsNoHub(t *testing.T) {
	w, hub := kit.WithHub(t, withCatalog(firstRelease))
	_, reports := syncRoles(t, kit.New(t, kit.Beside(w)), operator.RoleSync{})
	require.ErrorContains(t, reports[hub.ID].Err, "--catalog")
	require.Len(t, hub.Entries(), 1)
}
