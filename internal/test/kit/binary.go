package kit

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

// Root is the folder of go.mod.
var Root = sync.OnceValue(func() string {
	return filepath.Dir(strings.TrimSpace(string(Must(exec.Command("go", "env", "GOMOD").Output()))))
})

// Binary is the path of hubkeep.
var Binary = sync.OnceValue(func() string { return Build("cmd/hubkeep") })

// Build returns the path of one of this project's programs. All packages' tests share it, so Go links it only when it has changed.
func Build(folder string) string {
	bin := filepath.Join(Root(), "bin", "test")
	Must(0, os.MkdirAll(bin, 0o750))
	lock := Must(os.Open(bin))
	defer lock.Close()
	Must(0, syscall.Flock(int(lock.Fd()), syscall.LOCK_EX))
	path := filepath.Join(bin, filepath.Base(folder))
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", path, filepath.Join(Root(), folder)).CombinedOutput(); err != nil {
		panic(string(output))
	}
	// Some tests run it as another user, who may not enter the project's folder.
	copied := filepath.Join(scratch, filepath.Base(folder))
	Must(0, os.WriteFile(copied, Must(os.ReadFile(path)), 0o755)) //nolint:gosec // It is a program.
	return copied
}

// Shell runs commands with an environment of the test's choosing.
type Shell struct {
	// Program is Binary when left out.
	Program    string
	Env        []string
	Dir, Stdin string

	t testing.TB
}

// NewShell leaves out whatever settings the person who runs the tests has for their own Hubkeep.
func NewShell(t testing.TB, env ...string) Shell {
	inherited := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "HUBKEEP_") || strings.HasPrefix(variable, "DATABASE_URL=")
	})
	return Shell{t: t, Dir: t.TempDir(), Env: slices.Concat(inherited, []string{"GOGC=800"}, env)}
}

// CLI runs client commands against this world.
func (w *World) CLI(secret string) Shell {
	return NewShell(w.t, "HUBKEEP_URL="+w.URL, "HUBKEEP_API_KEY="+secret)
}

// Admin runs admin commands on this world's database.
func (w *World) Admin() Shell {
	return OnDatabase(w.t, w.DatabaseURL).With("HUBKEEP_BASE_URL=" + w.URL)
}

// OnDatabase runs serve and admin on a database.
func OnDatabase(t testing.TB, url string) Shell {
	return NewShell(t, "HUBKEEP_DATABASE_URL="+url, "HUBKEEP_SECRET_KEY="+SecretKey)
}

// With adds variables to a copy.
func (s Shell) With(env ...string) Shell {
	s.Env = slices.Concat(s.Env, env)
	return s
}

// Typing gives a copy its standard input.
func (s Shell) Typing(text string) Shell {
	s.Stdin = text
	return s
}

// File writes a file into the shell's folder, and returns its path.
func (s Shell) File(name, content string) string {
	path := filepath.Join(s.Dir, name)
	require.NoError(s.t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Command is not started yet.
func (s Shell) Command(args ...string) *exec.Cmd {
	if testing.Short() {
		s.t.Skip("this test runs a whole process")
	}
	if s.Program == "" {
		s.Program = Binary()
	}
	cmd := exec.Command(s.Program, args...)
	cmd.Env, cmd.Dir, cmd.Stdin = s.Env, s.Dir, strings.NewReader(s.Stdin)
	return cmd
}

// Result is a command that has ended.
type Result struct {
	Out, Err string
	Code     int

	t testing.TB
}

// Run waits for a command.
func (s Shell) Run(args ...string) Result {
	var out, errOut strings.Builder
	cmd := s.Command(args...)
	cmd.Stdout, cmd.Stderr = &out, &errOut
	if err := cmd.Run(); err != nil {
		_, exited := errors.AsType[*exec.ExitError](err)
		require.True(s.t, exited, err)
	}
	return Result{out.String(), errOut.String(), cmd.ProcessState.ExitCode(), s.t}
}

// Script runs bash with hubkeep on its path, and stops at the first failure.
func (s Shell) Script(script string) Result {
	s.Program = "bash"
	return s.With("PATH="+filepath.Dir(Binary())+":"+os.Getenv("PATH")).Run("-euo", "pipefail", "-c", script)
}

// Exits requires the exit code, and all the words in the output.
func (r Result) Exits(code int, words ...string) Result {
	r.t.Helper()
	require.Equal(r.t, code, r.Code, r.Out+r.Err)
	for _, word := range words {
		require.Contains(r.t, r.Out+r.Err, word)
	}
	return r
}

// JSON reads standard output.
func (r Result) JSON() Answer {
	r.t.Helper()
	require.True(r.t, gjson.Valid(r.Out), r.Out+r.Err)
	return Answer{Result: gjson.Parse(r.Out), t: r.t}
}

// Process is a program that keeps running.
type Process struct {
	Out, Err *Buffer
	// URL is set for a server.
	URL string

	t     testing.TB
	cmd   *exec.Cmd
	ended chan struct{}
}

// Start stops the program when the test ends.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	p := &Process{Out: &Buffer{}, Err: &Buffer{}, t: t, cmd: cmd, ended: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = p.Out, p.Err
	require.NoError(t, cmd.Start())
	go func() {
		_ = cmd.Wait()
		close(p.ended)
	}()
	t.Cleanup(func() { p.Stop(syscall.SIGTERM) })
	return p
}

// Launch starts hubkeep serve on a free port, unless the arguments name one.
func (s Shell) Launch(args ...string) *Process {
	return Start(s.t, s.With("HUBKEEP_LISTEN=127.0.0.1:0").Command(append([]string{"serve"}, args...)...))
}

// Serve is Launch and Ready.
func (s Shell) Serve(args ...string) *Process { return s.Launch(args...).Ready() }

var listening = regexp.MustCompile(`"msg":"listening","address":"([^"]+)"`)

// Ready waits until a server listens.
func (p *Process) Ready() *Process {
	Eventually(p.t, "the server listens", func() bool {
		select {
		case <-p.ended:
			p.t.Fatalf("the server ended: %s", p.Err)
		default:
		}
		return strings.Contains(p.Out.String(), "running") && listening.MatchString(p.Err.String())
	})
	p.URL = "http://" + listening.FindStringSubmatch(p.Err.String())[1]
	return p
}

// Logs waits until standard error has the words.
func (p *Process) Logs(words string) {
	p.t.Helper()
	Eventually(p.t, "the log says "+words, func() bool { return strings.Contains(p.Err.String(), words) })
}

// Signal doesn't wait.
func (p *Process) Signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) }

// Stop sends a signal, waits for the end, and returns the exit code.
func (p *Process) Stop(signal os.Signal) int {
	p.Signal(signal)
	<-p.ended
	return p.cmd.ProcessState.ExitCode()
}

// FreeAddress is a port on loopback, for programs that can't choose their own. It is below those that the system hands out meanwhile.
func FreeAddress(t testing.TB) string {
	for {
		address := fmt.Sprint("127.0.0.1:", 10_000+rand.IntN(22_000))
		if listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", address); err == nil {
			Must(0, listener.Close())
			return address
		}
		require.NoError(t, t.Context().Err())
	}
}

// AwaitPort waits until something listens at an address.
func AwaitPort(t testing.TB, address string) {
	Eventually(t, address+" is open", func() bool {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", address)
		return err == nil && conn.Close() == nil
	})
}
