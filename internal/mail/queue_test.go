package mail_test

import (
	"testing"
	"time"

	"github.com/hubkeep/hubkeep/internal/mail"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestASlowRelayGetsOneCopy(t *testing.T) {
	if testing.Short() {
		t.Skip("it waits for a slow relay")
	}
	t.Parallel()
	w, box := kit.WithMail(t)
	other, sent := kit.New(t, kit.Beside(w), box.Use), invite(w.NewHub(), 1)[0]
	// The relay takes 35 seconds, in which the servers' clock passes nine minutes.
	box.AfterContent = func() {
		for range 3 {
			w.Advance(3 * time.Minute)
			other.SendMail()
			time.Sleep(35 * time.Second / 3)
		}
	}
	w.SendMail()
	w.Advance(time.Hour)
	other.SendMail()
	require.Len(t, box.Letters(sent.Email), 1)
	require.Equal(t, 1, w.Count("SELECT count(*) FROM outbox WHERE state = 'sent' AND attempts = 1"))
}

func TestAResetGoesFirstAndHubsTakeTurns(t *testing.T) {
	t.Parallel()
	w, box := kit.WithMail(t)
	importing, small := w.NewHub(), w.NewHub()
	many, one := invite(importing, 10), invite(small, 1)[0]
	w.Visitor().Post("/forgot-password", kit.Form{"email": {small.Owner.Email}})
	w.SendMail()
	order := box.Recipients()
	require.Equal(t, small.Owner.Email, order[0])
	require.Contains(t, order[1:3], one.Email)
	require.Equal(t, many[len(many)-1].Email, order[len(order)-1])
}

func TestAQuotaHoldsTheQueue(t *testing.T) {
	t.Parallel()
	box, now := kit.NewMailbox(t, "smtp+insecure", "PLAIN"), time.Now()
	w := kit.New(t, box.Use, stoppedClock(&now))
	invite(w.NewHub(), 30)
	box.RefuseAt(kit.AtContent, "454 Throttling failure: Daily message quota exceeded")
	for range 20 {
		w.SendMail()
		now = now.Add(time.Second)
	}
	require.EqualValues(t, 3, box.Logins.Load(), "at once, and after 5 and 15 seconds")
	box.RefuseAt(kit.AtContent, "")
	now = now.Add(time.Minute)
	w.SendMail()
	require.Len(t, box.Recipients(), 30)
}

func TestOnlyAnInternationalEmailAddressAsksForSMTPUTF8(t *testing.T) {
	box, config := kit.NewMailbox(t, "smtp+insecure", ""), kit.Config{}
	box.Use(&config)
	for from, needsIt := range map[string]bool{"access@example.com": false, "zugänge@example.com": true} {
		config.App.SMTP.From.Name, config.App.SMTP.From.Address = "Zugänge", from
		require.NoError(t, config.App.SMTP.Send(t.Context(), mail.Message{To: "ada@example.com", Subject: "Grüße", Text: "Grüße", HTML: "Grüße"}))
		require.Equal(t, needsIt, box.Await("ada@example.com").AsksForUTF8, from)
	}
}
