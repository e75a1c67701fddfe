package models

import (
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/input"
)

// Resource is a thing that other software has registered.
type Resource struct {
	InHub
	Type, Identifier, Name string
	ParentID               *string
	Path                   Path
	// ACL is its own, or nil.
	ACL access.ACL `gorm:"column:acl;serializer:json"`
	// ACLSourceID is the resource whose ACL is in force here: this one, an ancestor, or none.
	ACLSourceID *string `gorm:"column:guard_id"`
	// Managed marks the product's own, which its customers only share.
	Managed bool
	Creator Party `gorm:"embedded;embeddedPrefix:creator_"`
	Tracked

	ACLSourcePath Path       `gorm:"column:guard_path;->"`
	SourceACL     access.ACL `gorm:"->;column:guard_acl;serializer:json"`
}

// TableName implements Row.
func (*Resource) TableName() string { return "resources" }

// Path is the names of a resource's ancestors and its own, the topmost first.
type Path string

// Child is the path of a resource inside this one. The empty path is the top.
func (p Path) Child(name access.ResourceName) Path {
	return Path(strings.TrimPrefix(string(p)+" "+name.String(), " "))
}

// Parent is empty at the top.
func (p Path) Parent() Path { return p[:max(0, strings.LastIndexByte(string(p), ' '))] }

// Last is the name of the resource that the path leads to.
func (p Path) Last() access.ResourceName {
	return access.ParseResourceName(string(p[strings.LastIndexByte(string(p), ' ')+1:]))
}

// Access is the resource as the rules see it.
func (r Resource) Access() access.Resource {
	seen := access.Resource{ResourceName: r.Path.Last(), Title: r.Name, Managed: r.Managed}
	if r.ACLSourceID != nil {
		seen.EffectiveACL = access.EffectiveACL{From: r.ACLSourcePath.Last(), FromID: *r.ACLSourceID, ACL: r.SourceACL}
	}
	return seen
}

var resourceListing = listing{
	columns: `resources.*,
		(SELECT g.path FROM resources g WHERE g.hub_id = resources.hub_id AND g.id = resources.guard_id) AS guard_path,
		(SELECT g.acl FROM resources g WHERE g.hub_id = resources.hub_id AND g.id = resources.guard_id) AS guard_acl`,
	searched: []string{"identifier", "name"},
	sorts: map[string]string{
		"id": "id", "identifier": "identifier", "name": alphabetical("name"), "tree": "path", "created": "created_at", "updated": "updated_at",
	},
	byDefault: "identifier", unique: "id",
}

func (db DB) resources(hubID string) *gorm.DB {
	return db.gorm.Model(&Resource{}).Where("resources.hub_id = ?", hubID)
}

// Resource takes a name from outside, which may be anything.
func (db DB) Resource(hubID string, name access.ResourceName) (Resource, error) {
	if !input.IsIdentifier(name.Type) || !input.IsIdentifier(name.Identifier) {
		return Resource{}, ErrNotFound
	}
	return one[Resource](db.resources(hubID).Select(resourceListing.columns).Where("type = ? AND identifier = ?", name.Type, name.Identifier))
}

// ResourceFilter narrows a list of resources.
type ResourceFilter struct {
	// Reach is all that the list may hold.
	Reach []access.Reach
	// Inside keeps the descendants of a resource, unless it is empty.
	Inside Path
	// ACLSourceID keeps those on which one resource's ACL is in force, unless it is empty.
	ACLSourceID string
	OnlyOwnACL  bool
}

// inside is a range, because a space sorts just before "!" and before every character of a name.
func inside(query *gorm.DB, ancestor Path) *gorm.DB {
	return query.Where("path > ? AND path < ?", ancestor+" ", ancestor+"!")
}

func (db DB) filteredResources(hubID string, filter ResourceFilter) *gorm.DB {
	reached := db.gorm.Where("false")
	for _, reach := range filter.Reach {
		switch {
		case len(reach.Shut) == 0:
			reached = reached.Or("type IN ?", reach.Types)
		case len(reach.Shut) < len(reach.Open):
			reached = reached.Or("type IN ? AND (guard_id IS NULL OR guard_id NOT IN (SELECT unnest(?::text[])))", reach.Types, textArray(reach.Shut))
		default:
			reached = reached.Or("type IN ? AND (guard_id IS NULL OR guard_id IN (SELECT unnest(?::text[])))", reach.Types, textArray(reach.Open))
		}
	}
	query := db.resources(hubID).Where(reached)
	if filter.Inside != "" {
		query = inside(query, filter.Inside)
	}
	if filter.ACLSourceID != "" {
		query = query.Where("guard_id = ?", filter.ACLSourceID)
	}
	if filter.OnlyOwnACL {
		query = query.Where("guard_id = id")
	}
	return query
}

// ListResources returns a page of resources.
func (db DB) ListResources(hubID string, filter ResourceFilter, page Page) (List[Resource], error) {
	return paged[Resource](db.filteredResources(hubID, filter), resourceListing, page)
}

// IdentifiersAfter walks the resources of one type in the order of their identifiers.
func (db DB) IdentifiersAfter(hubID string, filter ResourceFilter, cursor Cursor) ([]string, error) {
	rows, err := db.filteredResources(hubID, filter).Select("identifier").Where("identifier > ?::text", cursor.After).Order("identifier").Limit(cursor.Limit).Rows()
	var identifiers []string
	err = eachRow(rows, err, func() error {
		identifiers = append(identifiers, "")
		return rows.Scan(&identifiers[len(identifiers)-1])
	})
	return identifiers, err
}

// ResourceWithSource is a resource's name, and the id of the resource whose ACL is in force on it, if any.
type ResourceWithSource struct {
	access.ResourceName
	ACLSourceID string
}

// ResourcesWithSources lists all of a hub's resources, by name.
func (db DB) ResourcesWithSources(hubID string) (resources []ResourceWithSource, err error) {
	rows, err := db.resources(hubID).Select("type, identifier, coalesce(guard_id, ''::text)").Order("type, identifier").Rows()
	err = eachRow(rows, err, func() error {
		resources = append(resources, ResourceWithSource{})
		last := &resources[len(resources)-1]
		return rows.Scan(&last.Type, &last.Identifier, &last.ACLSourceID)
	})
	return resources, err
}

// CountResources counts all of a hub's resources.
func (db DB) CountResources(hubID string) (int, error) { return count(db.resources(hubID)) }

// HasChildren reports whether any resource lies inside this one.
func (db DB) HasChildren(resource Resource) (bool, error) {
	return db.exists(db.gorm.Table("resources").Where("hub_id = ? AND parent_id = ?", resource.HubID, resource.ID))
}

// HoldsManaged reports whether any of the product's resources lies inside this one.
func (db DB) HoldsManaged(resource Resource) (bool, error) {
	return db.exists(inside(db.resources(resource.HubID), resource.Path).Where("managed"))
}

// MoveDescendants has them follow a resource that had another path.
func (db DB) MoveDescendants(resource Resource, from Path) error {
	return inside(db.resources(resource.HubID), from).UpdateColumn("path", gorm.Expr("?::text || substr(path, ?::int)", resource.Path, len(from)+1)).Error
}

// ResourcesAfter walks a hub's resources in the order of the tree.
func (db DB) ResourcesAfter(hubID string, cursor Cursor) ([]Resource, error) {
	return after[Resource](db.resources(hubID).Select("*"), "path", cursor)
}

// HandDownACL gives the descendants that shared a resource's old ACL source its new one.
func (db DB) HandDownACL(resource Resource, oldSourceID *string) error {
	return inside(db.resources(resource.HubID), resource.Path).
		Where("guard_id IS NOT DISTINCT FROM ?", oldSourceID).UpdateColumn("guard_id", resource.ACLSourceID).Error
}

// DropFromACLs takes a role off every ACL, and reports whether it was on any. An ACL that
// this empties stays an ACL.
func (db DB) DropFromACLs(hubID, roleID string, now time.Time, version int64) (bool, error) {
	result := db.gorm.Exec("UPDATE resources SET acl = acl - ?::text, updated_at = ?, revision = ? WHERE hub_id = ? AND jsonb_exists(acl, ?)",
		roleID, now, version, hubID, roleID)
	return result.RowsAffected > 0, result.Error
}

// DropEntry is DropFromACLs for a team or a member, on the resources that are known to list it.
func (db DB) DropEntry(hubID string, resourceIDs []string, key string, now time.Time, version int64) error {
	return db.gorm.Exec("UPDATE resources SET acl = acl - ?::text, updated_at = ?, revision = ? WHERE hub_id = ? AND id = ANY(?::text[])",
		key, now, version, hubID, textArray(resourceIDs)).Error
}

// ACLs loads every ACL of a hub, in the order of the tree.
func (db DB) ACLs(hubID string) (*access.ACLs, error) {
	owners, err := db.scanResourceFacts(db.resources(hubID).Where("acl IS NOT NULL").Order("path"))
	acls := &access.ACLs{All: make([]access.EffectiveACL, len(owners))}
	for i, owner := range owners {
		acls.All[i] = owner.EffectiveACL()
	}
	return acls, err
}

// StoredResourceTypes lists every type of which any hub has a resource.
func (db DB) StoredResourceTypes() ([]string, error) {
	return all[string](db.gorm.Table("resources").Distinct("type").Order("type"))
}
