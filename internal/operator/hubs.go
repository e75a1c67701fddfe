package operator

import (
	"context"
	"errors"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/models"
)

// ListHubs searches the names, identifiers and external ids of the live hubs, or else of the deleted ones.
func (s *Service) ListHubs(ctx context.Context, search string, deleted bool) ([]models.HubSummary, error) {
	return s.Store.DB(ctx).HubSummaries("", search, deleted)
}

// HubDetails is one hub, with what is in it.
type HubDetails struct {
	models.HubSummary
	models.HubContents
}

// ShowHub takes an id, an external id, an identifier or a name.
func (s *Service) ShowHub(ctx context.Context, name string) (HubDetails, error) {
	hub, err := s.hubCalled(ctx, name)
	if err != nil {
		return HubDetails{}, err
	}
	db := s.Store.DB(ctx)
	summaries, summaryErr := db.HubSummaries(hub.ID, "", false)
	contents, contentsErr := db.HubContents(hub.ID, s.Clock.Now())
	if err := errors.Join(summaryErr, contentsErr); err != nil {
		return HubDetails{}, err
	}
	if len(summaries) == 0 {
		return HubDetails{}, fault.New(fault.NotFound, "The hub has just been deleted.")
	}
	return HubDetails{summaries[0], contents}, nil
}
