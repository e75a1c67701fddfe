// Package hubs is what every operation on a hub stands on. The operations themselves are in the
// packages below it, one for each thing that people manage.
//
// An operation gets at a hub only through Read or Write. Both take the Caller and load its rights
// afresh, and Write adds the audit entry in the same transaction.
package hubs

import (
	"crypto/sha256"
	"sync/atomic"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/audit"
	"github.com/hubkeep/hubkeep/internal/batch"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/memo"
	"github.com/hubkeep/hubkeep/internal/outbox"
	"github.com/hubkeep/hubkeep/internal/product"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/internal/usage"
	"github.com/hubkeep/hubkeep/internal/webhook"
	"github.com/hubkeep/hubkeep/models"
)

// Core is what all operations share.
type Core struct {
	Store    *models.Store
	Keyring  secrets.Keyring
	Catalog  *access.Catalog
	Accounts *accounts.Service
	// Outbox queues mail. Worker delivers it, and events.
	Outbox *mail.Outbox
	Worker *outbox.Worker
	// Sender sends to receivers, and knows which of them a hub may reach.
	Sender *webhook.Sender
	// Providers asks hubs' own, under the same guard.
	Providers sso.Fetcher
	Audit     audit.Chain
	Usage     *usage.Recorder
	Clock     models.Clock
	BaseURL   string
	// DNSServer is empty for the system's resolver.
	DNSServer string
	Product   product.Product
	Languages *i18n.Languages
	Limits    Limits
	// CacheSize is the bytes that decisions may keep in memory.
	CacheSize int
	// OtherCatalogs counts the running servers whose catalog is not this one's.
	OtherCatalogs atomic.Int64

	aclCache   hubCache[*access.ACLs]
	teamCache  hubCache[*models.Teams]
	roleCache  hubCache[models.Roles]
	hubRows    hubCache[models.Hub]
	noRequests hubCache[bool]
	exports    exports
	keyReads   batch.Batcher[*keyRead]
	// These give each hub its share.
	changes, reads, files Turns
	// counts remembers how many of something a hub had.
	counts memo.Map[[2]string, countAt]
	// callers remembers whose each secret is, by its hash. Operations check whether it still works.
	callers memo.Map[[sha256.Size]byte, Caller]
}

// FitMemos lets the server remember the keys and the uses of as many hubs as its cache holds.
func (s *Core) FitMemos() {
	s.callers.Max, s.Usage.Remembers = s.CacheSize/2000, s.CacheSize/120
}

// Limits bounds each hub.
type Limits struct {
	Roles, Members, LiveKeys, Resources int
	Teams, TeamsOfMember, Webhooks      int
	// ACLEntries counts teams and members in one ACL. Roles are bounded anyway.
	ACLEntries int
	// InvitesPerHour counts resending too. Zero turns it off.
	InvitesPerHour int
	// FileTime is how long a file of roles may take. It is less than a change waits.
	FileTime time.Duration
}

// DefaultLimits is what docs/reference/limits.md states.
var DefaultLimits = Limits{
	Roles: 1000, Members: 250_000, LiveKeys: 25_000, Resources: 250_000, Teams: 5000, TeamsOfMember: 200, ACLEntries: 1000, Webhooks: 20, InvitesPerHour: 20_000,
	FileTime: 24 * time.Second,
}

// The refusals of one more than a hub can have.
var (
	DomainLimit   = i18n.Noun{One: "A hub can have at most {n} domain.", Other: "A hub can have at most {n} domains."}
	KeyLimit      = i18n.Noun{One: "A hub can have at most {n} live API key.", Other: "A hub can have at most {n} live API keys."}
	MemberLimit   = i18n.Noun{One: "A hub can have at most {n} member.", Other: "A hub can have at most {n} members."}
	ResourceLimit = i18n.Noun{One: "A hub can have at most {n} resource.", Other: "A hub can have at most {n} resources."}
	RoleLimit     = i18n.Noun{One: "A hub can have at most {n} role.", Other: "A hub can have at most {n} roles."}
	TeamLimit     = i18n.Noun{One: "A hub can have at most {n} team.", Other: "A hub can have at most {n} teams."}
	WebhookLimit  = i18n.Noun{One: "A hub can have at most {n} webhook.", Other: "A hub can have at most {n} webhooks."}
)

// CheckLimit refuses one more of something of which the hub has its limit.
func CheckLimit(refusal i18n.Noun, have, limit int) error {
	if have >= limit {
		return fault.Of(fault.MaxExceeded, refusal.Count(limit))
	}
	return nil
}

// countAt is how many of something a hub had when its log was so long.
type countAt struct{ count, seq int64 }

// countMargin allows for a count in a transaction that deleted some, and was then rolled back.
const countMargin = 2000

// CheckRoom counts only when it must: each thing in a hub was imported or has an audit entry, so few entries since the last count leave room.
func (c *Change) CheckRoom(refusal i18n.Noun, limit int, count func() (int, error)) error {
	key, entries := [2]string{c.Hub.ID, string(refusal.One)}, c.Hub.AuditSeq+int64(c.earlier+len(c.more))
	if entries+c.Hub.ImportedRows < int64(limit) {
		return nil
	}
	if last, known := c.counts.Get(key); known && last.seq <= c.Hub.AuditSeq && last.count+entries-last.seq+countMargin < int64(limit) {
		return nil
	}
	have, err := count()
	if err != nil {
		return err
	}
	c.counts.Put(key, countAt{int64(have), c.Hub.AuditSeq})
	return CheckLimit(refusal, have, limit)
}
