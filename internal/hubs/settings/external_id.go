package settings

import (
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// ParseExternalID reads a hub's external id, and is nil for an empty text.
func ParseExternalID(text string) (*string, error) {
	id, err := input.Line("external_id", text, models.MaxExternalID)
	if err != nil || id == "" {
		return nil, err
	}
	return &id, nil
}

// HolderOfExternalID finds the live hub that has an external id, and keeps every other transaction from giving it to one.
func HolderOfExternalID(db models.DB, id string) (holder models.Hub, exists bool, err error) {
	if err := db.LockHubExternalID(id); err != nil {
		return holder, false, err
	}
	isHubID, err := db.IsHubID(id)
	if err != nil {
		return holder, false, err
	}
	if isHubID {
		return holder, false, fault.New(fault.Duplicate, "An external id can't be the id of a hub.").At("external_id")
	}
	holder, err = db.HubNamed(id)
	exists, err = models.Found(err)
	return holder, exists, err
}

func checkExternalIDFree(db models.DB, id string) error {
	_, taken, err := HolderOfExternalID(db, id)
	if taken {
		return fault.New(fault.Duplicate, "Another hub already has the external id {id}.", id).At("external_id")
	}
	return err
}
