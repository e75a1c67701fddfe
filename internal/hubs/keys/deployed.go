package keys

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// maxHint keeps a whole secret from being stored as its own hint.
const maxHint = 32

// Deployed is a secret that a customer uses already.
type Deployed struct {
	// SHA256 is in hex. Hint is a few characters to know it by, usually its last.
	SHA256, Hint string
}

// ApplyTo gives a key this secret.
func (d Deployed) ApplyTo(key *models.Key) error {
	digest, digestErr := input.Digest("sha256", d.SHA256)
	hint, hintErr := input.Line("hint", d.Hint, maxHint)
	if digestErr == nil && string(secrets.Hash(hint)) == string(digest) {
		hintErr = fault.Invalid("hint", "The hint is the whole secret. Give only its last four characters.")
	}
	if !strings.Contains(hint, "…") {
		hint = "…" + hint
	}
	key.SecretHash, key.ImportedHash, key.Hint, key.Imported = digest, digest, hint, true
	return errors.Join(digestErr, hintErr)
}

// DigestTaken refuses a secret that is another key's. It doesn't say whose.
func DigestTaken() error {
	return fault.New(fault.Duplicate, "Another key has or had this secret.").At("sha256")
}

// Import is Create for a secret that is deployed already. It takes a token with the scope provision.
func (s *Service) Import(ctx context.Context, caller hubs.Caller, edit Edit, deployed Deployed) (Issued, error) {
	return hubs.Write(ctx, s.Core, caller.OnlyToken(access.ScopeProvision), models.KeyCreated, func(c *hubs.Change) (Issued, error) {
		return create(c, edit, func(key *models.Key) (string, error) {
			if err := deployed.ApplyTo(key); err != nil {
				return "", err
			}
			if err := c.DB.LockDigest(key.SecretHash); err != nil {
				return "", err
			}
			if taken, err := c.DB.TakenDigests([][]byte{key.SecretHash}); err != nil || len(taken) > 0 {
				return "", cmp.Or(err, DigestTaken())
			}
			key.SeenByID = c.SecretsSeenBy.SeenByID
			c.SetChanges(c.Entry.Changes.Value("secret", "", "imported"))
			return key.Hint, nil
		})
	})
}
