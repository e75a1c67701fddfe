package app

import (
	"context"
	"sync"
	"time"

	"github.com/hubkeep/hubkeep/internal/audit"
	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/hubs/expiry"
)

const (
	flushInterval    = 2 * time.Second
	expiryInterval   = 10 * time.Second
	progressInterval = 10 * time.Second
	pauseInterval    = 30 * time.Second
	sweepInterval    = 10 * time.Minute
	jobTimeout       = 30 * time.Second
)

// RunJobs delivers mail and events, records expiries, stores last uses, sweeps, trims and finishes erasures, until ctx ends. Any number of servers may run it.
func (a *App) RunJobs(ctx context.Context) {
	var jobs sync.WaitGroup
	if err := a.Outbox.Start(ctx); err != nil {
		a.Log.Error("the outbox could not be read", "error", err)
	}
	jobs.Go(func() { a.Worker.Run(ctx, a.deliveries()) })
	jobs.Go(func() {
		a.patiently(ctx, expiryInterval, "recording expiries", func(ctx context.Context, _ audit.Progress) error { return expiry.Record(ctx, a.Core) })
	})
	jobs.Go(func() { a.every(ctx, progressInterval, "looking for busy hubs", a.reportLines) })
	jobs.Go(func() { a.every(ctx, sweepInterval, "sweeping deliveries", a.Courier.Sweep) })
	jobs.Go(func() { a.every(ctx, pauseInterval, "looking for paused webhooks", a.Courier.FollowPauses) })
	jobs.Go(func() { a.every(ctx, flushInterval, "storing last uses", a.Usage.Flush) })
	jobs.Go(func() { a.every(ctx, sweepInterval, "sweeping", a.Accounts.Sweep) })
	jobs.Go(func() { a.patiently(ctx, expiryInterval, "finishing erasures", a.finishErasures) })
	jobs.Go(func() {
		a.patiently(ctx, time.Minute, "reading providers' metadata", func(ctx context.Context, _ audit.Progress) error { return a.Connections.CheckDue(ctx) })
	})
	if a.auditRetention > 0 {
		jobs.Go(func() { a.patiently(ctx, min(sweepInterval, a.auditRetention), "trimming the audit log", a.trim) })
	}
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
		a.logFailure(name, job(jobCtx))
		cancel()
	}
}

// patiently is every for a job that may take long and can go on later. It starts at once, and breaks off when ctx ends.
func (a *App) patiently(ctx context.Context, interval time.Duration, name string, job func(context.Context, audit.Progress) error) {
	for ctx.Err() == nil {
		loggedAt := time.Now()
		err := job(ctx, func(done, total int64) {
			if time.Since(loggedAt) >= progressInterval {
				a.Log.Info("a background job is under way", "job", name, "entries", done, "of", total)
				loggedAt = time.Now()
			}
		})
		if ctx.Err() == nil {
			a.logFailure(name, err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(interval):
		}
	}
}

func (a *App) logFailure(job string, err error) {
	switch {
	case database.IsDiskFull(err):
		a.Log.Error(DiskFullMessage, "job", job, "error", err)
	case err != nil:
		a.Log.Error("a background job failed", "job", job, "error", err)
	}
}

// longLine is more requests than a hub's ordinary use has waiting.
const longLine = 16

func (a *App) reportLines(context.Context) error {
	for work, turns := range a.Lines() {
		if hubID, waiting := turns.Longest(); waiting >= longLine {
			a.Log.Warn("a hub asks for more than its share, and waits", "hub", hubID, "work", work, "waiting", waiting)
		}
	}
	return nil
}

// DiskFullMessage is what the log says of it.
const DiskFullMessage = "the database's disk is full: changes fail, and decisions go on"

// TrimAuditLog deletes what is older than the retention.
func (a *App) TrimAuditLog(ctx context.Context, progress audit.Progress) (audit.Trimmed, error) {
	// Only events that have their place in the feed are trimmed.
	if _, err := a.Publisher().CatchUp(ctx); err != nil {
		return audit.Trimmed{}, err
	}
	return a.Audit.Trim(ctx, a.Clock.Now().Add(-a.auditRetention), progress)
}

func (a *App) trim(ctx context.Context, progress audit.Progress) error {
	trimmed, err := a.TrimAuditLog(ctx, progress)
	if trimmed.Entries+trimmed.Events > 0 {
		a.Log.Info("trimmed the audit log", "entries", trimmed.Entries, "events", trimmed.Events, "deleted_hubs", trimmed.Hubs)
	}
	for _, report := range trimmed.Stopped {
		a.Log.Error("an audit log has been tampered with, and is trimmed no further", "hub", report.Hub.ID, "problem", report.Broken)
	}
	return err
}

func (a *App) finishErasures(ctx context.Context, progress audit.Progress) error {
	_, err := a.Privacy.Finish(ctx, progress)
	return err
}
