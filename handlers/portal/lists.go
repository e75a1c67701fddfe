package portal

import (
	"cmp"
	"maps"
	"net/url"
	"strconv"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

const pageSize = 25

// list reads a list's state from the URL and fetches that page. A bad filter is shown in
// the list's place, and a page past the end becomes the last one.
func list[T any](r *Request, path, defaultSort string, fetch func(models.Page) (models.List[T], error)) (views.Listing, []T, error) {
	query := url.Values{}
	maps.Copy(query, r.http.QueryParams())
	number, _ := strconv.Atoi(query.Get("page"))
	page := models.Page{Number: number, Size: pageSize, Sort: cmp.Or(query.Get("sort"), defaultSort), Search: query.Get("search")}
	page.Roughly = page.Search != ""
	found, err := fetch(page)
	if err == nil && len(found.Items) == 0 && found.Total > 0 {
		page.Number = (found.Total + pageSize - 1) / pageSize
		found, err = fetch(page)
	}
	listing := views.Listing{Path: path, Query: query, Page: page, Total: found.Total, More: found.More}
	if fault.Is(err, fault.InvalidArgument) {
		listing.Problem, err = r.refusal(err), nil
	}
	return listing, found.Items, err
}

func (r *Request) roleOption(role access.Role) views.Option {
	return views.Option{Value: role.ID, Label: r.tr("{role} · rank {rank}", role.Name, role.Rank)}
}

// roleOptions offers the roles that a rule allows.
func (r *Request) roleOptions(judge func(access.Role) error) []views.Option {
	var options []views.Option
	for _, role := range r.viewer.Roles {
		if judge(role.Access()) == nil {
			options = append(options, r.roleOption(role.Access()))
		}
	}
	return options
}

func (r *Request) allRoleOptions() []views.Option {
	return r.roleOptions(func(access.Role) error { return nil })
}

// givableRoles is roleOptions for people, and marks the roles that can do things that the viewer can't.
func (r *Request) givableRoles(judge func(access.Role) error) (options []views.Option, exceeding bool) {
	options = r.roleOptions(judge)
	for i, option := range options {
		if r.viewer.Covers(r.viewer.Roles.Of(option.Value)) != nil {
			options[i].Label += " · " + r.tr("said of a role|can do things you can't")
			exceeding = true
		}
	}
	return options, exceeding
}

// rankLevels lists every rank from 0 up, without the role that exceptID names.
func (r *Request) rankLevels(exceptID string) []views.RankLevel {
	rankLevels := make([]views.RankLevel, access.OwnerRank+1)
	for rank := range rankLevels {
		rankLevels[rank] = views.RankLevel{Rank: rank, Own: rank == r.viewer.Role.Rank, Below: r.viewer.Outranks(rank)}
	}
	for _, role := range r.viewer.Roles {
		if role.ID != exceptID {
			rankLevels[role.Rank].Names = append(rankLevels[role.Rank].Names, r.roleName(role.Name))
		}
	}
	return rankLevels
}

// nameOfAccount is for the label of a filter, and has other words for someone whom the viewer can't look up.
func (r *Request) nameOfAccount(id string) string {
	if input.IsID(id) {
		if member, err := r.ops.Members.Get(r.ctx, r.caller.Unasked(), hubs.MemberRef{AccountID: id}); err == nil {
			return member.Name
		}
	}
	return r.tr("in place of a name|one person")
}
