package cli

import (
	"bufio"
	"errors"
	"io"
	"net/url"
	"os"

	"golang.org/x/term"

	"github.com/hubkeep/hubkeep/client"
)

const exportsPath = currentHub + "/exports/"

// stream copies a download to standard output: as it is into a file or a pipe, and made safe for a terminal.
func (s *session) stream(path string, query url.Values) error {
	response, err := s.open(client.Request{Path: path, Query: query})
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if term.IsTerminal(int(os.Stdout.Fd())) {
		lines := bufio.NewScanner(response.Body)
		for lines.Buffer(nil, 16<<20); lines.Scan(); {
			printLine("%s", lines.Text())
		}
		err = lines.Err()
	} else {
		_, err = io.Copy(os.Stdout, response.Body)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the download broke off, so what was written is not all of it")
	}
	return err
}

type membersExport struct{}

func (membersExport) Help() string         { return Examples("hubkeep members export > members.csv") }
func (membersExport) Run(s *session) error { return s.stream(exportsPath+"members.csv", nil) }

type teamsExport struct{}

func (teamsExport) Help() string         { return Examples("hubkeep teams export > teams.csv") }
func (teamsExport) Run(s *session) error { return s.stream(exportsPath+"teams.csv", nil) }

type keysExport struct{}

func (keysExport) Help() string         { return Examples("hubkeep keys export > api-keys.csv") }
func (keysExport) Run(s *session) error { return s.stream(exportsPath+"api-keys.csv", nil) }

type rolesMatrix struct{}

func (rolesMatrix) Help() string         { return Examples("hubkeep roles matrix > roles.csv") }
func (rolesMatrix) Run(s *session) error { return s.stream(exportsPath+"roles.csv", nil) }

type auditExport struct {
	AuditFilters
	Format string `enum:"csv,jsonl" default:"csv" help:"csv or jsonl. --json means jsonl."`
}

func (auditExport) Help() string {
	return Examples("hubkeep audit export --since 90d > activity.csv", "hubkeep audit export --format jsonl > activity.jsonl")
}

func (c *auditExport) Run(s *session) error {
	query, err := c.query(s)
	if err != nil {
		return err
	}
	if s.json {
		c.Format = "jsonl"
	}
	return s.stream(exportsPath+"activity."+c.Format, query)
}
