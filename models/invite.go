package models

import (
	"time"

	"gorm.io/gorm"

	"github.com/hubkeep/hubkeep/internal/access"
)

// InviteState is where an invite stands.
type InviteState string

// The states of an invite. A void invite is one that its sender could not send now.
const (
	InvitePending  InviteState = "pending"
	InviteAccepted InviteState = "accepted"
	InviteDeclined InviteState = "declined"
	InviteRevoked  InviteState = "revoked"
	InviteExpired  InviteState = "expired"
	InviteVoid     InviteState = "void"
)

// ListedInviteStates leaves out accepted invites, which have become members.
var ListedInviteStates = []InviteState{InvitePending, InviteVoid, InviteExpired, InviteDeclined, InviteRevoked}

// Invite offers one role to one email address.
type Invite struct {
	InHub
	Email string
	// Name is the invited person's, if the sender gave it.
	Name   string
	RoleID string
	// Locale is the language of its mail, and then the member's. Empty is the hub's.
	Locale string
	// Teams is those that accepting joins.
	Teams access.TeamIDs `gorm:"column:team_ids"`
	// Outcome is empty while the invite is open, and its final state afterwards.
	Outcome   InviteState
	TokenHash []byte
	MailID    *string
	// Mailed says that the link went by mail only, so that accepting verifies the email address.
	Mailed     bool
	Sender     Party `gorm:"embedded;embeddedPrefix:sender_"`
	SenderName string
	// SenderGeneration is that of the sender's account at the time.
	SenderGeneration int
	ExpiresAt        time.Time
	Tracked

	// SenderRoleID is the role that the sender has now, or ShutOut, and is empty when they have gone.
	SenderRoleID string `gorm:"->"`
	// SenderMemberID and SenderTeams are set for an invite with teams, whose sender is a member.
	SenderMemberID string         `gorm:"->"`
	SenderTeams    access.TeamIDs `gorm:"->"`
	MailState      MailState      `gorm:"->"`
	MailProblem    string         `gorm:"->"`
	// State and VoidReason are worked out from the clock and the rules, and never stored.
	State      InviteState `gorm:"-"`
	VoidReason string      `gorm:"-"`
}

// TableName implements Row.
func (*Invite) TableName() string { return "invites" }

// IsOpen reports whether the invite can still be resent or revoked.
func (i Invite) IsOpen() bool { return i.Outcome == "" }

var senderRole = "coalesce(" + giverRole("sm", "invites.sender_generation") + ", sk.role_id, " + tokenRole("invites.sender_id") + ", '')"

// Handover is what the invite gives out, and who gives it.
func (i Invite) Handover() Handover {
	return Handover{GiverRoleID: i.SenderRoleID, RoleID: i.RoleID, Teams: i.Teams, GiverMemberID: i.SenderMemberID, GiverTeams: i.SenderTeams}
}

const senderMember = "CASE WHEN invites.team_ids <> '' THEN coalesce(sm.id::text, '') ELSE '' END"

var senderTeams = "CASE WHEN invites.team_ids <> '' THEN " + teamsOf("sm") + " ELSE '' END"

var inviteListing = listing{
	columns: "invites.*, " + senderRole + " AS sender_role_id, " + senderMember + " AS sender_member_id, " +
		senderTeams + " AS sender_teams, o.state AS mail_state, o.problem AS mail_problem",
	searched: []string{"invites.email", "invites.name"},
	sorts: map[string]string{
		"id": "invites.id", "recipient": "invites.email", "created": "invites.created_at",
		"updated": "invites.updated_at", "expires": "invites.expires_at",
	},
	byDefault: "-created", unique: "invites.id",
}

func (db DB) invites(hubID string, now time.Time) *gorm.DB {
	return withSenders(db.gorm.Model(&Invite{}), now).Joins("LEFT JOIN outbox o ON o.id = invites.mail_id").Where("invites.hub_id = ?", hubID)
}

func withSenders(invites *gorm.DB, now time.Time) *gorm.DB {
	return invites.
		Joins("JOIN hubs ON hubs.id = invites.hub_id").
		Joins("LEFT JOIN members sm ON sm.hub_id = invites.hub_id AND sm.account_id = invites.sender_id").
		Joins(`LEFT JOIN api_keys sk ON sk.hub_id = invites.hub_id AND sk.id = invites.sender_id
			AND sk.revoked_at IS NULL AND (sk.expires_at IS NULL OR sk.expires_at > ?)`, now)
}

func (db DB) fullInvites(hubID string, now time.Time) *gorm.DB {
	return db.invites(hubID, now).Select(inviteListing.columns)
}

// Invite finds an invite by its id.
func (db DB) Invite(hubID, id string, now time.Time) (Invite, error) {
	return oneByID[Invite](db.fullInvites(hubID, now), "invites.id", id)
}

// InviteByToken finds the invite that a link is for, in any hub.
func (db DB) InviteByToken(tokenHash []byte) (Invite, error) {
	return one[Invite](db.gorm.Where("token_hash = ?", tokenHash))
}

// OpenInvite finds the one open invite for an email address.
func (db DB) OpenInvite(hubID, email string, now time.Time) (Invite, error) {
	return one[Invite](db.fullInvites(hubID, now).Where("invites.email = ? AND invites.outcome = ''", email))
}

// KnownEmails finds which of some email addresses are a member's, or have an open invite.
func (db DB) KnownEmails(hubID string, emails []string) (map[string]bool, error) {
	rows, err := db.gorm.Raw(`SELECT asked FROM unnest(?::text[]) asked
		WHERE coalesce((SELECT true FROM members WHERE hub_id = ? AND email = asked LIMIT 1), (SELECT true FROM invites WHERE hub_id = ? AND email = asked AND outcome = ''))`,
		textArray(emails), hubID, hubID).Rows()
	known := map[string]bool{}
	return known, eachRow(rows, err, func() error {
		var email string
		err := rows.Scan(&email)
		known[email] = true
		return err
	})
}

// OpenInvitesWithRole lists the open invites that offer a role.
func (db DB) OpenInvitesWithRole(hubID, roleID string, now time.Time) ([]Invite, error) {
	return all[Invite](db.fullInvites(hubID, now).Where("invites.role_id = ? AND invites.outcome = ''", roleID).Order("invites.email"))
}

// UnexpiredInvites lists the invites that are pending or void, by email address.
func (db DB) UnexpiredInvites(hubID string, now time.Time) ([]Invite, error) {
	return all[Invite](db.fullInvites(hubID, now).Where("invites.outcome = '' AND invites.expires_at > ?", now).Order("invites.email"))
}

// UnexpiredInvitesBy is UnexpiredInvites for one sender.
func (db DB) UnexpiredInvitesBy(hubID, senderID string, now time.Time) ([]Invite, error) {
	return all[Invite](db.fullInvites(hubID, now).Where("invites.sender_id = ? AND invites.outcome = '' AND invites.expires_at > ?", senderID, now).Order("invites.email"))
}

// UnsentInvites returns a page of the open, unexpired ones whose mail has met a problem. senderID keeps one sender's, unless it is empty.
func (db DB) UnsentInvites(hubID, senderID string, page Page, now time.Time) (List[Invite], error) {
	query := db.invites(hubID, now).Where("invites.outcome = '' AND invites.expires_at > ? AND (o.state = 'failed' OR o.state = 'queued' AND o.problem <> '')", now)
	if senderID != "" {
		query = query.Where("invites.sender_id = ?", senderID)
	}
	return paged[Invite](query, inviteListing, page)
}

// HasSentInvites reports whether a member or key has an invite in the list.
func (db DB) HasSentInvites(hubID, senderID string) (bool, error) {
	return db.exists(db.gorm.Table("invites").Where("hub_id = ? AND sender_id = ? AND outcome <> 'accepted'", hubID, senderID))
}

// InviteHandovers groups the open, unexpired invites by their sender's role, and by what they give.
func (db DB) InviteHandovers(hubID string, now time.Time) ([]Handover, error) {
	// Grouping also comes first, since few people have sent most invites.
	groups := db.gorm.Table("invites").Select("hub_id, sender_id, sender_generation, role_id, team_ids, count(*) AS sent").
		Where("hub_id = ? AND outcome = '' AND expires_at > ?", hubID, now).Group("1, 2, 3, 4, 5")
	return all[Handover](withSenders(db.gorm.Table("(?) invites", groups), now).
		Select(senderRole + " AS giver_role_id, invites.role_id, invites.team_ids AS teams, " +
			senderMember + " AS giver_member_id, " + senderTeams + " AS giver_teams, sum(sent)::bigint AS count").
		Group("1, 2, 3, 4, 5"))
}

// InviteFilter narrows a list of invites.
type InviteFilter struct {
	States []InviteState
	// SenderID keeps one sender's invites, unless it is empty.
	SenderID string
	// Valid is the handovers that the rules still allow. Other open invites are void.
	Valid []Handover
	// NoneVoid says that Valid has them all, which spares judging each invite.
	NoneVoid bool
}

// ListInvites returns a page of invites.
func (db DB) ListInvites(hubID string, filter InviteFilter, page Page, now time.Time) (List[Invite], error) {
	isValid := gorm.Expr("true")
	if !filter.NoneVoid {
		isValid = gorm.Expr(senderRole+" || invites.role_id || invites.team_ids || "+senderMember+" = ANY(?::text[])", handoverKeys(filter.Valid))
	}
	query := db.invites(hubID, now).Where(`CASE
			WHEN invites.outcome <> '' THEN invites.outcome
			WHEN invites.expires_at <= ? THEN 'expired'
			WHEN ? THEN 'pending'
			ELSE 'void' END IN ?`, now, isValid, filter.States)
	if filter.SenderID != "" {
		query = query.Where("invites.sender_id = ?", filter.SenderID)
	}
	return paged[Invite](query, inviteListing, page)
}
