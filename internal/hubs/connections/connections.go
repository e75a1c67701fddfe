// Package connections is the operations that set a hub's own single sign-on up. Signing in by it is in package signin.
//
// What is entered is a draft. It takes the place of the hub's connection only once a test has passed.
package connections

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Status is a hub's single sign-on. Even without a connection it has what a provider needs.
type Status struct {
	sso.Ours
	MetadataURL, StartURL string
	models.Connections
	Hub models.Hub
	// JoinRole is an identifier, or empty.
	JoinRole string
	// Flag says why the tested connection should be entered again.
	Flag    string
	Domains []models.Domain
	// LinkUntil is nil unless a set-up link works.
	LinkUntil *time.Time
}

// OursOf is a hub's own URLs.
func OursOf(s *hubs.Core, hubID string) sso.Ours {
	at := paths.Company(hubID)
	return sso.Ours{RedirectURI: s.BaseURL + at.Callback(), ACSURL: s.BaseURL + at.ACS(), EntityID: s.BaseURL + at.Page()}
}

// Get is for the Owner, and for whoever has the set-up link.
func (s *Service) Get(ctx context.Context, caller hubs.Caller) (Status, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (Status, error) {
		if err := sc.Actor.MaySeeSSO(); err != nil {
			return Status{}, err
		}
		return statusOf(sc)
	})
}

func statusOf(sc *hubs.Scope) (Status, error) {
	at := paths.Company(sc.Hub.ID)
	status := Status{
		Ours: OursOf(sc.Core, sc.Hub.ID), MetadataURL: sc.BaseURL + at.Metadata(), StartURL: sc.BaseURL + at.Tile(), Hub: sc.Hub, JoinRole: sc.Roles.Of(sc.Hub.SSOJoinRoleID).Identifier,
	}
	var connectionsErr, domainsErr, flagErr error
	status.Connections, connectionsErr = sc.DB.Connections(sc.Hub.ID)
	status.Domains, domainsErr = sc.DB.Domains(sc.Hub.ID)
	if status.Tested != nil {
		status.Flag, flagErr = WhyFlagged(sc, *status.Tested)
	}
	link, works, linkErr := sc.SetupLink()
	if works {
		status.LinkUntil = &link.ExpiresAt
	}
	return status, errors.Join(connectionsErr, domainsErr, flagErr, linkErr)
}

// WhyFlagged is empty while whoever entered a connection could still do so.
func WhyFlagged(sc *hubs.Scope, connection models.Connection) (string, error) {
	if connection.SeenByID == "" {
		return i18n.T("It was entered by a set-up link that has been revoked.").String(), nil
	}
	if could, err := sc.DB.IsOwnerOrToken(sc.Hub.ID, connection.SeenBy, sc.Now); err != nil || could {
		return "", err
	}
	return i18n.T("Whoever entered it is no longer the Owner, or was a service token that has ended.").String(), nil
}

func targetOf(hub models.Hub) models.Target {
	return models.Target{Type: models.SSOTarget, ID: hub.ID, Name: hub.Name}
}

// begin judges a change by a rule, and reads the hub's connections.
func begin(c *hubs.Change, verdict error) (models.Connections, error) {
	c.SetTarget(targetOf(c.Hub))
	if err := cmp.Or(verdict, c.Caller.CheckFresh()); err != nil {
		return models.Connections{}, err
	}
	return c.DB.Connections(c.Hub.ID)
}

func none() error { return fault.New(fault.NoSSO, "This hub has no provider yet. Enter one first.") }

// Delete removes nobody. It ends the sign-ins that came through the provider, and forgets who each member is there.
func (s *Service) Delete(ctx context.Context, caller hubs.Caller) error {
	return hubs.ErrorOf(hubs.Write(ctx, s.Core, caller, models.SSODeleted, func(c *hubs.Change) (models.Hub, error) {
		if _, err := begin(c, c.Actor.MayRunSSO()); err != nil || c.Hub.SSO == "" {
			return c.Hub, cmp.Or(err, none())
		}
		c.Hub.SSO, c.Hub.SSOTwoFactors, c.Hub.SSOJoinRoleID = "", false, ""
		return c.Hub, cmp.Or(c.DB.SetHubRules(c.Hub), c.DB.ForgetSSO(c.Hub.ID), c.DB.EndSSOSessions(c.Hub.ID, ""))
	}))
}
