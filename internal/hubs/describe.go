package hubs

import (
	"cmp"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// HubTarget names a hub in an audit entry.
func HubTarget(hub models.Hub) models.Target {
	return models.Target{Type: models.HubTarget, ID: hub.ID, Name: hub.Name}
}

// InviteTarget names an invite in an audit entry.
func InviteTarget(invite models.Invite) models.Target {
	return models.Target{Type: models.InviteTarget, ID: invite.ID, Name: invite.Email, Details: models.TargetDetails{Email: invite.Email, RoleID: invite.RoleID, Teams: invite.Teams}}
}

const timeLayout = "2006-01-02 15:04:05 UTC"

// TimeWords is a time as audit entries and messages have it. Nil is never.
func TimeWords(at *time.Time) string {
	if at == nil {
		return "never"
	}
	return at.UTC().Format(timeLayout)
}

// KeyTarget names a key in an audit entry.
func KeyTarget(key models.Key) models.Target {
	return models.Target{Type: models.KeyTarget, ID: key.ID, Name: key.Name, Details: models.TargetDetails{RoleID: key.RoleID}}
}

// KeyName names a key as an actor.
func KeyName(key models.Key) string { return inEnglish("API key {name}", key.Name) }

// inEnglish is for words that the API or a row has too, and that a page or a mail translates from there.
func inEnglish(message i18n.Message, values ...any) string {
	return i18n.T(message, values...).String()
}

// MemberTarget names a member in an audit entry.
func MemberTarget(member models.Member) models.Target {
	return models.Target{Type: models.MemberTarget, ID: member.ID, Name: member.Label(), Details: models.TargetDetails{
		Name: member.Name, Email: member.Email, ExternalID: OrEmpty(member.ExternalID), AccountID: member.AccountID, RoleID: member.RoleID, Teams: member.Teams, State: member.State(),
	}}
}

// ResourceTarget names a resource in an audit entry.
func ResourceTarget(resource models.Resource) models.Target {
	return models.Target{Type: models.ResourceTarget, ID: resource.ID, Name: resource.Type + "/" + resource.Identifier, Details: models.TargetDetails{
		Name: resource.Name, Identifier: resource.Identifier, ResourceType: resource.Type,
	}}
}

// RoleTarget names a role in an audit entry.
func RoleTarget(role models.Role) models.Target {
	return models.Target{Type: models.RoleTarget, ID: role.ID, Name: role.Name, Details: models.TargetDetails{Identifier: role.Identifier}}
}

// TeamTarget names a team in an audit entry.
func TeamTarget(team models.Team) models.Target {
	return models.Target{Type: models.TeamTarget, ID: team.ID, Name: team.Name, Details: models.TargetDetails{Identifier: team.Identifier}}
}

// TeamsChange describes joining and leaving teams, by their identifiers, which hold no comma.
func (sc *Scope) TeamsChange(from, to access.TeamIDs) models.Changes {
	if from == to {
		return nil
	}
	identifiers := func(ids access.TeamIDs) (words []string) {
		for _, team := range sc.Teams().Of(ids) {
			words = append(words, team.Identifier)
		}
		return words
	}
	return models.Changes{}.List("teams", identifiers(from), identifiers(to))
}

// PlanChange describes a move between plans. Either id may be empty.
func (sc *Scope) PlanChange(fromID, toID string) models.Changes {
	words := func(id string) string { return NameWords(cmp.Or(sc.Catalog.PlanInForce(id), &access.Plan{}).Name, id) }
	return models.Changes{}.Exactly("plan", words(fromID), words(toID), models.ExactChange{Field: "plan", Before: fromID, After: toID})
}

// RoleChange describes a move between roles. Either id may be empty.
func (sc *Scope) RoleChange(fromID, toID string) models.Changes {
	return sc.RoleField("role", fromID, toID)
}

// RoleField is RoleChange for a field of another name.
func (sc *Scope) RoleField(field, fromID, toID string) models.Changes {
	exact := models.ExactChange{Field: field, Before: sc.Roles.Of(fromID).Identifier, After: sc.Roles.Of(toID).Identifier}
	return models.Changes{}.Exactly(field, sc.RoleWords(fromID), sc.RoleWords(toID), exact)
}

// PrivilegesChange describes one entry of an ACL. of is the other party to it, for programs, like "team:ops" or "resource:cluster/eu".
func PrivilegesChange(field, of string, from, to access.Grant) models.Changes {
	return models.Changes{}.Exactly(field, from.String(), to.String(), models.ExactChange{Field: "privileges", Of: of, Before: from.String(), After: to.String()})
}

// OfMember says, for programs, that the last of some changes is about a member.
func OfMember(changes models.Changes, member models.Member) models.Changes {
	exact := &changes[len(changes)-1].Exact
	exact.Of, exact.Email, exact.ExternalID = access.MemberKey(member.ID), member.Email, OrEmpty(member.ExternalID)
	return changes
}

// PrivilegesLost describes the entry that something which is deleted had in an ACL.
func PrivilegesLost(effective access.EffectiveACL, key string) models.Changes {
	return PrivilegesChange("privileges on "+effective.From.String(), "resource:"+effective.From.String(), effective.ACL[key], 0)
}

// RoleWords has the identifier too, because two roles may share a name.
func (sc *Scope) RoleWords(id string) string {
	role, ok := sc.Roles.Find(id)
	if !ok {
		return ""
	}
	return NameWords(role.Name, role.Identifier)
}

// NameWords is a role's or a team's name, with its identifier unless that follows from the name.
func NameWords(name, identifier string) string {
	if identifier == input.Slugify(name) {
		return name
	}
	return name + " (" + identifier + ")"
}

// OnlyIf hides a name from those who may not see it.
func OnlyIf[T ~string](visible bool, name T) T {
	if visible {
		return name
	}
	return ""
}

// OrEmpty is an optional text, or an empty one.
func OrEmpty(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}
