package scim

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Group is one as it is answered with.
type Group struct {
	DisplayName string   `json:"displayName"`
	ExternalID  string   `json:"externalId,omitempty"`
	Members     []Member `json:"members"`
}

// Member is a user in a group.
type Member struct {
	Value string `json:"value"`
}

// GroupChange is what a request comes to. It names only the members that it must, so a large group costs no more than a small one.
type GroupChange struct {
	// DisplayName and ExternalID are nil to stay as they are.
	DisplayName, ExternalID *string
	// Members says of users' ids whether they are in the group afterwards. With OnlyThese, nobody else is.
	Members   map[string]bool
	OnlyThese bool
}

// OfGroup reads the change as one to a group.
func (c Change) OfGroup() (GroupChange, error) {
	g, err := GroupChange{Members: map[string]bool{}}, c.err
	if c.whole {
		g.DisplayName, g.ExternalID, g.OnlyThese = new(""), new(""), true
	}
	for _, s := range c.steps {
		if err == nil {
			err = g.take(s)
		}
	}
	if g.DisplayName != nil && strings.TrimSpace(*g.DisplayName) == "" {
		err = cmp.Or(err, Refuse(InvalidValue, i18n.T("A group needs a displayName.")))
	}
	return g, err
}

func (g *GroupChange) take(s step) error {
	switch {
	case s.key == "displayname" || s.key == "externalid":
		text, err := s.text()
		if s.key == "displayname" {
			g.DisplayName = &text
		} else {
			g.ExternalID = &text
		}
		return err
	case strings.HasPrefix(s.key, "members.") || s.key == "members" && s.sub != "":
		return Refuse(Mutability, i18n.T("A member is added or removed whole."))
	case s.key != "members":
		return nil
	case s.items != nil:
		if err := g.removeChosen(*s.items); err != nil || s.op == opRemove {
			return err
		}
	case s.op == opReplace || s.op == opRemove && s.value == nil:
		g.Members, g.OnlyThese = map[string]bool{}, true
	}
	for _, item := range itemsOf(s.value) {
		var member Member
		if json.Unmarshal(item, &member) != nil || member.Value == "" {
			return Refuse(InvalidValue, i18n.T("Each of {attribute} is like {example}.", "members", `{"value": "a user's id"}`))
		}
		if err := g.set(member.Value, s.op != opRemove); err != nil {
			return err
		}
	}
	return nil
}

func (g *GroupChange) removeChosen(filter Filter) (err error) {
	switch {
	case filter.Op == "eq" && filter.Key == "value":
		return g.set(filter.Value, false)
	case filter.Op != Or:
		return Refuse(InvalidFilter, i18n.T("Choose members by their ids, as in {example}.", `members[value eq "…"]`))
	}
	for _, part := range filter.Parts {
		err = cmp.Or(err, g.removeChosen(part))
	}
	return err
}

func (g *GroupChange) set(id string, isIn bool) error {
	if g.Members[id] = isIn; len(g.Members) > MaxMembers {
		return Refuse(TooMany, i18n.N("One request names at most {n} member. Add the others with PATCH.", "One request names at most {n} members. Add the others with PATCH.", MaxMembers))
	}
	return nil
}
