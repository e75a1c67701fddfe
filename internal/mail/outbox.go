package mail

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/outbox"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

const (
	firstRetry = 5 * time.Second
	// firstLateRetry follows a refusal that will last until someone changes a setting.
	firstLateRetry = 30 * time.Second
	longestRetry   = 5 * time.Minute
	// An attempt renews its lease for as long as it takes. If the server dies meanwhile, another takes the mail after it.
	lease   = 5 * time.Minute
	renewal = 10 * time.Second
)

// heldBack follows a problem, which rows keep in English.
var heldBack = " " + i18n.T("All mail is held back meanwhile.").String()

// Outbox queues mail in the transaction that causes it, and sends it afterwards.
type Outbox struct {
	// Failures counts the attempts that failed.
	Failures atomic.Int64

	store  *models.Store
	keys   secrets.Keyring
	smtp   *SMTP
	clock  models.Clock
	log    *slog.Logger
	worker *outbox.Worker
	// lastQueue is the hub whose mail this server took last.
	lastQueue atomic.Pointer[string]
}

// NewOutbox takes a nil smtp when there is no mail server.
func NewOutbox(store *models.Store, keys secrets.Keyring, smtp *SMTP, clock models.Clock, worker *outbox.Worker, log *slog.Logger) *Outbox {
	return &Outbox{store: store, keys: keys, smtp: smtp, clock: clock, log: log, worker: worker}
}

// Enabled reports whether there is a mail server.
func (o *Outbox) Enabled() bool { return o.smtp != nil }

// Queue stores a message about an account, encrypted, to be tried until giveUpAt. It goes before any hub's mail. It returns the mail's id.
func (o *Outbox) Queue(db models.DB, message Message, giveUpAt time.Time) (string, error) {
	return o.QueueFor(db, "", message, giveUpAt)
}

// QueueFor is Queue for a hub's mail. Hubs take turns, so one's import holds up no other.
func (o *Outbox) QueueFor(db models.DB, hubID string, message Message, giveUpAt time.Time) (string, error) {
	plain, err := json.Marshal(message)
	if err != nil {
		return "", err
	}
	queued := models.Mail{
		ID: models.NewID(), Queue: hubID, Sealed: o.keys.Seal(secrets.QueuedMail, plain), State: models.MailQueued,
		NextAttemptAt: o.clock.Now(), GiveUpAt: giveUpAt,
	}
	return queued.ID, db.Insert(&queued)
}

// Wake spares mail that was just committed the wait for the next poll.
func (o *Outbox) Wake() { o.worker.Wake() }

// Start lets the next attempt of a hold be made at once: this server may have been started with the settings that end it.
func (o *Outbox) Start(ctx context.Context) error {
	if !o.Enabled() {
		return nil
	}
	return o.store.DB(ctx).ShortenMailHold(o.clock.Now())
}

// Lanes is an outbox.Channel. All mail goes to one mail server, and so in one lane.
func (o *Outbox) Lanes(ctx context.Context) ([]outbox.Lane, error) {
	if !o.Enabled() {
		return nil, nil
	}
	if due, err := o.store.DB(ctx).HasDueMail(o.clock.Now()); err != nil || !due {
		return nil, err
	}
	return []outbox.Lane{{Name: "mail", Reserved: true, Deliver: o.SendDue}}, nil
}

// SendDue tries every mail that is due, once, unless the queue is held back.
func (o *Outbox) SendDue(ctx context.Context) error {
	for {
		next, err := o.claim(ctx)
		if err != nil || next == nil {
			return err
		}
		stopRenewing := o.keepLease(context.WithoutCancel(ctx), next.mail.ID)
		o.attempt(ctx, next)
		stopRenewing()
		// The outcome is stored even during shutdown, or a mail that went would go again.
		if err := o.store.Transaction(context.WithoutCancel(ctx), next.save); err != nil {
			return err
		}
	}
}

func (o *Outbox) keepLease(ctx context.Context, id string) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(renewal):
				_ = o.store.DB(ctx).RenewMailLease(id, o.clock.Now().Add(lease)) // The lease outlasts many failures.
			}
		}
	})
	return func() {
		cancel()
		renewing.Wait()
	}
}

// turn is one server's attempt at one mail.
type turn struct {
	mail models.Mail
	// wasHeld makes the attempt a trial of whether the hold can end.
	wasHeld bool
	// hold is nil while mail flows.
	hold *models.MailHold
}

func (t *turn) save(db models.DB) error {
	if err := db.Update(&t.mail); err != nil {
		return err
	}
	switch {
	case t.hold != nil:
		return db.SaveMailHold(*t.hold)
	case t.wasHeld:
		return db.EndMailHold()
	default:
		return nil
	}
}

// claim returns nil when there is nothing to try. Once a hold's wait is over, it gives one mail to one server.
func (o *Outbox) claim(ctx context.Context) (next *turn, err error) {
	now := o.clock.Now()
	err = o.store.Transaction(ctx, func(db models.DB) error {
		hold, err := db.LockMailHold()
		if err != nil && !errors.Is(err, models.ErrNotFound) {
			return err
		}
		held := err == nil
		if held && hold.NextAttemptAt.After(now) {
			return db.ExplainDueMail(hold.Problem+heldBack, now)
		}
		queued, err := db.ClaimMail(models.MailChoice{AfterQueue: *cmp.Or(o.lastQueue.Load(), new("")), IsTrial: held}, now, now.Add(lease))
		if err != nil {
			return err
		}
		if queued.Queue != "" || held {
			o.lastQueue.Store(&queued.Queue)
		}
		next = &turn{mail: queued, wasHeld: held}
		if !held {
			return nil
		}
		next.hold = &hold
		return db.SaveMailHold(models.MailHold{Problem: hold.Problem, Failures: hold.Failures, NextAttemptAt: now.Add(lease)})
	})
	if errors.Is(err, models.ErrNotFound) {
		return nil, nil
	}
	return next, err
}

// attempt leaves the hold as it was unless the mail server has been tried.
func (o *Outbox) attempt(ctx context.Context, t *turn) {
	queued := &t.mail
	finish := func(state models.MailState, problem string) {
		queued.State, queued.Problem, queued.Sealed = state, problem, nil
	}
	if !o.clock.Now().Before(queued.GiveUpAt) {
		finish(models.MailFailed, strings.TrimSuffix(queued.Problem, heldBack))
		return
	}
	var message Message
	plain, err := o.keys.Open(secrets.QueuedMail, queued.Sealed)
	if err != nil || json.Unmarshal(plain, &message) != nil {
		finish(models.MailFailed, i18n.T("The queued mail could not be read.").String())
		return
	}
	failure := o.smtp.send(ctx, message)
	now := o.clock.Now()
	if failure == nil {
		finish(models.MailSent, "")
		t.hold = nil
		return
	}
	if ctx.Err() != nil { // This server is stopping, which is no fault of the mail server.
		queued.NextAttemptAt = now
		return
	}
	o.Failures.Add(1)
	o.log.Warn("a mail could not be sent", "mail", queued.ID, "attempt", queued.Attempts, "error", failure.Error())

	failures := 1
	if t.hold != nil {
		failures += t.hold.Failures
	}
	t.hold = nil
	switch failure.response {
	case holdQueue, awaitQuota:
		t.hold = &models.MailHold{Problem: failure.words, Failures: failures, NextAttemptAt: now.Add(backoff(firstRetry, failures))}
		queued.Problem, queued.NextAttemptAt = failure.words+heldBack, now
		if failure.response == awaitQuota {
			queued.NextAttemptAt = now.Add(backoff(firstRetry, queued.Attempts))
		}
	case retrySoon:
		queued.Problem, queued.NextAttemptAt = failure.words, now.Add(backoff(firstRetry, queued.Attempts))
	case retryLater:
		queued.Problem, queued.NextAttemptAt = failure.words, now.Add(backoff(firstLateRetry, queued.Attempts))
	case giveUp:
		finish(models.MailFailed, failure.words)
	}
}

func backoff(first time.Duration, failures int) time.Duration {
	return outbox.Backoff(first, longestRetry, failures)
}
