package app

import (
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/decisions/cache"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/auditlog"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/lookup"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/people"
	"github.com/hubkeep/hubkeep/internal/hubs/portallinks"
	"github.com/hubkeep/hubkeep/internal/hubs/provisioning"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/hubs/reviews"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/rolesascode"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/hubs/suspension"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/internal/operator"
)

// Services is every operation, by the thing that it is about.
type Services struct {
	*hubs.Core
	Settings     *settings.Service
	Roles        *roles.Service
	Members      *members.Service
	Teams        *teams.Service
	Suspension   *suspension.Service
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
	Decisions    *decisions.Service
	Operator     *operator.Service
}

// NewServices puts them all on one core.
func NewServices(core *hubs.Core) *Services {
	return &Services{
		Core:         core,
		Settings:     &settings.Service{Core: core},
		Roles:        &roles.Service{Core: core},
		Members:      &members.Service{Core: core},
		Teams:        &teams.Service{Core: core},
		Suspension:   &suspension.Service{Core: core},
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
		Decisions:    &decisions.Service{Core: core, Cache: cache.New(core.Store.Reserved, cache.DefaultCapacity)},
		Operator:     &operator.Service{Core: core},
	}
}
