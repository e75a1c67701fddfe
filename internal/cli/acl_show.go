package cli

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/wire"
)

type aclShow struct{ NamedResource }

func (aclShow) Help() string { return Examples("hubkeep acl show environment/production") }

// aclInForce is what acl show prints as JSON. Its entries go by shortName, and roles is null without an ACL.
type aclInForce struct {
	From *wire.ResourceName `json:"from"`
	wire.ACL
}

// shortName is an identifier or an email address, or the id of a member whom the key may not see.
func shortName(entry wire.Entry) string { return cmp.Or(entry.Detail, entry.ID) }

// granteeWords is an entry's name as acl set takes it.
func granteeWords(entry wire.Entry) string {
	return access.Grantee{Kind: access.GranteeKind(entry.Kind), ID: shortName(entry)}.Key()
}

func (c *aclShow) Run(s *session) error {
	sharing, err := call[wire.Sharing](s, client.Request{Path: c.path() + "/access"})
	if err != nil {
		return err
	}
	inForce := aclInForce{From: sharing.Resource.ACLFrom.Value}
	if inForce.From == nil {
		return done(s, inForce, nil, "No ACL applies to %s: a role's capabilities are enough.", c.Resource)
	}
	inForce.ACL = *wire.NewACL()
	for _, entry := range sharing.Entries {
		inForce.ByKind()[access.GranteeKind(entry.Kind)][shortName(entry)] = entry.Privileges
	}
	return show(s, inForce, nil, func() error {
		Note("The ACL of %s is %s. The Owner passes every ACL.", c.Resource, aclWords(sharing.Resource))
		err := entriesTable(sharing.Entries).Print()
		for _, entry := range sharing.Entries {
			if entry.Warning != "" {
				Note("Warning: %s: %s", granteeWords(entry), entry.Warning)
			}
		}
		return err
	})
}

// entriesTable has names only where there are teams or members.
func entriesTable(entries []wire.Entry) *Table {
	onlyRoles := !slices.ContainsFunc(entries, func(entry wire.Entry) bool { return entry.Kind != string(access.RoleGrantee) })
	table := NewTable("WHO", "RANK", "VIEW", "MODIFY", "MANAGE", "NAME")
	if onlyRoles {
		table = NewTable("ROLE", "RANK", "VIEW", "MODIFY", "MANAGE")
	}
	for _, entry := range entries {
		rank := ""
		if entry.Rank != nil {
			rank = strconv.Itoa(*entry.Rank)
		}
		cells := append([]string{granteeWords(entry), rank}, privilegeCells(entry.Privileges)...)
		if !onlyRoles {
			cells = append(cells, cmp.Or(entry.Name, "(hidden)"))
		}
		table.Row(cells...)
	}
	return table
}

func privilegeCells(has wire.Privileges) []string {
	return []string{yesNo(has.View), yesNo(has.Modify), yesNo(has.Manage)}
}
