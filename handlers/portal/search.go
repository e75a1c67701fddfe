package portal

import (
	"net/url"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/lookup"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// Search finds anything in the hub by its name. It is a page, a dialog, and the list under every picker.
func Search(r *Request) error {
	if kinds := r.asked("kinds"); r.wantsOnlyOptions() && kinds != "" {
		return r.offer(kinds, r.searched(r.asked("field")))
	}
	matches := views.Matches{Hub: r.hub, Text: r.searched("q")}
	if matches.Text != "" {
		found, err := r.ops.Lookup.Search(r.ctx, r.caller, matches.Text, matchesOfAKind)
		if err != nil {
			return err
		}
		if r.viewer.MaySeeRoles() != nil { // Only their own has a page for them.
			found.Roles = models.List[access.Role]{}
			if hasWords(matches.Text, r.viewer.Role.Name) {
				found.Roles.Items = []access.Role{r.viewer.Role}
			}
		}
		matches.Groups = exactFirst(r.matchGroups(found, matches.Text), matches.Text)
	}
	if pages, isExact := r.matchingPages(matches.Text); isExact {
		matches.Groups = withoutEmpty(slices.Insert(matches.Groups, 0, pages))
	} else {
		matches.Groups = withoutEmpty(append(matches.Groups, pages))
	}
	for _, group := range matches.Groups {
		for i := range group.Matches {
			group.Matches[i].Value = "" // These are followed, not picked.
		}
	}
	if r.wantsOnlyOptions() {
		return r.render(matches.Options())
	}
	return r.page("Search", matches.View())
}

const matchesOfAKind = 5

// exactFirst leads with whatever is called exactly so, since Enter opens the first match.
func exactFirst(groups []views.MatchGroup, text string) []views.MatchGroup {
	for i, group := range groups {
		if j := slices.IndexFunc(group.Matches, func(match views.Match) bool { return input.SameWords(text, match.Label) }); j >= 0 {
			group.Matches = moveToFront(group.Matches, j)
			groups[i] = group
			return moveToFront(groups, i)
		}
	}
	return groups
}

func moveToFront[T any](items []T, i int) []T {
	return slices.Concat(items[i:i+1], items[:i], items[i+1:])
}

func (r *Request) searched(name string) string { return input.Printable(r.asked(name), input.MaxName) }

func withoutEmpty(groups []views.MatchGroup) []views.MatchGroup {
	return slices.DeleteFunc(groups, func(group views.MatchGroup) bool { return len(group.Matches) == 0 })
}

func matchGroup[T any](name, icon, allPath string, found models.List[T], describe func(T) views.Match) views.MatchGroup {
	group := views.MatchGroup{Name: name, Icon: icon}
	if found.More {
		group.AllPath = allPath
	}
	for _, item := range found.Items {
		group.Matches = append(group.Matches, describe(item))
	}
	return group
}

func (r *Request) matchGroups(found lookup.Found, text string) []views.MatchGroup {
	query := "?" + url.Values{"search": {text}}.Encode()
	return []views.MatchGroup{
		matchGroup("People", "user", r.hub.Members()+query, found.Members, func(member models.Member) views.Match {
			return views.Match{Label: member.Name, Detail: member.Email + " · " + r.viewer.Roles.Of(member.RoleID).Name, Value: member.Email, Path: r.hub.Member(member.ID)}
		}),
		matchGroup("Teams", "users", r.hub.Teams()+query, found.Teams, func(team models.Team) views.Match {
			return views.Match{Label: team.Name, Detail: team.Description, Value: team.Identifier, Path: r.hub.Team(team.ID)}
		}),
		matchGroup("Roles", "shield-check", r.hub.Roles(), found.Roles, func(role access.Role) views.Match {
			return views.Match{Label: role.Name, Detail: role.Description, Value: role.ID, Path: r.hub.Role(role.ID)}
		}),
		matchGroup("API keys", "key-round", r.hub.Keys()+query, found.Keys, func(key models.Key) views.Match {
			return views.Match{Label: key.Name, Detail: key.Hint + " · " + r.viewer.Roles.Of(key.RoleID).Name, Value: keySubject(key), Path: r.hub.Key(key.ID)}
		}),
		matchGroup("Resources", "boxes", r.hub.Resources()+query, found.Resources, func(resource models.Resource) views.Match {
			name := resource.Path.Last()
			return views.Match{Label: resource.Name, Detail: name.String(), Value: name.String(), Path: r.hub.Resource(name)}
		}),
	}
}

// hasWords reports whether each word of a search is somewhere in the texts.
func hasWords(search string, texts ...string) bool {
	all := input.SortKey(strings.Join(texts, " "))
	return !slices.ContainsFunc(input.Words(search), func(word string) bool { return !strings.Contains(all, word) })
}

// accountPages are found by more words than their names have.
var accountPages = []views.Match{
	{Label: "Account", Detail: "Your name, email address, sign-ins and data", Path: paths.Account},
	{Label: "Password", Detail: "Change your password", Path: paths.Password},
	{Label: "Two factors", Detail: "Your second factor (2FA) and recovery codes", Path: paths.TwoFactor},
	{Label: "Your hubs", Detail: "Switch to another", Path: paths.Hubs},
}

// matchingPages starts with the page that is called so, or whose name starts with that word, and reports whether there is one.
func (r *Request) matchingPages(text string) (group views.MatchGroup, isExact bool) {
	var pages []views.Match
	for _, item := range r.menu() {
		pages = append(pages, views.Match{Label: item.Label, Path: item.Path})
	}
	if text != "" && r.viewer.MaySeeRoles() == nil {
		pages = append(pages, views.Match{Label: "Compare roles", Path: r.hub.Compare()})
	}
	if text != "" && r.viewer.MayUseRolesFile() == nil {
		pages = append(pages, views.Match{Label: "Roles as code", Path: r.hub.RolesFile()})
	}
	if text != "" && r.link == nil {
		pages = append(pages, accountPages...)
	}
	group = views.MatchGroup{Name: "Pages", Icon: "chevron-right"}
	for _, page := range pages {
		if first, _, _ := strings.Cut(page.Label, " "); input.SameWords(text, page.Label) || !isExact && input.SameWords(text, first) {
			group.Matches, isExact = slices.Insert(group.Matches, 0, page), true
		} else if hasWords(text, page.Label, page.Detail) {
			group.Matches = append(group.Matches, page)
		}
	}
	return group, isExact
}

// actionsOn offers those of a type of resource. The hub's own are its capabilities.
func (r *Request) actionsOn(resourceType, text string) views.MatchGroup {
	group := views.MatchGroup{Name: "Actions", Icon: "check"}
	for _, name := range r.viewer.Catalog.ActionNames(resourceType) {
		match := views.Match{Label: name, Value: name}
		if description := r.viewerLook().DescribeAction(resourceType, name); description != "" {
			match.Label, match.Detail = description, name
		}
		if hasWords(text, match.Label, name) {
			group.Matches = append(group.Matches, match)
		}
	}
	return group
}
