package settings

import (
	"cmp"
	"context"
	"net/netip"
	"slices"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// HubsOf lists the hubs that an account belongs to, and is not suspended in.
func (s *Service) HubsOf(ctx context.Context, accountID string) ([]models.JoinedHub, error) {
	joined, err := s.Store.DB(ctx).HubsOf(accountID)
	return OpenOf(joined), err
}

// OpenOf leaves out the hubs in which the account is suspended.
func OpenOf(joined []models.JoinedHub) []models.JoinedHub {
	return slices.DeleteFunc(slices.Clone(joined), func(hub models.JoinedHub) bool { return hub.Suspended })
}

// MayCreate says whether people may create hubs. It doesn't bind the operator or tokens, who use CreateIn.
func (s *Service) MayCreate() error {
	switch {
	case !s.Product.OperatorCreatesHubs:
		return nil
	case s.Product.Name == "":
		return fault.New(fault.NotAllowed, "New hubs can't be created here. Ask the people who run this Hubkeep for one.")
	default:
		return fault.New(fault.NotAllowed, "New hubs can't be created here. Ask the people who run {product} for one.", s.Product.Name)
	}
}

// Create makes a hub with the default roles. Its creator becomes its Owner.
func (s *Service) Create(ctx context.Context, owner models.Account, name string, from netip.Addr) (hub models.Hub, err error) {
	if err := s.MayCreate(); err != nil {
		return hub, err
	}
	if name, err = input.Name("name", name); err != nil {
		return hub, err
	}
	err = s.Store.Transaction(ctx, func(db models.DB) error {
		hub, err = CreateIn(s.Core, db, hubs.Person(models.NewID(), owner.ID, from), owner, name)
		return err
	})
	return hub, err
}

// CreateIn makes a hub inside another operation's transaction. One that is made on a page gets that page's language.
func CreateIn(s *hubs.Core, db models.DB, creator hubs.Caller, owner models.Account, name string) (models.Hub, error) {
	language := i18n.Of(db.Context()).Tag
	return CreateKnownAs(s, db, creator, owner, name, ProductIDs{Locale: hubs.OnlyIf(language != s.Languages.English().Tag, language)})
}

// ProductIDs is what a product knows of a new hub and its Owner.
type ProductIDs struct {
	Hub, Owner      *string
	OwnerTwoFactors bool
	// Plan is empty for the default one.
	Plan                string
	Locale, OwnerLocale string
}

// CreateKnownAs is CreateIn for a product.
func CreateKnownAs(s *hubs.Core, db models.DB, creator hubs.Caller, owner models.Account, name string, known ProductIDs) (models.Hub, error) {
	if err := accounts.CheckEnabled(owner); err != nil {
		return models.Hub{}, err
	}
	hub, roles := Draft(s, creator, name, known.Hub)
	hub.Plan, hub.Locale = cmp.Or(known.Plan, hub.Plan), known.Locale
	now, first := hub.CreatedAt, hub.Tracked
	member := models.Member{
		InHub: models.InHub{HubID: hub.ID, ID: models.NewID()}, AccountID: owner.ID, RoleID: roles[0].ID, IsOwner: true,
		Sender: creator.Party(), Recipient: owner.Email, InvitedAt: now, Tracked: first, Name: owner.Name, Email: owner.Email,
		ExternalID: known.Owner, ProductTwoFactors: known.OwnerTwoFactors, Locale: known.OwnerLocale,
	}
	if err := Insert(s, db, &hub, roles); err != nil {
		return hub, err
	}
	if err := db.Insert(&member); err != nil {
		return hub, err
	}
	return hub, RecordCreation(s, db, creator, member, "")
}

// Draft is a new hub and its default roles, the Owner's first. It stores nothing.
func Draft(s *hubs.Core, creator hubs.Caller, name string, externalID *string) (hub models.Hub, roles models.Roles) {
	hub = models.Hub{ID: creator.HubID(), Name: name, Identifier: cmp.Or(input.Slugify(name), "hub"), ExternalID: externalID, Plan: s.Catalog.DefaultPlan, Creator: creator.Party()}
	hub.Touch(s.Clock.Now(), 1)
	for _, definition := range s.Catalog.DefaultRoles {
		role := models.DefaultRole(definition, models.InHub{HubID: hub.ID, ID: models.NewID()}, creator.Party())
		role.Tracked = hub.Tracked
		roles = append(roles, role)
	}
	return hub, roles
}

// Insert stores a draft. Its Owner and RecordCreation must follow.
func Insert(s *hubs.Core, db models.DB, hub *models.Hub, roles models.Roles) error {
	if err := db.Insert(hub); err != nil {
		return err
	}
	if err := models.InsertAll(db, models.Pointers(roles)); err != nil {
		return err
	}
	return db.SetHubDefaults(hub.ID, models.DefaultsOf(s.Catalog))
}

// RecordCreation begins a hub's audit log. imported says what it came with, if anything.
func RecordCreation(s *hubs.Core, db models.DB, creator hubs.Caller, owner models.Member, imported string) error {
	return s.WriteIn(db, creator, models.HubCreated, func(c *hubs.Change) error {
		c.SetTarget(hubs.HubTarget(c.Hub))
		named := models.Changes{}.Exactly("owner", "", owner.Label(), models.ExactChange{Field: "owner", After: owner.Label()})
		c.SetChanges(hubs.OfMember(named, owner).Value("external id", "", hubs.OrEmpty(c.Hub.ExternalID)).
			Value("owner's external id", "", hubs.OrEmpty(owner.ExternalID)).Value("locale", "", c.Hub.Locale).Value("imported", "", imported))
		c.SetChanges(append(c.Entry.Changes, c.PlanChange("", c.Hub.Plan)...))
		return nil
	})
}
