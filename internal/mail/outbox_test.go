package mail_test

import (
	"context"
	"net"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

const heldBack = "All mail is held back"

func invite(hub *kit.Hub, count int) (invites []models.Invite) {
	role := hub.Role("analyst")
	for range count {
		invites = append(invites, hub.NewInvite(role).Invite)
	}
	return invites
}

func reload(t *testing.T, w *kit.World, hub *kit.Hub, invite models.Invite) models.Invite {
	return kit.Must(w.Invites.Get(t.Context(), hub.Owner.Caller, invite.ID))
}

type outcome int

const (
	held outcome = iota
	retried
	dropped
)

func TestEachRefusalIsBlamedOnItsCause(t *testing.T) {
	box := kit.NewMailbox(t, "smtp+insecure", "PLAIN")
	w := kit.New(t, box.Use)
	hub := w.NewHub()
	for _, c := range []struct {
		stage   kit.SMTPStage
		reply   string
		outcome outcome
		words   string
	}{
		{kit.AtConnect, "421 4.3.2 Too busy", held, "try again later (421 4.3.2)"},
		{kit.AtConnect, "554 5.7.1 Client host rejected", held, "refused Hubkeep's connection (554 5.7.1)"},
		{kit.AtGreeting, "550 Go away", held, "--base-url"},
		{kit.AtLogin, "454 4.7.0 Temporary authentication failure", held, "could not check Hubkeep's login, and asked to try again later (454 4.7.0)"},
		{kit.AtLogin, "535 5.7.8 Bad credentials", held, "user name and password (535 5.7.8)"},
		{kit.AtLogin, "534 5.7.9 Application-specific password required", held, "refused Hubkeep's login (534 5.7.9)"},
		{kit.AtLogin, "538 5.7.11 Encryption required", held, "use smtp://"},
		{kit.AtLogin, "550 5.7.30 Basic authentication is not supported for Client Submission.", held, "(550 5.7.30). The operator can send through a relay connector"},
		{kit.AtLogin, "535 5.7.139 Authentication unsuccessful", held, "relay connector"},
		{kit.AtSender, "550 5.7.30 Basic authentication is not supported for Client Submission.", held, "relay connector"},
		{kit.AtSender, "530 5.7.0 Must issue a STARTTLS command first", held, "use smtp://"},
		{kit.AtSender, "530 5.7.57 Client not authenticated", held, "wants a login (530 5.7.57)"},
		{kit.AtSender, "550 5.1.1 No such user", held, "--mail-from"},
		{kit.AtSender, "451 4.7.1 Slow down", held, "try again later (451 4.7.1)"},
		{kit.AtRecipient, "421 4.7.0 Too many mails", held, "(421 4.7.0)"},
		{kit.AtContent, "454 Throttling failure: Daily message quota exceeded", held, "quota for Hubkeep is used up (454)"},
		{kit.AtContent, "550 5.4.5 Daily user sending quota exceeded", held, "quota"},
		{kit.AtContent, "554 5.2.0 STOREDRV.Submission.Exception:SubmissionQuotaExceededException; Failed", held, "quota"},
		{kit.AtRecipient, "450 4.7.1 <a@example.com>: Recipient address rejected: Rate limit exceeded", held, "quota"},
		{kit.AtRecipient, "452 4.2.2 The email account that you tried to reach is over quota", retried, "try again later"},
		{kit.AtRecipient, "450 4.2.1 The user is receiving mail at a rate limit", retried, "try again later"},
		{kit.AtRecipient, "450 4.7.1 <daily-quota-rate-limit@example.com>: Greylisted", retried, "try again later"},

		{kit.AtRecipient, "450 4.2.0 <a@example.com>: Recipient address rejected: Greylisted", retried, "try again later (450 4.2.0)"},
		{kit.AtRecipient, "554 5.7.1 <a@example.com>: Relay access denied", retried, "would not relay this mail (554 5.7.1). The operator"},
		{kit.AtRecipient, "554 5.7.1 <a@example.com>: Recipient address rejected: Access denied", retried, "needs a login"},
		{kit.AtRecipient, "550 5.7.64 TenantAttribution; Relay Access Denied", retried, "would not relay"},
		{kit.AtRecipient, "550 relay not permitted", retried, "would not relay"},
		{kit.AtRecipient, "530 Authentication required", retried, "wants a login (530)"},
		{kit.AtRecipient, "504 5.5.2 <box>: Helo command rejected: need fully-qualified hostname", retried, "--base-url"},
		{kit.AtRecipient, "504 5.5.2 <hubkeep@localhost>: Sender address rejected: need fully-qualified address", retried, "--mail-from"},
		{kit.AtRecipient, "550 5.1.0 <hubkeep@example.com>: Sender address rejected: User unknown", retried, "--mail-from"},
		{kit.AtRecipient, "553 5.1.8 Domain does not exist", retried, "--mail-from"},
		{kit.AtRecipient, "550 Sender verify failed", retried, "--mail-from"},
		{kit.AtContent, "451 4.3.0 Queue file write error", retried, "try again later (451 4.3.0)"},
		{kit.AtContent, "554 5.2.252 SendAsDenied", retried, "refused the message (554 5.2.252)"},
		{kit.AtContent, "554 5.2.2 mailbox full", retried, "refused the message"},
		{kit.AtContent, "550 Rejected", retried, "refused the message (550)"},

		{kit.AtRecipient, "550 5.1.1 <a@example.com>: Recipient address rejected: User unknown in relay recipient table", dropped, "this email address (550 5.1.1)"},
		{kit.AtRecipient, "556 5.1.10 Domain does not accept mail", dropped, "this email address"},
		{kit.AtRecipient, "550 5.2.1 Account disabled", dropped, "this email address"},
		{kit.AtRecipient, "550 5.4.1 Recipient address rejected: Access denied", dropped, "this email address"},
		{kit.AtRecipient, "504 5.5.2 <a@localhost>: Recipient address rejected: need fully-qualified address", dropped, "this email address"},
		{kit.AtRecipient, "550 No user helo@relay.example", dropped, "this email address (550)"},
		{kit.AtContent, "550 5.1.1 No such user", dropped, "this email address"},
	} {
		box.RefuseAt(c.stage, c.reply)
		invites, before := invite(hub, 2), box.Connections.Load()
		w.SendMail()
		tried := box.Connections.Load() - before
		require.Equal(t, map[outcome]int64{held: 1, retried: 2, dropped: 2}[c.outcome], tried, c.reply)
		for _, sent := range invites {
			require.Contains(t, reload(t, w, hub, sent).MailProblem, c.words, c.reply)
		}

		box.RefuseAt(c.stage, "")
		w.Advance(time.Minute)
		w.SendMail()
		for _, sent := range invites {
			require.Equal(t, c.outcome == dropped, reload(t, w, hub, sent).MailState == models.MailFailed, c.reply)
			require.Equal(t, c.outcome != dropped, len(box.Letters(sent.Email)) == 1, c.reply)
		}
	}
}

// stoppedClock moves only with the test, however slow the machine is.
func stoppedClock(now *time.Time) kit.Option {
	return func(c *kit.Config) { c.App.Clock = func() time.Time { return *now } }
}

func TestAFailingLoginHoldsBackEveryServer(t *testing.T) {
	box, now := kit.NewMailbox(t, "smtp", "PLAIN"), time.Now()
	w := kit.New(t, box.Use, stoppedClock(&now))
	other := kit.New(t, box.Use, stoppedClock(&now), kit.Beside(w))
	hub := w.NewHub()
	box.RefuseAt(kit.AtLogin, "454 4.7.0 Temporary authentication failure")
	invites := invite(hub, 20)
	w.SendMail()
	bothSend := func() {
		send := func(server *kit.World) func() error {
			return func() error { return server.Outbox.SendDue(t.Context()) }
		}
		require.Equal(t, []error{nil, nil}, kit.Together(send(w), send(other)))
	}

	for i, wait := range []time.Duration{5, 10, 20, 40, 80, 160, 300, 300} {
		now = now.Add((wait - 1) * time.Second)
		invites = append(invites, invite(hub, 1)...)
		bothSend()
		require.EqualValues(t, i+1, box.Logins.Load(), "new mail waits too")
		require.Contains(t, reload(t, w, hub, invites[len(invites)-1]).MailProblem, heldBack)
		now = now.Add(time.Second)
		bothSend()
		require.EqualValues(t, i+2, box.Logins.Load(), "one server tries one mail")
	}
	page := other.SignedIn(hub.Owner.Account).Get(hub.Path("invites")).Is(http.StatusOK, "454 4.7.0", heldBack)
	require.NotContains(t, page.Words("main"), "password")

	box.RefuseAt(kit.AtLogin, "")
	now = now.Add(5 * time.Minute)
	bothSend()
	for _, sent := range invites {
		require.Len(t, box.Letters(sent.Email), 1)
	}
	require.Zero(t, w.Count("SELECT count(*) FROM mail_hold"))
}

func TestAServerThatStartsTriesHeldMailAtOnce(t *testing.T) {
	box, now := kit.NewMailbox(t, "smtp+insecure", ""), time.Now()
	w := kit.New(t, box.Use, stoppedClock(&now))
	box.RefuseAt(kit.AtSender, "553 5.7.1 Not yours")
	sent := invite(w.NewHub(), 1)[0]
	w.SendMail()
	box.RefuseAt(kit.AtSender, "")
	w.SendMail()
	require.Empty(t, box.Letters(sent.Email), "the clock stands still, so the hold goes on")
	w.RunJobs()
	box.Await(sent.Email)
}

func TestHeldMailThatExpiresKeepsItsReasonAndTheHold(t *testing.T) {
	w, box := kit.WithMail(t)
	box.RefuseAt(kit.AtSender, "553 5.7.1 Not yours")
	kit.Must(w.Outbox.Queue(w.Store.DB(t.Context()), reader("you@example.com").Test(w.URL), w.Clock.Now().Add(time.Hour)))
	w.SendMail()
	w.Advance(time.Hour)
	w.SendMail()
	require.Equal(t, 1, w.Count("SELECT count(*) FROM outbox WHERE state = 'failed' AND problem LIKE '%(553 5.7.1)%--mail-from.'"))
	require.Equal(t, 1, w.Count("SELECT failures FROM mail_hold WHERE next_attempt_at <= $1", w.Clock.Now()))
}

func TestAServerThatStopsBlamesNobodyAndFreesItsMail(t *testing.T) {
	silent := kit.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	defer silent.Close()
	w := kit.New(t, func(c *kit.Config) { c.App.SMTP = kit.Must(mail.ParseURL("smtp+insecure://" + silent.Addr().String())) })
	sent := invite(w.NewHub(), 1)[0]

	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- w.Outbox.SendDue(ctx) }()
	defer kit.Must(silent.Accept()).Close()
	stop()
	require.ErrorIs(t, <-ended, context.Canceled)
	require.Zero(t, w.Outbox.Failures.Load())

	other, box := kit.WithMail(t, kit.Beside(w))
	other.SendMail()
	require.Len(t, box.Letters(sent.Email), 1)
}
