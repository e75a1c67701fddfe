package portal

import (
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/lookup"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// foundShown is how many matches of a kind a picker lists.
const foundShown = 8

// wantsOnlyOptions reports whether a picker asks for its list, while someone types.
func (r *Request) wantsOnlyOptions() bool { return r.http.QueryParam("only") == "options" }

// offer lists what a picker could take.
func (r *Request) offer(kinds, text string) error {
	switch kinds {
	case "actions":
		return r.options(r.matchingActions(text))
	case "parents":
		return r.offerParents(text)
	case "teams-to-give":
		return offerFound(r, text, lookup.Teams, func(found lookup.Found, i int, match *views.Match) {
			match.Refusal = refusal(r.viewer.MayGiveTeams(found.Teams.Items[i].Access()))
		})
	}
	var wanted []lookup.Kind
	for kind := range strings.SplitSeq(kinds, ",") {
		wanted = append(wanted, lookup.Kind(kind))
	}
	found, err := r.ops.Lookup.Search(r.ctx, r.caller, text, foundShown, wanted...)
	if err != nil {
		return err
	}
	return r.options(r.matchGroups(found, text)...)
}

// offerParents lists only the type that the form's own type lies inside. A parent is posted by its identifier, which other types may share.
func (r *Request) offerParents(text string) error {
	child, chosen := r.viewer.Catalog.ResourceType(r.asked("type"))
	switch {
	case !chosen:
		return r.render(views.Matches{Hint: "Choose a type first."}.Options())
	case child.Parent == "":
		return r.render(views.Matches{Hint: "This type has no parent."}.Options())
	}
	page := models.Page{Size: foundShown, Search: text, Sort: "tree", Uncounted: true}
	parents, err := r.ops.Resources.List(r.ctx, r.caller.Unasked(), resources.Filter{Type: child.Parent}, page)
	if err != nil && fault.As(err) == nil {
		return err
	}
	groups := withoutEmpty(r.matchGroups(lookup.Found{Resources: parents}, text))
	for i, parent := range parents.Items {
		groups[0].Matches[i].Value = parent.Identifier
	}
	return r.options(groups...)
}

// offerFound lists the matches of one kind, each as adjust leaves it.
func offerFound(r *Request, text string, kind lookup.Kind, adjust func(found lookup.Found, i int, match *views.Match)) error {
	found, err := r.ops.Lookup.Search(r.ctx, r.caller, text, foundShown, kind)
	if err != nil {
		return err
	}
	groups := r.matchGroups(found, text)
	for _, group := range groups {
		for i := range group.Matches {
			adjust(found, i, &group.Matches[i])
		}
	}
	return r.options(groups...)
}

func (r *Request) options(groups ...views.MatchGroup) error {
	matches := views.Matches{Groups: withoutEmpty(groups)}
	for _, group := range groups {
		if group.AllPath != "" {
			matches.Hint = "These are the first. Type to find others."
		}
	}
	return r.render(matches.Options())
}

// picked is what a picker of several has posted. Without JavaScript, people type a list with commas.
func (r *Request) picked(field string) (values []string) {
	for _, posted := range r.postedAll(field) {
		for value := range strings.SplitSeq(posted, ",") {
			if value = strings.TrimSpace(value); value != "" {
				values = append(values, input.Printable(value, input.MaxEmail))
			}
		}
	}
	return values
}

// pickedTeam takes a team's name too, as people type it, unless two teams share it.
func (r *Request) pickedTeam(typed string) models.Team {
	if team, found := r.viewer.Teams.Find(typed); found {
		return team
	}
	if team, found := r.viewer.Teams.Identified(typed); found {
		return team
	}
	var named []models.Team
	for _, team := range r.viewer.Teams.All() {
		if strings.EqualFold(team.Name, typed) {
			named = append(named, team)
		}
	}
	if len(named) == 1 {
		return named[0]
	}
	// The operation says that there is no such team.
	return models.Team{InHub: models.InHub{ID: typed}, Name: typed}
}

// pickedTeams is the ids of those that invited people are to join.
func (r *Request) pickedTeams() (ids []string) {
	for _, typed := range r.picked("team_ids") {
		ids = append(ids, r.pickedTeam(typed).ID)
	}
	return ids
}

// teamPicker is nil for a viewer who can put nobody into a team.
func (r *Request) teamPicker() *views.TeamPicker {
	if r.viewer.Teams.Count() == 0 || r.viewer.Needs(access.MembersManage) != nil {
		return nil
	}
	return &views.TeamPicker{Chosen: r.chosenTeams()}
}

func (r *Request) chosenTeams() (chosen []views.Choice) {
	for _, typed := range r.picked("team_ids") {
		team := r.pickedTeam(typed)
		chosen = append(chosen, views.Choice{Value: team.ID, Label: team.Name})
	}
	return chosen
}
