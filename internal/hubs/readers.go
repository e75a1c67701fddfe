package hubs

import (
	"time"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/models"
)

// Tell queues a mail to a member: in the language that they have chosen, or else their membership's, or else the hub's.
func (c *Change) Tell(member models.Member, giveUpAt time.Time, write func(mail.Reader) mail.Message) error {
	chosen, err := c.DB.ChosenLocale(member.AccountID)
	if err != nil {
		return err
	}
	return ErrorOf(c.Outbox.QueueFor(c.DB, c.Hub.ID, write(c.Reader(member.Email, chosen, member.Locale)), giveUpAt))
}

// Reader gets the first of some locales that is spoken here, or else the hub's.
func (sc *Scope) Reader(email string, locales ...string) mail.Reader {
	return mail.Reader{Email: email, Language: sc.Languages.For(append(locales, sc.Hub.Locale)...), Product: sc.Product}
}

// ActorText names the caller in a mail. Only a person's name is their own text from its start.
func (c *Change) ActorText() i18n.Text {
	if c.Caller.party.Type == models.ByAccount {
		return i18n.Verbatim(c.ActorName)
	}
	return i18n.FromEnglish(c.ActorName)
}
