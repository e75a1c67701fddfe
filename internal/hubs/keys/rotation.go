package keys

import (
	"cmp"
	"context"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// MaxOverlap is the longest that an old secret outlives a rotation.
const MaxOverlap = 7 * 24 * time.Hour

// Rotation gives a key a new secret.
type Rotation struct {
	// Overlap is how long the old secret still works, though never past the old expiry.
	Overlap time.Duration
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
		if rotation.Overlap < 0 || rotation.Overlap > MaxOverlap {
			return Issued{}, fault.Invalid("overlap_seconds", "The overlap is from none to 7 days (%d seconds).", int(MaxOverlap.Seconds()))
		}
		if after.StateAt(c.Now) != models.KeyLive {
			return Issued{}, fault.Missing("expires_at", "This key has expired. Choose a new expiry.")
		}
		oldEnds := "at once"
		after.OldSecretHash, after.OldWitnessID, after.OldExpiresAt = nil, "", nil
		after.OldWitnessGeneration, after.OldMakerIDs = 0, nil
		if end := earlier(new(c.Now.Add(rotation.Overlap)), earlier(before.ExpiresAt, after.ExpiresAt)); end.After(c.Now) {
			after.OldSecretHash, after.OldWitnessID, after.OldExpiresAt = before.SecretHash, before.WitnessID, end
			after.OldWitnessGeneration, after.OldMakerIDs = before.WitnessGeneration, before.MakerIDs
			oldEnds = hubs.TimeWords(end)
		}
		// That is how a leaked secret is ended, and whoever had it may have aimed a webhook at themselves.
		if rotation.Overlap == 0 {
			if err := c.DB.DisownWebhooks(before.InHub); err != nil {
				return Issued{}, err
			}
		}
		c.SetChanges(models.Changes{}.Value("old secret ends", "", oldEnds).Value("expiry", hubs.TimeWords(before.ExpiresAt), hubs.TimeWords(after.ExpiresAt)))
		secret := newSecret(c, &after)
		after, err = save(c, before, after)
		return Issued{Key: after, Secret: secret}, err
	})
}
