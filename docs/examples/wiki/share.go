package main

import (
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

// sharing is the share page of a space or a page.
type sharing struct {
	client.Access
	Resource client.Resource
	// Path is the wiki's own for it. Space is the one that a page lies in.
	Path      string
	Space     client.Resource
	MayChange bool
	Teams     []client.Team
	Levels    []level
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
	return wk.hubkeep.InHub(r.PathValue("team")).As(wk.signedIn(r).ExternalID)
}

func findSpace(identifier string) (client.Resource, error) {
	for _, space := range spaces {
		if space.Identifier == identifier {
			return space, nil
		}
	}
	return client.Resource{}, errNoPage
}

func (wk *wiki) findShared(r *http.Request) (s sharing, err error) {
	s = sharing{Levels: levels, Path: "/teams/" + r.PathValue("team") + "/" + r.PathValue("kind") + "/" + r.PathValue("id")}
	if r.PathValue("kind") == "spaces" {
		s.Resource, err = findSpace(r.PathValue("id"))
		return s, err
	}
	p, err := wk.findPage(r.PathValue("team"), r.PathValue("id"))
	if err != nil || r.PathValue("kind") != "pages" {
		return s, errNoPage
	}
	s.Resource = p.resource()
	s.Space, err = findSpace(p.Space)
	return s, err
}

func (wk *wiki) showAccess(w http.ResponseWriter, r *http.Request) error {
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
	if v.Share, err = wk.findShared(r); err != nil {
		return v, err
	}
	v.Title = "Share " + v.Share.Resource.Name
	if v.Share.Access, err = wk.asUser(r).Access(r.Context(), v.Share.Resource); err != nil {
		return v, err
	}
	decision, err := wk.hubkeep.InHub(r.PathValue("team")).Decide(r.Context(), client.Question{
		Subject: client.User(v.Person.ExternalID), Action: "manage", Resource: v.Share.Resource,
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
		if err := change(r, v); err != nil {
			return renderForm(w, r, "share", v, err)
		}
		if _, err := wk.asUser(r).Access(r.Context(), v.Share.Resource); client.ErrorCode(err) == "404.resource" {
			return redirect(w, r, v.Home()) // They have removed their own last entry.
		}
		return redirect(w, r, v.Share.Path+"/share")
	}
}

// share sets one entry, so it can't undo what a colleague shares at the same moment.
// A page that had the access of its space gets a copy of that, and from then on its own.
func (wk *wiki) share(r *http.Request, v view) error {
	with := client.Grantee{Kind: client.MemberGrantee, ID: strings.TrimSpace(r.FormValue("email"))}
	if team := r.FormValue("team"); team != "" {
		with = client.Grantee{Kind: client.TeamGrantee, ID: team}
	}
	for _, level := range levels {
		if level.Name == r.FormValue("level") && with.ID != "" {
			return wk.asUser(r).Share(r.Context(), v.Share.Resource, client.Share{With: with, Privileges: level.Privileges, Detach: true})
		}
	}
	return refusal(http.StatusUnprocessableEntity, "Say whom to share with, and what they may do.")
}

func (wk *wiki) unshare(r *http.Request, v view) error {
	with := client.Grantee{Kind: client.GranteeKind(r.FormValue("kind")), ID: r.FormValue("id")}
	return wk.asUser(r).Share(r.Context(), v.Share.Resource, client.Share{With: with, Detach: true}) // No privilege, no entry.
}

// restrict gives an open space or page its first ACL: the person who asks, and the roles that they may not shut out.
func (wk *wiki) restrict(r *http.Request, v view) error {
	if v.Share.From != nil {
		return nil // A colleague was quicker, and may have shared it since.
	}
	candidates, err := wk.asUser(r).Candidates(r.Context(), v.Share.Resource, "")
	if err != nil {
		return err
	}
	entries := map[client.Grantee]client.Privileges{}
	for _, candidate := range candidates {
		if candidate.Protected != (client.Privileges{}) {
			entries[candidate.Grantee] = candidate.Protected
		}
	}
	if !v.IsOwner() {
		entries[client.Grantee{Kind: client.MemberGrantee, ID: v.Team.Member.ID}] = everything
	}
	return wk.asUser(r).SetACL(r.Context(), v.Share.Resource, entries)
}

func (wk *wiki) openUp(r *http.Request, v view) error {
	return wk.asUser(r).RemoveACL(r.Context(), v.Share.Resource)
}
