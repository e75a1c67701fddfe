package portal

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/lookup"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// teamPeople is a team's page. results is what became of those who were just to be added.
func (r *Request) teamPeople(results []views.Addition) error {
	page, err := r.teamPage()
	if err != nil {
		return err
	}
	if page.MembersRefusal != "" {
		return r.page(page.Name, page.People(nil, results))
	}
	listing, found, err := list(r, r.hub.Team(page.ID), "name", func(part models.Page) (models.List[models.Member], error) {
		return r.ops.Members.List(r.ctx, r.caller, members.Filter{Team: page.ID}, part)
	})
	if err != nil {
		return err
	}
	rows := make([]views.MemberRow, len(found))
	for i, member := range found {
		role := r.viewer.Roles.Of(member.RoleID)
		rows[i] = views.MemberRow{
			Member: member, Role: r.roleOption(role), Self: member.ID == r.viewer.Member.ID, Refusal: r.refusal(r.mayTakeOut(page.Team, member)),
		}
	}
	page.Listing = listing
	return r.page(page.Name, page.People(rows, results))
}

// ShowAddToTeam has a search for members, and a box for pasted email addresses.
func ShowAddToTeam(r *Request) error { return r.addToTeamForm(nil) }

func (r *Request) addToTeamForm(results []views.Addition) error {
	team, err := r.teamToManage()
	if err != nil {
		return err
	}
	if r.wantsOnlyOptions() {
		return offerFound(r, r.searched("members"), lookup.Members, func(found lookup.Found, i int, match *views.Match) {
			match.Refusal = r.whyNotToAdd(team.Team, found.Members.Items[i])
		})
	}
	page := views.TeamAdding{Hub: r.hub, Team: team.Team, Form: r.form(blank("members", "emails")), Results: results, MayPick: r.viewer.MaySeeMembers() == nil}
	for _, email := range r.picked("members", r.isMember) {
		page.Picked = append(page.Picked, views.Choice{Value: email, Label: email})
	}
	if email := r.asked("member"); email != "" && !r.isPost() {
		page.Picked = []views.Choice{{Value: email, Label: email}}
	}
	return r.panel(r.tr("Add people to {team}", team.Name), page.View())
}

func (r *Request) whyNotToAdd(team models.Team, member models.Member) string {
	switch {
	case member.Teams.Has(team.ID):
		return r.tr("Already in this team.")
	case member.ID == r.viewer.Member.ID:
		return r.refusal(r.viewer.MayJoinTeam(team.Access()))
	default:
		return r.refusal(r.viewer.MayAddToTeam(team.Access(), r.viewer.Roles.Of(member.RoleID)))
	}
}

// AddToTeam gives a result for each person, both in the preview and afterwards.
func AddToTeam(r *Request) error {
	var preview hubs.Preview
	picked, err := r.pickedMembers()
	if err != nil {
		return r.again(err, ShowAddToTeam)
	}
	r.http.Request().PostForm["members"] = picked // So the confirmation adds those whom the preview names.
	names := slices.Concat(picked, input.SplitEmails(r.posted("emails")))
	outcomes, err := r.ops.Teams.AddMembers(r.ctx, r.callerFor(&preview), r.id(), names)
	if err != nil {
		return r.again(err, ShowAddToTeam)
	}
	team, err := r.ops.Teams.Get(r.ctx, r.caller, r.id())
	if err != nil {
		return err
	}
	results, added := r.additions(outcomes)
	switch {
	case added == 0:
		for _, outcome := range outcomes {
			r.failure = cmp.Or(r.failure, outcome.Err)
		}
		return r.addToTeamForm(results)
	case r.checked("preview"):
		return r.confirm(views.Confirmation{
			Title:  r.trn("Add {n} member to {team}?", "Add {n} members to {team}?", added, team.Name),
			Button: r.tr("Add to team"), Back: r.hub.Team(team.ID), Summary: views.PlannedAdditions(results),
		}, preview)
	case added < len(results):
		return r.teamPeople(results)
	}
	return r.doneWithNotice(r.hub.Team(team.ID), r.trn("Added {n} member to {team}.", "Added {n} members to {team}.", added, team.Name))
}

// maxTypedNames bounds the searches for one form. Picking gives email addresses, which take none.
const maxTypedNames = 50

func (r *Request) pickedMembers() (emails []string, err error) {
	emails, names := r.picked("members", r.isMember), 0
	for i, typed := range emails {
		if strings.Contains(typed, "@") {
			continue
		}
		if names++; names > maxTypedNames {
			return nil, fault.Of(fault.InvalidArgument,
				i18n.N("Type at most {n} name, or paste email addresses below.", "Type at most {n} names, or paste email addresses below.", maxTypedNames)).At("members")
		}
		if emails[i], err = r.typedMember("members", typed, byAnyPart); err != nil {
			return nil, err
		}
	}
	return emails, nil
}

func (r *Request) additions(outcomes []teams.Added) (results []views.Addition, added int) {
	for _, outcome := range outcomes {
		result := views.Addition{Given: outcome.Name, Already: outcome.Already, Problem: r.refusal(outcome.Err)}
		if r.viewer.MaySeeMembers() == nil {
			result.Name = outcome.Member.Name
		}
		if outcome.Err == nil && !outcome.Already {
			added++
		}
		results = append(results, result)
	}
	return results, added
}

// RemoveFromTeam is also how one leaves a team.
func RemoveFromTeam(r *Request) error {
	var preview hubs.Preview
	member, err := r.ops.Teams.RemoveMember(r.ctx, r.callerFor(&preview), r.id(), hubs.MemberRef{ID: r.http.Param("member")})
	if err != nil {
		return err
	}
	team, err := r.ops.Teams.Get(r.ctx, r.caller, r.id())
	if err != nil {
		return err
	}
	ask := views.Confirmation{
		Title: r.tr("Remove {member} from {team}?", member.Name, team.Name), Button: r.tr("Remove from team"), Back: r.hub.Team(team.ID),
		Summary: views.Sentence(r.tr("They stay in the hub, with their role and their other teams.")),
	}
	notice := r.tr("{member} is no longer in {team}.", member.Name, team.Name)
	if member.ID == r.viewer.Member.ID {
		ask.Title, ask.Button, notice = r.tr("Leave {team}?", team.Name), r.tr("Leave team"), r.tr("You have left {team}.", team.Name)
		ask.Summary = views.Sentence(r.tr("You stay in the hub, with your role and your other teams."))
	}
	if len(preview.Entries) > 0 {
		return r.confirm(ask, preview)
	}
	return r.doneWithNotice(r.returnTo(ask.Back), notice)
}
