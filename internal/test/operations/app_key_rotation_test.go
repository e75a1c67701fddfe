package operations_test

import (
	"context"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/audit"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

var (
	firstKey  = kit.Must(secrets.NewKeyring(kit.SecretKey))
	secondKey = kit.Must(secrets.NewKeyring(strings.Repeat("second ", 6)))
	thirdKey  = kit.Must(secrets.NewKeyring(strings.Repeat("third ", 6)))
)

func quiet(int64, int64) {}

func configWith(keys secrets.Keyring) app.Config {
	return app.Config{Keys: keys, Clock: time.Now, Log: slog.New(slog.DiscardHandler), Catalog: access.BuiltinCatalog()}
}

func open(t *testing.T, w *kit.World) *models.Store {
	store := kit.Must(models.Open(t.Context(), w.DatabaseURL))
	t.Cleanup(func() { _ = store.Close() })
	return store
}

func rotation(from secrets.Keyring) app.KeyRotation {
	return app.KeyRotation{Old: from, Verifying: quiet, Signing: quiet}
}

func restarted(t *testing.T, w *kit.World, keys secrets.Keyring, options ...kit.Option) *kit.World {
	return kit.New(t, append(options, kit.Beside(w), func(c *kit.Config) { c.App.Keys = keys })...)
}

func TestEverythingWorksUnderANewKeyAndNothingUnderTheOld(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t, kit.AllowLoopback, func(c *kit.Config) { c.App.AuditRetention = time.Hour })
	ctx, hub, receiver := t.Context(), w.NewHub(), kit.NewReceiver(t)
	w.Advance(2 * time.Hour)
	kit.Must(w.App.TrimAuditLog(ctx, quiet))
	require.NoError(t, w.Privacy.Erase(ctx, kit.Must(w.Privacy.Find(ctx, hub.NewMember(hub.Role("analyst")).Email))))
	redacted := kit.Must(w.Privacy.Finish(ctx, quiet))
	hub.AddEntries(2500)
	key, hook, invite := hub.NewKey(hub.Role("admin")), hub.NewWebhook(receiver.URL, "hub.update"), hub.NewInvite(hub.Role("analyst"))
	startSignIn := func(w *kit.World) string {
		return kit.Must(w.Accounts.Passwords().SignIn(ctx, hub.Owner.Email, kit.Password, accounts.Browser{Addr: kit.Loopback})).Token
	}
	who := kit.Must(w.Accounts.Sessions().Resume(ctx, startSignIn(w), kit.Loopback))
	totpSecret := kit.Must(w.Accounts.SecondFactors().Offer(who, "seed")).Secret()
	recoveryCodes := kit.Must(w.Accounts.SecondFactors().Enrol(ctx, who, "seed", w.Code(totpSecret, 0)))
	before := kit.Must(w.Store.DB(ctx).Hub(hub.ID))
	kept := audit.Head{HubID: hub.ID, Seq: before.AuditSeq, MAC: before.AuditMAC}

	require.ErrorIs(t, kit.Err(rotation(thirdKey).Run(ctx, open(t, w), configWith(secondKey))), app.ErrWrongOldKey)
	require.ErrorIs(t, kit.Err(rotation(firstKey).Run(ctx, open(t, w), configWith(firstKey))), app.ErrSameKey)
	w.API(key.Secret).Call("GET /v1/whoami").Is(http.StatusOK)

	interrupted, interrupt := context.WithCancel(ctx)
	halfway := rotation(firstKey)
	halfway.Signing = func(done, _ int64) {
		if done >= 1000 {
			interrupt()
		}
	}
	require.ErrorIs(t, kit.Err(halfway.Run(interrupted, open(t, w), configWith(secondKey))), context.Canceled)
	w.API(key.Secret).Call("PATCH "+kit.Current, `{"name": "Under the old key"}`).Fails("503.not-ready")
	for _, keys := range []secrets.Keyring{firstKey, secondKey} {
		require.ErrorIs(t, kit.Err(app.New(ctx, open(t, w), configWith(keys))), app.ErrKeyRotation)
	}
	require.ErrorContains(t, kit.Err(rotation(firstKey).Run(ctx, open(t, w), configWith(thirdKey))), "another new key")
	require.Equal(t, app.Rotated{}, kit.Must(rotation(firstKey).Run(ctx, open(t, w), configWith(secondKey))))
	require.True(t, kit.Must(rotation(firstKey).Run(ctx, open(t, w), configWith(secondKey))).WasDone)
	require.Equal(t, app.Rotated{}, kit.Must(rotation(secondKey).Run(ctx, open(t, w), configWith(thirdKey))))

	require.ErrorIs(t, kit.Err(app.New(ctx, open(t, w), configWith(firstKey))), app.ErrWrongKey)
	after := restarted(t, w, thirdKey, mailbox.Use, kit.AllowLoopback)
	after.API(key.Secret).Call("PATCH "+kit.Current, `{"name": "Under the new key"}`).Is(http.StatusOK)
	after.Deliver()
	require.NoError(t, receiver.Await("hub.update").Verify(hook.Secret))
	after.SendMail()
	require.NotEmpty(t, mailbox.Await(invite.Email).Link())
	giveCode := func(code string) error {
		return kit.Err(after.Accounts.SecondFactors().GiveCode(ctx, startSignIn(after), code, accounts.Browser{Addr: kit.Loopback}))
	}
	require.NoError(t, giveCode(after.Code(totpSecret, 1)))
	require.NoError(t, giveCode(recoveryCodes[3]))
	require.Error(t, giveCode(recoveryCodes[3]))

	report := kit.Must(after.Audit.Verify(ctx, kept))[0]
	require.Equal(t, audit.Report{Hub: report.Hub, Redacted: redacted, OfEarlierHead: "the earlier head is from before the secret key was changed"}, report)
	// Whoever has the leaked key can sign nothing any more.
	forged := kit.Must(after.Store.DB(ctx).AuditEntriesAfter(hub.ID, models.AuditFilter{}, "", nil, 99, 2))
	forged[1].ActorName = "Someone else"
	forged[1].MAC = audit.Chain{Keyring: firstKey}.SignEntry(forged[0].MAC, forged[1])
	require.NoError(t, after.Store.DB(ctx).RewriteAuditEntries(forged))
	require.Contains(t, kit.Must(after.Audit.Verify(ctx))[0].Broken, "entry 101 ")
}

func TestANewKeySignsNothingThatWasTamperedWith(t *testing.T) {
	for _, tampering := range []string{
		"UPDATE audit_entries SET actor_name = 'Someone else' WHERE seq = 2", "DELETE FROM audit_entries WHERE seq = 2", "DELETE FROM audit_entries WHERE seq = 3",
		"DELETE FROM audit_entries WHERE seq = 3; UPDATE hubs SET audit_seq = 2, audit_mac = (SELECT mac FROM audit_entries WHERE seq = 2)",
		"UPDATE hubs SET trimmed_seq = 1, trimmed_macs = (SELECT mac FROM audit_entries WHERE seq = 1); DELETE FROM audit_entries WHERE seq = 1",
	} {
		w := kit.New(t)
		hub := w.NewHub()
		hub.NewRole(1)
		key := hub.NewKey(hub.Role("admin"))
		require.NoError(t, w.Exec(tampering))
		want := kit.Must(w.Audit.Verify(t.Context()))[0].Broken
		require.NotEmpty(t, want)

		careful := rotation(firstKey)
		require.ErrorIs(t, kit.Err(careful.Run(t.Context(), open(t, w), configWith(secondKey))), app.ErrBrokenLog)
		w.API(key.Secret).Call("GET /v1/whoami").Is(http.StatusOK)
		careful.DespiteBreaks = true
		require.Equal(t, want, kit.Must(careful.Run(t.Context(), open(t, w), configWith(secondKey))).Broken[0].Broken)
		require.Equal(t, want, kit.Must(restarted(t, w, secondKey).Audit.Verify(t.Context()))[0].Broken)
	}
}

func TestANewKeySignsNoLogThatAKeptHeadContradicts(t *testing.T) {
	for _, posesAsOlder := range []bool{false, true} {
		w := kit.New(t)
		ctx, hub := t.Context(), w.NewHub()
		db := w.Store.DB(ctx)
		head := kit.Must(db.Hub(hub.ID))
		careful := rotation(firstKey)
		careful.Heads = []audit.Head{{HubID: hub.ID, Seq: head.AuditSeq, MAC: head.AuditMAC}}

		// Someone with the old key rewrites the log, and signs it.
		entry := hub.Entries()[0]
		if entry.ActorName = "Someone else"; posesAsOlder {
			entry.FormerMACs = entry.MAC
		}
		entry.MAC = w.Audit.SignEntry(nil, entry)
		head.AuditMAC = entry.MAC
		head.AuditSeal = w.Audit.SealHead(head)
		require.NoError(t, db.RewriteAuditEntries([]models.AuditEntry{entry}))
		require.NoError(t, db.Update(&head))
		require.Empty(t, kit.Must(w.Audit.Verify(ctx))[0].Broken)

		require.ErrorIs(t, kit.Err(careful.Run(ctx, open(t, w), configWith(secondKey))), app.ErrBrokenLog)
		careful.DespiteBreaks = true
		require.Contains(t, kit.Must(careful.Run(ctx, open(t, w), configWith(secondKey))).Broken[0].Broken, "earlier head")
		require.NotEmpty(t, kit.Must(restarted(t, w, secondKey).Audit.Verify(ctx))[0].Broken)
	}
}
