package operations_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/portallinks"
	"github.com/hubkeep/hubkeep/internal/hubs/provisioning"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestASuspendedMemberIsAStrangerOnEveryServerAndKeepsEverything(t *testing.T) {
	w, hub := kit.WithHub(t)
	other, ctx, owner := kit.New(t, kit.Beside(w)), t.Context(), hub.Owner.Caller
	ada := hub.NewMember(hub.Role("admin"))
	team := hub.NewTeam(0, ada)
	hub.NewResource("stack/vault", "", access.ACL{access.TeamKey(team.ID): access.View.Grant(), access.MemberKey(ada.ID): access.Modify.Grant()})
	question := decisions.Question{Subject: decisions.Subject{Type: decisions.UserSubject, ID: ada.Email}, Permission: decisions.PermissionOn("view", "stack/vault")}
	there := func() decisions.Decision {
		return kit.Must(other.Decisions.Evaluate(owner, []decisions.Question{question}, nil))[0]
	}

	for range 20 {
		require.True(t, there().Allowed)
		hub.Suspend(ada)
		require.Equal(t, decisions.DeniedSubject, there().Denial)
		kit.Refused(t, kit.Err(other.Lookup.Viewer(ctx, ada.Caller)), fault.NotFound)
		kit.Must(w.Members.Restore(ctx, owner, ada.Ref()))
	}
	require.True(t, hub.Decide(ada.Caller, "modify", "stack/vault").Allowed)

	hub.Suspend(ada)
	version := hub.Version()
	hub.Suspend(ada)
	require.Equal(t, version, hub.Version(), "suspending is safe to repeat")
	require.Equal(t, []string{hub.Owner.AccountID}, kit.Must(w.Decisions.SearchSubjects(ctx, owner, decisions.UserSubject, question.Permission, models.Cursor{Limit: 10})).IDs)
	require.Empty(t, kit.Must(w.Decisions.SearchResources(ctx, owner, question.Subject, "view", "stack", models.Cursor{Limit: 10})).IDs)
	require.Empty(t, kit.Must(w.Settings.HubsOf(ctx, ada.AccountID)))
	require.Equal(t, "Restore them.", kit.Must(w.Decisions.Explain(ctx, owner, question)).Remedies[0].Change())
	require.Equal(t, 2, kit.Must(w.Members.List(ctx, owner, members.Filter{}, models.Page{})).Total)
	require.Equal(t, ada.ID, kit.Must(w.Members.List(ctx, owner, members.Filter{State: models.MemberSuspended}, models.Page{})).Items[0].ID)
	require.Equal(t, 1, kit.Must(w.Reviews.Get(ctx, owner, 30)).SuspendedMembers.Total)
}

func TestSuspensionEndsWhatTheMemberHadUnderWay(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, owner, low := t.Context(), hub.Owner.Caller, hub.NewRole(0)
	ada := hub.NewMember(hub.NewRole(5, "all"))
	invite, key, lent := kit.Must(w.Invites.Send(ctx, ada.Caller, kit.NewEmail(), low.ID)), hub.NewKeyBy(ada.Caller, low), hub.GrantTemporary(ada, hub.Role("admin"))

	var preview hubs.Preview
	kit.Must(w.Members.Suspend(ctx, owner.DryRun(&preview, hubs.AuditNothing), ada.Ref(), keys.Choice{}))
	require.Equal(t, []int{1, 1}, []int{preview.VoidInvites.Count, preview.FlaggedKeys.Count})

	require.Len(t, kit.Must(w.Members.Suspend(ctx, owner, ada.Ref(), keys.Choice{})).FlaggedIDs, 1)
	require.Equal(t, "Its sender is suspended.", kit.Must(w.Invites.Get(ctx, owner, invite.ID)).VoidReason)
	flagged := kit.Must(w.Keys.List(ctx, owner, keys.Filter{States: models.KeyStates, OnlyFlagged: true}, models.Page{})).Items
	require.Equal(t, "Someone who saw its secret is suspended.", flagged[0].Flag)
	require.Equal(t, models.TemporaryEnded, kit.Must(w.Temporary.Get(ctx, owner, lent.ID)).State)

	kit.Must(w.Members.Suspend(ctx, owner, ada.Ref(), keys.Choice{All: true}))
	kit.Refused(t, w.TrySecret(key.Secret), fault.AuthInvalid)
	require.Nil(t, kit.Must(w.Members.Restore(ctx, owner, ada.Ref())).TemporaryRoleID)
}

func TestThereIsNoWayRoundASuspension(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, owner, admin := t.Context(), hub.Owner.Caller, hub.Role("admin")
	ada, bo := hub.NewMember(hub.NewRole(1)), hub.NewMember(hub.NewRole(1))
	hub.SetExternalID(ada, "u1")
	hub.Suspend(ada)
	hub.Suspend(bo)
	token := w.NewTokenCaller("provision", "act-as").InHub(hub.ID)

	kit.Refused(t, kit.Err(w.Invites.Send(ctx, owner, ada.Email, admin.ID)), fault.Duplicate, "suspended")
	kit.Refused(t, kit.Err(w.Temporary.Grant(ctx, owner, ada.Ref(), temporary.Grant{RoleID: admin.ID, Reason: "A test", Seconds: 60})), fault.Suspended)
	kit.Refused(t, kit.Err(w.Settings.TransferOwnership(ctx, owner, settings.Transfer{Email: ada.Email, KeepRoleID: admin.ID}, kit.Password)), fault.Suspended)
	kit.Refused(t, kit.Err(w.Operator.ForceTransfer(ctx, hub.ID, ada.Email, "admin")), fault.Suspended)
	kit.Refused(t, kit.Err(w.PortalLinks.Create(ctx, token, portallinks.Request{Member: "u1"})), fault.Suspended)
	kit.Refused(t, kit.Err(w.ActAs(ctx, token, "u1")), fault.NotAllowed, "suspended")
	require.True(t, kit.Must(w.Provisioning.PutMember(ctx, token, provisioning.Person{Email: ada.Email, Name: ada.Name, ExternalID: "u1"}, hubs.RoleRef{ID: admin.ID})).IsSuspended())
	require.Error(t, w.Exec("UPDATE members SET suspended_at = now() WHERE root"))

	// Once gone, the product would add Ada again.
	kit.Refused(t, kit.Err(w.Members.Remove(ctx, ada.Caller, ada.Ref(), keys.Choice{})), fault.NotFound)
	kit.Refused(t, w.Members.LeaveWithoutTwoFactors(ctx, accounts.SignIn{Account: ada.Account}, hub.ID, kit.Loopback), fault.NotFound)
	deleteAccount := func(person kit.Person) error {
		return w.People.DeleteAccount(ctx, accounts.SignIn{Account: person.Account, Session: models.Session{ConfirmedAt: w.Clock.Now()}}, person.Email, kit.Loopback)
	}
	kit.Refused(t, deleteAccount(ada), fault.Suspended, "Acme")
	require.NoError(t, deleteAccount(bo))

	cy := hub.NewMember(hub.NewRole(1))
	hub.Suspend(cy)
	kit.Must(w.Settings.Update(ctx, token, settings.Edit{ExternalID: new("org-1")}))
	kit.Refused(t, deleteAccount(cy), fault.Suspended, "Acme")
}

func TestUnderStrictDelegationRestoringTakesCoverOfOwnEntries(t *testing.T) {
	w, hub := kit.WithHub(t)
	lead, ada := hub.NewMember(hub.NewRole(5, "all")), hub.NewMember(hub.NewRole(1))
	hub.NewResource("stack/vault", "", access.ACL{access.MemberKey(ada.ID): access.View.Grant()})
	hub.Suspend(ada)
	hub.MakeStrict()
	kit.Refused(t, kit.Err(w.Members.Restore(t.Context(), lead.Caller, ada.Ref())), fault.NotAllowed, "strict delegation")
	hub.SetACL("stack/vault", access.ACL{access.MemberKey(ada.ID): access.View.Grant(), lead.RoleID: access.View.Grant()})
	require.NoError(t, kit.Err(w.Members.Restore(t.Context(), lead.Caller, ada.Ref())))
}
