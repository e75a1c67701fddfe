package portal

import (
	"cmp"
	"errors"
	"slices"

	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// firstFew is how much of a list a member's or a key's page has.
var firstFew = models.Page{Size: 8, Uncounted: true}

// ShowMember takes the id of the membership, or of the account, by which the audit log and invites know people.
func ShowMember(r *Request) error {
	member, err := r.ops.Members.Get(r.ctx, r.caller, r.memberRef())
	if fault.As(err) != nil {
		member, err = r.ops.Members.Get(r.ctx, r.caller, hubs.MemberRef{AccountID: r.id()})
	}
	if fault.Is(err, fault.NoMember) {
		return r.showFormerMember(err)
	}
	if err != nil {
		return err
	}
	page := views.MemberPage{MemberRow: r.memberRow(member), Hub: r.hub, RequiresTwoFactors: r.viewer.Hub.ForceTwoFactors}
	page.Givable, _ = r.givableRoles(r.viewer.MayGive)
	page.MaySetExternalID, page.MayAddToTeams = r.maySetExternalID(member) == nil, page.Refusal == "" && r.givesTeams()
	for _, team := range r.viewer.Teams.Of(member.Teams) {
		page.InTeams = append(page.InTeams, views.TeamOfMember{Team: team, MayRemove: r.mayTakeOut(team, member) == nil})
	}
	var abilitiesErr, keysErr, invitesErr, activityErr error
	whyNone := r.tr("They are suspended, and can do nothing until they are restored.")
	if member.Disabled {
		whyNone = r.tr("Whoever runs this site has disabled their account, so they can do nothing in any hub.")
	}
	page.Abilities, abilitiesErr = r.abilities(member.Email, whyNone)
	page.Keys, keysErr = r.keysSeenBy(member)
	page.Invites, invitesErr = r.invitesFrom(member)
	page.Activity, activityErr = r.activity(member.AccountID, member.ID)
	if err := errors.Join(abilitiesErr, keysErr, invitesErr, activityErr); err != nil {
		return err
	}
	return r.page(member.Name, page.View())
}

// showFormerMember has what the audit log still knows of someone whom it links to.
func (r *Request) showFormerMember(missing error) error {
	if r.viewer.MayReadAuditLog() != nil {
		return missing
	}
	accountID, memberID, err := r.formerIDs(r.id())
	if err != nil {
		return missingUnlessBroken(missing, err)
	}
	// Older entries have the membership that they had before they came back.
	if member, err := r.ops.Members.Get(r.ctx, r.caller, hubs.MemberRef{AccountID: accountID}); err == nil {
		return r.redirect(r.hub.Member(member.ID))
	}
	log, err := r.activity(accountID, memberID)
	isOfAPerson := func(entry models.AuditEntry) bool {
		return entry.Actor == models.Party{Type: models.ByAccount, ID: accountID} || entry.Target.Type == models.MemberTarget && entry.Target.ID == memberID
	}
	if err != nil || !slices.ContainsFunc(log.Entries, isOfAPerson) {
		return missingUnlessBroken(missing, err)
	}
	return r.page(r.tr("Former member"), log.FormerMember(accountID))
}

// missingUnlessBroken keeps a failure of the server, and otherwise says that there is no such member.
func missingUnlessBroken(missing, err error) error {
	if err != nil && fault.As(err) == nil {
		return err
	}
	return missing
}

// formerIDs finds the other of someone's two ids in the entry of their joining. The log has what they did under
// their account, and what was done to them under their membership. Without such an entry, both are the given one.
func (r *Request) formerIDs(id string) (accountID, memberID string, err error) {
	joined := []models.Event{models.MemberJoined}
	for _, filter := range []models.AuditFilter{{ActorID: id, Events: joined}, {TargetID: id, Events: joined}} {
		found, err := r.ops.AuditLog.List(r.ctx, r.caller.Unasked(), filter, firstFew)
		if err != nil {
			return "", "", err
		}
		for _, entry := range found.Items {
			if entry.Actor.Type == models.ByAccount && entry.ActorName == entry.Target.Name && entry.Refusal == "" {
				return entry.Actor.ID, entry.Target.ID, nil
			}
		}
	}
	return id, id, nil
}

// ShowKeyPage is the like for an API key.
func ShowKeyPage(r *Request) error {
	key, err := r.ops.Keys.Get(r.ctx, r.caller, r.id())
	if err != nil {
		return err
	}
	page := views.KeyPage{KeyRow: r.keyRow(key), Hub: r.hub}
	related, seenByErr := r.ops.Lookup.Related(r.ctx, r.caller.Unasked(), nil, []string{key.SeenByID})
	if len(related.People) > 0 {
		page.SeenBy = related.People[0]
	}
	made, madeErr := r.ops.Keys.MadeBy(r.ctx, r.caller, key.ID)
	shown := min(len(made), firstFew.Size)
	page.Made = findings(models.List[models.Key]{Items: made[:shown], More: len(made) > shown}, r.keyToRevoke)
	var abilitiesErr, activityErr error
	page.Abilities, abilitiesErr = r.abilities(keySubject(key), r.tr("key|It no longer works, and so can do nothing."))
	page.Activity, activityErr = r.activity(key.ID, key.ID)
	if err := errors.Join(seenByErr, madeErr, abilitiesErr, activityErr); err != nil {
		return err
	}
	return r.page(key.Name, page.View())
}

// abilities says whyNone of a subject that decisions don't know.
func (r *Request) abilities(subject, whyNone string) (views.Abilities, error) {
	reach, err := r.ops.Decisions.ReachOf(r.ctx, r.caller, decisions.SubjectNamed(r.caller, subject), "", firstFew)
	shown := views.Abilities{Hub: r.hub, Subject: subject, Capabilities: reach.Capabilities, MoreResources: reach.Resources.More}
	shown.Resources = r.reachedRows(reach.Resources.Items)
	switch {
	case fault.Is(err, fault.NoMember):
		shown.Missing, err = whyNone, nil
	case fault.Is(err, fault.Permissions):
		shown.Missing, err = r.tr("You can't see this. {reason}", err), nil
	}
	return shown, err
}

func (r *Request) keysSeenBy(member models.Member) (shown *views.Findings, err error) {
	if r.viewer.MaySeeKeys() == nil {
		var seen models.List[models.Key]
		seen, err = r.ops.Keys.List(r.ctx, r.caller.Unasked(), keys.Filter{States: []models.KeyState{models.KeyLive}, SeenBy: member.AccountID}, firstFew)
		shown = new(findings(seen, r.keyToRevoke))
	}
	return shown, err
}

func (r *Request) invitesFrom(member models.Member) (shown *views.Findings, err error) {
	if r.viewer.MaySeeAllInvites() == nil || r.viewer.SeesInvites && member.ID == r.viewer.Member.ID {
		var sent models.List[models.Invite]
		sent, err = r.ops.Invites.ListFrom(r.ctx, r.caller.Unasked(), member.AccountID, []models.InviteState{models.InvitePending, models.InviteVoid}, firstFew)
		shown = new(findings(sent, r.inviteToRevoke))
	}
	return shown, err
}

func (r *Request) inviteToRevoke(invite models.Invite) views.Finding {
	row := r.inviteRow(invite)
	finding := views.Finding{Name: invite.Email, Detail: r.roleName(row.RoleName), Event: views.EventExpires, At: &invite.ExpiresAt, Fix: r.tr("Revoke"), Path: r.hub.RevokeInvite(invite.ID), Warning: r.translated(invite.VoidReason)}
	if !row.MayRevoke {
		finding.Refusal = row.Refusal
	}
	return finding
}

// activity is the latest entries that someone made, or that are about them. It is nil for a viewer who may not read the log.
func (r *Request) activity(actorID, targetID string) (log *views.Audit, err error) {
	if r.viewer.MayReadAuditLog() == nil {
		by, byErr := r.ops.AuditLog.List(r.ctx, r.caller.Unasked(), models.AuditFilter{ActorID: actorID}, firstFew)
		about, aboutErr := r.ops.AuditLog.List(r.ctx, r.caller.Unasked(), models.AuditFilter{TargetID: targetID, Notable: true}, firstFew)
		entries := slices.Concat(by.Items, about.Items)
		slices.SortFunc(entries, func(a, b models.AuditEntry) int { return cmp.Compare(b.Seq, a.Seq) })
		entries = slices.CompactFunc(entries, func(a, b models.AuditEntry) bool { return a.Seq == b.Seq })
		log, err = r.namedLog(entries[:min(len(entries), firstFew.Size)]), errors.Join(byErr, aboutErr)
	}
	return log, err
}
