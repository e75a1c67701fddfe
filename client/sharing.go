package client

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
)

// GranteeKind says whom an entry of an ACL names.
type GranteeKind string

// The kinds.
const (
	RoleGrantee   GranteeKind = "role"
	TeamGrantee   GranteeKind = "team"
	MemberGrantee GranteeKind = "member"
)

// plural is the kind in a path, and in an ACL's JSON.
func (k GranteeKind) plural() (string, error) {
	if k != RoleGrantee && k != TeamGrantee && k != MemberGrantee {
		return "", fmt.Errorf("an entry names a role, a team or a member, not %q", k)
	}
	return string(k) + "s", nil
}

// Grantee is the role, team or member that an entry names.
type Grantee struct {
	Kind GranteeKind `json:"kind"`
	// ID is its id in an answer. In a call it may also be an identifier, or any name of a member.
	ID string `json:"id"`
}

// Privileges are independent: none implies another.
type Privileges struct {
	View   bool `json:"view"`
	Modify bool `json:"modify" doc:"Change it"`
	Manage bool `json:"manage" doc:"Delete it, and change its ACL"`
}

// Entry is one who has access under an ACL, or could be given it.
type Entry struct {
	Grantee
	// Name is empty for a member whom the caller may not see. Detail is an identifier, or a member's email address.
	Name   string `json:"name"`
	Detail string `json:"detail"`
	// Privileges is what the ACL in force gives. Protected is the part that the caller can't take away.
	Privileges Privileges `json:"privileges"`
	Protected  Privileges `json:"protected"`
	// Warning says why some of it has no effect, in words for a person, or is empty.
	Warning string `json:"warning"`
	// Mine marks the caller's own role, teams and entry.
	Mine bool `json:"mine"`
}

// Access is who has access to a resource, besides the Owner.
type Access struct {
	// From is the resource whose ACL is in force. It is nil if none is: then a role's capabilities are enough.
	From *Resource
	// Inherited means that From is an ancestor.
	Inherited bool
	// Entries is the roles, teams and members, in that order.
	Entries []Entry
}

func (c call) atAccess(resource Resource) call { return c.atResource(resource).then("access") }

// Access lists the entries of the ACL in force on a resource.
func (c *Client) Access(ctx context.Context, resource Resource) (Access, error) {
	type sharing struct {
		Resource struct {
			ACL  *struct{}
			From *Resource `json:"acl_from"`
		}
		Entries []Entry
	}
	answer, err := fetchData[sharing](ctx, c, newCall(http.MethodGet, resourcesPath).atAccess(resource))
	return Access{From: answer.Resource.From, Inherited: answer.Resource.From != nil && answer.Resource.ACL == nil, Entries: answer.Entries}, err
}

// Candidates finds up to 8 each of roles, teams and members to share a resource with. Whoever may
// not see members finds one only by an exact email address or external id.
func (c *Client) Candidates(ctx context.Context, resource Resource, search string) ([]Entry, error) {
	made := newCall(http.MethodGet, resourcesPath).atAccess(resource).then("candidates")
	made.Query = url.Values{"filter[search]": {search}}
	return fetchData[[]Entry](ctx, c, made)
}

// Share is one entry to set.
type Share struct {
	With Grantee
	// Privileges replaces the entry. With none, the entry is removed.
	Privileges Privileges
	// Detach lets a resource that inherits get a copy of that ACL, which then no longer follows it.
	Detach bool
}

// Share sets one entry of a resource's ACL and leaves the others, so two people who share at once both succeed.
// It fails with "409.no-own-acl" where no ACL is in force, and on a resource that inherits unless Detach is set.
func (c *Client) Share(ctx context.Context, resource Resource, share Share) error {
	made := withBody(http.MethodPut, resourcesPath, share.Privileges).atEntry(resource, share.With)
	if share.Detach {
		made.Query = url.Values{"detach": {"true"}}
	}
	return perform(ctx, c, made)
}

// Unshare removes one entry of a resource's own ACL. They keep what their other entries give them.
func (c *Client) Unshare(ctx context.Context, resource Resource, with Grantee) error {
	return perform(ctx, c, newCall(http.MethodDelete, resourcesPath).atEntry(resource, with).safeToRepeat())
}

func (c call) atEntry(resource Resource, grantee Grantee) call {
	plural, err := grantee.Kind.plural()
	c.err = cmp.Or(c.err, err)
	return c.atAccess(resource).then(plural).at(string(grantee.Kind), grantee.ID)
}

// ACL is the entries of a resource's own ACL. With none, only the Owner passes.
type ACL = map[Grantee]Privileges

// aclJSON is an ACL's entries by kind.
type aclJSON map[string]map[string]Privileges

func (sections aclJSON) with(entries ACL) (aclJSON, error) {
	for grantee, privileges := range entries {
		plural, err := grantee.Kind.plural()
		if err != nil {
			return nil, err
		}
		if sections[plural] == nil {
			sections[plural] = map[string]Privileges{}
		}
		sections[plural][grantee.ID] = privileges
	}
	return sections, nil
}

// SetACL gives a resource an ACL of its own with exactly these entries. If it is shared with teams or members, and
// entries names none of that kind, it fails with "422.invalid-argument" and changes nothing.
// To change one entry, use [Client.Share], which can't undo what someone else has just shared.
func (c *Client) SetACL(ctx context.Context, resource Resource, entries ACL) error {
	return c.patchACL(ctx, resource, aclJSON{"roles": {}}, entries)
}

// ReplaceACL is [Client.SetACL] for a caller who means to remove all other entries, of every kind.
func (c *Client) ReplaceACL(ctx context.Context, resource Resource, entries ACL) error {
	return c.patchACL(ctx, resource, aclJSON{"roles": {}, "teams": {}, "members": {}}, entries)
}

func (c *Client) patchACL(ctx context.Context, resource Resource, cleared aclJSON, entries ACL) error {
	acl, err := cleared.with(entries)
	if err != nil {
		return err
	}
	body := struct {
		ACL aclJSON `json:"acl"`
	}{acl}
	return perform(ctx, c, withBody(http.MethodPatch, resourcesPath, body).atAccess(resource))
}

// RemoveACL takes a resource's own ACL away. It then inherits, or is open to every role with the capability.
func (c *Client) RemoveACL(ctx context.Context, resource Resource) error {
	return perform(ctx, c, withBody(http.MethodPatch, resourcesPath, json.RawMessage(`{"acl": null}`)).atAccess(resource))
}
