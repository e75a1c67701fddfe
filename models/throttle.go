package models

import "time"

// Throttle counts attempts in a fixed window, for all servers together.
type Throttle struct {
	Name     []byte `gorm:"primaryKey"`
	Count    int
	ResetsAt time.Time
}

// TableName implements Row.
func (*Throttle) TableName() string { return "throttles" }

// CountAttempt adds one in a single statement, so that parallel attempts can't slip past a limit.
func (db DB) CountAttempt(name []byte, now time.Time, window time.Duration) (Throttle, error) {
	return db.CountAttempts(name, 1, now, window)
}

// CountAttempts is the same for any number. With none, it reads the count and locks it.
func (db DB) CountAttempts(name []byte, attempts int, now time.Time, window time.Duration) (Throttle, error) {
	var throttle Throttle
	err := prepared(db.gorm).Raw(`
		INSERT INTO throttles AS t (count, name, resets_at) VALUES (?, ?, ?)
		ON CONFLICT (name) DO UPDATE SET
			count     = CASE WHEN t.resets_at > ? THEN t.count ELSE 0 END + excluded.count,
			resets_at = CASE WHEN t.resets_at > ? THEN t.resets_at ELSE excluded.resets_at END
		RETURNING *`, attempts, name, now.Add(window), now, now).Scan(&throttle).Error
	return throttle, err
}

// UncountAttempt takes back one attempt.
func (db DB) UncountAttempt(name []byte) error {
	return db.gorm.Exec("UPDATE throttles SET count = count - 1 WHERE name = ? AND count > 0", name).Error
}

// ClearThrottle forgets every attempt.
func (db DB) ClearThrottle(name []byte) error {
	return db.gorm.Where("name = ?", name).Delete(&Throttle{}).Error
}
