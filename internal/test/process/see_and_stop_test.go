package process

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestTheOperatorListsShowsAndDeletesHubs(t *testing.T) {
	w, hub := kit.WithHub(t)
	hub.NewMember(hub.Role("analyst"))
	key, operator := hub.NewKey(hub.Role("analyst")), w.Admin()
	other := kit.Must(w.Settings.Create(t.Context(), w.NewAccount(), "Zoë's", kit.Loopback))
	list := func(args ...string) kit.Answer {
		return operator.Run(append([]string{"admin", "hubs", "list", "--json"}, args...)...).Exits(0).JSON()
	}
	require.Equal(t, []string{hub.ID, other.ID}, list().List("#.id"))
	require.Equal(t, []string{other.ID}, list("--search", "zoe").List("#.id"))
	require.Equal(t, "[]", list("--search", "%").Raw[:2])
	operator.Run("admin", "hubs", "list").Exits(0, hub.Owner.Email, "Zoë's")
	require.Equal(t, []string{hub.Owner.Email, "2", "1"}, operator.Run("admin", "hubs", "show", "acme", "--json").Exits(0).JSON().List("[owner,members,api_keys]"))
	operator.Run("admin", "hubs", "show", "--hub", hub.ID).Exits(0, "Working API keys")
	operator.Run("admin", "hubs", "show", "nowhere").Exits(1, "no hub")
	operator.Run("admin", "hubs", "show").Exits(2, "give the hub")

	operator.Run("admin", "hubs", "delete", hub.ID).Exits(2, "Members: 2", "--yes")
	require.NoError(t, w.TrySecret(key.Secret))
	operator.Run("admin", "hubs", "delete", hub.ID, "--yes").Exits(0, "deleted")
	require.Error(t, w.TrySecret(key.Secret))
	require.Equal(t, "The operator", hub.Entries()[0].ActorName)
	require.Equal(t, []string{other.ID}, list().List("#.id"))
	require.Equal(t, []string{hub.ID}, list("--deleted").List("#.id"))
}

func TestTheOperatorListsShowsAndDisablesAccounts(t *testing.T) {
	w, hub := kit.WithHub(t)
	ada, operator := hub.NewMember(hub.Role("admin")), w.Admin()
	browser := w.SignedIn(ada.Account)
	listed := operator.Run("admin", "accounts", "list", "--json").Exits(0)
	require.ElementsMatch(t, []string{hub.Owner.Email, ada.Email}, listed.JSON().List("#.email"))
	shown := operator.Run("admin", "accounts", "show", "--email", ada.Email, "--json").Exits(0)
	require.Equal(t, []string{"Admin", "1"}, shown.JSON().List("[memberships.0.role,sign_ins.#]"))
	require.NotContains(t, listed.Out+shown.Out, "argon2")
	operator.Run("admin", "accounts", "show", "nobody@example.com").Exits(1, "no account")

	operator.Run("admin", "accounts", "disable", "--email", ada.Email).Exits(0, "is disabled")
	operator.Run("admin", "accounts", "disable", ada.Email).Exits(0, "disabled already")
	require.Equal(t, "/login", browser.Get(hub.Path()).URL.Path)
	require.Equal(t, []string{ada.Email}, operator.Run("admin", "accounts", "list", "--disabled", "--json").Exits(0).JSON().List("#.email"))
	operator.Run("admin", "accounts", "show", ada.Email).Exits(0, "disabled since", "a password", "as Admin")
	operator.Run("admin", "accounts", "enable", ada.Email).Exits(0, "is enabled")
	w.SignedIn(ada.Account).Get(hub.Path()).Is(http.StatusOK)
	require.Regexp(t, `(?s)account.disable.*account.enable`, operator.Run("admin", "installation-log").Exits(0).Out)

	operator.Run("admin", "accounts", "erase", hub.Owner.Email, "--yes").Exits(1, "owns Acme")
	operator.Run("admin", "accounts", "erase", ada.Email).Exits(2, "--yes")
	operator.Run("admin", "accounts", "erase", ada.Email, "--dry-run").Exits(0, ada.Name, "nothing was changed")
	require.Equal(t, ada.Email, operator.Run("admin", "accounts", "export", ada.Email).Exits(0).JSON().At("account.email"))
	operator.Run("admin", "accounts", "erase", "--email", ada.Email, "--yes").Exits(0, "Redacting: ", "Erased.")
	operator.Run("admin", "accounts", "erase", "--email", ada.Email, "--yes").Exits(1, "Nothing is stored")
	kit.Must(w.Store.DB(t.Context()).FinishSetup(w.Clock.Now()))
	operator.Run("admin", "verify-audit").Exits(0, "ok; 5 redacted")
}

func TestARetentionThatWasMeantOtherwiseIsRefused(t *testing.T) {
	t.Parallel()
	shell := kit.NewShell(t)
	for value, words := range map[string]string{"6m": "months in days", "90": "not a span", "-5d": "not a span", "1y": "not a span"} {
		shell.Run("serve", "--audit-retention="+value).Exits(2, "--audit-retention", words)
	}
	shell.Run("admin", "trim-audit").Exits(2, "--audit-retention", "required")
}
