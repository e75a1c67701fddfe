package admin

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/operator"
)

// cleanUp is a shell script that waits for its input to close, which it does however the server ends, even by SIGKILL.
// PostgreSQL stops with the server, and gets a moment to do so.
const cleanUp = `read -r _; for _ in 1 2 3 4 5 6 7 8 9 10; do [ -e "$1/postgres/postmaster.pid" ] && sleep 0.5; done; rm -rf "$1"`

// throwAway aims the server at a new folder and a free port. No variable of a real installation can lead it to real data.
func (c *serveCommand) throwAway(ctx context.Context, parsed *kong.Context) (remove func(), err error) {
	for _, flag := range []string{"data-dir", "database-url", "database-url-file"} {
		if cli.IsTyped(parsed, flag) {
			return nil, cli.UsageError{Err: errors.New("--ephemeral has a database of its own, so leave out --" + flag)}
		}
	}
	c.DatabaseURL, c.DatabaseURLFile, c.isThrowAway = "", "", true
	for flag, value := range map[string]*string{"listen": &c.Listen, "base-url": &c.BaseURL, "metrics-listen": &c.MetricsListen, "smtp-url": &c.SMTPURL, "smtp-url-file": &c.SMTPURLFile} {
		if !cli.IsTyped(parsed, flag) {
			*value = ""
		}
	}
	c.Listen = cmp.Or(c.Listen, "127.0.0.1:0")
	if c.DataDir, err = os.MkdirTemp("", "hubkeep-"); err != nil {
		return nil, err
	}
	cleaner := exec.CommandContext(context.WithoutCancel(ctx), "/bin/sh", "-c", cleanUp, "sh", c.DataDir)
	cleaner.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // A signal to the server's group must spare it.
	pipe, err := cleaner.StdinPipe()
	if err == nil {
		err = cleaner.Start()
	}
	if err != nil {
		return nil, errors.Join(err, os.Remove(c.DataDir))
	}
	return func() {
		_ = os.RemoveAll(c.DataDir)
		_ = pipe.Close()
		_ = cleaner.Wait()
	}, nil
}

// printAccess is the one line that a product's tests wait for.
func printAccess(ctx context.Context, running *app.App) error {
	wanted := operator.NewToken{Name: "tests"}
	for _, scope := range access.Scopes {
		wanted.Scopes = append(wanted.Scopes, string(scope))
	}
	_, token, err := running.Operator.CreateServiceToken(ctx, wanted)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(struct {
		URL   string `json:"url"`
		Token string `json:"token"`
	}{running.BaseURL, token})
}
