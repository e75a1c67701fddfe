package portal

import (
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/views"
)

// maxColumns is as many roles as one can compare by eye.
const maxColumns = 40

// CompareRoles draws capabilities against roles.
func CompareRoles(r *Request) error {
	roles, err := r.ops.Roles.ByRank(r.ctx, r.caller)
	if err != nil {
		return err
	}
	query := r.http.QueryParams()
	page := views.Comparison{Hub: r.hub, Listing: views.Listing{Path: r.hub.Compare(), Query: query}}
	for _, role := range roles {
		page.Choices = append(page.Choices, views.Option{Value: role.ID, Label: r.roleName(role.Name)})
		// The Owner has everything, and would make every unchecked row a difference.
		if slices.Contains(query["role"], role.ID) || !query.Has("role") && (!role.Access().IsOwner() || len(roles) == 1) {
			page.Roles = append(page.Roles, role.Access())
		}
	}
	page.Roles, page.Omitted = page.Roles[:min(len(page.Roles), maxColumns)], max(0, len(page.Roles)-maxColumns)
	words := strings.Fields(input.Fold(query.Get("search")))
	for _, group := range r.viewer.Catalog.Groups() {
		group.Capabilities = slices.DeleteFunc(group.Capabilities, func(c access.Capability) bool {
			text := input.Fold(c.ID + " " + r.word(i18n.Capability, c.Description) + " " + r.word(i18n.Group, c.Group))
			differs := slices.ContainsFunc(page.Roles, func(role access.Role) bool {
				return role.Capabilities.Has(c.ID) != page.Roles[0].Capabilities.Has(c.ID)
			})
			return query.Has("differences") && !differs || slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) })
		})
		page.Listing.Total += len(group.Capabilities)
		if len(group.Capabilities) > 0 {
			page.Groups = append(page.Groups, group)
		}
	}
	return r.page(r.tr("Compare roles"), page.View())
}
