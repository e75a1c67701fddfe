package hubs

import (
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
)

// capabilityOf is what each kind of change takes, where that doesn't depend on its target.
var capabilityOf = map[models.Event]string{
	models.HubDeleted:  access.HubDelete,
	models.RoleCreated: access.RolesManage, models.RoleUpdated: access.RolesManage, models.RoleDeleted: access.RolesManage,
	models.MemberUpdated: access.MembersManage, models.MemberRemoved: access.MembersManage,
	models.MemberWasSuspended: access.MembersManage, models.MemberRestored: access.MembersManage,
	models.TeamCreated: access.MembersManage, models.TeamUpdated: access.MembersManage, models.TeamDeleted: access.MembersManage,
	models.TeamMemberAdded: access.MembersManage, models.TeamMemberRemoved: access.MembersManage,
	models.TemporaryRoleGranted: access.MembersManage, models.TemporaryRoleDeclined: access.MembersManage, models.TemporaryRoleEnded: access.MembersManage,
	models.InviteSent: access.InvitesSend, models.InviteResent: access.InvitesSend, models.InviteWithdrawn: access.InvitesManage,
	models.WebhookCreated: access.WebhooksManage, models.WebhookUpdated: access.WebhooksManage, models.WebhookRotated: access.WebhooksManage,
	models.WebhookDeleted: access.WebhooksManage, models.WebhookTested: access.WebhooksManage, models.WebhookRetried: access.WebhooksManage,
	models.KeyCreated: access.KeysManage, models.KeyUpdated: access.KeysManage, models.KeyRotated: access.KeysManage, models.KeyDeleted: access.KeysManage,
}

// Uses says that the operation, if it succeeds, uses the first of the capabilities that the role has.
func (sc *Scope) Uses(actor access.Actor, anyOf ...string) {
	if i := slices.IndexFunc(anyOf, actor.Allows); i >= 0 && !sc.Caller.unasked {
		sc.used = append(sc.used, [2]string{actor.Role.ID, anyOf[i]})
	}
}

// UsesToRead is Uses for an operation that only reads.
func (sc *Scope) UsesToRead(anyOf ...string) { sc.Uses(sc.Actor.InForce(), anyOf...) }

// UsesAction is Uses for view, modify or manage on a type of resource.
func (sc *Scope) UsesAction(actor access.Actor, name access.Privilege, resourceType string) {
	action, _ := sc.Catalog.Action(resourceType, string(name))
	sc.Uses(actor, action.Capability)
}

// noteUses follows an operation that succeeded. A member's every one is a visit.
func (sc *Scope) noteUses() {
	sc.Usage.Note(sc.Hub.ID, sc.Now, func(add func(holderID, capability string)) {
		add(sc.Member.ID, "")
		for _, use := range sc.used {
			add(use[0], use[1])
		}
	})
}
