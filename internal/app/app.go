// Package app puts the services together on a database, and runs their background work.
package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/hubkeep/hubkeep/internal/audit"
	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/decisions/cache"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/usage"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/outbox"
	"github.com/hubkeep/hubkeep/internal/product"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/internal/webhook"
	"github.com/hubkeep/hubkeep/models"
)

// Config is everything that the services depend on.
type Config struct {
	Keys    secrets.Keyring
	BaseURL string
	Product product.Product
	// Languages is nil for the shipped ones.
	Languages *i18n.Languages
	// SMTP is nil without a mail server.
	SMTP *mail.SMTP
	// Webhooks says where hubs' webhooks may go.
	Webhooks webhook.Options
	// DNSServer is where domains' records are looked up. Empty is the system's resolver.
	DNSServer string
	// Provider is nil without single sign-on.
	Provider                     *sso.Provider
	NoPasswords                  bool
	Catalog                      *access.Catalog
	Limits                       hubs.Limits
	SessionIdle, SessionLifetime time.Duration
	// AuditRetention is zero to keep everything.
	AuditRetention time.Duration
	// CacheSize is the bytes that decisions may keep in memory. Zero is the default.
	CacheSize int
	Clock     models.Clock
	Log       *slog.Logger
}

// App is the running services.
type App struct {
	*Services
	Log            *slog.Logger
	auditRetention time.Duration
	// untrustedProxy is the first that has reached this server. self is set while the heartbeat runs.
	untrustedProxy atomic.Pointer[string]
	self           models.Server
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
	store.Pin(installation.KeyCheck)
	if err := store.DB(ctx).KnowCapabilities(config.Catalog.ActionNames(access.HubType), config.Clock.Now()); err != nil && !database.IsDiskFull(err) {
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
	if config.Languages == nil {
		config.Languages = i18n.Default()
	}
	languages := config.Languages.With(config.Catalog.Translations())
	sender := webhook.NewSender(config.Webhooks)
	return &App{Log: config.Log, auditRetention: config.AuditRetention, Services: NewServices(&hubs.Core{
		Worker: worker, Sender: sender, Providers: sso.Fetcher{Client: sender.Fetcher(), IsRefused: webhook.IsRefused}, DNSServer: config.DNSServer,
		Store: store, Keyring: config.Keys, Catalog: config.Catalog, Outbox: mails, Clock: config.Clock, BaseURL: config.BaseURL, Limits: config.Limits, Product: config.Product, Languages: languages,
		Audit: audit.Chain{Store: store, Keyring: config.Keys}, Usage: &usage.Recorder{Store: store, Clock: config.Clock}, CacheSize: cmp.Or(config.CacheSize, cache.DefaultCapacity),
		Accounts: &accounts.Service{
			Store: store, Keyring: config.Keys, Outbox: mails, Clock: config.Clock, BaseURL: config.BaseURL, Product: config.Product, Languages: languages,
			SessionIdle: config.SessionIdle, SessionLifetime: config.SessionLifetime, Provider: config.Provider, NoPasswords: config.NoPasswords,
		},
	}, config.Log)}
}

// Inert finds the capabilities and resource types that are stored, and that a catalog lacks.
func Inert(db models.DB, catalog *access.Catalog) (capabilities, types []string, err error) {
	capabilities, capabilitiesErr := db.StoredCapabilities()
	types, typesErr := db.StoredResourceTypes()
	isKnown := func(id string) bool { return catalog.ActionNames(id) != nil }
	return slices.DeleteFunc(capabilities, catalog.Has), slices.DeleteFunc(types, isKnown), errors.Join(capabilitiesErr, typesErr)
}

// CheckPlans refuses a catalog that lacks a plan in use. Nobody could say what such a hub may do.
func (a *App) CheckPlans(ctx context.Context) error {
	inUse, err := a.Store.DB(ctx).PlansInUse()
	if missing := slices.DeleteFunc(inUse, func(id string) bool { _, known := a.Catalog.Plan(id); return known }); len(missing) > 0 {
		return fmt.Errorf("hubs are on plans that the catalog lacks: %s. Put them back until those hubs have other plans", strings.Join(missing, ", "))
	}
	return err
}

// ReportInert warns of them.
func (a *App) ReportInert(ctx context.Context) error {
	capabilities, types, err := Inert(a.Store.DB(ctx), a.Catalog)
	if len(capabilities) > 0 {
		a.Log.Warn("roles have capabilities that the catalog lacks; they are kept, and have no effect", "capabilities", capabilities)
	}
	if len(types) > 0 {
		a.Log.Warn("there are resources of types that the catalog lacks; they are kept, hidden and denied", "types", types)
	}
	return err
}
