package dirsync

import (
	"cmp"
	"context"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/scim"
	"github.com/hubkeep/hubkeep/models"
)

// shutOut deactivates or deletes a user, whatever has become of their email address, its domain and the hub's plan.
func (s *Service) shutOut(ctx context.Context, caller hubs.Caller, id string, deletes bool) error {
	afterwards, err := write(ctx, s, caller, models.MemberWasSuspended, func(c *change) (afterwards, err error) {
		user, err := findUser(c.Scope, id)
		if err != nil {
			return nil, err
		}
		member, err := c.memberOf(&user)
		switch {
		case err != nil:
			return nil, err
		case member.IsOwner:
			return ownerStays(member), cmp.Or(c.DB.Update(&user), c.noteOwnersDeactivation(member))
		case deletes:
			return nil, c.remove(user, member)
		case user.Active:
			user.Active, user.UpdatedAt = false, c.Now
		}
		return nil, cmp.Or(c.deactivate(member), c.DB.Update(&user))
	})
	return cmp.Or(err, afterwards)
}

// memberOf has no id for a user without a membership. It links one that they got by hand while the directory was off.
func (c *change) memberOf(user *models.DirectoryUser) (models.Member, error) {
	if user.MemberID != nil {
		return c.DB.Member(c.Hub.ID, *user.MemberID)
	}
	member, err := c.DB.MemberByEmail(c.Hub.ID, user.Email)
	if err != nil || member.InDirectory {
		return models.Member{}, models.OrElse(err, nil)
	}
	member.InDirectory, user.MemberID, user.Active = true, &member.ID, true
	return member, nil
}

func (c *change) keyChoice() keys.Choice { return keys.Choice{All: c.Directory.RevokeKeys} }

func (c *change) remove(user models.DirectoryUser, member models.Member) error {
	if member.ID != "" {
		user.SuspendedByHand, user.AccountID, user.ProductID = member.IsSuspended() && !member.OnlyDeactivated, member.AccountID, hubs.OrEmpty(member.ExternalID)
		err := c.part(models.MemberRemoved, func(part *hubs.Change) error { return hubs.ErrorOf(members.RemoveIn(part, member, c.keyChoice())) })
		if err != nil {
			return err
		}
	}
	user.MemberID, user.Active, user.Deleted, user.Profile, user.UpdatedAt = nil, false, true, scim.Profile{}, c.Now
	return c.DB.Update(&user)
}

func (c *change) deactivate(member models.Member) error {
	if member.ID == "" || member.Deactivated {
		return nil
	}
	member.Deactivated, member.OnlyDeactivated = true, !member.IsSuspended()
	err := c.part(models.MemberWasSuspended, func(part *hubs.Change) error { return hubs.ErrorOf(members.SuspendIn(part, member, c.keyChoice())) })
	if err != nil || member.OnlyDeactivated {
		return err
	}
	c.AlsoRecord(models.MemberUpdated, hubs.MemberTarget(member), models.Changes{}.Value("directory", "active", "deactivated"))
	return c.Update(&member)
}

// activate never lifts a suspension that was made by hand.
func (c *change) activate(member models.Member) error {
	if !member.Deactivated {
		return nil
	}
	if err := c.checkMayGiveTo(member); err != nil && !member.IsOwner {
		return err
	}
	if member.Deactivated = false; member.OnlyDeactivated {
		return c.part(models.MemberRestored, func(part *hubs.Change) error { return hubs.ErrorOf(members.RestoreIn(part, member)) })
	}
	c.AlsoRecord(models.MemberUpdated, hubs.MemberTarget(member), models.Changes{}.Value("directory", "deactivated", "active"))
	return c.Update(&member)
}

func ownerStays(owner models.Member) error {
	return scim.Refuse(scim.Mutability, i18n.T("{member} is the hub's Owner, whom a directory never deactivates or deletes. They are suspended as soon as ownership is transferred.", owner.Name))
}

const (
	managersTold = 10
	mailTime     = 3 * 24 * time.Hour
)

// noteOwnersDeactivation tells of it once, and not only the Owner, whose mailbox may be closed.
func (c *change) noteOwnersDeactivation(owner models.Member) error {
	if owner.Deactivated {
		return nil
	}
	owner.Deactivated = true
	c.AlsoRecord(models.MemberUpdated, hubs.MemberTarget(owner), models.Changes{}.Value("directory", "active", i18n.T("deactivated, but the Owner stays").String()))
	if err := c.Update(&owner); err != nil || !c.Outbox.Enabled() {
		return err
	}
	managers, err := c.MembersWho(func(a access.Actor) bool { return a.Allows(access.MembersManage) && !a.Role.IsOwner() }, managersTold)
	for _, person := range append(managers, owner) {
		if err == nil {
			err = c.Tell(person, c.Now.Add(mailTime), func(r mail.Reader) mail.Message {
				return r.OwnerDeactivated(owner.Label(), c.Hub.Name, c.BaseURL+paths.Hub(c.Hub.ID).Overview())
			})
		}
	}
	return err
}
