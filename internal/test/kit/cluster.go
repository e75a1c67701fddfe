package kit

import (
	"log/slog"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/postgres"
)

// Cluster is a PostgreSQL of one test's own, which it may stop, crash and replicate.
type Cluster struct {
	// URL names its database, and Socket the folder that it listens in.
	URL, Socket string

	t      testing.TB
	dir    string
	server *postgres.Server
}

// NewCluster starts an empty primary.
func NewCluster(t testing.TB) *Cluster {
	c := &Cluster{t: t, dir: Folder(t)}
	t.Cleanup(c.Stop)
	c.Start()
	return c
}

// Start waits until the cluster takes connections.
func (c *Cluster) Start() {
	c.server = Must(postgres.Start(c.t.Context(), postgres.Options{Dir: c.dir, Log: slog.New(slog.DiscardHandler), Settings: []string{"wal_retrieve_retry_interval=200ms"}}))
	c.URL = c.server.URL("postgres")
	c.Socket = Must(url.Parse(c.URL)).Query().Get("host")
}

// Stop shuts the cluster down cleanly.
func (c *Cluster) Stop() {
	if c.server != nil {
		c.server.Stop()
		c.server = nil
	}
}

// Ask runs a query on a new connection, and returns its one value as text.
func (c *Cluster) Ask(query string) (answer string) {
	c.t.Helper()
	db := SQL(c.t, c.URL)
	defer db.Close()
	require.NoError(c.t, db.QueryRowContext(c.t.Context(), query).Scan(&answer))
	return answer
}

// Standby starts a streaming standby, from pg_basebackup.
func (c *Cluster) Standby() *Cluster {
	standby := &Cluster{t: c.t, dir: Folder(c.t)}
	program := Program(c.t, filepath.Join(c.Ask("SELECT setting FROM pg_config WHERE name = 'BINDIR'"), "pg_basebackup"))
	cmd := exec.Command(program, "--dbname", c.URL, "--pgdata", filepath.Join(standby.dir, "postgres"), "--write-recovery-conf", "--checkpoint=fast", "--no-sync")
	if owner := runAsOwnerOf(c.Socket, cmd); owner != nil {
		require.NoError(c.t, os.Chown(standby.dir, int(owner.Uid), int(owner.Gid)))
	}
	cmd.Dir = standby.dir
	output, err := cmd.CombinedOutput()
	require.NoError(c.t, err, string(output))
	c.t.Cleanup(standby.Stop)
	standby.Start()
	return standby
}

// runAsOwnerOf does nothing, and returns nil, unless the tests run as root.
func runAsOwnerOf(path string, cmd *exec.Cmd) *syscall.Credential {
	if os.Geteuid() != 0 {
		return nil
	}
	owner := Must(os.Stat(path)).Sys().(*syscall.Stat_t)
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: owner.Uid, Gid: owner.Gid}}
	return cmd.SysProcAttr.Credential
}

// Crash kills the postmaster and its children with SIGKILL, and waits until the cluster
// has been started again and has recovered from its write-ahead log.
func (c *Cluster) Crash() {
	log := func() string { return string(Must(os.ReadFile(filepath.Join(c.dir, "postgres.log")))) }
	before := len(log())
	c.kill(func() {})
	Eventually(c.t, "PostgreSQL is back", func() bool { return strings.Contains(log()[before:], "ready to accept connections") })
	require.Contains(c.t, log()[before:], "not properly shut down; automatic recovery in progress")
}

// Lose is Crash for a primary that stays down, as one that is fenced does.
func (c *Cluster) Lose() {
	c.kill(func() {
		require.NoError(c.t, os.Remove(filepath.Join(c.dir, "postgres", "global", "pg_control")))
	})
	c.Stop()
}

func (c *Cluster) kill(whileFrozen func()) {
	postmaster, _, _ := strings.Cut(string(Must(os.ReadFile(filepath.Join(c.dir, "postgres", "postmaster.pid")))), "\n")
	children := strings.Fields(c.Ask("SELECT string_agg(pid::text, ' ') FROM pg_stat_activity WHERE pid <> pg_backend_pid()"))
	send := func(signal syscall.Signal) {
		for _, pid := range append([]string{postmaster}, children...) {
			_ = syscall.Kill(Must(strconv.Atoi(pid)), signal) // A child may have ended by itself.
		}
	}
	// All are frozen first, so that none can react to the death of another.
	send(syscall.SIGSTOP)
	whileFrozen()
	send(syscall.SIGKILL)
}

// Do runs a statement on a new connection.
func (c *Cluster) Do(statement string) {
	db := SQL(c.t, c.URL)
	defer db.Close()
	Must(db.ExecContext(c.t.Context(), statement))
}
