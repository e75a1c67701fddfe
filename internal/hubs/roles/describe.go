package roles

import (
	"maps"
	"slices"
	"strconv"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// describeChanges takes nil for the side on which the role doesn't exist.
func describeChanges(sc *hubs.Scope, before, after *models.Role) models.Changes {
	from, to := describeRole(sc, before), describeRole(sc, after)
	changes := models.Changes{}.
		Value("name", from.name, to.name).
		Value("identifier", from.identifier, to.identifier).
		Value("description", from.description, to.description).
		Value("rank", from.rank, to.rank).
		Value("future capabilities", from.future, to.future).
		List("capabilities", from.capabilities, to.capabilities)
	for _, key := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(
		slices.Collect(maps.Keys(from.extra)), slices.Collect(maps.Keys(to.extra)))))) {
		exact := models.ExactChange{Field: "extra", Of: key, Before: unquoted(from.extra[key]), After: unquoted(to.extra[key])}
		changes = changes.Exactly("extra "+strconv.Quote(key), from.extra[key], to.extra[key], exact)
	}
	return changes
}

func unquoted(text string) string {
	plain, _ := strconv.Unquote(text)
	return plain
}

type roleDescription struct {
	name, identifier, description, rank, future string
	capabilities                                []string
	extra                                       map[string]string
}

func describeRole(sc *hubs.Scope, role *models.Role) roleDescription {
	if role == nil {
		return roleDescription{}
	}
	described := roleDescription{role.Name, role.Identifier, role.Description, strconv.Itoa(role.Rank), "", role.Capabilities, map[string]string{}}
	if role.AllCapabilities {
		described.future, described.capabilities = "all", sc.Catalog.Expand(role.Access().Capabilities)
	}
	for key, value := range role.Extra {
		described.extra[key] = strconv.Quote(value)
	}
	return described
}
