package handlers

import (
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// foundShown is how many matches a search box lists.
const foundShown = 8

// sought is what was typed into a search box that finds roles, teams or people.
func (r *Request) sought() string {
	if r.isSearching() {
		return input.Printable(strings.TrimSpace(r.posted("find")), input.MaxEmail)
	}
	return r.asked("find")
}

// wantsOnlyMatches reports whether htmx asks for the list under such a box, while someone types.
func (r *Request) wantsOnlyMatches() bool {
	return r.viaHTMX() && r.http.QueryParam("only") == "found"
}

// isSearching reports whether a form was posted by its picker's own button, as it is without JavaScript.
func (r *Request) isSearching() bool { return r.checked("searching") }

// typedSoFar is form, but keeps what was typed while the person searches.
func (r *Request) typedSoFar(fields ...string) views.Form {
	values := blank(fields...)
	for _, name := range fields {
		for _, value := range r.postedAll(name) {
			values.Add(name, strings.ToValidUTF8(value, "\uFFFD"))
		}
	}
	return r.form(values)
}

// teamPicker offers the teams that the viewer may put others into. It is nil where there are none to offer.
func (r *Request) teamPicker(path string, chosenIDs []string) *views.Picker {
	if r.viewer.Teams.Count() == 0 || r.viewer.Needs(access.MembersManage) != nil {
		return nil
	}
	choice := func(team models.Team) views.Choice {
		return views.Choice{Value: team.ID, Label: team.Name, Detail: team.Identifier, Refusal: refusal(r.viewer.MayGiveTeams(team.Access()))}
	}
	picker, chosen := &views.Picker{Path: path, Search: r.sought()}, access.NewTeamIDs(chosenIDs...)
	for _, team := range r.viewer.Teams.Of(chosen) {
		picker.Chosen = append(picker.Chosen, choice(team))
	}
	r.findTeams(picker, chosen, choice)
	return picker
}

// teamsListed is the most that a filter puts into a drop-down list.
const teamsListed = 30

// teamFinder is a list's filter by one team. It is nil where a drop-down list will do.
func (r *Request) teamFinder(path string) *views.Picker {
	if r.viewer.Teams.Count() <= teamsListed {
		return nil
	}
	choice := func(team models.Team) views.Choice {
		return views.Choice{Value: team.ID, Label: team.Name, Detail: team.Identifier}
	}
	picker := &views.Picker{Path: path, Search: r.sought()}
	team, found := r.viewer.Teams.Find(r.asked("team"))
	if !found {
		team, found = r.viewer.Teams.Identified(r.asked("team"))
	}
	if found {
		picker.Chosen = []views.Choice{choice(team)}
	}
	if picker.Search != "" {
		r.findTeams(picker, access.NewTeamIDs(team.ID), choice)
	}
	return picker
}

// findTeams gives a picker its first matches, without those that are chosen.
func (r *Request) findTeams(picker *views.Picker, chosen access.TeamIDs, choice func(models.Team) views.Choice) {
	words := strings.ToLower(picker.Search)
	for _, team := range r.viewer.Teams.All() {
		if chosen.Has(team.ID) || !strings.Contains(strings.ToLower(team.Name), words) && !strings.Contains(team.Identifier, words) {
			continue
		}
		if picker.More = len(picker.Found) == foundShown; picker.More {
			break
		}
		picker.Found = append(picker.Found, choice(team))
	}
}
