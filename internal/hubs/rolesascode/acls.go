package rolesascode

import (
	"maps"
	"slices"
	"strconv"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/rolesfile"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// putACLs sets the deepest first, so that a parent's new ACL can't shut the actor out of a child that
// is still to be done. It removes last, so that each resource is judged by what it inherits in the end.
func (a *applier) putACLs() error {
	stored, viewed := models.ByID(a.ACLs().All, func(effective access.EffectiveACL) string { return effective.From.String() }), viewedACLs(a.Scope)
	depth := func(acl rolesfile.ACL) int { return a.Catalog.Depth(access.ParseResourceName(acl.Resource).Type) }
	for _, listed := range slices.SortedStableFunc(slices.Values(a.file.ACLs), func(x, y rolesfile.ACL) int { return depth(y) - depth(x) }) {
		where := func(cause i18n.Text) i18n.Text {
			return i18n.T("line {line}, the ACL of {resource}: {cause}", strconv.Itoa(listed.At.Line()), listed.Resource, cause)
		}
		err := a.part(models.ACLChanged, where, func(c *hubs.Change) error {
			effective := stored[listed.Resource]
			edit, err := listedACL(c.Scope, listed)
			if err != nil {
				return err
			}
			// That an ACL is unchanged may be told only to those who could find it out anyway.
			acl, err := edit.Over(effective.ACL)
			if c.Unchanged = err == nil && effective.ACL.Equal(acl) && (c.Actor.ViewsSource(effective) || c.Actor.MayAskAboutOthers() == nil); c.Unchanged {
				return nil
			}
			return hubs.ErrorOf(resources.EditACLIn(c, access.ParseResourceName(listed.Resource), edit, 0))
		})
		if err != nil {
			return err
		}
	}
	listed := models.ByID(a.file.ACLs, func(acl rolesfile.ACL) string { return acl.Resource })
	for _, effective := range viewed {
		if _, stays := listed[effective.From.String()]; stays || a.file.ACLs == nil {
			continue
		}
		if len(effective.ACL.IDs(access.MemberGrantee)) > 0 {
			a.Shared = append(a.Shared, effective.From.String())
			continue
		}
		a.Unlisted = append(a.Unlisted, i18n.T("ACL of {resource}", effective.From.String()).String())
		where := func(cause i18n.Text) i18n.Text {
			return i18n.T("pruning the ACL of {resource}: {cause}", effective.From.String(), cause)
		}
		if a.prune {
			if err := a.part(models.ACLChanged, where, func(c *hubs.Change) error {
				return hubs.ErrorOf(resources.EditACLIn(c, effective.From, resources.ACLEdit{}, 0))
			}); err != nil {
				return err
			}
		}
	}
	return nil
}

// listedACL is the file's entries. It keeps those of single members, which a file never has.
func listedACL(sc *hubs.Scope, listed rolesfile.ACL) (edit resources.ACLEdit, err error) {
	acl := access.ACL{}
	for _, identifier := range slices.Sorted(maps.Keys(listed.Roles)) {
		role, exists := sc.Roles.Identified(identifier)
		if !exists {
			return edit, fault.Invalid("file", "There is no role “{identifier}”.", input.Printable(identifier, input.MaxSlug))
		}
		acl[role.ID] = listed.Roles[identifier].Grant()
	}
	for _, identifier := range slices.Sorted(maps.Keys(listed.Teams)) {
		team, exists := sc.Teams().Identified(identifier)
		if !exists {
			return edit, fault.Invalid("file", "There is no team “{identifier}”.", input.Printable(identifier, input.MaxSlug))
		}
		acl[access.TeamKey(team.ID)] = listed.Teams[identifier].Grant()
	}
	if listed.Roles == nil {
		edit.LeftOut = append(edit.LeftOut, access.RoleGrantee)
	}
	if listed.Teams == nil {
		edit.LeftOut = append(edit.LeftOut, access.TeamGrantee)
	}
	edit.Kept = []access.GranteeKind{access.MemberGrantee}
	edit.ACL, err = resources.StoredACL(sc, acl)
	return edit, err
}
