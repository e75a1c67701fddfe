package operations_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestALowerRankCannotLockOutAHigherOne(t *testing.T) {
	w := kit.New(t)
	hub, ctx := w.NewHub(), t.Context()
	mine, peer, admin := hub.Role("devops-engineer"), hub.NewRole(5), hub.Role("admin")
	hub.SetCapabilities(mine, "clusters-view", "clusters-manage", "environments-view", "environments-manage")
	actor, eu := hub.NewMember(mine).Caller, hub.NewResource("cluster/eu", "", nil).Path.Last()
	set := func(acl access.ACL) error { return kit.Err(w.Resources.SetACL(ctx, actor, eu, acl, 0)) }

	kit.Refused(t, set(access.ACL{mine.ID: access.Everything}), fault.NotAllowed, "Admin has rank 7", "your rank 5", "view, modify, manage")
	kit.Refused(t, set(access.ACL{mine.ID: access.Everything, admin.ID: access.Everything, peer.ID: access.View.Grant() | access.Modify.Grant()}), fault.NotAllowed, "rank 5", "keep manage")
	require.NoError(t, set(access.ACL{mine.ID: access.Everything, admin.ID: access.Everything, peer.ID: access.Everything}))

	// Nor by creating a resource closed, by removing an ACL, or by deleting its resource.
	prod := resources.New{ResourceName: access.ParseResourceName("environment/prod"), Parent: "eu", ACL: access.ACL{mine.ID: access.Everything}}
	kit.Refused(t, kit.Err(w.Resources.Create(ctx, actor, prod)), fault.NotAllowed, "Admin")
	hub.SetACL("cluster/eu", access.ACL{mine.ID: access.Everything})
	hub.NewResource("environment/prod", "eu", access.ACL{mine.ID: access.Everything, admin.ID: access.View.Grant()})
	kit.Refused(t, kit.Err(w.Resources.SetACL(ctx, actor, prod.ResourceName, nil, 0)), fault.NotAllowed, "Admin")
	kit.Refused(t, kit.Err(w.Resources.Delete(ctx, actor, prod.ResourceName, 0)), fault.NotAllowed, "Admin")
}
