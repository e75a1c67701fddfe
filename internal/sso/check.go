package sso

import (
	"context"
	"errors"
	"fmt"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
)

// ErrClientRefused says that the provider doesn't know the client's id and secret.
var ErrClientRefused = errors.New("the provider refuses the client's id or secret")

// Check asks the provider for its settings. Then it offers a made-up code, whose refusal shows whether the client itself is known.
func (p *Provider) Check(ctx context.Context) error {
	ctx = oidc.ClientContext(ctx, client)
	provider, err := oidc.NewProvider(ctx, p.Issuer)
	if err != nil {
		return fmt.Errorf("its discovery document could not be used: %s", input.Printable(secrets.Redact(err.Error()), 300))
	}
	p.discovered.Store(provider)
	_, config, err := p.discover(ctx)
	if err != nil {
		return err
	}
	// A provider may take the secret in only one of the two ways.
	for _, config.Endpoint.AuthStyle = range []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams} {
		_, err = config.Exchange(ctx, "a-check-by-hubkeep-doctor", oauth2.VerifierOption(oauth2.GenerateVerifier()))
		refusal, answered := errors.AsType[*oauth2.RetrieveError](err)
		switch {
		case err != nil && !answered:
			return fmt.Errorf("its token endpoint did not answer: %s", input.Printable(err.Error(), 300))
		case err == nil || refusal.ErrorCode == "invalid_grant":
			return nil
		case refusal.ErrorCode == "invalid_client" || refusal.ErrorCode == "unauthorized_client":
			err = ErrClientRefused
		default:
			err = nil
		}
	}
	return err
}
