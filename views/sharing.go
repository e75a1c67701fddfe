package views

import (
	"cmp"
	"context"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/i18n"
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
func (v Sharing) Candidates(ctx context.Context) (found Matches) {
	v.CountsTeams = false // A search counts no team's members.
	groups := map[access.GranteeKind]*MatchGroup{
		access.RoleGrantee:   {Name: tr(ctx, "Roles"), Icon: "shield-check"},
		access.TeamGrantee:   {Name: tr(ctx, "Teams"), Icon: "users"},
		access.MemberGrantee: {Name: tr(ctx, "People"), Icon: "user"},
	}
	for _, entry := range v.Found {
		match := Match{Label: entryName(ctx, entry), Detail: v.detail(ctx, entry), Path: v.Hub.ShareWith(v.Name, entryKey(entry)), InDialog: true}
		if entry.Suspended {
			match.Detail = tr(ctx, "{member} · suspended", match.Detail)
		}
		if entry.Grant != 0 {
			match.Detail = tr(ctx, "{who} · has {privileges}", match.Detail, grantWords(entry.Grant))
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
		found.Hint = tr(ctx, "To find a person, type their whole email address.")
	case v.Search == "":
		found.Hint = tr(ctx, "Type a name or an email address.")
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
func (v EntryEditor) Confirmation(ctx context.Context, grant access.Grant) Confirmation {
	ask := Confirmation{Title: tr(ctx, "Change access to {resource}?", v.Title), Button: tr(ctx, "Save access"), Back: v.Hub.Resource(v.Name), Summary: v.summary(grant)}
	switch {
	case grant == 0:
		ask.Title, ask.Button = tr(ctx, "Remove access to {resource}?", v.Title), tr(ctx, "Remove access")
	case v.Entry.Grant == 0:
		ask.Title, ask.Button = tr(ctx, "Share {resource}?", v.Title), tr(ctx, "verb|Share")
	}
	return ask
}

func entryName(ctx context.Context, entry access.Entry) string {
	if entry.Kind == access.RoleGrantee {
		return roleName(ctx, entry.Name)
	}
	return cmp.Or(entry.Name, entry.Detail, tr(ctx, "A member"))
}

// entryKey names a member whom the viewer may not see as the viewer did, so that the next step can too.
func entryKey(entry access.Entry) string {
	if entry.Name == "" && entry.Detail != "" {
		return access.MemberKey(entry.Detail)
	}
	return entry.Key()
}

func (v Sharing) detail(ctx context.Context, entry access.Entry) string {
	switch {
	case entry.Kind == access.RoleGrantee:
		return tr(ctx, "Role · rank {rank}", entry.Rank)
	case entry.Kind == access.TeamGrantee && v.CountsTeams:
		return trn(ctx, "Team · {identifier} · {n} member", "Team · {identifier} · {n} members", entry.Members, entry.Detail)
	case entry.Kind == access.TeamGrantee:
		return tr(ctx, "Team · {identifier}", entry.Detail)
	case entry.Name == "" && entry.Detail == "":
		return tr(ctx, "You may not see members' names")
	case entry.Name == "":
		return tr(ctx, "Member")
	case entry.RoleName == "":
		return entry.Detail
	default:
		return entry.Detail + " · " + roleName(ctx, entry.RoleName)
	}
}

var mineWords = map[access.GranteeKind]i18n.Message{access.RoleGrantee: "Your role", access.TeamGrantee: "Your team", access.MemberGrantee: "You"}

func grantWords(grant access.Grant) i18n.Text { return i18n.And(grant.List()) }

// capitalized is for a label or a sentence that may start with a privilege.
func capitalized(text string) string {
	if text == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + text[size:]
}

// warning says why an entry with these privileges can't take full effect, and is empty if it can.
func (v Sharing) warning(ctx context.Context, entry access.Entry, grant access.Grant) string {
	useless := grant & entry.Useless
	switch {
	case grant == 0:
		return ""
	case entry.Suspended:
		return tr(ctx, "This has no effect while they are suspended.")
	case entry.Unable > 0 && entry.Members == 1:
		return tr(ctx, "The team's only member can't use all of this, because their role lacks the capability.")
	case entry.Unable > 0:
		return trn(ctx, "{n} of its {total} members can't use all of this, because their role lacks the capability.",
			"{n} of its {total} members can't use all of this, because their role lacks the capability.", entry.Unable, entry.Members)
	case useless == 0:
		return ""
	default:
		return capitalized(trn(ctx, "{privileges} has no effect: {cause}", "{privileges} have no effect: {cause}", len(useless.List()), grantWords(useless), v.lack(entry, useless)))
	}
}

// lack names the capabilities that some privileges need.
func (v Sharing) lack(entry access.Entry, useless access.Grant) i18n.Text {
	var needed []string
	for _, privilege := range useless.List() {
		if capability := v.Type.Actions[string(privilege)].Capability; !slices.Contains(needed, capability) {
			needed = append(needed, capability)
		}
	}
	if entry.Kind == access.MemberGrantee {
		return i18n.N("after a colon|the role {role} lacks the capability {capabilities}.", "the role {role} lacks the capabilities {capabilities}.", len(needed), entry.RoleName, i18n.And(needed))
	}
	return i18n.N("after a colon|this role lacks the capability {capabilities}.", "this role lacks the capabilities {capabilities}.", len(needed), i18n.And(needed))
}

func protection(entry access.Entry) i18n.Message {
	if entry.Kind == access.MemberGrantee {
		return "Their rank is above yours, so you can't remove their privileges."
	}
	return "Its rank is not below yours, so you can't remove its privileges."
}

func addWords(ctx context.Context) string {
	if look.ViewerOf(ctx).Has(access.Teams) {
		return tr(ctx, "Add a role, a team or a person")
	}
	return tr(ctx, "Add a role or a person")
}
