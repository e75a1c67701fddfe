package connections

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

// Provider is what someone enters. Each type has fields of its own.
type Provider struct {
	Type                           sso.Protocol
	Issuer, ClientID, ClientSecret string
	MetadataURL, Metadata          string
}

const maxCredential = 1000

var entries = throttle.Limit{What: "attempts to enter this hub's provider", Refusal: "Too many attempts to enter this hub's provider.", Max: 60, Window: time.Hour}

// Put makes a draft, in the place of an earlier one. It asks the provider between two changes, so that a slow one holds no lock.
func (s *Service) Put(ctx context.Context, caller hubs.Caller, given Provider) (Status, error) {
	write := func(as hubs.Caller, then func(*hubs.Change, models.Connections) (Status, error)) (Status, error) {
		return hubs.Write(ctx, s.Core, as, models.SSOEntered, func(c *hubs.Change) (Status, error) {
			stored, err := begin(c, c.Actor.MayPrepareSSO())
			if err == nil && stored.Tested == nil {
				err = c.Actor.NeedsFeature(access.SSO)
			}
			if err != nil {
				return Status{}, err
			}
			return then(c, stored)
		})
	}
	_, err := write(caller.WithoutAttempt(), func(c *hubs.Change, _ models.Connections) (Status, error) {
		c.Unchanged = true
		return Status{}, entries.For(c.Keyring, c.Hub.ID).Spend(c.DB, c.Now)
	})
	if err != nil {
		return Status{}, err
	}
	settings, secret, err := s.settingsOf(ctx, given)
	if err != nil {
		return Status{}, err
	}
	return write(caller, func(c *hubs.Change, stored models.Connections) (Status, error) {
		if err := putDraft(c, stored, settings, secret); err != nil {
			return Status{}, err
		}
		return statusOf(c.Scope)
	})
}

func putDraft(c *hubs.Change, stored models.Connections, settings sso.Settings, secret string) error {
	// A new secret or certificate for the same provider works on any plan.
	if err := c.Actor.NeedsFeature(access.SSO); err != nil && stored.Tested.Settings.Key() != settings.Key() {
		return err
	}
	if stored.Draft != nil {
		if err := c.DB.Delete(stored.Draft); err != nil {
			return err
		}
	}
	draft := models.Connection{InHub: c.NewID(), Draft: true, Settings: settings, SeenBy: c.SeenBy(), SeenByLinkID: hubs.OnlyIf(c.Actor.HoldsSetupLink, c.Caller.ID()), ReadAt: c.Now, CheckAt: c.Now}
	if secret != "" {
		draft.SealedSecret = c.Keyring.Seal(secrets.ClientSecret, []byte(secret))
	}
	c.Hub.SSO = cmp.Or(c.Hub.SSO, models.SSOOff)
	c.SetChanges(models.Changes{}.Value("type", "", string(settings.Protocol)).Value("provider", "", settings.Issuer))
	return c.Insert(&draft)
}

func (s *Service) settingsOf(ctx context.Context, given Provider) (settings sso.Settings, secret string, err error) {
	switch given.Type {
	case sso.OIDC:
		return s.oidcSettings(ctx, given)
	case sso.SAML:
		settings, err = s.samlSettings(ctx, given)
		return settings, "", err
	case "":
		return settings, "", fault.Missing("type", "Give the type, saml or oidc.")
	}
	return settings, "", fault.Invalid("type", "The type is saml or oidc.")
}

func (s *Service) oidcSettings(ctx context.Context, given Provider) (settings sso.Settings, secret string, err error) {
	issuer, issuerErr := parseURL("issuer", given.Issuer, i18n.T("Enter the provider's issuer, like {url}.", "https://example.okta.com"))
	clientID, clientErr := required("client_id", given.ClientID, i18n.T("Enter the client id."))
	secret, secretErr := required("client_secret", given.ClientSecret, i18n.T("Enter the client secret."))
	if err := errors.Join(issuerErr, clientErr, secretErr, unwanted("metadata_url", given.MetadataURL, sso.SAML), unwanted("metadata", given.Metadata, sso.SAML)); err != nil {
		return settings, "", err
	}
	settings, err = s.Providers.Discover(ctx, issuer, clientID)
	return settings, secret, at("issuer", err)
}

func (s *Service) samlSettings(ctx context.Context, given Provider) (sso.Settings, error) {
	err := errors.Join(unwanted("issuer", given.Issuer, sso.OIDC), unwanted("client_id", given.ClientID, sso.OIDC), unwanted("client_secret", given.ClientSecret, sso.OIDC))
	switch pasted := strings.TrimSpace(given.Metadata); {
	case err != nil:
		return sso.Settings{}, err
	case pasted != "" && strings.TrimSpace(given.MetadataURL) != "":
		return sso.Settings{}, fault.Invalid("metadata", "Give either the metadata or its URL, not both.")
	case pasted != "":
		settings, err := sso.ReadMetadata([]byte(pasted), s.Clock.Now())
		return settings, at("metadata", err)
	}
	target, err := parseURL("metadata_url", given.MetadataURL, i18n.T("Enter the URL of the provider's metadata, which starts with https://, or the metadata itself."))
	if err != nil {
		return sso.Settings{}, err
	}
	settings, err := s.Providers.Metadata(ctx, target, s.Clock.Now())
	return settings, at("metadata_url", err)
}

func required(field, value string, ask i18n.Text) (string, error) {
	value, err := input.Line(field, value, maxCredential)
	if err == nil && value == "" {
		return "", fault.Of(fault.MissingArgument, ask).At(field)
	}
	return value, err
}

// parseURL leaves plain http to the guard, which takes it only in ranges that the operator has opened.
func parseURL(field, value string, ask i18n.Text) (string, error) {
	value, err := required(field, value, ask)
	if err == nil && !sso.IsSecureURL(strings.Replace(value, "http://", "https://", 1)) {
		return "", fault.Of(fault.InvalidArgument, ask).At(field)
	}
	return value, err
}

func unwanted(field, value string, of sso.Protocol) error {
	if value != "" {
		return fault.Invalid(field, "This is for the type {protocol}. Leave it out.", of)
	}
	return nil
}

// at blames what is wrong with a provider on the field that led to it.
func at(field string, err error) error {
	if failure := fault.As(err); failure != nil {
		return fault.Of(fault.InvalidArgument, failure.Message).At(field)
	}
	return err
}

// Discard deletes the draft, and is safe to repeat.
func (s *Service) Discard(ctx context.Context, caller hubs.Caller) error {
	return hubs.ErrorOf(hubs.Write(ctx, s.Core, caller, models.SSOUpdated, func(c *hubs.Change) (models.Connections, error) {
		stored, err := begin(c, c.Actor.MayPrepareSSO())
		if c.Unchanged = stored.Draft == nil; err != nil || c.Unchanged {
			return stored, err
		}
		c.SetChanges(models.Changes{}.Value("connection", "draft", "discarded"))
		return stored, discard(c, stored)
	}))
}

func discard(c *hubs.Change, stored models.Connections) error {
	if stored.Tested == nil {
		c.Hub.SSO, c.Hub.SSOTwoFactors, c.Hub.SSOJoinRoleID = "", false, ""
	}
	return c.DB.Delete(stored.Draft)
}

// Disown is for a set-up link that is revoked. A draft that it entered goes, and a connection is flagged.
func Disown(c *hubs.Change, linkID string) error {
	stored, err := c.DB.Connections(c.Hub.ID)
	if err == nil && stored.Draft != nil && stored.Draft.SeenByLinkID == linkID {
		err = discard(c, stored)
	}
	if err != nil || stored.Tested == nil || stored.Tested.SeenByLinkID != linkID {
		return err
	}
	stored.Tested.SeenBy = models.SeenBy{}
	return c.Update(stored.Tested)
}
