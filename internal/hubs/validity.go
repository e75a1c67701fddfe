package hubs

import (
	"cmp"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/models"
)

// SetInviteState works out the invite's state.
func (sc *Scope) SetInviteState(invite *models.Invite) {
	invite.VoidReason = ""
	switch {
	case !invite.IsOpen():
		invite.State = invite.Outcome
	case !invite.ExpiresAt.After(sc.Now):
		invite.State = models.InviteExpired
	default:
		invite.State = models.InvitePending
		invite.VoidReason = sc.WhyVoid(invite.Handover())
		if invite.VoidReason != "" {
			invite.State = models.InviteVoid
		}
	}
}

// WhyVoid is empty while the sender could still send the invite.
func (sc *Scope) WhyVoid(invite models.Handover) string {
	senderRoleID := invite.GiverRoleID
	sender := sc.HolderOf(senderRoleID)
	sender.Membership = access.Membership{ID: invite.GiverMemberID, Teams: invite.GiverTeams}
	switch refusal := sender.MayInvite(sc.Roles.Of(invite.RoleID)); {
	case refusal == nil && sender.MayGiveTeams(sc.TeamsOf(invite.Teams)...) != nil:
		return inEnglish("Its sender may no longer add people to its teams.")
	case refusal == nil:
		return ""
	case senderRoleID == models.SuspendedGiver:
		return inEnglish("Its sender is suspended.")
	case senderRoleID == models.DisabledGiver:
		return inEnglish("Its sender's account is disabled.")
	case senderRoleID == "":
		return inEnglish("Its sender has gone.")
	case senderRoleID == models.ShutOut:
		return inEnglish("Its sender lacks the two factors that the hub requires.")
	case senderRoleID == models.EarlierHolder:
		return inEnglish("Its sender's account has been reset since, and may have been someone else's.")
	case fault.Is(refusal, fault.Permissions):
		return inEnglish("Its sender may no longer send invites.")
	default:
		return inEnglish("Its sender may no longer give this role.")
	}
}

// SetKeyState works out the key's state and flag.
func (sc *Scope) SetKeyState(key *models.Key) {
	working := key.WorkingSecrets(sc.Now)
	key.State, key.Overlapping, key.Flag = key.StateAt(sc.Now), len(working) > 1, ""
	for _, secret := range working {
		key.Flag = cmp.Or(key.Flag, sc.WhyFlagged(secret.SeenByRoleID, key.RoleID))
		for _, issuer := range key.IssuerKeysOf(secret.IssuerKeyIDs) {
			key.Flag = cmp.Or(key.Flag, sc.whyIssuerFlags(issuer, key.RoleID))
		}
	}
}

// whyIssuerFlags is empty while the key that issued a secret could still do so.
func (sc *Scope) whyIssuerFlags(issuer models.IssuerKey, roleID string) string {
	switch state := issuer.StateAt(sc.Now); {
	case state == models.KeyRevoked:
		return inEnglish("Its secret was issued by way of the key {key}, which is revoked.", issuer.Name)
	case state == models.KeyExpired:
		return inEnglish("Its secret was issued by way of the key {key}, which has expired.", issuer.Name)
	case sc.HolderOf(issuer.RoleID).MayIssueKey(sc.Roles.Of(roleID)) != nil:
		return inEnglish("Its secret was issued by way of the key {key}, which could no longer issue it.", issuer.Name)
	default:
		return ""
	}
}

// WhyFlagged is empty while the person who saw a secret could still issue the key.
func (sc *Scope) WhyFlagged(seenByRoleID, roleID string) string {
	switch {
	case sc.HolderOf(seenByRoleID).MayIssueKey(sc.Roles.Of(roleID)) == nil:
		return ""
	case seenByRoleID == "":
		return inEnglish("Someone who saw its secret has left the hub, or was a service token that has ended.")
	case seenByRoleID == models.SuspendedGiver:
		return inEnglish("Someone who saw its secret is suspended.")
	case seenByRoleID == models.DisabledGiver:
		return inEnglish("The account of someone who saw its secret is disabled.")
	case seenByRoleID == models.ShutOut:
		return inEnglish("Someone who saw its secret lacks the two factors that the hub requires.")
	case seenByRoleID == models.EarlierHolder:
		return inEnglish("The account that saw its secret has been reset since, and may have been someone else's.")
	default:
		return inEnglish("Someone who saw its secret could no longer issue it.")
	}
}

// IsPaused is WhyPaused outside an operation. It reads the roles afresh.
func (s *Core) IsPaused(db models.DB, hook models.Webhook) (bool, error) {
	if hook.HubID == models.ZeroID {
		return false, nil
	}
	roles, err := db.RolesByID(hook.HubID, hook.SetterRoleID, hook.SeenByRoleID)
	return err == nil && (&Scope{Core: s, Roles: roles}).WhyPaused(hook) != "", err
}

// WhyPaused is empty while whoever set a hub's webhook's URL could still do so. For a key, so must whoever saw its secret.
func (sc *Scope) WhyPaused(hook models.Webhook) string {
	if hook.HubID == models.ZeroID {
		return ""
	}
	if err := (access.Policy{Catalog: sc.Catalog, Plan: sc.Catalog.PlanInForce(hook.HubPlan)}).NeedsFeature(access.Webhooks); err != nil {
		return err.Error()
	}
	setter, seenBy := sc.HolderOf(hook.SetterRoleID), sc.HolderOf(hook.SeenByRoleID)
	setter.IsKey = hook.Setter.Type == models.ByKey
	seenBy.IsKey = setter.IsKey
	switch {
	case setter.IsKey && hook.SetterRoleID == "":
		return inEnglish("The API key that set its URL is revoked or has expired, or a key that issued it is.")
	case setter.IsKey && hook.SeenByID == "":
		return inEnglish("The API key that set its URL has been rotated since, without an overlap.")
	case setter.IsKey && setter.MaySetWebhooks() != nil:
		return inEnglish("The API key that set its URL could no longer do so.")
	case seenBy.MaySetWebhooks() == nil:
		return ""
	case setter.IsKey:
		return inEnglish("Whoever saw the secret of the API key that set its URL could no longer set it.")
	case hook.SeenByRoleID == "":
		return inEnglish("Whoever set its URL has left the hub, or was a service token that has ended.")
	case hook.SeenByRoleID == models.SuspendedGiver:
		return inEnglish("Whoever set its URL is suspended.")
	case hook.SeenByRoleID == models.DisabledGiver:
		return inEnglish("The account of whoever set its URL is disabled.")
	case hook.SeenByRoleID == models.ShutOut:
		return inEnglish("Whoever set its URL lacks the two factors that the hub requires.")
	default:
		return inEnglish("Whoever set its URL could no longer do so.")
	}
}
