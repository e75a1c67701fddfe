package invites

import (
	"cmp"
	"slices"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// A seat is a member who is not suspended, or a pending invite. A void invite takes none, but could become pending again.
// So it is closed when its seat is given to someone else, and nothing that revives invites has to count.

// SeatLimit is how many the hub has, or nil for any number.
func SeatLimit(sc *hubs.Scope) *int {
	if plan := sc.Policy().Plan; plan != nil {
		return cmp.Or(sc.Hub.Seats, plan.Seats)
	}
	return nil
}

// SeatsUsed counts them.
func SeatsUsed(sc *hubs.Scope) (int, error) {
	used, open, err := sc.DB.CountSeats(sc.Hub.ID, sc.Now)
	if err != nil || open == 0 {
		return used, err
	}
	pending, _, err := ValidHandovers(sc)
	for _, handover := range pending {
		used += handover.Count
	}
	return used, err
}

// seats is for taking some in one change, which holds the hub's lock.
type seats struct {
	limit *int
	// held counts void invites too. void lists those, once it matters.
	held     int
	void     []models.Invite
	isListed bool
	// taking is the email addresses that have got a seat in this change.
	taking map[string]bool
}

func countSeats(c *hubs.Change) (*seats, error) {
	s := &seats{limit: SeatLimit(c.Scope), taking: map[string]bool{}}
	if s.limit == nil {
		return s, nil
	}
	members, invites, err := c.DB.CountSeats(c.Hub.ID, c.Now)
	s.held = members + invites
	return s, err
}

// TakeSeat is for someone who is about to become an active member, or to get a pending invite. A pending invite to them has kept its seat.
func TakeSeat(c *hubs.Change, email string) error {
	if SeatLimit(c.Scope) == nil {
		return nil
	}
	own, err := c.DB.OpenInvite(c.Hub.ID, email, c.Now)
	if err := models.OrElse(err, nil); err != nil {
		return err
	}
	if c.SetInviteState(&own); own.State == models.InvitePending {
		return nil
	}
	s, err := countSeats(c)
	if err != nil {
		return err
	}
	return s.take(c, email, own.State == models.InviteVoid)
}

// take has hadVoid say that one of the invites which were counted is a void one to this same person.
func (s *seats) take(c *hubs.Change, email string, hadVoid bool) error {
	if s.limit == nil {
		return nil
	}
	if hadVoid {
		s.held--
	}
	s.taking[email] = true
	if s.held >= *s.limit {
		if err := s.makeRoom(c); err != nil {
			return err
		}
	}
	s.held++
	return nil
}

func (s *seats) makeRoom(c *hubs.Change) (err error) {
	if !s.isListed {
		if s.void, err = c.DB.UnexpiredInvites(c.Hub.ID, c.Now); err != nil {
			return err
		}
		s.isListed = true
	}
	s.void = slices.DeleteFunc(s.void, func(invite models.Invite) bool { return s.taking[invite.Email] || c.WhyVoid(invite.Handover()) == "" })
	if err := c.Actor.NeedsSeat(s.held-len(s.void), *s.limit); err != nil {
		return err
	}
	for ; s.held >= *s.limit && len(s.void) > 0; s.void, s.held = s.void[1:], s.held-1 {
		c.SetInviteState(&s.void[0])
		if err := closeDead(c, &s.void[0]); err != nil {
			return err
		}
	}
	return nil
}
