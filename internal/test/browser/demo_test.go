package browser

import (
	"net"
	"net/http"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// demo is the script behind `make demo`, with a folder and ports of the test's own.
type demo struct {
	shell                             kit.Shell
	data, wikiAddress, hubkeepAddress string
}

func newDemo(t *testing.T) demo {
	kit.Program(t, "bash")
	d := demo{data: filepath.Join(kit.Folder(t), "the demo"), wikiAddress: kit.FreeAddress(t), hubkeepAddress: kit.FreeAddress(t)}
	port := func(address string) string { return strings.TrimPrefix(address, "127.0.0.1:") }
	d.shell = kit.NewShell(t, "DEMO_BIN="+filepath.Dir(kit.Wiki()), "DEMO_DATA_DIR="+d.data, "DEMO_PORT="+port(d.wikiAddress), "DEMO_HUBKEEP_PORT="+port(d.hubkeepAddress))
	d.shell.Program = kit.Example("wiki/demo.sh")
	return d
}

func (d demo) url() string { return "http://" + d.wikiAddress }

func (d demo) start(t *testing.T) *kit.Process {
	running := kit.Start(t, d.shell.Command())
	kit.Eventually(t, "the demo prints its link", func() bool {
		require.Empty(t, running.Err.String())
		return strings.Contains(running.Out.String(), "http")
	})
	return running
}

func (d demo) requireStopped(t *testing.T) {
	require.NoFileExists(t, filepath.Join(d.data, "hubkeep", "postgres", "postmaster.pid"))
	require.FileExists(t, filepath.Join(d.data, "hubkeep", "postgres", "PG_VERSION"))
	require.Error(t, kit.Err(new(net.Dialer).DialContext(t.Context(), "tcp", d.hubkeepAddress)))
}

func TestTheDemoPrintsOneLinkStopsBothAndRunsAgain(t *testing.T) {
	t.Parallel()
	// Tests that run in the background ignore Ctrl-C, which a script would inherit. With a handler here, it doesn't.
	if signal.Ignored(syscall.SIGINT) {
		signal.Notify(make(chan os.Signal, 1), syscall.SIGINT)
	}
	d := newDemo(t)
	// Hubkeep would refuse to start with these, so they show that a real one's settings are left out.
	d.shell = d.shell.With("DATABASE_URL=not a URL", "HUBKEEP_SECRET_KEY=short")
	running := d.start(t)
	require.Equal(t, []string{d.url()}, regexp.MustCompile(`https?://\S+`).FindAllString(running.Out.String(), -1))

	olive := kit.NewVisitor(t, d.url())
	signUp := kit.Form{"password": {kit.Password}, "once": {"a form"}, "name": {"Olive"}, "email": {"olive@example.com"}, "team": {"Acme"}}
	team := olive.Post("/sign-up", signUp).Is(http.StatusOK, "Holidays").URL.Path
	page := olive.Post(team+"/spaces/handbook", kit.Form{"title": {"<b>Lunch</b>"}}).Is(http.StatusOK, "<b>Lunch</b>").URL.Path
	olive.Post(page, kit.Form{"text": {"At noon."}, "version": {"0"}}).Is(http.StatusOK, "At noon.")
	require.Equal(t, team, olive.Post("/sign-up", signUp).Is(http.StatusOK, "Lunch").URL.Path, "the same form makes no second team")

	// Another customer, even of a team with the same name, gets nowhere in this one.
	other := kit.NewVisitor(t, d.url())
	require.NotEqual(t, team, other.Post("/sign-up", kit.Form{"password": {kit.Password}, "name": {"Otto"}, "email": {"otto@example.com"}, "team": {"Acme"}}).Is(http.StatusOK).URL.Path)
	require.NotContains(t, other.Get(page).Body+other.Get(team).Body+other.Post(page, kit.Form{"text": {"Never."}}).Body, "Lunch")
	other.Post(team+"/settings", nil).Is(http.StatusNotFound)
	other.Post("/sign-up", kit.Form{"password": {kit.Password}, "name": {"Otto"}, "email": {"nonsense"}, "team": {"Acme"}}).Is(http.StatusUnprocessableEntity, "email address")

	require.Zero(t, running.Stop(syscall.SIGINT), running.Err)
	d.requireStopped(t)

	// The wiki's port is free again, or this would fail.
	squatter := kit.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", d.wikiAddress))
	d.shell.Run().Exits(1, "address already in use", "DEMO_PORT")
	d.requireStopped(t)
	require.NoError(t, squatter.Close())

	d.start(t)
	olive.Get(page).Is(http.StatusOK, "At noon.")
}
