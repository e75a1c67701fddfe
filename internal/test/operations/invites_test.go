package operations_test

import (
	"path"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/sheet"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/operator"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestAnInviteWorksOnceForItsAddressForAWeek(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, account, role := t.Context(), w.NewAccount(), hub.Role("analyst")
	accept := func(invite invites.Sent, as models.Account) error {
		return kit.Err(w.Invites.Accept(ctx, kit.TokenOf(invite), accounts.SignIn{Account: as}, kit.Loopback))
	}
	first := kit.Must(w.Invites.Send(ctx, hub.Owner.Caller, " "+strings.ToUpper(account.Email)+" ", role.ID))
	kit.Refused(t, kit.Err(w.Invites.Send(ctx, hub.Owner.Caller, account.Email, role.ID)), fault.Duplicate, "pending")
	kit.Must(w.Invites.Send(ctx, hub.Owner.Caller, strings.Replace(account.Email, "@", "+b@", 1), role.ID))
	kit.Refused(t, accept(first, w.NewAccount()), fault.NotAllowed, "is for "+account.Email)
	_, _, err := w.Invites.AcceptWithNewAccount(ctx, kit.TokenOf(first), "Impostor", "a password of my own", kit.Loopback)
	kit.Refused(t, err, fault.Duplicate, "already an account")

	w.Advance(7 * 24 * time.Hour)
	kit.Refused(t, accept(first, account), fault.Closed, "expired")
	second := kit.Must(w.Invites.Resend(ctx, hub.Owner.Caller, first.ID))
	kit.Refused(t, accept(first, account), fault.NoInvite)
	require.NoError(t, accept(second, account))
	kit.Refused(t, kit.Err(w.Invites.Send(ctx, hub.Owner.Caller, account.Email, role.ID)), fault.Duplicate, "already a member")
	kit.Must(w.Members.Remove(ctx, hub.Owner.Caller, hubs.MemberRef{AccountID: account.ID}, keys.Choice{}))
	kit.Refused(t, accept(second, account), fault.Closed, "already been accepted")
}

func TestAClosedInviteNeverBlocksANewOne(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, role := t.Context(), hub.Role("analyst")
	for state, end := range map[string]func(invites.Sent, kit.Person){
		"declined": func(i invites.Sent, _ kit.Person) {
			require.NoError(t, w.Invites.Decline(ctx, kit.TokenOf(i), kit.Loopback))
		},
		"revoked": func(i invites.Sent, sender kit.Person) { kit.Must(w.Invites.Revoke(ctx, sender.Caller, i.ID)) },
		"expired": func(invites.Sent, kit.Person) { w.Advance(8 * 24 * time.Hour) },
		"void":    func(_ invites.Sent, sender kit.Person) { hub.SetRole(sender, role) },
	} {
		sender := hub.NewMember(hub.NewRole(5, access.InvitesSend))
		invite := kit.Must(w.Invites.Send(ctx, sender.Caller, kit.NewEmail(), role.ID))
		end(invite, sender)
		require.EqualValues(t, state, hub.InviteState(invite))
		require.Equal(t, 1, kit.Must(w.Invites.List(ctx, sender.Caller, []models.InviteState{models.InviteState(state)}, models.Page{})).Total)
		kit.Must(w.Invites.Send(ctx, hub.Owner.Caller, invite.Email, role.ID))
		kit.Refused(t, kit.Err(w.Invites.Open(ctx, kit.TokenOf(invite))), fault.Closed, state)
	}
}

func TestAcceptanceJudgesTheInviteAgain(t *testing.T) {
	w, _ := kit.WithHub(t)
	ctx := t.Context()
	for name, spoil := range map[string]func(hub *kit.Hub, sender kit.Person, senders, given models.Role){
		"the sender is suspended":        func(hub *kit.Hub, sender kit.Person, _, _ models.Role) { hub.Suspend(sender) },
		"the sender lost the capability": func(hub *kit.Hub, _ kit.Person, senders, _ models.Role) { hub.SetCapabilities(senders) },
		"the role rose": func(hub *kit.Hub, _ kit.Person, _, given models.Role) {
			kit.Must(w.Roles.Update(ctx, hub.Owner.Caller, given.ID, roles.Edit{Rank: new(5)}))
		},
		"delegation became strict": func(hub *kit.Hub, _ kit.Person, _, _ models.Role) { hub.MakeStrict() },
	} {
		hub, account := w.NewHub(), w.NewAccount()
		senders, given := hub.NewRole(5, access.InvitesSend), hub.NewRole(2, "dns-view")
		sender := hub.NewMember(senders)
		invite := kit.Must(w.Invites.Send(ctx, sender.Caller, account.Email, given.ID))
		spoil(hub, sender, senders, given)
		require.Equal(t, models.InviteVoid, hub.InviteState(invite), name)
		kit.Refused(t, kit.Err(w.Invites.Accept(ctx, kit.TokenOf(invite), accounts.SignIn{Account: account}, kit.Loopback)), fault.Closed, "void")
		kit.Must(w.Invites.Accept(ctx, kit.TokenOf(kit.Must(w.Invites.Resend(ctx, hub.Owner.Caller, invite.ID))), accounts.SignIn{Account: account}, kit.Loopback))
	}
}

func TestWhatARemovedMemberGaveOutDoesNotComeBackWithThem(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, role, invited := t.Context(), hub.NewRole(9, "all"), w.NewAccount()
	sender := hub.NewMember(role)
	invite := kit.Must(w.Invites.Send(ctx, sender.Caller, invited.Email, hub.Role("analyst").ID))
	hook := kit.Must(w.Webhooks.Create(ctx, sender.Caller, webhooks.Edit{URL: new("https://receiver.invalid/events")}))
	var preview hubs.Preview
	kit.Must(w.Members.Remove(ctx, hub.Owner.Caller.DryRun(&preview, hubs.AuditNothing), sender.Ref(), keys.Choice{}))
	require.Equal(t, []string{invited.Email}, preview.VoidInvites.Names)

	kit.Must(w.Members.Remove(ctx, hub.Owner.Caller, sender.Ref(), keys.Choice{}))
	require.Equal(t, models.InviteWithdrawn, hub.Entries()[0].Event)
	hub.Add(sender.Account, role)
	kit.Refused(t, kit.Err(w.Invites.Accept(ctx, kit.TokenOf(invite), accounts.SignIn{Account: invited}, kit.Loopback)), fault.Closed, "void")
	kit.Refused(t, kit.Err(w.Invites.Resend(ctx, hub.Owner.Caller, invite.ID)), fault.Closed)
	require.Equal(t, models.WebhookPaused, kit.Must(w.Webhooks.Get(ctx, hub.Owner.Caller, hook.ID)).State)
	hub.Add(invited, hub.Role("analyst"))
}

func TestAKeysInvitesEndWithTheKey(t *testing.T) {
	w, hub := kit.WithHub(t)
	key := hub.NewKey(hub.Role("admin"))
	invite := kit.Must(w.Invites.Send(t.Context(), key.Caller, kit.NewEmail(), hub.Role("analyst").ID))
	require.Equal(t, models.InvitePending, hub.InviteState(invite))
	kit.Must(w.Keys.Revoke(t.Context(), hub.Owner.Caller, key.ID))
	require.Equal(t, models.InviteVoid, hub.InviteState(invite))
}

func TestOnlyMailProvesAnAddress(t *testing.T) {
	w, hub := kit.WithHub(t)
	mailing, mailbox := kit.WithMail(t, kit.Beside(w))
	ctx, role := t.Context(), hub.Role("analyst")
	byHand, _, err := w.Invites.AcceptWithNewAccount(ctx, kit.TokenOf(hub.NewInvite(role)), "By Hand", kit.Password, kit.Loopback)
	require.NoError(t, err)
	require.False(t, byHand.EmailVerified)
	bootstrap := operator.Bootstrap{HubName: "Theirs"}
	bootstrap.Email = byHand.Email
	kit.Refused(t, kit.Err(w.Operator.Bootstrap(ctx, bootstrap)), fault.NotAllowed, "may not be that person's")

	sent := kit.Must(mailing.Invites.Send(ctx, hub.Owner.Caller, kit.NewEmail(), role.ID))
	require.Empty(t, sent.Link, "with a mail server, the sender never sees the link")
	waiting := kit.Dump(t, w.SQL)
	mailing.SendMail()
	token := path.Base(mailbox.Await(sent.Email).Link())
	require.NotContains(t, waiting+kit.Dump(t, w.SQL)+mailing.Log.String(), token)
	byMail, _, err := w.Invites.AcceptWithNewAccount(ctx, token, "By Mail", kit.Password, kit.Loopback)
	require.NoError(t, err)
	require.True(t, byMail.EmailVerified)
}

func TestAMailServerThatIsDownLosesNoInvite(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t)
	hub := w.NewHub()
	status := func(sent invites.Sent) models.Invite {
		return kit.Must(w.Invites.Get(t.Context(), hub.Owner.Caller, sent.ID))
	}
	mailbox.Refuse(451)
	sent, withdrawn := hub.NewInvite(hub.Role("analyst")), hub.NewInvite(hub.Role("analyst"))
	w.SendMail()
	require.Equal(t, models.MailQueued, status(sent).MailState)
	require.Contains(t, status(sent).MailProblem, "try again later (451")

	kit.Must(w.Invites.Revoke(t.Context(), hub.Owner.Caller, withdrawn.ID))
	mailbox.Refuse(0)
	w.Advance(time.Minute)
	w.SendMail()
	require.Equal(t, models.MailSent, status(sent).MailState)
	require.Len(t, mailbox.Letters(sent.Email), 1)
	require.Empty(t, mailbox.Letters(withdrawn.Email))

	mailbox.Refuse(550)
	bounced := hub.NewInvite(hub.Role("analyst"))
	w.SendMail()
	require.Equal(t, models.MailFailed, status(bounced).MailState)
}

func TestOneFailedConnectionSpeaksForEveryMailThatIsDue(t *testing.T) {
	w := kit.New(t, func(c *kit.Config) { c.App.SMTP = kit.Must(mail.ParseURL("smtp+insecure://" + kit.FreeAddress(t))) })
	hub := w.NewHub()
	for range 3 {
		hub.NewInvite(hub.Role("analyst"))
	}
	w.SendMail()
	require.Equal(t, 3, w.Count("SELECT count(*) FROM outbox WHERE state = 'queued' AND problem LIKE '%could not be reached%'"))
	require.EqualValues(t, 1, w.Outbox.Failures.Load())
}

func TestALinkCannotFillTheAuditLog(t *testing.T) {
	w, ctx := kit.New(t), t.Context()
	hub, stranger := w.NewHub(), accounts.SignIn{Account: w.NewAccount()}
	token := kit.TokenOf(hub.NewInvite(hub.Role("analyst")))
	for range 30 {
		kit.Refused(t, kit.Err(w.Invites.Accept(ctx, token, stranger, kit.Loopback)), fault.NotAllowed)
	}
	entries := w.Count("SELECT count(*) FROM audit_entries")
	kit.Refused(t, kit.Err(w.Invites.Accept(ctx, token, stranger, kit.Loopback)), fault.RateLimited)
	w.Advance(8 * 24 * time.Hour)
	kit.Refused(t, w.Invites.Decline(ctx, token, kit.Loopback), fault.Closed, "expired")
	require.Equal(t, entries, w.Count("SELECT count(*) FROM audit_entries"))
}

func TestRequiringTwoFactorsVoidsInvitesAndFlagsKeysOfThoseWithout(t *testing.T) {
	w, ctx := kit.New(t), t.Context()
	hub := w.NewHub()
	admin, analyst := hub.NewMember(hub.NewRole(9, "all")), hub.Role("analyst")
	invite := kit.Must(w.Invites.Send(ctx, admin.Caller, kit.NewEmail(), analyst.ID))
	hub.NewKeyBy(admin.Caller, analyst)
	hub.NewInvite(analyst)
	hub.NewKey(analyst)
	enrol := func(person kit.Person) {
		require.NoError(t, w.Exec("UPDATE accounts SET totp_secret = 'x' WHERE id = $1", person.AccountID))
	}
	voidAndFlagged := func() []int {
		return []int{
			kit.Must(w.Invites.List(ctx, hub.Owner.Caller, []models.InviteState{models.InviteVoid}, models.Page{})).Total,
			kit.Must(w.Keys.List(ctx, hub.Owner.Caller, keys.Filter{States: models.KeyStates, OnlyFlagged: true}, models.Page{})).Total,
		}
	}
	enrol(hub.Owner)
	require.NoError(t, w.Exec("UPDATE hubs SET force_2fa = true"))
	require.Equal(t, []int{1, 1}, voidAndFlagged())
	kit.Refused(t, kit.Err(w.Invites.Open(ctx, kit.TokenOf(invite))), fault.Closed, "void")
	enrol(admin)
	require.Equal(t, []int{0, 0}, voidAndFlagged())
}

func TestAnImportGuessesNoRoleAndNeedsTheCapability(t *testing.T) {
	w, ctx := kit.New(t), t.Context()
	hub := w.NewHub()
	kit.Must(w.Roles.Create(ctx, hub.Owner.Caller, roles.Edit{Name: new("DevOps-Engineer"), Identifier: new("namesake"), Rank: new(1)}))
	rows := []sheet.Row{{Email: "a@example.com", Role: "DevOps-Engineer"}, {Email: "b@example.com", Role: "devops-engineer"}, {Email: "c@example.com", Role: "ADMIN"}}
	results := kit.Must(w.Invites.Import(ctx, hub.Owner.Caller, rows, true))
	require.Contains(t, results[0].Reason, "Several roles")
	require.Equal(t, []invites.ImportStatus{invites.ImportOK, invites.ImportOK}, []invites.ImportStatus{results[1].Status, results[2].Status})
	kit.Refused(t, kit.Err(w.Invites.Import(ctx, hub.NewMember(hub.NewRole(9)).Caller, rows, false)), fault.Permissions, access.InvitesSend)
}
