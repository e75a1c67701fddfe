package models

import (
	"context"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/input"
)

// HubFacts is what a decision needs of a hub itself.
type HubFacts struct {
	ID, Plan   string
	ExternalID *string
}

// Hub is as much of one as that.
func (h HubFacts) Hub() Hub { return Hub{ID: h.ID, ExternalID: h.ExternalID, Plan: h.Plan} }

// WholeHub is read by the function whole_hubs, which names its fields.
type WholeHub struct {
	HubFacts
	Head string
	// Rows is nil if the hub has too many.
	Rows *HubRows
}

// HubRows is all that decisions need of what is in a hub.
type HubRows struct {
	Roles     []access.Role
	Members   []NamedMember
	Keys      []KeyFacts
	Resources []ResourceFacts
}

// NamedMember is a member with the names by which they can be asked about.
type NamedMember struct {
	MemberFacts
	Email, AccountID, ExternalID string
	Active                       bool
}

// KeyFacts is what a decision needs of a key that is not revoked.
type KeyFacts struct {
	ID, Name, RoleID          string
	Networks                  input.Networks
	ExpiresAt, OldExpiresAt   *time.Time
	SecretHash, OldSecretHash []byte
	Imported, OldImported     bool
}

// Key is as much of one as that.
func (k KeyFacts) Key(hubID string) *Key {
	return &Key{
		InHub: InHub{HubID: hubID, ID: k.ID}, Name: k.Name, RoleID: k.RoleID, Networks: k.Networks, ExpiresAt: k.ExpiresAt, OldExpiresAt: k.OldExpiresAt,
		SecretHash: k.SecretHash, OldSecretHash: k.OldSecretHash, Imported: k.Imported, OldImported: k.OldImported,
	}
}

// WholeHubs reads live hubs by their ids or external ids, in one statement, with the rows of each that has at most so many. secrets is as from Heads.
func (s *Store) WholeHubs(ctx context.Context, names, secretIDs []string, mostRows int) (hubs map[string]WholeHub, secrets map[string]string, err error) {
	const query = "SELECT name, mac, facts FROM whole_hubs($1, $2) UNION ALL SELECT id, mac, NULL FROM heads_and_secrets($3)"
	hubs, secrets = map[string]WholeHub{}, map[string]string{}
	err = s.DB(ctx).lookUp(database.Lookup{SQL: query, Args: []any{names, mostRows, secretIDs}, Scan: func(rows pgx.Rows) error {
		var name string
		var mac, facts []byte
		if err := rows.Scan(&name, &mac, &facts); err != nil || facts == nil {
			secrets[name] = string(mac)
			return err
		}
		hub := WholeHub{Head: string(mac)}
		if json.Unmarshal(facts, &hub) != nil {
			hub.Rows = nil // An older release may have stored a year that JSON can't hold. That must fail no other hub.
		}
		hubs[name] = hub
		return nil
	}})
	return hubs, secrets, err
}
