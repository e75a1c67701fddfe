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
	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/wire"
)

// parseEntry reads an argument like developer=view,modify or team:ops=view. A member's name may hold an = too.
func parseEntry(entry string) (access.Grantee, wire.Privileges, error) {
	at := strings.LastIndexByte(entry, '=')
	var grant access.Grant
	for word := range strings.SplitSeq(entry[at+1:], ",") {
		privilege := access.Privilege(word)
		if at < 1 || word != "all" && word != "none" && !slices.Contains(access.Privileges, privilege) {
			return access.Grantee{}, wire.Privileges{}, usagef("%q is not an entry like developer=view,modify, team:ops=view or member:ada@example.com=view; "+
				"the privileges are view, modify, manage, all and none", entry)
		}
		grant |= privilege.Grant()
		if word == "all" {
			grant = access.Everything
		}
	}
	return access.ParseGrantee(entry[:at]), wire.PrivilegesOf(grant), nil
}

// granteeID looks up a role or a team. It leaves a member's name to the server, since a key that may not see members can't look one up.
func (s *session) granteeID(grantee access.Grantee) (string, error) {
	switch grantee.Kind {
	case access.RoleGrantee:
		role, err := s.role(grantee.ID)
		return role.ID, err
	case access.TeamGrantee:
		team, err := s.team(grantee.ID)
		return team.ID, err
	default:
		return grantee.ID, nil
	}
}

// addEntries puts arguments into an ACL, under the keys that idOf gives.
func addEntries(acl *wire.ACL, entries []string, idOf func(access.Grantee) (string, error)) error {
	for _, entry := range entries {
		grantee, privileges, err := parseEntry(entry)
		if err != nil {
			return err
		}
		id, err := idOf(grantee)
		if err != nil {
			return err
		}
		acl.ByKind()[grantee.Kind][id] = privileges
	}
	return nil
}

// storedID is granteeID for an ACL that was read, in which members go by their ids.
func (n NamedResource) storedID(s *session, grantee access.Grantee) (string, error) {
	if grantee.Kind != access.MemberGrantee {
		return s.granteeID(grantee)
	}
	member, err := s.api.Member(s.ctx, grantee.ID)
	if client.ErrorCode(err) != "403.permissions" {
		return member.ID, err
	}
	found, err := call[[]wire.Entry](s, client.Request{Path: n.path() + "/access/candidates", Query: url.Values{"filter[search]": {grantee.ID}}})
	at := slices.IndexFunc(found, func(entry wire.Entry) bool { return entry.Kind == string(access.MemberGrantee) })
	switch {
	case err != nil:
		return "", err
	case at >= 0:
		return found[at].ID, nil
	case input.IsID(grantee.ID):
		return grantee.ID, nil
	}
	return "", errors.New("there is no active member " + strconv.Quote(grantee.ID) + "; for a suspended one, use hubkeep acl share or unshare")
}

// ChangingEntry is what the commands that change one entry share.
type ChangingEntry struct {
	ChangingACL
	Detach bool `help:"If the resource inherits, give it a copy of that ACL, which then no longer follows it."`
}

func (c ChangingEntry) request(s *session, method string, grantee access.Grantee) (client.Request, error) {
	id, err := s.granteeID(grantee)
	if err != nil {
		return client.Request{}, err
	}
	name, err := inPath(string(grantee.Kind), id)
	return client.Request{
		Method: method, Path: c.path() + "/access/" + string(grantee.Kind) + "s/" + name, Query: url.Values{"detach": {strconv.FormatBool(c.Detach)}},
	}, err
}

// withFlagHint names the flag where the server's refusal names the parameter.
func withFlagHint(err error) error {
	if refusal, ok := errors.AsType[*client.Error](err); ok && refusal.Code == "409.no-own-acl" {
		refusal.Detail = strings.Replace(refusal.Detail, "send detach=true", "add --detach", 1)
	}
	return err
}

type aclShare struct {
	ChangingEntry
	Entry string `arg:"" help:"Like developer=view,modify, team:ops=view or member:ada@example.com=all."`
}

func (aclShare) Help() string {
	return Examples("hubkeep acl share environment/production member:ada@example.com=view", "hubkeep acl share environment/staging team:ops=all --detach")
}

func (c *aclShare) Run(s *session) error {
	grantee, has, err := parseEntry(c.Entry)
	if err != nil {
		return err
	}
	request, err := c.request(s, http.MethodPut, grantee)
	if err != nil {
		return err
	}
	request.Body = jsonBody(has)
	if c.DryRun {
		return withFlagHint(s.preview(request))
	}
	if err := c.ask(s, request, ""); err != nil {
		return err
	}
	resource, err := call[wire.Resource](s, request)
	return done(s, resource, withFlagHint(err), "On %s, %s now has: %s.", c.Resource, grantee.Key(), cmp.Or(wire.GrantOf(has).String(), "no entry"))
}

type aclUnshare struct {
	ChangingEntry
	Who string `arg:"" help:"Like developer, team:ops or member:ada@example.com."`
}

func (aclUnshare) Help() string {
	return "They keep what their other entries give them.\n\n" + Examples("hubkeep acl unshare environment/production member:ada@example.com")
}

func (c *aclUnshare) Run(s *session) error {
	request, err := c.request(s, http.MethodDelete, access.ParseGrantee(c.Who))
	if err != nil {
		return err
	}
	if c.DryRun {
		return withFlagHint(s.preview(request))
	}
	if err := c.ask(s, request, ""); err != nil {
		return err
	}
	task, err := call[wire.Task](s, request)
	return done(s, task, withFlagHint(err), "On %s, %s no longer has an entry.", c.Resource, c.Who)
}
