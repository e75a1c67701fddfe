package cli

import (
	"net/http"
	"net/url"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/wire"
)

// ChangingState is what suspending and restoring share.
type ChangingState struct {
	NamedMember
	Previewing
}

// post takes a confirmation with a place for the member's email address.
func (c ChangingState) post(s *session, verb string, query url.Values, confirmation string) error {
	id, err := c.id(s)
	if err != nil {
		return err
	}
	request := client.Request{Method: http.MethodPost, Path: membersPath + "/" + id + "/" + verb, Query: query}
	if c.DryRun {
		return s.preview(request)
	}
	m, err := call[wire.Membership](s, request)
	return done(s, m, err, confirmation, m.Email)
}

type membersSuspend struct {
	ChangingState
	RevokingKeys
}

func (membersSuspend) Help() string {
	return Examples("hubkeep members suspend ada@example.com", "hubkeep members suspend ada@example.com --revoke-keys --dry-run")
}

func (c *membersSuspend) Run(s *session) error {
	return c.post(s, "suspend", c.query(), "Suspended %s, who can do nothing in this hub until restored.")
}

type membersRestore struct{ ChangingState }

func (membersRestore) Help() string { return Examples("hubkeep members restore ada@example.com") }

func (c *membersRestore) Run(s *session) error { return c.post(s, "restore", nil, "Restored %s.") }
