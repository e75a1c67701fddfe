package kit

import (
	"bytes"
	"context"
	"database/sql"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"os/exec"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/baseurl"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/decisions/cache"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/web"
)

// SecretKey and Password are those of every test.
const (
	SecretKey = "the secret key of tests, and of nothing else"
	Password  = "correct horse battery"
)

// Loopback is where every test's requests come from.
var Loopback = netip.MustParseAddr("127.0.0.1")

// World is one Hubkeep in this process, on a database of its own.
type World struct {
	*app.Services
	App         *app.App
	Server      LazyServer
	URL         string
	DatabaseURL string
	SQL         *sql.DB
	Log         *Buffer

	t       testing.TB
	byParts *decisions.Service
	ahead   *atomic.Int64
}

// LazyServer makes the server when it is first needed, since many tests send no request.
type LazyServer func() *web.Server

func (s LazyServer) ServeHTTP(w http.ResponseWriter, r *http.Request) { s().ServeHTTP(w, r) }

// Routes lists the server's.
func (s LazyServer) Routes() []*echo.Route { return s().Routes() }

// Config is what a test may change.
type Config struct {
	App app.Config
	Web web.Config
	// Like is another world, whose database and clock this one shares.
	Like *World
	// DatabaseURL is the database to use instead of a new one.
	DatabaseURL string
}

// Option changes the configuration.
type Option func(*Config)

// WithLanguages is --hub-word and --locales.
func WithLanguages(options i18n.Options) Option {
	return func(c *Config) { c.App.Languages = Must(i18n.Load(options)) }
}

// New starts a world. Its background jobs run only when the test calls them.
func New(t testing.TB, options ...Option) *World {
	server := httptest.NewUnstartedServer(nil)
	w := &World{t: t, URL: "http://" + server.Listener.Addr().String(), Log: &Buffer{}, ahead: new(atomic.Int64)}
	config := Config{App: app.Config{
		Keys: Must(secrets.NewKeyring(SecretKey)), BaseURL: w.URL, Catalog: access.BuiltinCatalog(), Limits: hubs.DefaultLimits,
		SessionIdle: 7 * 24 * time.Hour, SessionLifetime: 30 * 24 * time.Hour,
		Clock: func() time.Time { return time.Now().Add(time.Duration(w.ahead.Load())) },
		Log:   slog.New(slog.NewJSONHandler(w.Log, &slog.HandlerOptions{Level: slog.LevelDebug})),
	}}
	for _, option := range options {
		option(&config)
	}
	w.URL += baseurl.Path(config.App.BaseURL)
	switch {
	case config.Like != nil:
		w.DatabaseURL, w.ahead = config.Like.DatabaseURL, config.Like.ahead
	case config.DatabaseURL != "":
		w.DatabaseURL = config.DatabaseURL
	default:
		w.DatabaseURL = Database(t)
	}
	store := Must(models.Open(t.Context(), w.DatabaseURL))
	w.App = Must(app.New(t.Context(), store, config.App))
	w.Services, w.SQL = w.App.Services, SQL(t, w.DatabaseURL)

	w.byParts = &decisions.Service{Core: w.Core, Cache: cache.New(store.Reserved, cache.DefaultCapacity)}
	w.byParts.Cache.SmallRows = 0

	config.Web.Hubs, config.Web.Log, config.Web.Version = w.Services, config.App.Log, "test"
	config.Web.NoteUntrustedProxy = w.App.NoteUntrustedProxy
	w.Server = sync.OnceValue(func() *web.Server { return Must(web.New(config.Web)) })
	server.Config.Handler = w.Server
	server.Start()
	t.Cleanup(func() {
		server.Close()
		_ = store.Close()
	})
	return w
}

// Evaluate requires the same answers from both ways in which a server keeps a hub: whole, as a small one, and by parts, as a large one.
func (w *World) Evaluate(asker hubs.Caller, questions ...decisions.Question) []decisions.Decision {
	whole := Must(w.Decisions.Evaluate(asker, questions, nil))
	require.Equal(w.t, whole, Must(w.byParts.Evaluate(asker, questions, nil)))
	return whole
}

// Beside makes a second server on the database of another.
func Beside(other *World) Option { return func(c *Config) { c.Like = other } }

// Under gives the base URL a path, like "/team". It goes before options that read the base URL.
func Under(path string) Option { return func(c *Config) { c.App.BaseURL += path } }

// Advance moves the world's clock.
func (w *World) Advance(by time.Duration) { w.ahead.Add(int64(by)) }

// RunJobs runs the background jobs until the test ends.
func (w *World) RunJobs() {
	ctx, stop := context.WithCancel(context.Background())
	var jobs sync.WaitGroup
	jobs.Go(func() { w.App.RunJobs(ctx) })
	w.t.Cleanup(func() {
		stop()
		jobs.Wait()
	})
}

// Count runs a query that answers with one number.
func (w *World) Count(query string, args ...any) (n int) {
	require.NoError(w.t, w.SQL.QueryRowContext(w.t.Context(), query, args...).Scan(&n))
	return n
}

// Exec changes the database behind Hubkeep's back.
func (w *World) Exec(statement string, args ...any) error {
	return Err(w.SQL.ExecContext(w.t.Context(), statement, args...))
}

// Refused requires a failure with the code, whose message has all the words.
func Refused(t testing.TB, err error, code fault.Code, words ...string) {
	t.Helper()
	failure := fault.As(err)
	require.NotNil(t, failure, "want %s, got %v", code, err)
	require.Equal(t, code, failure.Code, failure.Error())
	for _, word := range words {
		require.Contains(t, failure.Error(), word)
	}
}

// Buffer collects what several goroutines write.
type Buffer struct {
	mutex sync.Mutex
	data  bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.data.Write(p)
}

func (b *Buffer) String() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.data.String()
}

// Together starts the calls at one moment, and returns their errors in order.
func Together(calls ...func() error) []error {
	errs, start := make([]error, len(calls)), make(chan struct{})
	var running sync.WaitGroup
	for i, call := range calls {
		running.Go(func() {
			<-start
			errs[i] = call()
		})
	}
	close(start)
	running.Wait()
	return errs
}

// Eventually waits for something that another process does. The limit only ends a test that has failed.
func Eventually(t testing.TB, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(90 * time.Second); !happened(); time.Sleep(20 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "still waiting until %s", what)
	}
}

// Program finds a program that a test needs. Without it the test is skipped, but fails in CI.
func Program(t testing.TB, names ...string) string {
	t.Helper()
	if testing.Short() {
		t.Skipf("this test runs one of %v", names)
	}
	for _, name := range names {
		for _, candidate := range []string{name, "/usr/sbin/" + name} {
			if path, err := exec.LookPath(candidate); err == nil {
				return path
			}
		}
	}
	require.Empty(t, os.Getenv("CI"), "CI needs one of %v", names)
	t.Skipf("this test needs one of %v", names)
	return ""
}

// Long leaves a test that tries a whole table of cases out of make test-quick.
func Long(t *testing.T) {
	if testing.Short() {
		t.Skip("this test takes long")
	}
}
