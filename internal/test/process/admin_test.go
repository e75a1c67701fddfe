package process

import (
	"net/http"
	"path"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

func TestBootstrap(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hubID, key := bootstrap(w.Admin())
	me := w.API(key).Call("GET /v1/whoami").Is(http.StatusOK)
	require.Equal(t, []string{hubID, "automation", "9", "true", "platform", "false"},
		me.List("data.[hub.id,role.identifier,role.rank,role.capabilities.all,api_key.creator.type,api_key.flagged]"))
	w.Visitor().Get("/setup").Is(http.StatusNotFound)

	again := []string{"admin", "bootstrap", "--email", "Olive@Example.com", "--name", "Someone Else", "--hub", "Second", "--password-stdin"}
	require.Empty(t, w.Admin().Typing("another password").Run(again...).Exits(0).JSON().At("api_key"))
	w.Visitor().SignIn("olive@example.com").Get("/hubs").Is(http.StatusOK, "Acme", "Second", "Olive Owner")

	again[3] = "new@example.com"
	w.Admin().Typing("short").Run(again...).Exits(1, "password", "10 to 256")
}

// squatter has made an account on an address from a link that was passed on by hand.
func squatter(t *testing.T, w *kit.World) (models.Account, *kit.Visitor) {
	hub := w.NewHub()
	account, _, err := w.Invites.AcceptWithNewAccount(t.Context(), path.Base(hub.NewInvite(hub.Role("analyst")).Link), "Squatter", kit.Password, kit.Loopback)
	require.NoError(t, err)
	return account, w.SignedIn(account).Staying()
}

func TestAnUnprovenAccountGetsNoHubAndLosesItsWaysInOnReset(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	account, signedIn := squatter(t, w)
	w.Admin().Run("admin", "bootstrap", "--email", account.Email, "--name", "N", "--hub", "Theirs").Exits(1, "passed on by hand")

	link := strings.TrimSpace(w.Admin().Run("admin", "reset-password", "--email", account.Email).Exits(0).Out)
	signedIn.Get("/account").Is(http.StatusSeeOther)
	w.Visitor().Post("/login", kit.Form{"email": {account.Email}, "password": {kit.Password}}).Is(http.StatusUnauthorized)
	w.Visitor().Get(link).Submit("form", kit.Form{"password": {"the rightful owner's"}}).Is(http.StatusOK, "Your role")
}

func TestResetPasswordIsAudited(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	signedIn := w.SignedIn(hub.Owner.Account).Staying()
	w.Admin().Run("admin", "reset-password", "--email", "nobody@example.com").Exits(1, "no account")
	w.Admin().Typing("a new password\r\n").Run("admin", "reset-password", "--email", hub.Owner.Email, "--password-stdin").Exits(0)

	signedIn.Get("/account").Is(http.StatusSeeOther)
	w.Visitor().Post("/login", kit.Form{"email": {hub.Owner.Email}, "password": {"a new password"}}).Is(http.StatusOK)
	require.Equal(t, models.MemberReset, hub.Entries()[0].Event)
	require.Equal(t, models.Operator, hub.Entries()[0].Actor)
}

func TestTransferOwner(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub, namesake := w.NewHub(), w.NewHub()
	heir := hub.NewMember(hub.Role("analyst"))
	transfer := func(name, email string) kit.Result {
		return w.Admin().Run("admin", "transfer-owner", "--hub", name, "--email", email, "--keep-role", "admin")
	}
	transfer("Acme", heir.Email).Exits(1, "2 hubs")
	transfer(hub.ID, namesake.Owner.Email).Exits(1, "not a member")
	transfer(hub.ID, heir.Email).Exits(0)
	require.True(t, kit.Must(w.Lookup.Viewer(t.Context(), heir.Caller)).Role.IsOwner())
	require.Equal(t, "admin", kit.Must(w.Lookup.Viewer(t.Context(), hub.Owner.Caller)).Role.Identifier)
}
