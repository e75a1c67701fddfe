package main

import (
	"errors"
	"net/http"
	"strings"

	"github.com/hubkeep/hubkeep/client"
)

// Sharing needs no guard: each call is made as the person who clicked, so Hubkeep judges it as their own.

// levels is what the wiki offers of the three privileges.
var levels = []level{
	{"Can read", client.Privileges{View: true}},
	{"Can edit", client.Privileges{View: true, Modify: true}},
	{"Full access", everything},
}

var everything = client.Privileges{View: true, Modify: true, Manage: true}

type level struct {
	Name       string
	Privileges client.Privileges
}

// sharing is the share page of a space, or of a page in it.
type sharing struct {
	client.Access
	Space client.Resource
	// OfPage marks a page, which always has the access of its space.
	OfPage    bool
	MayChange bool
	Teams     []client.Team
	Levels    []level
	// Email and Level are what a refused form held.
	Email, Level string
}

// LevelOf also names the mixes that only the team settings can make.
func (sharing) LevelOf(entry client.Entry) string {
	for _, level := range levels {
		if level.Privileges == entry.Privileges {
			return level.Name
		}
	}
	return "Custom access"
}

// MayRemove leaves the button off where Hubkeep would refuse.
func (s sharing) MayRemove(entry client.Entry) bool {
	return s.MayChange && entry.Protected == client.Privileges{}
}

func (wk *wiki) asUser(r *http.Request) *client.Client {
	return wk.hubkeep.InHub(r.PathValue("team")).As(signedIn(r).ExternalID)
}

func findSpace(identifier string) (client.Resource, error) {
	for _, space := range spaces {
		if space.Identifier == identifier {
			return space, nil
		}
	}
	return client.Resource{}, errNoPage
}

// showPageAccess changes nothing: in the wiki's catalog, only a space has an ACL of its own.
func (wk *wiki) showPageAccess(w http.ResponseWriter, r *http.Request) error {
	v, err := wk.teamView(r)
	if err != nil {
		return err
	}
	if v.Page, err = wk.store.find(r.PathValue("team"), r.PathValue("page")); err != nil {
		return err
	}
	if v.Share.Space, err = findSpace(v.Page.Space); err != nil {
		return err
	}
	if v.Share.Access, err = wk.asUser(r).Access(r.Context(), v.Page.resource()); err != nil {
		return err
	}
	v.Title, v.Share.OfPage = "Share "+v.Page.Title, true
	return render(w, http.StatusOK, "share", v)
}

func (wk *wiki) showSpaceAccess(w http.ResponseWriter, r *http.Request) error {
	v, err := wk.shareView(r)
	if err != nil {
		return err
	}
	return render(w, http.StatusOK, "share", v)
}

func (wk *wiki) shareView(r *http.Request) (view, error) {
	v, err := wk.teamView(r)
	if err != nil {
		return v, err
	}
	space, err := findSpace(r.PathValue("space"))
	if err != nil {
		return v, err
	}
	v.Title, v.Share = "Share "+space.Name, sharing{Space: space, Levels: levels}
	if v.Share.Access, err = wk.asUser(r).Access(r.Context(), space); err != nil {
		return v, err
	}
	decision, err := wk.hubkeep.InHub(r.PathValue("team")).Decide(r.Context(), client.Question{
		Subject: client.User(v.Person.ExternalID), Action: "manage", Resource: space,
	})
	if v.Share.MayChange = decision.Allowed; v.Share.MayChange {
		v.Share.Teams, err = client.Collect(wk.asUser(r).Teams(r.Context()))
	}
	return v, err
}

// changeAccess runs one of the share page's forms. It shows a refusal on that page, with what was typed.
func (wk *wiki) changeAccess(change func(*http.Request, view) error) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		v, err := wk.shareView(r)
		if err != nil {
			return err
		}
		err = change(r, v)
		if refusal, refused := errors.AsType[*client.Error](err); refused && refusal.Status < http.StatusInternalServerError {
			v.Message, v.Share.Email, v.Share.Level = refusal.Detail, r.FormValue("email"), r.FormValue("level")
			return render(w, refusal.Status, "share", v)
		}
		if err != nil {
			return err
		}
		team := "/teams/" + r.PathValue("team")
		if _, err := wk.asUser(r).Access(r.Context(), v.Share.Space); client.ErrorCode(err) == "404.resource" {
			return redirect(w, r, team) // They have removed their own last entry.
		}
		return redirect(w, r, team+"/spaces/"+v.Share.Space.Identifier+"/share")
	}
}

func badForm(detail string) error {
	return &client.Error{Status: http.StatusUnprocessableEntity, Detail: detail}
}

// share sets one entry, so it can't undo what a colleague shares at the same moment.
func (wk *wiki) share(r *http.Request, v view) error {
	with := client.Grantee{Kind: client.MemberGrantee, ID: strings.TrimSpace(r.FormValue("email"))}
	if team := r.FormValue("team"); team != "" {
		with = client.Grantee{Kind: client.TeamGrantee, ID: team}
	}
	for _, level := range levels {
		if level.Name == r.FormValue("level") && with.ID != "" {
			return wk.asUser(r).Share(r.Context(), v.Share.Space, client.Share{With: with, Privileges: level.Privileges})
		}
	}
	return badForm("Say whom to share with, and what they may do.")
}

func (wk *wiki) unshare(r *http.Request, v view) error {
	return wk.asUser(r).Unshare(r.Context(), v.Share.Space, client.Grantee{Kind: client.GranteeKind(r.FormValue("kind")), ID: r.FormValue("id")})
}

// restrict gives an open space its first ACL: the person who asks, and the roles that they may not shut out.
func (wk *wiki) restrict(r *http.Request, v view) error {
	if v.Share.From != nil {
		return nil // A colleague was quicker, and may have shared it since.
	}
	candidates, err := wk.asUser(r).Candidates(r.Context(), v.Share.Space, "")
	if err != nil {
		return err
	}
	entries := map[client.Grantee]client.Privileges{}
	for _, candidate := range candidates {
		if candidate.Protected != (client.Privileges{}) {
			entries[candidate.Grantee] = candidate.Protected
		}
	}
	if v.Team.Role.Identifier != "owner" {
		entries[client.Grantee{Kind: client.MemberGrantee, ID: v.Team.Member.ID}] = everything
	}
	return wk.asUser(r).SetACL(r.Context(), v.Share.Space, entries)
}

func (wk *wiki) openUp(r *http.Request, v view) error {
	return wk.asUser(r).RemoveACL(r.Context(), v.Share.Space)
}
