package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"

	"github.com/hubkeep/hubkeep/client"
)

type page struct {
	ID    string `json:"id"`
	Space string `json:"space"`
	Title string `json:"title"`
	Text  string `json:"text"`
	// Version counts its edits.
	Version  int    `json:"version"`
	EditedBy string `json:"edited_by,omitempty"`
	Public   bool   `json:"public"`
}

var (
	errNoPage = refusal(http.StatusNotFound, "There is no such page.")
	errEdited = refusal(http.StatusConflict, "Someone saved this page while you were editing, so your text is not saved. Theirs is shown here. Work it into yours, and save again.")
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

func (wk *wiki) findPage(team, id string) (page, error) {
	pages, _ := wk.pages.get(team)
	if i := slices.IndexFunc(pages, func(p page) bool { return p.ID == id }); i >= 0 {
		return pages[i], nil
	}
	return page{}, errNoPage
}

func (wk *wiki) changePage(team, id string, edit func(*page) error) (changed page, err error) {
	err = wk.pages.change(func(teams map[string][]page) error {
		pages := slices.Clone(teams[team])
		i := slices.IndexFunc(pages, func(p page) bool { return p.ID == id })
		if i < 0 {
			return errNoPage
		}
		if err := edit(&pages[i]); err != nil {
			return err
		}
		teams[team], changed = pages, pages[i]
		return nil
	})
	return changed, err
}

// insertPages passes over those that the team has already.
func (wk *wiki) insertPages(team string, pages ...page) error {
	return wk.pages.change(func(teams map[string][]page) error {
		for _, p := range pages {
			if !slices.ContainsFunc(teams[team], func(stored page) bool { return stored.ID == p.ID }) {
				teams[team] = append(teams[team], p)
			}
		}
		return nil
	})
}

// addFirstPages tells Hubkeep about the spaces and pages in one call, so that ACLs can name them.
func (wk *wiki) addFirstPages(ctx context.Context, team string) error {
	resources := append([]client.Resource{}, spaces...)
	for _, p := range firstPages {
		resources = append(resources, p.resource())
	}
	if _, err := wk.hubkeep.InHub(team).PutResources(ctx, resources); err != nil {
		return err
	}
	return wk.insertPages(team, firstPages...)
}

// listPages shows every title, with a lock on those that the person can't open. To hide them, use SearchResources.
func (wk *wiki) listPages(w http.ResponseWriter, r *http.Request) error {
	v, err := wk.teamView(r)
	if err != nil {
		return err
	}
	team, user := r.PathValue("team"), client.User(v.Person.ExternalID)
	pages, _ := wk.pages.get(team)
	for _, space := range spaces {
		listed := listedSpace{Resource: space}
		questions := []client.Question{{Subject: user, Action: "write", Resource: space}, {Subject: user, Action: "view", Resource: space}}
		for _, p := range pages {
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
	p := page{Space: r.PathValue("space"), Title: r.FormValue("title")}
	// The same form gives the same id, so sending it twice makes one page.
	p.ID = makeID("page", wk.signedIn(r).ExternalID+p.Space+p.Title+cmp.Or(r.FormValue("once"), rand.Text()))
	registered, err := wk.hubkeep.InHub(team).PutResource(r.Context(), p.resource())
	if err != nil {
		return err
	}
	p.Title = registered.Name
	if err := wk.insertPages(team, p); err != nil {
		return err
	}
	return redirect(w, r, "/teams/"+team+"/pages/"+p.ID)
}

func (wk *wiki) showPage(w http.ResponseWriter, r *http.Request) error {
	return wk.showEditor(w, r, nil)
}

func (wk *wiki) showEditor(w http.ResponseWriter, r *http.Request, failure error) error {
	v, err := wk.teamView(r)
	if err != nil {
		return err
	}
	v.Page, err = wk.findPage(r.PathValue("team"), r.PathValue("page"))
	if err != nil {
		return err
	}
	user, resource := client.User(v.Person.ExternalID), v.Page.resource()
	decisions, err := wk.hubkeep.InHub(r.PathValue("team")).DecideAll(r.Context(), []client.Question{
		{Subject: user, Action: "modify", Resource: resource}, {Subject: user, Action: "publish", Resource: resource},
	})
	if err != nil {
		return err
	}
	v.Title, v.MayEdit, v.Publishing = v.Page.Title, decisions[0].Allowed, decisions[1]
	return renderForm(w, r, "page", v, failure)
}

func (wk *wiki) editPage(w http.ResponseWriter, r *http.Request) error {
	if err := r.ParseForm(); err != nil {
		return err
	}
	team, text := r.PathValue("team"), r.FormValue("text")
	saved, err := wk.changePage(team, r.PathValue("page"), func(p *page) error {
		switch {
		case p.Text == text: // A second click.
		case strconv.Itoa(p.Version) != r.FormValue("version"):
			return errEdited
		default:
			p.Text, p.Version, p.EditedBy = text, p.Version+1, wk.signedIn(r).ExternalID
		}
		return nil
	})
	if err != nil {
		return wk.showEditor(w, r, err)
	}
	if err := wk.recordEdit(r.Context(), team, saved); err != nil {
		return err
	}
	return redirect(w, r, r.URL.Path)
}

// recordEdit puts the page's last edit into the team's audit log. Its id is the same on a repeat, so it is stored once.
func (wk *wiki) recordEdit(ctx context.Context, team string, p page) error {
	if p.EditedBy == "" {
		return nil
	}
	version := strconv.Itoa(p.Version)
	_, err := wk.hubkeep.InHub(team).RecordActivity(ctx, client.Activity{
		ID: p.ID + ":" + version, Event: "page.edit", Actor: p.EditedBy,
		Target: client.ActivityTarget{Type: "page", ID: p.ID, Name: p.Title}, Details: map[string]string{"version": version},
	})
	return err
}

// movePage asks as the member, since a page gets the access of its new space. Hubkeep goes first, and both steps are safe to repeat.
func (wk *wiki) movePage(w http.ResponseWriter, r *http.Request) error {
	v, err := wk.teamView(r)
	if err != nil {
		return err
	}
	team, id := r.PathValue("team"), r.PathValue("page")
	moved, err := wk.hubkeep.InHub(team).As(v.Person.ExternalID).MoveResource(r.Context(), page{ID: id}.resource(), r.FormValue("space"))
	if err != nil {
		return err
	}
	if _, err := wk.changePage(team, id, func(p *page) error { p.Space = moved.Parent; return nil }); err != nil {
		return err
	}
	return redirect(w, r, v.Home())
}

func (wk *wiki) pageAsJSON(w http.ResponseWriter, r *http.Request) error {
	p, err := wk.findPage(r.PathValue("team"), r.PathValue("page"))
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	return json.NewEncoder(w).Encode(p)
}
