// Package people is the changes to an account that each of its hubs must record.
package people

import (
	"context"
	"net/netip"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// InEveryHub makes a change about an account's membership in each of its hubs, and leaves the account locked.
// It locks hubs in the order of their ids, and before the account, so it can't deadlock.
func InEveryHub(s *hubs.Core, db models.DB, accountID string, as func(hubID string) hubs.Caller, event models.Event, fn func(*hubs.Change, models.Member) error) error {
	joined, err := db.HubsOf(accountID)
	if err != nil {
		return err
	}
	slices.SortFunc(joined, func(a, b models.JoinedHub) int { return strings.Compare(a.ID, b.ID) })
	for _, hub := range joined {
		err := s.WriteIn(db, as(hub.ID), event, func(c *hubs.Change) error {
			member, err := db.MemberByAccount(hub.ID, accountID)
			c.SetTarget(hubs.MemberTarget(member))
			if err != nil {
				return models.OrElse(err, hubsChanged())
			}
			return fn(c, member)
		})
		if fault.Is(err, fault.NotFound) {
			return hubsChanged() // The hub was deleted, or the account left it.
		}
		if err != nil {
			return err
		}
	}
	// Joining a hub waits for this lock, so from here on the list can't grow.
	if _, err := db.LockAccount(accountID); err != nil {
		return err
	}
	now, err := db.HubsOf(accountID)
	if slices.ContainsFunc(now, func(hub models.JoinedHub) bool {
		return !slices.ContainsFunc(joined, func(seen models.JoinedHub) bool { return seen.ID == hub.ID })
	}) {
		return hubsChanged()
	}
	return err
}

func hubsChanged() error {
	return fault.New(fault.Stale, "The account joined or left a hub meanwhile, so nothing was changed. Try again.")
}

// asThemselves is a person who needs nothing of their hubs, and so neither a second factor nor to be active there.
func asThemselves(who accounts.SignIn, from netip.Addr) func(string) hubs.Caller {
	return func(hubID string) hubs.Caller {
		return hubs.Person(hubID, who.Account.ID, from).ForOwnAccount()
	}
}

// ChangeEmail uses up the link that went to the new address. Decisions follow at once.
func (s *Service) ChangeEmail(ctx context.Context, who accounts.SignIn, token string, from netip.Addr) error {
	defer s.Outbox.Wake()
	email, err := s.Accounts.RequestedEmail(ctx, who, token)
	if err != nil {
		return err
	}
	return s.Store.Transaction(ctx, func(db models.DB) error {
		err := InEveryHub(s.Core, db, who.Account.ID, asThemselves(who, from), models.MemberUpdated, func(c *hubs.Change, member models.Member) error {
			c.SetChanges(models.Changes{}.Value("address", member.Email, email))
			c.Unchanged = member.Email == email
			if !c.Unchanged && member.ExternalID == nil && c.Hub.ExternalID != nil {
				return checkNotSuspended(c, member)
			}
			return nil
		})
		if err != nil {
			return err
		}
		return s.Accounts.ConfirmEmailChange(db, who, token)
	})
}

// DeleteAccount leaves every hub and deletes the account. It needs a fresh sign-in, the account's address
// typed again, and that it owns no hub.
func (s *Service) DeleteAccount(ctx context.Context, who accounts.SignIn, typed string, from netip.Addr) error {
	defer s.Outbox.Wake()
	if err := s.Accounts.CheckFresh(who); err != nil {
		return err
	}
	if address, _ := input.Email("", typed); address != who.Account.Email {
		return fault.Invalid("email", "Type your email address: {email}", who.Account.Email)
	}
	return s.Store.Transaction(ctx, func(db models.DB) error {
		if err := LeaveEveryHub(s.Core, db, who.Account.ID, asThemselves(who, from)); err != nil {
			return err
		}
		return s.Accounts.Delete(db, who.Account)
	})
}

// LeaveEveryHub ends the memberships of an account that is about to be deleted, and leaves it locked.
func LeaveEveryHub(core *hubs.Core, db models.DB, accountID string, as func(hubID string) hubs.Caller) error {
	var memberships []models.Member
	err := InEveryHub(core, db, accountID, as, models.MemberRemoved, func(c *hubs.Change, member models.Member) error {
		if c.HolderOf(member.RoleID).MayLeave() != nil {
			return fault.New(fault.InUse, "You own {hub}. Transfer it or delete it first.", c.Hub.Name)
		}
		c.SetChanges(c.RoleChange(member.RoleID, "").Value("account", "", "deleted"))
		if c.IsSelf(member) && (member.ExternalID != nil || c.Hub.ExternalID != nil) {
			if err := checkNotSuspended(c, member); err != nil {
				return err
			}
		}
		memberships = append(memberships, member)
		return members.Release(c, member)
	})
	if err != nil {
		return err
	}
	// Only now is the account locked. A rename, too, takes it before its memberships.
	for _, member := range memberships {
		if err := db.Delete(&member); err != nil {
			return err
		}
	}
	return nil
}

// checkNotSuspended keeps a member from shedding the name by which a product finds their membership.
// The product would add them again at their next sign-in, and no longer suspended.
func checkNotSuspended(c *hubs.Change, member models.Member) error {
	if member.IsSuspended() {
		return fault.New(fault.Suspended, "You are suspended in {hub}. Ask its administrators to restore or remove you first.", c.Hub.Name)
	}
	return nil
}
