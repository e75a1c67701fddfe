package keys

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

const lastExpiryYear = 9999

// Expiry is when a key stops working. Its zero value is never.
type Expiry struct{ At *time.Time }

// Edit sets the fields that are not nil.
type Edit struct {
	Name   *string
	RoleID *string
	// IPs is IP addresses and ranges; an empty list allows any.
	IPs    *[]string
	Expiry *Expiry
	// Revision is the one that the edit was made from, or zero.
	Revision int64
}

// Issued is a key with its secret, at the one time that the secret can be read.
type Issued struct {
	models.Key
	Secret string
}

// Create needs api-keys-manage, and a lower role that the actor covers.
func (s *Service) Create(ctx context.Context, caller hubs.Caller, edit Edit) (Issued, error) {
	return hubs.Write(ctx, s.Core, caller, models.KeyCreated, func(c *hubs.Change) (Issued, error) { return CreateIn(c, edit) })
}

// CreateIn is Create inside another change.
func CreateIn(c *hubs.Change, edit Edit) (Issued, error) {
	return create(c, edit, func(key *models.Key) (string, error) { return newSecret(c, key), nil })
}

// Draft is a new key without a secret, neither judged nor stored.
func Draft(c *hubs.Change, edit Edit) (models.Key, error) {
	edit.Name, edit.RoleID = cmp.Or(edit.Name, new("")), cmp.Or(edit.RoleID, new(""))
	return applyEdit(c, models.Key{InHub: c.NewID(), Creator: c.Caller.Party(), Networks: input.Networks{}}, edit)
}

func create(c *hubs.Change, edit Edit, giveSecret func(*models.Key) (string, error)) (Issued, error) {
	c.SetTarget(hubs.KeyTarget(models.Key{Name: hubs.OrEmpty(edit.Name)}))
	key, err := Draft(c, edit)
	if err != nil {
		return Issued{}, cmp.Or(c.Actor.Needs(access.KeysManage), err)
	}
	c.SetChanges(c.RoleChange("", key.RoleID).Value("addresses", "", networkWords(key)).Value("expiry", "", hubs.TimeWords(key.ExpiresAt)))
	if err := c.Actor.MayIssueKey(c.Roles.Of(key.RoleID)); err != nil {
		return Issued{}, err
	}
	if err := checkRoom(c); err != nil {
		return Issued{}, err
	}
	secret, err := giveSecret(&key)
	if err != nil {
		return Issued{}, err
	}
	c.SetTarget(hubs.KeyTarget(key))
	if err := c.Insert(&key); err != nil {
		return Issued{}, err
	}
	key, err = Find(c.Scope, key.ID)
	return Issued{Key: key, Secret: secret}, err
}

func newSecret(c *hubs.Change, key *models.Key) string {
	prefix := cmp.Or(c.Product.KeyPrefix, secrets.APIKey)
	secret := prefix.New()
	key.SecretHash, key.Hint, key.Imported = secrets.Hash(secret), prefix.Hint(secret), false
	key.SeenByID, key.SeenByGeneration = c.SecretsSeenBy.SeenByID, c.SecretsSeenBy.SeenByGeneration
	// A key can come to rotate one of the keys that issued it, if their roles have changed.
	key.IssuerKeyIDs = slices.DeleteFunc(slices.Clone(c.SecretsSeenBy.IssuerKeyIDs), func(id string) bool { return id == key.ID })
	return secret
}

// CheckPlanHasRoom refuses one more live key than the plan allows.
func CheckPlanHasRoom(sc *hubs.Scope) error {
	if sc.Actor.KeyLimit() == nil {
		return nil
	}
	live, err := sc.DB.CountLiveKeys(sc.Hub.ID, sc.Now)
	return cmp.Or(err, sc.Actor.NeedsRoomForKey(live.Total()))
}

func checkRoom(c *hubs.Change) error {
	if err := CheckPlanHasRoom(c.Scope); err != nil {
		return err
	}
	return c.CheckRoom(hubs.KeyLimit, c.Limits.LiveKeys, func() (int, error) {
		live, err := c.DB.CountLiveKeys(c.Hub.ID, c.Now)
		return live.Total(), err
	})
}

// Update needs api-keys-manage and a lower rank. Any change but the name also needs
// a lower role that the actor covers.
func (s *Service) Update(ctx context.Context, caller hubs.Caller, id string, edit Edit) (models.Key, error) {
	return hubs.Write(ctx, s.Core, caller, models.KeyUpdated, func(c *hubs.Change) (models.Key, error) {
		before, err := Find(c.Scope, id)
		if err != nil {
			return before, err
		}
		c.SetTarget(hubs.KeyTarget(before))
		after, err := applyEdit(c, before, edit)
		held := c.Roles.Of(before.RoleID)
		if err := cmp.Or(c.Actor.MayManageKey(held), checkUnrevoked(before), c.CheckRevision(before.Revision, edit.Revision), err); err != nil {
			return before, err
		}
		reach := c.RoleChange(before.RoleID, after.RoleID).
			Value("addresses", networkWords(before), networkWords(after)).
			Value("expiry", hubs.TimeWords(before.ExpiresAt), hubs.TimeWords(after.ExpiresAt))
		c.SetChanges(append(models.Changes{}.Value("name", before.Name, after.Name), reach...))
		if len(reach) > 0 {
			if err := c.Actor.MayChangeKey(held, c.Roles.Of(after.RoleID)); err != nil {
				return before, err
			}
		}
		c.Unchanged = len(c.Entry.Changes) == 0
		if c.Unchanged {
			return before, nil
		}
		return save(c, before, after)
	})
}

func save(c *hubs.Change, before, after models.Key) (models.Key, error) {
	if before.State == models.KeyExpired && after.StateAt(c.Now) == models.KeyLive {
		if err := checkRoom(c); err != nil {
			return before, err
		}
	}
	// The old secret ends with the key, so that a later extension can't bring it back.
	if after.OldExpiresAt != nil {
		after.OldExpiresAt = earlier(after.OldExpiresAt, after.ExpiresAt)
	}
	if err := c.Update(&after); err != nil {
		return before, err
	}
	return Find(c.Scope, after.ID)
}

// earlier takes nil for never.
func earlier(a, b *time.Time) *time.Time {
	if a == nil || b != nil && b.Before(*a) {
		return b
	}
	return a
}

// applyEdit applies an edit, and reports every field that is malformed.
func applyEdit(c *hubs.Change, key models.Key, edit Edit) (models.Key, error) {
	var nameErr, roleErr, networksErr, expiryErr error
	if edit.Name != nil {
		key.Name, nameErr = input.Name("name", *edit.Name)
	}
	if edit.RoleID != nil {
		key.RoleID = *edit.RoleID
		_, roleErr = c.ChosenRole(key.RoleID)
	}
	if edit.IPs != nil {
		key.Networks, networksErr = input.ParseNetworks("ips", *edit.IPs)
	}
	if edit.Expiry != nil && hubs.TimeWords(edit.Expiry.At) != hubs.TimeWords(key.ExpiresAt) {
		key.ExpiresAt, expiryErr = checkExpiry(c, *edit.Expiry)
		key.ExpirySetAt = &c.Now
	}
	return key, errors.Join(nameErr, roleErr, networksErr, expiryErr)
}

func checkExpiry(c *hubs.Change, expiry Expiry) (*time.Time, error) {
	if expiry.At == nil {
		return nil, nil
	}
	at := expiry.At.UTC().Truncate(time.Microsecond)
	switch {
	case !at.After(c.Now):
		return nil, fault.Invalid("expires_at", "The expiry must be in the future.")
	case at.Year() > lastExpiryYear:
		return nil, fault.Invalid("expires_at", "The expiry can't be after the year {year}, in UTC. Choose never instead.", strconv.Itoa(lastExpiryYear))
	}
	return &at, nil
}

func networkWords(key models.Key) string {
	return cmp.Or(strings.Join(key.Networks.Strings(), ", "), "any")
}
