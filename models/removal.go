package models

// RecordRemoval remembers that someone in a hub removed the member with an external id. A trigger forgets it when a member has that id again.
func (db DB) RecordRemoval(hubID, externalID string) error {
	return db.gorm.Exec("INSERT INTO removals (hub_id, external_id) VALUES (?, ?) ON CONFLICT DO NOTHING", hubID, externalID).Error
}

// WasRemoved reports whether that has happened.
func (db DB) WasRemoved(hubID, externalID string) (bool, error) {
	return db.exists(db.gorm.Table("removals").Where("hub_id = ? AND external_id = ?", hubID, externalID))
}
