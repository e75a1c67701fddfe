// Package rolesfile is the file that holds a hub's roles and ACLs. Its format is part of the
// product's interface: add to it, but never change what a field means.
package rolesfile

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/yamlfile"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

// File is roles, teams and ACLs, by identifier. A section that is nil is left alone, even by pruning.
type File struct {
	Roles []Role `yaml:"roles"`
	Teams []Team `yaml:"teams,omitempty"`
	ACLs  []ACL  `yaml:"acls"`
}

// Role is all of a role: what it leaves out, the role doesn't have. Only a description that is left out stays, since older files have none.
type Role struct {
	Identifier   string        `yaml:"identifier"`
	Name         string        `yaml:"name"`
	Description  *string       `yaml:"description,omitempty"`
	Rank         *yamlfile.Int `yaml:"rank"`
	All          bool          `yaml:"all_capabilities,omitempty"`
	Capabilities []string      `yaml:"capabilities,omitempty"`
	Extra        Extra         `yaml:"extra,omitempty"`

	At yamlfile.Place `yaml:"-"`
}

// Team is all of a team but who is in it.
type Team struct {
	Identifier  string `yaml:"identifier"`
	Name        string `yaml:"name"`
	Description string `yaml:"description,omitempty"`
	// Rank stays if it is left out, since a lower one lets more people add to the team.
	Rank *yamlfile.Int `yaml:"rank"`

	At yamlfile.Place `yaml:"-"`
}

// Extra is written in quotes: as a block, a value that starts with a tab would not read back.
type Extra map[string]string

// MarshalYAML implements yaml.Marshaler.
func (e Extra) MarshalYAML() (any, error) {
	node := &yaml.Node{Kind: yaml.MappingNode}
	for _, key := range slices.Sorted(maps.Keys(e)) {
		for _, text := range []string{key, e[key]} {
			node.Content = append(node.Content, &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Style: yaml.DoubleQuotedStyle, Value: text})
		}
	}
	return node, nil
}

// ACL is a resource's own ACL, but for the entries of single members, which a file never has.
type ACL struct {
	Resource string                `yaml:"resource"`
	Roles    map[string]Privileges `yaml:"roles"`
	Teams    map[string]Privileges `yaml:"teams,omitempty"`

	At yamlfile.Place `yaml:"-"`
}

// Privileges is written on one line.
type Privileges []access.Privilege

// MarshalYAML implements yaml.Marshaler.
func (p Privileges) MarshalYAML() (any, error) {
	node := &yaml.Node{}
	err := node.Encode([]access.Privilege(p))
	node.Style = yaml.FlowStyle
	return node, err
}

// Grant is the privileges as the rules see them.
func (p Privileges) Grant() (grant access.Grant) {
	for _, privilege := range p {
		grant |= privilege.Grant()
	}
	return grant
}

const header = `# A hub's roles and ACLs. The Owner is implied, and passes every ACL.
# An export has only the ACLs that its role may view, so prune with the role that exported it.
# "hubkeep plan FILE" shows what an edit would do, and "hubkeep apply FILE" does it.
`

// Write gives the same bytes for the same file.
func (f File) Write() ([]byte, error) {
	text := bytes.NewBufferString(header)
	encoder := yaml.NewEncoder(text)
	encoder.SetIndent(2)
	if err := encoder.Encode(f); err != nil {
		return nil, err
	}
	err := encoder.Close()
	// The encoder leaves bare the characters that make text read backwards. Only Extra, which is quoted, can hold them.
	return []byte(input.EscapeControls(text.String())), err
}

// Read checks all that can be checked without the hub. A mistake is a fault that names its line.
func Read(data []byte) (File, error) {
	if len(data) > input.MaxFile {
		return File{}, fault.BodyTooLarge(input.MaxFile)
	}
	file, root, err := yamlfile.Decode[File](data)
	if err == nil {
		err = cmp.Or(root.CheckNotBare("roles", "[]"), root.CheckNotBare("teams", "[]"), root.CheckNotBare("acls", "[]"),
			file.checkRoles(root.Field("roles")), file.checkTeams(root.Field("teams")), file.checkACLs(root.Field("acls")))
	}
	if err == nil && file.Roles == nil && file.Teams == nil && file.ACLs == nil {
		err = root.Mistake("the file has neither {field} nor {other_field}", "roles", "acls")
	}
	if err != nil {
		return file, fault.Of(fault.InvalidArgument, printable(err)).At("file")
	}
	return file, nil
}

// printable gives up the translation of a mistake that quotes too much of the file, or a control character.
func printable(err error) i18n.Text {
	if cut := input.Printable(err.Error(), 400); cut != err.Error() {
		return i18n.Verbatim(cut)
	}
	return yamlfile.TextOf(err)
}

func (f File) checkRoles(section yamlfile.Place) error {
	seen := map[string]bool{}
	for i := range f.Roles {
		role := &f.Roles[i]
		role.At = section.Item(i)
		switch {
		case !input.IsSlug(role.Identifier):
			return role.At.Field("identifier").Mistake("a role needs an identifier like {example}, not {value}", "release-manager", strconv.Quote(role.Identifier))
		case seen[role.Identifier]:
			return role.At.Field("identifier").Mistake("the role {identifier} is listed twice", role.Identifier)
		case role.Rank == nil:
			return role.At.Mistake("the role {identifier} needs a rank", role.Identifier)
		case role.All && len(role.Capabilities) > 0:
			return role.At.Field("capabilities").Mistake("the role {identifier} has {field}, so it takes no list", role.Identifier, "all_capabilities")
		}
		seen[role.Identifier] = true
	}
	return nil
}

func (f File) checkTeams(section yamlfile.Place) error {
	seen := map[string]bool{}
	for i := range f.Teams {
		team := &f.Teams[i]
		team.At = section.Item(i)
		switch {
		case !input.IsSlug(team.Identifier):
			return team.At.Field("identifier").Mistake("a team needs an identifier like {example}, not {value}", "on-call", strconv.Quote(team.Identifier))
		case seen[team.Identifier]:
			return team.At.Field("identifier").Mistake("the team {identifier} is listed twice", team.Identifier)
		}
		seen[team.Identifier] = true
	}
	return nil
}

func (f File) checkACLs(section yamlfile.Place) error {
	seen := map[string]bool{}
	for i := range f.ACLs {
		acl := &f.ACLs[i]
		name := access.ParseResourceName(acl.Resource)
		acl.At = section.Item(i)
		switch {
		case !input.IsIdentifier(name.Type) || !input.IsIdentifier(name.Identifier):
			return acl.At.Field("resource").Mistake("an ACL needs a resource like {example}, not {value}", "cluster/eu-west", strconv.Quote(acl.Resource))
		case seen[acl.Resource]:
			return acl.At.Field("resource").Mistake("the ACL of {resource} is listed twice", acl.Resource)
		case acl.Roles == nil && acl.Teams == nil:
			return acl.At.Mistake("the ACL of {resource} needs roles; to let only the Owner pass, write {example}", acl.Resource, "roles: {}")
		}
		seen[acl.Resource] = true
		if err := cmp.Or(acl.At.CheckNotBare("roles", "{}"), acl.At.CheckNotBare("teams", "{}"),
			checkEntries(acl.Roles, acl.At.Field("roles")), checkEntries(acl.Teams, acl.At.Field("teams"))); err != nil {
			return err
		}
	}
	return nil
}

func checkEntries(entries map[string]Privileges, at yamlfile.Place) error {
	for _, identifier := range slices.Sorted(maps.Keys(entries)) {
		if i := slices.IndexFunc(entries[identifier], func(p access.Privilege) bool { return p.Grant() == 0 }); i >= 0 {
			return at.Field(identifier).Mistake("a privilege is {privileges}, not {value}", i18n.Or([]string{"view", "modify", "manage"}), strconv.Quote(string(entries[identifier][i])))
		}
	}
	return nil
}
