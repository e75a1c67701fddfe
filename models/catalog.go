package models

import "gorm.io/gorm/clause"

// RecordedCatalog is the catalog that the servers run with. File is nil for the built-in one.
type RecordedCatalog struct {
	Hash string
	File []byte
}

// TableName implements Row.
func (*RecordedCatalog) TableName() string { return "catalog" }

// RecordedCatalog is empty if none is recorded. The database need not be migrated.
func (db DB) RecordedCatalog() (recorded RecordedCatalog, err error) {
	if hasTable, err := db.hasTable("catalog"); !hasTable {
		return recorded, err
	}
	err = db.gorm.Limit(1).Find(&recorded).Error
	return recorded, err
}

// RecordCatalog replaces the record.
func (db DB) RecordCatalog(catalog RecordedCatalog) error {
	return db.gorm.Clauses(clause.OnConflict{Columns: []clause.Column{{Name: "singleton"}}, UpdateAll: true}).Create(&catalog).Error
}

// IsRecordedCatalogInUse reports whether any running server has it.
func (db DB) IsRecordedCatalogInUse(servers []Server) (bool, error) {
	var hashes textArray
	for _, server := range servers {
		hashes = append(hashes, server.CatalogHash)
	}
	return db.exists(db.gorm.Table("catalog").Where("hash = ANY(?::text[])", hashes))
}

func (db DB) hasTable(name string) (bool, error) {
	return db.exists(db.gorm.Table("pg_tables").Where("schemaname = current_schema() AND tablename = ?", name))
}
