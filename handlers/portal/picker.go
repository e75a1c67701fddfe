package portal

import (
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/lookup"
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
		resource, _ := r.typedResource(r.asked("resource"))
		return r.options(r.actionsOn(decisions.PermissionOn("", resource).Resource.Type, text))
	case "parents":
		return r.offerParents(text)
	case "teams-to-give":
		return offerFound(r, text, lookup.Teams, func(found lookup.Found, i int, match *views.Match) {
			match.Refusal = r.refusal(r.viewer.MayGiveTeams(found.Teams.Items[i].Access()))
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

// offerParents lists only the type that the form's own type lies inside.
func (r *Request) offerParents(text string) error {
	child, chosen := r.viewer.Catalog.ResourceType(r.asked("type"))
	switch {
	case !chosen:
		return r.render(views.Matches{Hint: r.tr("Choose a type first.")}.Options())
	case child.Parent == "":
		return r.render(views.Matches{Hint: r.tr("This type has no parent.")}.Options())
	}
	groups, err := r.matchingParents(child, text, foundShown)
	if err != nil {
		return err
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
			matches.Hint = r.tr("These are the first. Type to find others.")
		}
	}
	return r.render(matches.Options())
}

// picked is what a picker of several has posted. Without JavaScript, people type a list with commas, which a name may hold too.
func (r *Request) picked(field string, isOneName func(string) bool) (values []string) {
	for _, posted := range r.postedAll(field) {
		parts := strings.Split(posted, ",")
		if len(parts) > 1 && isOneName(posted) {
			parts = []string{posted}
		}
		for _, value := range parts {
			if value = strings.TrimSpace(value); value != "" {
				values = append(values, input.Printable(value, input.MaxEmail))
			}
		}
	}
	return values
}

func (r *Request) isTeam(typed string) bool {
	_, found := r.typedTeam(typed)
	return found
}

func (r *Request) isMember(typed string) bool {
	return !strings.Contains(typed, "@") && hubs.ErrorOf(r.typedMember("", typed, byWholeName)) == nil
}

func (r *Request) pickedTeam(typed string) models.Team {
	team, _ := r.typedTeam(typed)
	return team
}

// pickedTeams is the ids of those that invited people are to join.
func (r *Request) pickedTeams() (ids []string) {
	for _, typed := range r.picked("team_ids", r.isTeam) {
		ids = append(ids, r.pickedTeam(typed).ID)
	}
	return ids
}

// teamPicker is nil for a viewer who can put nobody into a team.
func (r *Request) teamPicker() *views.TeamPicker {
	if !r.givesTeams() || r.viewer.Needs(access.MembersManage) != nil {
		return nil
	}
	return &views.TeamPicker{Chosen: r.chosenTeams()}
}

func (r *Request) chosenTeams() (chosen []views.Choice) {
	for _, typed := range r.picked("team_ids", r.isTeam) {
		team := r.pickedTeam(typed)
		chosen = append(chosen, views.Choice{Value: team.ID, Label: team.Name})
	}
	return chosen
}

// givesTeams reports whether the hub has any into which people can be put.
func (r *Request) givesTeams() bool { return r.viewer.Teams.Count() > 0 && r.viewer.Has(access.Teams) }
