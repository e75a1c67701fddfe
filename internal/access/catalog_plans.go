package access

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/files/yamlfile"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

// This file reads the parts of a catalog by which a product sells plans, and tells of its own events.

type planEntry struct {
	ID       string        `yaml:"id"`
	Name     wording       `yaml:"name"`
	Seats    *yamlfile.Int `yaml:"seats"`
	APIKeys  *yamlfile.Int `yaml:"api_keys"`
	Features *[]Feature    `yaml:"features"`
	Without  []string      `yaml:"without"`
}

// MaxSeats is the most that a plan or a hub can name.
const MaxSeats = 1_000_000

func (c *Catalog) addPlans(file catalogFile, root yamlfile.Place) error {
	offered := Features
	if file.Features != nil {
		if err := checkFeatures(*file.Features, Features, root.Field("features")); err != nil {
			return err
		}
		offered = featuresIn(*file.Features)
		c.NotOffered = slices.DeleteFunc(slices.Clone(Features), func(feature Feature) bool { return slices.Contains(offered, feature) })
	}
	for i, entry := range file.Plans {
		if err := c.addPlan(entry, offered, root.Field("plans").Item(i)); err != nil {
			return err
		}
	}
	if _, known := c.Plan(file.DefaultPlan); !known && file.DefaultPlan != "" {
		return root.Field("default_plan").Errorf("the default plan %q is not among the plans", file.DefaultPlan)
	}
	c.DefaultPlan = file.DefaultPlan
	return nil
}

func featuresIn(listed []Feature) []Feature {
	return slices.DeleteFunc(slices.Clone(Features), func(feature Feature) bool { return !slices.Contains(listed, feature) })
}

func checkFeatures(listed, offered []Feature, at yamlfile.Place) error {
	for i, feature := range listed {
		switch {
		case !slices.Contains(Features, feature):
			return at.Item(i).Errorf("unknown feature %q; the features are %v", feature, Features)
		case !slices.Contains(offered, feature):
			return at.Item(i).Errorf("a plan can't have %s, which the catalog's own features leave out", feature)
		}
	}
	return nil
}

func (c *Catalog) addPlan(entry planEntry, offered []Feature, at yamlfile.Place) error {
	name, err := input.Name("name", cmp.Or(entry.Name.english, entry.ID))
	plan := &Plan{ID: entry.ID, Name: name, Seats: (*int)(entry.Seats), APIKeys: (*int)(entry.APIKeys), Features: offered, Without: entry.Without}
	switch _, repeated := c.Plan(plan.ID); {
	case !input.IsSlug(plan.ID):
		return at.Field("id").Errorf(notAnID, plan.ID)
	case repeated:
		return at.Field("id").Errorf("the plan %s is listed twice", plan.ID)
	case err != nil:
		return at.Field("name").Errorf("%w", err)
	case plan.Seats != nil && (*plan.Seats < 1 || *plan.Seats > MaxSeats):
		return at.Field("seats").Errorf("a plan has 1 to %d seats; leave it out for any number", MaxSeats)
	case plan.APIKeys != nil && *plan.APIKeys < 0:
		return at.Field("api_keys").Errorf("api_keys can't be negative; leave it out for any number")
	}
	if entry.Features != nil {
		if err := checkFeatures(*entry.Features, offered, at.Field("features")); err != nil {
			return err
		}
		plan.Features = featuresIn(*entry.Features)
	}
	for i, id := range plan.Without {
		if err := c.checkKnown(id, at.Field("without").Item(i)); err != nil {
			return err
		}
		if slices.Contains(portalCapabilities, id) || slices.Contains(webhookCapabilities, id) {
			return at.Field("without").Item(i).Errorf("%s is one of Hubkeep's own, which a plan limits by its features", id)
		}
	}
	c.Plans = append(c.Plans, plan)
	return c.addTranslations(i18n.Plan, name, entry.Name, at.Field("name"))
}

// ProductEvent is one that the product can put into audit logs. Text follows the actor's name, and may have {target}.
type ProductEvent struct{ ID, Text string }

type eventEntry struct {
	ID   string  `yaml:"id"`
	Text wording `yaml:"text"`
}

// ProductEvent finds one by its id.
func (c *Catalog) ProductEvent(id string) (ProductEvent, bool) {
	if i := slices.IndexFunc(c.Events, func(event ProductEvent) bool { return event.ID == id }); i >= 0 {
		return c.Events[i], true
	}
	return ProductEvent{}, false
}

var (
	eventID = regexp.MustCompile(`^[a-z0-9]+([-_.][a-z0-9]+)*$`)
	// ownEvents matches all of Hubkeep's, in hubs and in the installation's log.
	ownEvents = regexp.MustCompile(`^(hub|hubkeep|service-token|outbox|secret-key)(\.|$)|^account\.(delete|disable|enable|erase)$|^refused$`)
)

func (c *Catalog) addEvent(event eventEntry, at yamlfile.Place) error {
	text, err := input.Line("text", event.Text.english, 2*input.MaxName)
	switch _, repeated := c.ProductEvent(event.ID); {
	case !eventID.MatchString(event.ID) || len(event.ID) > input.MaxSlug:
		return at.Field("id").Errorf("%q is not an event's id like project.export", event.ID)
	case ownEvents.MatchString(event.ID):
		return at.Field("id").Errorf("%s could be taken for one of Hubkeep's own events; choose another id", event.ID)
	case repeated:
		return at.Field("id").Errorf("the event %s is listed twice", event.ID)
	case err != nil:
		return at.Field("text").Errorf("%w", err)
	case text == "" || strings.ContainsAny(strings.Replace(text, "{target}", "", 1), "{}"):
		return at.Field("text").Errorf(`the event %s needs a text like "exported {target}", with no other placeholder`, event.ID)
	}
	c.Events = append(c.Events, ProductEvent{event.ID, text})
	return c.addTranslations(i18n.Event, text, event.Text, at.Field("text"))
}
