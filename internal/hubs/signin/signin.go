// Package signin takes a person to a hub's provider and back, and signs them in to that hub alone: in the portal, or in the product.
//
// The provider speaks only for its hub's verified domains, never for the Owner, and gives no account a way in.
package signin

import (
	"context"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/connections"
	"github.com/hubkeep/hubkeep/internal/hubs/openid"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/internal/tickets"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct {
	*hubs.Core
	Connections *connections.Service
}

// Purpose is why someone goes to a provider.
type Purpose struct {
	// Next is a path of the portal. Client is set in its place for a product.
	Next   string
	Client *openid.Request
	Test   bool
}

// visit is what is kept while the browser is at the provider.
type visit struct {
	Purpose
	HubID, ConnectionID, ProviderKey string
	Flow                             sso.Flow
	BrowserHash                      []byte
}

var visits = tickets.Kind[visit]{Name: "visit", Life: 10 * time.Minute}

// Start asks for a visit.
type Start struct {
	Purpose
	HubID string
	// Browser is a secret that only this browser has. Hint is an email address, if one was typed.
	Browser, Hint string
	// TestHandle is from a test's link.
	TestHandle string
}

// Begin returns where to send the browser. It asks the provider nothing.
func (s *Service) Begin(ctx context.Context, start Start) (string, error) {
	desk := s.Tickets(s.Store.DB(ctx))
	var testedID string
	if start.Test {
		var err error
		if testedID, err = connections.Tests.Read(desk, start.TestHandle); tickets.IsDead(err) {
			return "", fault.New(fault.NotFound, "This test's link has ended. Start a new test.")
		} else if err != nil {
			return "", err
		}
	}
	connection, err := s.connection(ctx, start.HubID, func(sc *hubs.Scope, stored models.Connections) (*models.Connection, error) {
		if start.Test {
			return stored.WithID(testedID), nil
		}
		return stored.Tested, sc.CheckSSOIsOn()
	})
	if err != nil {
		return "", err
	}
	kept := visit{start.Purpose, connection.HubID, connection.ID, connection.Settings.Key(), sso.NewFlow(start.Client != nil && start.Client.Anew), secrets.Hash(start.Browser)}
	if err := visits.Claim(desk, kept.Flow.State, kept); err != nil {
		return "", err
	}
	hint, _ := input.Email("", start.Hint)
	return sso.Visit{Settings: connection.Settings, Ours: connections.OursOf(s.Core, connection.HubID), Flow: kept.Flow, Hint: hint, Now: desk.Now}.URL()
}

type choice func(*hubs.Scope, models.Connections) (*models.Connection, error)

func (s *Service) connection(ctx context.Context, hubID string, choose choice) (models.Connection, error) {
	connection, err := hubs.Read(ctx, s.Core, hubs.AtProvider(hubID), func(sc *hubs.Scope) (models.Connection, error) {
		_, connection, err := chosen(sc, choose)
		return connection, err
	})
	if fault.Is(err, fault.NotFound) {
		err = hubs.ErrNoSSO
	}
	return connection, err
}

func chosen(sc *hubs.Scope, choose choice) (stored models.Connections, connection models.Connection, err error) {
	if stored, err = sc.DB.Connections(sc.Hub.ID); err != nil {
		return stored, connection, err
	}
	switch found, err := choose(sc, stored); {
	case err != nil:
		return stored, connection, err
	case found == nil:
		return stored, connection, connections.Replaced()
	default:
		return stored, *found, nil
	}
}

// choose lets a sign-in that is under way outlast a new secret or certificate, but not a change of provider.
func (v visit) choose(sc *hubs.Scope, stored models.Connections) (*models.Connection, error) {
	if v.Test {
		return stored.WithID(v.ConnectionID), nil
	}
	if err := sc.CheckSSOIsOn(); err != nil || stored.Tested.Settings.Key() != v.ProviderKey {
		return nil, err
	}
	return stored.Tested, nil
}
