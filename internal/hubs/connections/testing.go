package connections

import (
	"cmp"
	"context"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/tickets"
	"github.com/hubkeep/hubkeep/models"
)

// Tests are the links that try a sign-in. Each has the id of its connection.
var Tests = tickets.Kind[string]{Name: "test", Life: 30 * time.Minute}

// Test is a link that tries a sign-in, and signs nobody in.
type Test struct {
	URL       string
	ExpiresAt time.Time
}

// CreateTest is for the draft, or without one for the connection.
func (s *Service) CreateTest(ctx context.Context, caller hubs.Caller) (Test, error) {
	return hubs.Write(ctx, s.Core, caller, models.SSOTested, func(c *hubs.Change) (Test, error) {
		stored, err := begin(c, c.Actor.MayPrepareSSO())
		connection := cmp.Or(stored.Draft, stored.Tested)
		if err != nil || connection == nil {
			return Test{}, cmp.Or(err, none())
		}
		c.Unchanged = true // Its result is recorded.
		handle, err := Tests.Issue(c.Tickets(c.DB), connection.ID)
		return Test{s.BaseURL + paths.Company(c.Hub.ID).Test(handle), c.Now.Add(Tests.Life)}, err
	})
}

// NoteTest records how a test went: problem is empty if it passed. A draft then takes the place of the hub's connection.
func NoteTest(c *hubs.Change, stored models.Connections, connection models.Connection, problem string) (stays string, err error) {
	if problem == "" && connection.Draft && c.Hub.SSO.IsOn() {
		flag, err := WhyFlagged(c.Scope, connection)
		if err != nil {
			return "", err
		}
		problem = hubs.OnlyIf(flag != "", i18n.Sentences(i18n.FromEnglish(flag), i18n.T("Enter it again.")).String())
	}
	c.ActorName = i18n.T("Whoever has the test's link").String()
	c.SetTarget(targetOf(c.Hub))
	c.SetChanges(models.Changes{}.Value("result", "", cmp.Or(problem, "passed")))
	connection.TestedAt, connection.TestProblem = &c.Now, problem
	if problem == "" && connection.Draft {
		if err := replace(c, stored.Tested, &connection); err != nil {
			return "", err
		}
	}
	return problem, c.Update(&connection)
}

func replace(c *hubs.Change, old, draft *models.Connection) (err error) {
	old = cmp.Or(old, &models.Connection{})
	draft.Draft, draft.WarnedOf = false, old.WarnedOf
	c.AlsoRecord(models.SSOUpdated, targetOf(c.Hub), describe(old.Settings, draft.Settings).Value("connection", "draft", "tested"))
	if old.ID == "" {
		return nil
	}
	if old.Settings.Key() != draft.Settings.Key() {
		err = c.DB.EndSSOSessions(c.Hub.ID, "")
	}
	return cmp.Or(err, c.DB.Delete(old))
}

// Replaced refuses a test or a sign-in whose connection has gone meanwhile.
func Replaced() error {
	return fault.New(fault.AuthExpired, "The provider's settings have changed meanwhile. Start again.")
}
