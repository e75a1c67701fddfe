package api

import (
	"strings"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/connections"
	"github.com/hubkeep/hubkeep/internal/hubs/signin"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

func (a *API) ssoRoutes() {
	const tag, path = "Single sign-on", current + "/sso"
	add := func(op Operation) Operation {
		op.Tag, op.Rules = tag, strings.TrimSpace(op.Rules+" It takes a service token, by itself or acting as the Owner.")
		return op
	}
	route(a, add(Operation{ID: "getSSO", Method: get, Path: path, Summary: "Show the hub's single sign-on", Rules: "Even before anything is set up, it has what the provider needs."}), showSSO)
	route(a, add(Operation{
		ID: "putSSO", Method: put, Path: path, Summary: "Enter the hub's provider", Example: `{"type": "saml", "metadata_url": "https://example.okta.com/app/abc/sso/saml/metadata"}`,
		Rules: "It becomes the draft, which takes the connection's place once it passes a test.",
	}), putSSO)
	route(a, add(Operation{
		ID: "testSSO", Method: post, safeToRepeat: true, Path: path + "/test", Summary: "Get a link that tests the sign-in",
		Rules: "Open it in a browser within 30 minutes. It tests the draft if there is one, shows what arrived, and signs nobody in.",
	}), testSSO)
	route(a, add(Operation{
		ID: "updateSSO", Method: patch, Previews: true, Path: path, Summary: "Turn single sign-on on, or require it", Example: `{"enabled": true, "join_role": "developer"}`,
		Rules: "It is a 409 until a test has passed. Turning it off ends its sign-ins, and the requirement.",
	}), updateSSO)
	route(a, add(Operation{ID: "discardSSODraft", Method: del, Path: path + "/draft", Summary: "Discard the draft", Status: accepted, Rules: "It is safe to repeat."}), discardSSODraft)
	route(a, add(Operation{ID: "deleteSSO", Method: del, Path: path, Summary: "Delete the hub's single sign-on", Status: accepted, Rules: "Its members stay."}), deleteSSO)
	route(a, add(Operation{
		ID: "unlinkSSO", Method: del, Path: current + "/members/{id}/sso", Summary: "Forget who a member is at the provider", Status: accepted,
		Rules: "Their next sign-in goes by their email address.",
	}), unlinkSSO)
	route(a, Operation{
		ID: "discoverSSO", Method: post, onlyReads: true, Path: "/v1/sso/discover", Tag: tag, Summary: "Find the hubs that have single sign-on for a person", TokensOnly: true, NoHub: true,
		Rules: "It lists up to 100 that have an external id, and have verified the email address's domain or are linked to the person.", Example: `{"email": "kim@corp.example"}`,
	}, discoverSSO)
}

func ssoShape(status connections.Status, _ *references) wire.SSO {
	return wire.SSO{
		HubID: status.Hub.ID, RedirectURI: status.RedirectURI, ACSURL: status.ACSURL, EntityID: status.EntityID, MetadataURL: status.MetadataURL, StartURL: status.StartURL,
		Enabled: status.Hub.SSO.IsOn(), Required: status.Hub.SSO == models.SSORequired, JoinRole: status.JoinRole, TwoFactors: status.Hub.SSOTwoFactors,
		Connection: connectionShape(status.Tested), Draft: connectionShape(status.Draft), Flagged: status.Flag != "", Flag: status.Flag,
	}
}

func connectionShape(c *models.Connection) *client.SSOConnection {
	if c == nil {
		return nil
	}
	return &client.SSOConnection{
		Type: string(c.Settings.Protocol), Issuer: c.Settings.Issuer, ClientID: c.Settings.ClientID, MetadataURL: c.Settings.MetadataURL, ExpiresAt: c.Settings.ExpiresAt(),
		TestedAt: c.TestedAt, TestProblem: c.TestProblem, ReadProblem: c.ReadProblem,
	}
}

type ssoAnswer = answer[wire.One[wire.SSO]]

func showSSO(c call, _ *Keyed) (*ssoAnswer, error) {
	status, err := c.Connections.Get(c.ctx, c.caller)
	return one(c, Including{}, status, err, ssoShape)
}

type ssoPut struct {
	Keyed
	Body body[wire.SSOProvider]
}

func putSSO(c call, in *ssoPut) (*ssoAnswer, error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	status, err := c.Connections.Put(c.ctx, c.caller, connections.Provider{
		Type: sso.Protocol(given.Type), Issuer: given.Issuer, ClientID: given.ClientID, ClientSecret: given.ClientSecret, MetadataURL: given.MetadataURL, Metadata: given.Metadata,
	})
	return one(c, Including{}, status, repoint("type", "/type", err), ssoShape)
}

func testSSO(c call, _ *Keyed) (*answer[wire.One[wire.SSOTest]], error) {
	test, err := c.Connections.CreateTest(c.ctx, c.caller)
	return one(c, Including{}, test, err, func(test connections.Test, _ *references) wire.SSOTest { return wire.SSOTest(test) })
}

type ssoUpdate struct {
	Keyed
	Body body[wire.SSOInput]
}

func updateSSO(c call, in *ssoUpdate) (*ssoAnswer, error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	status, err := c.Connections.Update(c.ctx, c.caller, connections.Edit{Enabled: given.Enabled, Required: given.Required, TwoFactors: given.TwoFactors, JoinRole: given.JoinRole})
	return one(c, Including{}, status, err, ssoShape)
}

func discardSSODraft(c call, _ *Keyed) (*deleted, error) {
	return c.confirmDeletion(c.Connections.Discard(c.ctx, c.caller))
}

func deleteSSO(c call, _ *Keyed) (*deleted, error) {
	return c.confirmDeletion(c.Connections.Delete(c.ctx, c.caller))
}

func unlinkSSO(c call, in *ByID) (*deleted, error) {
	return c.confirmDeletion(hubs.ErrorOf(c.Connections.Unlink(c.ctx, c.caller, c.unescaped(in.ID))))
}

type ssoQuestion struct {
	Keyed
	Body body[wire.SSOQuestion]
}

func discoverSSO(c call, in *ssoQuestion) (*answer[wire.One[[]wire.SSOOffer]], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	offers, err := c.SignIn.Discover(c.ctx, c.caller, given.Email)
	return one(c, Including{}, offers, err, func(offers []signin.Offer, _ *references) []wire.SSOOffer {
		return shapes(offers, func(offer signin.Offer) wire.SSOOffer {
			return wire.SSOOffer{ID: offer.Hub.ID, ExternalID: offer.Hub.ProductID(), Name: offer.Hub.Name, Required: offer.Required}
		})
	})
}
