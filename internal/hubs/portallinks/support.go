package portallinks

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

const (
	visitLifetime = time.Hour
	maxReason     = 500
	// visitCookie starts a visit's cookie, so that it is known for one even after it has ended.
	visitCookie = "support-"
)

// Visit asks for a link for one of the product's staff.
type Visit struct{ Name, Email, Reason, Page, ReturnURL, Locale string }

// CreateForSupport takes a token with the scope support. The visit sees what the Owner sees, for an hour, and changes nothing.
func (s *Service) CreateForSupport(ctx context.Context, caller hubs.Caller, visit Visit) (Link, error) {
	return hubs.Write(ctx, s.Core, caller.OnlyToken(access.ScopeSupport), models.SupportVisited, func(c *hubs.Change) (Link, error) {
		name, nameErr := input.Name("/support/name", visit.Name)
		email, emailErr := input.Email("/support/email", visit.Email)
		reason, reasonErr := input.Line("/support/reason", visit.Reason, maxReason)
		if reasonErr == nil && reason == "" {
			reasonErr = fault.Missing("/support/reason", "Say why. The customer reads it in their audit log.")
		}
		session, link, err := newSession(c, visit.Page, visit.ReturnURL, visit.Locale, visitLifetime)
		if err := errors.Join(nameErr, emailErr, reasonErr, err); err != nil {
			return Link{}, err
		}
		session.SupportName, session.SupportEmail = name, email
		c.SetTarget(models.Target{Type: models.SupportTarget, ID: session.ID, Name: models.Member{Name: name, Email: email}.Label(), Details: models.TargetDetails{Name: name, Email: email}})
		c.SetChanges(models.Changes{}.Value("reason", "", reason).Value("until", "", hubs.TimeWords(&session.EndsAt)))
		if c.Hub.NoSupport {
			return Link{}, fault.New(fault.NotAllowed, "This hub's Owner has turned support visits off.")
		}
		return link, c.DB.Insert(&session)
	})
}

// IsVisit reports whether a cookie is or was that of a support visit.
func IsVisit(cookie string) bool { return strings.HasPrefix(cookie, visitCookie) }
