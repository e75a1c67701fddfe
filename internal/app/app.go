// Package app puts the services together on a database, and runs their background work.
package app

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/hubkeep/hubkeep/internal/audit"
	"github.com/hubkeep/hubkeep/internal/usage"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/expiry"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/outbox"
	"github.com/hubkeep/hubkeep/internal/product"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/internal/webhook"
	"github.com/hubkeep/hubkeep/models"
)

const (
	flushInterval  = 2 * time.Second
	expiryInterval = 10 * time.Second
	sweepInterval  = 10 * time.Minute
	jobTimeout     = 30 * time.Second
)

// Config is everything that the services depend on.
type Config struct {
	Keys    secrets.Keyring
	BaseURL string
	Product product.Product
	// SMTP is nil without a mail server.
	SMTP *mail.SMTP
	// Webhooks says where hubs' webhooks may go.
	Webhooks webhook.Options
	// Provider is nil without single sign-on.
	Provider                     *sso.Provider
	NoPasswords                  bool
	Catalog                      *access.Catalog
	Limits                       hubs.Limits
	SessionIdle, SessionLifetime time.Duration
	Clock                        models.Clock
	Log                          *slog.Logger
}

// App is the running services.
type App struct {
	*Services
	Log *slog.Logger
}

// New migrates the database, and checks that the secret key is its own.
func New(ctx context.Context, store *models.Store, config Config) (*App, error) {
	if err := store.Migrate(ctx); err != nil {
		return nil, err
	}
	nonce := secrets.Random(32)
	installation, err := store.DB(ctx).Install(models.Installation{Nonce: nonce, KeyCheck: config.Keys.Sign(secrets.KeyCheck, nonce)})
	if err != nil {
		return nil, err
	}
	if config.Keys, err = config.keysOf(installation); err != nil {
		return nil, err
	}
	store.Pin(installation)
	if err := store.DB(ctx).KnowCapabilities(config.Catalog.ActionNames(access.HubType), config.Clock.Now()); err != nil {
		return nil, err
	}
	return assemble(store, config), nil
}

// Inspect is New for commands that only read. It writes nothing, so an older schema stays as it is.
func Inspect(ctx context.Context, store *models.Store, config Config) (*App, error) {
	if err := store.CheckSchema(ctx); err != nil {
		return nil, err
	}
	installation, err := store.DB(ctx).Installation()
	if err != nil {
		return nil, err
	}
	if config.Keys, err = config.keysOf(installation); err != nil {
		return nil, err
	}
	return assemble(store, config), nil
}

func assemble(store *models.Store, config Config) *App {
	worker := outbox.NewWorker(config.Log)
	mails := mail.NewOutbox(store, config.Keys, config.SMTP, config.Clock, worker, config.Log)
	return &App{Log: config.Log, Services: NewServices(&hubs.Core{
		Worker: worker, Sender: webhook.NewSender(config.Webhooks),
		Store: store, Keyring: config.Keys, Catalog: config.Catalog, Outbox: mails, Clock: config.Clock, BaseURL: config.BaseURL, Limits: config.Limits, Product: config.Product,
		Audit: audit.Chain{Store: store, Keyring: config.Keys}, Usage: &usage.Recorder{Store: store, Clock: config.Clock},
		Accounts: &accounts.Service{
			Store: store, Keyring: config.Keys, Outbox: mails, Clock: config.Clock, BaseURL: config.BaseURL, Product: config.Product,
			SessionIdle: config.SessionIdle, SessionLifetime: config.SessionLifetime, Provider: config.Provider, NoPasswords: config.NoPasswords,
		},
	}, config.Log)}
}

// ReportInert warns of what is stored but no longer in the catalog.
func (a *App) ReportInert(ctx context.Context) error {
	stored, err := a.Store.DB(ctx).StoredCapabilities()
	if inert := slices.DeleteFunc(stored, a.Catalog.Has); len(inert) > 0 {
		a.Log.Warn("roles have capabilities that the catalog lacks; they are kept, and have no effect", "capabilities", inert)
	}
	types, typesErr := a.Store.DB(ctx).StoredResourceTypes()
	if inert := slices.DeleteFunc(types, func(id string) bool { return a.Catalog.ActionNames(id) != nil }); len(inert) > 0 {
		a.Log.Warn("there are resources of types that the catalog lacks; they are kept, hidden and denied", "types", inert)
	}
	return errors.Join(err, typesErr)
}

// RunJobs delivers mail and events, records expiries, stores last uses and sweeps, until ctx ends. Any number of servers may run it.
func (a *App) RunJobs(ctx context.Context) {
	var jobs sync.WaitGroup
	if err := a.Outbox.Start(ctx); err != nil {
		a.Log.Error("the outbox could not be read", "error", err)
	}
	jobs.Go(func() { a.Worker.Run(ctx, a.Outbox.Lanes, a.Courier.Lanes) })
	jobs.Go(func() {
		a.every(ctx, expiryInterval, "recording expiries", func(ctx context.Context) error { return expiry.Record(ctx, a.Core) })
	})
	jobs.Go(func() { a.every(ctx, sweepInterval, "sweeping deliveries", a.Courier.Sweep) })
	jobs.Go(func() { a.every(ctx, flushInterval, "storing last uses", a.Usage.Flush) })
	jobs.Go(func() { a.every(ctx, sweepInterval, "sweeping", a.Accounts.Sweep) })
	jobs.Wait()
}

// every runs the job a last time when ctx ends, so that a clean stop loses nothing.
func (a *App) every(ctx context.Context, interval time.Duration, name string, job func(context.Context) error) {
	for last := false; !last; {
		select {
		case <-ctx.Done():
			last = true
		case <-time.After(interval):
		}
		jobCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), jobTimeout)
		if err := job(jobCtx); err != nil {
			a.Log.Error("a background job failed", "job", name, "error", err)
		}
		cancel()
	}
}
