package browser

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestConfirmingThroughAProviderThatDoesNotAsk(t *testing.T) {
	t.Parallel()
	provider := kit.NewProvider(t)
	w, mailbox := kit.WithMail(t, provider.Use)
	account := w.NewAccount()
	for range 3 {
		provider.QueueUser(kit.Verified("sam", account.Email))
	}
	b := newBrowser(t, w.URL).open("/login").press("Sign in with Acme ID").sees("Your hubs")
	b.open("/account/delete").press("Sign in with Acme ID").sees("one more step").inspect("confirm-by-password")

	require.NoError(t, w.Exec("UPDATE accounts SET password_hash = ''"))
	w.SendMail()
	b.open("/account/delete").press("Sign in with Acme ID").sees("A link is on its way").inspect("confirm-by-mail")
	w.SendMail()
	b.open(mailbox.Await(account.Email).Link()).inspect("confirm-link").press("Confirm and go on").sees("Delete your account?")
}
