package settings

import (
	"cmp"
	"context"
	"errors"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/hubs/members"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Transfer hands a hub to another member.
type Transfer struct {
	// Email is the new Owner's address.
	Email string
	// KeepRoleID is the role that the old Owner gets.
	KeepRoleID string
}

// TransferOwnership is for the Owner, freshly signed in, who must also give their password if they signed in here and use one. It returns the new Owner.
func (s *Service) TransferOwnership(ctx context.Context, caller hubs.Caller, transfer Transfer, password string) (models.Member, error) {
	// Hashing is too slow to do under the hub's lock. Its verdict counts only after the Owner's check.
	var confirmed error
	if caller.HasOwnSignIn() {
		confirmed = s.Accounts.Passwords().Confirm(ctx, caller.Party().ID, "password", password, caller.Addr())
	}
	return hubs.Write(ctx, s.Core, caller, models.HubTransferred, func(c *hubs.Change) (models.Member, error) {
		c.SetTarget(hubs.HubTarget(c.Hub))
		if err := cmp.Or(c.Actor.MayTransferOwnership(), caller.CheckFresh(), confirmed); err != nil {
			return models.Member{}, err
		}
		return TransferIn(c, transfer)
	})
}

// TransferTo is for the API, where the Owner is a token with the scope provision or one that acts as them.
// It takes any name of a member, and the id or identifier of a role. It is safe to repeat.
func (s *Service) TransferTo(ctx context.Context, caller hubs.Caller, member, keepRole string) (models.Hub, error) {
	return hubs.Write(ctx, s.Core, caller, models.HubTransferred, func(c *hubs.Change) (models.Hub, error) {
		c.SetTarget(hubs.HubTarget(c.Hub))
		if err := cmp.Or(c.Actor.MayTransferOwnership(), caller.CheckFresh()); err != nil {
			return c.Hub, err
		}
		newOwner, err := members.FindNamed(c.Scope, member)
		if err != nil {
			return c.Hub, err
		}
		kept, err := c.FindRole(keepRole)
		switch {
		case keepRole == "":
			return c.Hub, fault.Missing("keep_role", "Choose the role that the old Owner keeps.")
		case err != nil:
			return c.Hub, cmp.Or(c.CheckNotDeleted(keepRole, "keep_role"), error(hubs.NoRole().At("keep_role")))
		case kept.Access().IsOwner():
			return c.Hub, oneOwner("keep_role")
		case newOwner.IsOwner:
			c.Unchanged = true
			return c.Hub, nil
		}
		if err := cmp.Or(hubs.CheckActive(newOwner, "member"), members.CheckTokenMayTrust(c, newOwner, "member")); err != nil {
			return c.Hub, err
		}
		_, err = TransferIn(c, Transfer{Email: newOwner.Email, KeepRoleID: kept.ID})
		return c.Hub, err
	})
}

func oneOwner(field string) error {
	return fault.Invalid(field, "A hub has one Owner. Choose another role to keep.")
}

// TransferIn makes the transfer, once it has been judged.
func TransferIn(c *hubs.Change, transfer Transfer) (models.Member, error) {
	newOwner, newOwnerErr := findNewOwner(c, transfer.Email)
	kept, roleErr := c.ChosenRole(transfer.KeepRoleID)
	if kept.IsOwner() {
		roleErr = oneOwner("role_id")
	}
	if err := errors.Join(newOwnerErr, roleErr); err != nil {
		return newOwner, err
	}
	if err := cmp.Or(checkHasWayIn(c, newOwner), c.DB.EndSetupLink(c.Hub.ID)); err != nil {
		return newOwner, err
	}
	if err := cmp.Or(temporary.EndFor(c, &newOwner), endSignInsBySSO(c, &newOwner)); err != nil {
		return newOwner, err
	}
	owner, err := c.DB.Owner(c.Hub.ID)
	if err != nil {
		return newOwner, err
	}
	c.SetChanges(models.Changes{}.Value("owner", owner.Label(), newOwner.Label()))
	c.AlsoRecord(models.MemberUpdated, hubs.MemberTarget(owner), c.RoleChange(owner.RoleID, kept.ID))
	c.AlsoRecord(models.MemberUpdated, hubs.MemberTarget(newOwner), c.RoleChange(newOwner.RoleID, owner.RoleID))
	newOwner.RoleID, newOwner.IsOwner = owner.RoleID, true
	owner.RoleID, owner.IsOwner = kept.ID, false
	if owner.Deactivated { // That could not be carried out while they were the Owner.
		owner.SuspendedAt, owner.OnlyDeactivated = &c.Now, true
		c.AlsoRecord(models.MemberWasSuspended, hubs.MemberTarget(owner), members.DescribeState(models.MemberActive, models.MemberSuspended))
		if err := cmp.Or(c.DB.SetActiveInDirectory(owner.InHub, false, c.Now), hubs.ErrorOf(c.DB.DeletePortalSessions(c.Hub.ID, owner.ID))); err != nil {
			return newOwner, err
		}
	}
	// The old Owner goes first, since the database never allows two.
	if err := c.Update(&owner); err != nil {
		return newOwner, err
	}
	if err := c.Update(&newOwner); err != nil {
		return newOwner, err
	}
	return newOwner, tellNewOwner(c, newOwner)
}

// endSignInsBySSO ends those for which the product has vouched in general. One that is itself marked so never opens the hub as its Owner.
func endSignInsBySSO(c *hubs.Change, member *models.Member) error {
	if !member.ProductSSO {
		return nil
	}
	member.ProductSSO = false
	return hubs.ErrorOf(c.DB.DeletePortalSessions(c.Hub.ID, member.ID))
}

// checkHasWayIn refuses someone whom only the hub's directory or provider knows, since neither signs anyone in as the Owner.
func checkHasWayIn(c *hubs.Change, member models.Member) error {
	account, err := c.DB.Account(member.AccountID)
	// A directory or a provider has named those who came by it. The product itself knows which other ways it has given them.
	if err == nil && member.ProductSSO && member.DirectoryName != "" && (account.ProductOnly || account.FromDirectory) && !c.Caller.IsService() {
		return fault.New(fault.InUse, "{email} signs in through the company's provider, which the Owner never does. They first need another way to sign in to the application.", member.Email)
	}
	if err != nil || member.ExternalID != nil {
		return err
	}
	if unclaimed, err := accounts.IsUnclaimed(c.DB, account); err != nil || !unclaimed {
		return err
	}
	return fault.New(fault.InUse, "{email} came from the company's directory or provider, and has no other way to sign in yet. They must first sign in to the application, or set a password by “Forgot your password?”.", member.Email)
}

func findNewOwner(c *hubs.Change, email string) (models.Member, error) {
	email, err := input.Email("email", email)
	if err != nil {
		return models.Member{}, err
	}
	newOwner, err := c.DB.MemberByEmail(c.Hub.ID, email)
	if newOwner.IsOwner {
		return newOwner, fault.Invalid("email", "{email} is already the Owner.", email)
	}
	if err != nil {
		return newOwner, models.OrElse(err, fault.New(fault.NoMember, "{email} is not a member of this hub. Invite them first.", email).At("email"))
	}
	return newOwner, hubs.CheckActive(newOwner, "email")
}
