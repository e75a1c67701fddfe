package access

import (
	"cmp"
	"slices"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Each rule lists its conditions in cmp.Or, which returns the first refusal. The
// capability comes first, so a refusal tells nothing about a target that is out of sight.

// MaySeeRoles covers the roles page, and other roles' capabilities and counts of holders.
func (a Actor) MaySeeRoles() error { return a.NeedsToSee(RolesView, RolesManage) }

// MaySeeRole covers everything about one role. Its name and rank are open to every actor.
func (a Actor) MaySeeRole(role Role) error {
	if role.ID == a.Role.ID || role.ID == a.InForce().Role.ID {
		return nil
	}
	return a.MaySeeRoles()
}

// MayCreateRoles reports whether there is any role that the actor may create.
func (a Actor) MayCreateRoles() error { return a.MayCreateRole(Role{}) }

// MayCreateRole judges a new role.
func (a Actor) MayCreateRole(role Role) error {
	return cmp.Or(a.Needs(RolesManage), a.mayGiveRank(role.Rank), a.NeedsFeature(CustomRoles), a.mayAdd(Capabilities{}, role.Capabilities))
}

// MayDeleteRole judges deleting a role, its holders aside.
func (a Actor) MayDeleteRole(role Role) error {
	if slices.Contains(a.Catalog.RequiredRoles, role.Identifier) {
		return cmp.Or(a.MayManageRole(role), notAllowed("The application relies on the role {role}, so it can be edited but not deleted.", role.Name))
	}
	return a.MayManageRole(role)
}

func (a Actor) mayChangeIdentifier(before, after Role) error {
	if before.Identifier != after.Identifier && slices.Contains(a.Catalog.RequiredRoles, before.Identifier) {
		return fault.New(fault.NotAllowed, "The application relies on the role {role}, so its identifier stays {identifier}.", before.Name, before.Identifier).At("identifier")
	}
	return nil
}

// MayManageRole is the least that editing or deleting a role takes.
func (a Actor) MayManageRole(role Role) error {
	if role.IsOwner() {
		return cmp.Or(a.Needs(RolesManage), notAllowed("The Owner role can't be edited or deleted."))
	}
	return cmp.Or(a.Needs(RolesManage), a.needsBelow(role, ""))
}

// MayEditRole judges an edit. Capabilities that the actor lacks may stay or go, but not be added.
func (a Actor) MayEditRole(before, after Role) error {
	return cmp.Or(a.MayManageRole(before), a.mayGiveRank(after.Rank), a.mayAdd(before.Capabilities, after.Capabilities), a.mayChangeIdentifier(before, after), a.mayCustomise(before, after))
}

func (a Actor) mayGiveRank(rank int) error {
	if a.Outranks(rank) {
		return nil
	}
	return fault.New(fault.NotAllowed, "Rank {rank} is not below your rank {your_rank}.", rank, a.Role.Rank).At("rank")
}

func (a Actor) mayAdd(before, after Capabilities) error {
	if after.All && !before.All && !a.Role.Capabilities.All {
		return fault.New(fault.NotAllowed, "Only a role with all capabilities can give all capabilities, and your role {role} has a list.", a.Role.Name).At("capabilities")
	}
	if id, found := a.firstNotHeld(after, before); found {
		err := fault.New(fault.NotAllowed, "You can't add the capability {capability}, because your role {role} lacks it.", id, a.Role.Name).At("capabilities")
		err.Capability = id
		return err
	}
	return nil
}

// MayGive judges giving a role to a person. Rank alone decides, unless delegation is strict.
func (a Actor) MayGive(role Role) error {
	if err := a.needsBelow(role, "role_id"); err != nil || !a.StrictDelegation {
		return err
	}
	return becauseStrict(a.Covers(role))
}

func becauseStrict(cover error) error {
	if refusal := fault.As(cover); refusal != nil {
		refusal.Explain(i18n.T("This hub has strict delegation."))
		return refusal
	}
	return nil
}

// MaySeeMembers covers the list of members.
func (a Actor) MaySeeMembers() error { return a.NeedsToSee(MembersView, MembersManage) }

// MayManageMember judges removing someone else, and is the least that changing their role takes.
func (a Actor) MayManageMember(held Role) error {
	return cmp.Or(a.Needs(MembersManage), a.needsBelow(held, ""))
}

// MayChangeMemberRole judges moving a member between roles.
func (a Actor) MayChangeMemberRole(from, to Role) error {
	return cmp.Or(a.MayManageMember(from), a.MayGive(to))
}

// MaySetExternalID needs cover, because whoever the id names gets the member's access in other software.
func (a Actor) MaySetExternalID(held Role) error {
	if a.Role.IsOwner() && held.IsOwner() {
		return a.MayChangeAnything()
	}
	return cmp.Or(a.MayManageMember(held), a.Covers(held))
}

// MaySuspend judges shutting a member out for the time being. Nobody is below themselves, and the Owner is below nobody.
func (a Actor) MaySuspend(held Role) error { return a.MayManageMember(held) }

// MayRestore judges letting a suspended member back in, as giving them their role and teams anew.
// Their own entries come back too, so strict delegation asks for cover of those.
func (a Actor) MayRestore(held Role, teams []Team, memberID string) error {
	if err := cmp.Or(a.MayChangeMemberRole(held, held), a.mayGiveBackTeams(teams)); err != nil || !a.StrictDelegation {
		return err
	}
	return becauseStrict(a.CoversMembership(nil, memberID))
}

// MayAskForRoles reports whether the actor is someone who can have a temporary role.
func (a Actor) MayAskForRoles() error {
	switch {
	case a.IsSupport || !a.Has(TemporaryRoles):
		return cmp.Or(a.MayChangeAnything(), a.NeedsFeature(TemporaryRoles))
	case a.IsKey:
		return notAllowed("Only a member can ask for a temporary role.")
	case a.Role.IsOwner():
		return notAllowed("The Owner already has every capability, and takes no temporary role.")
	}
	return nil
}

// MayAskFor judges a request for a temporary role. Asking gives nothing, so rank sets no limit.
func (a Actor) MayAskFor(role Role) error {
	if role.IsOwner() {
		return fault.New(fault.NotAllowed, "The Owner's role is never temporary.").At("role_id")
	}
	return a.MayAskForRoles()
}

// MayLeave lets every member go but the Owner.
func (a Actor) MayLeave() error {
	if a.Role.IsOwner() {
		return cmp.Or(a.MayChangeAnything(), notAllowed("The Owner can't leave. Transfer ownership first, or delete the hub."))
	}
	return nil
}

// MayInvite judges sending an invite, and judges it again when it is accepted.
func (a Actor) MayInvite(role Role) error {
	return cmp.Or(a.Needs(InvitesSend), a.MayGive(role))
}

// MaySeeAllInvites covers other people's invites. A sender always sees their own.
func (a Actor) MaySeeAllInvites() error { return a.NeedsToSee(InvitesManage) }

// MayRevokeInvite judges revoking an invite; own says that the actor is its sender.
func (a Actor) MayRevokeInvite(role Role, own bool) error {
	if own {
		return nil
	}
	return cmp.Or(a.Needs(InvitesManage), a.needsBelow(role, ""))
}

// MayResendInvite judges renewing an invite, which makes the actor its sender.
func (a Actor) MayResendInvite(role Role, own bool) error {
	return cmp.Or(a.Needs(InvitesSend), a.MayRevokeInvite(role, own), a.MayGive(role))
}

// MaySeeKeys covers the list of API keys, never their secrets.
func (a Actor) MaySeeKeys() error { return a.NeedsToSee(KeysManage) }

// MayManageKey judges renaming or revoking a key.
func (a Actor) MayManageKey(held Role) error {
	return cmp.Or(a.Needs(KeysManage), a.needsBelow(held, ""))
}

// MayIssueKey judges creating or rotating a key. It always needs cover: whoever makes a key holds its secret.
func (a Actor) MayIssueKey(role Role) error {
	return cmp.Or(a.Needs(KeysManage), a.needsBelow(role, "role_id"), a.Covers(role))
}

// MayChangeKey judges a change to a key's role, IP addresses or expiry.
func (a Actor) MayChangeKey(from, to Role) error {
	return cmp.Or(a.MayManageKey(from), a.MayIssueKey(to))
}

// MayRenameHub judges a new name for the hub.
func (a Actor) MayRenameHub() error { return a.Needs(HubUpdate) }

// MayDeleteHub judges deleting the hub.
func (a Actor) MayDeleteHub() error { return a.Needs(HubDelete) }

// MaySetStrictDelegation is for the Owner alone.
func (a Actor) MaySetStrictDelegation() error {
	return a.needsOwner("Only the Owner can change strict delegation.")
}

// MaySetSupportVisits is for the Owner alone.
func (a Actor) MaySetSupportVisits() error {
	return a.needsOwner("Only the Owner can turn support visits on or off.")
}

// MayUseRolesFile is the least that exporting or applying a file of roles takes.
func (a Actor) MayUseRolesFile() error {
	return cmp.Or(a.MayChangeAnything(), a.MaySeeRoles(), a.NeedsFeature(RolesAsCode))
}

// MayRequireTwoFactors judges turning the requirement on or off. Needing them oneself, nobody can lock themselves out.
func (a Actor) MayRequireTwoFactors() error {
	if err := a.Needs(SecurityManage); err != nil || a.HasTwoFactors {
		return err
	}
	if a.ThroughProduct {
		return notAllowed("Only a member who has two factors can change this. Turn them on in the application that you came from, which must then report that you have them.")
	}
	return notAllowed("Only a member who has two factors can change this. Turn them on for your own account first.")
}

// MayTransferOwnership is for the Owner alone.
func (a Actor) MayTransferOwnership() error {
	return a.needsOwner("Only the Owner can transfer ownership.")
}

// MayReadAuditLog covers every entry of the hub.
func (a Actor) MayReadAuditLog() error {
	return cmp.Or(a.NeedsToSee(AuditLogView), a.NeedsFeature(AuditLog))
}

// MayReview is open to whoever may see any of the things that a review is about.
func (a Actor) MayReview() error {
	return cmp.Or(a.NeedsToSee(RolesView, RolesManage, MembersView, MembersManage, KeysManage), a.NeedsFeature(Reviews))
}

// MaySeeUsage covers the hub's counts.
func (a Actor) MaySeeUsage() error { return a.NeedsToSee(UsageView) }

func (a Actor) needsOwner(refusal i18n.Message, values ...any) error {
	if a.Role.IsOwner() {
		return a.MayChangeAnything()
	}
	return notAllowed(refusal, values...)
}

func notAllowed(message i18n.Message, values ...any) error {
	return fault.New(fault.NotAllowed, message, values...)
}
