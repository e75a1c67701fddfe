package models

import (
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
)

// PortalSession is a portal link, and once that is opened the sign-in to one hub that it began.
type PortalSession struct {
	ID, HubID string
	// MemberID is nil for a support visit, which has the visitor's name and email address instead.
	MemberID                  *string
	SupportName, SupportEmail string
	// TokenID is the service token that asked for the link. It is nil for a sign-in through the hub's provider, which has no link.
	TokenID *string
	// SSO says that the member came through that provider, here or in the product.
	SSO           bool
	LinkHash      []byte
	LinkExpiresAt time.Time
	// CookieHash is nil until the link is opened.
	CookieHash []byte
	// Page is a path under the hub.
	Page, ReturnURL string
	// Locale is the language of its pages, or empty.
	Locale string
	// FreshUntil is for how long the product's check of who they are counts.
	FreshUntil, EndsAt, LastSeenAt time.Time
}

// TableName implements Row.
func (*PortalSession) TableName() string { return "portal_sessions" }

// PortalSessionByLink finds one whether or not its link still works.
func (db DB) PortalSessionByLink(linkHash []byte) (PortalSession, error) {
	return one[PortalSession](db.gorm.Where("link_hash = ?", linkHash))
}

// OpenPortalLink uses a link up, and reports whether it still worked. Of two at once, one wins.
func (db DB) OpenPortalLink(id string, cookieHash []byte, now time.Time) (bool, error) {
	result := db.gorm.Exec("UPDATE portal_sessions SET cookie_hash = ?, last_seen_at = ? WHERE id = ? AND cookie_hash IS NULL AND link_expires_at > ?", cookieHash, now, id, now)
	return result.RowsAffected == 1, result.Error
}

// PortalSessionByCookie finds a sign-in to a hub that has not run out, and was used after seenAfter.
func (db DB) PortalSessionByCookie(hubID string, cookieHash []byte, now, seenAfter time.Time) (PortalSession, error) {
	return oneByID[PortalSession](db.gorm.Where("cookie_hash = ? AND ends_at > ? AND last_seen_at > ?", cookieHash, now, seenAfter), "hub_id", hubID)
}

// HasPortalSession reports whether a sign-in has not been ended.
func (db DB) HasPortalSession(id string) (bool, error) {
	return db.exists(db.gorm.Table("portal_sessions").Where("id = ?", id))
}

// TouchPortalSession records activity.
func (db DB) TouchPortalSession(id string, now time.Time) error {
	return db.gorm.Exec("UPDATE portal_sessions SET last_seen_at = ? WHERE id = ?", now, id).Error
}

// EndSupportVisits ends a hub's, and their unused links.
func (db DB) EndSupportVisits(hubID string) error {
	return db.gorm.Where("hub_id = ? AND member_id IS NULL", hubID).Delete(&PortalSession{}).Error
}

// HasTokenWith reports whether any service token that is not revoked has a scope.
func (db DB) HasTokenWith(scope access.Scope) (bool, error) {
	return db.exists(db.gorm.Table("service_tokens").Where("revoked_at IS NULL AND jsonb_exists(scopes, ?)", scope))
}

// DeletePortalSessions ends a member's link sign-ins and unused links, and counts them.
func (db DB) DeletePortalSessions(hubID, memberID string) (int, error) {
	result := db.gorm.Where("hub_id = ? AND member_id = ?", hubID, memberID).Delete(&PortalSession{})
	return int(result.RowsAffected), result.Error
}
