package portal

import (
	"cmp"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ShowSuspendMember lists the API keys that the suspension would flag, which are those that a removal would.
func ShowSuspendMember(r *Request) error {
	risk, err := r.ops.Members.KeysAtRisk(r.ctx, r.caller, r.memberRef(), nil)
	if err != nil {
		return err
	}
	suspend := func(caller hubs.Caller, revoke keys.Choice) error {
		return hubs.ErrorOf(r.ops.Members.Suspend(r.ctx, caller, r.memberRef(), revoke))
	}
	return r.memberStep(risk, suspend, views.MemberStep{
		Title:  r.tr("Suspend {member}?", risk.Member.Name),
		Text:   r.tr("{email} loses access to this hub at once. Their role, their teams and what is shared with them are kept until you restore them. A temporary role ends.", risk.Member.Email),
		Button: r.tr("Suspend member"), Path: r.hub.SuspendMember(r.id()), Back: r.hub.Members(),
	})
}

// SuspendMember revokes the keys that were checked.
func SuspendMember(r *Request) error {
	outcome, err := r.ops.Members.Suspend(r.ctx, r.caller, r.memberRef(), r.keyChoice())
	if err != nil {
		return r.again(err, ShowSuspendMember)
	}
	return r.doneWithNotice(r.returnTo(r.hub.Members()), r.say(i18n.Sentences(i18n.T("{member} is suspended.", outcome.Member.Name), keySentences(outcome.Counts))))
}

func (r *Request) mayRestore(member models.Member) error {
	return cmp.Or(r.viewer.MayRestore(r.viewer.Roles.Of(member.RoleID), r.viewer.Teams.Access(member.Teams), member.ID), r.viewer.MayRestoreListed(r.listing(member)))
}

// RestoreMember lets them back in, after the preview.
func RestoreMember(r *Request) error {
	var preview hubs.Preview
	member, err := r.ops.Members.Restore(r.ctx, r.callerFor(&preview), r.memberRef())
	if err != nil {
		return err
	}
	if len(preview.Entries) > 0 {
		return r.confirm(views.Confirmation{
			Title: r.tr("Restore {member}?", member.Name), Button: r.tr("Restore member"), Back: r.hub.Members(),
			Summary: views.Sentence(r.tr("{email} gets back their role, their teams and what is shared with them.", member.Email)),
		}, preview)
	}
	return r.done(r.returnTo(r.hub.Members()), "{member} is restored.", member.Name)
}
