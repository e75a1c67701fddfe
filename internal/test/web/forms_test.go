package web_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// refusedAsStaged need a provider, a mail, a link or a second factor that the scene lacks. Both clicks must be refused alike.
var refusedAsStaged = strings.Fields(`/invites/:token/sso /account/password/remove /account/email/:token /account/confirm/:token
	/account/sso /account/sso/unlink /invites/import /invites/bulk /settings/two-factors /sign-out /directory/groups
	/directory/domains/verify /directory/domains/remove /it-setup/:token/domains/verify /it-setup/:token/domains/remove
	/sso/domains/verify /sso/domains/remove /it-setup/:token/sso/domains/verify /it-setup/:token/sso/domains/remove
	/webhooks/:id/deliveries/:delivery/retry`)

func TestEveryFormCanBeSentTwice(t *testing.T) {
	kit.Long(t)
	t.Parallel()
	for _, route := range routesUnder(t, kit.New(t), "/") {
		name := strings.TrimPrefix(route.Path, "/hubs/:hub")
		if route.Method != http.MethodPost || isForPrograms(route.Path) || name == "/login/company" { // That one only leads on to its GET.
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := worldFor(t, name)
			const traces = "SELECT (SELECT count(*) FROM audit_entries WHERE refusal = '') + (SELECT count(*) FROM outbox) + (SELECT count(*) FROM sessions)"
			single := newFormTrial(t, w, route)
			before := w.Count(traces)
			once := single.post(nil)
			wanted := w.Count(traces) - before

			double := newFormTrial(t, w, route)
			before = w.Count(traces)
			var pages [2]*kit.Page
			click := func(i int) func() error {
				return func() error { pages[i] = double.post(kit.Form{"once": {"a token."}}); return nil }
			}
			kit.Together(click(0), click(1))
			for _, page := range append(pages[:], double.post(kit.Form{"once": {"a token."}})) {
				require.Equal(t, once.Status, page.Status, page.Words("main"))
				require.Equal(t, pages[0].Header.Get("Location"), page.Header.Get("Location"))
				if !slices.Contains(refusedAsStaged, name) {
					require.Less(t, page.Status, http.StatusBadRequest, page.Words("main"))
					require.Equal(t, pages[0].Body, page.Body)
				}
			}
			require.Equal(t, wanted, w.Count(traces)-before, "three clicks leave what one does")
		})
	}
}

func TestEveryFormOnEveryPageHasAToken(t *testing.T) {
	w, hub := kit.WithHub(t)
	target, visitor, forms := furnish(hub), w.SignedIn(hub.Owner.Account), 0
	for _, route := range routesUnder(t, w, "/") {
		if route.Method == http.MethodGet && !isForPrograms(route.Path) && !strings.Contains(route.Path, ":token") && !strings.Contains(route.Path, "*") {
			page := visitor.Get(target.aim(route, hub.ID))
			posting := page.Find("form[method=post], form[hx-post]")
			require.Equal(t, posting.Length(), posting.Has("[name=once]").Length(), route.Path)
			forms += posting.Length()
		}
	}
	require.Greater(t, forms, 100)
}

const keyCreation = "form[aria-label='Create a key']"

func TestARepeatedFormShowsItsSecretOnlyAtOnceAndToItsSender(t *testing.T) {
	w, hub := kit.WithHub(t)
	second, owner := kit.New(t, kit.Beside(w)), w.SignedIn(hub.Owner.Account)
	page, filled := owner.Get(hub.Path("api-keys")), kit.Form{"name": {"deploys"}, "role_id": {hub.Role("analyst").ID}}
	page.Submit(keyCreation, kit.Form{"role_id": filled["role_id"]}).Is(http.StatusUnprocessableEntity)
	secret := page.Submit(keyCreation, filled).Is(http.StatusOK, "is ready").Words("#secret code")
	sent := page.Fields(keyCreation)
	sent["name"], sent["role_id"] = filled["name"], filled["role_id"]

	require.Equal(t, secret, owner.Post(second.URL+hub.Path("api-keys"), sent).Is(http.StatusOK).Words("#secret code"), "another server repeats it too")
	require.NotContains(t, w.SignedIn(hub.Owner.Account).Post(hub.Path("api-keys"), sent).Is(http.StatusConflict, "sent before").Body, secret)
	require.NotContains(t, kit.Dump(t, w.SQL), secret)

	w.Advance(models.ReplayTime)
	require.NoError(t, w.Accounts.Sweep(t.Context()))
	require.Zero(t, w.Count("SELECT count(sealed_answer) FROM sent_forms"))
	require.NotContains(t, page.Submit(keyCreation, filled).Is(http.StatusConflict, "sent before").Body, secret)
	require.Equal(t, 1, w.Count("SELECT count(*) FROM api_keys"))
}

func TestEveryFormSaysThatALapsedSignInDidNothing(t *testing.T) {
	w, hub := kit.WithHub(t)
	target, stranger := furnish(hub), w.Visitor().Staying()
	other := w.SignedIn(hub.NewMember(hub.NewRole(9, "all")).Account).Staying()
	version := hub.Version()
	for _, route := range routesUnder(t, w, "/") {
		if route.Method != http.MethodPost || !strings.HasPrefix(route.Path, "/hubs") && !strings.HasPrefix(route.Path, "/account") {
			continue
		}
		path, form := strings.ReplaceAll(route.Path, ":token", "token"), kit.Form{"once": {"token." + hub.Owner.AccountID}, "name": {"As typed"}}
		if path == route.Path && !strings.HasPrefix(path, "/account/sessions/") {
			path = target.aim(route, hub.ID)
		}
		page := stranger.Post(path, form).Is(http.StatusUnauthorized, "Nothing was done")
		require.Equal(t, "As typed", page.Fields(".panel form").Get("name"), route.Path)
		other.Post(path, form).Is(http.StatusUnauthorized, "signed in as someone else", "Nothing was done")
	}
	require.Equal(t, version, hub.Version())
}

func TestAFormIsSentAgainAfterSigningIn(t *testing.T) {
	w, hub := kit.WithHub(t)
	owner := w.SignedIn(hub.Owner.Account)
	invites, account := owner.Get(hub.Path("invites")), owner.Get("/account")
	w.Advance(11 * time.Minute)
	refused := account.Submit("form[action='/account/password']", kit.Form{"current_password": {kit.Password}, "new_password": {"another long password"}})
	require.NotContains(t, refused.Is(http.StatusUnauthorized, "Nothing was done", "fill in the form again").Body, "another long password")

	w.Advance(8 * 24 * time.Hour)
	waiting := invites.Submit("form[aria-label='Invite people']", kit.Form{"emails": {"sam@example.com"}, "role_id": {hub.Role("analyst").ID}})
	waiting.Follow("Sign in in a new tab").Submit("form", kit.Form{"email": {hub.Owner.Email}, "password": {kit.Password}}).Is(http.StatusOK, "You can go on")
	waiting.Submit(".panel form", nil).Is(http.StatusOK, "sam@example.com", "Invited")
}

func TestADownloadFollowsItsSignIn(t *testing.T) {
	w, hub := kit.WithHub(t)
	for _, file := range []string{hub.Path("exports", "members.csv"), "/account/export"} {
		visitor := w.Visitor()
		page := visitor.Get(file).Submit("form", kit.Form{"email": {hub.Owner.Email}, "password": {kit.Password}}).Is(http.StatusOK, "Your download is starting")
		require.Equal(t, "0; url="+file, page.Header.Get("Refresh"))
		require.Contains(t, visitor.Get(file).Body, hub.Owner.Email)
	}
	owner := w.SignedIn(hub.Owner.Account)
	owner.Get("/account/download?file=/logout").Is(http.StatusNotFound)
	w.Advance(11 * time.Minute)
	owner.Get("/account").Follow("Download my data").Is(http.StatusOK, "To download your data")
	owner.Get(hub.Path("settings/delete")).Is(http.StatusOK, "To delete the hub")
}

func TestAScannedKeyOutlastsAWrongCodeAndAConfirmation(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	visitor := w.SignedIn(w.NewAccount())
	page := visitor.Get("/account/two-factor")
	secret := offeredSecret(page)
	w.Advance(15 * time.Minute)
	page = page.Submit(codeForm, kit.Form{"code": {"000000"}}).Is(http.StatusUnauthorized, "The key that you added still works")
	require.NotContains(t, page.Body, secret)
	w.Advance(30 * time.Minute)
	page = page.Submit(codeForm, kit.Form{"code": {w.Code(secret, 0)}}).Follow("Confirm").Submit("form", kit.Form{"password": {kit.Password}})
	visitor.Get("/account/two-factor").Submit(codeForm, kit.Form{"code": {w.Code(secret, 0)}}).Is(http.StatusOK, "Two factors are on")
	require.Equal(t, http.StatusOK, page.Status)
}

func TestOnlyThePlanOnTheScreenIsApplied(t *testing.T) {
	w, hub := kit.WithHub(t)
	member := hub.NewMember(hub.Role("analyst"))
	team, owner := hub.NewTeam(1, member), w.SignedIn(hub.Owner.Account)
	editor := owner.Get(hub.Path("roles/definition"))
	hub.NewRole(1)
	plan := editor.Submit("#roles-file", kit.Form{"file": {"teams: []"}, "prune": {"on"}, "preview": {"on"}})
	plan.Is(http.StatusOK, "In the team "+team.Name+", which goes", member.Name, "Someone changed the hub after you loaded this text")
	require.Equal(t, "Apply all of it", plan.Words("#plan .button.danger"))

	for _, change := range []kit.Form{{"prune": nil}, {"file": {"teams: [] # Edited"}}} {
		plan.Submit("#roles-file", change).Is(http.StatusOK, "Nothing was applied")
		require.Equal(t, 1, w.Count("SELECT count(*) FROM teams"))
	}
	plan.Submit("#roles-file", nil).Is(http.StatusOK, "Applied: 1 change")
	require.Zero(t, w.Count("SELECT count(*) FROM teams"))
}

func TestAnEntryThatWasRemovedMeanwhileStaysRemoved(t *testing.T) {
	w, hub := kit.WithHub(t)
	ana, eu := hub.NewMember(hub.Role("developer")), access.ParseResourceName("cluster/eu")
	hub.NewResource("cluster/eu", "", access.ACL{access.MemberKey(ana.ID): access.Everything})
	editor := w.SignedIn(hub.Owner.Account).Get(hub.Path("resources/cluster/eu")).Follow("Change the access of " + ana.Name)
	preview := editor.Submit(".panel form", kit.Form{"privileges": {"view"}})
	kit.Must(w.Resources.SetEntry(t.Context(), hub.Owner.Caller, eu, resources.Share{With: access.Grantee{Kind: access.MemberGrantee, ID: ana.ID}}))
	stale := preview.Confirm().Is(http.StatusPreconditionFailed, "It is now: no access")
	require.False(t, hub.Decide(ana.Caller, "view", "cluster/eu").Allowed)
	stale.Submit(".panel form", nil).Confirm().Is(http.StatusOK, "is saved")
}

func TestARotatedKeyKeepsItsLengthOfLife(t *testing.T) {
	w, hub := kit.WithHub(t)
	visitor := w.SignedIn(hub.Owner.Account)
	visitor.Get(hub.Path("api-keys")).Submit(keyCreation, kit.Form{"name": {"ci"}, "role_id": {hub.Role("analyst").ID}, "expires": {"7"}})
	for range 2 {
		w.Advance(5 * 24 * time.Hour)
		visitor.Get(hub.Path("api-keys")).Follow("Rotate ci").Submit(".panel form", nil).Is(http.StatusOK, "Copy the secret")
		require.Equal(t, 7, w.Count("SELECT round(extract(epoch FROM expires_at - $1) / 86400)::int FROM api_keys", w.Clock.Now()))
	}
}

func TestWhatCannotBeUndoneAsksFirst(t *testing.T) {
	w, hub := kit.WithHub(t)
	invite, member := hub.NewInvite(hub.Role("analyst")), hub.NewMember(hub.Role("analyst"))
	question := w.Visitor().Get(invite.Link).Follow("Decline the invite").Is(http.StatusOK, "Decline the invite to Acme?")
	require.Equal(t, models.InvitePending, hub.InviteState(invite))
	question.Confirm().Is(http.StatusOK, "You declined")

	theirs, owner := w.SignedIn(member.Account), w.SignedIn(hub.Owner.Account)
	theirs.Get(hub.Path("temporary-roles/request")).Submit(".panel form", kit.Form{"role_id": {hub.Role("developer").ID}, "reason": {"On call"}})
	owner.Get(hub.Path("temporary-roles")).Submit("form[action$=decline]", nil).Is(http.StatusOK, "Decline this request?", "On call").Confirm().Is(http.StatusOK, "is declined")

	enrol(w, owner)
	owner.Get(hub.Path("settings")).Submit("form[action$=two-factors]", nil).Is(http.StatusOK, "Shut out until they turn on two factors", member.Name).Confirm()
	theirs.Get(hub.Path()).Follow("I would rather leave").Is(http.StatusOK, "Leave Acme?").Confirm().Is(http.StatusOK, "You have left")
}
