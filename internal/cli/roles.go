package cli

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/wire"
)

const rolesPath = currentHub + "/roles"

type rolesCommands struct {
	Connection
	List   rolesList   `cmd:"" default:"withargs" aliases:"ls" help:"List the roles, the highest rank first."`
	Show   rolesShow   `cmd:"" aliases:"get" help:"Show a role and its capabilities."`
	Create rolesCreate `cmd:"" help:"Create a role."`
	Update rolesUpdate `cmd:"" help:"Change a role."`
	Delete rolesDelete `cmd:"" help:"Delete a role."`
	Matrix rolesMatrix `cmd:"" help:"Print capabilities against roles as CSV."`
}

func (s *session) allRoles() ([]wire.Role, error) {
	if s.roles != nil {
		return s.roles, nil
	}
	list, err := fetchAll[wire.Role](s, rolesPath, nil, 0)
	if err == nil {
		s.roles = list.Items
	}
	return s.roles, err
}

// role finds a role by its id or identifier, or else by its name.
func (s *session) role(name string) (wire.Role, error) {
	roles, err := s.allRoles()
	if err != nil {
		return wire.Role{}, err
	}
	for _, field := range []func(wire.Role) string{wire.Role.Identity, func(role wire.Role) string { return role.Identifier }} {
		if i := slices.IndexFunc(roles, func(role wire.Role) bool { return field(role) == name }); i >= 0 {
			return roles[i], nil
		}
	}
	return only(slices.DeleteFunc(slices.Clone(roles), func(role wire.Role) bool { return !strings.EqualFold(role.Name, name) }), "role", name)
}

// roleID is empty when the flag was left out.
func (s *session) roleID(name string) (string, error) {
	if name == "" {
		return "", nil
	}
	role, err := s.role(name)
	return role.ID, err
}

// roleField is sent only when its flag was given.
func (s *session) roleField(name string) (wire.Field[string], error) {
	id, err := s.roleID(name)
	return wire.Field[string]{Present: id != "", Value: id}, err
}

// roleIdentifier names a role in a table. History may refer to one that is gone.
func (s *session) roleIdentifier(id string) string {
	role, _ := s.role(id)
	return cmp.Or(role.Identifier, "(deleted)")
}

func capabilityWords(role wire.Role, listed string) string {
	switch {
	case role.Hidden:
		return "(hidden)"
	case role.Capabilities.All:
		return "all"
	default:
		return listed
	}
}

func holderCounts(role wire.Role) (members, keys string) {
	if role.Meta == nil {
		return "", ""
	}
	counts := role.Meta.Counts
	members = strconv.Itoa(counts.Members)
	if counts.Temporary > 0 {
		members += " (+" + strconv.Itoa(counts.Temporary) + " temporary)"
	}
	return members, strconv.Itoa(counts.APIKeys)
}

type rolesList struct {
	Search string `help:"Keep those with this in their name or identifier."`
}

func (rolesList) Help() string {
	return Examples("hubkeep roles list", "hubkeep roles list --json | jq -r '.[].identifier'")
}

func (c *rolesList) Run(s *session) error {
	list, err := fetchAll[wire.Role](s, rolesPath, url.Values{"meta": {"counts"}, "filter[search]": {c.Search}}, 0)
	return showList(s, list.Items, err, []string{"IDENTIFIER", "NAME", "RANK", "CAPABILITIES", "MEMBERS", "KEYS"}, func(role wire.Role) []string {
		members, keys := holderCounts(role)
		return []string{role.Identifier, role.Name, strconv.Itoa(role.Rank), capabilityWords(role, strconv.Itoa(len(role.Capabilities.Specific))), members, keys}
	})
}

// NamedRole is the argument of a command on one role.
type NamedRole struct {
	Role string `arg:"" predictor:"role" help:"The role's identifier."`
}

func (n NamedRole) fetch(s *session) (role wire.Role, etag string, err error) {
	if role, err = s.role(n.Role); err != nil {
		return role, "", err
	}
	answer, etag, err := fetch[wire.One[wire.Role]](s, client.Request{Path: rolesPath + "/" + role.ID, Query: url.Values{"meta": {"counts"}}})
	return answer.Data, etag, err
}

type rolesShow struct{ NamedRole }

func (rolesShow) Help() string { return Examples("hubkeep roles show developer") }

func (c *rolesShow) Run(s *session) error {
	role, _, err := c.fetch(s)
	members, keys := holderCounts(role)
	return show(s, role, err, NewTable().Row("Name", role.Name).Row("Identifier", role.Identifier).Row("Id", role.ID).Row("Description", role.Description).
		Row("Rank", strconv.Itoa(role.Rank)).Row("Members", members).Row("Keys", keys).
		Row("Capabilities", capabilityWords(role, strings.Join(role.Capabilities.Specific, ", "))).Print)
}

type rolesCreate struct {
	Name         string   `arg:"" help:"The role's name."`
	Identifier   *string  `help:"By default, made from the name."`
	Description  *string  `help:"What the role is for."`
	Rank         int      `required:"" help:"From 0 to 9, and below your own."`
	Capabilities []string `aliases:"capability" xor:"set" placeholder:"ID" predictor:"capability" help:"What it may do."`
	All          bool     `xor:"set" help:"Every capability, also those that the catalog gains later."`
}

func (rolesCreate) Help() string {
	return Examples("hubkeep roles create Support --rank 3 --capabilities hubs-members-view,hubs-roles-view")
}

func (c *rolesCreate) Run(s *session) error {
	role, err := call[wire.Role](s, client.Request{Method: http.MethodPost, Path: rolesPath, Body: jsonBody(wire.RoleInput{
		Name: wire.Set(c.Name), Identifier: given(c.Identifier), Description: given(c.Description), Rank: wire.Set(c.Rank),
		Capabilities: givenCapabilities(wire.Capabilities{All: c.All, Specific: c.Capabilities}),
	})})
	return done(s, role, err, "Created the role %s (%s).", role.Name, role.Identifier)
}

type rolesUpdate struct {
	NamedRole
	Name         *string   `help:"A new name."`
	Identifier   *string   `help:"A new identifier."`
	Description  *string   `help:"What the role is for. Empty clears it."`
	Rank         *int      `help:"A new rank."`
	Add          []string  `placeholder:"ID" predictor:"capability" help:"Capabilities to add."`
	Remove       []string  `placeholder:"ID" predictor:"capability" help:"Capabilities to remove."`
	Capabilities *[]string `aliases:"capability" xor:"set" placeholder:"ID" predictor:"capability" help:"The whole new list."`
	All          bool      `xor:"set" help:"Every capability, also those that the catalog gains later."`
	Previewing
}

func (rolesUpdate) Help() string {
	return Examples("hubkeep roles update developer --add containers-ssh --remove dns-view", "hubkeep roles update support --rank 2")
}

func (c *rolesUpdate) Run(s *session) error {
	role, etag, err := c.fetch(s)
	if err != nil {
		return err
	}
	change := wire.RoleInput{Name: given(c.Name), Identifier: given(c.Identifier), Description: given(c.Description), Rank: given(c.Rank)}
	if change.Capabilities, err = c.capabilities(s, role); err != nil {
		return err
	}
	if !change.Name.Present && !change.Identifier.Present && !change.Description.Present && !change.Rank.Present && !change.Capabilities.Present {
		return nothingToChange()
	}
	// The tag keeps --add and --remove from undoing an edit that was made since the role was read.
	request := client.Request{Method: http.MethodPatch, Path: rolesPath + "/" + role.ID, Body: jsonBody(change), IfMatch: etag}
	if c.DryRun {
		return s.preview(request)
	}
	role, err = call[wire.Role](s, request)
	return done(s, role, err, "Saved the role %s.", role.Name)
}

func nothingToChange() error { return usagef("nothing to change: see --help for the flags") }

func givenCapabilities(set wire.Capabilities) wire.Whole[wire.GivenCapabilities] {
	return wire.SetWhole(wire.GivenCapabilities{All: set.All, Specific: wire.SetWhole(set.Specific)})
}

func (c *rolesUpdate) capabilities(s *session, role wire.Role) (field wire.Whole[wire.GivenCapabilities], err error) {
	set := role.Capabilities
	switch {
	case c.All:
		set = wire.Capabilities{All: true}
	case c.Capabilities != nil:
		set = wire.Capabilities{Specific: *c.Capabilities}
	case len(c.Add)+len(c.Remove) == 0:
		return field, nil
	}
	if len(c.Remove) > 0 && !role.Hidden {
		known, err := s.capabilities()
		if err != nil {
			return field, err
		}
		// A typing mistake must not pass for a capability that was taken away.
		for _, id := range c.Remove {
			if !slices.Contains(known, id) && !slices.Contains(set.Specific, id) {
				return field, errors.New("there is no capability " + strconv.Quote(id))
			}
		}
		if set.All {
			set = wire.Capabilities{Specific: known}
		}
	}
	set.Specific = slices.DeleteFunc(slices.Concat(set.Specific, c.Add), func(id string) bool { return slices.Contains(c.Remove, id) })
	return givenCapabilities(set), nil
}

func (s *session) capabilities() ([]string, error) {
	return call[[]string](s, client.Request{Path: "/v1/hubs/capabilities"})
}

type rolesDelete struct {
	NamedRole
	ReplaceWith string `placeholder:"ROLE" predictor:"role" help:"The role that its members, keys and invites get."`
	Confirming
	Previewing
}

func (rolesDelete) Help() string {
	return Examples("hubkeep roles delete support --replace-with analyst")
}

func (c *rolesDelete) Run(s *session) error {
	role, err := s.role(c.Role)
	replacement, replacementErr := s.roleID(c.ReplaceWith)
	if err := cmp.Or(err, replacementErr); err != nil {
		return err
	}
	request := client.Request{Method: http.MethodDelete, Path: rolesPath + "/" + role.ID, Query: url.Values{"replace_with": {replacement}}}
	if c.DryRun {
		return s.preview(request)
	}
	if err := c.Confirm(s.ctx, "Delete the role %s?", role.Name); err != nil {
		return err
	}
	task, err := call[wire.Task](s, request)
	return done(s, task, err, "Deleted the role %s.", role.Name)
}
