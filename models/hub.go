package models

import (
	"bytes"
	"time"

	"gorm.io/gorm"

	"github.com/hubkeep/hubkeep/internal/input"
)

// Hub is one tenant.
type Hub struct {
	ID         string
	Name       string
	Identifier string
	// Fence stops servers of the first release. Without this field, GORM would read its column into Version here too.
	Fence string `gorm:"column:Version;->"`
	// ExternalID is the product's own id for this hub.
	ExternalID       *string
	StrictDelegation bool
	ForceTwoFactors  bool `gorm:"column:force_2fa"`
	// Locale is the language of its mails, and of its pages where nothing else says one. It may be empty.
	Locale string
	// Plan is an id in the catalog, or empty. Seats takes the place of the plan's, unless it is nil.
	Plan  string
	Seats *int
	// NoSupport keeps the product's staff from visiting.
	NoSupport bool
	Directory DirectoryState
	SSO       SSOState
	// SSOTwoFactors is the Owner's word that the hub's provider asks for a second factor. SSOJoinRoleID is empty unless newcomers may join through it.
	SSOTwoFactors bool
	SSOJoinRoleID string
	// Version rises with every change to anything in the hub.
	Version int64
	// ACLStamp is a new random id after each change to an ACL.
	ACLStamp string `gorm:"column:acl_stamp"`
	// TeamStamp is the same for teams themselves, whoever is in them. It is empty until the first team.
	TeamStamp string
	// ImportedRows counts the things that it was imported with, which have no audit entries of their own.
	ImportedRows int64
	// AuditSeq and AuditMAC are the head of the audit chain. AuditSeal signs them,
	// so that the head can't be moved back to hide the newest entries.
	AuditSeq  int64
	AuditMAC  []byte `gorm:"column:audit_mac"`
	AuditSeal []byte
	// While AuditMAC is QuietMAC, the log has gained nothing but the product's own events since it was QuietSince.
	QuietMAC   []byte `gorm:"column:quiet_mac"`
	QuietSince []byte
	Trimmed    Checkpoint `gorm:"embedded;embeddedPrefix:trimmed_"`
	Creator    Party      `gorm:"embedded;embeddedPrefix:creator_"`
	Tracked
	DeletedAt *time.Time
}

// TableName implements Row.
func (*Hub) TableName() string { return "hubs" }

// Head is the MAC of the newest audit entry that could bear on a decision.
func (h Hub) Head() []byte {
	if h.QuietMAC != nil && bytes.Equal(h.AuditMAC, h.QuietMAC) {
		return h.QuietSince
	}
	return h.AuditMAC
}

// PlansInUse lists the ids of those that live hubs have.
func (db DB) PlansInUse() ([]string, error) {
	return all[string](db.liveHubs().Table("hubs").Distinct("plan").Where("plan <> ''").Order("plan"))
}

func (db DB) liveHubs() *gorm.DB { return db.gorm.Where("hubs.deleted_at IS NULL") }

// Hub finds a hub that is not deleted.
func (db DB) Hub(id string) (Hub, error) { return oneByID[Hub](db.liveHubs(), "id", id) }

// A server that freezes or is cut off must not keep the lock from the others.
const lockHub = "SELECT *, set_config('idle_in_transaction_session_timeout', '30s', true) FROM hubs WHERE id = $1 AND deleted_at IS NULL FOR NO KEY UPDATE"

// LockHub finds a hub, and makes every other change to it wait for this transaction.
func (db DB) LockHub(id string) (Hub, error) {
	if !input.IsID(id) {
		return Hub{}, ErrNotFound
	}
	return lookUpOne[Hub](db, lockHub, id)
}

// HubsCalled finds hubs by id, identifier or name, for the operator.
func (db DB) HubsCalled(name string) ([]Hub, error) {
	return all[Hub](db.liveHubs().Where("id = ? OR identifier = ? OR fold(name) = fold(?)", name, name, name).Order("created_at"))
}

// JoinedHub is a hub in the list of one account.
type JoinedHub struct {
	ID       string
	Name     string
	RoleName string
	Rank     int
	// Suspended means that the hub is closed to the account.
	Suspended bool
}

// HubsOf lists an account's hubs by name.
func (db DB) HubsOf(accountID string) ([]JoinedHub, error) {
	return all[JoinedHub](db.joinedHubs().Where("m.account_id = ?", accountID).Order(joinedOrder).
		Select("h.id, h.name, r.name AS role_name, r.rank, m.suspended_at IS NOT NULL AS suspended"))
}

const joinedOrder = `fold(h.name) COLLATE "C", h.id`

func (db DB) joinedHubs() *gorm.DB {
	return db.gorm.Table("members m").Joins("JOIN hubs h ON h.id = m.hub_id").Joins("JOIN roles r ON r.hub_id = m.hub_id AND r.id = m.role_id")
}

// EmptyHub deletes everything in a hub but its audit log and its events.
func (db DB) EmptyHub(hubID string) error {
	err := db.gorm.Exec("DELETE FROM outbox WHERE id IN (SELECT mail_id FROM invites WHERE hub_id = ?)", hubID).Error
	for _, row := range []Row{&Resource{}, &Invite{}, &Key{}, &Directory{}, &Connection{}, &departure{}, &Domain{}, &SetupLink{}, &Team{}, &Member{}, &Role{}, &hubDefaults{}, &Webhook{}} {
		if err == nil {
			err = db.gorm.Where("hub_id = ?", hubID).Delete(row).Error
		}
	}
	return err
}

// AnyHub finds a hub, even a deleted one.
func (db DB) AnyHub(id string) (Hub, error) { return oneByID[Hub](db.gorm, "id", id) }

// LockAnyHub is LockHub for one that may be deleted.
func (db DB) LockAnyHub(id string) (Hub, error) {
	return oneByID[Hub](db.gorm.Clauses(forUpdate), "id", id)
}

// AllHubs lists every hub, deleted ones too, the oldest first.
func (db DB) AllHubs() ([]Hub, error) { return all[Hub](db.gorm.Order("created_at, id")) }

// SetHubRules stores the settings on which invites, keys and webhooks depend.
func (db DB) SetHubRules(hub Hub) error {
	return db.gorm.Model(&hub).Select("StrictDelegation", "ForceTwoFactors", "Plan", "SSO", "SSOTwoFactors").UpdateColumns(&hub).Error
}
