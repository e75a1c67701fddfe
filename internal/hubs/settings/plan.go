package settings

import (
	"cmp"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
)

// CheckPlan refuses an id that the catalog lacks. An empty one is no plan.
func CheckPlan(catalog *access.Catalog, field, id string) error {
	if _, known := catalog.Plan(id); known || id == "" {
		return nil
	}
	var ids []string
	for _, plan := range catalog.Plans {
		ids = append(ids, plan.ID)
	}
	return fault.Invalid(field, "There is no plan “{id}”. The catalog has {ids}.", input.Printable(id, input.MaxSlug), cmp.Or(strings.Join(ids, ", "), "none"))
}

// CheckSeats checks a hub's own number of them, unless that is nil.
func CheckSeats(plan string, seats *int) error {
	switch {
	case seats == nil:
		return nil
	case plan == "":
		return fault.Invalid("seats", "Only a hub with a plan has a number of seats.")
	case *seats < 1 || *seats > access.MaxSeats:
		return fault.Invalid("seats", "A hub has 1 to {max} seats. Leave it out for the plan's own number.", access.MaxSeats)
	}
	return nil
}
