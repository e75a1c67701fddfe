package cli

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/files/yamlfile"
	"github.com/hubkeep/hubkeep/internal/wire"
)

const (
	defaultURL    = "http://127.0.0.1:8080"
	maxSecretFile = 4096
	// callTimeout leaves room for the export of a long audit log.
	callTimeout = 10 * time.Minute
)

// Endpoint is the flags of every client command. None takes the key itself, because
// arguments show in the process list and in shell history.
type Endpoint struct {
	URL     string `env:"HUBKEEP_URL" default:"http://127.0.0.1:8080" help:"The server."`
	KeyFile string `name:"api-key-file" env:"HUBKEEP_API_KEY_FILE" placeholder:"FILE" help:"A file that holds the API key, instead of HUBKEEP_API_KEY."`
	Hub     string `name:"hub-id" env:"HUBKEEP_HUB_ID" placeholder:"ID" help:"The hub, by id or external id. A service token needs it; with a key it guards against the wrong one."`
	JSON    bool   `help:"Print JSON, for scripts."`
}

// Connection adds the flags for acting as a member. They have no variables, since an empty one
// would count as not set, and the command would run with the token's own rights.
type Connection struct {
	Endpoint
	As    *string `placeholder:"MEMBER" help:"Act as this member, with a service token that has the scope act-as."`
	Fresh bool    `help:"With --as: you have just checked who they are. Transferring or deleting the hub needs it."`
}

// session is one command's use of the API.
type session struct {
	ctx  context.Context
	api  *client.Client
	json bool
	// isToken tells a service token from an API key.
	isToken bool
	// roles is fetched when a name first needs it.
	roles []wire.Role
}

// ProvideSession hands each command its session.
func (c *Connection) ProvideSession(ctx context.Context) (*session, error) { //nolint:revive // Only the parser calls it.
	switch {
	case c.As == nil && c.Fresh:
		return nil, usagef("--fresh needs --as")
	case c.As != nil && strings.TrimSpace(*c.As) == "":
		return nil, usagef("--as is empty: name a member")
	}
	s, err := c.connect(ctx)
	if err != nil {
		return nil, err
	}
	if c.As != nil {
		s.api = s.api.As(strings.TrimSpace(*c.As))
	}
	if c.Fresh {
		s.api = s.api.Fresh()
	}
	return s, nil
}

func (c *Endpoint) connect(ctx context.Context) (*session, error) {
	c.URL, c.Hub = strings.TrimSpace(c.URL), strings.TrimSpace(c.Hub)
	if parsed, err := url.Parse(c.URL); err != nil || parsed.Host == "" || parsed.Scheme != "http" && parsed.Scheme != "https" {
		return nil, usagef("HUBKEEP_URL (--url) is not a URL like https://access.example.com")
	}
	key := os.Getenv("HUBKEEP_API_KEY")
	if c.KeyFile != "" {
		fromFile, err := ReadSecret(c.KeyFile)
		if err != nil {
			return nil, usagef("--api-key-file: %w", err)
		}
		if key != "" && os.Getenv("HUBKEEP_API_KEY_FILE") == c.KeyFile {
			Note("Warning: both HUBKEEP_API_KEY and HUBKEEP_API_KEY_FILE are set. The file is used.")
		}
		key = fromFile
	}
	key = strings.TrimSpace(key)
	switch {
	case key == "":
		return nil, usagef("no API key: set HUBKEEP_API_KEY, or name a file that holds it with --api-key-file")
	case strings.ContainsFunc(key, func(r rune) bool { return r <= ' ' || r > '~' }):
		return nil, usagef("the API key must stand alone, as one line of plain text that starts with hk_")
	}
	api, err := client.New(client.Config{URL: c.URL, Secret: key, Timeout: callTimeout})
	if err != nil {
		return nil, UsageError{err}
	}
	if c.Hub != "" {
		api = api.InHub(c.Hub)
	}
	return &session{ctx: ctx, api: api, json: c.JSON, isToken: strings.HasPrefix(key, "hks_")}, nil
}

// ReadSecret reads a file that holds one secret, in any encoding that an editor or a shell may have given it.
func ReadSecret(path string) (string, error) {
	data, err := ReadFile(path, maxSecretFile)
	if err != nil {
		return "", err
	}
	if data, err = yamlfile.ToUTF8(data); err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	if strings.TrimSpace(string(data)) == "" {
		return "", fmt.Errorf("%s is empty", path)
	}
	return string(data), nil
}

// show prints a result as JSON, or else for people.
func show[T any](s *session, value T, err error, forPeople func() error) error {
	switch {
	case err != nil:
		return err
	case s.json:
		return PrintJSON(value)
	default:
		return forPeople()
	}
}

// done prints a result as JSON, or else says what was done.
func done[T any](s *session, value T, err error, format string, args ...any) error {
	return show(s, value, err, func() error {
		printLine(format, args...)
		return nil
	})
}

// showList prints items as JSON, or else as a table.
func showList[T any](s *session, items []T, err error, headings []string, row func(T) []string) error {
	return show(s, items, err, func() error {
		if len(items) == 0 {
			Note("Nothing found.")
			return nil
		}
		table := NewTable(headings...)
		for _, item := range items {
			table.Row(row(item)...)
		}
		return table.Print()
	})
}

// only picks the one item that a name stands for.
func only[T interface{ Identity() string }](matches []T, kind, name string) (item T, err error) {
	switch len(matches) {
	case 0:
		return item, fmt.Errorf("there is no %s %q", kind, name)
	case 1:
		return matches[0], nil
	}
	ids := make([]string, len(matches))
	for i, match := range matches {
		ids[i] = match.Identity()
	}
	return item, fmt.Errorf("%q fits more than one %s; give one of their ids: %s", name, kind, strings.Join(ids, ", "))
}

// given is a field that is sent only when its flag was.
func given[T any](flag *T) wire.Field[T] {
	if flag == nil {
		return wire.Field[T]{}
	}
	return wire.Set(*flag)
}
