package release

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// notBackedUp is what a restore ends on purpose.
var notBackedUp = []string{"sessions", "password_resets", "email_changes", "throttles", "portal_sessions"}

// mayBeEmpty is the tables that only a failure, an unfinished erasure or trimming fills.
var mayBeEmpty = []string{"mail_hold", "erasures", "trimmed_feeds"}

func stop(t *testing.T, server *kit.Process) {
	require.Zero(t, server.Stop(syscall.SIGTERM), server.Err)
}

func TestReleasedDataOpensWhole(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released version) {
		folder := filepath.Join(kit.Folder(t), "data")
		old := released.shell(t, "HUBKEEP_DATA_DIR="+folder)
		in, server := fill(t, old, released)
		stop(t, server)
		stop(t, old.Serve()) // Each stop sweeps, and the first may have stored uses of the deleted hub after that.

		// A server without mail or visitors changes nothing, so the rows, the backup and the heads agree.
		server = old.Serve()
		db := kit.SQL(t, privateDatabase(folder))
		if len(texts(t, db, "SELECT tablename FROM pg_tables WHERE tablename = 'events'")) > 0 {
			kit.Eventually(t, "the last events have their places in the feed", func() bool { return len(texts(t, db, "SELECT id FROM events WHERE position IS NULL")) == 0 })
		}
		before := readTables(t, db, columnsOf(t, db))
		for name, table := range before.without(mayBeEmpty) {
			require.NotEmpty(t, table.rows, "fill must put something into the table %s", name)
		}
		backup := filepath.Join(old.Dir, "hubkeep.backup")
		command(old, "admin backup "+backup)
		heads := old.File("heads", command(old, "admin verify-audit"))
		stop(t, server)

		t.Run("the data folder", func(t *testing.T) {
			operator := today().shell(t, "HUBKEEP_DATA_DIR="+folder)
			server := operator.Serve()
			db := kit.SQL(t, privateDatabase(folder))
			require.Empty(t, before.lostIn(t, db))
			hurryMail(t, db)
			stop(t, server)

			url := in.requireWorking(t, operator, heads)
			in.requireSessionAndLinks(t, url)
		})

		t.Run("the backup", func(t *testing.T) {
			database, key := kit.EmptyDatabase(t), kit.Must(os.ReadFile(filepath.Join(folder, "secret-key")))
			operator := today().shell(t, "HUBKEEP_DATABASE_URL="+database, "HUBKEEP_SECRET_KEY="+strings.TrimSpace(string(key)))
			command(operator, "admin restore "+backup)
			db := kit.SQL(t, database)
			require.Empty(t, before.without(notBackedUp).lostIn(t, db))
			hurryMail(t, db)
			in.requireWorking(t, operator, heads)
		})
	})
}

// requireWorking starts a server, uses everything that a backup holds, and returns the server's URL.
func (in *installation) requireWorking(t *testing.T, operator kit.Shell, heads string) string {
	mailbox := kit.NewMailbox(t, "smtp+insecure", "")
	url := in.serve(operator, mailbox).URL
	operator.Run("admin", "verify-audit", "--against", heads).Exits(0, "Acme", "Closed")
	in.requireSignIns(t, url)
	in.requireDecisions(t, url)
	in.requireTokenGainsNothing(t, url)
	if in.productToken != "" {
		product := kit.NewAPI(t, url, in.productToken).With("X-Hub-Id", in.hubID)
		require.Equal(t, "suspended", product.Call("GET "+kit.Current+"/members/user-7").At("data.state.current"))
		require.Equal(t, []string{twoFactors}, product.Call("GET "+kit.Current+"/teams/on-call/members").List("data.#.email"))
		require.JSONEq(t, `["https://receiver.invalid/events", "active"]`, product.Call("GET "+kit.Current+"/webhooks").At("data.0.[url,state.current]"))
	}

	for _, link := range []string{in.invitePath, mailedPath(mailbox, unmailed)} {
		joined := kit.NewVisitor(t, url).Post(link, kit.Form{"name": {"A NewAccount"}, "password": {kit.Password}}).Is(http.StatusOK)
		require.Equal(t, "/hubs/"+in.hubID, joined.URL.Path)
	}
	in.requireKeyKnowsItsIssuer(t, url)
	// By now, today's entries follow the release's in one chain.
	operator.Run("admin", "verify-audit", "--against", heads).Exits(0)
	return url
}

func (in *installation) requireSignIns(t *testing.T, url string) {
	kit.NewVisitor(t, url).SignIn(owner).Get("/account").Is(http.StatusOK, "Olive Øwner")
	in.provider.QueueUser(identity)
	kit.NewVisitor(t, url).Get("/login/sso?next=/account").Is(http.StatusOK, "Olive Øwner")

	// Enrolling may have used up the code of this very step.
	signInWithCode(t, url, kit.Must(totp.GenerateCode(in.totpSecret, time.Now().Add(30*time.Second)))).Is(http.StatusOK, twoFactors)
	signInWithCode(t, url, in.usedRecoveryCode).Is(http.StatusUnauthorized)
	signInWithCode(t, url, in.unusedRecoveryCode).Is(http.StatusOK, twoFactors)
}

func (in *installation) requireDecisions(t *testing.T, url string) {
	view := "GET /v1/authorize?hub=" + in.hubID + "&action=view&resource="
	for _, key := range []string{in.keyBeforeRotation, in.keyAfterRotation} {
		kit.NewAPI(t, url, key).Call(view + "cluster/eu").Is(http.StatusOK)
		kit.NewAPI(t, url, key).Call(view + "cluster/us").Is(http.StatusForbidden)
	}
	kit.NewAPI(t, url, in.automationKey).Call(view + "cluster/us").Is(http.StatusOK)
	kit.NewAPI(t, url, in.revokedKey).Call(view + "cluster/eu").Is(http.StatusUnauthorized)

	// Only the temporary role lets this member past the ACL.
	const question = `{"subject": {"type": "user", "id": "user-1042"}, "action": {"name": "view"}, "resource": {"type": "cluster", "id": "eu"}}`
	ask := func(token string) kit.Answer {
		return kit.NewAPI(t, url, token).With("X-Hub-Id", in.hubID).Call("POST /access/v1/evaluation", question)
	}
	require.Equal(t, "true", ask(in.serviceToken).Is(http.StatusOK).At("decision"))
	ask(in.revokedServiceToken).Is(http.StatusUnauthorized)
}

func (in *installation) requireTokenGainsNothing(t *testing.T, url string) {
	token := kit.NewAPI(t, url, in.serviceToken).With("X-Hub-Id", in.hubID)
	token.Call("POST "+kit.Current+"/resources/cluster", `{"identifier": "asia"}`).Is(http.StatusCreated)
	token.Call("POST "+kit.Current+"/resources/cluster", `{"identifier": "shut", "acl": {"roles": {}}}`).Fails("403.permissions", "never sets an ACL")
	for line, scope := range map[string]string{
		"GET /v1/hubs": "provision", "POST /v1/hubs": "provision", "POST /v1/invites/accept": "provision", "DELETE " + kit.Current: "provision",
		"GET " + kit.Current + "/members": "provision", "PUT " + kit.Current + "/members/external/user-1": "provision",
		"POST " + kit.Current + "/portal-links": "act-as",
	} {
		token.Call(line, "{}").Fails("403.permissions", scope)
	}
	token.With("X-Hubkeep-Member", owner).Call("GET /v1/whoami").Fails("403.permissions", "act-as")
}

// requireKeyKnowsItsIssuer revokes the automation key, which made the others.
func (in *installation) requireKeyKnowsItsIssuer(t *testing.T, url string) {
	made := func() kit.Answer {
		return kit.NewAPI(t, url, in.keyAfterRotation).Call("GET /v1/whoami").Is(http.StatusOK)
	}
	before := made()
	require.Equal(t, []string{"automation", "false"}, before.List("data.api_key.[made_by.name,flagged]"))
	kit.NewVisitor(t, url).SignIn(owner).Post("/hubs/"+in.hubID+"/api-keys/"+before.At("data.api_key.made_by.id")+"/revoke", nil).Is(http.StatusOK)
	after := made()
	require.Equal(t, "true", after.At("data.api_key.flagged"))
	require.Contains(t, after.At("data.api_key.flag_reason"), "automation, which is revoked")
}

func (in *installation) requireSessionAndLinks(t *testing.T, url string) {
	browser := kit.NewVisitor(t, url)
	browser.Client.Jar = in.ownerCookies
	browser.Get("/account").Is(http.StatusOK, "Olive Øwner")
	browser.Post(in.emailChangePath, nil).Is(http.StatusOK, newEmail)

	member := kit.NewVisitor(t, url)
	member.Post(in.passwordResetPath, kit.Form{"password": {"a password after the upgrade"}}).Is(http.StatusOK)
	member.Get("/account").Is(http.StatusOK, forgetful)
}
