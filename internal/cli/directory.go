package cli

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/wire"
)

type domainsCommands struct {
	Connection
	List   domainsList   `cmd:"" default:"1" aliases:"ls" help:"List the domains, with the TXT records that prove them."`
	Add    domainsAdd    `cmd:"" help:"Add a domain, and print its record."`
	Verify domainsVerify `cmd:"" help:"Look for a domain's record."`
	Delete domainsDelete `cmd:"" help:"Remove a domain. Its members stay."`
}

// NamedDomain is the argument of a command about one.
type NamedDomain struct {
	Domain string `arg:"" help:"Like example.com."`
}

func printDomains(domains ...client.Domain) error {
	table := NewTable("DOMAIN", "VERIFIED", "TXT RECORD", "VALUE")
	for _, domain := range domains {
		table.Row(domain.Name, yesNo(domain.Verified), domain.Record.Name, domain.Record.Value)
	}
	return table.Print()
}

type domainsList struct{}

func (domainsList) Help() string { return Examples("hubkeep domains --hub-id org-7") }

func (domainsList) Run(s *session) error {
	domains, err := s.api.Domains(s.ctx)
	return show(s, domains, err, func() error { return printDomains(domains...) })
}

type domainsAdd struct {
	NamedDomain
	Verified bool `help:"You vouch that it is the hub's, so it needs no record."`
}

func (domainsAdd) Help() string { return Examples("hubkeep domains add example.com --hub-id org-7") }

func (c *domainsAdd) Run(s *session) error {
	domain, err := s.api.PutDomain(s.ctx, c.Domain, c.Verified)
	return show(s, domain, err, func() error { return printDomains(domain) })
}

type domainsVerify struct{ NamedDomain }

func (domainsVerify) Help() string {
	return Examples("hubkeep domains verify example.com --hub-id org-7")
}

func (c *domainsVerify) Run(s *session) error {
	domain, err := s.api.VerifyDomain(s.ctx, c.Domain)
	return done(s, domain, err, "%s is verified.", domain.Name)
}

type domainsDelete struct {
	NamedDomain
	Confirming
}

func (domainsDelete) Help() string {
	return Examples("hubkeep domains delete example.com --hub-id org-7")
}

func (c *domainsDelete) Run(s *session) error {
	if err := c.Confirm(s.ctx, "Remove %s, so that the directory can add nobody in it?", c.Domain); err != nil {
		return err
	}
	return done(s, deletion, s.api.DeleteDomain(s.ctx, c.Domain), "Removed %s.", c.Domain)
}

type directoryCommands struct {
	Connection
	Show       directoryShow       `cmd:"" default:"1" aliases:"get" help:"Show the directory, and its requests that failed."`
	Create     directoryCreate     `cmd:"" help:"Set the directory up, and print its secret."`
	Update     directoryUpdate     `cmd:"" help:"Change it, or turn it on or off."`
	Rotate     directoryRotate     `cmd:"" help:"Give it a new secret, and print it."`
	Delete     directoryDelete     `cmd:"" help:"Delete it. Its members and teams stay."`
	Link       directoryLink       `cmd:"" help:"Make a set-up link for an IT admin, and print it."`
	RevokeLink directoryRevokeLink `cmd:"" help:"Revoke the set-up link."`
}

type directoryShow struct{}

func (directoryShow) Help() string { return Examples("hubkeep directory --hub-id org-7") }

func (directoryShow) Run(s *session) error {
	directory, err := s.api.Directory(s.ctx)
	return show(s, directory, err, directoryTable(directory).Print)
}

func directoryTable(d client.Directory) *Table {
	var ties []string
	for _, team := range slices.Sorted(maps.Keys(d.GroupRoles)) {
		ties = append(ties, team+"="+d.GroupRoles[team])
	}
	table := NewTable().Row("URL", d.URL).Row("Secret", d.Hint).Row("Flagged", cmp.Or(d.Flag, "no")).Row("Enabled", yesNo(d.Enabled)).Row("Default role", d.DefaultRole).
		Row("Group roles", strings.Join(ties, ", ")).Row("Revokes keys", yesNo(d.RevokeKeys)).Row("Last contact", timeWords(d.LastContact))
	for _, failure := range d.Failures {
		table.Row("Failed", timeWords(&failure.Time)+" "+failure.Request+": "+failure.Problem)
	}
	return table
}

func showDirectorySecret(s *session, directory client.Directory, err error) error {
	return show(s, directory, err, func() error {
		if directory.Secret == "" {
			Note("The hub had a directory already, whose default role is now %s. For a new secret, rotate it.", directory.DefaultRole)
			return nil
		}
		Note("The directory calls %s with this secret, which is shown only once.", directory.URL)
		printLine("%s", directory.Secret)
		return nil
	})
}

type directoryCreate struct {
	DefaultRole string `required:"" placeholder:"ROLE" help:"The role that new members get."`
}

func (directoryCreate) Help() string {
	return Examples("hubkeep directory create --default-role developer --hub-id org-7")
}

func (c *directoryCreate) Run(s *session) error {
	directory, err := s.api.PutDirectory(s.ctx, c.DefaultRole)
	return showDirectorySecret(s, directory, err)
}

type directoryUpdate struct {
	Enabled      *bool             `negatable:"" help:"Turn it on, or off. That removes nobody."`
	DefaultRole  *string           `placeholder:"ROLE" help:"The role that new members get."`
	GroupRoles   map[string]string `xor:"ties" mapsep:"," placeholder:"TEAM=ROLE" help:"The role that each group gives, in the place of all ties so far."`
	NoGroupRoles bool              `xor:"ties" help:"No group gives a role."`
	RevokeKeys   *bool             `negatable:"" help:"Revoke the keys that someone saw who goes, or only flag them."`
	Previewing
}

func (directoryUpdate) Help() string {
	return Examples("hubkeep directory update --group-roles engineering=developer,it=admin --dry-run --hub-id org-7")
}

func (c *directoryUpdate) Run(s *session) error {
	change := wire.DirectoryInput{Enabled: c.Enabled, DefaultRole: c.DefaultRole, RevokeKeys: c.RevokeKeys}
	if c.NoGroupRoles || len(c.GroupRoles) > 0 {
		change.GroupRoles = map[string]string{}
		maps.Copy(change.GroupRoles, c.GroupRoles)
	}
	request := client.Request{Method: http.MethodPatch, Path: currentHub + "/directory", Body: jsonBody(change)}
	if c.DryRun {
		return s.preview(request)
	}
	directory, err := call[client.Directory](s, request)
	return show(s, directory, err, directoryTable(directory).Print)
}

type directoryRotate struct {
	Overlap Span `default:"1h" placeholder:"SPAN" help:"How long the old secret still works, up to 7d. By default, an hour."`
	Ending
}

func (directoryRotate) Help() string {
	return Examples("hubkeep directory rotate --overlap 1d --hub-id org-7")
}

func (c *directoryRotate) Run(s *session) error {
	directory, err := s.api.RotateDirectory(s.ctx, time.Duration(c.Overlap.seconds())*time.Second, client.Ending(c.Ends))
	return showDirectorySecret(s, directory, err)
}

type directoryDelete struct{ Confirming }

func (directoryDelete) Help() string { return Examples("hubkeep directory delete --hub-id org-7") }

func (c *directoryDelete) Run(s *session) error {
	if err := c.Confirm(s.ctx, "Delete the directory, and manage its members by hand from now on?"); err != nil {
		return err
	}
	return done(s, deletion, s.api.DeleteDirectory(s.ctx), "Deleted the directory.")
}

type directoryLink struct{}

func (directoryLink) Help() string { return Examples("hubkeep directory link --hub-id org-7") }

func (directoryLink) Run(s *session) error {
	link, err := s.api.CreateSetupLink(s.ctx)
	return show(s, link, err, func() error {
		Note("Whoever has this link can prepare the directory and single sign-on, until %s.", timeWords(&link.ExpiresAt))
		printLine("%s", link.URL)
		return nil
	})
}

type directoryRevokeLink struct{}

func (directoryRevokeLink) Help() string {
	return Examples("hubkeep directory revoke-link --hub-id org-7")
}

func (directoryRevokeLink) Run(s *session) error {
	return done(s, deletion, s.api.RevokeSetupLink(s.ctx), "The hub has no set-up link now.")
}
