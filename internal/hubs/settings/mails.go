package settings

import (
	"cmp"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/models"
)

const (
	// membersTold bounds the mails of one deletion.
	membersTold = 1000
	mailTime    = 3 * 24 * time.Hour
)

// mailsOf reports whether people are told of a change. A product that makes one on its own account tells them itself.
func mailsOf(c *hubs.Change) bool { return c.Outbox.Enabled() && !c.Caller.IsService() }

func tellNewOwner(c *hubs.Change, owner models.Member) error {
	if !mailsOf(c) {
		return nil
	}
	return c.Tell(owner, c.Now.Add(mailTime), func(r mail.Reader) mail.Message {
		return r.NewOwner(c.ActorText(), c.Hub.Name, c.BaseURL+paths.Hub(c.Hub.ID).Overview())
	})
}

func tellOfDeletion(c *hubs.Change, people []models.Member) error {
	write := func(r mail.Reader) mail.Message {
		return r.HubDeleted(c.ActorText(), c.Hub.Name, cmp.Or(c.Product.URL, c.BaseURL))
	}
	for _, person := range people {
		if c.IsSelf(person) {
			continue
		}
		if err := c.Tell(person, c.Now.Add(mailTime), write); err != nil {
			return err
		}
	}
	return nil
}
