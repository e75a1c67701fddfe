package portal

import (
	"net/url"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/lookup"
	"github.com/hubkeep/hubkeep/internal/i18n"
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
			if hasWords(matches.Text, r.viewer.Role.Name, r.roleName(r.viewer.Role.Name)) {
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
	return r.page(r.tr("Search"), matches.View())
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
		matchGroup(r.tr("People"), "user", r.hub.Members()+query, found.Members, func(member models.Member) views.Match {
			return views.Match{Label: member.Name, Detail: member.Email + " · " + r.roleName(r.viewer.Roles.Of(member.RoleID).Name), Value: member.Email, Path: r.hub.Member(member.ID)}
		}),
		matchGroup(r.tr("Teams"), "users", r.hub.Teams()+query, found.Teams, func(team models.Team) views.Match {
			return views.Match{Label: team.Name, Detail: team.Description, Value: team.Identifier, Path: r.hub.Team(team.ID)}
		}),
		matchGroup(r.tr("Roles"), "shield-check", r.hub.Roles(), found.Roles, func(role access.Role) views.Match {
			return views.Match{Label: r.roleName(role.Name), Detail: r.word(i18n.RoleDescription, role.Description), Value: role.ID, Path: r.hub.Role(role.ID)}
		}),
		matchGroup(r.tr("API keys"), "key-round", r.hub.Keys()+query, found.Keys, func(key models.Key) views.Match {
			return views.Match{Label: key.Name, Detail: key.Hint + " · " + r.roleName(r.viewer.Roles.Of(key.RoleID).Name), Value: keySubject(key), Path: r.hub.Key(key.ID)}
		}),
		matchGroup(r.tr("Resources"), "boxes", r.hub.Resources()+query, found.Resources, func(resource models.Resource) views.Match {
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

// searchedPage is found in the reader's language, and in English.
type searchedPage struct {
	label, detail i18n.Text
	path          string
}

// accountPages are found by more words than their names have.
var accountPages = []searchedPage{
	{i18n.T("Account"), i18n.T("Your name, email address, sign-ins and data"), paths.Account},
	{i18n.T("Password"), i18n.T("Change your password"), paths.Password},
	{i18n.T("Two factors"), i18n.T("Your second factor (2FA) and recovery codes"), paths.TwoFactor},
	{i18n.T("Your hubs"), i18n.T("hub|Switch to another"), paths.Hubs},
}

// matchingPages starts with the page that is called so, or whose name starts with that word, and reports whether there is one.
func (r *Request) matchingPages(text string) (group views.MatchGroup, isExact bool) {
	var pages []searchedPage
	for _, item := range r.menu() {
		pages = append(pages, searchedPage{label: i18n.T(item.Label), path: item.Path})
	}
	if text != "" && r.viewer.MaySeeRoles() == nil {
		pages = append(pages, searchedPage{label: i18n.T("Compare roles"), path: r.hub.Compare()})
	}
	if text != "" && r.viewer.MayUseRolesFile() == nil {
		pages = append(pages, searchedPage{label: i18n.T("Roles as code"), path: r.hub.RolesFile()})
	}
	if text != "" && r.link == nil {
		pages = append(pages, accountPages...)
	}
	group = views.MatchGroup{Name: r.tr("Pages"), Icon: "chevron-right"}
	for _, page := range pages {
		match := views.Match{Label: r.say(page.label), Detail: r.say(page.detail), Path: page.path}
		isCalled := func(label string) bool {
			first, _, _ := strings.Cut(label, " ")
			return input.SameWords(text, label) || !isExact && input.SameWords(text, first)
		}
		if isCalled(match.Label) || isCalled(page.label.String()) {
			group.Matches, isExact = slices.Insert(group.Matches, 0, match), true
		} else if hasWords(text, match.Label, match.Detail, page.label.String(), page.detail.String()) {
			group.Matches = append(group.Matches, match)
		}
	}
	return group, isExact
}

// actionsOn offers those of a type of resource. The hub's own are its capabilities.
func (r *Request) actionsOn(resourceType, text string) views.MatchGroup {
	group := views.MatchGroup{Name: r.tr("Actions"), Icon: "check"}
	viewer := r.viewerLook()
	for _, name := range r.viewer.Catalog.ActionNames(resourceType) {
		match := views.Match{Label: name, Value: name}
		var english string
		if description := viewer.DescribeAction(resourceType, name); description != "" {
			capability, _ := r.viewer.Catalog.Capability(viewer.CapabilityOf(resourceType, name))
			match.Label, english = description, capability.Description
		} else if privilege := access.Privilege(name); privilege.Grant() != 0 {
			match.Label = r.say(privilege.Text())
		}
		if match.Label != name {
			match.Detail = name
		}
		if hasWords(text, match.Label, english, name) {
			group.Matches = append(group.Matches, match)
		}
	}
	return group
}
