package admin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/audit"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/secrets"
)

type rotateKeyCommand struct {
	OldSecretKey     string `env:"HUBKEEP_OLD_SECRET_KEY" placeholder:"TEXT" help:"The key that the data is under now. By default, the one in the data folder."`
	OldSecretKeyFile string `env:"HUBKEEP_OLD_SECRET_KEY_FILE" placeholder:"FILE" help:"A file that holds --old-secret-key."`
	KeptHeads
	DespiteTampering bool `help:"Go on although an audit log is broken. It stays broken."`
}

func (rotateKeyCommand) Help() string {
	return "--secret-key is the new key. With neither key given, it makes a new one in the data folder. Running servers answer 503 once the logs are verified, " +
		"until they are restarted with the new key after its end. It is safe to interrupt and to repeat.\n\n" +
		cli.Examples("hubkeep admin rotate-secret-key", "hubkeep admin rotate-secret-key --old-secret-key-file old.key --secret-key-file new.key --against heads.txt")
}

func (c *rotateKeyCommand) Run(ctx context.Context, admin *adminCommands) error {
	config, err := admin.config()
	heads, headsErr := c.earlierHeads()
	if err := errors.Join(err, flagError("against", headsErr), readSecret("old-secret-key", &c.OldSecretKey, c.OldSecretKeyFile)); err != nil {
		return err
	}
	if !admin.hasDatabase() {
		return errNoData
	}
	rotation := app.KeyRotation{Heads: heads, DespiteBreaks: c.DespiteTampering, Verifying: showProgress("Verifying"), Signing: showProgress("Signing"), Verified: noteTouched}
	if rotation.Old, err = c.oldKey(admin); err != nil {
		return err
	}
	store, disconnect, err := admin.connect(ctx, existing, config.Log)
	if err != nil {
		return err
	}
	defer disconnect()
	if installed, err := store.DB(ctx).IsInstalled(); err != nil || !installed {
		return cmp.Or(err, errNoData)
	}
	var newFile string
	if admin.SecretKey == "" {
		if config.Keys, newFile, err = newKeyInFolder(admin.keyFile(), rotation.Old); err != nil {
			return err
		}
	}
	rotated, err := rotation.Run(ctx, store, config)
	noteBroken(rotated.Broken)
	switch {
	case errors.Is(err, app.ErrWrongOldKey):
		return fmt.Errorf("--old-secret-key: %w", err)
	case errors.Is(err, app.ErrBrokenLog):
		return fmt.Errorf("%w: keep a backup as evidence, and then add --despite-tampering. A head that is merely too old to compare counts too: use newer ones", err)
	case err != nil:
		return err
	}
	if err := retireKeyFile(admin, rotation.Old, newFile); err != nil {
		return err
	}
	reportRotation(rotated)
	return nil
}

// noteTouched names what whoever had the old key could have imitated.
func noteTouched(reports []audit.Report) {
	for _, report := range reports {
		if report.Broken == "" && report.Hub.Name != "" && (report.Redacted > 0 || report.Hub.Trimmed.Seq > 0) {
			cli.Note("%s (%s): %s.", report.Hub.Name, report.Hub.ID, resultWords(report))
		}
	}
}

func (c *rotateKeyCommand) oldKey(admin *adminCommands) (secrets.Keyring, error) {
	switch {
	case c.OldSecretKey != "":
		keys, err := secrets.NewKeyring(c.OldSecretKey)
		return keys, flagError("old-secret-key", err)
	case admin.DatabaseURL != "":
		return secrets.Keyring{}, flagError("old-secret-key", errors.New("required with --database-url"))
	default:
		return keyInFile(admin.keyFile(), false)
	}
}

// newKeyInFolder is the one in the key file, if the operator has put a new one there. Otherwise it is made in
// a file beside that, which an interrupted run finds again.
func newKeyInFolder(keyFile string, old secrets.Keyring) (keys secrets.Keyring, newFile string, err error) {
	if keys, err = keyInFile(keyFile, false); err == nil && !keys.Is(old) {
		return keys, "", nil
	}
	keys, err = keyInFile(keyFile+".new", true)
	return keys, keyFile + ".new", err
}

// retireKeyFile leaves the old key in no place where it could be taken for the present one, or for the next.
func retireKeyFile(admin *adminCommands, old secrets.Keyring, newFile string) error {
	keyFile := admin.keyFile()
	if inFile, err := keyInFile(keyFile, false); err == nil && admin.DatabaseURL == "" && inFile.Is(old) {
		kept := keyFile + ".until-" + time.Now().UTC().Format("20060102T150405.000Z")
		retire := os.Rename
		if newFile != "" {
			retire = os.Link // So that there is a key file at every moment.
		}
		if err := retire(keyFile, kept); err != nil {
			return err
		}
		cli.Note("The old key is in %s. Move it to where the older backups are.", kept)
	}
	if newFile == "" {
		return nil
	}
	if err := os.Rename(newFile, keyFile); err != nil {
		return err
	}
	cli.Note("The new key is in %s: keep a copy apart.", keyFile)
	return syncFolder(admin.DataDir)
}

func reportRotation(rotated app.Rotated) {
	if rotated.Unreadable > 0 {
		cli.Note("Encrypted values that were damaged before, and are left as they were: %d.", rotated.Unreadable)
	}
	if rotated.WasDone {
		cli.Note("The data is under the new key already.")
	} else {
		cli.Note("The data is under the new key. Restart every server with it, and then take a new backup and new heads. Everyone signs in again.")
	}
}
