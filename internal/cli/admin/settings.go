package admin

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	netmail "net/mail"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/alecthomas/kong"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/baseurl"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/sso"
)

// Settings is the flags that serve and admin share. Those that may hold a secret are plain
// strings, because the parser would repeat a bad value in its error.
type Settings struct {
	Listen         string   `env:"HUBKEEP_LISTEN" default:"127.0.0.1:8080" help:"The host and port to listen on."`
	BaseURL        string   `env:"HUBKEEP_BASE_URL" placeholder:"URL" help:"Where people reach Hubkeep, with or without a path; links are built from it. By default, the host and port that it listens on."`
	DataDir        string   `env:"HUBKEEP_DATA_DIR" placeholder:"FOLDER" help:"Folder of the private PostgreSQL and the secret key. By default, ${data_dir}."`
	DatabaseURL    string   `env:"HUBKEEP_DATABASE_URL" placeholder:"URL" help:"Your own PostgreSQL, instead of the private one. Without this and --data-dir, $DATABASE_URL counts."`
	SecretKey      string   `env:"HUBKEEP_SECRET_KEY" placeholder:"TEXT" help:"32 characters or more. Required with --database-url; otherwise made in the data folder."`
	SMTPURL        string   `name:"smtp-url" env:"HUBKEEP_SMTP_URL" placeholder:"URL" help:"Mail server: smtp:// (STARTTLS), smtps:// (implicit TLS) or smtp+insecure://."`
	MailFrom       string   `env:"HUBKEEP_MAIL_FROM" placeholder:"EMAIL" help:"Sender of all mail. By default, hubkeep@ the base URL's host."`
	TrustedProxies []string `env:"HUBKEEP_TRUSTED_PROXIES" placeholder:"RANGE" help:"Proxies whose X-Forwarded-For is trusted."`
	DNSServer      string   `name:"dns-server" env:"HUBKEEP_DNS_SERVER" placeholder:"IP:PORT" help:"Where the records that verify hubs' domains are looked up. By default, the system's resolver."`
	WebhookAllow   []string `env:"HUBKEEP_WEBHOOK_ALLOW" placeholder:"RANGE" help:"Private IP addresses that hubs' webhooks may reach, also by plain http and on any port."`
	Catalog        string   `env:"HUBKEEP_CATALOG" placeholder:"FILE" help:"Your own capabilities, resource types and default roles. Without it, admin commands take the one that the servers run with."`

	OIDCIssuer       string `name:"oidc-issuer" env:"HUBKEEP_OIDC_ISSUER" placeholder:"URL" help:"The OpenID Connect provider for single sign-on."`
	OIDCClientID     string `name:"oidc-client-id" env:"HUBKEEP_OIDC_CLIENT_ID" placeholder:"ID" help:"Hubkeep's client id there. Its redirect URI is the base URL and /login/sso/callback."`
	OIDCClientSecret string `name:"oidc-client-secret" env:"HUBKEEP_OIDC_CLIENT_SECRET" placeholder:"TEXT" help:"Hubkeep's client secret there."`
	OIDCName         string `name:"oidc-name" env:"HUBKEEP_OIDC_NAME" default:"SSO" help:"What the sign-in page calls the provider."`
	NoPasswords      bool   `env:"HUBKEEP_NO_PASSWORDS" help:"Turn passwords off, and leave single sign-on as the only way in."`

	SessionIdle     time.Duration `env:"HUBKEEP_SESSION_IDLE" default:"168h" help:"A sign-in ends after this long without use."`
	SessionLifetime time.Duration `env:"HUBKEEP_SESSION_LIFETIME" default:"720h" help:"A sign-in ends after this long in any case."`
	AuditRetention  string        `env:"HUBKEEP_AUDIT_RETENTION" placeholder:"SPAN" help:"Delete audit entries, events and deleted hubs that are older than this, like 400d. By default, keep them."`
	KeyRateLimit    int           `env:"HUBKEEP_KEY_RATE_LIMIT" default:"60000" help:"Management requests per key and minute; 0 is no limit."`
	AuthRateLimit   int           `env:"HUBKEEP_AUTH_RATE_LIMIT" default:"600" help:"Failed authentications per IP address and minute; 0 is no limit."`
	InviteRateLimit int           `env:"HUBKEEP_INVITE_RATE_LIMIT" default:"${invites_per_hour}" help:"Invites per hub and hour; 0 is no limit."`
	MetricsListen   string        `env:"HUBKEEP_METRICS_LISTEN" placeholder:"HOST:PORT" help:"Serve Prometheus metrics and Go profiles here. Keep it private."`
	CacheSize       string        `env:"HUBKEEP_CACHE_SIZE" default:"100MB" help:"Memory for what decisions need, in bytes or like 500MB."`
	DrainDelay      time.Duration `env:"HUBKEEP_DRAIN_DELAY" default:"0s" help:"After SIGTERM, go on serving for this long while /readyz fails."`
	LogLevel        slog.Level    `env:"HUBKEEP_LOG_LEVEL" default:"info" help:"debug, info, warn or error."`

	ProductFlags
	SecretFiles

	// isThrowAway says that the private PostgreSQL need not outlast a crash.
	isThrowAway bool
}

func limitDefaults() kong.Vars {
	return kong.Vars{"invites_per_hour": strconv.Itoa(hubs.DefaultLimits.InvitesPerHour)}
}

// defaultDataDir is outside root's home, which the user that PostgreSQL runs as can't enter.
func defaultDataDir() string {
	home, err := os.UserHomeDir()
	if err != nil || os.Geteuid() == 0 {
		return "/var/lib/hubkeep"
	}
	return filepath.Join(cmp.Or(os.Getenv("XDG_DATA_HOME"), filepath.Join(home, ".local", "share")), "hubkeep")
}

func flagError(flag string, err error) error {
	if err == nil {
		return nil
	}
	return cli.UsageError{Err: fmt.Errorf("%s: %w", cli.SourceOf(flag), err)}
}

// config checks every setting before anything is started. Its keys are empty unless a flag gives them.
func (s *Settings) config() (app.Config, error) {
	if err := s.readSecrets(); err != nil {
		return app.Config{}, err
	}
	config := app.Config{
		Limits: hubs.DefaultLimits, SessionIdle: s.SessionIdle, SessionLifetime: s.SessionLifetime, Clock: time.Now,
		Log: slog.New(slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: s.LogLevel})),
	}
	config.Limits.InvitesPerHour = s.InviteRateLimit

	var urlErr, productErr, mailErr, catalogErr, keyErr, databaseErr, providerErr, languagesErr error
	config.BaseURL, urlErr = s.baseURL()
	config.Product, productErr = s.product()
	config.SMTP, mailErr = s.mailServer(config.BaseURL, config.Product.Title())
	config.Catalog, catalogErr = s.catalog()
	config.Languages, languagesErr = s.languages()
	config.NoPasswords = s.NoPasswords
	config.Provider, providerErr = s.provider(config)
	var allowErr, retentionErr, dnsErr, cacheErr error
	config.CacheSize, cacheErr = parseCacheSize(s.CacheSize)
	if config.DNSServer = s.DNSServer; s.DNSServer != "" {
		_, dnsErr = netip.ParseAddrPort(s.DNSServer)
	}
	config.AuditRetention, retentionErr = parseRetention(s.AuditRetention)
	config.Webhooks.Allowed, allowErr = input.ParseNetworks("", s.WebhookAllow)
	_, proxiesErr := s.trustedProxies()
	_, _, metricsErr := splitHostPort("metrics-listen", cmp.Or(s.MetricsListen, ":0"))
	if s.SecretKey != "" {
		config.Keys, keyErr = secrets.NewKeyring(s.SecretKey)
	}
	if s.DatabaseURL != "" {
		databaseErr = database.CheckURL(s.DatabaseURL)
		if s.SecretKey == "" {
			keyErr = fmt.Errorf("required with %s, and the same on every server; make one with: openssl rand -hex 32", cli.SourceOf("database-url"))
		}
	}
	return config, errors.Join(urlErr, productErr, languagesErr, mailErr, providerErr, flagError("catalog", catalogErr), proxiesErr, flagError("webhook-allow", allowErr), flagError("dns-server", dnsErr), metricsErr, atLeast("drain-delay", s.DrainDelay, 0),
		flagError("cache-size", cacheErr), flagError("database-url", databaseErr), flagError("audit-retention", retentionErr), flagError("secret-key", keyErr),
		atLeast("session-idle", s.SessionIdle, time.Second), atLeast("session-lifetime", s.SessionLifetime, time.Second),
		atLeast("key-rate-limit", s.KeyRateLimit, 0), atLeast("auth-rate-limit", s.AuthRateLimit, 0), atLeast("invite-rate-limit", s.InviteRateLimit, 0))
}

func parseCacheSize(text string) (int, error) {
	size, err := humanize.ParseBytes(text)
	if err != nil || strings.Contains(text, ",") || size < humanize.MByte || size > humanize.TByte {
		return 0, errors.New("give from 1MB to 1TB, in bytes or like 500MB or 1.5GB")
	}
	return int(size), nil
}

func atLeast[T int | time.Duration](flag string, value, least T) error {
	if value < least {
		return flagError(flag, fmt.Errorf("must be at least %v", least))
	}
	return nil
}

func splitHostPort(flag, address string) (host, port string, err error) {
	host, port, err = net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return "", "", flagError(flag, fmt.Errorf("%q is not a host and port like 127.0.0.1:8080", address))
	}
	return host, port, nil
}

func (s *Settings) baseURL() (string, error) {
	host, port, err := splitHostPort("listen", s.Listen)
	if err != nil {
		return "", err
	}
	if s.BaseURL == "" {
		if host == "" || net.ParseIP(host).IsUnspecified() {
			host = "localhost"
		}
		return "http://" + net.JoinHostPort(host, port), nil
	}
	baseURL, err := baseurl.Parse(s.BaseURL)
	return baseURL, flagError("base-url", err)
}

func (s *Settings) mailServer(baseURL, senderName string) (*mail.SMTP, error) {
	from := &netmail.Address{Name: senderName, Address: "hubkeep@localhost"}
	if parsed, err := url.Parse(baseURL); err == nil && parsed.Hostname() != "" && net.ParseIP(parsed.Hostname()) == nil {
		from.Address = "hubkeep@" + parsed.Hostname()
	}
	if s.MailFrom != "" {
		var err error
		if from, err = netmail.ParseAddress(s.MailFrom); err != nil {
			return nil, flagError("mail-from", fmt.Errorf("%q is not an email address like \"Hubkeep <access@example.com>\"", s.MailFrom))
		}
	}
	if s.SMTPURL == "" {
		return nil, nil
	}
	server, err := mail.ParseURL(s.SMTPURL)
	if err != nil {
		return nil, flagError("smtp-url", err)
	}
	server.From, server.BaseURL = *from, baseURL
	return server, nil
}

func (s *Settings) provider(config app.Config) (*sso.Provider, error) {
	if s.OIDCIssuer == "" && s.OIDCClientID == "" && s.OIDCClientSecret == "" && !s.NoPasswords {
		return nil, nil
	}
	name, nameErr := input.Name("", s.OIDCName)
	issuer, err := url.Parse(s.OIDCIssuer)
	switch {
	case s.OIDCIssuer == "":
		return nil, flagError("oidc-issuer", errors.New("required with --oidc-client-id, --oidc-client-secret and --no-passwords"))
	case err != nil || issuer.Host == "" || issuer.User != nil || issuer.RawQuery != "" ||
		issuer.Scheme != "https" && (issuer.Scheme != "http" || issuer.Hostname() != "localhost" && !net.ParseIP(issuer.Hostname()).IsLoopback()):
		return nil, flagError("oidc-issuer", errors.New("not a URL like https://accounts.google.com; plain http is for loopback only"))
	case s.OIDCClientID == "":
		return nil, flagError("oidc-client-id", errors.New("required with --oidc-issuer"))
	}
	return &sso.Provider{
		Name: name, Issuer: s.OIDCIssuer, ClientID: s.OIDCClientID, ClientSecret: s.OIDCClientSecret, BaseURL: config.BaseURL, Log: config.Log,
	}, flagError("oidc-name", nameErr)
}

func (s *Settings) catalog() (*access.Catalog, error) {
	if s.Catalog == "" {
		return access.BuiltinCatalog(), nil
	}
	return readCatalog(s.Catalog)
}

func readCatalog(path string) (*access.Catalog, error) {
	data, err := cli.ReadFile(path, input.MaxFile)
	if err != nil {
		return nil, err
	}
	catalog, err := access.ParseCatalog(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return catalog, nil
}

func (s *Settings) trustedProxies() (input.Networks, error) {
	proxies, err := input.ParseNetworks("", s.TrustedProxies)
	return proxies, flagError("trusted-proxies", err)
}
