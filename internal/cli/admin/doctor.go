package admin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/models"
)

// checkTimeout keeps one silent host from holding up the other checks.
const checkTimeout = 15 * time.Second

type doctorCommand struct{ JSONFlag }

func (doctorCommand) Help() string {
	return "Give it the same settings as the server. It changes nothing and sends no mail. It exits with 1 if a check fails, but not for a warning.\n\n" +
		cli.Examples("hubkeep admin doctor")
}

// The outcomes of a check. Scripts depend on these words.
const (
	passed  = "ok"
	warning = "warning"
	failed  = "failed"
	skipped = "skipped"
)

// finding is one check's outcome, and what --json prints of it.
type finding struct {
	Check  string `json:"check"`
	Status string `json:"status"`
	Detail string `json:"detail"`
	Remedy string `json:"remedy,omitempty"`
}

func found(status, format string, args ...any) finding {
	return finding{Status: status, Detail: fmt.Sprintf(format, args...)}
}

func (f finding) mend(remedy string) finding {
	f.Remedy = remedy
	return f
}

// doctor is what the checks share.
type doctor struct {
	*Settings
	config app.Config
	// store is nil if the database can't be reached, for the reason in storeErr.
	store     *models.Store
	storeErr  error
	condition database.Condition
	// skew is how far this machine's clock is ahead of the database's.
	skew time.Duration
}

func (c *doctorCommand) Run(ctx context.Context, admin *adminCommands) error {
	// A setting that can't be read fails its own check, and stops no other.
	if err := admin.readSecrets(); err != nil {
		return err
	}
	d := &doctor{Settings: &admin.Settings}
	var settingsErr error
	d.config, settingsErr = admin.config()
	defer d.open(ctx)()

	var findings []finding
	for _, check := range []struct {
		name string
		run  func(context.Context) []finding
	}{
		{"settings", single(func(context.Context) finding { return checkSettings(settingsErr) })},
		{"database", d.checkDatabase}, {"secret key", single(d.checkKey)}, {"catalog", single(d.checkCatalog)}, {"mail", single(d.checkMail)},
		{"provider", single(d.checkProvider)}, {"base URL", single(d.checkBaseURL)}, {"clock", single(d.checkClock)},
		{"proxy", single(d.checkProxy)}, {"outbox", single(d.checkOutbox)}, {"exports", single(checkExports)},
	} {
		checkCtx, cancel := context.WithTimeout(ctx, checkTimeout)
		for _, outcome := range check.run(checkCtx) {
			outcome.Check = check.name
			findings = append(findings, outcome)
		}
		cancel()
	}
	return cmp.Or(ctx.Err(), c.report(findings))
}

func single(check func(context.Context) finding) func(context.Context) []finding {
	return func(ctx context.Context) []finding { return []finding{check(ctx)} }
}

// open makes no private database where there is none.
func (d *doctor) open(ctx context.Context) (disconnect func()) {
	if d.storeErr = errNoData; !d.hasDatabase() {
		return func() {}
	}
	store, disconnect, err := d.connect(ctx, existing, d.config.Log)
	if d.storeErr = err; err != nil {
		return func() {}
	}
	if d.condition, d.storeErr = store.Condition(ctx); d.storeErr == nil {
		d.store, d.skew = store, time.Since(d.condition.Now)
	}
	return disconnect
}

func (c *doctorCommand) report(findings []finding) (err error) {
	table := cli.NewTable()
	for _, f := range findings {
		if table.Row(f.Status, f.Check, f.Detail); f.Remedy != "" {
			table.Row(" ", " ", "To mend it: "+f.Remedy)
		}
		if f.Status == failed {
			err = errors.New("a check failed")
		}
	}
	if c.JSON {
		return cmp.Or(cli.PrintJSON(findings), err)
	}
	return cmp.Or(table.Print(), err)
}
