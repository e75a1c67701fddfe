package provisioning

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// NewHub is a customer who has signed up.
type NewHub struct {
	Name, ExternalID string
	Owner            Person
	// Plan is empty for the catalog's default.
	Plan   string
	Locale string
}

// CreateHub makes the hub and its Owner. If a hub has the external id already, it returns that one unchanged.
func (s *Service) CreateHub(ctx context.Context, caller hubs.Caller, given NewHub) (hub models.Hub, created bool, err error) {
	if err := caller.NeedsScope(access.ScopeProvision); err != nil {
		return hub, false, err
	}
	name, nameErr := input.Name("name", given.Name)
	externalID, idErr := settings.ParseExternalID(given.ExternalID)
	if idErr == nil && externalID == nil {
		idErr = fault.Missing("external_id", "Give your product's own id for this customer.")
	}
	locale, localeErr := input.Locale("locale", given.Locale)
	owner, ownerErr := given.Owner.parsed()
	if err := errors.Join(nameErr, idErr, localeErr, atOwner(ownerErr), settings.CheckPlan(s.Catalog, "plan", given.Plan)); err != nil {
		return hub, false, err
	}
	err = s.Store.Transaction(ctx, func(db models.DB) error {
		var exists bool
		hub, exists, err = settings.HolderOfExternalID(db, *externalID)
		if err != nil || exists {
			return err
		}
		if _, err := db.FinishSetup(s.Clock.Now()); err != nil {
			return err
		}
		account, err := s.Accounts.ForProduct(db, owner.Email, owner.Name)
		if err != nil {
			return atOwner(err)
		}
		if err := members.CheckNoAccountID(db, owner.ExternalID); err != nil {
			return atOwner(err)
		}
		known := settings.ProductIDs{Hub: externalID, Plan: given.Plan, Owner: &owner.ExternalID, OwnerTwoFactors: owner.TwoFactors != nil && *owner.TwoFactors, Locale: locale, OwnerLocale: owner.Locale}
		hub, err = settings.CreateKnownAs(s.Core, db, caller.InAnyHub(models.NewID()), account, name, known)
		created = true
		return err
	})
	return hub, created, err
}

func atOwner(err error) error {
	for _, failure := range fault.All(err) {
		failure.Field = "/owner/" + failure.Field
	}
	return err
}

// ListedHub is a hub in a list. In the list of one person's hubs, it has their membership and its role.
type ListedHub struct {
	models.Hub
	Member *models.Member
	Role   models.Role
}

// ListHubs lists every hub for a token with the scope provision, and their own for anyone else. member, unless it is nil,
// keeps one person's hubs, by email address, account id or external id. That takes the right to see members.
func (s *Service) ListHubs(ctx context.Context, caller hubs.Caller, member *string, page models.Page) (list models.List[ListedHub], err error) {
	if !caller.IsService() {
		return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (models.List[ListedHub], error) {
			if err := sc.Actor.MaySeeMembers(); err != nil && member != nil {
				return list, err
			}
			return listHubs(sc.DB, sc.Hub.ID, member, page)
		})
	}
	if err := caller.NeedsScope(access.ScopeProvision); err != nil {
		return list, err
	}
	err = s.Store.Snapshot(ctx, func(db models.DB) error {
		list, err = listHubs(db, "", member, page)
		return err
	})
	return list, err
}

func listHubs(db models.DB, onlyID string, member *string, page models.Page) (list models.List[ListedHub], err error) {
	filter := models.HubFilter{ID: onlyID}
	if member != nil {
		if filter.Member, err = personName(*member); err != nil {
			return list, err
		}
	}
	found, err := db.ListHubs(filter, page)
	list = models.List[ListedHub]{Items: make([]ListedHub, len(found.Items)), Total: found.Total, Next: found.Next}
	ids := make([]string, len(found.Items))
	for i, hub := range found.Items {
		list.Items[i].Hub, ids[i] = hub, hub.ID
	}
	if err != nil || member == nil {
		return list, err
	}
	memberships, err := db.MembershipsOf(ids, filter.Member)
	if err != nil {
		return list, err
	}
	roles, err := db.RolesOfMembers(memberships)
	for _, membership := range memberships {
		listed := &list.Items[slices.Index(ids, membership.HubID)]
		listed.Member = &membership
		listed.Role, _ = roles.Find(membership.RoleID)
	}
	return list, err
}

// personName refuses an empty one, which would otherwise put every hub into that person's switcher.
func personName(text string) (string, error) {
	const field = "?filter[member]"
	name, err := input.Line(field, text, models.MaxExternalID)
	switch {
	case err != nil:
		return "", err
	case name == "":
		return "", fault.Missing(field, "Name a person by email address, account id or external id, or leave the filter out.")
	case strings.Contains(name, "@"):
		return input.Email(field, name)
	}
	return name, nil
}
