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
	message := mail.NewOwner(c.Product, owner.Email, c.ActorName, c.Hub.Name, c.BaseURL+paths.Hub(c.Hub.ID).Overview())
	return hubs.ErrorOf(c.Outbox.QueueFor(c.DB, c.Hub.ID, message, c.Now.Add(mailTime)))
}

func tellOfDeletion(c *hubs.Change, people []models.Member) error {
	for _, person := range people {
		if c.IsSelf(person) {
			continue
		}
		message := mail.HubDeleted(c.Product, person.Email, c.ActorName, c.Hub.Name, cmp.Or(c.Product.URL, c.BaseURL))
		if _, err := c.Outbox.QueueFor(c.DB, c.Hub.ID, message, c.Now.Add(mailTime)); err != nil {
			return err
		}
	}
	return nil
}
