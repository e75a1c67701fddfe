package web_test

import (
	"net/http"
	"path"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestADisabledPersonIsShutOutOfEveryHubAndComesBackWhole(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t, kit.AllowLoopback)
	ctx, own, other := t.Context(), w.NewHub(), w.NewHub()
	ada := other.Add(own.Owner.Account, other.NewRole(8, "all"))
	key, invite := other.NewKeyBy(ada.Caller, other.Role("analyst")), kit.Must(w.Invites.Send(ctx, ada.Caller, kit.NewEmail(), other.Role("analyst").ID))
	hook := kit.Must(w.Webhooks.Create(ctx, ada.Caller, webhooks.Edit{URL: &kit.NewReceiver(t).URL}))
	reset := kit.Must(w.Operator.ResetPassword(ctx, ada.Email, nil))
	browser, second := w.SignedIn(ada.Account), kit.New(t, kit.Beside(w))
	product := second.API(w.NewToken("decide"))
	isAllowed := func(hub *kit.Hub) bool {
		question := `{"subject": {"type": "user", "id": "` + ada.Email + `"}, "action": {"name": "dns-view"}, "resource": {"type": "hub", "id": "` + hub.ID + `"}}`
		return product.With("X-Hub-Id", hub.ID).Call("POST /access/v1/evaluation", question).Is(http.StatusOK).Get("decision").Bool()
	}
	require.True(t, isAllowed(own) && isAllowed(other))

	require.True(t, kit.Must(w.Operator.SetDisabled(ctx, ada.Email, true)))
	require.False(t, isAllowed(own), "even an Owner")
	require.False(t, isAllowed(other))
	require.Equal(t, "/login", browser.Get("/account").URL.Path)
	kit.Refused(t, kit.Err(w.Lookup.Viewer(ctx, hubs.SignedIn(own.ID, ada.Account, kit.Loopback))), fault.NotFound)
	w.Visitor().Post("/login", kit.Form{"email": {ada.Email}, "password": {kit.Password}}).Is(http.StatusForbidden, "disabled")
	w.Visitor().Post("/login", kit.Form{"email": {ada.Email}, "password": {"not their password"}}).Is(http.StatusUnauthorized, "don't match")
	kit.Refused(t, kit.Err(w.Accounts.Passwords().Reset(ctx, path.Base(reset), "another long password")), fault.NotFound)
	require.NoError(t, w.Accounts.Passwords().RequestReset(ctx, ada.Email, kit.Loopback))
	w.SendMail()
	require.Empty(t, mailbox.Letters(ada.Email))
	require.Contains(t, kit.Must(w.Keys.Get(ctx, other.Owner.Caller, key.ID)).Flag, "disabled")
	require.Equal(t, models.InviteVoid, other.InviteState(invite))
	require.Equal(t, models.WebhookPaused, kit.Must(w.Webhooks.Get(ctx, other.Owner.Caller, hook.ID)).State)
	kit.Refused(t, kit.Err(w.Operator.ForceTransfer(ctx, other.ID, ada.Email, "")), fault.Disabled)
	admin := w.SignedIn(other.Owner.Account)
	admin.Get(other.Path("members")).Is(http.StatusOK, "Account disabled")
	admin.Get(other.Path("members", ada.ID)).Is(http.StatusOK, "Account disabled", "can do nothing")
	require.Equal(t, "true", w.API(other.NewKey(other.Role("admin")).Secret).Call("GET"+membersPath+"/"+ada.ID).At("data.disabled"))

	require.True(t, kit.Must(w.Operator.SetDisabled(ctx, ada.Email, false)))
	require.True(t, isAllowed(own) && isAllowed(other))
	require.Equal(t, "/login", browser.Get("/account").URL.Path, "old sign-ins stay ended")
	require.Empty(t, kit.Must(w.Keys.Get(ctx, other.Owner.Caller, key.ID)).Flag)
	require.Equal(t, models.InvitePending, other.InviteState(invite))
}

func TestAProductCannotLetADisabledPersonBackIn(t *testing.T) {
	w, acme := withCustomer(t)
	member := acme.add("u1", "admin")
	email, account := member.At("data.email"), "/v1/accounts/"+member.At("data.account_id")
	browser, unused := acme.open("u1"), acme.link("u1")
	kit.Must(w.Operator.SetDisabled(t.Context(), email, true))

	require.NotEqual(t, http.StatusOK, browser.Get(acme.page("")).Status)
	require.NotContains(t, leadsTo(w.Visitor().Staying().Get(unused)), acme.id)
	acme.as("u1").Call("GET /v1/whoami").Fails("403.not-allowed", "disabled")
	acme.Call("POST"+portalLinksPath, `{"member": "u1"}`).Fails("409.disabled")
	acme.put("u1", email).Fails("409.disabled")
	acme.put("u1", kit.NewEmail()).Fails("409.disabled")
	acme.Call("DELETE " + account).Fails("409.disabled")
	acme.Call("POST " + account + "/erase").Fails("409.disabled")
	acme.Call("POST /v1/hubs", signUpJSON("org-2", email)).Fails("409.disabled")
	newCustomer(w, "org-3").put("u1", email, `"role": "analyst"`).Fails("409.disabled")
}
