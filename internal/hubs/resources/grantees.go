package resources

import (
	"maps"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// StoredACL puts ids in the place of other names. It leaves out the entries that say nothing: the Owner role's, and those without a privilege.
func StoredACL(sc *hubs.Scope, given access.ACL) (access.ACL, error) {
	if err := checkEntries(sc, given); err != nil {
		return nil, err
	}
	for _, identifier := range given.IDs(access.RoleGrantee) {
		if err := sc.CheckNotDeleted(identifier, "acl"); err != nil {
			return nil, err
		}
	}
	members, err := sc.MembersNamed(given.IDs(access.MemberGrantee))
	if err != nil {
		return nil, err
	}
	return storedAmong(sc, given, members)
}

func checkEntries(sc *hubs.Scope, given access.ACL) error {
	if count := len(given.IDs(access.MemberGrantee)) + len(given.IDs(access.TeamGrantee)); count > sc.Limits.ACLEntries {
		return fault.Of(fault.MaxExceeded, i18n.N("An ACL can name at most {n} team or member; this has {count}.",
			"An ACL can name at most {n} teams and members; this has {count}.", sc.Limits.ACLEntries, count)).At("acl")
	}
	return nil
}

var badEntries = map[access.GranteeKind]struct{ unknown, twice i18n.Message }{
	access.RoleGrantee: {
		"The ACL lists the role “{name}”, which this hub doesn't have. It may have been deleted.", "The ACL lists the role “{name}” twice, under two names.",
	},
	access.TeamGrantee: {
		"The ACL lists the team “{name}”, which this hub doesn't have. It may have been deleted.", "The ACL lists the team “{name}” twice, under two names.",
	},
	access.MemberGrantee: {
		"The ACL lists the member “{name}”, which this hub doesn't have. It may have been deleted.", "The ACL lists the member “{name}” twice, under two names.",
	},
}

// storedAmong is StoredACL with the members at hand, by their names.
func storedAmong(sc *hubs.Scope, given access.ACL, members map[string]models.Member) (access.ACL, error) {
	acl, seen := access.ACL{}, map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		grantee := access.ParseGrantee(name)
		key, err := keyOf(sc, grantee, members)
		if err != nil {
			return nil, fault.Invalid("acl", badEntries[grantee.Kind].unknown, input.Printable(grantee.ID, input.MaxEmail))
		}
		if seen[key] {
			return nil, fault.Invalid("acl", badEntries[grantee.Kind].twice, input.Printable(grantee.ID, input.MaxEmail))
		}
		seen[key] = true
		if given[name] != 0 && key != sc.Roles.Owner().ID {
			acl[key] = given[name]
		}
	}
	return acl, nil
}

// keyOf looks a grantee up by any of its names. members is from MembersNamed.
func keyOf(sc *hubs.Scope, grantee access.Grantee, members map[string]models.Member) (string, error) {
	switch grantee.Kind {
	case access.TeamGrantee:
		team, err := sc.FindTeam(grantee.ID)
		return access.TeamKey(team.ID), err
	case access.MemberGrantee:
		member, found := members[grantee.ID]
		if !found {
			return "", fault.New(fault.NoMember, "This hub has no member “{name}”. Invite them first.", input.Printable(grantee.ID, input.MaxEmail))
		}
		return access.MemberKey(member.ID), nil
	default:
		role, err := sc.FindRole(grantee.ID)
		return role.ID, err
	}
}
