package postgres

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	superuser = "hubkeep"
	// port only names the socket's file: the server opens no TCP port.
	port       = "5432"
	socketName = ".s.PGSQL." + port
	// fastShutdown makes PostgreSQL end its sessions, write a checkpoint and exit.
	fastShutdown = syscall.SIGINT
	// predecessorWait is how long the server of a killed Hubkeep may take to go.
	predecessorWait = 30 * time.Second
)

type process struct {
	cmd    *exec.Cmd
	exited chan struct{}
}

func (p *process) shutDown() {
	_ = p.cmd.Process.Signal(fastShutdown)
	<-p.exited
}

// initialise builds the cluster beside its place and then moves it there, so that an
// interrupted first start leaves nothing half made.
func (s *Server) initialise(ctx context.Context, bin string) error {
	if _, err := os.Stat(s.clusterDir()); !os.IsNotExist(err) {
		return err
	}
	staging, err := os.MkdirTemp(s.Dir, "initdb-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(staging)
	if err := s.user.own(staging); err != nil {
		return err
	}
	var output []byte
	// A UTF-8 locale makes search ignore the case of letters outside ASCII.
	for _, locale := range []string{"C.UTF-8", "en_US.UTF-8", "C"} {
		output, err = s.user.command(ctx, filepath.Join(bin, "initdb"), "--pgdata", staging, "--username", superuser,
			"--auth-local", "trust", "--auth-host", "reject", "--encoding", "UTF8", "--locale", locale).CombinedOutput()
		if err == nil {
			return os.Rename(staging, s.clusterDir())
		}
	}
	return fmt.Errorf("initdb failed: %w\n%s", err, output)
}

// launch returns once the server is ready.
func (s *Server) launch(ctx context.Context, bin string) (*process, error) {
	s.stopOrphan()
	for deadline := time.Now().Add(predecessorWait); ; time.Sleep(200 * time.Millisecond) {
		running, err := s.spawn(ctx, bin)
		if err != nil {
			return nil, err
		}
		if s.becomesReady(ctx, running) {
			return running, nil
		}
		if ctx.Err() != nil {
			running.shutDown()
			return nil, ctx.Err()
		}
		tail := s.logTail()
		blocked := strings.Contains(tail, "already exists") || strings.Contains(tail, "still in use")
		if !blocked || time.Now().After(deadline) {
			return nil, fmt.Errorf("PostgreSQL did not start. The end of %s:\n%s", s.logFile(), tail)
		}
	}
}

// stopOrphan ends a server that outlived a killed Hubkeep. An answer on its socket
// shows that the process id in the file is still that server's.
func (s *Server) stopOrphan() {
	status, ok := s.status()
	if !ok {
		return
	}
	// A copy of a running server's folder names that server, which must be left alone.
	named, namedErr := os.Stat(status.clusterDir)
	if own, err := os.Stat(s.clusterDir()); namedErr == nil && err == nil && !os.SameFile(named, own) {
		_, _ = os.Remove(s.pidFile()), os.Remove(filepath.Join(s.socketDir, socketName+".lock"))
		return
	}
	if conn, err := net.Dial("unix", filepath.Join(status.socketDir, socketName)); err == nil {
		_ = conn.Close()
		_ = syscall.Kill(status.pid, fastShutdown)
	}
}

func (s *Server) spawn(ctx context.Context, bin string) (*process, error) {
	log, err := openOwned(s.logFile(), os.O_WRONLY|os.O_APPEND)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	args := []string{"-D", s.clusterDir(), "-k", `"` + s.socketDir + `"`, "-p", port}
	// Terse errors leave out the rows that failed, which may hold hashes.
	for _, setting := range append([]string{"listen_addresses=", "log_error_verbosity=terse", "jit=off"}, s.Settings...) {
		args = append(args, "-c", setting)
	}
	running := &process{
		cmd:    s.user.command(context.WithoutCancel(ctx), filepath.Join(bin, "postgres"), args...),
		exited: make(chan struct{}),
	}
	running.cmd.Stdout, running.cmd.Stderr = log, log
	started := make(chan error)
	go func() {
		// The parent-death signal fires when the starting thread ends, so that thread must last.
		runtime.LockOSThread()
		defer close(running.exited)
		started <- running.cmd.Start()
		_ = running.cmd.Wait()
	}()
	return running, <-started
}

func (s *Server) becomesReady(ctx context.Context, running *process) bool {
	for {
		if status, ok := s.status(); ok && status.ready && status.pid == running.cmd.Process.Pid {
			return true
		}
		select {
		case <-ctx.Done():
			return false
		case <-running.exited:
			return false
		case <-time.After(10 * time.Millisecond):
		}
	}
}

type status struct {
	pid                   int
	clusterDir, socketDir string
	ready                 bool
}

// status reads postmaster.pid, whose lines PostgreSQL documents.
func (s *Server) status() (status, bool) {
	text, _ := os.ReadFile(s.pidFile())
	lines := strings.Split(string(text), "\n")
	pid, err := strconv.Atoi(lines[0])
	if err != nil || pid < 1 || len(lines) < 8 {
		return status{}, false
	}
	return status{pid: pid, clusterDir: lines[1], socketDir: lines[4], ready: strings.TrimSpace(lines[7]) == "ready"}, true
}

func (s *Server) logTail() string {
	text, _ := os.ReadFile(s.logFile())
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	return strings.Join(lines[max(0, len(lines)-3):], "\n")
}
