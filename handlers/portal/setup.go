package portal

import (
	"cmp"

	"github.com/hubkeep/hubkeep/internal/operator"
	"github.com/hubkeep/hubkeep/internal/paths"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/views"
)

func (r *Request) setupToken() string { return cmp.Or(r.posted("token"), r.http.QueryParam("token")) }

// ShowSetup needs the token of the link that the server printed.
func ShowSetup(r *Request) error {
	if err := r.ops.Operator.CheckSetupToken(r.ctx, r.setupToken()); err != nil {
		return err
	}
	form := r.form(blank("name", "email", "password", "hub"))
	form.Values.Set("token", r.setupToken())
	return r.gate(r.tr("heading|Set up"), views.Setup(form, r.waysIn()))
}

// SetUp makes the first account and hub, and signs in.
func SetUp(r *Request) error {
	account, hub, err := r.ops.Operator.SetUp(r.ctx, r.setupToken(), operator.Setup{
		NewAccount: accounts.NewAccount{Email: r.posted("email"), Name: r.posted("name"), Password: r.posted("password")},
		HubName:    r.posted("hub"),
		SampleData: r.checked("sample"),
	}, r.addr)
	if err != nil {
		return r.again(err, ShowSetup)
	}
	if r.accounts.NoPasswords {
		return r.signInAs(account, paths.Account, r.tr("{hub} is ready. Link your identity now, so that you can sign in again.", hub.Name))
	}
	return r.signInAs(account, paths.Hub(hub.ID).Overview(), r.tr("{hub} is ready, and you are its Owner.", hub.Name))
}
