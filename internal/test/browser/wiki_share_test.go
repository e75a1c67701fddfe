package browser

import (
	"net/http"
	"path"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestSharingInTheWiki(t *testing.T) {
	t.Parallel()
	w, address, ctx := kit.New(t, kit.OnTheWiki), kit.FreeAddress(t), t.Context()
	token, wikiURL := w.NewProductToken(), "http://"+address
	wiki := kit.NewShell(t, "HUBKEEP_URL="+w.URL, "HUBKEEP_API_KEY="+token)
	wiki.Program = kit.Wiki()
	kit.Start(t, wiki.Command("-listen", address))
	kit.AwaitPort(t, address)

	b := newBrowser(t, wikiURL).open("/").fill("name", "Olive Owner", "email", "olive@example.com", "password", kit.Password, "team", "Acme").press("Create the team").sees("Things to try")
	team := b.location()
	acme := kit.Must(client.New(client.Config{URL: w.URL, Secret: token})).InHub(team[len("/teams/"):])
	join := func(name, email, role string) *kit.Visitor {
		link := w.API(token).With("X-Hub-Id", kit.Must(acme.Hub(ctx)).ID).Call("POST "+kit.Current+"/invites", `{"recipient": "`+email+`", "role": "`+role+`"}`).At("data.meta.link")
		visitor := kit.NewVisitor(t, wikiURL)
		visitor.Post("/join", kit.Form{"token": {path.Base(link)}, "email": {email}, "name": {name}, "password": {kit.Password}}).Is(http.StatusOK, name)
		return visitor
	}
	cleo, dan, ada := join("Cleo Colleague", "cleo@example.com", "reader"), join("Dan Doe", "dan@example.com", "editor"), join("Ada Admin", "ada@example.com", "admin")
	kit.Must(acme.CreateTeam(ctx, client.Team{Name: "Accounting"}))
	kit.Must(acme.AddToTeam(ctx, "accounting", "dan@example.com"))
	budget, finance := team+"/pages/budget", team+"/spaces/finance"

	b.click(`[aria-label="Share Finance"]`).sees("Finance is not restricted").inspect("wiki-share-open")
	cleo.Post(finance+"/restrict", nil).Is(http.StatusForbidden, "spaces-manage")
	cleo.Get(budget).Is(http.StatusOK)
	b.press("Restrict Finance").sees("Who has access")
	cleo.Get(budget).Is(http.StatusForbidden)
	cleo.Get(finance + "/share").Is(http.StatusNotFound)

	b.fill("email", "nobody@example.com").press("Add person").sees("Invite them first")
	require.Equal(t, "nobody@example.com", evaluate[string](b, element("[name=email]")+".value"))
	b.fill("email", "cleo@example.com").choose("[name=level]", "Can edit").press("Add person").sees("Cleo Colleague").sees("The role Reader has no capability to modify")
	b.choose("[name=team]", "Accounting").press("Add group").sees("everyone in this group").inspect("wiki-share")
	cleo.Get(budget).Is(http.StatusOK, "coffee")
	require.NotContains(t, dan.Get(finance+"/share").Is(http.StatusOK, "Accounting", "ask someone who manages").Body, "Cleo", "an Editor may not see members")
	dan.Post(finance+"/share", kit.Form{"email": {"dan@example.com"}, "level": {"Full access"}}).Is(http.StatusForbidden)

	b.open(budget).press("Share").sees("the same access as its space").sees("Cleo Colleague").inspect("wiki-share-page")
	b.fill("email", "ada@example.com").press("Add person").sees("Ada Admin").inspect("wiki-share-own")
	ada.Get(budget).Is(http.StatusOK)
	ada.Get(finance + "/share").Is(http.StatusNotFound)
	b.press("Stop restricting").press("Follow Finance").sees("the same access as its space")
	ada.Get(budget).Is(http.StatusForbidden)
	b.press("Finance").click(`[aria-label="Remove Cleo Colleague"]`).until(`document.querySelectorAll(".entries li").length == 2`)
	cleo.Get(budget).Is(http.StatusForbidden)
	dan.Get(budget).Is(http.StatusOK)
	b.press("Stop restricting").press("Open to everyone").sees("Finance is not restricted")
	cleo.Get(budget).Is(http.StatusOK)

	// An Admin who restricts a space keeps an entry of her own, and can give it up.
	ada.Post(finance+"/restrict", nil).Is(http.StatusOK, "ada@example.com", "Full access")
	ada.Post(finance+"/unshare", kit.Form{"kind": {"member"}, "id": {"ada@example.com"}}).Is(http.StatusOK, "Locked")
}
