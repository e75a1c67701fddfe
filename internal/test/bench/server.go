package main

import (
	"context"
	"database/sql"
	"fmt"
	"net"
	"net/http"
	"net/http/cookiejar"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/postgres"
	"github.com/hubkeep/hubkeep/models"
)

const (
	connections = 32
	secretKey   = "the-secret-key-of-the-benchmark-and-no-other"
	password    = "the password of the benchmark"
)

// server is hubkeep serve, with its default settings, a listener for metrics, and leave to send webhooks to loopback.
type server struct {
	ctx                  context.Context
	url, metricsURL      string
	program, databaseURL string
	process              *exec.Cmd
	client               *http.Client
	idle                 chan *loadConn
}

func freeAddress(ctx context.Context) string {
	listener := must(new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0"))
	defer listener.Close()
	return listener.Addr().String()
}

func startServer(ctx context.Context, databaseURL string) *server {
	return startProgram(ctx, *binary, databaseURL, "--webhook-allow", "127.0.0.1")
}

func startProgram(ctx context.Context, program, databaseURL string, flags ...string) *server {
	listen, metrics := freeAddress(ctx), freeAddress(ctx)
	s := &server{
		ctx: ctx, url: "http://" + listen, metricsURL: "http://" + metrics,
		program: program, databaseURL: databaseURL,
		client: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 2 * connections}},
		idle:   make(chan *loadConn, 2*connections),
	}
	s.process = commandOf(ctx, program, databaseURL, append([]string{"serve", "--listen", listen, "--metrics-listen", metrics}, flags...)...)
	must(0, s.process.Start())
	for range 600 {
		time.Sleep(100 * time.Millisecond)
		if response, err := s.client.Get(s.url + "/readyz"); err == nil && response.Body.Close() == nil {
			return s
		}
	}
	panic("the server did not start")
}

func command(ctx context.Context, databaseURL string, args ...string) *exec.Cmd {
	return commandOf(ctx, *binary, databaseURL, args...)
}

func commandOf(ctx context.Context, program, databaseURL string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = []string{"HUBKEEP_DATABASE_URL=" + databaseURL, "HUBKEEP_SECRET_KEY=" + secretKey}
	return cmd
}

// emptyDatabase makes one anew, and returns its URL.
func emptyDatabase(ctx context.Context, admin *sql.DB, cluster *postgres.Server, name string) string {
	must(admin.ExecContext(ctx, "DROP DATABASE IF EXISTS "+name))
	must(admin.ExecContext(ctx, "CREATE DATABASE "+name))
	return cluster.URL(name)
}

// output runs a command, requires a success, and returns all that it printed.
func output(cmd *exec.Cmd) string {
	printed, err := cmd.CombinedOutput()
	if err != nil {
		panic(fmt.Sprintf("%s: %v: %.1000s", cmd, err, printed))
	}
	return string(printed)
}

// bootstrap makes the hub First, whose Owner has the password.
func bootstrap(ctx context.Context, databaseURL string) {
	cmd := command(ctx, databaseURL, "admin", "bootstrap", "--email", "first@bench.example", "--name", "First", "--hub", "First", "--password-stdin")
	cmd.Stdin = strings.NewReader(password)
	output(cmd)
}

// newToken makes a service token with one scope.
func (s *server) newToken(scope string) string {
	secret := must(command(s.ctx, s.databaseURL, "admin", "service-token", "create", models.NewID(), "--scope", scope).Output())
	return strings.TrimSpace(string(secret))
}

func (s *server) stop() {
	_ = s.process.Process.Signal(os.Interrupt)
	_ = s.process.Wait()
}

// call takes a request line like "GET /healthz", and requires a success.
func (s *server) call(client *http.Client, secret, line, body string) string {
	return s.callIn("", client, secret, line, body)
}

// callIn also names a hub, as a service token must.
func (s *server) callIn(hubID string, client *http.Client, secret, line, body string) string {
	method, path, _ := strings.Cut(line, " ")
	if strings.HasPrefix(path, "/") {
		path = s.url + path
	}
	request := must(http.NewRequestWithContext(s.ctx, method, path, strings.NewReader(body)))
	if secret != "" {
		request.Header["Authorization"], request.Header["Content-Type"] = []string{"Bearer " + secret}, []string{"application/json"}
	}
	if hubID != "" {
		request.Header["X-Hub-Id"] = []string{hubID}
	}
	response, err := client.Do(request)
	must(0, err)
	defer response.Body.Close()
	return readAnswer(line, response)
}

func (s *server) signIn(email string) *http.Client {
	browser := &http.Client{Jar: must(cookiejar.New(nil))}
	response, err := browser.PostForm(s.url+"/login", map[string][]string{"email": {email}, "password": {password}})
	must(0, err)
	must(0, response.Body.Close())
	if response.StatusCode != http.StatusOK {
		panic(email + " could not sign in: " + response.Status)
	}
	return browser
}

func (s *server) queries() int { return s.metric("database_queries_total") }

func (s *server) metric(name string) int {
	_, rest, _ := strings.Cut(s.call(s.client, "", "GET "+s.metricsURL+"/metrics", ""), "\nhubkeep_"+name+" ")
	return int(must(strconv.ParseFloat(strings.Fields(rest)[0], 64)))
}

func (s *server) memory(field string) string { return fmt.Sprintf("%d MB", s.megabytes(field)) }

// megabytes reads a figure that only Linux has, and is zero elsewhere.
func (s *server) megabytes(field string) int {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.process.Process.Pid))
	match := regexp.MustCompile(field + `:\s+(\d+) kB`).FindSubmatch(status)
	if match == nil {
		return 0
	}
	return must(strconv.Atoi(string(match[1]))) * 1024 / 1_000_000
}
