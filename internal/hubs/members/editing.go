package members

import (
	"cmp"
	"context"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Edit changes the fields that are set. An empty external id or locale clears it.
type Edit struct {
	RoleID     *string
	ExternalID *string
	Locale     *string
	// Revoke chooses among the keys that a new role would flag.
	Revoke keys.Choice
	// Revision is the one that the edit was made from, or zero.
	Revision int64
}

// Update needs hubs-members-manage and a lower rank; then that the actor may give
// the new role, and covers the member's role, teams and own entries to set an external id.
func (s *Service) Update(ctx context.Context, caller hubs.Caller, ref hubs.MemberRef, edit Edit) (Outcome, error) {
	return hubs.Write(ctx, s.Core, caller, models.MemberUpdated, func(c *hubs.Change) (outcome Outcome, err error) {
		before, err := c.FindMember(ref, c.Actor.Needs(access.MembersManage))
		if err != nil {
			return outcome, err
		}
		return UpdateIn(c, before, edit)
	})
}

// UpdateIn is Update inside another change.
func UpdateIn(c *hubs.Change, before models.Member, edit Edit) (outcome Outcome, err error) {
	c.SetTarget(hubs.MemberTarget(before))
	after, err := applyEdit(c, before, edit)
	if err != nil {
		return outcome, err
	}
	c.Unchanged = len(c.Entry.Changes) == 0
	if c.Unchanged {
		return Outcome{Member: before}, nil
	}
	if outcome, err = RevokeKeysAtRisk(c, before, after.RoleID, edit.Revoke); err != nil {
		return outcome, err
	}
	err = c.Update(&after)
	outcome.Member = after
	return outcome, err
}

func applyEdit(c *hubs.Change, before models.Member, edit Edit) (after models.Member, err error) {
	after = before
	held, given := c.Roles.Of(before.RoleID), c.Roles.Of(before.RoleID)
	var roleErr, externalErr, localeErr error
	if edit.Locale != nil {
		after.Locale, localeErr = input.Locale("locale", *edit.Locale)
	}
	if edit.RoleID != nil {
		given, roleErr = c.ChosenRole(*edit.RoleID)
		after.RoleID = given.ID
	}
	if edit.ExternalID != nil {
		after.ExternalID, externalErr = ParseExternalID(*edit.ExternalID)
	}
	wasID, isID := hubs.OrEmpty(before.ExternalID), hubs.OrEmpty(after.ExternalID)
	c.SetChanges(c.RoleChange(before.RoleID, after.RoleID).Value("external id", wasID, isID).Value("locale", before.Locale, after.Locale))

	least := c.Actor.MayManageMember(held)
	if (edit.ExternalID != nil || edit.Locale != nil) && after.RoleID == before.RoleID && c.Actor.MaySetExternalID(held) == nil {
		least = nil // The Owner may set their own.
	}
	if err := cmp.Or(least, roleErr, externalErr, localeErr, c.CheckRevision(before.Revision, edit.Revision)); err != nil {
		return after, err
	}
	if after.RoleID != before.RoleID {
		err = cmp.Or(c.Actor.MayChangeMemberRole(held, given), c.Actor.MayGiveListed(c.Listing(before), given.ID))
	}
	if wasID != isID {
		// With a new role too, both must be covered: the id will stand for the new one.
		err = cmp.Or(err, MayChangeExternalIDs(c.Caller, c.Hub), c.Actor.MaySetExternalID(held), c.Actor.MaySetExternalID(given), CheckExternalIDFree(c, isID))
		err = cmp.Or(err, c.Actor.CoversMembership(c.TeamsOf(before.Teams), before.ID))
		if id, active := before.TemporaryAt(c.Now); active {
			err = cmp.Or(err, c.Actor.Covers(c.Roles.Of(id)))
		}
		if err == nil && isID != "" {
			err = CheckTokenMayTrust(c, before, "external_id")
		}
	}
	return after, err
}

// ParseExternalID is nil for an empty text.
func ParseExternalID(text string) (*string, error) {
	id, err := input.Line("external_id", text, models.MaxExternalID)
	switch {
	case err != nil || id == "":
		return nil, err
	case strings.Contains(id, "@"):
		return nil, fault.Invalid("external_id", "An external id can't contain @, or it could be taken for an email address.")
	}
	return &id, nil
}

// CheckNoAccountID refuses an external id that a decision would take for someone's account.
func CheckNoAccountID(db models.DB, id string) error {
	_, err := db.Account(id)
	isAccount, err := models.Found(err)
	if isAccount {
		return fault.Invalid("external_id", "An external id can't be the id of a Hubkeep account.")
	}
	return err
}

// CheckExternalIDFree refuses one that already names someone.
func CheckExternalIDFree(c *hubs.Change, id string) error {
	if err := CheckNoAccountID(c.DB, id); err != nil {
		return err
	}
	_, err := c.DB.MemberByExternalID(c.Hub.ID, id)
	if taken, err := models.Found(err); err != nil || !taken {
		return err
	}
	return fault.New(fault.Duplicate, "Another member already has the external id {id}.", id).At("external_id")
}

// Move gives every holder of one role another, once that has been judged.
func Move(c *hubs.Change, from, to string) error {
	members, err := c.DB.MembersWithRole(c.Hub.ID, from)
	if err != nil || len(members) == 0 {
		return err
	}
	moved := c.RoleChange(from, to)
	for _, member := range members {
		c.AlsoRecord(models.MemberUpdated, hubs.MemberTarget(member), moved)
	}
	return c.DB.MoveMembers(c.Hub.ID, from, to, c.Now, c.NextVersion())
}

// CheckTokenMayTrust keeps a service token from taking a member for the holder of their email address, when they may be someone else.
func CheckTokenMayTrust(c *hubs.Change, member models.Member, field string) error {
	if !c.Caller.IsService() {
		return nil
	}
	account, err := c.DB.Account(member.AccountID)
	if err != nil {
		return err
	}
	err = accounts.CheckNotSquatted(c.DB, account)
	if failure := fault.As(err); failure != nil {
		return failure.At(field)
	}
	return err
}

// MayChangeExternalIDs leaves them to the product in a hub that it knows by an external id, because it relies on them.
func MayChangeExternalIDs(caller hubs.Caller, hub models.Hub) error {
	if hub.ExternalID == nil || caller.HasScope(access.ScopeProvision) {
		return nil
	}
	return fault.New(fault.Permissions, "In this hub, external ids are set by the product, with a service token that has the scope provision.")
}
