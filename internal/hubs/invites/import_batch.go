package invites

import (
	"cmp"

	"github.com/hubkeep/hubkeep/internal/files/sheet"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

// importBatch does for many rows in a few statements what an invite by hand does for one.
type importBatch struct {
	// known is the email addresses that are a member's or have an open invite. Only those need a closer look.
	known map[string]bool
	// room is whether the hub can take a member, which no invite changes.
	room  error
	seats *seats
	// tally is nil without a rate limit.
	tally *throttle.Tally
	added []*models.Invite
}

func newImportBatch(c *hubs.Change, rows []sheet.Row) (*importBatch, error) {
	var addresses []string
	for _, row := range rows {
		if address, err := input.Email("", row.Email); err == nil {
			addresses = append(addresses, address)
		}
	}
	known, err := c.DB.KnownEmails(c.Hub.ID, addresses)
	if err != nil {
		return nil, err
	}
	b := &importBatch{known: known, room: CheckRoomForOne(c)}
	if b.seats, err = countSeats(c); err == nil && c.Limits.InvitesPerHour > 0 {
		b.tally, err = invitesPerHour(c).Tally(c.DB, c.Now)
	}
	return b, err
}

func (b *importBatch) makeWayFor(c *hubs.Change, address string) error {
	takeSeat := func(hadVoid bool) error { return b.seats.take(c, address, hadVoid) }
	if b.known[address] {
		return makeWayFor(c, address, takeSeat)
	}
	if err := cmp.Or(b.room, c.CheckNotKeptOut(models.Member{Email: address})); err != nil {
		return err
	}
	return takeSeat(false)
}

func (b *importBatch) send(c *hubs.Change, invite models.Invite) (link string, err error) {
	if b.tally != nil {
		if err := b.tally.Spend(); err != nil {
			return "", err
		}
	}
	link, err = mailLink(c, &invite)
	c.SetTarget(hubs.InviteTarget(invite))
	invite.Touch(c.Now, c.NextVersion())
	b.added = append(b.added, &invite)
	return link, err
}

func (b *importBatch) save(db models.DB) error {
	if err := models.InsertAll(db, b.added); err != nil || b.tally == nil {
		return err
	}
	return b.tally.Save(db)
}
