package browser

import (
	"testing"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestTheInvitesPageSaysWhyMailWaits(t *testing.T) {
	t.Parallel()
	box := kit.NewMailbox(t, "smtp", "PLAIN")
	w := kit.New(t, box.Use)
	hub := w.NewHub()
	box.RefuseAt(kit.AtRecipient, "550 5.1.1 No such user")
	hub.NewInvite(hub.Role("analyst"))
	w.SendMail()
	box.RefuseAt(kit.AtLogin, "550 5.7.30 Basic authentication is not supported for Client Submission.")
	hub.NewInvite(hub.Role("analyst"))
	hub.NewInvite(hub.Role("analyst"))
	w.SendMail()

	newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("invites")).
		sees("550 5.1.1").sees("relay connector").sees("All mail is held back").inspect("invites-held-back")
}
