package operations_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/hubkeep/hubkeep/internal/operator"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/sheet"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestEntriesOutliveTheirActorAndTheirRole(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin, role := hub.NewMember(hub.Role("admin")), hub.NewRole(2, "dns-view")
	kit.Must(w.Roles.Update(t.Context(), admin.Caller, role.ID, roles.Edit{Rank: new(3), Capabilities: &access.Capabilities{Specific: []string{"containers-ssh"}}}))
	kit.Must(w.Roles.Delete(t.Context(), admin.Caller, roles.Deletion{ID: role.ID}))
	kit.Must(w.Members.Remove(t.Context(), admin.Caller, admin.Ref(), keys.Choice{}))

	entry := hub.Entries()[2]
	require.Equal(t, []string{admin.Label() + " changed the role " + role.Name, "127.0.0.1"}, []string{entry.Summary(), entry.IP})
	require.Equal(t, "rank: 2 → 3", entry.Changes[0].String())
	require.Equal(t, "capabilities: added containers-ssh; removed dns-view", entry.Changes[1].String())
}

func bulkyExtra() *map[string]string {
	extra := map[string]string{}
	for i := range 50 {
		extra[fmt.Sprint("key ", i)] = strings.Repeat("𝒳", 1000)
	}
	return &extra
}

func TestRefusalsCannotFillTheLog(t *testing.T) {
	w, hub := kit.WithHub(t)
	key, other := hub.NewKey(hub.NewRole(1)), hub.NewKey(hub.NewRole(1))
	attempt := func(by kit.Key) {
		kit.Refused(t, kit.Err(w.Roles.Create(t.Context(), by.Caller, roles.Edit{Name: new("Big"), Rank: new(0), Extra: bulkyExtra()})), fault.Permissions)
	}
	recorded := func() int { return w.Count("SELECT count(*) FROM audit_entries WHERE refusal <> ''") }
	for range 110 {
		attempt(key)
	}
	require.Equal(t, 100, recorded())
	require.Less(t, w.Count("SELECT max(octet_length(changes::text)) FROM audit_entries"), 5000)
	require.Contains(t, fmt.Sprint(hub.Entries()[0].Changes), "not recorded")
	attempt(other)
	w.Advance(time.Hour)
	attempt(key)
	require.Equal(t, 102, recorded())
	require.Empty(t, kit.Must(w.Audit.Verify(t.Context()))[0].Broken)
}

func TestAPageOfTheLogAbridgesWhatAnExportHasWhole(t *testing.T) {
	w, hub := kit.WithHub(t)
	kit.Must(w.Roles.Create(t.Context(), hub.Owner.Caller, roles.Edit{Name: new("Big"), Rank: new(0), Extra: bulkyExtra()}))
	page := kit.Must(w.AuditLog.List(t.Context(), hub.Owner.Caller, models.AuditFilter{}, models.Page{})).Items
	require.Equal(t, []bool{true, false}, []bool{page[0].Abridged, page[1].Abridged})
	require.Less(t, len(fmt.Sprint(page[0].Changes)), 9000)
	var last models.AuditEntry
	for entry, err := range w.AuditLog.All(t.Context(), hub.Owner.Caller, models.AuditFilter{}, "") {
		last = kit.Must(entry, err)
	}
	require.Greater(t, len(fmt.Sprint(last.Changes)), 200_000)
}

func TestADeletionRecordsWhatWasLost(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, role := t.Context(), hub.NewRole(1)
	acl := access.ACL{role.ID: access.View.Grant()}
	newest := func() string { return fmt.Sprint(hub.Entries()[0].Changes) }
	hub.NewResource("cluster/secret", "", acl)
	_, secret, err := w.Operator.CreateServiceToken(ctx, operator.NewToken{Name: "app"})
	require.NoError(t, err)
	service := kit.Must(w.Authenticate(ctx, secret, kit.Loopback)).In(hub.ID)
	for _, by := range []hubs.Caller{hub.Owner.Caller, service} {
		hub.NewResource("environment/prod", "secret", acl)
		kit.Must(w.Resources.Delete(ctx, by, access.ParseResourceName("environment/prod"), 0))
		require.Contains(t, newest(), "privileges of "+role.Name+": was view")
		require.Contains(t, newest(), "parent: was cluster/secret")
	}

	lead := hub.NewMember(hub.NewRole(5, access.RolesManage))
	var preview hubs.Preview
	kit.Must(w.Roles.Delete(ctx, lead.Caller.DryRun(&preview, hubs.AuditNothing), roles.Deletion{ID: role.ID}))
	require.NotContains(t, fmt.Sprint(preview), "secret", "they may not view it")
	kit.Must(w.Roles.Delete(ctx, lead.Caller, roles.Deletion{ID: role.ID}))
	require.Contains(t, newest(), "privileges on cluster/secret: was view")

	kit.Must(w.Members.Update(ctx, hub.Owner.Caller, lead.Ref(), members.Edit{ExternalID: new("user-7")}))
	kit.Must(w.Members.Remove(ctx, hub.Owner.Caller, lead.Ref(), keys.Choice{}))
	require.Contains(t, newest(), "external id: was user-7")
}

func TestAnImportCannotFillTheLogWithRefusals(t *testing.T) {
	w, hub := kit.WithHub(t)
	sender := hub.NewMember(hub.NewRole(2, access.InvitesSend))
	rows := make([]sheet.Row, 150)
	for i := range rows {
		rows[i] = sheet.Row{Line: i + 1, Email: kit.NewEmail(), Role: "admin"}
	}
	for _, row := range kit.Must(w.Invites.Import(t.Context(), sender.Caller, rows, false)) {
		require.Contains(t, row.Reason, "not below your rank")
	}
	require.Equal(t, 100, w.Count("SELECT count(*) FROM audit_entries WHERE refusal <> ''"))
}
