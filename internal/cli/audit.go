package cli

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/wire"
)

const activityPath = currentHub + "/activity"

type auditCommands struct {
	Connection
	List   auditList   `cmd:"" default:"withargs" aliases:"ls" help:"List entries, the newest first."`
	Record auditRecord `cmd:"" help:"Add your product's own events."`
	Export auditExport `cmd:"" help:"Print entries as CSV or JSON Lines, the oldest first."`
}

// AuditFilters is the flags that narrow the audit log.
type AuditFilters struct {
	Actor   string   `help:"A member's email address, a key's name, or an id."`
	Event   []string `help:"Events such as hub.role.update."`
	Since   string   `placeholder:"WHEN" help:"A span back from now like 7d, a date in UTC, or an RFC 3339 time."`
	Until   string   `placeholder:"WHEN" help:"Like --since. A date includes its whole day."`
	Refused bool     `help:"Keep only refusals."`
}

func (f AuditFilters) query(s *session) (url.Values, error) {
	since, sinceErr := pastTime("since", f.Since, 0)
	until, untilErr := pastTime("until", f.Until, 24*time.Hour-time.Microsecond)
	actor, err := f.actorID(s)
	query := url.Values{"filter[user]": {actor}, "filter[events]": f.Event, "filter[range-start]": {since}, "filter[range-end]": {until}}
	if f.Refused {
		query.Set("filter[state]", "error")
	}
	return query, cmp.Or(sinceErr, untilErr, err)
}

func (f AuditFilters) actorID(s *session) (string, error) {
	switch {
	case f.Actor == "" || input.IsID(f.Actor):
		return f.Actor, nil
	case !strings.Contains(f.Actor, "@"):
		return s.keyID(f.Actor)
	}
	id, err := NamedMember{f.Actor}.id(s)
	if err != nil {
		return "", err
	}
	found, err := s.memberByID(id)
	return found.AccountID, err
}

func pastTime(flag, text string, intoDay time.Duration) (string, error) {
	if text == "" {
		return "", nil
	}
	at, ok := parseTime(text, intoDay)
	if back, isSpan := ParseSpan(text); isSpan {
		at, ok = time.Now().Add(-back), true
	}
	if !ok {
		return "", usagef("--%s: %q is not a span like 7d or a date like 2030-12-31", flag, text)
	}
	return at.UTC().Format(time.RFC3339Nano), nil
}

type auditList struct {
	AuditFilters
	Limit uint16 `help:"Stop after this many entries."`
}

func (auditList) Help() string {
	return Examples("hubkeep audit --limit 20", "hubkeep audit --since 7d --event hub.role.update,hub.role.create", "hubkeep audit --refused --json")
}

func (c *auditList) Run(s *session) error {
	query, err := c.query(s)
	if err != nil {
		return err
	}
	list, err := fetchAll[wire.Activity](s, activityPath, query, int(c.Limit))
	return showList(s, list.Items, err, []string{"TIME", "EVENT", "WHAT HAPPENED"}, func(entry wire.Activity) []string {
		parts := []string{entry.Summary}
		if entry.Error != nil {
			parts = append(parts, "refused: "+entry.Error.Message)
		}
		for _, change := range entry.Changes {
			parts = append(parts, input.Printable(change.Summary, 120))
		}
		return []string{timeWords(&entry.Time), entry.Event, strings.Join(parts, "; ")}
	})
}

type auditRecord struct {
	File string `arg:"" help:"JSON with a list \"events\" of up to 100. A dash is standard input."`
}

func (auditRecord) Help() string {
	return "It needs the scope audit. Each id is stored once.\n\n" + Examples("hubkeep audit record events.json --hub-id org-7")
}

func (c *auditRecord) Run(s *session) error {
	data, err := ReadFile(c.File, input.MaxFile)
	if err != nil {
		return err
	}
	if data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data); err != nil {
		return err
	}
	recorded, err := call[wire.Recorded](s, client.Request{Method: http.MethodPost, Path: currentHub + "/activity", Body: data})
	return done(s, recorded, err, "Stored: %d. Known already: %d.", recorded.Stored, recorded.Repeated)
}
