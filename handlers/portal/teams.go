package portal

import (
	"cmp"
	"net/url"
	"strconv"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ListTeams is open to every member.
func ListTeams(r *Request) error {
	page := views.Teams{Hub: r.hub, CreateRefusal: r.refusal(r.viewer.MayCreateTeams()), Whose: []views.Option{{Value: r.viewer.Member.ID, Label: r.tr("Your teams")}}}
	var filter teams.Filter
	if id := r.asked("member"); id != "" {
		member, err := r.ops.Members.Get(r.ctx, r.caller, hubs.MemberRef{Name: id})
		if err != nil {
			return err
		}
		if filter.Member = member.ID; id != r.viewer.Member.ID {
			page.Whose = append(page.Whose, views.Option{Value: id, Label: r.tr("Teams of {member}", member.Name)})
		}
	}
	listing, found, err := list(r, r.hub.Teams(), "name", func(part models.Page) (models.List[teams.Visible], error) {
		return r.ops.Teams.List(r.ctx, r.caller, filter, part)
	})
	if err != nil {
		return err
	}
	page.Listing = listing
	for _, team := range found {
		page.Rows = append(page.Rows, views.TeamRow(team))
	}
	return r.page(r.tr("Teams"), page.View())
}

// teamPage is the route's team, with what the viewer may do to it.
func (r *Request) teamPage() (views.Team, error) {
	team, err := r.ops.Teams.Get(r.ctx, r.caller, r.id())
	return views.Team{
		Hub: r.hub, TeamRow: views.TeamRow(team), SelfID: r.viewer.Member.ID, PlanRefusal: r.refusal(r.viewer.NeedsFeature(access.Teams)),
		GroupRefusal: r.refusal(r.viewer.MayEditGroup(team.Access())), Refusal: r.refusal(r.viewer.MayManageTeam(team.Access())), MembersRefusal: r.refusal(r.viewer.MaySeeMembers()),
	}, err
}

// ShowTeam lists its people. Whoever may not see members gets what it can reach instead.
func ShowTeam(r *Request) error {
	if r.viewer.MaySeeMembers() != nil {
		return ShowTeamReach(r)
	}
	return r.teamPeople(nil)
}

// ShowTeamReach lists the resources whose ACLs name the team.
func ShowTeamReach(r *Request) error {
	page, err := r.teamPage()
	if err != nil {
		return err
	}
	listing, reached, err := list(r, r.hub.TeamReach(page.ID), "", func(part models.Page) (models.List[teams.Reached], error) {
		return r.ops.Teams.Reach(r.ctx, r.caller, page.ID, part)
	})
	if err != nil {
		return err
	}
	rows := make([]views.TeamEntry, len(reached))
	for i, entry := range reached {
		rows[i] = views.TeamEntry(entry)
	}
	page.Listing = listing
	return r.page(page.Name, page.Reach(rows, r.viewer.MayAskAboutOthers() == nil))
}

func (r *Request) rankOptions() (options []views.Option) {
	for _, level := range r.rankLevels("") {
		if !level.Below {
			continue
		}
		option := views.Option{Value: strconv.Itoa(level.Rank), Label: strconv.Itoa(level.Rank)}
		if len(level.Names) > 0 {
			option.Label = r.tr("{rank} · like {role_name}", level.Rank, level.Names[0])
		}
		options = append(options, option)
	}
	return options
}

// ShowNewTeam asks for its name.
func ShowNewTeam(r *Request) error {
	if err := r.viewer.MayCreateTeams(); err != nil {
		return err
	}
	return r.panel(r.tr("New team"), views.TeamForm(r.hub, "", r.rankOptions(), r.form(blank("name", "identifier", "description", "rank"))))
}

func (r *Request) teamEdit() teams.Edit {
	return teams.Edit{Name: r.optional("name"), Identifier: r.optional("identifier"), Description: r.optional("description"), Rank: r.rank(), Revision: r.revision()}
}

// CreateTeam leads to the new team's page.
func CreateTeam(r *Request) error {
	team, err := r.ops.Teams.Create(r.ctx, r.caller, r.teamEdit())
	if err != nil {
		return r.again(err, ShowNewTeam)
	}
	return r.done(r.hub.Team(team.ID), "The team {team} is created.", team.Name)
}

func (r *Request) teamToManage() (teams.Visible, error) {
	team, err := r.ops.Teams.Get(r.ctx, r.caller, r.id())
	return team, cmp.Or(err, r.viewer.MayManageTeam(team.Access()))
}

// ShowEditTeam has the team's own fields, none of which changes anyone's access.
func ShowEditTeam(r *Request) error {
	team, err := r.teamToManage()
	if err != nil {
		return err
	}
	saved := url.Values{"name": {team.Name}, "identifier": {team.Identifier}, "description": {team.Description}, "rank": {strconv.Itoa(team.Rank)}}
	return r.panel(r.tr("Edit {team}", team.Name), views.TeamForm(r.hub, team.ID, r.rankOptions(), r.editForm(saved, team.Revision)))
}

// UpdateTeam saves them.
func UpdateTeam(r *Request) error {
	team, err := r.ops.Teams.Update(r.ctx, r.caller, r.id(), r.teamEdit())
	if err != nil {
		return r.again(err, ShowEditTeam)
	}
	return r.done(r.hub.Team(team.ID), "The team {team} is saved.", team.Name)
}

// ShowDeleteTeam shows what its members would lose.
func ShowDeleteTeam(r *Request) error {
	team, err := r.teamToManage()
	if err != nil {
		return err
	}
	var preview hubs.Preview
	if _, err := r.ops.Teams.Delete(r.ctx, r.caller.DryRun(&preview, hubs.AuditNothing), team.ID, 0); err != nil {
		return err
	}
	return r.panel(r.tr("Delete {team}", team.Name), views.TeamDeletion(r.hub, team.Team, r.namedPreview(preview), r.editForm(blank(), team.Revision)))
}

// DeleteTeam takes its entries with it.
func DeleteTeam(r *Request) error {
	team, err := r.ops.Teams.Delete(r.ctx, r.caller, r.id(), r.revision())
	if err != nil {
		return r.again(err, ShowDeleteTeam)
	}
	return r.done(r.returnTo(r.hub.Teams()), "The team {team} is deleted.", team.Name)
}

// teamOptions is every team, for a filter.
func (r *Request) teamOptions() (options []views.Option) {
	for _, team := range r.viewer.Teams.All() {
		options = append(options, views.Option{Value: team.ID, Label: team.Name})
	}
	return options
}

// asBadFilter makes a filter by a team that has gone show in the list's place.
func asBadFilter(err error) error {
	if fault.Is(err, fault.NoTeam) {
		return fault.Of(fault.InvalidArgument, fault.As(err).Message).At("team")
	}
	return err
}
