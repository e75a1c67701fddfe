package api

import (
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

type keyAnswer = answer[wire.One[wire.APIKey]]

func keyShape(key models.Key, refs *references) wire.APIKey {
	shaped := wire.APIKey{
		Object: object(key.InHub, key.Stamps, string(key.State)), Name: key.Name, RoleID: refs.role(key.RoleID), IPs: key.Networks.Strings(),
		ExpiresAt: key.ExpiresAt, Flagged: key.Flag != "", Creator: refs.party(key.Creator), Secret: key.Hint, FlagReason: key.Flag, Imported: key.Imported,
	}
	if issuer, byKey := key.IssuerKey(); byKey {
		shaped.MadeBy.Value = &wire.Named{ID: issuer.ID, Type: string(models.ByKey), Name: issuer.Name}
	}
	if key.LastUsedAt != nil {
		shaped.LastUsed = wire.LastUse{Time: *key.LastUsedAt, IP: key.LastUsedIP}
	}
	if key.Overlapping {
		shaped.OldSecretExpiresAt = key.OldExpiresAt
	}
	switch key.State {
	case models.KeyExpired:
		shaped.State.Changed = *key.ExpiresAt
	case models.KeyRevoked:
		shaped.State.Changed, shaped.Events.Deleted = *key.RevokedAt, *key.RevokedAt
	}
	return shaped
}

func issuedKeyShape(issued keys.Issued, refs *references) wire.APIKey {
	shaped := keyShape(issued.Key, refs)
	shaped.Secret = issued.Secret
	return shaped
}

type keysQuery struct {
	Listing
	Able
	RoleID  string `query:"filter[role]" doc:"A role's id or identifier"`
	Flagged bool   `query:"filter[flagged]" doc:"Keep only flagged keys"`
}

func listKeys(c call, in *keysQuery) (*answer[wire.Many[wire.APIKey]], error) {
	roleID, err := c.filteredRole(in.RoleID)
	if err != nil {
		return nil, err
	}
	wanted, err := states(in.Filtering, models.KeyStates, models.KeyLive, models.KeyExpired)
	if err != nil {
		return nil, err
	}
	keys, err := c.Keys.List(c.ctx, c.caller, keys.Filter{States: wanted, RoleID: roleID, OnlyFlagged: in.Flagged, Can: in.permission()}, in.page())
	return many(c, in.Including, keys, pointAt("?filter[on]", fault.NoResource, err), keyShape)
}

func showKey(c call, in *Showing) (*keyAnswer, error) {
	key, err := c.Keys.Get(c.ctx, c.caller, in.ID)
	return one(c, in.Including, key, err, keyShape)
}

func expiry(field wire.Field[time.Time]) *keys.Expiry {
	if field.Null {
		return &keys.Expiry{}
	}
	if field.Present {
		return &keys.Expiry{At: &field.Value}
	}
	return nil
}

func (c call) keyEdit(given wire.KeyInput) (keys.Edit, error) {
	roleID, err := c.chosenRole(given.RoleID.Given(), given.Role)
	return keys.Edit{Name: given.Name.Given(), RoleID: roleID, IPs: given.IPs.Given(), Expiry: expiry(given.ExpiresAt)}, err
}

type keyCreation struct {
	Keyed
	Body body[wire.NewKeyInput]
}

func createKey(c call, in *keyCreation) (*keyAnswer, error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	edit, err := c.keyEdit(given.KeyInput)
	if err != nil {
		return nil, err
	}
	if given.SHA256 != nil || given.Hint != nil {
		issued, err := c.Keys.Import(c.ctx, c.caller, edit, keys.Deployed{SHA256: hubs.OrEmpty(given.SHA256), Hint: hubs.OrEmpty(given.Hint)})
		return one(c, Including{}, issued, err, issuedKeyShape)
	}
	issued, err := c.Keys.Create(c.ctx, c.caller, edit)
	return one(c, Including{}, issued, err, issuedKeyShape)
}

type keyChange struct {
	ByID
	Body body[wire.KeyInput]
}

func updateKey(c call, in *keyChange) (*keyAnswer, error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	edit, err := c.keyEdit(given)
	if err != nil {
		return nil, err
	}
	key, err := c.Keys.Update(c.ctx, c.caller, in.ID, edit)
	return one(c, Including{}, key, err, keyShape)
}

type keyRotation struct {
	ByID
	Body *body[wire.RotationInput]
}

func rotateKey(c call, in *keyRotation) (*keyAnswer, error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	rotation := keys.Rotation{Ends: hubs.Ending(given.Ends), Expiry: expiry(given.ExpiresAt)}
	if given.OverlapSeconds != nil {
		rotation.Overlap = time.Duration(*given.OverlapSeconds) * time.Second
	} else if given.Ends != "" {
		return nil, fault.Missing("overlap_seconds", "With ends, say how long the other secret still works. Without an overlap, both end.")
	}
	issued, err := c.Keys.Rotate(c.ctx, c.caller, in.ID, rotation)
	return one(c, Including{}, issued, err, issuedKeyShape)
}

type keyRevocation struct {
	ByID
	Revoking
}

func revokeKey(c call, in *keyRevocation) (*keyAnswer, error) {
	revoked, err := c.Keys.RevokeWithMade(c.ctx, c.caller, in.ID, keys.Choice{All: in.RevokeKeys})
	return one(c, Including{}, revoked.Key, err, keyShape)
}
