// Package roles is the operations on roles: reading, creating, editing and deleting them.
package roles

import (
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Visible is a role as far as the actor may see it.
type Visible struct {
	models.Role
	// Hidden means that the capabilities and the extra have been emptied.
	Hidden bool
	// Holders is nil unless it was asked for, and the role is not hidden.
	Holders *Holders
}

// Holders counts a role's members, live keys and pending invites, and the members who have it as a temporary role.
type Holders struct{ Members, Keys, Invites, Temporary int }

// Any reports whether deleting the role needs a replacement.
func (h Holders) Any() bool { return h.Members+h.Keys+h.Invites > 0 }

// ByRank returns every role with its holders, the highest rank first. It needs the right to see roles.
func (s *Service) ByRank(ctx context.Context, caller hubs.Caller) ([]Visible, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) ([]Visible, error) {
		if err := sc.Actor.MaySeeRoles(); err != nil {
			return nil, err
		}
		return AsVisible(sc, true, sc.Roles...)
	})
}

// List is open to every actor, and hides what the actor may not see.
func (s *Service) List(ctx context.Context, caller hubs.Caller, page models.Page, withHolders bool) (models.List[Visible], error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (list models.List[Visible], err error) {
		roles, err := sc.DB.ListRoles(sc.Hub.ID, page)
		if err != nil {
			return list, err
		}
		list.Total, list.Next = roles.Total, roles.Next
		list.Items, err = AsVisible(sc, withHolders, roles.Items...)
		return list, err
	})
}

// Get is open to every actor, and hides what the actor may not see.
func (s *Service) Get(ctx context.Context, caller hubs.Caller, id string, withHolders bool) (Visible, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (Visible, error) {
		role, err := sc.FindRole(id)
		if err != nil {
			return Visible{}, err
		}
		seen, err := AsVisible(sc, withHolders, role)
		if err != nil {
			return Visible{}, err
		}
		return seen[0], nil
	})
}

// AsVisible empties what the caller may not see of each role.
func AsVisible(sc *hubs.Scope, withHolders bool, roles ...models.Role) (seen []Visible, err error) {
	var counts HolderCounts
	if withHolders {
		if counts, err = CountHolders(sc); err != nil {
			return nil, err
		}
	}
	if slices.ContainsFunc(roles, func(role models.Role) bool { return role.ID != sc.Actor.Role.ID }) {
		sc.UsesToRead(access.RolesView, access.RolesManage)
	}
	seen = make([]Visible, len(roles))
	for i, role := range roles {
		seen[i].Role = role
		if sc.Actor.MaySeeRole(role.Access()) != nil {
			seen[i].Hidden, seen[i].AllCapabilities, seen[i].Capabilities, seen[i].Extra = true, false, []string{}, map[string]string{}
		} else if withHolders {
			seen[i].Holders = new(counts.of(role.ID))
		}
	}
	return seen, nil
}

// HolderCounts is Holders for every role.
type HolderCounts struct{ Members, Keys, Invites, temporary models.RoleCounts }

func (c HolderCounts) of(roleID string) Holders {
	return Holders{Members: c.Members[roleID], Keys: c.Keys[roleID], Invites: c.Invites[roleID], Temporary: c.temporary[roleID]}
}

// CountHolders counts the holders of every role.
func CountHolders(sc *hubs.Scope) (counts HolderCounts, err error) {
	if counts.Members, counts.Keys, counts.temporary, err = sc.DB.CountHolders(sc.Hub.ID, sc.Now); err != nil {
		return counts, err
	}
	valid, _, err := invites.ValidHandovers(sc)
	counts.Invites = models.RoleCounts{}
	for _, handover := range valid {
		counts.Invites[handover.RoleID] += handover.Count
	}
	return counts, err
}

// IDOf finds the id of a role that is named by its identifier. Every actor may know that.
func (s *Service) IDOf(ctx context.Context, caller hubs.Caller, ref hubs.RoleRef) (string, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (string, error) { return sc.RoleIDOf(ref) })
}
