package portal

import (
	"net/url"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/hubs/lookup"
	"github.com/hubkeep/hubkeep/internal/input"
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
		matches.Groups = r.matchGroups(found, matches.Text)
	}
	matches.Groups = withoutEmpty(append(matches.Groups, r.matchingPages(matches.Text)))
	for _, group := range matches.Groups {
		for i := range group.Matches {
			group.Matches[i].Value = "" // These are followed, not picked.
		}
	}
	switch {
	case r.wantsOnlyOptions():
		return r.render(matches.Options())
	case r.viaHTMX():
		return r.panel("Search", matches.Dialog())
	default:
		return r.page("Search", matches.View())
	}
}

const matchesOfAKind = 5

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
	all := strings.ToLower(strings.Join(texts, " "))
	return !slices.ContainsFunc(strings.Fields(strings.ToLower(search)), func(word string) bool { return !strings.Contains(all, word) })
}

func (r *Request) matchingPages(text string) views.MatchGroup {
	pages := r.menu()
	if text != "" && r.viewer.MaySeeRoles() == nil {
		pages = append(pages, views.MenuItem{Label: "Compare roles", Path: r.hub.Compare()}, views.MenuItem{Label: "Roles as code", Path: r.hub.RolesFile()})
	}
	group := views.MatchGroup{Name: "Pages", Icon: "chevron-right"}
	for _, page := range pages {
		if hasWords(text, page.Label) {
			group.Matches = append(group.Matches, views.Match{Label: page.Label, Path: page.Path})
		}
	}
	return group
}

// matchingActions offers those of the resource that the form names, or else the hub's capabilities.
func (r *Request) matchingActions(text string) views.MatchGroup {
	resourceType := decisions.PermissionOn("", r.asked("resource")).Resource.Type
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
