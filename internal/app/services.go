package app

import (
	"log/slog"

	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/decisions/cache"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/activity"
	"github.com/hubkeep/hubkeep/internal/hubs/auditlog"
	"github.com/hubkeep/hubkeep/internal/hubs/bulk"
	"github.com/hubkeep/hubkeep/internal/hubs/connections"
	"github.com/hubkeep/hubkeep/internal/hubs/directory"
	"github.com/hubkeep/hubkeep/internal/hubs/dirsync"
	"github.com/hubkeep/hubkeep/internal/hubs/domains"
	"github.com/hubkeep/hubkeep/internal/hubs/feed"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/lookup"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/openid"
	"github.com/hubkeep/hubkeep/internal/hubs/people"
	"github.com/hubkeep/hubkeep/internal/hubs/plans"
	"github.com/hubkeep/hubkeep/internal/hubs/portallinks"
	"github.com/hubkeep/hubkeep/internal/hubs/provisioning"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/hubs/reviews"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/rolesascode"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/hubs/signin"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/operator"
	"github.com/hubkeep/hubkeep/internal/privacy"
)

// Services is every operation, by the thing that it is about.
type Services struct {
	*hubs.Core
	Settings     *settings.Service
	Roles        *roles.Service
	Members      *members.Service
	Teams        *teams.Service
	Bulk         *bulk.Service
	Invites      *invites.Service
	Keys         *keys.Service
	Resources    *resources.Service
	Temporary    *temporary.Service
	RolesAsCode  *rolesascode.Service
	AuditLog     *auditlog.Service
	Reviews      *reviews.Service
	Lookup       *lookup.Service
	People       *people.Service
	Provisioning *provisioning.Service
	PortalLinks  *portallinks.Service
	Plans        *plans.Service
	Domains      *domains.Service
	Directory    *directory.Service
	Sync         *dirsync.Service
	Connections  *connections.Service
	SignIn       *signin.Service
	OpenID       *openid.Service
	Activity     *activity.Service
	Feed         *feed.Service
	Webhooks     *webhooks.Service
	Courier      *webhooks.Courier
	Decisions    *decisions.Service
	Operator     *operator.Service
	Privacy      *privacy.Service
}

// NewServices puts them all on one core.
func NewServices(core *hubs.Core, log *slog.Logger) *Services {
	core.FitMemos()
	return &Services{
		Core:         core,
		Settings:     &settings.Service{Core: core},
		Roles:        &roles.Service{Core: core},
		Members:      &members.Service{Core: core},
		Teams:        &teams.Service{Core: core},
		Bulk:         &bulk.Service{Core: core},
		Invites:      &invites.Service{Core: core},
		Keys:         &keys.Service{Core: core},
		Resources:    &resources.Service{Core: core},
		Temporary:    &temporary.Service{Core: core},
		RolesAsCode:  &rolesascode.Service{Core: core},
		AuditLog:     &auditlog.Service{Core: core},
		Reviews:      &reviews.Service{Core: core},
		Lookup:       &lookup.Service{Core: core},
		People:       &people.Service{Core: core},
		Provisioning: &provisioning.Service{Core: core, Invites: &invites.Service{Core: core}},
		PortalLinks:  &portallinks.Service{Core: core},
		Plans:        &plans.Service{Core: core},
		Domains:      &domains.Service{Core: core},
		Directory:    &directory.Service{Core: core},
		Sync:         &dirsync.Service{Core: core},
		Connections:  &connections.Service{Core: core},
		SignIn:       &signin.Service{Core: core, Connections: &connections.Service{Core: core}},
		OpenID:       &openid.Service{Core: core},
		Activity:     &activity.Service{Core: core},
		Feed:         &feed.Service{Core: core},
		Webhooks:     &webhooks.Service{Core: core},
		Courier:      webhooks.NewCourier(core, log),
		Decisions:    &decisions.Service{Core: core, Cache: cache.New(core.Store.Reserved, core.CacheSize)},
		Privacy:      &privacy.Service{Core: core},
		Operator:     &operator.Service{Core: core},
	}
}
