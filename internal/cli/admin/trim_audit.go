package admin

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"time"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/audit"
	"github.com/hubkeep/hubkeep/internal/cli"
)

var onlyMinutes = regexp.MustCompile(`^[\d.]+m$`)

// parseRetention is zero for none.
func parseRetention(text string) (time.Duration, error) {
	if text == "" || text == "off" {
		return 0, nil
	}
	if onlyMinutes.MatchString(text) { // Whoever means months would lose the whole log.
		return 0, fmt.Errorf("%q would be minutes: give months in days, like 180d", text)
	}
	span, ok := cli.ParseSpan(text)
	if !ok || span != 0 && span < time.Second {
		return 0, fmt.Errorf("%q is not a span like 400d or 720h", text)
	}
	return span, nil
}

type trimAuditCommand struct{}

func (trimAuditCommand) Help() string {
	return "It is safe to interrupt, and to run beside the servers.\n\n" + cli.Examples("hubkeep admin trim-audit --audit-retention 400d")
}

func (trimAuditCommand) Run(ctx context.Context, admin *adminCommands) error {
	if retention, err := parseRetention(admin.AuditRetention); err == nil && retention == 0 {
		return flagError("audit-retention", errors.New("required, like 400d"))
	}
	return admin.withApp(ctx, existing, func(running *app.App) error {
		trimmed, err := running.TrimAuditLog(ctx, showProgress("Trimming"))
		cli.Note("Trimmed entries: %d. Events: %d. Deleted hubs: %d.", trimmed.Entries, trimmed.Events, trimmed.Hubs)
		if noteBroken(trimmed.Stopped); err == nil && len(trimmed.Stopped) > 0 {
			return errors.New("a log that has been tampered with is trimmed only up to the break")
		}
		return err
	})
}

func noteBroken(reports []audit.Report) {
	for _, report := range reports {
		cli.Note("The audit log of %s (%s) is broken: %s.", report.Hub.Name, report.Hub.ID, report.Broken)
	}
}
