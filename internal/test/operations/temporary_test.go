package operations_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestTemporaryPowerCannotBeMadePermanent(t *testing.T) {
	w, mailbox := kit.WithMail(t)
	hub, ctx := w.NewHub(), t.Context()
	low, high := hub.Role("analyst"), hub.NewRole(8, "all")
	asker, approver, tooLow := hub.NewMember(low), hub.NewMember(hub.NewRole(9, access.MembersManage)), hub.NewMember(hub.Role("admin"))
	grant := temporary.Grant{RoleID: hub.Owner.RoleID, Reason: "Incident <42>", Seconds: 3600}
	kit.Refused(t, kit.Err(w.Temporary.Request(ctx, asker.Caller, grant)), fault.NotAllowed, "never temporary")
	kit.Refused(t, kit.Err(w.Temporary.Request(ctx, asker.Caller, temporary.Grant{RoleID: high.ID, Reason: "x", Seconds: 7*86400 + 1})), fault.InvalidArgument, "7 days")

	grant.RoleID = high.ID
	request := kit.Must(w.Temporary.Request(ctx, asker.Caller, grant))
	w.SendMail()
	require.Contains(t, mailbox.Await(approver.Email).HTML, "Incident &lt;42&gt;")
	require.Empty(t, mailbox.Letters(tooLow.Email))
	require.Equal(t, []int{1, 0}, []int{kit.Must(w.Lookup.Viewer(ctx, approver.Caller)).Requests, kit.Must(w.Lookup.Viewer(ctx, tooLow.Caller)).Requests})
	kit.Refused(t, kit.Err(w.Temporary.Answer(ctx, asker.Caller, request.ID, true)), fault.Permissions)
	kit.Refused(t, kit.Err(w.Temporary.Answer(ctx, tooLow.Caller, request.ID, true)), fault.NotAllowed, "rank 8")
	kit.Must(w.Temporary.Answer(ctx, approver.Caller, request.ID, true))

	require.True(t, hub.Decide(asker.Caller, "containers-ssh", "").Allowed)
	require.NoError(t, kit.Err(w.AuditLog.List(ctx, asker.Caller, models.AuditFilter{}, models.Page{})))
	stack := resources.New{ResourceName: access.ParseResourceName("stack/s")}
	require.NoError(t, kit.Err(w.Resources.Create(ctx, asker.Caller, stack)))
	hub.NewResource("stack/guarded", "", access.ACL{high.ID: access.Everything})
	for name, err := range map[string]error{
		"a key":            kit.Err(w.Keys.Create(ctx, asker.Caller, keys.Edit{Name: new("k"), RoleID: &low.ID})),
		"an invite":        kit.Err(w.Invites.Send(ctx, asker.Caller, kit.NewEmail(), low.ID)),
		"a role":           kit.Err(w.Roles.Update(ctx, asker.Caller, low.ID, roles.Edit{Rank: new(7)})),
		"a member":         kit.Err(w.Members.Remove(ctx, asker.Caller, tooLow.Ref(), keys.Choice{})),
		"the hub":          kit.Err(w.Settings.Delete(ctx, asker.Caller, nil)),
		"an ACL":           kit.Err(w.Resources.SetACL(ctx, asker.Caller, stack.ResourceName, access.ACL{low.ID: access.View.Grant()}, 0)),
		"an ACL, dropped":  kit.Err(w.Resources.Delete(ctx, asker.Caller, access.ParseResourceName("stack/guarded"), 0)),
		"an ACL, with one": kit.Err(w.Resources.Create(ctx, asker.Caller, resources.New{ResourceName: access.ParseResourceName("stack/t"), ACL: access.ACL{}})),
	} {
		require.True(t, fault.Is(err, fault.Permissions), "%s: %v", name, err)
	}
	kit.Refused(t, kit.Err(w.Members.Update(ctx, tooLow.Caller, asker.Ref(), members.Edit{ExternalID: new("mine")})), fault.NotAllowed, "all capabilities")

	w.Advance(time.Hour)
	require.False(t, hub.Decide(asker.Caller, "containers-ssh", "").Allowed, "no job has run")
	kit.Refused(t, kit.Err(w.AuditLog.List(ctx, asker.Caller, models.AuditFilter{}, models.Page{})), fault.Permissions)
}
