package cli

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/wire"
)

type webhooksCommands struct {
	Connection
	// It takes a flag, since a hub's variable that is empty by mistake must not send a customer every hub's events.
	Installation bool `help:"Work on the installation's webhooks, which get every hub's events. It takes a service token with the scope events."`

	List       webhooksList       `cmd:"" default:"withargs" aliases:"ls" help:"List the webhooks."`
	Show       webhooksShow       `cmd:"" aliases:"get" help:"Show a webhook, without its secret."`
	Create     webhooksCreate     `cmd:"" help:"Add a webhook, and print its secret."`
	Update     webhooksUpdate     `cmd:"" help:"Change a webhook, or turn it on or off."`
	Delete     webhooksDelete     `cmd:"" help:"Delete a webhook and its deliveries."`
	Test       webhooksTest       `cmd:"" help:"Send a test, and say how the receiver answered."`
	Rotate     webhooksRotate     `cmd:"" help:"Give a webhook a new secret, and print it."`
	Deliveries webhooksDeliveries `cmd:"" help:"List a webhook's deliveries, or show one."`
	Retry      webhooksRetry      `cmd:"" help:"Send again one delivery, or all that failed."`
}

func (c *webhooksCommands) path() string {
	if c.Installation {
		return "/v1/webhooks"
	}
	return currentHub + "/webhooks"
}

// NamedWebhook is the argument of a command on one webhook.
type NamedWebhook struct {
	Webhook string `arg:"" help:"The webhook's id, or its host if no other has that."`
}

func (n NamedWebhook) path(s *session, of *webhooksCommands) (string, error) {
	if input.IsID(n.Webhook) {
		return of.path() + "/" + n.Webhook, nil
	}
	list, err := fetchAll[wire.Webhook](s, of.path(), nil, 0)
	if err != nil {
		return "", err
	}
	hook, err := only(slices.DeleteFunc(list.Items, func(hook wire.Webhook) bool { return !strings.EqualFold(hook.Host, n.Webhook) }), "webhook", n.Webhook)
	return of.path() + "/" + hook.ID, err
}

func typeWords(hook wire.Webhook) string {
	if hook.Types == nil {
		return "(hidden)"
	}
	return cmp.Or(strings.Join(hook.Types, ", "), "all")
}

type webhooksList struct{}

func (webhooksList) Help() string {
	return Examples("hubkeep webhooks list", "hubkeep webhooks list --installation")
}

func (webhooksList) Run(s *session, of *webhooksCommands) error {
	list, err := fetchAll[wire.Webhook](s, of.path(), nil, 0)
	return showList(s, list.Items, err, []string{"HOST", "STATE", "QUEUED", "FAILED", "ID", "TYPES", "WHY"}, func(hook wire.Webhook) []string {
		types := typeWords(hook)
		if len(hook.Types) > 1 {
			types = fmt.Sprintf("%d types", len(hook.Types))
		}
		return []string{hook.Host, hook.State.Current, strconv.Itoa(hook.Health.Queued), strconv.Itoa(hook.Health.Failed), hook.ID, types, hook.Reason}
	})
}

type webhooksShow struct{ NamedWebhook }

func (webhooksShow) Help() string { return Examples("hubkeep webhooks show hooks.example.com") }

func (c *webhooksShow) Run(s *session, of *webhooksCommands) error {
	path, err := c.path(s, of)
	if err != nil {
		return err
	}
	hook, err := call[wire.Webhook](s, client.Request{Path: path})
	table := NewTable().Row("Host", hook.Host)
	if hook.SetBy != nil {
		table.Row("URL", hook.URL).Row("Set by", hook.SetBy.Name)
	}
	table.Row("State", strings.TrimSuffix(hook.State.Current+": "+hook.Reason, ": ")).Row("Types", typeWords(hook)).Row("Last success", timeWords(hook.Health.LastSuccess))
	if hook.Health.FailingSince != nil {
		table.Row("Failing since", timeWords(hook.Health.FailingSince))
	}
	if hook.OldSecretExpiresAt != nil {
		table.Row("Old secret ends", timeWords(hook.OldSecretExpiresAt))
	}
	return show(s, hook, err, table.Row("Queued", strconv.Itoa(hook.Health.Queued)).Row("Failed", strconv.Itoa(hook.Health.Failed)).Row("Id", hook.ID).Print)
}

type webhooksCreate struct {
	Receiver string   `arg:"" help:"The URL that is to get the events."`
	Types    []string `placeholder:"TYPE" help:"Types of event, such as hub.membership.delete. By default, all."`
}

func (webhooksCreate) Help() string {
	return Examples(`hubkeep webhooks create "$RECEIVER_URL" --types hub.membership.delete > webhook.secret`)
}

func (c *webhooksCreate) Run(s *session, of *webhooksCommands) error {
	return s.issueWebhookSecret(of.path(), jsonBody(wire.WebhookInput{URL: wire.Set(c.Receiver), Types: wire.SetWhole(c.Types)}))
}

// issueWebhookSecret prints the secret alone on standard output, so that it can go straight into a file.
func (s *session) issueWebhookSecret(path string, body []byte) error {
	hook, err := call[wire.Webhook](s, client.Request{Method: http.MethodPost, Path: path, Body: body})
	return show(s, hook, WithEndsHint(err), func() error {
		Note("The secret of the webhook %s, to %s, is shown only now.", hook.ID, hook.Host)
		printLine("%s", hook.Secret)
		return nil
	})
}

type webhooksUpdate struct {
	NamedWebhook
	Receiver *string   `placeholder:"URL" help:"A new URL for the events. Giving the same one again ends a pause."`
	Types    *[]string `placeholder:"TYPE" help:"The whole new list of types. Empty is all."`
	On       bool      `xor:"state" help:"Turn it on."`
	Off      bool      `xor:"state" help:"Turn it off, which gives up the deliveries that wait."`
}

func (webhooksUpdate) Help() string {
	return Examples("hubkeep webhooks update hooks.example.com --off", `hubkeep webhooks update hooks.example.com --on --types ""`)
}

func (c *webhooksUpdate) Run(s *session, of *webhooksCommands) error {
	if c.Receiver == nil && c.Types == nil && !c.On && !c.Off {
		return nothingToChange()
	}
	path, err := c.path(s, of)
	if err != nil {
		return err
	}
	change := wire.WebhookInput{URL: given(c.Receiver), Types: wire.Whole[[]string]{Field: given(c.Types)}, Enabled: wire.Field[bool]{Present: c.On || c.Off, Value: c.On}}
	hook, err := call[wire.Webhook](s, client.Request{Method: http.MethodPatch, Path: path, Body: jsonBody(change)})
	return done(s, hook, err, "Saved the webhook to %s, which is %s", hook.Host, strings.TrimSpace(hook.State.Current+". "+hook.Reason))
}

type webhooksDelete struct {
	NamedWebhook
	Confirming
}

func (webhooksDelete) Help() string {
	return Examples("hubkeep webhooks delete hooks.example.com --yes")
}

func (c *webhooksDelete) Run(s *session, of *webhooksCommands) error {
	path, err := c.path(s, of)
	if err != nil {
		return err
	}
	if err := c.Confirm(s.ctx, "Delete the webhook %s, and its deliveries?", c.Webhook); err != nil {
		return err
	}
	task, err := call[wire.Task](s, client.Request{Method: http.MethodDelete, Path: path})
	return done(s, task, err, "Deleted the webhook %s.", c.Webhook)
}

type webhooksRotate struct {
	NamedWebhook
	Overlap Span `default:"24h" placeholder:"SPAN" help:"How long the old secret signs too, up to 7d. By default, a day."`
	Ending
	Confirming
}

func (webhooksRotate) Help() string {
	return Examples("hubkeep webhooks rotate hooks.example.com --overlap 1h > new.secret")
}

func (c *webhooksRotate) Run(s *session, of *webhooksCommands) error {
	path, err := c.path(s, of)
	if err != nil {
		return err
	}
	if c.Overlap.seconds() == 0 {
		if err := c.Confirm(s.ctx, "Stop signing with the old secret of %s at once?", c.Webhook); err != nil {
			return err
		}
	}
	return s.issueWebhookSecret(path+"/rotate", jsonBody(wire.WebhookRotationInput{OverlapSeconds: new(c.Overlap.seconds()), Ends: c.Ends}))
}
