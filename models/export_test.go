package models

// Run and Count let the tests of package models_test, which has the test kit, send SQL of their own.
func (db DB) Run(statement string) error { return db.gorm.Exec(statement).Error }

func (db DB) Count(query string) (n int, err error) {
	err = db.gorm.Raw(query).Scan(&n).Error
	return n, err
}
