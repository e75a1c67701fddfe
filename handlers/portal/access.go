package portal

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/paths"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

var questionFields = []string{"subject", "action", "resource"}

// asked is one part of the question in the URL.
func (r *Request) asked(name string) string {
	return input.Printable(strings.TrimSpace(r.http.QueryParam(name)), 2*input.MaxEmail)
}

// question is what the Access pages are asked, with typed names turned into what picking gives.
type question struct{ subject, action, resource string }

func (q question) permission() decisions.Permission {
	return decisions.PermissionOn(q.action, q.resource)
}

// accessQuestion puts what it can't make out at its field. The question is then not to be answered.
func (r *Request) accessQuestion() (page views.AccessQuestion, q question, err error) {
	page = views.AccessQuestion{Hub: r.hub, Refusal: r.refusal(r.viewer.MayAskAboutOthers()), Form: views.Form{Values: url.Values{}}}
	for _, name := range questionFields {
		page.Form.Values.Set(name, r.asked(name))
	}
	var subjectErr, resourceErr, actionErr error
	q.subject, subjectErr = r.typedSubject(r.asked("subject"))
	if q.resource, resourceErr = r.typedResource(r.asked("resource")); resourceErr == nil {
		q.action, actionErr = r.typedAction(r.asked("action"), q.permission().Resource.Type)
	}
	for _, err := range []error{subjectErr, resourceErr, actionErr} {
		if failure := fault.As(err); failure != nil {
			page.Form.FieldErrors = append(page.Form.FieldErrors, views.FieldError{Field: failure.Field, Message: r.say(failure.Message)})
		} else if err != nil {
			return page, q, err
		}
	}
	return page, q, nil
}

func keySubject(key models.Key) string { return decisions.KeySubject + "/" + key.ID }

// ShowAccess explains one decision.
func ShowAccess(r *Request) error {
	asked, q, err := r.accessQuestion()
	if err != nil {
		return err
	}
	page, permission := views.Verdict{AccessQuestion: asked}, q.permission()
	if q.action == "" || len(asked.Form.FieldErrors) > 0 {
		return r.page(r.tr("Access"), page.View())
	}
	explained, err := r.ops.Decisions.Explain(r.ctx, r.caller, decisions.Question{Subject: decisions.SubjectNamed(r.caller, q.subject), Permission: permission})
	if err != nil {
		return err
	}
	who, whoPath, subjectErr := r.askedSubject(q.subject)
	where, resourceErr := r.askedResource(permission.Resource)
	if err := cmp.Or(subjectErr, resourceErr); err != nil {
		return err
	}
	page.Allowed, page.SubjectPath = explained.Allowed, whoPath
	page.Sentence = r.verdictSentence(who, page.Allowed, permission, where)
	page.IDs = r.tr("{action} on the hub", permission.Action)
	if q.resource != "" {
		page.IDs = r.tr("{action} on {resource}", permission.Action, q.resource)
	}
	for _, step := range explained.Steps {
		page.Steps = append(page.Steps, views.VerdictStep{Name: step.Name, Text: r.say(step.Text), Passed: step.Passed})
	}
	for _, remedy := range explained.Remedies {
		shown := views.Remedy{Lead: r.say(remedy.Lead()), Who: r.say(remedy.Who()), People: remedy.People}
		for _, fix := range remedy.Fixes {
			shown.Fixes = append(shown.Fixes, r.fixLink(fix, q, explained.MemberID))
		}
		page.Remedies = append(page.Remedies, shown)
	}
	return r.page(r.tr("Access"), page.View())
}

// fixLink leads a viewer who could make a change to where it is made.
func (r *Request) fixLink(fix decisions.Fix, q question, memberID string) views.Fix {
	subject, link := decisions.SubjectNamed(r.caller, q.subject), views.Fix{Text: r.say(fix.Text)}
	if fix.Kind == decisions.ChangePlan {
		link.Label, link.Path = r.tr("Your plan"), r.hub.Plan()
	}
	if !fix.OpenToAsker {
		return link
	}
	action, _ := r.viewer.Catalog.Action(q.permission().Resource.Type, q.action)
	dialog := func(label i18n.Message, path string) views.Fix {
		return views.Fix{Text: link.Text, Label: r.tr(label), Path: path, InDialog: true}
	}
	page := func(label i18n.Message, path string) views.Fix {
		return views.Fix{Text: link.Text, Label: r.tr(label), Path: path}
	}
	switch kind := fix.Kind; {
	case kind == decisions.ShareWithMember && fix.Resource.Type != "":
		return dialog("verb|Share", r.hub.ShareWith(fix.Resource, access.MemberKey(memberID))+"&add="+string(action.Privilege))
	case kind == decisions.ShareWithRole && fix.Resource.Type != "":
		return dialog("verb|Share", r.hub.ShareWith(fix.Resource, fix.RoleID)+"&add="+string(action.Privilege))
	case kind == decisions.AddToTeam:
		return dialog("Add", paths.WithQuery(r.hub.AddToTeam(fix.TeamID), "member", cmp.Or(q.subject, r.viewer.Member.Email)))
	case kind == decisions.RenewKey || kind == decisions.GiveRole && subject.Type == decisions.KeySubject:
		return dialog("Edit the key", paths.WithQuery(r.hub.EditKey(subject.ID), "role", fix.RoleID))
	case kind == decisions.GiveRole:
		return dialog("Change role", paths.WithQuery(r.hub.MemberRole(memberID), "role", fix.RoleID))
	case kind == decisions.AddCapability:
		return page("Open the role", r.hub.Role(fix.RoleID))
	case kind == decisions.EndTemporaryRole:
		return page("Open", paths.WithQuery(r.hub.TemporaryRoles(), "search", q.subject))
	case kind == decisions.RestoreMember:
		return page("Open", r.hub.Member(memberID))
	case kind == decisions.Invite:
		return page("verb|Invite", r.hub.Invites())
	default:
		return link
	}
}

// askedSubject is the name and the page of whom the question is about. One that the viewer can't see goes by what was typed.
// The name is empty for the viewer.
func (r *Request) askedSubject(typed string) (name, path string, err error) {
	switch subject := decisions.SubjectNamed(r.caller, typed); {
	case typed == "":
		return "", "", nil
	case subject.Type == decisions.KeySubject:
		var key models.Key
		key, err = r.ops.Keys.Get(r.ctx, r.caller.Unasked(), subject.ID)
		name, path = r.tr("subject of a sentence|The key {key}", key.Name), r.hub.Key(key.ID)
	default:
		var member models.Member
		member, err = r.ops.Members.Get(r.ctx, r.caller.Unasked(), hubs.MemberRef{Name: typed})
		name, path = member.Name, r.hub.Member(member.ID)
	}
	if fault.As(err) != nil {
		return typed, "", nil //nolint:nilerr // The verdict is given all the same.
	}
	return name, path, err
}

// askedResource is the resource's name, if the viewer may view it. It is empty for the hub itself.
func (r *Request) askedResource(name access.ResourceName) (string, error) {
	if name.Type == access.HubType {
		return "", nil
	}
	resource, err := r.ops.Resources.Get(r.ctx, r.caller.Unasked(), name)
	if fault.As(err) != nil {
		return name.String(), nil //nolint:nilerr // The verdict is given all the same.
	}
	return resource.Name, err
}

// verdictWords is both answers to one kind of question, about the viewer and about someone else.
type verdictWords struct{ youCan, youCannot, can, cannot i18n.Message }

var (
	hubVerdicts = verdictWords{
		"You can do this: {action}", "You can't do this: {action}", "{who} can do this: {action}", "{who} can't do this: {action}",
	}
	resourceVerdicts = verdictWords{
		"You can do this on {resource}: {action}", "You can't do this on {resource}: {action}",
		"{who} can do this on {resource}: {action}", "{who} can't do this on {resource}: {action}",
	}
	privilegeVerdicts = map[access.Privilege]verdictWords{
		access.View:   {"You can view {resource}", "You can't view {resource}", "{who} can view {resource}", "{who} can't view {resource}"},
		access.Modify: {"You can modify {resource}", "You can't modify {resource}", "{who} can modify {resource}", "{who} can't modify {resource}"},
		access.Manage: {"You can manage {resource}", "You can't manage {resource}", "{who} can manage {resource}", "{who} can't manage {resource}"},
	}
)

func (w verdictWords) about(who string, allowed bool, values ...any) i18n.Text {
	yes, no := w.youCan, w.youCannot
	if who != "" {
		yes, no, values = w.can, w.cannot, append([]any{who}, values...)
	}
	if allowed {
		return i18n.T(yes, values...)
	}
	return i18n.T(no, values...)
}

// verdictSentence reads like "Bo can't modify API" or "Bo can't do this on API: Open a shell".
func (r *Request) verdictSentence(who string, allowed bool, permission decisions.Permission, where string) string {
	action := cmp.Or(r.viewerLook().DescribeAction(permission.Resource.Type, permission.Action), permission.Action)
	switch words, isPrivilege := privilegeVerdicts[access.Privilege(permission.Action)]; {
	case where == "":
		return r.say(hubVerdicts.about(who, allowed, action))
	case isPrivilege:
		return r.say(words.about(who, allowed, where))
	default:
		return r.say(resourceVerdicts.about(who, allowed, where, action))
	}
}

// ShowWhoCan lists the members and keys that may do something.
func ShowWhoCan(r *Request) error {
	asked, q, err := r.accessQuestion()
	if err := cmp.Or(r.viewer.MayAskAboutOthers(), err); err != nil {
		return err
	}
	page := views.WhoCan{AccessQuestion: asked, KeysRefusal: r.refusal(r.viewer.MaySeeKeys())}
	if q.action != "" && len(asked.Form.FieldErrors) == 0 {
		err = r.answerWhoCan(&page, q)
	}
	if failure := fault.As(err); failure != nil {
		page.Answered, page.Form.FieldErrors, err = false, []views.FieldError{{Field: "resource", Message: r.say(failure.Message)}}, nil
	}
	if err != nil {
		return err
	}
	return r.page(r.tr("Who can"), page.View())
}

func (r *Request) answerWhoCan(page *views.WhoCan, q question) error {
	permission, now := q.permission(), r.ops.Clock.Now()
	why := func(subject string) string { return r.hub.Why(subject, q.action, q.resource) }
	listing, members, err := list(r, r.hub.WhoCan(), "name", func(page models.Page) (models.List[models.Member], error) {
		return r.ops.Members.List(r.ctx, r.caller, members.Filter{Can: &permission}, page)
	})
	if listing.Problem != "" {
		page.Form.FieldErrors = []views.FieldError{{Field: "action", Message: listing.Problem}}
		return nil
	}
	listing.Question = questionFields
	page.Answered, page.Listing = true, listing
	var acl access.ACL
	if err == nil && permission.Resource != decisions.TheHub {
		acl, err = r.ops.Resources.ACLInForce(r.ctx, r.caller, permission.Resource)
	}
	action, _ := r.viewer.Catalog.Action(permission.Resource.Type, permission.Action)
	for _, member := range members {
		role := r.viewer.Roles.Of(member.RoleInForce(now))
		able := views.Able{Name: member.Name, Detail: member.Email, Role: role.Name, WhyPath: why(member.Email), Path: r.hub.Member(member.ID)}
		if !acl.Of(role).Has(action.Privilege) {
			able.Through = r.entriesGiving(acl, member, action.Privilege)
		}
		page.Members = append(page.Members, able)
	}
	if err != nil || page.KeysRefusal != "" {
		return err
	}
	keys, err := r.ops.Keys.List(r.ctx, r.caller, keys.Filter{Can: &permission}, models.Page{Size: pageSize, Sort: "name"})
	for _, key := range keys.Items {
		page.Keys = append(page.Keys, views.Able{Name: key.Name, Detail: key.Hint, Role: r.viewer.Roles.Of(key.RoleID).Name, WhyPath: why(keySubject(key)), Path: r.hub.Key(key.ID)})
	}
	page.KeyCount = keys.Total
	return err
}

// entriesGiving names the teams, and the member's own entry, that have a privilege.
func (r *Request) entriesGiving(acl access.ACL, member models.Member, privilege access.Privilege) string {
	var teams []string
	for _, team := range r.viewer.Teams.Of(member.Teams) {
		if acl[access.TeamKey(team.ID)].Has(privilege) {
			teams = append(teams, team.Name)
		}
	}
	switch own := acl[access.MemberKey(member.ID)].Has(privilege); {
	case own && len(teams) > 0:
		return r.trn("Through the team {teams} and what is shared with them", "Through the teams {teams}, and what is shared with them", len(teams), i18n.And(teams))
	case own:
		return r.tr("Through what is shared with them")
	case len(teams) > 0:
		return r.trn("Through the team {teams}", "Through the teams {teams}", len(teams), i18n.And(teams))
	default:
		return ""
	}
}

// ShowReach lists everything that a member or a key may do.
func ShowReach(r *Request) error {
	asked, q, err := r.accessQuestion()
	if err != nil {
		return err
	}
	page := views.Reach{AccessQuestion: asked}
	if len(asked.Form.FieldErrors) > 0 {
		return r.page(r.tr("what someone can reach|Reach"), page.View())
	}
	listing, reached, err := list(r, r.hub.Reach(), "", func(part models.Page) (models.List[decisions.Reached], error) {
		part.Roughly = true
		reach, err := r.ops.Decisions.ReachOf(r.ctx, r.caller, decisions.SubjectNamed(r.caller, q.subject), "", part)
		page.Role, page.Capabilities = reach.Role, reach.Capabilities
		return reach.Resources, err
	})
	if fault.Is(err, fault.NoMember) {
		page.Form.FieldErrors = []views.FieldError{{Field: "subject", Message: r.refusal(err)}}
	} else if err != nil {
		return err
	}
	listing.Question = questionFields
	page.Listing = listing
	page.Rows = r.reachedRows(reached)
	return r.page(r.tr("what someone can reach|Reach"), page.View())
}
