package cli

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/wire"
)

const rolesFilePath = currentHub + "/definition"

type exportCommand struct{ Connection }

func (exportCommand) Help() string { return Examples("hubkeep export > hubkeep.yaml") }

func (exportCommand) Run(s *session) error {
	if s.json {
		return usagef("export writes YAML, and has no --json")
	}
	return s.stream(rolesFilePath, nil)
}

// Defining is what plan and apply share.
type Defining struct {
	File  string `arg:"" help:"What hubkeep export wrote, as you have edited it. A dash is standard input."`
	Prune bool   `help:"Delete the roles, teams and ACLs that the file lacks."`
}

// plan is what both print as JSON.
type plan struct {
	wire.Applied
	Effect *wire.Preview `json:"effect,omitempty"`
}

func (d Defining) request() (client.Request, error) {
	text, err := ReadFile(d.File, input.MaxFile)
	if err == nil && len(text) == 0 {
		err = errors.New(d.File + " is empty")
	}
	return client.Request{Method: http.MethodPost, Path: rolesFilePath, Query: url.Values{"prune": {strconv.FormatBool(d.Prune)}}, Body: text}, err
}

func (s *session) plan(request client.Request) (plan, error) {
	answer, _, err := fetch[wire.One[wire.Applied]](s, request)
	return plan{answer.Data, answer.Preview}, err
}

func (d Defining) print(p plan) {
	printEdits(p.Changes)
	if len(p.Changes) > 0 && p.Effect != nil {
		printEffect(*p.Effect)
	}
	if len(p.Unlisted) > 0 && !d.Prune {
		printLine("In the hub but not in the file, and kept without --prune: %s", strings.Join(p.Unlisted, ", "))
	}
	if len(p.Shared) > 0 {
		printLine("Not in the file, but shared with single members, and so kept even with --prune: %s", strings.Join(p.Shared, ", "))
	}
}

type planCommand struct {
	Connection
	Defining
}

func (planCommand) Help() string {
	return "It exits with 0 when the hub matches the file, and with 3 when it doesn't.\n\n" + Examples("hubkeep plan hubkeep.yaml", "hubkeep plan hubkeep.yaml --prune")
}

func (c *planCommand) Run(s *session) error {
	request, err := c.request()
	if err != nil {
		return err
	}
	p, err := s.plan(dryRun(request))
	same := len(p.Changes)+len(p.Unlisted) == 0
	err = show(s, p, err, func() error {
		c.print(p)
		if same {
			Note("No changes: the hub matches the file.")
		}
		return nil
	})
	if same {
		return err
	}
	return cmp.Or(err, error(exit(ExitChanges)))
}

type applyCommand struct {
	Connection
	Defining
	Confirming
}

func (applyCommand) Help() string {
	return "It makes all of the changes or none.\n\n" + Examples("hubkeep apply hubkeep.yaml", "hubkeep apply hubkeep.yaml --prune --yes")
}

func (c *applyCommand) Run(s *session) error {
	request, err := c.request()
	if err != nil {
		return err
	}
	if c.Prune && !c.Yes {
		p, err := s.plan(dryRun(request))
		if err == nil && len(p.Unlisted) > 0 {
			err = c.Confirm(s.ctx, "Delete what the file lacks (%s)?", strings.Join(p.Unlisted, ", "))
		}
		if err != nil {
			return err
		}
		request.Query.Set("basis", p.Basis)
	}
	p, err := s.plan(request)
	return show(s, p, err, func() error {
		c.print(p)
		Note("Changes made: %d.", len(p.Changes))
		return nil
	})
}
