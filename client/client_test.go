package client_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"path"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

var (
	olive    = client.Person{ExternalID: "user-1", Email: "olive@example.com", Name: "Olive"}
	ada      = client.Person{ExternalID: "user-2", Email: "ada@example.com", Name: "Ada"}
	handbook = client.Resource{Type: "space", Identifier: "handbook", Name: "Handbook"}
	holidays = client.Resource{Type: "page", Identifier: "holidays", Name: "Holidays", Parent: "handbook"}
)

// product is the wiki's back end, with one hub team-1 of the Owner Olive and the Reader Ada.
type product struct {
	world         *kit.World
	hubkeep, acme *client.Client
	hub           client.Hub
	// api is the same token in the same hub, for what the client has no method for.
	api kit.API
}

func newProduct(t *testing.T) product {
	t.Parallel()
	p := product{world: kit.New(t, kit.OnTheWiki)}
	token := p.world.NewProductToken()
	p.hubkeep, p.api = kit.Must(client.New(client.Config{URL: p.world.URL, Secret: token, Timeout: patience})), p.world.API(token).With("X-Hub-Id", "team-1")
	p.hub, p.acme = kit.Must(p.hubkeep.CreateHub(t.Context(), client.NewHub{Name: "Acme", ExternalID: "team-1", Owner: olive})), p.hubkeep.InHub("team-1")
	kit.Must(p.acme.PutMember(t.Context(), ada, "reader"))
	kit.Must(p.acme.PutResources(t.Context(), []client.Resource{handbook, holidays}))
	return p
}

// newKey makes a Reader's key, and returns its secret.
func (p product) newKey(ips string) string {
	return p.api.With("X-Hubkeep-Member", "user-1").Call("POST "+kit.Current+"/api-keys", `{"name": "search", "role": "reader", "ips": [`+ips+`]}`).
		Is(http.StatusCreated).At("data.secret")
}

func TestHubs(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	require.Equal(t, client.Hub{ID: p.hub.ID, ExternalID: "team-1", Name: "Acme"}, kit.Must(p.acme.Hub(ctx)))
	require.Equal(t, p.hub, kit.Must(p.hubkeep.CreateHub(ctx, client.NewHub{Name: "Again", ExternalID: "team-1", Owner: olive})))
	other := kit.Must(p.hubkeep.CreateHub(ctx, client.NewHub{Name: "Globex", ExternalID: "team-2", Owner: olive}))
	require.ElementsMatch(t, []client.Hub{p.hub, other}, kit.Must(client.Collect(p.hubkeep.Hubs(ctx, ""))))
	require.Equal(t, []client.Hub{other}, kit.Must(client.Collect(p.hubkeep.Hubs(ctx, "glob"))))

	member := kit.Must(p.acme.Member(ctx, "user-2"))
	require.Equal(t, []client.Membership{{Hub: p.hub, Member: member, Role: client.Role{ID: member.RoleID, Identifier: "reader", Name: "Reader"}}},
		kit.Must(client.Collect(p.hubkeep.HubsOf(ctx, "user-2"))))

	require.Equal(t, "403.not-allowed", client.ErrorCode(kit.Err(p.acme.As("user-1").TransferHub(ctx, "user-2", "admin"))))
	require.Equal(t, "403.not-allowed", client.ErrorCode(kit.Err(p.acme.As("user-2").Fresh().As("user-1").TransferHub(ctx, "user-2", "admin"))),
		"having checked one member says nothing of the next")
	require.Equal(t, p.hub, kit.Must(p.acme.As("user-1").Fresh().TransferHub(ctx, "user-2", "admin")))
	require.NoError(t, p.acme.As("user-2").Fresh().DeleteHub(ctx))
	require.Equal(t, []client.Hub{other}, kit.Must(client.Collect(p.hubkeep.Hubs(ctx, ""))))
}

func TestMembers(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	before := kit.Must(p.acme.Member(ctx, ada.Email))
	after := kit.Must(p.acme.PutMember(ctx, client.Person{ExternalID: "user-2", Email: ada.Email, Name: "Ada L", TwoFactors: new(true)}, "admin"))
	require.Equal(t, client.Member{
		ID: before.ID, AccountID: before.AccountID, ExternalID: "user-2", Email: ada.Email, Name: "Ada L", RoleID: before.RoleID, TwoFactors: true, TeamIDs: []string{},
	}, after)
	require.True(t, kit.Must(p.acme.PutMember(ctx, ada, "")).TwoFactors)

	refusal, _ := errors.AsType[*client.Error](p.acme.As("user-2").RemoveMember(ctx, "user-1"))
	require.Equal(t, &client.Error{Status: http.StatusForbidden, Code: "403.permissions", Detail: refusal.Detail, Capability: "hubs-members-manage"}, refusal)
	refusal, _ = errors.AsType[*client.Error](kit.Err(p.acme.PutMember(ctx, client.Person{ExternalID: "user-3", Email: "nobody", Name: "N"}, "reader")))
	require.Equal(t, "/email", refusal.Source)

	require.NotEqual(t, before.RoleID, kit.Must(p.acme.As("user-1").SetMemberRole(ctx, "user-2", "editor")).RoleID)
	require.NoError(t, p.hubkeep.DeleteAccount(ctx, before.AccountID))
	require.Equal(t, "404.hub.membership", client.ErrorCode(kit.Err(p.acme.Member(ctx, "user-2"))))
}

func TestEveryExternalIDNamesItsOwnMember(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	for _, id := range []string{"auth0|42", "a b", "50%", "a%2Fb", "a?b#c", "org/7", "user-2/", "../user-2", "user-2/sessions", "Åsa+1", "gid://shop/User/1"} {
		person := client.Person{ExternalID: id, Email: kit.NewEmail(), Name: "Someone"}
		added, err := p.acme.PutMember(ctx, person, "reader")
		require.NoError(t, err, id)
		require.Equal(t, id, added.ExternalID)
		require.Equal(t, added, kit.Must(p.acme.Member(ctx, id)))
		require.Equal(t, p.hub, kit.Must(p.acme.As(id).Hub(ctx)))
		require.NoError(t, p.acme.EndSessions(ctx, id), id)
		require.NoError(t, p.acme.RemoveMember(ctx, id), id)
	}
	require.Len(t, kit.Must(client.Collect(p.acme.Members(ctx))), 2)
}

func TestListsAndSearchesGoThroughEveryPage(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	for i := range 99 {
		kit.Must(p.acme.PutMember(ctx, client.Person{ExternalID: fmt.Sprint("more-", i), Email: kit.NewEmail(), Name: "More"}, "reader"))
	}
	require.Len(t, kit.Must(client.Collect(p.acme.Members(ctx))), 101)

	pages := make([]client.Resource, 1000)
	for i := range pages {
		pages[i] = client.Resource{Type: "page", Identifier: fmt.Sprint(i), Parent: "handbook"}
	}
	require.Len(t, kit.Must(p.acme.PutResources(ctx, pages)), 1000)
	search := p.acme.SearchResources(ctx, client.User("user-2"), "view", "page")
	for _, err := range search {
		require.NoError(t, err)
		break
	}
	require.Len(t, kit.Must(client.Collect(search)), 1001, "a second loop starts from the beginning")
}

func TestDecisionsAndResources(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	reader := client.User("user-2")
	decisions := kit.Must(p.acme.DecideAll(ctx, []client.Question{
		{Subject: reader, Action: "view", Resource: holidays}, {Subject: reader, Action: "modify", Resource: holidays},
		{Subject: reader, Action: "pages-read"}, {Subject: client.User("nobody"), Action: "pages-read"},
		{Subject: reader, Action: "pages-read", Resource: client.Resource{Type: "page"}},
	}))
	var codes []string
	for _, decision := range decisions {
		require.Equal(t, decision.Code == "", decision.Allowed)
		codes = append(codes, decision.Code)
	}
	require.Equal(t, []string{"", "capability", "", "subject", "incomplete"}, codes)
	require.Contains(t, decisions[1].Reason, "pages-write")
	require.Equal(t, []string{"view"}, kit.Must(client.Collect(p.acme.SearchActions(ctx, reader, holidays))))
	require.Equal(t, []string{"user-1"}, kit.Must(client.Collect(p.acme.SearchSubjects(ctx, "user", "modify", holidays))))

	renamed := holidays
	renamed.Name = "Time off"
	require.Equal(t, renamed, kit.Must(p.acme.PutResource(ctx, renamed)))
	require.Equal(t, "409.in-use", client.ErrorCode(p.acme.DeleteResource(ctx, handbook)))
	require.NoError(t, p.acme.DeleteResource(ctx, holidays))
	require.Equal(t, "resource", kit.Must(p.acme.Decide(ctx, client.Question{Subject: reader, Action: "view", Resource: holidays})).Code)
}

func TestInvites(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	sam := client.Person{ExternalID: "user-3", Email: "sam@example.com", Name: "Sam"}
	token := path.Base(p.api.With("X-Hubkeep-Member", "user-1").
		Call("POST "+kit.Current+"/invites", `{"recipient": "sam@example.com", "role": "editor"}`).Is(http.StatusCreated).At("data.meta.link"))

	invite := kit.Must(p.hubkeep.InspectInvite(ctx, token))
	require.Equal(t, client.Invite{
		Hub: p.hub, Role: client.Role{ID: invite.Role.ID, Identifier: "editor", Name: "Editor"}, Teams: []client.Team{}, Recipient: sam.Email, Sender: "Olive <olive@example.com>", ExpiresAt: invite.ExpiresAt,
	}, invite)
	require.NotZero(t, invite.ExpiresAt)

	_, _, err := p.hubkeep.AcceptInvite(ctx, token, client.Person{ExternalID: "user-4", Email: "other@example.com", Name: "Other"})
	require.Regexp(t, `^403\.`, client.ErrorCode(err))
	hub, member, err := p.hubkeep.AcceptInvite(ctx, token, sam)
	require.NoError(t, err)
	require.Equal(t, p.hub, hub)
	require.Equal(t, kit.Must(p.acme.Member(ctx, "user-3")), member)
}

func TestPortalLinks(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	link := kit.Must(p.acme.CreatePortalLink(ctx, client.NewPortalLink{Member: "user-1", Page: "members"}))
	require.NotZero(t, link.ExpiresAt)
	visitor := p.world.Visitor()
	page := visitor.Get(link.URL).Is(http.StatusOK, ada.Email)

	require.NoError(t, p.acme.EndSessions(ctx, "user-1"))
	require.NotContains(t, visitor.Get(page.URL.Path).Body, ada.Email)
}

func TestKeys(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	secret := p.newKey(`"192.0.2.0/24"`)
	inside := netip.MustParseAddr("192.0.2.1")

	verified := kit.Must(p.hubkeep.VerifyKey(ctx, client.KeyQuestion{Secret: secret, IP: inside}))
	require.Equal(t, client.Verification{
		Valid: true, Hub: client.Hub{ID: p.hub.ID, ExternalID: "team-1"},
		Key: client.Key{ID: verified.Key.ID, Name: "search"}, Role: client.Role{ID: verified.Role.ID, Identifier: "reader"},
	}, verified)
	require.Equal(t, client.Verification{Code: "ip"}, kit.Must(p.hubkeep.VerifyKey(ctx, client.KeyQuestion{Secret: secret})))
	require.True(t, kit.Must(p.acme.VerifyKey(ctx, client.KeyQuestion{Secret: secret, IP: inside, Action: "view", Resource: holidays})).Allowed)
	require.Equal(t, "capability", kit.Must(p.acme.VerifyKey(ctx, client.KeyQuestion{Secret: secret, IP: inside, Action: "pages-write"})).Code)
}
