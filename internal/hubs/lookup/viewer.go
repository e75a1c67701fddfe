// Package lookup reads what a page or an answer needs besides its own subject: the viewer's rights, and related roles and people.
package lookup

import (
	"cmp"
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Viewer is an actor as it stands at one moment. Pages use it to offer only what
// operations would allow.
type Viewer struct {
	access.Actor
	Hub models.Hub
	// Roles is there to put to the rules. Show more than a name and a rank only where MaySeeRole allows.
	Roles models.Roles
	// Teams is all of the hub's, whose names and ranks every actor may see. It must not be changed.
	Teams *models.Teams
	Party models.Party
	// Member is set for a person, and Key for an API key.
	Member models.Member
	Key    models.Key
	// Token is the service token that calls, or through which the member does.
	Token *models.ServiceToken
	// SeesInvites says whether the list of invites is open to the actor.
	SeesInvites bool
	// Requests counts the requests for temporary roles that the actor could approve.
	Requests int
	// Leftovers is the features that the hub lacks, and of which it still has something to take away.
	Leftovers []access.Feature
}

// Viewer returns the actor's own standing. Anyone in the hub may ask.
func (s *Service) Viewer(ctx context.Context, caller hubs.Caller) (Viewer, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (Viewer, error) {
		seesInvites, err := invites.MayList(sc)
		requests, requestsErr := temporary.CountRequests(sc)
		leftovers, leftoversErr := leftoversOf(sc)
		// A page puts rules to the viewer after this transaction has ended.
		if !sc.Actor.IsKey && !sc.Actor.Role.IsOwner() {
			sc.ACLs()
		}
		return Viewer{
			Actor: sc.Actor, Hub: sc.Hub, Roles: sc.Roles, Teams: sc.Teams(), Party: caller.Party(),
			Member: sc.Member, Key: sc.Key, Token: caller.Token(), SeesInvites: seesInvites, Requests: requests, Leftovers: leftovers,
		}, cmp.Or(err, requestsErr, leftoversErr)
	})
}

// Shows reports whether a feature has its pages.
func (v Viewer) Shows(feature access.Feature) bool {
	return v.Has(feature) || slices.Contains(v.Leftovers, feature)
}

func leftoversOf(sc *hubs.Scope) (left []access.Feature, err error) {
	var hooks int
	var open []models.TemporaryRole
	if !sc.Actor.Has(access.Webhooks) {
		hooks, err = sc.DB.CountWebhooks(sc.Hub.ID)
	}
	if !sc.Actor.Has(access.TemporaryRoles) && err == nil {
		open, err = sc.DB.TemporaryRoles(sc.Hub.ID, models.TemporaryFilter{States: []models.TemporaryState{models.TemporaryRequested, models.TemporaryActive}}, sc.Now)
	}
	for feature, count := range map[access.Feature]int{access.Webhooks: hooks, access.TemporaryRoles: len(open), access.Teams: sc.Teams().Count(), access.Directory: len(sc.Hub.Directory), access.SSO: len(sc.Hub.SSO)} {
		if count > 0 && !sc.Actor.Has(feature) {
			left = append(left, feature)
		}
	}
	return left, err
}

// WhoAmI is Viewer for the API. A key gets itself with its flag, and none of what only pages need.
func (s *Service) WhoAmI(ctx context.Context, caller hubs.Caller) (Viewer, error) {
	if caller.Party().Type != models.ByKey {
		return s.Viewer(ctx, caller)
	}
	sc, err := s.OwnKey(ctx, caller)
	if err != nil {
		return Viewer{}, err
	}
	return Viewer{Actor: sc.Actor, Hub: sc.Hub, Roles: sc.Roles, Party: caller.Party(), Key: sc.Key}, nil
}
