package resources

import (
	"cmp"
	"context"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// MaxPut is how many resources one call may put.
const MaxPut = 1000

// Wanted is a resource as the product has it. For one that exists, an empty name or parent means the one that it has.
type Wanted struct {
	access.ResourceName
	Name, Parent string
	// ACL is for a new resource, and nil to inherit. One that exists keeps its own, so that a repeat undoes no sharing.
	ACL access.ACL
}

// Stored is a resource that was put.
type Stored struct {
	models.Resource
	Created bool
}

// Put creates a resource or renames it, and is judged as that. It is safe to repeat.
func (s *Service) Put(ctx context.Context, caller hubs.Caller, wanted Wanted) (Stored, error) {
	stored, err := s.put(ctx, caller, []Wanted{wanted}, func(_ int, failure *fault.Error) error { return failure })
	if err != nil {
		return Stored{}, err
	}
	return stored[0], nil
}

// PutAll puts each in order, so parents come first. All are stored, or none.
func (s *Service) PutAll(ctx context.Context, caller hubs.Caller, wanted []Wanted) ([]Stored, error) {
	if len(wanted) > MaxPut {
		return nil, fault.Of(fault.MaxExceeded, i18n.N("Put at most {n} resource at once; this has {count}.", "Put at most {n} resources at once; this has {count}.", MaxPut, len(wanted))).At("resources")
	}
	return s.put(ctx, caller, wanted, func(i int, failure *fault.Error) error {
		failure.Message = i18n.T("Item {index}, {resource}: {cause} Nothing was stored.", i, input.Printable(wanted[i].String(), input.MaxName), failure.Message)
		return failure.At(path.Join("/resources", strconv.Itoa(i), failure.Field))
	})
}

// put has place say which item a failure is about.
func (s *Service) put(ctx context.Context, caller hubs.Caller, wanted []Wanted, place func(int, *fault.Error) error) ([]Stored, error) {
	return hubs.Write(ctx, s.Core, caller.OrScope(access.ScopeResources), models.ResourceCreated, func(c *hubs.Change) ([]Stored, error) {
		c.RecordOnlyParts()
		b, err := newBatch(c, wanted)
		if err != nil {
			return nil, err
		}
		stored := make([]Stored, len(wanted))
		for i, one := range wanted {
			part := c.Part(models.ResourceCreated)
			stored[i], err = b.put(part, one)
			if failure := fault.As(err); failure != nil {
				c.Entry = part.Entry
				return nil, place(i, failure)
			}
			if err != nil {
				return nil, err
			}
			c.AddPart(part)
		}
		return stored, b.save(c)
	})
}

// batch reads what it needs in one query, and adds its rows in one.
type batch struct {
	known map[access.ResourceName]models.Resource
	added []*models.Resource
	// seen is the items so far. count is how many resources the hub had before, asked for once at most.
	seen  map[access.ResourceName]bool
	count func() (int, error)
}

func newBatch(c *hubs.Change, wanted []Wanted) (*batch, error) {
	names := map[access.ResourceName]bool{}
	for _, one := range wanted {
		t, _ := c.Catalog.ResourceType(one.Type)
		names[one.ResourceName], names[access.ResourceName{Type: t.Parent, Identifier: one.Parent}] = true, true
	}
	existing, err := c.DB.ResourcesNamed(c.Hub.ID, slices.Collect(maps.Keys(names)))
	b := &batch{
		known: map[access.ResourceName]models.Resource{}, seen: map[access.ResourceName]bool{},
		count: sync.OnceValues(func() (int, error) { return c.DB.CountResources(c.Hub.ID) }),
	}
	for _, resource := range existing {
		b.known[resource.Path.Last()] = resource
	}
	return b, err
}

func (b *batch) find(name access.ResourceName) (models.Resource, error) {
	resource, exists := b.known[name]
	if !exists {
		return resource, models.ErrNotFound
	}
	return resource, nil
}

func (b *batch) put(c *hubs.Change, wanted Wanted) (Stored, error) {
	if _, err := resourceType(c.Scope, wanted.Type); err != nil {
		return Stored{}, err
	}
	if b.seen[wanted.ResourceName] {
		return Stored{}, fault.Invalid("identifier", "It is listed twice.")
	}
	b.seen[wanted.ResourceName] = true
	if resource, exists := b.known[wanted.ResourceName]; exists {
		resource, err := putExisting(c, resource, wanted)
		return Stored{Resource: resource}, err
	}
	resource, err := prepare(c, New(wanted), b.find)
	if err != nil {
		return Stored{}, err
	}
	err = c.CheckRoom(hubs.ResourceLimit, c.Limits.Resources, func() (int, error) {
		before, err := b.count()
		return before + len(b.added), err
	})
	if err != nil {
		return Stored{}, err
	}
	c.SetTarget(hubs.ResourceTarget(resource))
	resource.Touch(c.Now, c.NextVersion())
	b.known[wanted.ResourceName], b.added = resource, append(b.added, &resource)
	return Stored{Resource: resource, Created: true}, nil
}

func (b *batch) save(c *hubs.Change) error {
	err := models.InsertAll(c.DB, b.added)
	if slices.ContainsFunc(b.added, func(resource *models.Resource) bool { return resource.ACL != nil }) {
		c.ACLsChanged()
	}
	return err
}

func putExisting(c *hubs.Change, resource models.Resource, wanted Wanted) (models.Resource, error) {
	c.Entry.Event = models.ResourceUpdated
	edit := Edit{claims: c.Actor.IsProduct}
	if strings.TrimSpace(wanted.Name) != "" {
		edit.Name = &wanted.Name
	}
	resource, err := rename(c, resource, edit)
	if err == nil && wanted.Parent != "" && wanted.Parent != resource.Path.Parent().Last().Identifier {
		return resource, fault.New(fault.Duplicate, "It exists under another parent. To change that, move it.").At("parent")
	}
	return resource, cmp.Or(err, checkNotSquatted(c, resource, wanted.ACL))
}

// checkNotSquatted keeps a product from taking a resource for restricted that a customer made first, with another ACL or none.
func checkNotSquatted(c *hubs.Change, resource models.Resource, wanted access.ACL) error {
	byCustomer := resource.Creator.Type == models.ByAccount || resource.Creator.Type == models.ByKey
	if wanted == nil || c.Caller.Token() == nil || !byCustomer || resource.Creator == c.Caller.Party() {
		return nil
	}
	if acl, err := StoredACL(c.Scope, wanted); err != nil || acl.Equal(resource.ACL) {
		return err
	}
	return fault.New(fault.Duplicate, "Someone in the hub made this resource, and it doesn't have that ACL. Set it at the resource's /access, or use another identifier.").At("acl")
}
