package signin

import (
	"bytes"
	"context"
	"errors"
	"net/netip"
	"net/url"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/connections"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/internal/tickets"
	"github.com/hubkeep/hubkeep/models"
)

// answer is what a provider has said. Problem is empty if that holds.
type answer struct {
	Visit   visit
	Arrival sso.Arrival
	Problem string
}

var (
	answers = tickets.Kind[answer]{Name: "answer", Life: 2 * time.Minute}
	// assertions has those that were taken, for longer than the library would take one again.
	assertions = tickets.Kind[bool]{Name: "assertion", Life: time.Hour}
)

// ErrUnsolicited is for a sign-in that the provider began. Nothing in it is believed.
var ErrUnsolicited = errors.New("nobody asked for this answer")

// Browser is who comes back from a provider.
type Browser struct {
	Secret string
	Addr   netip.Addr
}

func whyDead(err error) error {
	switch {
	case errors.Is(err, tickets.ErrUsed):
		return fault.New(fault.AuthInvalid, "This answer from the provider has been used already. Start again.")
	case errors.Is(err, tickets.ErrExpired):
		return fault.New(fault.AuthInvalid, "This sign-in took more than 10 minutes. Start again.")
	case errors.Is(err, tickets.ErrUnknown):
		return fault.New(fault.AuthInvalid, "This answer belongs to no sign-in that began here. Start again. The provider must send the state, or RelayState, back unchanged.")
	}
	return err
}

// check refuses a visit that comes back at another hub's URL.
func (v visit) check(hubID string) error {
	if v.HubID != hubID {
		return fault.New(fault.AuthInvalid, "This answer is for a sign-in somewhere else. The provider must send it to the URL that the page Single sign-on gives.")
	}
	return nil
}

func (v visit) checkBrowser(browser Browser) error {
	if !bytes.Equal(v.BrowserHash, secrets.Hash(browser.Secret)) {
		return fault.New(fault.AuthInvalid, "This sign-in did not begin in this browser. Allow cookies for this site, and start again.")
	}
	return nil
}

// resume takes a visit, once, with its connection.
func (s *Service) resume(ctx context.Context, hubID, state string, protocol sso.Protocol) (kept visit, connection models.Connection, err error) {
	if kept, err = visits.Take(s.Tickets(s.Store.DB(ctx)), state); err == nil {
		err = kept.check(hubID)
	}
	if err == nil {
		connection, err = s.connection(ctx, hubID, kept.choose)
	}
	if err == nil && connection.Settings.Protocol != protocol {
		err = tickets.ErrUnknown
	}
	return kept, connection, err
}

func (s *Service) at(connection models.Connection, kept visit) sso.Visit {
	return sso.Visit{Settings: connection.Settings, Ours: connections.OursOf(s.Core, kept.HubID), Flow: kept.Flow, Now: s.Clock.Now()}
}

// answerOf keeps what is wrong with the provider's answer, so that it is shown where the browser has been checked.
func answerOf(kept visit, arrival sso.Arrival, err error) (answer, error) {
	given := answer{Visit: kept, Arrival: arrival}
	if failure := fault.As(err); failure != nil {
		given.Problem, err = failure.Error(), nil
	}
	return given, err
}

// TakeSAML checks a response, which comes without cookies. It returns a new handle for FinishSAML, so that only a
// browser which has both begun the sign-in and brought the response can finish it.
func (s *Service) TakeSAML(ctx context.Context, hubID, relayState, posted string) (string, error) {
	response, problem := sso.ReadResponse(posted)
	kept, connection, err := s.resume(ctx, hubID, relayState, sso.SAML)
	if errors.Is(err, tickets.ErrUnknown) && problem == nil && response.InResponseTo == "" {
		return "", ErrUnsolicited
	} else if err != nil {
		return "", whyDead(err)
	}
	var arrival sso.Arrival
	if problem == nil {
		arrival, problem = s.verifySAML(ctx, connection, kept, response)
	}
	given, err := answerOf(kept, arrival, problem)
	if err != nil {
		return "", err
	}
	return answers.Issue(s.Tickets(s.Store.DB(ctx)), given)
}

func (s *Service) verifySAML(ctx context.Context, connection models.Connection, kept visit, response sso.Response) (sso.Arrival, error) {
	arrival, err := s.at(connection, kept).FinishSAML(response)
	if errors.Is(err, sso.ErrUnknownCertificate) {
		if connection.Settings, err = s.Connections.CatchUp(ctx, connection); err == nil {
			arrival, err = s.at(connection, kept).FinishSAML(response)
		}
	}
	if err != nil {
		return arrival, err
	}
	return arrival, whyDead(assertions.Claim(s.Tickets(s.Store.DB(ctx)), kept.HubID+arrival.AssertionID, true))
}

// FinishSAML takes the handle from TakeSAML.
func (s *Service) FinishSAML(ctx context.Context, hubID, handle string, browser Browser) (Outcome, error) {
	given, err := answers.Take(s.Tickets(s.Store.DB(ctx)), handle)
	if err == nil {
		err = errors.Join(given.Visit.check(hubID), given.Visit.checkBrowser(browser))
	}
	if err != nil {
		return Outcome{}, whyDead(err)
	}
	return s.finish(ctx, given, browser.Addr)
}

// FinishOIDC takes the query that the provider has sent the browser back with.
func (s *Service) FinishOIDC(ctx context.Context, hubID string, callback url.Values, browser Browser) (Outcome, error) {
	kept, connection, err := s.resume(ctx, hubID, callback.Get("state"), sso.OIDC)
	if err == nil {
		err = kept.checkBrowser(browser)
	}
	if err != nil {
		return Outcome{}, whyDead(err)
	}
	secret, err := s.Keyring.Open(secrets.ClientSecret, connection.SealedSecret)
	if err != nil {
		return Outcome{}, err
	}
	trip := s.at(connection, kept)
	trip.ClientSecret = string(secret)
	arrival, problem := s.Providers.FinishOIDC(ctx, trip, callback)
	given, err := answerOf(kept, arrival, problem)
	if err != nil {
		return Outcome{}, err
	}
	return s.finish(ctx, given, browser.Addr)
}
