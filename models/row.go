package models

import (
	"encoding/hex"
	"errors"
	"slices"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
)

// ErrNotFound is what a query for one row returns when there is none.
var ErrNotFound = errors.New("no such row")

const batchSize = 1000

// NewID returns 24 random hex characters.
func NewID() string { return hex.EncodeToString(secrets.Random(input.IDLength / 2)) }

// Clock tells the time. Tests set their own.
type Clock func() time.Time

// Now is the time as PostgreSQL will store it.
func (c Clock) Now() time.Time { return c().UTC().Truncate(time.Microsecond) }

// Row is a pointer to a struct that stands for a table's row.
type Row interface{ TableName() string }

// Stamps is when a row was made and last changed.
type Stamps struct {
	CreatedAt time.Time `gorm:"autoCreateTime:false"`
	UpdatedAt time.Time `gorm:"autoUpdateTime:false"`
}

// Tracked is the history of a hub or of something in it.
type Tracked struct {
	Stamps
	// Revision is the hub's version at the row's last change.
	Revision int64
}

// Touch records a change. The first one is the row's creation.
func (t *Tracked) Touch(now time.Time, version int64) {
	if t.CreatedAt.IsZero() {
		t.CreatedAt = now
	}
	t.UpdatedAt, t.Revision = now, version
}

// InHub is the primary key of everything that belongs to a hub.
type InHub struct {
	HubID string `gorm:"primaryKey"`
	ID    string `gorm:"primaryKey"`
}

// PartyType says what kind of party acted.
type PartyType string

// The kinds of party. A visitor holds an invite's link and has not signed in.
const (
	ByAccount  PartyType = "account"
	ByKey      PartyType = "api-key"
	ByOperator PartyType = "platform"
	ByVisitor  PartyType = "visitor"
	ByService  PartyType = "service-token"
	// BySupport is one of the product's staff on a visit. No row has it, since a visit changes nothing.
	BySupport PartyType = "support"
	// ByDirectory is a hub's own, and BySetupLink an IT admin who prepares it.
	ByDirectory PartyType = "directory"
	BySetupLink PartyType = "setup-link"
)

// Party is who created, sent or did something.
type Party struct {
	Type PartyType
	ID   string
}

// PublicType is the type as the API has it, where a service token counts as the operator who issued it.
func (p Party) PublicType() string {
	if p.Type == ByService || p.Type == ByDirectory || p.Type == BySetupLink {
		return string(ByOperator)
	}
	return string(p.Type)
}

// ZeroID stands where an id is due and there is none.
const ZeroID = "000000000000000000000000"

// Operator is whoever runs `hubkeep admin`.
var Operator = Party{Type: ByOperator, ID: ZeroID}

// prepared is for a statement about rows by their keys.
func prepared(query *gorm.DB) *gorm.DB {
	query = query.WithContext(query.Statement.Context) // That copies it.
	query.Statement.ConnPool = database.Prepared(query.Statement.ConnPool)
	return query
}

// Queuing has Insert, InsertAll and Update use database.Queue. It is for a transaction that any failure of theirs must end.
func (db DB) Queuing() DB {
	db.queues = true
	return db
}

// write sends or queues the statement that build makes.
func (db DB) write(build func(*gorm.DB) *gorm.DB) error {
	if !db.queues {
		return build(prepared(db.gorm)).Error
	}
	built := build(db.gorm.Session(&gorm.Session{DryRun: true}))
	if built.Error != nil {
		return built.Error
	}
	return database.Queue(db.gorm.Statement.Context, db.gorm.Statement.ConnPool, built.Statement.SQL.String(), built.Statement.Vars...)
}

// Insert adds a row.
func (db DB) Insert(row Row) error {
	return db.write(func(q *gorm.DB) *gorm.DB { return q.Create(row) })
}

// insertNew reports false, and leaves the transaction usable, if a unique key is taken.
func (db DB) insertNew(row Row) (bool, error) {
	result := db.gorm.Clauses(clause.OnConflict{DoNothing: true}).Create(row)
	return result.RowsAffected == 1, result.Error
}

// InsertAll adds many rows in few statements.
func InsertAll[T Row](db DB, rows []T) error {
	for batch := range slices.Chunk(rows, batchSize) {
		var err error
		if len(batch) < manyRows {
			err = db.write(func(q *gorm.DB) *gorm.DB { return q.Create(batch) })
		} else {
			err = insertAsJSON(db, batch, "")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Pointers is rows as InsertAll takes them.
func Pointers[T any](rows []T) []*T {
	pointers := make([]*T, len(rows))
	for i := range rows {
		pointers[i] = &rows[i]
	}
	return pointers
}

// Update writes every column, because GORM by itself skips zero values such as rank 0.
func (db DB) Update(row Row) error {
	return db.write(func(q *gorm.DB) *gorm.DB { return q.Model(row).Select("*").Updates(row) })
}

// Delete removes a row by its primary key.
func (db DB) Delete(row Row) error { return db.gorm.Delete(row).Error }

// forUpdate leaves the row's key free, so that rows referring to it can still be added.
var forUpdate = clause.Locking{Strength: "NO KEY UPDATE"}

// one is for a query by a key.
func one[T any](query *gorm.DB) (T, error) {
	var row T
	err := prepared(query).Take(&row).Error
	if errors.Is(err, gorm.ErrRecordNotFound) {
		err = ErrNotFound
	}
	return row, err
}

// oneByID takes an id from outside, which may be anything.
func oneByID[T any](query *gorm.DB, column, id string) (T, error) {
	if !input.IsID(id) {
		var none T
		return none, ErrNotFound
	}
	return one[T](query.Where(column+" = ?", id))
}

func all[T any](query *gorm.DB) ([]T, error) {
	rows := []T{}
	err := query.Find(&rows).Error
	return rows, err
}

func count(query *gorm.DB) (int, error) {
	var n int64
	err := query.Count(&n).Error
	return int(n), err
}

func (db DB) exists(query *gorm.DB) (bool, error) {
	var found bool
	err := db.gorm.Raw("SELECT EXISTS (?)", query.Select("1")).Scan(&found).Error
	return found, err
}

// ByID indexes rows.
func ByID[T any](rows []T, id func(T) string) map[string]T {
	indexed := make(map[string]T, len(rows))
	for _, row := range rows {
		indexed[id(row)] = row
	}
	return indexed
}

// OrElse puts another error in the place of ErrNotFound.
func OrElse(err, missing error) error {
	if errors.Is(err, ErrNotFound) {
		return missing
	}
	return err
}

// Found tells a missing row from a failure.
func Found(err error) (bool, error) { return err == nil, OrElse(err, nil) }
