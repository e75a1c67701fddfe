package importer

import (
	"cmp"
	"errors"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/hubfile"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

type key struct {
	models.Key
	line int
	// seenBy is nil for the operator, and for someone who has left.
	seenBy *member
}

func (d *draft) addKey(number int, line hubfile.Key) error {
	role, roleErr := d.lowerRoleOf("role", line.Role)
	name := cmp.Or(d.tidyName(number, line.Name), "Imported key")
	drafted, err := keys.Draft(d.Change, keys.Edit{Name: &name, RoleID: new(cmp.Or(role.ID, d.Roles.Owner().ID)), IPs: &line.IPs})
	added := &key{Key: drafted, line: number}
	var expiryErr error
	added.ExpiresAt, expiryErr = storedTime("expires_at", line.ExpiresAt)
	secretErr := keys.Deployed{SHA256: line.SHA256, Hint: line.Hint}.ApplyTo(&added.Key)
	switch seenBy := d.memberNamed(string(line.SeenBy)); {
	case line.Flagged:
	case line.SeenBy == "":
		added.SeenByID = models.Operator.ID
	case seenBy == nil:
		d.note(number, "seen_by: %s is no member of this hub, so the key is flagged.", quoted(line.SeenBy))
	default:
		added.seenBy = seenBy
	}
	added.Tracked, d.keys = d.Hub.Tracked, append(d.keys, added)
	return errors.Join(err, roleErr, secretErr, expiryErr)
}

func (d *draft) addResources(lines []hubfile.Line[hubfile.Resource]) {
	slices.SortStableFunc(lines, func(a, b hubfile.Line[hubfile.Resource]) int {
		return d.Catalog.Depth(a.Value.Type) - d.Catalog.Depth(b.Value.Type)
	})
	d.resources = make([]models.Resource, 0, len(lines))
	placeOf := make(map[access.ResourceName]int, len(lines))
	find := func(name access.ResourceName) (models.Resource, error) {
		if i, exists := placeOf[name]; exists {
			return d.resources[i], nil
		}
		return models.Resource{}, models.ErrNotFound
	}
	each(d, lines, func(number int, line hubfile.Resource) error {
		name := access.ResourceName{Type: line.Type, Identifier: string(line.Identifier)}
		acl, listed := d.aclOf(line.ACL)
		resource, err := resources.Draft(d.Change, resources.New{ResourceName: name, Name: d.tidyName(number, line.Name), Parent: string(line.Parent), ACL: acl}, find, listed)
		resource.Managed = *cmp.Or(line.Managed, new(true))
		earlier, repeated := placeOf[name]
		resource.Tracked, placeOf[name], d.resources = d.Hub.Tracked, len(d.resources), append(d.resources, resource)
		if resource.ACL != nil {
			d.Hub.ACLStamp = d.Hub.ID // Any id will do for the first.
		}
		switch failure := fault.As(err); {
		case repeated:
			return fault.Invalid("identifier", "This resource is on line {number} already.", lines[earlier].Number)
		case fault.Is(err, fault.NoResource) && failure.Field == "parent":
			t, _ := d.Catalog.ResourceType(line.Type)
			return fault.Invalid("parent", "There is no {parent} {other_parent} on a line of this hub.", t.Parent, quoted(line.Parent))
		}
		return err
	})
}

// aclOf also finds the members that it lists.
func (d *draft) aclOf(given *hubfile.ACL) (access.ACL, map[string]models.Member) {
	if given == nil {
		return nil, nil
	}
	acl, listed := access.ACL{}, map[string]models.Member{}
	add := func(kind access.GranteeKind, section map[string]hubfile.Privileges) {
		for name, privileges := range section {
			acl[access.Grantee{Kind: kind, ID: name}.Key()] = wire.GrantOf(wire.Privileges(privileges))
		}
	}
	add(access.RoleGrantee, given.Roles)
	add(access.TeamGrantee, given.Teams)
	add(access.MemberGrantee, given.Members)
	for name := range given.Members {
		if m := d.memberNamed(name); m != nil {
			listed[name] = m.Member
		}
	}
	return acl, listed
}
