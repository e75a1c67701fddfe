package keys

import (
	"cmp"
	"context"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// Rotation gives a key a new secret.
type Rotation struct {
	// Overlap is how long the old secret still works, though never past the old expiry.
	Overlap time.Duration
	// Ends is needed while an earlier overlap runs.
	Ends hubs.Ending
	// Expiry is the key's new one. Nil keeps the one it has.
	Expiry *Expiry
}

// Rotate is judged like creating the key.
func (s *Service) Rotate(ctx context.Context, caller hubs.Caller, id string, rotation Rotation) (Issued, error) {
	return hubs.Write(ctx, s.Core, caller, models.KeyRotated, func(c *hubs.Change) (Issued, error) {
		before, err := Find(c.Scope, id)
		if err != nil {
			return Issued{}, err
		}
		c.SetTarget(hubs.KeyTarget(before))
		after, err := applyEdit(c, before, Edit{Expiry: rotation.Expiry})
		if err := cmp.Or(c.Actor.MayIssueKey(c.Roles.Of(before.RoleID)), checkUnrevoked(before), err); err != nil {
			return Issued{}, err
		}
		overlap := hubs.Overlap{Length: rotation.Overlap, Ends: rotation.Ends}
		keepsOlder, err := overlap.KeepsOlder(before.OldExpiresAt, c.Now)
		if err != nil {
			return Issued{}, err
		}
		if after.StateAt(c.Now) != models.KeyLive {
			return Issued{}, fault.Missing("expires_at", "This key has expired. Choose a new expiry.")
		}
		var kept models.Secret
		switch after.OldExpiresAt = overlap.End(c.Now, before.ExpiresAt, after.ExpiresAt); {
		case after.OldExpiresAt == nil:
		case keepsOlder:
			kept = before.WorkingSecrets(c.Now)[1]
		default:
			kept = before.WorkingSecrets(c.Now)[0]
		}
		after.OldSecretHash, after.OldSeenByID, after.OldSeenByGeneration, after.OldIssuerKeyIDs = kept.Hash, kept.SeenByID, kept.SeenByGeneration, kept.IssuerKeyIDs
		after.OldImported = kept.Imported
		// That is how a leaked secret is ended, and whoever had it may have aimed a webhook at themselves.
		if rotation.Overlap == 0 {
			if err := c.DB.DisownWebhooks(before.InHub); err != nil {
				return Issued{}, err
			}
		}
		c.SetChanges(hubs.OverlapChanges(after.OldExpiresAt, keepsOlder).Value("expiry", hubs.TimeWords(before.ExpiresAt), hubs.TimeWords(after.ExpiresAt)))
		secret := newSecret(c, &after)
		after, err = save(c, before, after)
		return Issued{Key: after, Secret: secret}, err
	})
}
