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
	"github.com/hubkeep/hubkeep/internal/wire"
)

const membersPath = currentHub + "/members"

type membersCommands struct {
	Connection
	List        membersList        `cmd:"" default:"withargs" aliases:"ls" help:"List the members."`
	Show        membersShow        `cmd:"" aliases:"get" help:"Show a member."`
	Put         membersPut         `cmd:"" help:"Add a member by your product's id for them, or bring them up to date."`
	Update      membersUpdate      `cmd:"" help:"Change a member's role or external id."`
	Suspend     membersSuspend     `cmd:"" help:"Shut a member out, and keep their role, teams and entries."`
	Restore     membersRestore     `cmd:"" help:"Let a suspended member back in."`
	Delete      membersDelete      `cmd:"" aliases:"remove" help:"Remove a member."`
	Bulk        membersBulk        `cmd:"" help:"Do one thing to many members at once."`
	EndSessions membersEndSessions `cmd:"" help:"End a member's portal-link sign-ins."`
	Export      membersExport      `cmd:"" help:"Print the members as CSV."`
}

// member is a membership with the names of what it refers to.
type member struct {
	wire.Membership
	Email string `json:"email"`
	Name  string `json:"name"`
	Role  string `json:"role"`
	// roleInForce is the temporary role while there is one.
	roleInForce string
}

func namedMember(membership wire.Membership, includes wire.Includes) member {
	account := includes.Accounts[membership.AccountID]
	inForce := cmp.Or(membership.Temporary.Value, &wire.InForce{RoleID: membership.RoleID})
	return member{
		membership, account.Email.Address, strings.TrimSpace(account.Name.First + " " + account.Name.Last),
		includes.Roles[membership.RoleID].Identifier, includes.Roles[inForce.RoleID].Identifier,
	}
}

func (m member) roleWords() string {
	if m.SuspendedAt != nil {
		return m.Role + " (suspended)"
	}
	if m.roleInForce == m.Role {
		return m.Role
	}
	return m.Role + " (for now " + m.roleInForce + ")"
}

func (m member) externalID() string { return *cmp.Or(m.ExternalID, new("")) }

func (s *session) members(filters url.Values) ([]member, error) {
	filters.Set("include", "roles,accounts")
	list, err := fetchAll[wire.Membership](s, membersPath, filters, 0)
	members := make([]member, len(list.Items))
	for i, membership := range list.Items {
		members[i] = namedMember(membership, list.Includes)
	}
	return members, err
}

func (s *session) memberByID(id string) (member, error) {
	answer, _, err := fetch[wire.One[wire.Membership]](s, client.Request{Path: membersPath + "/" + id, Query: url.Values{"include": {"roles,accounts"}}})
	return namedMember(answer.Data, *cmp.Or(answer.Includes, &wire.Includes{})), err
}

// NamedMember is the argument of a command on one member.
type NamedMember struct {
	Member string `arg:"" help:"The member's email address or external id."`
}

func (n NamedMember) id(s *session) (string, error) {
	if input.IsID(n.Member) {
		return n.Member, nil
	}
	if !strings.Contains(n.Member, "@") {
		found, err := s.api.Member(s.ctx, n.Member)
		return found.ID, err
	}
	address, err := input.Email("", n.Member)
	if err != nil {
		return "", UsageError{err}
	}
	members, err := s.members(url.Values{"filter[search]": {address}})
	if err != nil {
		return "", err
	}
	found, err := only(slices.DeleteFunc(members, func(m member) bool { return m.Email != address }), "member", address)
	return found.ID, err
}

type membersList struct {
	Search string   `help:"Keep those with this in their name, email address or external id."`
	Role   string   `predictor:"role" help:"Keep the holders of one role."`
	Team   *string  `predictor:"team" help:"Keep the members of one team."`
	State  []string `help:"accepted or suspended. Left out, it is both."`
	Idle   Span     `placeholder:"SPAN" help:"Keep those who have not been seen for this long, like 90d."`
}

func (membersList) Help() string {
	return Examples("hubkeep members list --role developer", "hubkeep members list --team on-call --state suspended",
		"hubkeep members list --json | jq -r '.[].email'")
}

func (c *membersList) Run(s *session) error {
	roleID, err := s.roleID(c.Role)
	if err != nil {
		return err
	}
	filters := url.Values{"filter[search]": {c.Search}, "filter[role]": {roleID}, "filter[state]": c.State}
	if c.Idle > 0 {
		filters.Set("filter[not-seen-since]", time.Now().Add(-time.Duration(c.Idle)).UTC().Format(time.RFC3339))
	}
	if c.Team != nil {
		team, err := s.team(*c.Team)
		if err != nil {
			return err
		}
		filters.Set("filter[team]", team.ID)
	}
	members, err := s.members(filters)
	return showList(s, members, err, []string{"EMAIL", "NAME", "ROLE", "EXTERNAL ID", "JOINED"}, func(m member) []string {
		return []string{m.Email, m.Name, m.roleWords(), m.externalID(), timeWords(m.Events.Joined)}
	})
}

type membersShow struct{ NamedMember }

func (membersShow) Help() string { return Examples("hubkeep members show ada@example.com") }

func (c *membersShow) Run(s *session) error {
	id, err := c.id(s)
	if err != nil {
		return err
	}
	m, err := s.memberByID(id)
	return show(s, m, err, func() error {
		table := NewTable().Row("Name", m.Name).Row("Email", m.Email).Row("Role", m.roleWords()).Row("External id", m.externalID()).
			Row("Id", m.ID).Row("Account id", m.AccountID).Row("Joined", timeWords(m.Events.Joined)).Row("Teams", s.teamWords(m.TeamIDs))
		if m.Locale != "" {
			table.Row("Locale", m.Locale)
		}
		if m.SuspendedAt != nil {
			table.Row("Suspended", timeWords(m.SuspendedAt))
		}
		return table.Print()
	})
}

type membersPut struct {
	ExternalID string `arg:"" help:"Your product's id for this person."`
	Vouching
	Role   string `predictor:"role" placeholder:"ROLE" help:"The identifier of a new member's role. An existing member keeps theirs."`
	Rejoin bool   `help:"Add them although they left the hub, or someone in it removed them."`
}

func (membersPut) Help() string {
	return "It needs the scope provision, and is safe to repeat.\n\n" + Examples("hubkeep members put user-2 --email ada@example.com --name Ada --role developer")
}

func (c *membersPut) Run(s *session) error {
	put := s.api.PutMember
	if c.Rejoin {
		put = s.api.RejoinMember
	}
	saved, err := put(s.ctx, c.person(c.ExternalID), c.Role)
	if err != nil {
		return err
	}
	m, err := s.memberByID(saved.ID)
	return done(s, m, err, "Saved %s, who has the role %s.", m.Email, m.Role)
}

// RevokingKeys is the flag of the changes to a member that can flag keys.
type RevokingKeys struct {
	RevokeKeys bool `help:"Revoke the keys that the member saw and could then no longer issue."`
}

func (r RevokingKeys) query() url.Values {
	return url.Values{"revoke_keys": {strconv.FormatBool(r.RevokeKeys)}}
}

type membersUpdate struct {
	NamedMember
	Role       string  `predictor:"role" help:"A new role."`
	ExternalID *string `help:"Your application's id for this person. Empty clears it."`
	Locale     *string `placeholder:"TAG" help:"The language of their mails, like de. Empty clears it."`
	RevokingKeys
	Previewing
}

func (membersUpdate) Help() string {
	return Examples("hubkeep members update ada@example.com --role developer", "hubkeep members update ada@example.com --external-id user-1042")
}

func (c *membersUpdate) Run(s *session) error {
	if c.Role == "" && c.ExternalID == nil && c.Locale == nil {
		return nothingToChange()
	}
	id, err := c.id(s)
	role, roleErr := s.roleField(c.Role)
	if err := cmp.Or(err, roleErr); err != nil {
		return err
	}
	request := client.Request{
		Method: http.MethodPatch, Path: membersPath + "/" + id, Query: c.query(),
		Body: jsonBody(wire.MemberInput{RoleID: role, ExternalID: given(c.ExternalID), Locale: given(c.Locale)}),
	}
	if c.DryRun {
		return s.preview(request)
	}
	if _, err := call[wire.Membership](s, request); err != nil {
		return err
	}
	m, err := s.memberByID(id)
	return done(s, m, err, "Saved %s, who has the role %s.", m.Email, m.Role)
}

type membersDelete struct {
	NamedMember
	RevokingKeys
	Confirming
	Previewing
}

func (membersDelete) Help() string {
	return Examples("hubkeep members delete ada@example.com --revoke-keys")
}

func (c *membersDelete) Run(s *session) error {
	id, err := c.id(s)
	if err != nil {
		return err
	}
	request := client.Request{Method: http.MethodDelete, Path: membersPath + "/" + id, Query: c.query()}
	if c.DryRun {
		return s.preview(request)
	}
	if err := c.Confirm(s.ctx, "Remove %s from the hub?", c.Member); err != nil {
		return err
	}
	task, err := call[wire.Task](s, request)
	return done(s, task, err, "Removed %s.", c.Member)
}
