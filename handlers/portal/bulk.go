package portal

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/bulk"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/views"
)

// bulkWords has, for each action, what the preview asks, its button, and what follows, unless that names a role or a team.
var bulkWords = map[bulk.Action]struct {
	question, button i18n.Noun
	effect           i18n.Message
}{
	bulk.ChangeRole: {
		question: i18n.Noun{One: "Change the role of {n} member?", Other: "Change the role of {n} members?"},
		button:   i18n.Noun{One: "Change the role of {n} member", Other: "Change the role of {n} members"},
	},
	bulk.AddToTeam: {
		question: i18n.Noun{One: "Add {n} member to the team?", Other: "Add {n} members to the team?"},
		button:   i18n.Noun{One: "Add {n} member to the team", Other: "Add {n} members to the team"},
	},
	bulk.Suspend: {
		question: i18n.Noun{One: "Suspend {n} member?", Other: "Suspend {n} members?"},
		button:   i18n.Noun{One: "Suspend {n} member", Other: "Suspend {n} members"},
		effect:   "They lose access to this hub at once. Their roles, teams and what is shared with them are kept until you restore them.",
	},
	bulk.Restore: {
		question: i18n.Noun{One: "Restore {n} member?", Other: "Restore {n} members?"},
		button:   i18n.Noun{One: "Restore {n} member", Other: "Restore {n} members"},
		effect:   "They get back their roles, their teams and what is shared with them.",
	},
	bulk.Remove: {
		question: i18n.Noun{One: "Remove {n} member?", Other: "Remove {n} members?"},
		button:   i18n.Noun{One: "Remove {n} member", Other: "Remove {n} members"},
		effect:   "They lose access to this hub at once, and with it their teams and what is shared with them.",
	},
	bulk.Resend: {
		question: i18n.Noun{One: "Renew {n} invite?", Other: "Renew {n} invites?"},
		button:   i18n.Noun{One: "Renew {n} invite", Other: "Renew {n} invites"},
		effect:   "Each gets a new link that lasts 7 days, and the old one stops working.",
	},
	bulk.Revoke: {
		question: i18n.Noun{One: "Revoke {n} invite?", Other: "Revoke {n} invites?"},
		button:   i18n.Noun{One: "Revoke {n} invite", Other: "Revoke {n} invites"},
		effect:   "Their links stop working at once. You can invite them again later.",
	},
}

var (
	membersChanged = i18n.Noun{One: "Changed {changed} of {n} member.", Other: "Changed {changed} of {n} members."}
	invitesChanged = i18n.Noun{One: "Changed {changed} of {n} invite.", Other: "Changed {changed} of {n} invites."}
)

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
	outcome := views.BulkOutcome{Path: r.hub.BulkMembers(), Back: r.hub.Members()}
	switch change.Action {
	case bulk.ChangeRole:
		role, _ := r.viewer.Roles.Find(change.Role)
		role.Name = cmp.Or(role.Name, change.Role)
		outcome.Text = r.newRoleEffect(role.Access())
	case bulk.AddToTeam:
		outcome.Text = r.tr("They get what is shared with the team {team}.", team.Name)
	default:
		outcome.Text = r.tr(bulkWords[change.Action].effect)
	}
	outcome.Keys, preview.RevokedKeys = preview.RevokedKeys, access.Some{}
	return r.bulkOutcome(outcome, membersChanged, results, preview)
}

func showBulkChoice(r *Request) error {
	if err := r.viewer.Needs(access.MembersManage); err != nil {
		return err
	}
	choice, field, count := views.BulkChoice{Hub: r.hub}, "team", len(r.postedAll("members"))
	choice.Title = r.trn("Choose a team for {n} member", "Choose a team for {n} members", count)
	if bulk.Action(r.posted("action")) == bulk.ChangeRole {
		choice.Roles, _ = r.givableRoles(r.viewer.MayGive)
		choice.Title, field = r.trn("Choose a role for {n} member", "Choose a role for {n} members", count), "role"
	}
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
	return r.bulkOutcome(views.BulkOutcome{Path: r.hub.BulkInvites(), Back: r.hub.Invites(), Text: r.tr(bulkWords[action].effect)}, invitesChanged, results, preview)
}

// bulkOutcome shows the preview if the form asked for one, and otherwise what became of each.
func (r *Request) bulkOutcome(outcome views.BulkOutcome, summary i18n.Noun, results []bulk.Result, preview hubs.Preview) error {
	var changed int
	var refused, others []views.BulkRow
	for _, result := range results {
		row := views.BulkRow{Name: cmp.Or(result.Name, result.Email, result.Given), Link: result.Link}
		switch {
		case result.Refusal != nil:
			row.Refused, row.Note = true, r.refusal(result.Refusal)
			refused = append(refused, row)
			continue
		case result.Unchanged:
			row.Note = r.tr("Already so.")
		case result.OnlyKeys:
			changed++
			row.Note = r.tr("Already suspended, so this is only about their keys.")
		default:
			changed++
			row.Note = hubs.OnlyIf(result.Name != "", result.Email)
		}
		others = append(others, row)
	}
	counts := bulk.KeysOf(results)
	outcome.Rows = slices.Concat(refused, others)

	if !r.checked("preview") {
		outcome.Title = r.tr("Results")
		outcome.Text = r.say(i18n.Sentences(i18n.N(summary.One, summary.Other, len(results), changed), keySentences(counts)))
		if began := r.browserURL(); r.returnTo(outcome.Back) == began.Path {
			outcome.Back = localPath(began.RequestURI())
		}
		return r.panel(outcome.Title, outcome.Results())
	}
	outcome.Posted, outcome.Preview = r.confirmedForm(), r.namedPreview(preview)
	outcome.KeysOutOfReach = len(counts.FlaggedIDs)
	if changed == 0 {
		outcome.Title, outcome.Text = r.tr("Nothing would change"), r.tr("Each of them is refused, or is already as you ask.")
	} else {
		words := bulkWords[bulk.Action(r.posted("action"))]
		outcome.Title, outcome.Button = r.say(words.question.Count(changed)), r.say(words.button.Count(changed))
	}
	return r.panel(outcome.Title, outcome.Question())
}
