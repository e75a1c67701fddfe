package admin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"syscall"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/postgres"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// storeMode says how a command uses the database.
type storeMode int

const (
	serving storeMode = iota
	oneOff
	// restoring is a one-off command that needs the key of the data that is to come.
	restoring
	// existing is a one-off command that needs data that is already there.
	existing
)

var errNoData = errors.New("this database has no data: check --data-dir or --database-url")

// connect opens the database, starting the private one if no other is named.
func (s *Settings) connect(ctx context.Context, mode storeMode, log *slog.Logger) (store *models.Store, disconnect func(), err error) {
	url, stop := s.DatabaseURL, func() {}
	if url == "" {
		options := postgres.Options{Dir: s.DataDir, Brief: mode != serving, Log: log}
		if s.isThrowAway {
			options.Settings = []string{"fsync=off"}
		}
		private, err := postgres.Start(ctx, options)
		if err != nil {
			return nil, nil, fmt.Errorf("starting the private PostgreSQL in %s: %w", cli.SourceOf("data-dir"), err)
		}
		if mode == restoring && private.Joined() {
			private.Stop()
			return nil, nil, database.ErrServerRunning
		}
		url, stop = private.URL("postgres"), private.Stop
	}
	if store, err = models.Open(ctx, url); err != nil {
		stop()
		if s.DatabaseURL == "" {
			return nil, nil, fmt.Errorf("the private PostgreSQL in %s: %w", s.DataDir, err)
		}
		return nil, nil, fmt.Errorf("%s: %w", cli.SourceOf("database-url"), err)
	}
	return store, func() {
		_ = store.Close()
		stop()
	}, nil
}

func (s *Settings) keyFile() string { return filepath.Join(s.DataDir, "secret-key") }

// withStore connects, and finds the secret key and the catalog where no flag gives them.
func (s *Settings) withStore(ctx context.Context, mode storeMode, use func(*models.Store, app.Config) error) error {
	config, err := s.config()
	if err != nil {
		return err
	}
	store, disconnect, err := s.connect(ctx, mode, config.Log)
	if err != nil {
		return err
	}
	defer disconnect()
	installed, err := store.DB(ctx).IsInstalled()
	if err != nil {
		return err
	}
	if !installed && mode == existing {
		return errNoData
	}
	keySource := cli.SourceOf("secret-key")
	if s.SecretKey == "" {
		keySource = s.keyFile()
		if !installed && mode == oneOff {
			cli.Note("%s had no data, so this starts a new database there.", s.DataDir)
		}
		if config.Keys, err = keyInFile(keySource, !installed && mode != restoring); err != nil {
			return err
		}
	}
	if mode == oneOff || mode == existing {
		if config.Catalog, err = s.adminCatalog(store.DB(ctx), config.Catalog); err != nil {
			return err
		}
	}
	err = use(store, config)
	if errors.Is(err, app.ErrWrongKey) {
		return fmt.Errorf("%s: %w", keySource, err)
	}
	return err
}

// adminCatalog is the one that the servers run with, unless --catalog gives one.
func (s *Settings) adminCatalog(db models.DB, given *access.Catalog) (*access.Catalog, error) {
	recorded, err := db.RecordedCatalog()
	switch {
	case err != nil:
		return nil, err
	case s.Catalog != "" && recorded.Hash != "" && recorded.Hash != given.Hash():
		cli.Note("Note: %s differs from the catalog that the servers run with.", s.Catalog)
	case s.Catalog == "" && len(recorded.File) > 0:
		catalog, err := access.ParseCatalog(recorded.File)
		if err != nil {
			return nil, fmt.Errorf("the catalog that the servers recorded can't be read, so give one in --catalog: %w", err)
		}
		return catalog, nil
	}
	return given, nil
}

// inspect is for commands that only read. It never migrates: a backup must be able to take the operator back.
func (s *Settings) inspect(ctx context.Context, use func(*app.App) error) error {
	return s.withStore(ctx, existing, func(store *models.Store, config app.Config) error {
		running, err := app.Inspect(ctx, store, config)
		if err != nil {
			return err
		}
		return use(running)
	})
}

// withData is inspect, and refuses a database that is not set up, where a mistaken --data-dir would otherwise look like success.
func (s *Settings) withData(ctx context.Context, use func(*app.App) error) error {
	return s.inspect(ctx, func(running *app.App) error {
		empty, err := running.Operator.NeedsSetup(ctx)
		if err != nil {
			return err
		}
		if empty {
			return errNoData
		}
		return use(running)
	})
}

func (s *Settings) withApp(ctx context.Context, mode storeMode, use func(*app.App) error) error {
	return s.withStore(ctx, mode, func(store *models.Store, config app.Config) error {
		running, err := app.New(ctx, store, config)
		if err != nil {
			return err
		}
		// Until a server has run, the first command that is given a catalog records it for the next.
		if recorded, err := store.DB(ctx).RecordedCatalog(); err == nil && recorded.Hash == "" && s.Catalog != "" && mode != serving {
			if err := running.RecordCatalog(store.DB(ctx)); err != nil {
				return err
			}
		}
		return use(running)
	})
}

// keyInFile may make the key when there is none. The file appears whole or not at all,
// so neither a crash nor a second command can leave half a key.
func keyInFile(path string, mayMake bool) (secrets.Keyring, error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		if !mayMake {
			return secrets.Keyring{}, fmt.Errorf("the data needs the secret key that it was written with: put that in %s, or set --secret-key", path)
		}
		newKey := func(draft *os.File) error {
			_, err := fmt.Fprintln(draft, secrets.NewToken())
			return cmp.Or(err, postgres.HandOver(draft))
		}
		err = writeAtomically(path, newKey, os.Link)
		if err == nil || errors.Is(err, fs.ErrExist) {
			text, err = os.ReadFile(path)
		}
	}
	if err != nil {
		return secrets.Keyring{}, fmt.Errorf("the secret key: %w", err)
	}
	keys, err := secrets.NewKeyring(string(text))
	if err != nil {
		return keys, fmt.Errorf("the secret key in %s %w", path, err)
	}
	return keys, nil
}

// writeAtomically writes a private draft beside path, and has publish put it there once it is safely on disk.
func writeAtomically(path string, write func(*os.File) error, publish func(draft, path string) error) error {
	draft, err := os.CreateTemp(filepath.Dir(path), ".draft-")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	defer draft.Close()
	if err := write(draft); err != nil {
		return err
	}
	if err := draft.Sync(); err != nil {
		return err
	}
	if err := draft.Close(); err != nil {
		return err
	}
	if err := publish(draft.Name(), path); err != nil {
		return err
	}
	return syncFolder(filepath.Dir(path))
}

// syncFolder makes a new name in it outlast a power cut.
func syncFolder(path string) error {
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	defer folder.Close()
	// Some file systems can't.
	if err := folder.Sync(); !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}
