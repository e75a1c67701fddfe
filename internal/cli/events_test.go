package cli_test

import (
	"net/http"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

var cursorNote = regexp.MustCompile(`--after (\S+)`)

func TestEventsOfAHubAndOfAll(t *testing.T) {
	w, shell := newProduct(t)
	other, everyHub := w.NewHub(), shell.With("HUBKEEP_HUB_ID=")
	first := shell.Run("events").Exits(0, "hub.membership.create  ada@example.com, by Service token", "role: - → reader")
	require.Equal(t, 2, strings.Count(first.Out, "\n"))
	everyHub.Run("events", "--types", "hub.create,hub.delete").Exits(0, "team-1  hub.create", other.ID+"  hub.create")
	require.Equal(t, 3, strings.Count(w.CLI(other.NewKey(other.NewRole(9, "all")).Secret).Run("events").Exits(0).Out, "\n"))

	require.NoError(t, w.Exec("UPDATE accounts SET name = $1", "red\x1b[31m\u009b\u202e\nnext"))
	require.NoError(t, w.Exec("UPDATE hubs SET name = $1", "red\x1b[31m\u009b\u202e\nnext"))
	shell.Run(words("hubs transfer user-2 --keep-role admin --yes")...).Exits(0)
	after := []string{"events", "--after", cursorNote.FindStringSubmatch(first.Err)[1]}
	plain, lines := shell.Run(after...).Exits(0, "red").Out, shell.Run(append(after, "--json")...).Exits(0, "red").Out
	require.False(t, strings.ContainsAny(plain+lines, "\x1b\u009b\u202e"))
	require.Equal(t, 6, strings.Count(plain+lines, "\n"))
	require.JSONEq(t, `["hub.transfer", "hub.membership.update", "hub.membership.update"]`, gjson.Get(lines, "..#.type").Raw)

	shell.Run("events", "--after", "99-"+other.ID).Exits(1, "410.cursor-gone")
	shell.Run("events", "--types", "hub.nothing", "--follow").Exits(1, "hub.nothing")
	w.CLI(w.NewToken()).Run("events").Exits(1, "scope events")
}

func TestFollowingEventsOutlivesARestartOfTheServer(t *testing.T) {
	w, hub, shell := newHub(t)
	address := kit.FreeAddress(t)
	shell = shell.With("HUBKEEP_URL=http://" + address)
	server := w.Admin().Serve("--listen", address)
	following := kit.Start(t, shell.Command("events", "--follow", "--types", "hub.team.create", "--json"))
	var teams []string
	printed := func() bool { return strings.Count(following.Out.String(), "\n") >= len(teams) }

	teams = append(teams, hub.NewTeam(0).ID)
	kit.Eventually(t, "the first team is printed", printed)
	server.Stop(syscall.SIGKILL)
	teams = append(teams, hub.NewTeam(0).ID)
	kit.Eventually(t, "the command misses the server", func() bool { return strings.Contains(following.Err.String(), "Waiting for the server") })
	shell.Run("events", "--follow").Exits(1, "no answer from")
	w.Admin().Serve("--listen", address)
	teams = append(teams, hub.NewTeam(0).ID)
	kit.Eventually(t, "every team is printed", printed)

	require.Zero(t, following.Stop(os.Interrupt), following.Err)
	require.Equal(t, teams, kit.Answer{Result: gjson.Get(following.Out.String(), "..#.data.target.id")}.List("@this"))
	require.Empty(t, shell.Run("events", "--after", cursorNote.FindStringSubmatch(following.Err.String())[1]).Exits(0).Out)
}

func TestWebhooksOfAHubAndOfTheInstallation(t *testing.T) {
	w := kit.New(t, kit.AllowLoopback)
	hub := w.NewHub()
	w.RunJobs()
	token := w.CLI(w.NewToken("events", "provision"))
	token.Run("webhooks").Exits(1, "X-Hub-Id")
	for _, place := range []string{"--hub-id=" + hub.ID, "--installation"} {
		receiver := kit.NewReceiver(t)
		host := strings.TrimPrefix(receiver.URL, "http://")
		run := func(args ...string) kit.Result { return token.Run(append([]string{"webhooks", place}, args...)...) }
		secret := strings.TrimSpace(run("create", receiver.URL+"/in", "--types", "hub.team.create").Exits(0, "only now").Out)
		run().Exits(0, host, "active", "hub.team.create")
		run("test", host).Exits(0, "It arrived")
		rotated := strings.TrimSpace(run("rotate", host).Exits(0).Out)
		run("show", host).Exits(0, receiver.URL+"/in", "Old secret ends")
		run("rotate", host, "--overlap", "0").Exits(2, "--yes")

		receiver.Answers(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "No\x1b[31m", http.StatusBadRequest) })
		require.NotContains(t, run("test", host).Exits(1, "answered 400", "Its answer: No").Out, "\x1b")
		hub.NewTeam(0)
		require.NoError(t, receiver.Await("hub.team.create").Verify(secret))
		require.NoError(t, receiver.Await("hub.team.create").Verify(rotated))
		run("update", host, "--off").Exits(0, "off. Someone turned it off.")
		failed := run("deliveries", host, "--state", "failed", "--json").Exits(0).JSON()
		require.Equal(t, []string{"hub.team.create", "hub.webhook.test"}, failed.List("#.event_type"))
		run("deliveries", host, failed.At("1.id")).Exits(0, "answered 400", `"type":"hub.webhook.test"`)
		run("retry", host).Exits(1, "409.closed")

		receiver.Answers(nil)
		require.Equal(t, "[]", run("update", host, "--on", "--types", "", "--json").Exits(0).JSON().Get("types").Raw)
		run("retry", host, "").Exits(2, "can't name a delivery")
		run("retry", host).Exits(0, "queued again: 1")
		run("retry", host, failed.At("1.id")).Exits(0, "hub.webhook.test")
		kit.Eventually(t, "nothing has failed or waits", func() bool { return run("deliveries", host, "--state", "failed,queued").Exits(0).Out == "" })
		run("update", host).Exits(2)
		run("delete", host).Exits(2, "--yes")
		run("delete", host, "--yes").Exits(0)
		run("show", host).Exits(1, "no webhook")
	}
}
