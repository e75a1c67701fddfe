package signin

import (
	"cmp"
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/product"
	"github.com/hubkeep/hubkeep/models"
)

const maxOffers = 100

// IsOffered reports whether any hub has single sign-on.
func (s *Service) IsOffered(ctx context.Context) (bool, error) { return s.Store.DB(ctx).AnyHubHasSSO() }

// Hub finds one by its id or external id, if it has single sign-on. One for the product must have an external id.
func (s *Service) Hub(ctx context.Context, name string, forProduct bool) (models.Hub, error) {
	hub, err := s.Store.DB(ctx).HubNamed(name)
	if err == nil && (!hub.SSO.IsOn() || forProduct && hub.ExternalID == nil) {
		err = models.ErrNotFound
	}
	return hub, models.OrElse(err, hubs.ErrNoSSO)
}

// HubsFor is for anyone, and so goes by the email address's domain alone.
func (s *Service) HubsFor(ctx context.Context, field, email string, forProduct bool) ([]models.Hub, error) {
	email, err := input.Email(field, email)
	if err != nil {
		return nil, err
	}
	found, err := s.Store.DB(ctx).HubsWithSSOFor(email, false, maxOffers)
	return slices.DeleteFunc(found, func(hub models.Hub) bool { return forProduct && hub.ExternalID == nil }), err
}

// Offer is a hub that has single sign-on for a person.
type Offer struct {
	Hub models.Hub
	// Required says that they get in no other way.
	Required bool
}

// Discover takes a token with the scope provision. It leaves out hubs without an external id.
func (s *Service) Discover(ctx context.Context, caller hubs.Caller, email string) (offers []Offer, err error) {
	email, emailErr := input.Email("email", email)
	if err := cmp.Or(caller.NeedsScope(access.ScopeProvision), emailErr); err != nil {
		return nil, err
	}
	db := s.Store.DB(ctx)
	found, err := db.HubsWithSSOFor(email, true, maxOffers)
	if err != nil {
		return nil, err
	}
	for _, hub := range found {
		if hub.ExternalID == nil {
			continue
		}
		owner, err := db.Owner(hub.ID)
		if err != nil {
			return nil, err
		}
		offers = append(offers, Offer{hub, hub.SSO == models.SSORequired && owner.Email != email})
	}
	return offers, nil
}

// ProductURL is where a sign-in that the provider began starts anew. It is empty if no product knows the hub.
func (s *Service) ProductURL(hub models.Hub) string {
	switch p := s.Product; {
	case hub.ExternalID == nil:
		return ""
	case p.SSOURL != "":
		return product.Fill(p.SSOURL, "{hub}", *hub.ExternalID)
	default:
		return cmp.Or(p.URL, p.EntryURL(*hub.ExternalID, "", false))
	}
}
