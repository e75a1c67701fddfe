package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/audit"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// KeyRotation moves the data from an old secret key to the one in a Config.
type KeyRotation struct {
	Old secrets.Keyring
	// Heads were kept earlier, and must still be in their logs.
	Heads []audit.Head
	// DespiteBreaks goes on where a log has been tampered with. That log stays broken.
	DespiteBreaks      bool
	Verifying, Signing audit.Progress
	// Verified, unless it is nil, is shown every log before anything changes.
	Verified func([]audit.Report)
}

// Rotated is what a rotation did.
type Rotated struct {
	// WasDone says that an earlier run had finished it.
	WasDone bool
	Broken  []audit.Report
	// Unreadable counts the encrypted values that neither key opens.
	Unreadable int
}

// The reasons for which a rotation stops.
var (
	ErrWrongOldKey = errors.New("this is not the secret key that the data was written with")
	ErrSameKey     = errors.New("the new secret key is the old one")
	ErrBrokenLog   = errors.New("an audit log has been tampered with")
)

// Run shuts out the servers that have the old key, and lets none start until it has finished. It is safe to interrupt and to repeat.
func (r KeyRotation) Run(ctx context.Context, store *models.Store, config Config) (rotated Rotated, err error) {
	if r.Old.Is(config.Keys) {
		return rotated, ErrSameKey
	}
	installation, err := store.DB(ctx).Installation()
	if err != nil {
		return rotated, err
	}
	_, hasNewKey := matchingKeys(config.Keys, installation.Nonce, installation.KeyCheck)
	oldCheck := installation.OldKeyCheck
	switch underWay := oldCheck != nil; {
	case hasNewKey && !underWay:
		return Rotated{WasDone: true}, nil
	case !hasNewKey && underWay:
		return rotated, errors.New("a rotation to another new key was interrupted: run this again with that one")
	case !underWay:
		oldCheck = installation.KeyCheck
	}
	var isOld bool
	if r.Old, isOld = matchingKeys(r.Old, installation.Nonce, oldCheck); !isOld {
		return rotated, ErrWrongOldKey
	}
	installation.KeyCheck = config.Keys.Sign(secrets.KeyCheck, installation.Nonce)
	if !hasNewKey {
		if rotated.Broken, err = r.begin(ctx, store, oldCheck, installation.KeyCheck); err != nil {
			return rotated, err
		}
	}
	store.Pin(installation.KeyCheck)
	foundFirst := rotated.Broken
	if rotated, err = r.move(ctx, assemble(store, config)); foundFirst != nil {
		rotated.Broken = foundFirst
	}
	return rotated, err
}

// begin changes nothing unless every log is whole, so that a broken one costs no outage.
func (r KeyRotation) begin(ctx context.Context, store *models.Store, oldCheck, newCheck []byte) (broken []audit.Report, err error) {
	reports, err := audit.Chain{Store: store, Keyring: r.Old}.VerifyWith(ctx, r.Verifying, r.Heads...)
	if err != nil {
		return nil, err
	}
	if r.Verified != nil {
		r.Verified(reports)
	}
	for _, report := range reports {
		// Whoever had the old key could have made a head look trimmed, or signed with an earlier key.
		if report.Broken = cmp.Or(report.Broken, report.OfEarlierHead); report.Broken != "" {
			broken = append(broken, report)
		}
	}
	if len(broken) > 0 && !r.DespiteBreaks {
		return broken, fmt.Errorf("%w, so nothing was changed", ErrBrokenLog)
	}
	if err := store.Migrate(ctx); err != nil {
		return nil, err
	}
	return broken, store.Transaction(ctx, func(db models.DB) error {
		begun, err := db.BeginKeyRotation(oldCheck, newCheck)
		if err == nil && !begun {
			return errors.New("someone else has begun to change the secret key")
		}
		// A log that only a kept head shows to be broken would otherwise be signed as whole.
		for _, report := range broken {
			if err == nil {
				err = db.UnsealHead(report.Hub.ID)
			}
		}
		return err
	})
}

func (r KeyRotation) move(ctx context.Context, a *App) (rotated Rotated, err error) {
	if rotated.Broken, err = a.Audit.Resign(ctx, r.Old, r.Signing); err != nil {
		return rotated, err
	}
	if len(rotated.Broken) > 0 && !r.DespiteBreaks {
		return rotated, fmt.Errorf("%w since the rotation began, which is not finished", ErrBrokenLog)
	}
	if rotated.Unreadable, err = r.moveSecondFactors(ctx, a); err != nil {
		return rotated, err
	}
	for column, purpose := range map[models.SealedColumn]secrets.Purpose{
		models.QueuedMail: secrets.QueuedMail, models.WebhookURLs: secrets.WebhookURL,
		models.WebhookSecrets: secrets.WebhookSecret, models.OldWebhookSecrets: secrets.WebhookSecret, models.StoredAnswers: secrets.StoredAnswer,
		models.ClientSecrets: secrets.ClientSecret, models.SigningKeys: secrets.SigningKey,
	} {
		unreadable, err := r.moveColumn(ctx, a, column, purpose)
		if rotated.Unreadable += unreadable; err != nil {
			return rotated, err
		}
	}
	return rotated, a.Store.Transaction(ctx, func(db models.DB) error {
		if wasToDo, err := db.FinishKeyRotation(); err != nil || !wasToDo {
			return err
		}
		target := models.Target{Type: models.InstallationTarget, ID: models.ZeroID}
		return a.RecordForInstallation(db, hubs.Operator(""), models.AuditEntry{Event: models.SecretKeyRotated, Target: target})
	})
}

// inBatches gives each its own transaction. move returns the id of its last row, and none at the end.
func inBatches(ctx context.Context, store *models.Store, move func(models.DB, models.Cursor) (last string, err error)) error {
	for cursor := (models.Cursor{Limit: 200}); ; {
		err := store.Transaction(ctx, func(db models.DB) (err error) {
			if err = db.LockUpkeep(); err == nil {
				cursor.After, err = move(db, cursor)
			}
			return err
		})
		if err != nil || cursor.After == "" {
			return err
		}
	}
}

func (r KeyRotation) moveSecondFactors(ctx context.Context, a *App) (unreadable int, err error) {
	err = inBatches(ctx, a.Store, func(db models.DB, cursor models.Cursor) (last string, err error) {
		batch, err := db.AccountsWithTwoFactors(cursor)
		for _, account := range batch {
			last = account.ID
			if accounts.MoveSecondFactor(&account.SecondFactor, r.Old, a.Keyring) {
				err = errors.Join(err, db.Update(&account))
			} else if _, openErr := a.Keyring.Open(secrets.TOTPSecret, account.TOTPSecret); openErr != nil {
				unreadable++
			}
		}
		return last, err
	})
	return unreadable, err
}

func (r KeyRotation) moveColumn(ctx context.Context, a *App, column models.SealedColumn, purpose secrets.Purpose) (unreadable int, err error) {
	err = inBatches(ctx, a.Store, func(db models.DB, cursor models.Cursor) (last string, err error) {
		batch, err := db.SealedValues(column, cursor)
		for _, value := range batch {
			last = value.ID
			if plain, openErr := r.Old.Open(purpose, value.Sealed); openErr == nil {
				err = errors.Join(err, db.SaveSealed(column, models.SealedValue{ID: value.ID, Sealed: a.Keyring.Seal(purpose, plain)}))
			} else if _, openErr := a.Keyring.Open(purpose, value.Sealed); openErr != nil {
				unreadable++
			}
		}
		return last, err
	})
	return unreadable, err
}
