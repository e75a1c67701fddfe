package portal

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/bulk"
	"github.com/hubkeep/hubkeep/views"
)

// bulkWords has, for each action, a button's label with a place for how many, and what follows from it.
var bulkWords = map[bulk.Action]struct{ button, effect string }{
	bulk.ChangeRole: {"Change the role of %s", "From their next request on, they have the role "},
	bulk.AddToTeam:  {"Add %s to the team", "They get what is shared with the team "},
	bulk.Suspend:    {"Suspend %s", "They lose access to this hub at once. Their roles, teams and what is shared with them are kept until you restore them."},
	bulk.Restore:    {"Restore %s", "They get back their roles, their teams and what is shared with them."},
	bulk.Remove:     {"Remove %s", "They lose access to this hub at once, and with it their teams and what is shared with them."},
	bulk.Resend:     {"Renew %s", "Each gets a new link that lasts 7 days, and the old one stops working."},
	bulk.Revoke:     {"Revoke %s", "Their links stop working at once. You can invite them again later."},
}

// ChangeMembers does one thing to those who are checked. It asks for the role or the team if it needs one, and then shows the preview.
func ChangeMembers(r *Request) error {
	change := bulk.MembersChange{
		Action: bulk.Action(r.posted("action")), Members: r.postedAll("members"), Role: r.posted("role"), Team: strings.TrimSpace(r.posted("team")), RevokeKeys: r.checked("revoke_keys"),
	}
	hasChoice := change.Action == bulk.ChangeRole || change.Action == bulk.AddToTeam
	if hasChoice && r.optional("role") == nil && r.optional("team") == nil {
		return showBulkChoice(r)
	}
	team := r.pickedTeam(change.Team)
	change.Team = team.ID
	// The preview tries with revoking, which it then offers, so that it names exactly the keys that would go.
	change.RevokeKeys = change.RevokeKeys || r.checked("preview") && r.viewer.Needs(access.KeysManage) == nil
	var preview hubs.Preview
	results, err := r.ops.Bulk.Members(r.ctx, r.callerFor(&preview), change)
	switch {
	case err != nil && hasChoice:
		return r.again(err, showBulkChoice)
	case err != nil:
		return err
	}
	outcome := views.BulkOutcome{Path: r.hub.BulkMembers(), Back: r.hub.Members(), Text: bulkWords[change.Action].effect}
	if role, found := r.viewer.Roles.Find(change.Role); found && change.Action == bulk.ChangeRole {
		outcome.Text += roleWords(role.Access())
	} else if hasChoice {
		outcome.Text += cmp.Or(team.Name, change.Role) + "."
	}
	outcome.Keys, preview.RevokedKeys = preview.RevokedKeys, access.Some{}
	return r.bulkOutcome(outcome, "member", results, preview)
}

func showBulkChoice(r *Request) error {
	if err := r.viewer.Needs(access.MembersManage); err != nil {
		return err
	}
	choice, field := views.BulkChoice{Hub: r.hub}, "team"
	if bulk.Action(r.posted("action")) == bulk.ChangeRole {
		choice.Roles, _ = r.givableRoles(r.viewer.MayGive)
		field = "role"
	}
	choice.Title = "Choose a " + field + " for " + views.Count(len(r.postedAll("members")), "member")
	choice.Form = r.form(blank(field))
	choice.Form.Values["action"], choice.Form.Values["members"] = r.picked("action", r.isMember), r.picked("members", r.isMember)
	return r.panel(choice.Title, choice.View())
}

// ChangeInvites resends or revokes those that are checked, after the preview.
func ChangeInvites(r *Request) error {
	var preview hubs.Preview
	action := bulk.Action(r.posted("action"))
	results, err := r.ops.Bulk.Invites(r.ctx, r.callerFor(&preview), action, r.postedAll("invites"))
	if err != nil {
		return err
	}
	return r.bulkOutcome(views.BulkOutcome{Path: r.hub.BulkInvites(), Back: r.hub.Invites(), Text: bulkWords[action].effect}, "invite", results, preview)
}

// bulkOutcome shows the preview if the form asked for one, and otherwise what became of each.
func (r *Request) bulkOutcome(outcome views.BulkOutcome, noun string, results []bulk.Result, preview hubs.Preview) error {
	var changed int
	var refused, others []views.BulkRow
	for _, result := range results {
		row := views.BulkRow{Name: cmp.Or(result.Name, result.Email, result.Given), Link: result.Link}
		switch {
		case result.Refusal != nil:
			row.Refused, row.Note = true, result.Refusal.Error()
			refused = append(refused, row)
			continue
		case result.Unchanged:
			row.Note = "Already so."
		case result.OnlyKeys:
			changed++
			row.Note = "Already suspended, so this is only about their keys."
		default:
			changed++
			row.Note = hubs.OnlyIf(result.Name != "", result.Email)
		}
		others = append(others, row)
	}
	counts := bulk.KeysOf(results)
	outcome.Rows = slices.Concat(refused, others)

	if !r.checked("preview") {
		outcome.Title, outcome.Text = "Results", fmt.Sprintf("Changed %d of %s.%s", changed, views.Count(len(results), noun), keyOutcome(counts))
		if began := r.browserURL(); r.returnTo(outcome.Back) == began.Path {
			outcome.Back = localPath(began.RequestURI())
		}
		return r.panel(outcome.Title, outcome.Results())
	}
	outcome.Posted, outcome.Preview = r.confirmedForm(), r.namedPreview(preview)
	outcome.KeysOutOfReach = len(counts.FlaggedIDs)
	if changed == 0 {
		outcome.Title, outcome.Text = "Nothing would change", "Each of them is refused, or is already as you ask."
	} else {
		outcome.Button = fmt.Sprintf(bulkWords[bulk.Action(r.posted("action"))].button, views.Count(changed, noun))
		outcome.Title = outcome.Button + "?"
	}
	return r.panel(outcome.Title, outcome.Question())
}
