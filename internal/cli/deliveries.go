package cli

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/wire"
)

const (
	// testPatience outlasts a receiver's time to answer, and a delivery that is ahead of the test.
	testPatience = time.Minute
	testPoll     = 200 * time.Millisecond
)

func deliveryPath(webhookPath, id string) (string, error) {
	id, err := inPath("delivery", id)
	return webhookPath + "/deliveries/" + id, err
}

type webhooksTest struct{ NamedWebhook }

func (webhooksTest) Help() string {
	return "It exits with 1 unless the receiver answers with a 2xx.\n\n" + Examples("hubkeep webhooks test hooks.example.com")
}

func (c *webhooksTest) Run(s *session, of *webhooksCommands) error {
	path, err := c.path(s, of)
	if err != nil {
		return err
	}
	delivery, err := call[wire.WebhookDelivery](s, client.Request{Method: http.MethodPost, Path: path + "/test"})
	for began := time.Now(); err == nil && delivery.State.Current == "queued"; {
		if time.Since(began) > testPatience {
			return fmt.Errorf("the test is still queued, as the delivery %s", delivery.ID)
		}
		time.Sleep(testPoll)
		delivery, err = call[wire.WebhookDelivery](s, client.Request{Path: path + "/deliveries/" + delivery.ID})
	}
	if err := done(s, delivery, err, "%s", outcomeWords(delivery)); err != nil || delivery.State.Current == "sent" {
		return err
	}
	return exit(ExitFailed)
}

func outcomeWords(delivery wire.WebhookDelivery) string {
	if len(delivery.AttemptLog) == 0 {
		return delivery.Problem
	}
	return attemptWords(delivery.AttemptLog[len(delivery.AttemptLog)-1])
}

func attemptWords(attempt wire.DeliveryAttempt) string {
	words := cmp.Or(attempt.Problem, fmt.Sprintf("It arrived: the receiver answered %d in %d ms.", attempt.Status, attempt.Milliseconds))
	if attempt.Answer != "" {
		words += " Its answer: " + attempt.Answer
	}
	return words
}

type webhooksDeliveries struct {
	NamedWebhook
	Delivery string   `arg:"" optional:"" help:"A delivery's id, to show its attempts and its payload."`
	State    []string `help:"Any of queued, sent and failed."`
	Limit    uint16   `default:"100" help:"Stop after this many, the newest first. 0 lists all."`
}

func (webhooksDeliveries) Help() string {
	return Examples("hubkeep webhooks deliveries hooks.example.com --state failed")
}

func (c *webhooksDeliveries) Run(s *session, of *webhooksCommands) error {
	path, err := c.path(s, of)
	if err != nil {
		return err
	}
	if c.Delivery != "" {
		return c.showOne(s, path)
	}
	list, err := fetchAll[wire.WebhookDelivery](s, path+"/deliveries", url.Values{"filter[state]": c.State}, int(c.Limit))
	if c.Limit > 0 && len(list.Items) == int(c.Limit) {
		Note("These are the newest %d. For all, add --limit 0.", c.Limit)
	}
	return showList(s, list.Items, err, []string{"TIME", "EVENT", "STATE", "ATTEMPTS", "ID", "PROBLEM"}, func(d wire.WebhookDelivery) []string {
		return []string{timeWords(&d.Events.Created), d.EventType, d.State.Current, strconv.Itoa(d.Attempts), d.ID, d.Problem}
	})
}

func (c *webhooksDeliveries) showOne(s *session, webhookPath string) error {
	path, err := deliveryPath(webhookPath, c.Delivery)
	if err != nil {
		return err
	}
	delivery, err := call[wire.WebhookDelivery](s, client.Request{Path: path})
	table := NewTable().Row("Event", delivery.EventType).Row("State", delivery.State.Current).Row("Problem", delivery.Problem).Row("Next attempt", timeWords(delivery.NextAttemptAt))
	for _, attempt := range delivery.AttemptLog {
		table.Row(timeWords(&attempt.Time), attemptWords(attempt))
	}
	return show(s, delivery, err, table.Row("Payload", string(delivery.Payload.RawMessage)).Print)
}

type webhooksRetry struct {
	NamedWebhook
	Delivery *string `arg:"" optional:"" help:"A delivery's id. By default, all that failed."`
}

func (webhooksRetry) Help() string { return Examples("hubkeep webhooks retry hooks.example.com") }

func (c *webhooksRetry) Run(s *session, of *webhooksCommands) error {
	path, err := c.path(s, of)
	if err != nil {
		return err
	}
	if c.Delivery == nil {
		retried, err := call[wire.Retried](s, client.Request{Method: http.MethodPost, Path: path + "/retry"})
		return done(s, retried, err, "Deliveries queued again: %d", retried.Deliveries)
	}
	if path, err = deliveryPath(path, *c.Delivery); err != nil {
		return err
	}
	delivery, err := call[wire.WebhookDelivery](s, client.Request{Method: http.MethodPost, Path: path + "/retry"})
	return done(s, delivery, err, "Queued the delivery of %s again.", delivery.EventType)
}
