package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"net/http"

	"github.com/hubkeep/hubkeep/client"
)

// Every team has these spaces, and starts with these pages.
var (
	spaces = []client.Resource{
		{Type: "space", Identifier: "handbook", Name: "Handbook"},
		{Type: "space", Identifier: "finance", Name: "Finance"},
	}
	firstPages = []page{
		{ID: "welcome", Space: "handbook", Title: "Welcome", Text: "We are glad that you are here. This handbook says how we work."},
		{ID: "holidays", Space: "handbook", Title: "Holidays", Text: "Everyone gets 30 days a year. Please take them all."},
		{ID: "budget", Space: "finance", Title: "Budget", Text: "This year we spend less on meetings, and more on coffee."},
	}
)

func (p page) resource() client.Resource {
	return client.Resource{Type: "page", Identifier: p.ID, Name: p.Title, Parent: p.Space}
}

// addFirstPages tells Hubkeep about the spaces and pages in one call, so that ACLs can name them.
func (wk *wiki) addFirstPages(ctx context.Context, team string) error {
	if len(wk.store.pagesOf(team)) > 0 {
		return nil
	}
	resources := append([]client.Resource{}, spaces...)
	for _, p := range firstPages {
		resources = append(resources, p.resource())
	}
	if _, err := wk.hubkeep.InHub(team).PutResources(ctx, resources); err != nil {
		return err
	}
	return wk.store.save(team, firstPages...)
}

// listPages shows every title, with a lock on those that the person can't open. To hide them, use SearchResources.
func (wk *wiki) listPages(w http.ResponseWriter, r *http.Request) error {
	v, err := wk.teamView(r)
	if err != nil {
		return err
	}
	team, user := r.PathValue("team"), client.User(v.Person.ExternalID)
	for _, space := range spaces {
		listed := listedSpace{Resource: space}
		questions := []client.Question{{Subject: user, Action: "write", Resource: space}, {Subject: user, Action: "view", Resource: space}}
		for _, p := range wk.store.pagesOf(team) {
			if p.Space == space.Identifier {
				listed.Pages = append(listed.Pages, listedPage{page: p})
				questions = append(questions, client.Question{Subject: user, Action: "view", Resource: p.resource()})
			}
		}
		decisions, err := wk.hubkeep.InHub(team).DecideAll(r.Context(), questions)
		if err != nil {
			return err
		}
		listed.MayWrite, listed.MayView = decisions[0].Allowed, decisions[1].Allowed
		for i, decision := range decisions[2:] {
			listed.Pages[i].Locked = !decision.Allowed
		}
		v.Spaces = append(v.Spaces, listed)
	}
	return render(w, http.StatusOK, "team", v)
}

// The guards in main.go have already asked Hubkeep about the requests below.

func (wk *wiki) addPage(w http.ResponseWriter, r *http.Request) error {
	team := r.PathValue("team")
	p := page{ID: makeID("page", rand.Text()), Space: r.PathValue("space"), Title: r.FormValue("title")}
	registered, err := wk.hubkeep.InHub(team).PutResource(r.Context(), p.resource())
	if err != nil {
		return err
	}
	p.Title = registered.Name
	if err := wk.store.save(team, p); err != nil {
		return err
	}
	return redirect(w, r, "/teams/"+team+"/pages/"+p.ID)
}

func (wk *wiki) showPage(w http.ResponseWriter, r *http.Request) error {
	v, err := wk.teamView(r)
	if err != nil {
		return err
	}
	v.Page, err = wk.store.find(r.PathValue("team"), r.PathValue("page"))
	if err != nil {
		return err
	}
	decision, err := wk.hubkeep.InHub(r.PathValue("team")).Decide(r.Context(), client.Question{
		Subject: client.User(v.Person.ExternalID), Action: "modify", Resource: v.Page.resource(),
	})
	if err != nil {
		return err
	}
	v.Title, v.MayEdit = v.Page.Title, decision.Allowed
	return render(w, http.StatusOK, "page", v)
}

func (wk *wiki) editPage(w http.ResponseWriter, r *http.Request) error {
	team := r.PathValue("team")
	p, err := wk.store.find(team, r.PathValue("page"))
	if err != nil {
		return err
	}
	if err := r.ParseForm(); err != nil {
		return err
	}
	p.Text = r.FormValue("text")
	if err := wk.store.save(team, p); err != nil {
		return err
	}
	return redirect(w, r, "/teams/"+team+"/pages/"+p.ID)
}

func (wk *wiki) pageAsJSON(w http.ResponseWriter, r *http.Request) error {
	p, err := wk.store.find(r.PathValue("team"), r.PathValue("page"))
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	return json.NewEncoder(w).Encode(p)
}
