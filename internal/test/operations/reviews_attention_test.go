package operations_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestWhatNeedsAttentionIsShownToWhoeverMaySeeIt(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t, kit.AllowLoopback)
	ctx, hub := t.Context(), w.NewHub()
	low, admin, analyst := hub.NewRole(0), hub.NewMember(hub.Role("admin")), hub.NewMember(hub.Role("analyst"))
	counts := func(caller hubs.Caller) []int {
		found := kit.Must(w.Reviews.Attention(ctx, caller))
		return []int{found.FlaggedKeys.Total, found.ExpiringKeys.Total, found.IdleMembers.Total, found.UnsentInvites.Total, len(found.TroubledWebhooks)}
	}
	hub.NewKeyBy(admin.Caller, low)
	kit.Must(w.Keys.Create(ctx, hub.Owner.Caller, keys.Edit{Name: new("k"), RoleID: &low.ID, Expiry: &keys.Expiry{At: new(time.Now().AddDate(0, 0, 100))}}))
	receiver := kit.NewReceiver(t)
	hub.NewWebhook(receiver.URL)
	require.Equal(t, []int{0, 0, 0, 0, 0}, counts(hub.Owner.Caller))

	w.Advance(91 * 24 * time.Hour)
	receiver.AnswersStatus(http.StatusInternalServerError)
	mailbox.Refuse(550)
	hub.Suspend(admin)
	hub.NewInvite(low)
	w.Deliver()
	w.SendMail()
	require.Equal(t, []int{1, 1, 1, 1, 1}, counts(hub.Owner.Caller))
	require.Equal(t, []int{0, 0, 0, 0, 0}, counts(analyst.Caller))

	days := kit.Must(w.AuditLog.Summary(ctx, hub.Owner.Caller, time.UTC)).Days
	require.Equal(t, []int{0, 2}, []int{days[0].Entries, days[28].Entries + days[29].Entries})
	kit.Refused(t, kit.Err(w.AuditLog.Summary(ctx, analyst.Caller, time.UTC)), fault.Permissions)
}

func TestUsesShowFromTheFirstDay(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, role := t.Context(), hub.NewRole(1, "stacks-view", "dns-view")
	ada, bo := hub.NewMember(role), hub.NewMember(role)
	require.True(t, hub.Decide(ada.Caller, "stacks-view", "").Allowed)
	require.NoError(t, w.Usage.Flush(ctx))

	used := kit.Must(w.Reviews.Usage(ctx, ada.Caller, role.ID)).Capabilities
	require.Equal(t, []bool{true, false}, []bool{used[0].UsedAt.IsZero(), used[1].UsedAt.IsZero()})
	kit.Refused(t, kit.Err(w.Reviews.Usage(ctx, ada.Caller, "admin")), fault.Permissions)

	seen := func(filter members.Filter) models.Member {
		filter.RoleID = role.ID
		found := kit.Must(w.Members.List(ctx, hub.Owner.Caller, filter, models.Page{})).Items
		require.Len(t, found, 1)
		return found[0]
	}
	w.Advance(48 * time.Hour)
	hub.Decide(ada.Caller, "stacks-view", "")
	require.NoError(t, w.Usage.Flush(ctx))
	yesterday := w.Clock.Now().AddDate(0, 0, -1)
	require.Equal(t, []string{ada.ID, bo.ID}, []string{seen(members.Filter{SeenSince: yesterday}).ID, seen(members.Filter{NotSeenSince: yesterday}).ID})
}
