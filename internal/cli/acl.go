package cli

import (
	"errors"
	"maps"
	"net/http"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/wire"
)

type aclCommands struct {
	Connection
	Show    aclShow    `cmd:"" default:"withargs" aliases:"get" help:"Show the ACL in force on a resource."`
	Set     aclSet     `cmd:"" help:"Give a resource an ACL of its own, with exactly these entries."`
	Update  aclUpdate  `cmd:"" help:"Change some entries of a resource's own ACL."`
	Share   aclShare   `cmd:"" help:"Set one entry, and leave the others as they are."`
	Unshare aclUnshare `cmd:"" help:"Remove one entry, and leave the others as they are."`
	Delete  aclDelete  `cmd:"" aliases:"remove" help:"Remove a resource's own ACL, so that it inherits."`
}

// ChangingACL is what the commands that change an ACL share.
type ChangingACL struct {
	NamedResource
	Previewing
	Confirming
}

// ask asks if there is a question, or if the change would lock the key's own role out.
func (c ChangingACL) ask(s *session, request client.Request, question string) error {
	if question == "" && !c.Yes {
		// A refusal here is left to the change itself, which records it.
		if answer, _, err := fetch[wire.One[struct{}]](s, dryRun(request)); err == nil && answer.Preview != nil && answer.Preview.LocksOut {
			question = "This locks the key's own role out of %s. Go on?"
		}
	}
	if question == "" {
		return nil
	}
	return c.Confirm(s.ctx, question, c.Resource)
}

// everySection has each kind of entry, so that those which it lacks are removed.
func everySection(acl *wire.ACL) *wire.GivenACL {
	var given wire.GivenACL
	for kind, section := range given.ByKind() {
		*section = wire.SetWhole(map[string]wire.GivenPrivileges{})
		for id, privileges := range acl.ByKind()[kind] {
			section.Value[id] = wire.GivenPrivileges(privileges)
		}
	}
	return &given
}

func (c ChangingACL) put(s *session, acl *wire.GivenACL, etag, question string) error {
	request := client.Request{
		Method: http.MethodPatch, Path: c.path() + "/access", IfMatch: etag, Body: jsonBody(wire.AccessInput{ACL: wire.Set(wire.Nullable[wire.GivenACL]{Value: acl})}),
	}
	if c.DryRun {
		return s.preview(request)
	}
	if err := c.ask(s, request, question); err != nil {
		return err
	}
	resource, err := call[wire.Resource](s, request)
	if acl != nil {
		return done(s, resource, err, "Saved the ACL of %s.", c.Resource)
	}
	return done(s, resource, err, "Removed the ACL of %s. In force now: %s.", c.Resource, aclWords(resource))
}

type aclSet struct {
	ChangingACL
	Entries []string `arg:"" sep:"none" help:"Like developer=view,modify, team:ops=view or member:ada@example.com=view. The privileges are view, modify, manage, all and none."`
}

func (aclSet) Help() string {
	return "Every other entry goes. If that would remove all of its teams or all of its members, it asks first.\n\n" + Examples("hubkeep acl set environment/production automation=all admin=all developer=view",
		"hubkeep acl set environment/production automation=all team:ops=view,modify member:ada@example.com=view")
}

func (c *aclSet) Run(s *session) error {
	acl := wire.NewACL()
	if err := addEntries(acl, c.Entries, s.granteeID); err != nil {
		return err
	}
	named := everySection(acl)
	for kind, section := range named.ByKind() {
		if kind != access.RoleGrantee && len(section.Value) == 0 && !c.DryRun {
			*section = wire.ACLSection{}
		}
	}
	err := c.put(s, named, "", "")
	if refusal, ok := errors.AsType[*client.Error](err); ok && (refusal.Source == "/acl/teams" || refusal.Source == "/acl/members") {
		return c.put(s, everySection(acl), "", "%s is shared with teams or members that this leaves out. Remove them?")
	}
	return err
}

type aclUpdate aclSet

func (aclUpdate) Help() string {
	return Examples("hubkeep acl update environment/production developer=view,modify analyst=none")
}

func (c *aclUpdate) Run(s *session) error {
	current, etag, err := fetch[wire.One[wire.Resource]](s, client.Request{Path: c.path()})
	if err != nil {
		return err
	}
	if current.Data.ACL.Value == nil {
		return errors.New(c.Resource.String() + " has no ACL of its own: give it one with hubkeep acl set")
	}
	acl := wire.NewACL()
	for kind, entries := range current.Data.ACL.Value.ByKind() {
		maps.Copy(acl.ByKind()[kind], entries)
	}
	if err := addEntries(acl, c.Entries, func(grantee access.Grantee) (string, error) { return c.storedID(s, grantee) }); err != nil {
		return err
	}
	return c.put(s, everySection(acl), etag, "")
}

type aclDelete struct{ ChangingACL }

func (aclDelete) Help() string { return Examples("hubkeep acl delete environment/production --yes") }

func (c *aclDelete) Run(s *session) error {
	return c.put(s, nil, "", "Remove the ACL of %s? That may open it to more roles.")
}
