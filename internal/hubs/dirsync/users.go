package dirsync

import (
	"cmp"
	"context"
	"reflect"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/scim"
	"github.com/hubkeep/hubkeep/models"
)

// Page is some of what a search has found.
type Page[T any] struct {
	Items []T
	Total int
}

// Users has only those whom the directory has sent, and only what it has said of them.
func (s *Service) Users(ctx context.Context, caller hubs.Caller, query scim.Query) (Page[models.DirectoryUser], error) {
	return read(ctx, s, caller, func(sc *hubs.Scope) (page Page[models.DirectoryUser], err error) {
		page.Items, page.Total, err = sc.DB.SearchDirectoryUsers(sc.Hub.ID, query)
		return page, err
	})
}

// User finds one by the id that it was given.
func (s *Service) User(ctx context.Context, caller hubs.Caller, id string) (models.DirectoryUser, error) {
	return read(ctx, s, caller, func(sc *hubs.Scope) (models.DirectoryUser, error) { return findUser(sc, id) })
}

func findUser(sc *hubs.Scope, id string) (models.DirectoryUser, error) {
	user, err := sc.DB.DirectoryUser(sc.Hub.ID, id)
	return user, models.OrElse(err, fault.New(fault.NotFound, "There is no such user."))
}

// CreateUser adds a member at once, with no mail, or links the one who has that email address.
func (s *Service) CreateUser(ctx context.Context, caller hubs.Caller, given scim.Change) (models.DirectoryUser, error) {
	return s.saveUser(ctx, caller, models.MemberJoined, given, func(c *change) (models.DirectoryUser, error) {
		return models.DirectoryUser{InHub: c.NewID(), Active: true}, nil
	})
}

// ChangeUser is all or nothing, but that a deactivation holds even if the rest is refused.
func (s *Service) ChangeUser(ctx context.Context, caller hubs.Caller, id string, given scim.Change) (models.DirectoryUser, error) {
	if given.Deactivates() {
		if err := s.shutOut(ctx, caller, id, false); err != nil {
			return models.DirectoryUser{}, err
		}
	}
	return s.saveUser(ctx, caller, models.MemberUpdated, given, func(c *change) (models.DirectoryUser, error) { return findUser(c.Scope, id) })
}

// DeleteUser removes the member. Only the directory adds them again.
func (s *Service) DeleteUser(ctx context.Context, caller hubs.Caller, id string) error {
	return s.shutOut(ctx, caller, id, true)
}

// saving is one user on their way from before to after. member has no id while they have no membership.
type saving struct {
	*change
	before, after models.DirectoryUser
	member        models.Member
}

func (s *Service) saveUser(ctx context.Context, caller hubs.Caller, event models.Event, given scim.Change, find func(*change) (models.DirectoryUser, error)) (models.DirectoryUser, error) {
	// The Owner's deactivation is refused only once it has been noted.
	var afterwards error
	user, err := write(ctx, s, caller, event, func(c *change) (models.DirectoryUser, error) {
		before, err := find(c)
		if err != nil {
			return before, err
		}
		u := &saving{change: c, before: before, after: before}
		if err := u.take(given); err != nil {
			return before, err
		}
		for _, step := range []func() error{u.claimNames, u.attach, u.move, u.rename} {
			if err := step(); err != nil {
				return before, err
			}
		}
		switch {
		case u.member.IsOwner && !u.after.Active:
			u.after.Active, afterwards = true, ownerStays(u.member)
			err = c.noteOwnersDeactivation(u.member)
		case !u.after.Active:
			err = c.deactivate(u.member)
		case given.Activates() || before.CreatedAt.IsZero():
			err = c.activate(u.member)
		}
		if err != nil {
			return before, err
		}
		err = u.store()
		return u.after, err
	})
	return user, cmp.Or(err, afterwards)
}

func (u *saving) take(given scim.Change) error {
	user := scim.User{Profile: u.before.Profile, Active: u.before.Active}
	if err := given.ApplyTo(&user); err != nil {
		return err
	}
	email, err := input.Email("", user.Email())
	if err != nil {
		return scim.Refuse(scim.InvalidValue, i18n.T("A user needs an email address, in {attribute} or as the userName. {cause}", "emails", err))
	}
	u.after.Profile, u.after.Active, u.after.Email = user.Profile, user.Active, email
	u.SetTarget(hubs.MemberTarget(models.Member{Name: u.name(), Email: email}))
	return nil
}

// name never comes from their account, of which the hub is to learn nothing.
func (u *saving) name() string {
	return input.PersonsName(u.after.Profile.NewName(scim.Profile{}), u.after.Email)
}

// claimNames refuses an email address or a userName that another user has. It takes over from one who was deleted.
func (u *saving) claimNames() error {
	if u.after.Email != u.before.Email {
		if err := u.checkDomain(u.after.Email); err != nil {
			return err
		}
	} else if u.after.Profile.UserName == u.before.Profile.UserName {
		return nil
	}
	others, err := u.DB.DirectoryUsersLike(u.Hub.ID, u.after.Email, u.after.Profile.UserName)
	for _, other := range others {
		switch {
		case err != nil || other.ID == u.after.ID:
		case other.Deleted:
			u.after.SuspendedByHand = u.after.SuspendedByHand || other.SuspendedByHand
			err = u.DB.Delete(&other)
		case other.Email == u.after.Email:
			err = scim.Refuse(scim.Uniqueness, i18n.T("There is already a user with the email address {email}.", other.Email))
		default:
			err = scim.Refuse(scim.Uniqueness, i18n.T("There is already a user with the userName {name}.", other.Profile.UserName))
		}
	}
	return err
}

// attach finds the user's membership, or links one, or makes one. One who was removed here while inactive gets none until they are active.
func (u *saving) attach() (err error) {
	if u.after.MemberID != nil {
		u.member, err = u.DB.Member(u.Hub.ID, *u.after.MemberID)
		return err
	}
	if !u.after.Active && !u.before.CreatedAt.IsZero() {
		return nil
	}
	if err := u.checkDomain(u.after.Email); err != nil {
		return err
	}
	u.member, err = u.DB.MemberByEmail(u.Hub.ID, u.after.Email)
	switch exists, err := models.Found(err); {
	case err != nil:
		return err
	case exists:
		return u.link()
	}
	return u.add()
}

func (u *saving) link() error {
	if u.member.InDirectory {
		return scim.Refuse(scim.Uniqueness, i18n.T("{email} has become the email address of another of this directory's users.", u.after.Email))
	}
	if err := u.Actor.NeedsFeature(access.Directory); err != nil && u.after.Active {
		return err
	}
	if _, err := u.Accounts.ForDirectory(u.DB, u.member.Email, u.name()); err != nil {
		return err
	}
	u.AlsoRecord(models.MemberUpdated, hubs.MemberTarget(u.member), models.Changes{}.Value("directory", "", "linked"))
	u.member.InDirectory, u.after.MemberID = true, &u.member.ID
	// They may have been put into a group by hand while the directory was off.
	if roleID := u.Teams().TiedRole(u.member.Teams, u.Roles); roleID != "" && roleID != u.member.RoleID && !u.member.IsOwner {
		u.AlsoRecord(models.MemberUpdated, hubs.MemberTarget(u.member), u.RoleChange(u.member.RoleID, roleID))
		u.member.RoleID = roleID
	}
	return u.Update(&u.member)
}

func (u *saving) add() error {
	email, roleID, isOut := u.after.Email, u.Directory.DefaultRoleID, !u.after.Active || u.after.SuspendedByHand
	if err := cmp.Or(u.Actor.NeedsFeature(access.Directory), invites.CheckRoomForOne(u.Change)); err != nil {
		return err
	}
	if !isOut {
		if err := invites.TakeSeat(u.Change, email); err != nil {
			return err
		}
	}
	account, err := u.Accounts.ForDirectory(u.DB, email, u.name())
	if err != nil {
		return err
	}
	u.member = models.Member{
		InHub: u.NewID(), AccountID: account.ID, RoleID: roleID, Sender: u.Caller.Party(), Recipient: email, InvitedAt: u.Now,
		InDirectory: true, DirectoryName: u.name(), Name: u.name(), Email: email, Deactivated: !u.after.Active, OnlyDeactivated: !u.after.Active && !u.after.SuspendedByHand,
	}
	if isOut {
		u.member.SuspendedAt = &u.Now
	}
	u.after.MemberID = &u.member.ID
	u.AlsoRecord(models.MemberJoined, hubs.MemberTarget(u.member), u.RoleChange("", roleID))
	return cmp.Or(invites.CloseFor(u.Change, email), u.Insert(&u.member))
}

// move follows a new email address, as in provisioning, but only between verified domains.
func (u *saving) move() error {
	if u.member.ID == "" || u.after.Email == u.before.Email || u.after.Email == u.member.Email {
		return nil
	}
	switch err := u.checkMayGiveTo(u.member); {
	case u.member.IsOwner:
		return scim.Refuse(scim.Mutability, i18n.T("{member} is the hub's Owner, whom a directory never changes. They change their own email address, or transfer ownership.", u.member.Name))
	case err != nil:
		return err
	case u.member.Disabled: // A new email address would lead to another account, which is not.
		return accounts.Disabled(u.member.Email)
	}
	account, err := u.Accounts.ForDirectory(u.DB, u.after.Email, u.name())
	if err != nil {
		return err
	}
	if err := cmp.Or(members.MoveTo(u.Change, u.member, account), invites.CloseFor(u.Change, account.Email)); err != nil {
		return err
	}
	u.AlsoRecord(models.MemberUpdated, hubs.MemberTarget(u.member), models.Changes{}.Value("address", u.member.Email, account.Email))
	u.member.AccountID, u.member.Email, u.member.DirectoryName = account.ID, account.Email, u.member.Name
	return u.Update(&u.member)
}

// rename changes what this hub calls the member, and never their account.
func (u *saving) rename() error {
	name := input.AsName(u.after.Profile.NewName(u.before.Profile), input.MaxName)
	if name == "" || name == u.member.DirectoryName || u.member.ID == "" || u.member.IsOwner {
		return nil
	}
	if err := u.checkDomain(u.member.Email); isRefusal(err) {
		return nil
	} else if err != nil {
		return err
	}
	if name != u.member.Name {
		u.AlsoRecord(models.MemberUpdated, hubs.MemberTarget(u.member), models.Changes{}.Value("name", u.member.Name, name))
	}
	u.member.Name, u.member.DirectoryName = name, name
	return u.Update(&u.member)
}

func (u *saving) store() error {
	if u.after.MemberID != nil {
		u.after.SuspendedByHand, u.after.AccountID, u.after.ProductID = false, "", ""
	}
	switch {
	case u.before.CreatedAt.IsZero():
		u.after.Stamps = models.Stamps{CreatedAt: u.Now, UpdatedAt: u.Now}
		return u.DB.Insert(&u.after)
	case reflect.DeepEqual(u.before, u.after):
		return nil
	}
	u.after.UpdatedAt = u.Now
	return u.DB.Update(&u.after)
}
