package webhooks

import (
	"cmp"
	"math/rand/v2"
	"net/http"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/outbox"
	"github.com/hubkeep/hubkeep/internal/webhook"
	"github.com/hubkeep/hubkeep/models"
)

const (
	// failingTime is how long every attempt may fail before a webhook is turned off.
	failingTime = 72 * time.Hour
	// longestRetryAfter keeps a receiver from putting every attempt off past the last.
	longestRetryAfter = 24 * time.Hour
	// A receiver that is down or overloaded gets no request at all for a while.
	firstHold, longestHold = 2 * time.Second, time.Minute
	attemptsLogged         = 12
)

// waits is the time after each failed attempt. The last one repeats, until the delivery's time is up.
var waits = []time.Duration{5 * time.Second, 30 * time.Second, 5 * time.Minute, 30 * time.Minute, 2 * time.Hour, 5 * time.Hour, 10 * time.Hour, 14 * time.Hour, 20 * time.Hour}

// jittered spreads the retries after an outage by up to a fifth.
func jittered(wait time.Duration) time.Duration { return wait + rand.N(wait/5) } //nolint:gosec // It need not be secret.

// attempt is a result, and when it came.
type attempt struct {
	webhook.Result
	at   time.Time
	took time.Duration
}

// blamesReceiver tells a failure that the next event would meet too from one that may be this event's own.
func (a attempt) blamesReceiver() bool {
	overloaded := []int{0, http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout}
	return a.Problem != "" && (slices.Contains(overloaded, a.Status) || a.RetryAfter > 0 || a.Status == http.StatusGone)
}

func (a attempt) asksToWait() time.Duration { return min(a.RetryAfter, longestRetryAfter) }

// outcome is what becomes of the delivery that was tried.
func (a attempt) outcome(delivery models.Delivery) models.DeliveryOutcome {
	logged := models.Attempt{Time: a.at, Milliseconds: int(a.took.Milliseconds()), Status: a.Status, Answer: a.Answer, Problem: a.Problem}
	outcome := models.DeliveryOutcome{
		ID: delivery.ID, State: models.DeliveryQueued, Problem: a.Problem, NextAttemptAt: a.at, WasDueAt: delivery.NextAttemptAt,
		AttemptLog: append(delivery.AttemptLog[max(0, len(delivery.AttemptLog)-attemptsLogged+1):], logged),
	}
	switch {
	case a.Problem == "":
		outcome.State = models.DeliverySent
	case delivery.TestPayload != nil || a.Status == http.StatusGone || !a.at.Before(delivery.GiveUpAt):
		outcome.State = models.DeliveryFailed
	default:
		wait := min(jittered(waits[min(delivery.Attempts, len(waits)-1)]), delivery.GiveUpAt.Sub(a.at))
		outcome.NextAttemptAt = a.at.Add(max(wait, a.asksToWait()))
	}
	return outcome
}

// judge puts the outcome into a webhook's health, and says why the webhook must be turned off, if it must.
func (a attempt) judge(health *models.Health, isTest bool) models.OffReason {
	switch {
	case a.Problem == "":
		*health = models.Health{LastSuccessAt: &a.at}
		return ""
	case a.Status == http.StatusGone:
		return models.OffGone
	case isTest:
		return "" // Nothing would follow it to show that the receiver has recovered.
	}
	health.Failures++
	health.FailingSince = cmp.Or(health.FailingSince, &a.at)
	if a.blamesReceiver() {
		health.HeldUntil = new(a.at.Add(max(outbox.Backoff(firstHold, longestHold, health.Failures), a.asksToWait())))
	}
	if a.at.Sub(*health.FailingSince) >= failingTime {
		return models.OffFailing
	}
	return ""
}
