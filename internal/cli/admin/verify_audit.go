package admin

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/audit"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/files/yamlfile"
)

// KeptHeads is the flag that names them.
type KeptHeads struct {
	Against string `placeholder:"FILE" help:"What verify-audit printed earlier. Each head in it must still be in its log."`
}

type verifyAuditCommand struct{ KeptHeads }

func (verifyAuditCommand) Help() string {
	return cli.Examples("hubkeep admin verify-audit > heads.txt", "hubkeep admin verify-audit --against heads.txt")
}

func (c *verifyAuditCommand) Run(ctx context.Context, admin *adminCommands) error {
	earlier, err := c.earlierHeads()
	if err != nil {
		return flagError("against", err)
	}
	return admin.withData(ctx, func(running *app.App) error {
		reports, err := running.Audit.Verify(ctx, earlier...)
		if err != nil {
			return err
		}
		table := cli.NewTable("HUB", "ENTRIES", "HEAD", "NAME", "RESULT")
		var redacted int64
		for _, report := range reports {
			if report.Broken != "" {
				err = app.ErrBrokenLog
			}
			redacted += report.Redacted
			table.Row(report.Hub.ID, fmt.Sprint(report.Hub.AuditSeq), fmt.Sprintf("%x", report.Hub.AuditMAC), report.Hub.Name, resultWords(report))
		}
		printErr := table.Print()
		if redacted > 0 {
			cli.Note("Entries that were redacted by an erasure: %d.", redacted)
		}
		return errors.Join(printErr, err)
	})
}

// resultWords is "ok" alone for a log that nothing has touched.
func resultWords(report audit.Report) string {
	if report.Broken != "" {
		return report.Broken
	}
	words := []string{"ok"}
	if report.Redacted > 0 {
		words = append(words, fmt.Sprintf("%d redacted", report.Redacted))
	}
	if cut := report.Hub.Trimmed; cut.Seq > 0 {
		words = append(words, fmt.Sprintf("%d trimmed, all from before %s", cut.Seq, timeOr(cut.Before, "")))
	}
	if report.OfEarlierHead != "" {
		words = append(words, report.OfEarlierHead)
	}
	return strings.Join(words, "; ")
}

var headLine = regexp.MustCompile(`\b([0-9a-f]{24})\s+(\d+)\s+([0-9a-f]{64})\b`)

func (c KeptHeads) earlierHeads() (heads []audit.Head, err error) {
	if c.Against == "" {
		return nil, nil
	}
	text, err := cli.ReadFile(c.Against, 100<<20)
	if err == nil {
		text, err = yamlfile.ToUTF8(text)
	}
	for _, match := range headLine.FindAllStringSubmatch(string(text), -1) {
		head := audit.Head{HubID: match[1]}
		head.Seq, _ = strconv.ParseInt(match[2], 10, 64)
		head.MAC, _ = hex.DecodeString(match[3])
		heads = append(heads, head)
	}
	if err == nil && len(heads) == 0 {
		err = errors.New("the file has no head that verify-audit printed")
	}
	return heads, err
}
