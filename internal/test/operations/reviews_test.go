package operations_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/reviews"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

const reviewDay = 24 * time.Hour

func unusedOf(review reviews.Review, role models.Role) (names []string) {
	for _, of := range review.Roles {
		for _, unused := range of.Unused {
			if of.Role.ID == role.ID {
				names = append(names, unused.Name)
			}
		}
	}
	return names
}

func TestAReviewCallsUnusedOnlyWhatItHasWatched(t *testing.T) {
	w := kit.New(t)
	hub, ctx := w.NewHub(), t.Context()
	role := hub.NewRole(3, "dns-view", "stacks-view", "images-view", access.AuditLogView)
	busy, absent, idleKey, busyKey := hub.NewMember(role), hub.NewMember(role), hub.NewKey(hub.Role("analyst")), hub.NewKey(hub.Role("analyst"))
	review := func(days int) reviews.Review {
		require.NoError(t, w.Usage.Flush(ctx))
		return kit.Must(w.Reviews.Get(ctx, hub.Owner.Caller, days))
	}
	early := review(30)
	require.Empty(t, unusedOf(early, role))
	require.Zero(t, early.IdleKeys.Total+early.AbsentMembers.Total)

	w.Advance(20 * reviewDay)
	version := hub.Version()
	hub.Decide(busy.Caller, "dns-view", "")
	hub.Decide(absent.Caller, "containers-ssh", "")
	kit.Must(w.AuditLog.List(ctx, busy.Caller, models.AuditFilter{}, models.Page{}))
	kit.Must(w.Decisions.Explain(ctx, hub.Owner.Caller, decisions.Question{Subject: decisions.SubjectOf(absent.Caller), Permission: decisions.PermissionOn("stacks-view", "")}))
	kit.Must(w.Decisions.SearchActions(ctx, hub.Owner.Caller, decisions.SubjectOf(absent.Caller), decisions.TheHub, models.Cursor{Limit: 10}))
	kit.Must(w.Decisions.Evaluate(busyKey.Caller, nil, nil))
	require.NoError(t, w.Usage.Flush(ctx))
	require.Equal(t, version, hub.Version(), "storing uses invalidates nothing")
	hub.SetCapabilities(role, "dns-view", "stacks-view", "images-view", access.AuditLogView, "servers-view")

	w.Advance(11 * reviewDay)
	found := review(30)
	require.Equal(t, []string{"images-view", "stacks-view"}, unusedOf(found, role))
	require.Equal(t, []int{1, 1}, []int{found.IdleKeys.Total, found.AbsentMembers.Total})
	require.Equal(t, []string{idleKey.ID, absent.ID}, []string{found.IdleKeys.Items[0].ID, found.AbsentMembers.Items[0].ID})
	require.Empty(t, unusedOf(review(90), role))
	kit.Refused(t, kit.Err(w.Reviews.Get(ctx, busy.Caller, 30)), fault.Permissions)

	var preview hubs.Preview
	kit.Must(w.Reviews.DropCapabilities(ctx, hub.Owner.Caller.DryRun(&preview, hubs.AuditNothing), role.ID, []string{"dns-view", "images-view"}, 0))
	lost := preview.Shifts[0].Lost.Capabilities
	require.Equal(t, []bool{false, true}, []bool{lost[0].UsedAt.IsZero(), lost[1].UsedAt.IsZero()}, "a preview warns of what was used lately")
}
