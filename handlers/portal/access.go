package portal

import (
	"cmp"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"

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

func (r *Request) askedPermission() decisions.Permission {
	return decisions.PermissionOn(r.asked("action"), r.asked("resource"))
}

func (r *Request) accessQuestion() views.AccessQuestion {
	accessQuestion := views.AccessQuestion{Hub: r.hub, Refusal: refusal(r.viewer.MayAskAboutOthers()), Form: views.Form{Values: url.Values{}}}
	for _, name := range questionFields {
		accessQuestion.Form.Values.Set(name, r.asked(name))
	}
	return accessQuestion
}

func keySubject(key models.Key) string { return decisions.KeySubject + "/" + key.ID }

// ShowAccess explains one decision.
func ShowAccess(r *Request) error {
	page, permission := views.Verdict{AccessQuestion: r.accessQuestion()}, r.askedPermission()
	if permission.Action == "" {
		return r.page("Access", page.View())
	}
	explained, err := r.ops.Decisions.Explain(r.ctx, r.caller, decisions.Question{Subject: decisions.SubjectNamed(r.caller, r.asked("subject")), Permission: permission})
	if err != nil {
		return err
	}
	who, whoPath, subjectErr := r.askedSubject()
	where, resourceErr := r.askedResource(permission.Resource)
	if err := cmp.Or(subjectErr, resourceErr); err != nil {
		return err
	}
	page.Allowed, page.SubjectPath = explained.Allowed, whoPath
	page.Sentence = verdictWords(who, page.Allowed, r.viewerLook().DescribeAction(permission.Resource.Type, permission.Action), permission.Action, where)
	page.IDs = permission.Action + " on " + cmp.Or(r.asked("resource"), "the hub")
	for _, step := range explained.Steps {
		page.Steps = append(page.Steps, views.VerdictStep(step))
	}
	for _, remedy := range explained.Remedies {
		shown := views.Remedy{Change: remedy.Change, Who: remedy.Who, People: remedy.People}
		if remedy.Resource.Type != "" {
			shown.Path = r.hub.Resource(remedy.Resource)
			if remedy.OpenToAsker {
				action, _ := r.viewer.Catalog.Action(permission.Resource.Type, permission.Action)
				shown.FixPath = r.hub.ShareWith(remedy.Resource, explained.Role.ID) + "&add=" + string(action.Privilege)
			}
		} else if remedy.RoleID != "" && r.viewer.MaySeeRoles() == nil {
			shown.Path = r.hub.Role(remedy.RoleID)
		}
		page.Remedies = append(page.Remedies, shown)
	}
	page.Names = r.resourceNames(page.Mentions()...)
	return r.page("Access", page.View())
}

// askedSubject is the name and the page of whom the question is about. One that the viewer can't see goes by what was typed.
func (r *Request) askedSubject() (name, path string, err error) {
	typed := r.asked("subject")
	switch subject := decisions.SubjectNamed(r.caller, typed); {
	case typed == "":
		return "You", "", nil
	case subject.Type == decisions.KeySubject:
		var key models.Key
		key, err = r.ops.Keys.Get(r.ctx, r.caller.Unasked(), subject.ID)
		name, path = "The key "+key.Name, r.hub.Key(key.ID)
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
		return r.asked("resource"), nil //nolint:nilerr // The verdict is given all the same.
	}
	return resource.Name, err
}

// verdictWords reads like "Bo can't modify API" or "Bo can't open a shell, on API".
func verdictWords(who string, allowed bool, description, action, where string) string {
	verb := " can't "
	if allowed {
		verb = " can "
	}
	deed := "do " + action
	if first, size := utf8.DecodeRuneInString(description); size > 0 {
		deed = string(unicode.ToLower(first)) + description[size:]
	}
	switch {
	case where == "":
		return who + verb + deed
	case access.Privilege(action).Grant() != 0:
		return who + verb + action + " " + where
	default:
		return who + verb + deed + ", on " + where
	}
}

// ShowWhoCan lists the members and keys that may do something.
func ShowWhoCan(r *Request) error {
	err := r.viewer.MayAskAboutOthers()
	if err != nil {
		return err
	}
	page := views.WhoCan{AccessQuestion: r.accessQuestion(), KeysRefusal: refusal(r.viewer.MaySeeKeys())}
	if r.asked("action") != "" {
		err = r.answerWhoCan(&page)
	}
	if failure := fault.As(err); failure != nil {
		page.Answered, page.Form.FieldErrors, err = false, []views.FieldError{{Field: "resource", Message: failure.Message}}, nil
	}
	if err != nil {
		return err
	}
	return r.page("Who can", page.View())
}

func (r *Request) answerWhoCan(page *views.WhoCan) error {
	permission, now := r.askedPermission(), r.ops.Clock.Now()
	why := func(subject string) string { return r.hub.Why(subject, permission.Action, r.asked("resource")) }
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
	var names []string
	for _, team := range r.viewer.Teams.Of(member.Teams) {
		if acl[access.TeamKey(team.ID)].Has(privilege) {
			names = append(names, "the team "+team.Name)
		}
	}
	if acl[access.MemberKey(member.ID)].Has(privilege) {
		names = append(names, "their own entry")
	}
	return strings.Join(names, " and ")
}

// ShowReach lists everything that a member or a key may do.
func ShowReach(r *Request) error {
	page := views.Reach{AccessQuestion: r.accessQuestion()}
	listing, reached, err := list(r, r.hub.Reach(), "", func(part models.Page) (models.List[decisions.Reached], error) {
		part.Roughly = true
		reach, err := r.ops.Decisions.ReachOf(r.ctx, r.caller, decisions.SubjectNamed(r.caller, r.asked("subject")), "", part)
		page.Role, page.Capabilities = reach.Role, reach.Capabilities
		return reach.Resources, err
	})
	if fault.Is(err, fault.NoMember) {
		page.Form.FieldErrors = []views.FieldError{{Field: "subject", Message: err.Error()}}
	} else if err != nil {
		return err
	}
	listing.Question = questionFields
	page.Listing = listing
	page.Rows = r.reachedRows(reached)
	return r.page("Reach", page.View())
}
