package api

import (
	"fmt"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

func entryShape(entry access.Entry) wire.Entry {
	shaped := wire.Entry{
		Kind: string(entry.Kind), ID: entry.ID, Name: entry.Name, Detail: entry.Detail,
		Privileges: wire.PrivilegesOf(entry.Grant), Protected: wire.PrivilegesOf(entry.Protected), Useless: wire.PrivilegesOf(entry.Useless),
		Warning: entryWarning(entry), Mine: entry.Mine, Suspended: entry.Suspended, Members: entry.Members, Unable: entry.Unable,
	}
	if entry.Kind != access.MemberGrantee {
		shaped.Rank = &entry.Rank
	}
	return shaped
}

func entryWarning(entry access.Entry) string {
	switch useless := entry.Grant & entry.Useless; {
	case entry.Suspended:
		return "This has no effect while they are suspended."
	case useless != 0:
		return fmt.Sprintf("The role %s has no capability to %s here, so that has no effect.", entry.RoleName, strings.ReplaceAll(useless.String(), ", ", " or "))
	case entry.Unable > 0:
		return fmt.Sprintf("For %d of %d in this team, the role has no capability for some of this.", entry.Unable, entry.Members)
	}
	return ""
}

func showSharing(c call, in *resourceQuery) (*tagged[wire.Sharing], error) {
	sharing, err := c.Resources.Sharing(c.ctx, c.caller, in.name())
	plain, err := one(c, in.Including, sharing, err, func(sharing resources.Sharing, refs *references) wire.Sharing {
		return wire.Sharing{Resource: resourceShape(sharing.Resource, refs), Entries: shapes(sharing.Entries, entryShape)}
	})
	return withTag(plain, sharing.Revision, err)
}

type candidatesQuery struct {
	ByName
	Search string `query:"filter[search]" doc:"Text to look for, in any letter case"`
}

func listCandidates(c call, in *candidatesQuery) (*answer[wire.Many[wire.Entry]], error) {
	found, err := c.Resources.Candidates(c.ctx, c.caller, in.name(), in.Search)
	list := models.List[access.Entry]{Items: found, Total: len(found)}
	return many(c, Including{}, list, err, func(entry access.Entry, _ *references) wire.Entry { return entryShape(entry) })
}

// OfEntry is the input of an operation on one entry of an ACL.
type OfEntry struct {
	ByName
	Matching
	ID     string `path:"id"`
	Detach bool   `query:"detach" doc:"Give a resource that inherits a copy of that ACL, which then no longer follows it"`
}

func (in OfEntry) set(c call, kind access.GranteeKind, grant access.Grant) (models.Resource, error) {
	return c.Resources.SetEntry(c.ctx, c.caller, in.name(), resources.Share{
		With: access.Grantee{Kind: kind, ID: c.unescaped(in.ID)}, Grant: grant, Detach: in.Detach, Revision: in.revision(),
	})
}

type entryPut struct {
	OfEntry
	Body body[wire.EntryInput]
}

func putEntry(kind access.GranteeKind) func(call, *entryPut) (*tagged[wire.Resource], error) {
	return func(c call, in *entryPut) (*tagged[wire.Resource], error) {
		given, err := in.Body.read()
		if err != nil {
			return nil, err
		}
		// A body of another shape must not pass for taking everything away.
		if given == (wire.EntryInput{}) {
			return nil, fault.Missing("view", `Send the privileges, like {"view": true}. To remove the entry, use DELETE.`)
		}
		isSet := func(field *bool) bool { return field != nil && *field }
		resource, err := in.set(c, kind, wire.GrantOf(wire.Privileges{View: isSet(given.View), Modify: isSet(given.Modify), Manage: isSet(given.Manage)}))
		return resourceAnswer(c, Including{}, resource, err)
	}
}

func deleteEntry(kind access.GranteeKind) func(call, *OfEntry) (*deleted, error) {
	return func(c call, in *OfEntry) (*deleted, error) {
		_, err := in.set(c, kind, 0)
		return c.confirmDeletion(err)
	}
}
