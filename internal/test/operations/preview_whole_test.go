package operations_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func previewOf(t *testing.T, caller hubs.Caller, change func(hubs.Caller) error) (preview hubs.Preview) {
	t.Helper()
	require.NoError(t, change(caller.DryRun(&preview, hubs.AuditNothing)))
	return preview
}

func TestNoWebhookPausesWithoutAWord(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t, kit.AllowLoopback)
	hub, ctx := w.NewHub(), t.Context()
	role := hub.NewRole(5, access.WebhooksManage, access.AuditLogView, "dns-view")
	admin, owner := hub.NewMember(role), hub.Owner.Caller
	kit.Must(w.Webhooks.Create(ctx, admin.Caller, webhooks.Edit{URL: new(kit.NewReceiver(t).URL)}))
	w.Advance(40 * 24 * time.Hour)
	for _, of := range kit.Must(w.Reviews.Get(ctx, owner, 30)).Roles {
		if of.Role.ID == role.ID {
			require.Equal(t, []access.Right{{Name: "dns-view"}}, of.Unused)
		}
	}

	require.NoError(t, w.Exec("UPDATE accounts SET totp_secret = 'x' WHERE id = $1", hub.Owner.AccountID))
	for name, change := range map[string]func(hubs.Caller) error{
		"removing":   func(c hubs.Caller) error { return kit.Err(w.Members.Remove(ctx, c, admin.Ref(), keys.Choice{})) },
		"suspending": func(c hubs.Caller) error { return kit.Err(w.Members.Suspend(ctx, c, admin.Ref(), keys.Choice{})) },
		"editing": func(c hubs.Caller) error {
			return kit.Err(w.Reviews.DropCapabilities(ctx, c, role.ID, []string{access.AuditLogView}, 0))
		},
		"requiring two factors": func(c hubs.Caller) error {
			return kit.Err(w.Settings.Update(ctx, c, settings.Edit{ForceTwoFactors: new(true)}))
		},
	} {
		require.Equal(t, 1, previewOf(t, owner, change).PausedWebhooks.Count, name)
	}

	second := kit.New(t, kit.Beside(w), mailbox.Use)
	mails := func() int {
		kit.Together(func() error { return w.Courier.FollowPauses(ctx) }, func() error { return second.Courier.FollowPauses(ctx) })
		w.SendMail()
		return len(mailbox.Letters(hub.Owner.Email))
	}
	require.Zero(t, mails())
	for pause := 1; pause <= 2; pause++ {
		hub.Suspend(admin)
		require.Equal(t, []int{pause, pause}, []int{mails(), mails()}, "one mail for each pause")
		restore := func(c hubs.Caller) error { return kit.Err(w.Members.Restore(ctx, c, admin.Ref())) }
		require.Equal(t, 1, previewOf(t, owner, restore).ResumedWebhooks.Count)
		require.NoError(t, restore(owner))
		require.Equal(t, pause, mails())
	}
	require.Contains(t, mailbox.Await(hub.Owner.Email).Text, "Whoever set its URL is suspended.")
}

func TestAPreviewNamesThoseWhoAreNotInYet(t *testing.T) {
	w, hub := kit.WithHub(t)
	low, high := hub.NewRole(0), hub.NewRole(9, "dns-view")
	invite, away := hub.NewInvite(low), hub.NewMember(low)
	hub.Suspend(away)
	later := previewOf(t, hub.Owner.Caller, func(c hubs.Caller) error {
		return kit.Err(w.Roles.Delete(t.Context(), c, roles.Deletion{ID: low.ID, ReplacementID: high.ID}))
	}).Later
	require.Len(t, later, 1)
	require.Equal(t, []string{away.Label(), invite.Email}, append(later[0].Members.Names, later[0].Invites.Names...))
	require.Equal(t, []access.Right{{Name: "dns-view"}}, later[0].Gained.Capabilities)

	onlyHigher := hub.NewRole(8)
	later = previewOf(t, hub.Owner.Caller, func(c hubs.Caller) error {
		return kit.Err(w.Members.Update(t.Context(), c, away.Ref(), members.Edit{RoleID: &onlyHigher.ID}))
	}).Later
	require.True(t, later[0].ChangesRank())
}

func TestOnlyOnesOwnUseIsAWarning(t *testing.T) {
	w, hub := kit.WithHub(t)
	role := hub.NewRole(1, "dns-view")
	busy, idle := hub.NewMember(role), hub.NewMember(role)
	hub.Decide(busy.Caller, "dns-view", "")
	require.NoError(t, w.Usage.Flush(t.Context()))
	for ref, inUse := range map[hubs.MemberRef]bool{busy.Ref(): true, idle.Ref(): false} {
		preview := previewOf(t, hub.Owner.Caller, func(c hubs.Caller) error { return kit.Err(w.Members.Remove(t.Context(), c, ref, keys.Choice{})) })
		require.Equal(t, inUse, !preview.Shifts[0].Lost.Capabilities[0].UsedAt.IsZero())
	}
}

func TestAPreviewSaysWhatIsKeptInside(t *testing.T) {
	w, hub := kit.WithHub(t)
	ana := hub.NewMember(hub.Role("developer"))
	hers := access.ACL{access.MemberKey(ana.ID): access.Everything}
	hub.NewResource("cluster/eu", "", hers)
	hub.NewResource("environment/kept", "eu", hers)
	hub.NewResource("environment/lost", "eu", nil)
	hub.NewResource("cluster/eu2", "", hers)
	preview := previewOf(t, hub.Owner.Caller, func(c hubs.Caller) error {
		return kit.Err(w.Resources.SetEntry(t.Context(), c, access.ParseResourceName("cluster/eu"), resources.Share{With: access.ParseGrantee(access.MemberKey(ana.ID))}))
	})
	require.Equal(t, access.Some{Count: 1, Names: []string{"environment/kept"}}, preview.KeptInside)
}
