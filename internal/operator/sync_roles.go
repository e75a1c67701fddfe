package operator

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// RoleSync asks to bring the catalog's default roles to existing hubs.
type RoleSync struct {
	// Hub is the id or the external id of one hub. Nil is all of them.
	Hub *string
	// From has the defaults of hubs that have no record of theirs. Without it, those are left alone.
	From   *access.Catalog
	DryRun bool
	// Report, if set, hears of each hub when it is done.
	Report func(hub SyncedHub, done, total int)
}

// SyncOutcome is what became of one hub.
type SyncOutcome int

// A hub that was deleted during the run counts as unchanged.
const (
	SyncUnchanged SyncOutcome = iota
	SyncChanged
	SyncNoRecord
	SyncFailed
)

// SyncedHub is what was done in one hub, or would be in a dry run.
type SyncedHub struct {
	ID, Name string
	Outcome  SyncOutcome
	// Withheld is the defaults' changes that the hub doesn't get, each with its reason.
	Changes, Withheld []RoleNote
	// Err is why it failed.
	Err error
}

// SyncSummary counts the hubs by their outcome.
type SyncSummary map[SyncOutcome]int

// errDryRun rolls a hub's transaction back.
var errDryRun = errors.New("a dry run")

// SyncRoles changes each hub in a transaction of its own, under the hub's lock, so it is safe to interrupt,
// to repeat and to run twice at once. A hub that fails is counted, and only losing the database stops the rest.
func (s *Service) SyncRoles(ctx context.Context, request RoleSync) (SyncSummary, error) {
	chosen, err := s.hubsToSync(ctx, request.Hub)
	if err != nil {
		return nil, err
	}
	summary := SyncSummary{}
	for i, hub := range chosen {
		synced := s.syncHub(ctx, hub, request)
		if synced.Outcome == SyncFailed {
			if err := s.Store.Ping(ctx); err != nil {
				return summary, fmt.Errorf("stopped after %d of %d hubs, and another run goes on from there: %w", i, len(chosen), err)
			}
		}
		summary[synced.Outcome]++
		if request.Report != nil {
			request.Report(synced, i+1, len(chosen))
		}
	}
	return summary, nil
}

func (s *Service) hubsToSync(ctx context.Context, only *string) ([]models.Hub, error) {
	db := s.Store.DB(ctx)
	if only == nil {
		all, err := db.AllHubs()
		return slices.DeleteFunc(all, func(hub models.Hub) bool { return hub.DeletedAt != nil }), err
	}
	hub, err := db.HubNamed(*only)
	return []models.Hub{hub}, models.OrElse(err, fault.New(fault.NotFound, "No hub has the id or external id “{only}”.", input.Printable(*only, input.MaxName)).At("hub"))
}

func (s *Service) syncHub(ctx context.Context, hub models.Hub, request RoleSync) SyncedHub {
	synced := SyncedHub{ID: hub.ID, Name: hub.Name}
	err := s.Store.Transaction(ctx, func(db models.DB) error {
		err := s.WriteIn(db, hubs.Operator(hub.ID), models.RoleUpdated, func(c *hubs.Change) error { return synced.sync(c, request.From) })
		if err == nil && request.DryRun {
			return errDryRun
		}
		return err
	})
	if err == nil || errors.Is(err, errDryRun) || fault.Is(err, fault.NotFound) {
		return synced
	}
	return SyncedHub{ID: hub.ID, Name: hub.Name, Outcome: SyncFailed, Err: err}
}

func (h *SyncedHub) sync(c *hubs.Change, from *access.Catalog) error {
	c.RecordOnlyParts()
	last, err := c.DB.HubDefaults(c.Hub.ID)
	recorded, err := models.Found(err)
	switch {
	case err != nil:
		return err
	case !recorded && from == nil:
		h.Outcome = SyncNoRecord
		return nil
	case !recorded:
		last = models.DefaultsOf(from)
	}
	if err := checkCatalogIsMeant(c.Catalog, last); err != nil {
		return err
	}
	result := mergeDefaults(c.Roles, withoutMissed(c, last), models.DefaultsOf(c.Catalog), c.Limits.Roles)
	h.Withheld = result.withheld
	for _, role := range result.updated {
		if err := h.update(c, role); err != nil {
			return err
		}
	}
	for _, role := range result.added {
		if err := h.add(c, role); err != nil {
			return err
		}
	}
	if c.HasParts() {
		h.Outcome = SyncChanged
	}
	if recorded && reflect.DeepEqual(last, result.record) {
		return nil
	}
	return c.DB.SetHubDefaults(c.Hub.ID, result.record)
}

// withoutMissed forgets that a hub deleted a role before the catalog required it, so that it comes back as a new one.
func withoutMissed(c *hubs.Change, last models.RecordedDefaults) models.RecordedDefaults {
	return slices.DeleteFunc(slices.Clone(last), func(was models.RecordedDefault) bool {
		return slices.Contains(c.Catalog.RequiredRoles, was.Identifier) &&
			!slices.ContainsFunc(c.Roles, func(role models.Role) bool {
				return role.DefaultRole == was.Identifier || role.Identifier == was.Identifier
			})
	})
}

// checkCatalogIsMeant catches a forgotten --catalog, which would strip every hub of the product's capabilities.
func checkCatalogIsMeant(catalog *access.Catalog, last models.RecordedDefaults) error {
	if catalog != access.BuiltinCatalog() {
		return nil
	}
	for _, role := range last {
		if foreign := slices.DeleteFunc(slices.Clone(role.Capabilities), catalog.Has); len(foreign) > 0 {
			return fmt.Errorf("its default roles have %s, which the built-in catalog lacks: give the servers' --catalog", foreign[0])
		}
	}
	return nil
}

func (h *SyncedHub) update(c *hubs.Change, role access.Role) error {
	before, err := c.FindRole(role.ID)
	if err != nil {
		return err
	}
	part := c.Part(models.RoleUpdated)
	if _, err := roles.UpdateIn(part, before, roles.Edit{OthersMayRename: true, Name: &role.Name, Description: &role.Description, Rank: &role.Rank, Capabilities: &role.Capabilities}); err != nil {
		return err
	}
	for _, change := range part.Entry.Changes {
		h.Changes = append(h.Changes, RoleNote{role.Identifier, change.String()})
	}
	part.SetChanges(part.Entry.Changes.Value("reason", "", "the default role changed"))
	c.AddPart(part)
	return nil
}

func (h *SyncedHub) add(c *hubs.Change, role access.Role) error {
	part := c.Part(models.RoleCreated)
	if _, err := roles.AddDefaultIn(part, role); err != nil {
		return err
	}
	text := fmt.Sprintf("added as %s, with rank %d", role.Name, role.Rank)
	if len(role.Capabilities.Specific) > 0 {
		text += " and " + strings.Join(role.Capabilities.Specific, ", ")
	}
	h.Changes = append(h.Changes, RoleNote{role.Identifier, text})
	part.SetChanges(part.Entry.Changes.Value("reason", "", "a new default role"))
	c.AddPart(part)
	return nil
}
