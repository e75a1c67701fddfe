package keys

import (
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// Revoke needs api-keys-manage and a lower rank. Revoking again changes nothing.
func (s *Service) Revoke(ctx context.Context, caller hubs.Caller, id string) (models.Key, error) {
	revoked, err := s.RevokeWithMade(ctx, caller, id, Choice{})
	return revoked.Key, err
}

// Revoked is a key that was revoked, and what became of the keys that it had made.
type Revoked struct {
	models.Key
	Counts
}

// RevokeWithMade is Revoke, and also revokes the chosen ones of the keys that it made, even if it was revoked before.
func (s *Service) RevokeWithMade(ctx context.Context, caller hubs.Caller, id string, made Choice) (Revoked, error) {
	return hubs.Write(ctx, s.Core, caller, models.KeyDeleted, func(c *hubs.Change) (Revoked, error) {
		key, err := Find(c.Scope, id)
		if err != nil {
			return Revoked{}, err
		}
		c.SetTarget(hubs.KeyTarget(key))
		c.SetChanges(c.RoleChange(key.RoleID, ""))
		if err := c.Actor.MayManageKey(c.Roles.Of(key.RoleID)); err != nil {
			return Revoked{}, err
		}
		keys, err := c.DB.KeysMadeBy(c.Hub.ID, key.ID, c.Now)
		if err != nil {
			return Revoked{}, err
		}
		counts, err := RevokeChosen(c, keys, made)
		if err != nil {
			return Revoked{}, err
		}
		if key.State == models.KeyRevoked {
			c.Unchanged = !c.HasParts()
			c.RecordOnlyParts()
		} else {
			err = revoke(c, &key)
		}
		return Revoked{key, counts}, err
	})
}

// MadeBy lists the live keys that revoking a key would flag. It needs api-keys-manage.
func (s *Service) MadeBy(ctx context.Context, caller hubs.Caller, id string) ([]models.Key, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) ([]models.Key, error) {
		if err := sc.Actor.MaySeeKeys(); err != nil {
			return nil, err
		}
		made, err := sc.DB.KeysMadeBy(sc.Hub.ID, id, sc.Now)
		for i := range made {
			sc.SetKeyState(&made[i])
		}
		return made, err
	})
}

func revoke(c *hubs.Change, key *models.Key) error {
	key.RevokedAt = &c.Now
	c.SetKeyState(key)
	return c.Update(key)
}

func checkUnrevoked(key models.Key) error {
	if key.State == models.KeyRevoked {
		return fault.New(fault.Closed, "This key is revoked, and never changes again. Create a new one instead.")
	}
	return nil
}

// Choice says which to revoke of the keys that a change would flag.
type Choice struct {
	// All is every one of them that the actor may revoke.
	All bool
	IDs []string
}

// Counts is how many of the keys at risk were revoked, and how many go on working with a flag.
type Counts struct {
	RevokedKeys int
	FlaggedIDs  []string
}

// RevokeChosen revokes those of the keys that were chosen, each with its audit entry.
func RevokeChosen(c *hubs.Change, keys []models.Key, choice Choice) (outcome Counts, err error) {
	for _, key := range keys {
		refusal := c.Actor.MayManageKey(c.Roles.Of(key.RoleID))
		if !slices.Contains(choice.IDs, key.ID) && (!choice.All || refusal != nil) {
			outcome.FlaggedIDs = append(outcome.FlaggedIDs, key.ID)
			continue
		}
		if refusal != nil {
			return outcome, refusal
		}
		c.AlsoRecord(models.KeyDeleted, hubs.KeyTarget(key), c.RoleChange(key.RoleID, ""))
		if err := revoke(c, &key); err != nil {
			return outcome, err
		}
		outcome.RevokedKeys++
	}
	return outcome, nil
}

// Move revokes the expired keys, which could otherwise be revived with a role that nobody chose for them.
func Move(c *hubs.Change, from, to string) error {
	keys, err := c.DB.UnrevokedKeysWithRole(c.Hub.ID, from)
	if err != nil {
		return err
	}
	for _, key := range keys {
		if key.StateAt(c.Now) == models.KeyLive {
			c.AlsoRecord(models.KeyUpdated, hubs.KeyTarget(key), c.RoleChange(from, to))
			key.RoleID = to
			err = c.Update(&key)
		} else {
			c.AlsoRecord(models.KeyDeleted, hubs.KeyTarget(key), c.RoleChange(from, ""))
			err = revoke(c, &key)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
