package roles

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Limits on a role's extra, which other software uses for notes of its own.
const (
	maxExtraEntries = 50
	maxExtraValue   = 1000
)

// Edit sets the fields that are not nil. An empty identifier is made from the name.
type Edit struct {
	Name         *string
	Identifier   *string
	Description  *string
	Rank         *int
	Capabilities *access.Capabilities
	// KeepsSpecific takes only All from Capabilities.
	KeepsSpecific bool
	Extra         *map[string]string
	// OthersMayRename leaves it to a change of many roles to call CheckName at its end.
	OthersMayRename bool
	// Revision is the one that the edit was made from, or zero.
	Revision int64
}

// Create needs hubs-roles-manage, a lower rank, and only capabilities that the actor holds.
func (s *Service) Create(ctx context.Context, caller hubs.Caller, edit Edit) (models.Role, error) {
	return hubs.Write(ctx, s.Core, caller, models.RoleCreated, func(c *hubs.Change) (models.Role, error) { return CreateIn(c, edit) })
}

// CreateIn is Create inside another change.
func CreateIn(c *hubs.Change, edit Edit) (models.Role, error) {
	c.SetTarget(hubs.RoleTarget(models.Role{Name: edit.newName()}))
	role, err := draftNew(c, edit)
	if err != nil {
		return role, cmp.Or(c.Actor.Needs(access.RolesManage), err)
	}
	c.SetChanges(describeChanges(c.Scope, nil, &role))
	if err := cmp.Or(c.Actor.MayCreateRole(role.Access()), checkIdentifier(c, role), edit.checkName(c, models.Role{}, role), hubs.CheckLimit(hubs.RoleLimit, len(c.Roles)-c.Pruning, c.Limits.Roles)); err != nil {
		return role, err
	}
	c.SetTarget(hubs.RoleTarget(role))
	err = c.Insert(&role)
	return role, err
}

func (e Edit) newName() string {
	if strings.TrimSpace(hubs.OrEmpty(e.Name)) == "" {
		return hubs.OrEmpty(e.Identifier)
	}
	return *e.Name
}

func draftNew(c *hubs.Change, edit Edit) (models.Role, error) {
	edit.Name, edit.Identifier = new(edit.newName()), cmp.Or(edit.Identifier, new(""))
	role, err := applyEdit(c, models.Role{InHub: c.NewID(), Creator: c.Caller.Party(), Capabilities: []string{}, Extra: map[string]string{}}, edit)
	if edit.Rank == nil {
		err = errors.Join(err, fault.Missing("rank", "Choose a rank."))
	}
	return role, err
}

// Draft is a role with an edit applied, or a new one if before is nil. It is neither judged nor stored.
func Draft(c *hubs.Change, before *models.Role, edit Edit) (models.Role, error) {
	if before == nil {
		return draftNew(c, edit)
	}
	return applyEdit(c, *before, edit)
}

// Update needs hubs-roles-manage, a lower rank before and after, and that the actor holds what it adds.
func (s *Service) Update(ctx context.Context, caller hubs.Caller, id string, edit Edit) (models.Role, error) {
	return hubs.Write(ctx, s.Core, caller, models.RoleUpdated, func(c *hubs.Change) (models.Role, error) {
		role, err := c.FindRole(id)
		if err != nil {
			return role, err
		}
		return UpdateIn(c, role, edit)
	})
}

// Reset gives a default role its original name, description, rank and capabilities, judged like any edit.
// The identifier stays, because scripts use it.
func (s *Service) Reset(ctx context.Context, caller hubs.Caller, id string, revision int64) (models.Role, error) {
	return hubs.Write(ctx, s.Core, caller, models.RoleUpdated, func(c *hubs.Change) (models.Role, error) {
		role, err := c.FindRole(id)
		if err != nil {
			return role, err
		}
		c.SetTarget(hubs.RoleTarget(role))
		original, ok := s.Catalog.DefaultRole(role.DefaultRole)
		if !ok {
			return role, cmp.Or(c.Actor.MayManageRole(role.Access()), error(fault.Invalid("", "{role} did not begin as a default role.", role.Name)))
		}
		return UpdateIn(c, role, Edit{Name: &original.Name, Description: &original.Description, Rank: &original.Rank, Capabilities: &original.Capabilities, Revision: revision})
	})
}

// UpdateIn is Update inside another change.
func UpdateIn(c *hubs.Change, before models.Role, edit Edit) (models.Role, error) {
	c.SetTarget(hubs.RoleTarget(before))
	after, err := applyEdit(c, before, edit)
	if err == nil {
		c.SetChanges(describeChanges(c.Scope, &before, &after))
	}
	if err := cmp.Or(c.Actor.MayManageRole(before.Access()), c.CheckRevision(before.Revision, edit.Revision), err,
		c.Actor.MayEditRole(before.Access(), after.Access()), checkIdentifier(c, after), edit.checkName(c, before, after)); err != nil {
		return before, err
	}
	c.Unchanged = len(c.Entry.Changes) == 0
	if c.Unchanged {
		return before, nil
	}
	after.GrantedAt = map[string]time.Time{}
	for _, id := range c.Catalog.Expand(after.Access().Capabilities) {
		if at, late := before.GrantedAt[id]; late {
			after.GrantedAt[id] = at
		} else if !before.Access().Capabilities.Has(id) {
			after.GrantedAt[id] = c.Now
		}
	}
	if err := c.Update(&after); err != nil || !c.Actor.DirectoryIsOn || before.Rank == after.Rank && before.Identifier == after.Identifier {
		return after, err
	}
	// Which of a member's groups counts goes by these two.
	roles, err := c.DB.Roles(c.Hub.ID)
	if err != nil {
		return after, err
	}
	return after, members.FollowTies(c, roles)
}

// applyEdit applies an edit, and reports every field that is malformed.
func applyEdit(c *hubs.Change, role models.Role, edit Edit) (models.Role, error) {
	var nameErr, identifierErr, descriptionErr, rankErr, capabilitiesErr, extraErr error
	defined := role.Access()
	if edit.Name != nil {
		defined.Name, nameErr = input.Name("name", *edit.Name)
	}
	if edit.Identifier != nil {
		given := strings.TrimSpace(*edit.Identifier)
		if given == "" {
			given = identifierFor(c, defined.Name, role)
		}
		defined.Identifier, identifierErr = input.Slug("identifier", given)
	}
	if edit.Description != nil {
		defined.Description, descriptionErr = input.Line("description", *edit.Description, input.MaxDescription)
	}
	if edit.Rank != nil {
		defined.Rank, rankErr = *edit.Rank, access.CheckRank(*edit.Rank)
	}
	if edit.KeepsSpecific {
		edit.Capabilities = &access.Capabilities{All: edit.Capabilities.All, Specific: defined.Capabilities.Specific}
	}
	if edit.Capabilities != nil {
		capabilitiesErr = c.Catalog.CheckCapabilities(*edit.Capabilities, defined.Capabilities)
		defined.Capabilities = access.NewCapabilities(edit.Capabilities.All, edit.Capabilities.Specific)
	}
	if edit.Extra != nil {
		role.Extra, extraErr = map[string]string{}, checkExtra(*edit.Extra)
		maps.Copy(role.Extra, *edit.Extra)
	}
	role.Define(defined)
	return role, errors.Join(nameErr, identifierErr, descriptionErr, rankErr, capabilitiesErr, extraErr)
}

func checkExtra(extra map[string]string) error {
	if len(extra) > maxExtraEntries {
		return fault.Of(fault.InvalidArgument, i18n.N("Use at most {n} entry.", "Use at most {n} entries.", maxExtraEntries)).At("extra")
	}
	for key, value := range extra {
		if utf8.RuneCountInString(key) > input.MaxName || utf8.RuneCountInString(value) > maxExtraValue {
			return fault.Of(fault.InvalidArgument, i18n.N("Use at most {n} character in a key and {limit} in a value.", "Use at most {n} characters in a key and {limit} in a value.",
				input.MaxName, maxExtraValue)).At("extra")
		}
		if err := cmp.Or(input.Encoding("extra", key), input.Encoding("extra", value)); err != nil {
			return err
		}
	}
	return nil
}
