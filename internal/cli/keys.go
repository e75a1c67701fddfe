package cli

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/wire"
)

const keysPath = currentHub + "/api-keys"

type keysCommands struct {
	Connection
	List   keysList   `cmd:"" default:"withargs" aliases:"ls" help:"List the API keys."`
	Show   keysShow   `cmd:"" aliases:"get" help:"Show a key, without its secret."`
	Create keysCreate `cmd:"" help:"Create a key, and print its secret."`
	Update keysUpdate `cmd:"" help:"Change a key."`
	Rotate keysRotate `cmd:"" help:"Give a key a new secret, and print it."`
	Delete keysDelete `cmd:"" aliases:"revoke" help:"Revoke a key for good."`
	Verify keysVerify `cmd:"" help:"Say whose key a secret is, and whether it may do something."`
	Export keysExport `cmd:"" help:"Print the keys as CSV."`
}

// NamedKey is the argument of a command on one key.
type NamedKey struct {
	Key string `arg:"" help:"The key's name, or its id."`
}

func (s *session) keyID(name string) (string, error) {
	if input.IsID(name) {
		return name, nil
	}
	if secrets.IsAPIKey(name) || strings.HasPrefix(name, "hk_") && len(name) > input.MaxSlug {
		return "", usagef("name the key by its name or id, never by its secret")
	}
	list, err := fetchAll[wire.APIKey](s, keysPath, url.Values{"filter[search]": {name}}, 0)
	if err != nil {
		return "", err
	}
	key, err := only(slices.DeleteFunc(list.Items, func(key wire.APIKey) bool { return key.Name != name }), "key", name)
	return key.ID, err
}

func (n NamedKey) path(s *session) (string, error) {
	id, err := s.keyID(n.Key)
	return keysPath + "/" + id, err
}

func keyState(key wire.APIKey) string {
	if key.Flagged {
		return key.State.Current + ", flagged"
	}
	return key.State.Current
}

func issuerWords(key wire.APIKey) string {
	if issuer := key.MadeBy.Value; issuer != nil {
		return "the key " + issuer.Name
	}
	return "a person"
}

type keysList struct {
	Search  string   `help:"Keep those with this in their name."`
	Role    string   `predictor:"role" help:"Keep the keys of one role."`
	State   []string `default:"live,inactive" help:"Any of live, inactive (expired) and deleted (revoked)."`
	Flagged bool     `help:"Keep those whose secret was seen by someone who could no longer issue them."`
}

func (keysList) Help() string { return Examples("hubkeep keys list", "hubkeep keys list --flagged") }

func (c *keysList) Run(s *session) error {
	roleID, err := s.roleID(c.Role)
	if err != nil {
		return err
	}
	list, err := fetchAll[wire.APIKey](s, keysPath, url.Values{
		"filter[search]": {c.Search}, "filter[state]": c.State, "filter[role]": {roleID}, "filter[flagged]": {strconv.FormatBool(c.Flagged)},
	}, 0)
	return showList(s, list.Items, err, []string{"NAME", "ROLE", "STATE", "EXPIRES", "LAST USED", "ID"}, func(key wire.APIKey) []string {
		return []string{key.Name, s.roleIdentifier(key.RoleID), keyState(key), timeWords(key.ExpiresAt), timeWords(&key.LastUsed.Time), key.ID}
	})
}

type keysShow struct{ NamedKey }

func (keysShow) Help() string { return Examples("hubkeep keys show deploys") }

func (c *keysShow) Run(s *session) error {
	path, err := c.path(s)
	if err != nil {
		return err
	}
	key, err := call[wire.APIKey](s, client.Request{Path: path})
	return show(s, key, err, NewTable().Row("Name", key.Name).Row("Role", s.roleIdentifier(key.RoleID)).Row("State", keyState(key)).
		Row("Secret", key.Secret).Row("Addresses", cmp.Or(strings.Join(key.IPs, ", "), "any")).Row("Expires", timeWords(key.ExpiresAt)).
		Row("Last used", strings.TrimSpace(timeWords(&key.LastUsed.Time)+" "+key.LastUsed.IP)).Row("Made by", issuerWords(key)).Row("Id", key.ID).Print)
}

// Expiring is the flag that sets when a key stops working.
type Expiring struct {
	Expires string `placeholder:"WHEN" help:"A span like 90d or 12h, a last day like 2030-12-31 (UTC), an RFC 3339 time, or never."`
}

func (e Expiring) expiry() (field wire.Field[time.Time], err error) {
	if e.Expires == "" || e.Expires == "never" {
		return wire.Field[time.Time]{Present: e.Expires != "", Null: true}, nil
	}
	if span, ok := ParseSpan(e.Expires); ok {
		return wire.Set(time.Now().Add(span).Truncate(time.Second)), nil
	}
	at, ok := parseTime(e.Expires, 24*time.Hour-time.Second)
	if !ok {
		return field, usagef("--expires: %q is not a span like 90d, a date like 2030-12-31, or never", e.Expires)
	}
	return wire.Set(at), nil
}

type keysCreate struct {
	Name   string   `arg:"" help:"What will use the key."`
	Role   string   `required:"" predictor:"role" help:"The key's role."`
	IPs    []string `name:"ips" aliases:"ip" placeholder:"RANGE" help:"IP addresses and ranges that may use it. By default, any."`
	SHA256 *string  `name:"sha256" placeholder:"HEX" help:"The digest of a secret that is deployed already, in the place of a new one. It takes the scope provision."`
	Hint   *string  `help:"With --sha256: the last few characters of that secret."`
	Expiring
}

func (keysCreate) Help() string {
	return Examples("hubkeep keys create deploys --role developer --expires 90d > deploys.key", "hubkeep keys create office --role analyst --ips 203.0.113.0/24")
}

func (c *keysCreate) Run(s *session) error {
	expiry, err := c.expiry()
	role, roleErr := s.roleField(c.Role)
	if err := cmp.Or(err, roleErr); err != nil {
		return err
	}
	body := jsonBody(wire.NewKeyInput{
		KeyInput: wire.KeyInput{Name: wire.Set(c.Name), RoleID: role, IPs: wire.SetWhole(c.IPs), ExpiresAt: expiry}, SHA256: c.SHA256, Hint: c.Hint,
	})
	if c.SHA256 == nil {
		return s.issueKey(keysPath, body)
	}
	key, err := call[wire.APIKey](s, client.Request{Method: http.MethodPost, Path: keysPath, Body: body})
	return done(s, key, err, "Imported the key %s.", key.Name)
}

// issueKey prints the secret alone on standard output, so that it can go straight into a file.
func (s *session) issueKey(path string, body []byte) error {
	key, err := call[wire.APIKey](s, client.Request{Method: http.MethodPost, Path: path, Body: body})
	return show(s, key, WithEndsHint(err), func() error {
		Note("The secret of the key %s is shown only now.", key.Name)
		printLine("%s", key.Secret)
		return nil
	})
}

type keysUpdate struct {
	NamedKey
	Name *string   `help:"A new name."`
	Role string    `predictor:"role" help:"A new role."`
	IPs  *[]string `name:"ips" aliases:"ip" placeholder:"RANGE" help:"The whole new list of IP addresses and ranges. Empty allows any."`
	Expiring
}

func (keysUpdate) Help() string {
	return Examples("hubkeep keys update deploys --expires 2030-12-31", `hubkeep keys update office --ips ""`)
}

func (c *keysUpdate) Run(s *session) error {
	if c.Name == nil && c.Role == "" && c.IPs == nil && c.Expires == "" {
		return nothingToChange()
	}
	expiry, expiryErr := c.expiry()
	path, err := c.path(s)
	role, roleErr := s.roleField(c.Role)
	if err := cmp.Or(expiryErr, err, roleErr); err != nil {
		return err
	}
	key, err := call[wire.APIKey](s, client.Request{
		Method: http.MethodPatch, Path: path, Body: jsonBody(wire.KeyInput{Name: given(c.Name), RoleID: role, IPs: wire.Whole[[]string]{Field: given(c.IPs)}, ExpiresAt: expiry}),
	})
	return done(s, key, err, "Saved the key %s.", key.Name)
}

type keysRotate struct {
	NamedKey
	Overlap Span `placeholder:"SPAN" help:"How long the old secret still works, up to 7d. By default it stops at once."`
	Ending
	Expiring
	Confirming
}

func (keysRotate) Help() string {
	return Examples("hubkeep keys rotate deploys --overlap 1h --expires 90d > new.key")
}

func (c *keysRotate) Run(s *session) error {
	expiry, expiryErr := c.expiry()
	path, err := c.path(s)
	if err := cmp.Or(c.CheckOverlap(c.Overlap), expiryErr, err); err != nil {
		return err
	}
	if c.Overlap == 0 {
		if err := c.Confirm(s.ctx, "Stop the old secret of %s at once?", c.Key); err != nil {
			return err
		}
	}
	return s.issueKey(path+"/rotate", jsonBody(wire.RotationInput{OverlapSeconds: new(c.Overlap.seconds()), Ends: c.Ends, ExpiresAt: expiry}))
}

type keysDelete struct {
	NamedKey
	RevokeKeys bool `help:"Also revoke the keys that it made. Otherwise they go on working, flagged."`
	Confirming
}

func (keysDelete) Help() string { return Examples("hubkeep keys delete deploys --yes") }

func (c *keysDelete) Run(s *session) error {
	path, err := c.path(s)
	if err != nil {
		return err
	}
	if err := c.Confirm(s.ctx, "Revoke the key %s for good?", c.Key); err != nil {
		return err
	}
	key, err := call[wire.APIKey](s, client.Request{Method: http.MethodDelete, Path: path, Query: url.Values{"revoke_keys": {strconv.FormatBool(c.RevokeKeys)}}})
	return done(s, key, err, "Revoked the key %s.", key.Name)
}
