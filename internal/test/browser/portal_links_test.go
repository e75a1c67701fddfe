package browser

import (
	"testing"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/portallinks"
	"github.com/hubkeep/hubkeep/internal/product"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestAPortalLinkSaysWhatOnlyTheProductCanPutRight(t *testing.T) {
	t.Parallel()
	w := kit.New(t, func(c *kit.Config) { c.App.Product = product.Product{Name: "Wiki", URL: c.App.BaseURL + "/healthz"} })
	hub := w.NewHub()
	token := kit.Must(w.Authenticate(t.Context(), w.NewToken("act-as"), kit.Loopback)).In(hub.ID)
	link := kit.Must(w.PortalLinks.Create(t.Context(), token, portallinks.Request{Member: hub.Owner.Email, Page: "settings"}))

	b := newBrowser(t, w.URL).open(link.URL).press("Delete").sees("just confirmed who you are").inspect("link-not-fresh")
	b.open(hub.Path("settings")).fill("name", "Renamed").press("Save").sees("now called Renamed")
	b.open(hub.Path("audit")).sees("through " + w.Product.Name).inspect("link-audit")
	kit.Must(0, w.Exec("UPDATE hubs SET force_2fa = true"))
	b.open(hub.Path()).sees("requires two factors").inspect("link-two-factors").press("Back to Wiki").sees("ok")
}

func TestDialogsNameWhatElseAChangeEnds(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	hub := w.NewHub()
	issuer, lent := hub.NewKey(hub.NewRole(5, access.KeysManage)), hub.NewRole(3)
	hub.NewKeyBy(issuer.Caller, hub.NewRole(1))
	hub.GrantTemporary(hub.NewMember(hub.Role("analyst")), lent)

	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("api-keys")).press("Revoke " + issuer.Name).sees("1 other API key").inspect("key-revoke-made")
	b.click("[name=revoke]").press("Revoke key").sees("which is revoked").inspect("keys-flagged-by-maker")
	b.open(hub.Path("roles", lent.ID, "delete")).sees("temporary role of 1 member").inspect("role-delete-temporary")
}
