package reviews

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// Usage is what one role has used so far, however short the time.
type Usage struct {
	Role models.Role
	// Capabilities has each that the role has, with its last use. That is zero for one that was never used.
	Capabilities []access.Right
}

// Usage needs the right to see roles, except for the actor's own.
func (s *Service) Usage(ctx context.Context, caller hubs.Caller, roleID string) (Usage, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (Usage, error) {
		role, err := sc.FindRole(roleID)
		if err := cmp.Or(err, sc.Actor.MaySeeRole(role.Access())); err != nil {
			return Usage{}, err
		}
		all, err := usageOf(sc, models.Roles{role})
		return all[0], err
	})
}

func usageOf(sc *hubs.Scope, roles models.Roles) ([]Usage, error) {
	uses, err := sc.DB.LastUses(sc.Hub.ID, roles)
	hooks, hooksErr := sc.DB.WebhooksOn(sc.Hub.ID, sc.Now)
	// A webhook stands on these all the time, and pauses without them.
	for _, hook := range slices.DeleteFunc(hooks, func(hook models.Webhook) bool { return sc.WhyPaused(hook) != "" }) {
		for _, capability := range []string{access.WebhooksManage, access.AuditLogView} {
			uses[models.Use{HubID: sc.Hub.ID, HolderID: hook.SetterRoleID, Capability: capability}] = sc.Now
			uses[models.Use{HubID: sc.Hub.ID, HolderID: hook.SeenByRoleID, Capability: capability}] = sc.Now
		}
	}
	all := make([]Usage, len(roles))
	for i, role := range roles {
		all[i].Role = role
		for _, id := range sc.Catalog.Expand(role.Access().Capabilities) {
			all[i].Capabilities = append(all[i].Capabilities, access.Right{Name: id, UsedAt: uses[models.Use{HubID: sc.Hub.ID, HolderID: role.ID, Capability: id}]})
		}
	}
	return all, errors.Join(err, hooksErr)
}
