package models

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"net/url"
	"slices"
	"strings"

	"gorm.io/gorm"
)

// The queries in this file find where a person appears, in every hub.

// Mentions is everything by which rows can be told to be about one person.
type Mentions struct {
	// AccountIDs and MemberIDs include those that are deleted. KeyIDs is the keys whose secrets they saw.
	AccountIDs, MemberIDs, KeyIDs []string
	// Emails is the addresses that they have had, and that no other account has now.
	Emails []string
	// Labels is each name with its email address, as Member.Label writes them.
	Labels []string
	// OthersLabels is those of other accounts, from when they had one of the email addresses.
	OthersLabels []string
	// Names is all that they went by. FullNames is those that can mean nobody and nothing else.
	Names, FullNames []string
	IPs              []string
}

// EmailSpellings is the addresses as they are, and as URLs have them.
func (t Mentions) EmailSpellings() (spellings []string) {
	for _, email := range t.Emails {
		escaped := url.QueryEscape(email)
		// JavaScript leaves an apostrophe as it is.
		spellings = append(spellings, email, escaped, strings.ReplaceAll(escaped, "%27", "'"))
	}
	return slices.Compact(spellings)
}

var likeEscapes = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

// mentions is SQL that takes patterns. It finds more than there is, and the caller looks closer.
func mentions(text string) string {
	return `lower((` + text + `) COLLATE "C") LIKE ANY(CAST(@patterns AS text[]))`
}

// patterns matches each text as it is, as PostgreSQL writes it in JSON, and as Go does.
func patterns(texts ...[]string) sql.NamedArg {
	var forms []string
	for _, text := range slices.Concat(texts...) {
		var plain bytes.Buffer
		encoder := json.NewEncoder(&plain)
		encoder.SetEscapeHTML(false)
		_ = encoder.Encode(text) // A string can't fail.
		escaped, _ := json.Marshal(text)
		forms = append(forms, text, strings.ToLower(text), plain.String()[1:plain.Len()-2], string(escaped[1:len(escaped)-1]))
	}
	for i, form := range forms {
		forms[i] = "%" + likeEscapes.Replace(lowerASCII(form)) + "%"
	}
	slices.Sort(forms)
	return sql.Named("patterns", textArray(slices.Compact(forms)))
}

// lowerASCII is PostgreSQL's lower in the collation "C".
func lowerASCII(text string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'A' && r <= 'Z' {
			return r - 'A' + 'a'
		}
		return r
	}, text)
}

const entryText = "actor_name || ' ' || target_name || ' ' || refusal || ' ' || changes::text"

// Mention is one way in which the audit log names a person. Its parts that are about others are empty.
type Mention struct {
	HubID, ActorID, ActorName, IP string
	MemberID, MemberName, KeyID   string
	// Changes is set where their name or email address changed.
	Changes Changes `gorm:"serializer:json"`
}

// MentionsOf reads every log once, and gives each different one.
func (db DB) MentionsOf(t Mentions) (found []Mention, err error) {
	// Whoever is refused another's invite is recorded with that invite's id, which becomes the other's membership.
	const notRefusedJoining = "(event <> 'hub.membership.create' OR refusal = '')"
	// A label ends in an email address, and a visitor goes by one.
	emailIn := func(label string) string { return "rtrim(reverse(split_part(reverse(" + label + "), '<', 1)), '>')" }
	err = db.gorm.Raw(`
		SELECT DISTINCT hub_id,
			CASE WHEN by_them AND actor_type = 'account' THEN actor_id ELSE '' END AS actor_id,
			CASE WHEN by_them THEN actor_name ELSE '' END AS actor_name, CASE WHEN by_them THEN ip ELSE '' END AS ip,
			CASE WHEN about_them THEN target_id ELSE '' END AS member_id, CASE WHEN about_them THEN target_name ELSE '' END AS member_name,
			CASE WHEN by_them AND refusal = '' AND event IN ('hub.apikey.create', 'hub.apikey.rotate') THEN target_id ELSE '' END AS key_id,
			CASE WHEN about_them AND refusal = '' AND (jsonb_contains(changes, '[{"field": "address"}]') OR jsonb_contains(changes, '[{"field": "name"}]'))
				THEN changes ELSE '[]' END AS changes
		FROM (
			SELECT *, actor_id = ANY(CAST(@accounts AS text[]))
					OR actor_type IN ('account', 'visitor') AND `+emailIn("actor_name")+` = ANY(CAST(@emails AS text[])) AS by_them,
				target_type = 'hub.membership' AND `+notRefusedJoining+` AND (target_id = ANY(CAST(@members AS text[]))
					OR `+emailIn("target_name")+` = ANY(CAST(@emails AS text[]))) AS about_them
			FROM audit_entries
			WHERE actor_id = ANY(CAST(@accounts AS text[])) OR target_id = ANY(CAST(@members AS text[])) OR `+mentions(entryText)+`) seen`,
		sql.Named("accounts", textArray(t.AccountIDs)), sql.Named("members", textArray(t.MemberIDs)), sql.Named("emails", textArray(t.Emails)),
		patterns(t.EmailSpellings())).Scan(&found).Error
	return found, err
}

// textColumn is one in which people type text, or that keeps someone's label.
type textColumn struct{ table, column string }

var textColumns = []textColumn{
	{"hubs", "name"}, {"roles", "name"}, {"roles", "description"}, {"teams", "name"}, {"teams", "description"}, {"resources", "name"}, {"api_keys", "name"},
	{"invites", "sender_name"}, {"temporary_roles", "reason"}, {"temporary_roles", "decider_name"}, {"webhooks", "setter_name"}, {"members", "recipient"},
	{"teams", "group_name"},
}

func (c textColumn) hub() string {
	if c.table == "hubs" {
		return "id"
	}
	return "hub_id"
}

// HubsThatName lists the hubs in which anything but the audit log has a person's email address or account.
func (db DB) HubsThatName(t Mentions) (ids []string, err error) {
	queries := []string{
		"SELECT hub_id::text FROM members WHERE account_id = ANY(CAST(@accounts AS text[]))",
		"SELECT hub_id FROM api_keys WHERE witness_id = ANY(CAST(@accounts AS text[])) OR old_witness_id = ANY(CAST(@accounts AS text[]))",
		"SELECT id FROM hubs WHERE creator_id = ANY(CAST(@accounts AS text[]))",
		"SELECT hub_id FROM invites WHERE email = ANY(CAST(@emails AS text[]))",
		"SELECT hub_id FROM directory_users WHERE email = ANY(CAST(@emails AS text[]))",
		"SELECT hub_id FROM departures WHERE email = ANY(CAST(@emails AS text[]))",
		"SELECT hub_id FROM directory_failures WHERE " + mentions("request || problem"),
		"SELECT hub_id FROM events WHERE " + mentions("payload"),
	}
	for _, c := range textColumns {
		queries = append(queries, "SELECT "+c.hub()+" FROM "+c.table+" WHERE "+mentions(c.column))
	}
	err = db.gorm.Raw(strings.Join(queries, " UNION "), sql.Named("accounts", textArray(t.AccountIDs)), sql.Named("emails", textArray(t.Emails)), patterns(t.EmailSpellings())).Scan(&ids).Error
	return ids, err
}

// LabelsOfAccount finds those that invites and webhooks have kept, which outlast the audit log's retention.
func (db DB) LabelsOfAccount(id string) (labels []string, err error) {
	err = db.gorm.Raw(`SELECT sender_name FROM invites WHERE sender_type = 'account' AND sender_id = ?
		UNION SELECT setter_name FROM webhooks WHERE setter_type = 'account' AND setter_id = ?`, id, id).Scan(&labels).Error
	return labels, err
}

// MembershipsOfAccounts finds them in every hub, whatever their state.
func (db DB) MembershipsOfAccounts(accountIDs []string) ([]Member, error) {
	return all[Member](db.gorm.Select(memberListing.columns).Where("account_id = ANY(?::text[])", textArray(accountIDs)).Order("hub_id"))
}

// IsMembership reports whether a hub still has this one.
func (db DB) IsMembership(hubID, id string) (bool, error) {
	return db.exists(db.gorm.Table("members").Where("hub_id = ? AND id = ?::text", hubID, id))
}

// KeysOfAccounts finds the keys whose secrets they saw, in every hub and whatever their state.
func (db DB) KeysOfAccounts(accountIDs []string) ([]Key, error) {
	return all[Key](db.gorm.Where("witness_id = ANY(?::text[]) OR old_witness_id = ANY(?::text[])", textArray(accountIDs), textArray(accountIDs)).Order("hub_id, created_at"))
}

// SessionsOfAccounts includes those that have run out.
func (db DB) SessionsOfAccounts(accountIDs []string) ([]Session, error) {
	return all[Session](db.gorm.Where("account_id = ANY(?::text[])", textArray(accountIDs)).Order("created_at"))
}

// IdentitiesOf finds an account's, at every provider.
func (db DB) IdentitiesOf(accountID string) ([]Identity, error) {
	return all[Identity](db.gorm.Where("account_id = ?", accountID).Order("created_at"))
}

// InvitesTo finds those to an email address, in every hub.
func (db DB) InvitesTo(email string) ([]Invite, error) {
	return all[Invite](db.gorm.Where("email = ?", email).Order("created_at"))
}

// IsNameInUse reports whether another account has a name, or a role or a team in one of some hubs.
func (db DB) IsNameInUse(name string, ownAccountIDs, hubIDs []string) (bool, error) {
	inHubs := func(table string) *gorm.DB {
		return db.gorm.Table(table).Select("name").Where("hub_id = ANY(?::text[])", textArray(hubIDs))
	}
	others := db.gorm.Table("accounts").Select("name").Where("id <> ALL(?::text[])", textArray(ownAccountIDs))
	return db.exists(db.gorm.Table("(? UNION ALL ? UNION ALL ?) named", others, inHubs("roles"), inHubs("teams")).Where("fold(name) = fold(?)", name))
}

// EntriesOfPerson walks those of a hub that an account made, or that are about one of some memberships.
func (db DB) EntriesOfPerson(hubID, accountID string, memberIDs []string, after, upTo int64) ([]AuditEntry, error) {
	// What they changed in anything else is not theirs to have, and may be large.
	columns := "hub_id, time, event, actor_id, actor_name, ip, target_id, refusal, CASE WHEN target_id = ANY(?::text[]) THEN changes ELSE '[]' END AS changes"
	return all[AuditEntry](db.gorm.Select(columns, textArray(memberIDs)).Where("hub_id = ? AND seq > ? AND seq <= ?", hubID, after, upTo).
		Where("actor_id = ? OR target_id = ANY(?::text[])", accountID, textArray(memberIDs)).Order("seq"))
}
