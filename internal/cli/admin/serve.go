package admin

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"github.com/alecthomas/kong"

	"github.com/hubkeep/hubkeep/handlers/api"
	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/decisions/cache"
	"github.com/hubkeep/hubkeep/web"
)

// drainTime is longer than any request may take.
const drainTime = 35 * time.Second

type serveCommand struct {
	Settings

	Ephemeral bool `help:"For your product's tests: take a free port and a throw-away database, and print one line of JSON with the url and a token that has every scope."`
	version   string
}

func (c *serveCommand) Run(ctx context.Context, version Version, parsed *kong.Context) error {
	if c.Ephemeral {
		remove, err := c.throwAway(ctx, parsed)
		if err != nil {
			return err
		}
		defer remove()
	}
	c.version = string(version)
	config, err := c.config()
	if err != nil {
		return err
	}
	tuneCollector(config.CacheSize)
	// Listening comes first: a taken port fails fast, and port 0 becomes a real one for the links.
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", c.Listen)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	defer listener.Close()
	host, _, _ := net.SplitHostPort(c.Listen)
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	c.Listen = net.JoinHostPort(host, port)
	return c.withApp(ctx, serving, func(running *app.App) error { return c.serve(ctx, running, listener) })
}

func (c *serveCommand) serve(ctx context.Context, running *app.App, listener net.Listener) error {
	if err := running.CheckPlans(ctx); err != nil {
		return flagError("catalog", err)
	}
	stopHeartbeat, err := running.StartHeartbeat(ctx, c.version)
	if err != nil {
		return err
	}
	defer stopHeartbeat()
	proxies, _ := c.trustedProxies()
	handler, err := web.New(web.Config{
		Hubs: running.Services, TrustedProxies: proxies, NoteUntrustedProxy: running.NoteUntrustedProxy, Version: c.version, Log: running.Log,
		RateLimits: api.RateLimits{PerKey: c.KeyRateLimit, FailuresPerIP: c.AuthRateLimit},
	})
	if err != nil {
		return err
	}
	if err := running.ReportInert(ctx); err != nil {
		return err
	}
	if c.MetricsListen != "" {
		stop, err := c.serveMetrics(ctx, handler, running.Log)
		if err != nil {
			return err
		}
		defer stop()
	}
	if err := c.printStartup(ctx, running); err != nil {
		return err
	}

	// The jobs outlive the requests, so that they store what the last ones did.
	jobsCtx, stopJobs := context.WithCancel(context.WithoutCancel(ctx))
	var jobs sync.WaitGroup
	jobs.Go(func() { running.RunJobs(jobsCtx) })
	defer jobs.Wait()
	defer stopJobs()
	return c.serveUntilStopped(ctx, listener, handler, running.Log)
}

func (c *serveCommand) serveMetrics(ctx context.Context, handler *web.Server, log *slog.Logger) (stop func(), err error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", c.MetricsListen)
	if err != nil {
		return nil, fmt.Errorf("--metrics-listen: %w", err)
	}
	log.Info("serving metrics", "address", listener.Addr().String())
	server := &http.Server{Handler: handler.Metrics(), ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = server.Serve(listener) }()
	return func() { _ = server.Close() }, nil
}

// printStartup writes to the terminal and not to the log, which must never hold the set-up link.
func (c *serveCommand) printStartup(ctx context.Context, running *app.App) error {
	link, err := running.Operator.SetupLink(ctx)
	if err != nil {
		return err
	}
	isCopy, err := running.IsCopy(ctx)
	if err != nil {
		return err
	}
	if isCopy {
		running.Log.Warn(app.CopyNotice)
	}
	running.Log.Info("listening", "address", c.Listen, "base_url", running.BaseURL, "version", c.version, "catalog", running.Catalog.Hash())
	if c.Ephemeral {
		return printAccess(ctx, running)
	}
	greeting := fmt.Sprintf("Hubkeep is running at %s\n", running.BaseURL)
	if isCopy {
		greeting += "\n" + app.CopyNotice + "\n"
	}
	if link != "" {
		greeting += fmt.Sprintf("\nOpen this link to make the first account. It works once:\n\n  %s\n\n", link)
	}
	fmt.Print(greeting)
	return nil
}

// serveUntilStopped lets the requests that are under way finish.
func (c *serveCommand) serveUntilStopped(ctx context.Context, listener net.Listener, handler *web.Server, log *slog.Logger) error {
	server := &http.Server{
		Handler: handler, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn), MaxHeaderBytes: 64 << 10,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: time.Minute, WriteTimeout: time.Minute, IdleTimeout: 2 * time.Minute,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	log.Info("draining")
	handler.Drain()
	time.Sleep(c.DrainDelay)
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
	defer cancel()
	return server.Shutdown(ctx)
}

// tuneCollector trades a little memory for speed while there is little in use, and speed for memory
// when there is much. GOGC and GOMEMLIMIT override it.
func tuneCollector(cacheSize int) {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetGCPercent(200)
		debug.SetMemoryLimit(int64(190<<20 + max(0, cacheSize-cache.DefaultCapacity)*7/4))
	}
}
