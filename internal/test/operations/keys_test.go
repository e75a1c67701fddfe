package operations_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestKeysNeedCoverOfACLs(t *testing.T) {
	w := kit.New(t)
	hub := w.NewHub()
	boss, low := hub.NewRole(8, "all"), hub.NewRole(2, "stacks-view")
	issuer := hub.NewMember(boss).Caller
	key := hub.NewKeyBy(issuer, low)
	hub.NewResource("stack/secret", "", access.ACL{low.ID: access.View.Grant()})

	_, err := w.Keys.Create(t.Context(), issuer, keys.Edit{Name: new("k"), RoleID: &low.ID})
	kit.Refused(t, err, fault.NotAllowed, "a privilege on a resource")
	require.NotContains(t, err.Error(), "secret")
	require.NotEmpty(t, kit.Must(w.Keys.Get(t.Context(), issuer, key.ID)).Flag)
	hub.SetACL("stack/secret", access.ACL{low.ID: access.View.Grant(), boss.ID: access.View.Grant()})
	require.Empty(t, kit.Must(w.Keys.Get(t.Context(), issuer, key.ID)).Flag)
}

func TestKeysNeedCoverWherePeopleNeedRank(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, richer := t.Context(), hub.NewRole(2, "containers-ssh")
	lead := hub.NewMember(hub.NewRole(6, access.KeysManage, access.InvitesSend, access.MembersManage)).Caller
	key, member := hub.NewKey(richer), hub.NewMember(richer)
	for _, err := range []error{
		kit.Err(w.Keys.Create(ctx, lead, keys.Edit{Name: new("k"), RoleID: &richer.ID})),
		kit.Err(w.Keys.Rotate(ctx, lead, key.ID, keys.Rotation{})),
		kit.Err(w.Keys.Update(ctx, lead, key.ID, keys.Edit{IPs: &[]string{"10.0.0.1"}})),
		kit.Err(w.Keys.Update(ctx, lead, key.ID, keys.Edit{Expiry: &keys.Expiry{At: new(w.Clock().Add(time.Hour))}})),
		kit.Err(w.Members.Update(ctx, lead, member.Ref(), members.Edit{ExternalID: new("me")})),
	} {
		kit.Refused(t, err, fault.NotAllowed, "containers-ssh")
	}
	kit.Must(w.Keys.Update(ctx, lead, key.ID, keys.Edit{Name: new("renamed")}))
	kit.Must(w.Keys.Revoke(ctx, lead, key.ID))
	kit.Must(w.Invites.Send(ctx, lead, kit.NewEmail(), richer.ID))
	hub.MakeStrict()
	kit.Refused(t, kit.Err(w.Invites.Send(ctx, lead, kit.NewEmail(), richer.ID)), fault.NotAllowed, "strict delegation", "containers-ssh")
}

func TestExpiryAndAddressesStopAKey(t *testing.T) {
	w, hub := kit.WithHub(t)
	key := kit.Must(w.Keys.Create(t.Context(), hub.Owner.Caller, keys.Edit{
		Name: new("k"), RoleID: new(hub.Role("analyst").ID), IPs: &[]string{"127.0.0.0/8", "2001:db8::/32"}, Expiry: &keys.Expiry{At: new(w.Clock().Add(time.Hour))},
	}))
	from := func(addr string) error {
		return kit.Err(w.Authenticate(t.Context(), key.Secret, netip.MustParseAddr(addr)))
	}
	require.NoError(t, from("2001:db8::7"))
	kit.Refused(t, from("192.0.2.9"), fault.InvalidIP, "192.0.2.9")
	require.NoError(t, w.Usage.Flush(t.Context()))
	require.Equal(t, "2001:db8::7", kit.Must(w.Keys.Get(t.Context(), hub.Owner.Caller, key.ID)).LastUsedIP)
	require.NotContains(t, kit.Dump(t, w.SQL), key.Secret[3:30])
	w.Advance(time.Hour)
	kit.Refused(t, from("127.0.0.1"), fault.AuthExpired)
}

func TestAnOldSecretLivesOnlyForItsOverlap(t *testing.T) {
	w, hub := kit.WithHub(t)
	key := hub.NewKey(hub.Role("analyst"))
	rotate := func(overlap time.Duration, expiry *keys.Expiry) string {
		return kit.Must(w.Keys.Rotate(t.Context(), hub.Owner.Caller, key.ID, keys.Rotation{Overlap: overlap, Ends: hubs.EndsOlder, Expiry: expiry})).Secret
	}
	second := rotate(time.Hour, nil)
	require.NoError(t, w.TrySecret(key.Secret))
	third := rotate(time.Hour, nil)
	kit.Refused(t, w.TrySecret(key.Secret), fault.AuthInvalid)
	require.NoError(t, w.TrySecret(second))
	w.Advance(time.Hour)
	kit.Refused(t, w.TrySecret(second), fault.AuthInvalid)

	fourth := rotate(0, &keys.Expiry{At: new(w.Clock().Add(time.Hour))})
	kit.Refused(t, w.TrySecret(third), fault.AuthInvalid)
	fifth := rotate(hubs.MaxOverlap, &keys.Expiry{})
	w.Advance(time.Hour)
	kit.Refused(t, w.TrySecret(fourth), fault.AuthInvalid)
	require.NoError(t, w.TrySecret(fifth))

	kit.Refused(t, kit.Err(w.Keys.Rotate(t.Context(), hub.Owner.Caller, key.ID, keys.Rotation{Overlap: hubs.MaxOverlap + 1})), fault.InvalidArgument)
	kit.Must(w.Keys.Revoke(t.Context(), hub.Owner.Caller, key.ID))
	kit.Refused(t, kit.Err(w.Keys.Rotate(t.Context(), hub.Owner.Caller, key.ID, keys.Rotation{})), fault.Closed)
	kit.Refused(t, kit.Err(w.Keys.Update(t.Context(), hub.Owner.Caller, key.ID, keys.Edit{Name: new("back")})), fault.Closed)
}

func TestAKeyIsFlaggedWhileWhoeverSawItCouldNotIssueIt(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, admin := t.Context(), hub.NewMember(hub.Role("admin"))
	parent := hub.NewKeyBy(admin.Caller, hub.NewRole(5, access.KeysManage))
	child := hub.NewKeyBy(parent.Caller, hub.NewRole(1))
	flagged := func() int {
		return kit.Must(w.Keys.List(ctx, hub.Owner.Caller, keys.Filter{States: models.KeyStates, OnlyFlagged: true}, models.Page{})).Total
	}
	require.Zero(t, flagged())
	hub.SetRole(admin, hub.NewRole(3, access.KeysManage))
	require.Equal(t, 1, flagged())
	require.Len(t, kit.Must(w.Members.Remove(ctx, hub.Owner.Caller, admin.Ref(), keys.Choice{})).FlaggedIDs, 2)
	require.NoError(t, w.TrySecret(child.Secret), "a key outlives its creator's membership")

	require.NotEmpty(t, kit.Must(w.Keys.Rotate(ctx, hub.Owner.Caller, child.ID, keys.Rotation{Overlap: time.Hour})).Flag)
	w.Advance(time.Hour)
	require.Equal(t, 1, flagged())
}

func TestAKeyIsFlaggedOnceAKeyThatMadeItHasEnded(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, owner := t.Context(), hub.Owner.Caller
	flag := func(key kit.Key) string { return kit.Must(w.Keys.Get(ctx, owner, key.ID)).Flag }
	reviewed := func() int { return kit.Must(w.Reviews.Get(ctx, owner, 30)).FlaggedKeys.Total }
	first := hub.NewKey(hub.NewRole(5, access.KeysManage))
	second := hub.NewKeyBy(first.Caller, hub.NewRole(4, access.KeysManage))
	third, rotated := hub.NewKeyBy(second.Caller, hub.NewRole(1)), hub.NewKey(hub.NewRole(1))
	kit.Must(w.Keys.Rotate(ctx, first.Caller, rotated.ID, keys.Rotation{}))
	issuer, _ := kit.Must(w.Keys.Get(ctx, owner, third.ID)).IssuerKey()
	require.Equal(t, second.Name, issuer.Name)
	require.Zero(t, reviewed())

	kit.Must(w.Keys.Update(ctx, owner, first.ID, keys.Edit{Expiry: &keys.Expiry{At: new(w.Clock().Add(time.Hour))}}))
	w.Advance(time.Hour)
	for _, key := range []kit.Key{second, third, rotated} {
		require.Contains(t, flag(key), first.Name+", which has expired")
	}
	require.Equal(t, 3, reviewed())

	kit.Must(w.Keys.Rotate(ctx, owner, rotated.ID, keys.Rotation{Overlap: time.Minute}))
	require.Equal(t, 3, reviewed(), "the old secret still works")
	w.Advance(time.Minute)
	require.Empty(t, flag(rotated))
	require.Len(t, kit.Must(w.Keys.RevokeWithMade(ctx, owner, first.ID, keys.Choice{})).FlaggedIDs, 2)
	require.Contains(t, flag(third), "which is revoked")
	require.NoError(t, w.TrySecret(third.Secret))

	require.Equal(t, 2, kit.Must(w.Keys.RevokeWithMade(ctx, owner, first.ID, keys.Choice{All: true})).RevokedKeys, "it is not too late")
	kit.Refused(t, w.TrySecret(third.Secret), fault.AuthInvalid)
	require.Zero(t, reviewed())
	require.Equal(t, models.KeyLive, kit.Must(w.Keys.Get(ctx, owner, rotated.ID)).State)
}

func TestAResetFlagsWhatAnEarlierHolderSaw(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, low := t.Context(), hub.NewRole(1)
	account, member, err := w.Invites.AcceptWithNewAccount(ctx, kit.TokenOf(hub.NewInvite(hub.Role("admin"))), "Whoever", kit.Password, kit.Loopback)
	require.NoError(t, err)
	earlier := hubs.SignedIn(member.HubID, account, kit.Loopback)
	key := hub.NewKeyBy(earlier, hub.NewRole(3, access.KeysManage))
	invite := kit.Must(w.Invites.Send(ctx, earlier, kit.NewEmail(), low.ID))
	verified := hub.NewMember(hub.Role("admin"))
	hub.NewKeyBy(verified.Caller, low)

	kit.Must(w.Operator.ResetPassword(ctx, account.Email, new("another long password")))
	kit.Must(w.Operator.ResetPassword(ctx, verified.Email, new("another long password")))
	require.Contains(t, kit.Must(w.Keys.Get(ctx, hub.Owner.Caller, key.ID)).Flag, "has been reset")
	require.Equal(t, models.InviteVoid, hub.InviteState(invite))
	require.NotEmpty(t, hub.NewKeyBy(key.Caller, low).Flag, "what that key makes later is theirs too")
	kit.Refused(t, kit.Err(w.Keys.Create(ctx, earlier, keys.Edit{Name: new("late"), RoleID: &low.ID})), fault.AuthExpired)

	present := hubs.SignedIn(member.HubID, kit.Must(w.Accounts.Find(ctx, account.Email)), kit.Loopback)
	require.Empty(t, hub.NewKeyBy(present, low).Flag)
	require.Equal(t, models.InvitePending, kit.Must(w.Invites.Resend(ctx, present, invite.ID)).State)
	require.Equal(t, models.InvitePending, hub.InviteState(invite))
	require.Equal(t, 2, kit.Must(w.Reviews.Get(ctx, hub.Owner.Caller, 30)).FlaggedKeys.Total)

	exported := w.Export(hub.ID)
	require.Equal(t, 2, strings.Count(exported, `"flagged":true`))
	require.NotRegexp(t, `"seen_by":.*"flagged":true`, exported, "the present holder never saw them")
}
