package provisioning

import (
	"cmp"
	"context"
	"errors"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/models"
)

// Stored is a member who was put.
type Stored struct {
	models.Member
	Created bool
}

// PutMember adds a person to the hub, or brings their membership up to date. Only a new member gets
// the role, and one whom the hub has removed is refused. So a call at each sign-in undoes no demotion and no removal.
func (s *Service) PutMember(ctx context.Context, caller hubs.Caller, given Person, role hubs.RoleRef) (Stored, error) {
	return s.putMember(ctx, caller, given, role, false)
}

// PutMemberAgain is PutMember also for someone whom the hub has removed.
func (s *Service) PutMemberAgain(ctx context.Context, caller hubs.Caller, given Person, role hubs.RoleRef) (Stored, error) {
	return s.putMember(ctx, caller, given, role, true)
}

func (s *Service) putMember(ctx context.Context, caller hubs.Caller, given Person, role hubs.RoleRef, rejoin bool) (Stored, error) {
	return hubs.Write(ctx, s.Core, caller.OnlyToken(access.ScopeProvision), models.MemberUpdated, func(c *hubs.Change) (put Stored, err error) {
		person, err := given.parsed()
		if err != nil {
			return put, err
		}
		member, exists, err := findMember(c, person)
		if err != nil {
			return put, err
		}
		if exists {
			err = updateMember(c, member, person)
		} else {
			err = addMember(c, person, role, rejoin)
		}
		if err != nil {
			return put, err
		}
		if err := invites.CloseFor(c, person.Email); err != nil {
			return put, err
		}
		c.Unchanged = len(c.Entry.Changes) == 0 && !c.HasParts()
		member, err = c.DB.MemberByExternalID(c.Hub.ID, person.ExternalID)
		return Stored{Member: member, Created: !exists}, err
	})
}

// findMember goes by the external id, or else by the email address of a member who has none yet.
func findMember(c *hubs.Change, person Person) (member models.Member, exists bool, err error) {
	member, err = c.DB.MemberByExternalID(c.Hub.ID, person.ExternalID)
	if !errors.Is(err, models.ErrNotFound) {
		return member, true, err
	}
	if err := members.CheckNoAccountID(c.DB, person.ExternalID); err != nil {
		return member, false, err
	}
	member, err = c.DB.MemberByEmail(c.Hub.ID, person.Email)
	if err == nil && member.ExternalID != nil {
		c.SetTarget(hubs.MemberTarget(member))
		return member, true, fault.New(fault.Duplicate, "{email} is already a member, with another external id.", person.Email).At("email")
	}
	exists, err = models.Found(err)
	return member, exists, err
}

func addMember(c *hubs.Change, person Person, ref hubs.RoleRef, rejoin bool) error {
	c.Entry.Event = models.MemberJoined
	c.SetTarget(hubs.MemberTarget(models.Member{Name: person.Name, Email: person.Email}))
	if err := c.CheckNotKeptOut(models.Member{Email: person.Email, ExternalID: &person.ExternalID}); err != nil {
		return err
	}
	if removed, err := c.DB.WasRemoved(c.Hub.ID, person.ExternalID); err != nil || removed && !rejoin {
		return cmp.Or(err, error(fault.New(fault.Removed, "{email} left this hub, or was removed by someone in it. They come back by an invite, or if you ask to rejoin them.", person.Email)))
	}
	if ref == (hubs.RoleRef{}) {
		return fault.Missing("/role", "A new member needs a role.")
	}
	roleID, err := c.RoleIDOf(ref)
	if err != nil {
		return err
	}
	role, err := c.ChosenRole(roleID)
	if err != nil {
		return err
	}
	if err := cmp.Or(c.Actor.MayGive(role), invites.CheckRoomFor(c, person.Email)); err != nil {
		return err
	}
	if err := invites.TakeSeat(c, person.Email); err != nil {
		return err
	}
	account, err := person.account(c)
	if err != nil {
		return err
	}
	member := models.Member{InHub: c.NewID(), RoleID: role.ID, Sender: c.Caller.Party(), Recipient: person.Email, InvitedAt: c.Now}
	person.applyTo(&member, account)
	c.SetTarget(hubs.MemberTarget(member))
	c.SetChanges(append(c.RoleChange("", role.ID), describe(models.Member{}, member)...))
	if err := c.CheckNotKeptOut(member); err != nil {
		return err
	}
	return c.Insert(&member)
}

func updateMember(c *hubs.Change, before models.Member, person Person) error {
	c.SetTarget(hubs.MemberTarget(before))
	if before.Disabled { // A new email address would lead to another account, which is not.
		return accounts.Disabled(before.Email)
	}
	account, err := person.account(c)
	if err != nil {
		return err
	}
	after := before
	person.applyTo(&after, account)
	c.SetChanges(describe(before, after))
	if len(c.Entry.Changes) == 0 {
		return nil
	}
	if account.ID != before.AccountID {
		// A suspended member stays suspended, wherever they move.
		if !before.IsSuspended() {
			if err := c.CheckNotKeptOut(after); err != nil {
				return err
			}
		}
		if err := members.MoveTo(c, before, account); err != nil {
			return err
		}
	}
	return c.Update(&after)
}
