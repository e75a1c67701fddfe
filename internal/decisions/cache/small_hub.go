package cache

import (
	"slices"
	"strconv"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
)

// smallHub is a whole hub at one version, so whatever it lacks doesn't exist. It never changes.
type smallHub struct {
	facts              models.HubFacts
	head               string
	roles              []heldRole
	keys               []models.KeyFacts
	members, resources packed
	size               int
}

// heldRole is a hub's own id for a definition that many hubs may share.
type heldRole struct {
	id         string
	definition *access.Role
}

// The bytes of each, besides their texts.
const smallHubSize, heldRoleSize, keySize = 240, 48, 230

// packHub is nil for a hub that is too large.
func packHub(hub models.WholeHub, shared *sharedRoles) *smallHub {
	if hub.Rows == nil {
		return nil
	}
	h := &smallHub{facts: hub.HubFacts, head: hub.Head, roles: make([]heldRole, len(hub.Rows.Roles)), keys: slices.Clone(hub.Rows.Keys), size: smallHubSize}
	for i, role := range hub.Rows.Roles {
		definition, size := shared.share(hub.ID, role)
		h.roles[i], h.size = heldRole{role.ID, definition}, h.size+heldRoleSize+size
	}
	for _, key := range h.keys {
		h.size += keySize + len(key.Name) + 32*len(key.Networks)
	}
	var membersFit, resourcesFit bool
	h.members, membersFit = h.packMembers(hub.Rows.Members)
	h.resources, resourcesFit = packResources(hub.Rows.Resources)
	if !membersFit || !resourcesFit {
		return nil
	}
	h.size += h.members.size() + h.resources.size()
	return h
}

func (h *smallHub) hub() models.Hub { return h.facts.Hub() }

func (h *smallHub) rolePlace(id string) int {
	return slices.IndexFunc(h.roles, func(role heldRole) bool { return role.id == id })
}

func (h *smallHub) role(id string) (role access.Role) {
	if i := h.rolePlace(id); i >= 0 {
		role = *h.roles[i].definition
		role.ID = id
	}
	return role
}

func (h *smallHub) key(id string) *models.Key {
	if i := slices.IndexFunc(h.keys, func(key models.KeyFacts) bool { return key.ID == id }); i >= 0 {
		return h.keys[i].Key(h.facts.ID)
	}
	return nil
}

func (h *smallHub) packMembers(members []models.NamedMember) (packed, bool) {
	taken := map[string]bool{}
	for _, member := range members {
		taken[member.Email], taken[member.AccountID] = true, true
	}
	var table packer
	for _, member := range members {
		if !member.Active {
			continue
		}
		names := []string{member.Email, member.AccountID}
		// The other names come first. Only the first release let an external id look like one of them.
		if id := member.ExternalID; id != "" && !taken[id] && id == storedName(id) {
			names = append(names, id)
		}
		var temporaryRole, until string
		if member.TemporaryRoleID != nil {
			temporaryRole, until = *member.TemporaryRoleID, strconv.FormatInt(member.TemporaryUntil.UnixMicro(), 10)
		}
		table.add(names, member.ID, strconv.Itoa(h.rolePlace(member.RoleID)), string(member.Teams), temporaryRole, until)
	}
	return table.finish()
}

func (h *smallHub) keptMember(name string) (*models.MemberFacts, bool) {
	member := h.member(name)
	return member, member != nil
}

func (h *smallHub) member(name string) *models.MemberFacts {
	row, found := h.members.find(name)
	if !found {
		return nil
	}
	member := &models.MemberFacts{ID: row.next()}
	place, _ := strconv.Atoi(row.next())
	member.RoleID, member.Teams = h.roles[place].id, access.TeamIDs(row.next())
	if temporaryRole := row.next(); temporaryRole != "" {
		until, _ := strconv.ParseInt(row.next(), 10, 64)
		member.Temporary = models.Temporary{TemporaryRoleID: new(temporaryRole), TemporaryUntil: new(time.UnixMicro(until))}
	}
	return member
}

// packResources ends a row with the number of its ACL's entries, if it has one, and then each grantee and grant.
func packResources(resources []models.ResourceFacts) (packed, bool) {
	var table packer
	for _, resource := range resources {
		row := []string{resource.ID, resource.Name, string(resource.Path), ""}
		if resource.ACL != nil {
			row[3] = strconv.Itoa(len(resource.ACL))
		}
		for grantee, grant := range resource.ACL {
			row = append(row, grantee, strconv.Itoa(int(grant)))
		}
		table.add([]string{resource.Path.Last().String()}, row...)
	}
	return table.finish()
}

func (h *smallHub) resource(name access.ResourceName) *models.ResourceFacts {
	row, found := h.resources.find(name.String())
	if !found {
		return nil
	}
	resource := &models.ResourceFacts{ID: row.next(), Name: row.next(), Path: models.Path(row.next())}
	if count := row.next(); count != "" {
		entries, _ := strconv.Atoi(count)
		resource.ACL = make(access.ACL, entries)
		for range entries {
			grantee := row.next()
			grant, _ := strconv.ParseUint(row.next(), 10, 8)
			resource.ACL[grantee] = access.Grant(grant)
		}
	}
	return resource
}
