package views

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/look"
)

// Sharing is who has access to a resource, and who could be given it.
type Sharing struct {
	Hub     Hub
	Name    access.ResourceName
	Type    access.ResourceType
	Entries []access.Entry
	// CountsTeams says that the entries of teams have their counts.
	CountsTeams bool
	// Found matches Search. ExactOnly says that the viewer finds a member only by an exact name.
	Search    string
	Found     []access.Entry
	ExactOnly bool
}

// Candidates is what was found, for the picker.
func (v Sharing) Candidates() (found Matches) {
	v.CountsTeams = false // A search counts no team's members.
	groups := map[access.GranteeKind]*MatchGroup{
		access.RoleGrantee: {Name: "Roles", Icon: "shield-check"}, access.TeamGrantee: {Name: "Teams", Icon: "users"}, access.MemberGrantee: {Name: "People", Icon: "user"},
	}
	for _, entry := range v.Found {
		match := Match{Label: entryName(entry), Detail: v.detail(entry), Path: v.Hub.ShareWith(v.Name, entryKey(entry)), InDialog: true}
		if entry.Suspended {
			match.Detail += " · suspended"
		}
		if entry.Grant != 0 {
			match.Detail += " · has " + grantWords(entry.Grant)
		}
		groups[entry.Kind].Matches = append(groups[entry.Kind].Matches, match)
	}
	for _, kind := range []access.GranteeKind{access.RoleGrantee, access.TeamGrantee, access.MemberGrantee} {
		if len(groups[kind].Matches) > 0 {
			found.Groups = append(found.Groups, *groups[kind])
		}
	}
	found.Text = v.Search
	switch {
	case v.ExactOnly:
		found.Hint = "To find a person, type their whole email address."
	case v.Search == "":
		found.Hint = "Type a name or an email address."
	}
	return found
}

// EntryEditor sets the privileges of one role, team or member.
type EntryEditor struct {
	Sharing
	// Title is what people call the resource.
	Title string
	// With names them as the viewer did.
	With  string
	Entry access.Entry
	Form  Form
	// Detaches says that saving copies an inherited ACL. Source is where that comes from, if the viewer may know.
	Detaches bool
	Source   access.ResourceName
}

// Confirmation asks before the entry becomes grant.
func (v EntryEditor) Confirmation(grant access.Grant) Confirmation {
	ask := Confirmation{Title: "Change access to " + v.Title + "?", Button: "Save access", Back: v.Hub.Resource(v.Name), Summary: v.summary(grant)}
	switch {
	case grant == 0:
		ask.Title, ask.Button = "Remove access to "+v.Title+"?", "Remove access"
	case v.Entry.Grant == 0:
		ask.Title, ask.Button = "Share "+v.Title+"?", "Share"
	}
	return ask
}

func entryName(entry access.Entry) string { return cmp.Or(entry.Name, entry.Detail, "A member") }

// entryKey names a member whom the viewer may not see as the viewer did, so that the next step can too.
func entryKey(entry access.Entry) string {
	if entry.Name == "" && entry.Detail != "" {
		return access.MemberKey(entry.Detail)
	}
	return entry.Key()
}

func (v Sharing) detail(entry access.Entry) string {
	switch {
	case entry.Kind == access.RoleGrantee:
		return fmt.Sprintf("Role · rank %d", entry.Rank)
	case entry.Kind == access.TeamGrantee && v.CountsTeams:
		return "Team · " + entry.Detail + " · " + Count(entry.Members, "member")
	case entry.Kind == access.TeamGrantee:
		return "Team · " + entry.Detail
	case entry.Name == "" && entry.Detail == "":
		return "You may not see members' names"
	case entry.Name == "":
		return "Member"
	case entry.RoleName == "":
		return entry.Detail
	default:
		return entry.Detail + " · " + entry.RoleName
	}
}

var mineWords = map[access.GranteeKind]string{access.RoleGrantee: "Your role", access.TeamGrantee: "Your team", access.MemberGrantee: "You"}

func grantWords(grant access.Grant) string {
	return joinWords(strings.Split(grant.String(), ", "))
}

func capitalized(text string) string {
	if text == "" {
		return ""
	}
	return strings.ToUpper(text[:1]) + text[1:]
}

// warning says why an entry with these privileges can't take full effect, and is empty if it can.
func (v Sharing) warning(entry access.Entry, grant access.Grant) string {
	useless := grant & entry.Useless
	switch {
	case grant == 0:
		return ""
	case entry.Suspended:
		return "This has no effect while they are suspended."
	case entry.Unable > 0:
		return fmt.Sprintf("%s of its %s can't use all of this, because their role lacks the capability.", englishNumber(entry.Unable), Count(entry.Members, "member"))
	case useless == 0:
		return ""
	case len(useless.List()) == 1:
		return capitalized(useless.String()) + " has no effect: " + v.lack(entry, useless)
	default:
		return capitalized(grantWords(useless)) + " have no effect: " + v.lack(entry, useless)
	}
}

// lack names the capabilities that some privileges need.
func (v Sharing) lack(entry access.Entry, useless access.Grant) string {
	var needed []string
	for _, privilege := range useless.List() {
		if capability := v.Type.Actions[string(privilege)].Capability; !slices.Contains(needed, capability) {
			needed = append(needed, capability)
		}
	}
	who, noun := "this role", "capability"
	if entry.Kind == access.MemberGrantee {
		who = "the role " + entry.RoleName
	}
	if len(needed) > 1 {
		noun = "capabilities"
	}
	return who + " lacks the " + noun + " " + joinWords(needed) + "."
}

func protection(entry access.Entry) string {
	if entry.Kind == access.MemberGrantee {
		return "Their rank is above yours, so you can't remove their privileges."
	}
	return "Its rank is not below yours, so you can't remove its privileges."
}

func (v EntryEditor) sourceWords() string {
	if v.Source.Type == "" {
		return "a resource above it"
	}
	return v.Source.String()
}

func addWords(ctx context.Context) string {
	if look.ViewerOf(ctx).Has(access.Teams) {
		return "Add a role, a team or a person"
	}
	return "Add a role or a person"
}
