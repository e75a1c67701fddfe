package main

import (
	"net/http"
	"slices"
)

// showPlans is where Team settings lead someone who has met a limit, by --product-upgrade-url.
func (wk *wiki) showPlans(w http.ResponseWriter, r *http.Request) error {
	v, err := wk.teamView(r)
	if err != nil {
		return err
	}
	if v.Plan, err = wk.hubkeep.InHub(r.PathValue("team")).Plan(r.Context()); err != nil {
		return err
	}
	v.Title = "Plans"
	return render(w, http.StatusOK, "plans", v)
}

// changePlan takes no money. Your product does this when its payment provider says that a subscription has changed.
func (wk *wiki) changePlan(w http.ResponseWriter, r *http.Request) error {
	v, err := wk.teamView(r)
	if err != nil {
		return err
	}
	if !v.IsOwner() {
		return refusal(http.StatusForbidden, "Only the team's Owner changes its plan.")
	}
	if _, err := wk.hubkeep.InHub(r.PathValue("team")).SetPlan(r.Context(), r.FormValue("plan"), 0); err != nil {
		return err
	}
	return redirect(w, r, r.URL.Path)
}

// setPublic is behind a guard, whose one question for publishing is both "may they?" and "have they paid?".
func (wk *wiki) setPublic(public bool) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		team, id := r.PathValue("team"), r.PathValue("page")
		if _, err := wk.changePage(team, id, func(p *page) error { p.Public = public; return nil }); err != nil {
			return err
		}
		return redirect(w, r, "/teams/"+team+"/pages/"+id)
	}
}

func (wk *wiki) showPublicPage(w http.ResponseWriter, r *http.Request) error {
	pages, _ := wk.pages.get(r.PathValue("team"))
	i := slices.IndexFunc(pages, func(p page) bool { return p.ID == r.PathValue("page") && p.Public })
	if i < 0 {
		return errNoPage
	}
	return render(w, http.StatusOK, "public", view{Title: pages[i].Title, Page: pages[i]})
}
