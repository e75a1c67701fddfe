package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"net/http"
	"slices"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/hubkeep/hubkeep/client"
)

// This file is "Sign in with your company". To the wiki, Hubkeep is one ordinary OpenID provider, whichever each customer has.

const attemptCookie = "wiki_company"

type company struct {
	oauth2.Config
	verifier *oidc.IDTokenVerifier
}

func newCompany(ctx context.Context, issuer, clientID, secret, wikiURL string) (*company, error) {
	provider, err := oidc.NewProvider(ctx, issuer)
	if err != nil {
		return nil, err
	}
	config := oauth2.Config{ClientID: clientID, ClientSecret: secret, Endpoint: provider.Endpoint(), RedirectURL: wikiURL + "/company/callback", Scopes: []string{oidc.ScopeOpenID}}
	return &company{config, provider.Verifier(&oidc.Config{ClientID: clientID})}, nil
}

// toCompany is also where a tile at a provider leads, by --product-sso-url. With neither a hub nor an email address, Hubkeep asks.
func (wk *wiki) toCompany(w http.ResponseWriter, r *http.Request) error {
	state, verifier := rand.Text(), oauth2.GenerateVerifier()
	//nolint:gosec // The demo runs over plain HTTP.
	http.SetCookie(w, &http.Cookie{Name: attemptCookie, Value: state + "|" + verifier + "|" + r.FormValue("next"), Path: "/company", MaxAge: 600, HttpOnly: true, SameSite: http.SameSiteLaxMode})
	return redirect(w, r, wk.company.AuthCodeURL(state, oauth2.S256ChallengeOption(verifier),
		oauth2.SetAuthURLParam("hub", r.FormValue("hub")), oauth2.SetAuthURLParam("login_hint", r.FormValue("email"))))
}

// whoArrived is all that your own library would do.
func (c *company) whoArrived(r *http.Request) (who client.SignIn, next string, err error) {
	cookie, _ := r.Cookie(attemptCookie)
	attempt := strings.SplitN(cmp.Or(cookie, &http.Cookie{}).Value, "|", 3)
	if len(attempt) != 3 || attempt[0] != r.FormValue("state") || r.FormValue("code") == "" {
		return who, "", refusal(http.StatusForbidden, "Your company did not sign you in.")
	}
	tokens, err := c.Exchange(r.Context(), r.FormValue("code"), oauth2.VerifierOption(attempt[1]))
	if err != nil {
		return who, "", refusal(http.StatusForbidden, "That sign-in is no longer valid. Start again.")
	}
	raw, _ := tokens.Extra("id_token").(string)
	token, err := c.verifier.Verify(r.Context(), raw)
	if err == nil {
		err = token.Claims(&who)
	}
	return who, attempt[2], err
}

// fromCompany finds the user by their membership, and never by their email address: anyone can own a team, and run its provider.
func (wk *wiki) fromCompany(w http.ResponseWriter, r *http.Request) error {
	who, next, err := wk.company.whoArrived(r)
	if err != nil {
		return wk.showWelcome(w, r, err)
	}
	id := *cmp.Or(who.Member.ExternalID, new(makeID("user", who.Subject)))
	u, known := wk.users.get(id)
	if !known {
		u = user{Person: client.Person{ExternalID: id, Email: who.Email, Name: who.Name}}
		if err := wk.users.put(id, u); err != nil {
			return err
		}
	}
	// This gives a newcomer our id, and lets us act for them where single sign-on is required.
	vouched := client.Person{ExternalID: id, Email: who.Email, Name: u.Name, SSO: new(true), TwoFactors: u.TwoFactors}
	if !known || u.PasswordHash == nil {
		vouched.TwoFactors = &who.TwoFactors
	}
	if _, err := wk.hubkeep.InHub(who.Hub.ID).PutMember(r.Context(), vouched, ""); err != nil {
		return err
	}
	if err := wk.switchTo(w, r, session{UserID: id, OnlyTeam: who.Hub.ExternalID}); err != nil {
		return err
	}
	return goOn(w, r, next)
}

// openTo keeps the teams that this sign-in opens. One through a company opens that team alone, and never as its Owner. A password opens none that requires the company's.
func (wk *wiki) openTo(r *http.Request, teams []client.Membership) ([]client.Membership, error) {
	if only := wk.session(r).OnlyTeam; only != "" {
		return slices.DeleteFunc(teams, func(team client.Membership) bool {
			return team.Hub.ExternalID != only || team.Role.Identifier == "owner"
		}), nil
	}
	required, err := wk.requiring(r, wk.signedIn(r).Email)
	return slices.DeleteFunc(teams, func(team client.Membership) bool { return slices.Contains(required, team.Hub.ExternalID) }), err
}

// requiring lists the teams that someone gets into only through their company.
func (wk *wiki) requiring(r *http.Request, email string) (teams []string, err error) {
	offers, err := wk.hubkeep.DiscoverSSO(r.Context(), email)
	for _, offer := range offers {
		if offer.Required {
			teams = append(teams, offer.ExternalID)
		}
	}
	return teams, err
}

// whyClosed is for a team that this sign-in doesn't open.
func (wk *wiki) whyClosed(r *http.Request) error {
	if wk.session(r).OnlyTeam != "" {
		return refusal(http.StatusNotFound, "A sign-in through your company opens only that company's team. For this one, sign out and sign in again.")
	}
	required, err := wk.requiring(r, wk.signedIn(r).Email)
	if slices.Contains(required, r.PathValue("team")) {
		return refusal(http.StatusForbidden, "This team requires you to sign in with your company. Sign out, and do that.")
	}
	return cmp.Or(err, errOutsider)
}

// ownAccount guards what belongs to the person, and not to one team.
func (wk *wiki) ownAccount(h handler) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		if wk.session(r).OnlyTeam != "" {
			return refusal(http.StatusForbidden, "A sign-in through your company opens its team, but not your account.")
		}
		return h(w, r)
	}
}
