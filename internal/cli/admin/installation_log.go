package admin

import (
	"context"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
)

type installationLogCommand struct{}

func (installationLogCommand) Run(ctx context.Context, admin *adminCommands) error {
	const batch = 1000
	return admin.inspect(ctx, func(running *app.App) error {
		table := cli.NewTable("TIME", "ACTOR", "EVENT", "ID", "NAME", "CHANGES")
		for last := int64(0); ; {
			entries, err := running.Operator.InstallationLog(ctx, last, batch)
			if err != nil {
				return err
			}
			for _, entry := range entries {
				var changes []string
				for _, change := range entry.Changes {
					changes = append(changes, change.String())
				}
				table.Row(entry.Time.Format(time.RFC3339), entry.ActorName, string(entry.Event), entry.Target.ID, entry.Target.Name, strings.Join(changes, "; "))
				last = entry.Seq
			}
			if len(entries) == 0 {
				return table.Print()
			}
		}
	})
}
