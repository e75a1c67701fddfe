package importer

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/hubfile"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// member has no account yet. Its name is empty if its line has none.
type member struct {
	models.Member
	line int
}

type invite struct {
	models.Invite
	line int
	// sender is nil for the operator.
	sender *member
}

// memberNamed takes an external id or an email address.
func (d *draft) memberNamed(name string) *member {
	if strings.Contains(name, "@") {
		name, _ = input.Email("", name)
	}
	return d.named[strings.TrimSpace(name)]
}

func (d *draft) owner() *member {
	if i := slices.IndexFunc(d.members, func(m *member) bool { return m.IsOwner }); i >= 0 {
		return d.members[i]
	}
	return nil
}

func (d *draft) checkHasOwner() error {
	if d.owner() == nil {
		return fault.Invalid("", "This hub has no member with the role owner, and needs exactly one.")
	}
	return nil
}

func (d *draft) personName(number int, given string) (string, error) {
	if given = d.tidyName(number, given); given == "" {
		return "", nil
	}
	return input.Name("name", given)
}

func (d *draft) addMember(number int, line hubfile.Member) error {
	m := &member{line: number, Member: models.Member{InHub: d.NewID(), Sender: models.Operator, Tracked: d.Hub.Tracked, ProductTwoFactors: line.TwoFactors, Disabled: line.Disabled}}
	var emailErr, nameErr, idErr, teamsErr, ownerErr, localeErr error
	m.Locale, localeErr = input.Locale("locale", line.Locale)
	m.Email, emailErr = input.Email("email", line.Email)
	m.Name, nameErr = d.personName(number, line.Name)
	m.ExternalID, idErr = members.ParseExternalID(string(line.ExternalID))
	m.Teams, teamsErr = d.teamsOf(line.Teams)
	role, roleErr := d.roleOf("role", line.Role)
	joined, joinedErr := storedTime("joined_at", line.JoinedAt)
	if joined != nil && joined.Before(d.Now) {
		m.CreatedAt = *joined
	}
	m.RoleID, m.IsOwner, m.Recipient, m.InvitedAt = role.ID, role.Access().IsOwner(), m.Email, m.CreatedAt
	if line.Suspended {
		m.SuspendedAt = &d.Now
	}
	if m.IsOwner {
		ownerErr = d.checkOwner(m)
	}
	d.members = append(d.members, m)
	return errors.Join(emailErr, nameErr, idErr, roleErr, ownerErr, teamsErr, joinedErr, localeErr, d.giveTemporaryRole(m, line),
		d.giveName(m, "email", m.Email), d.giveName(m, "external_id", hubs.OrEmpty(m.ExternalID)))
}

func (d *draft) checkOwner(m *member) error {
	if first := d.owner(); first != nil {
		return fault.Invalid("role", "A hub has exactly one Owner, and this hub's is on line {line}. "+otherOwners, first.line)
	}
	if m.IsSuspended() {
		return fault.Invalid("suspended", "The Owner can't be suspended. Make someone else the Owner.")
	}
	return nil
}

func (d *draft) giveName(m *member, field, name string) error {
	if other := d.named[name]; other != nil {
		return fault.Invalid(field, "The member on line {line} has it too.", other.line)
	}
	if name != "" {
		d.named[name] = m
	}
	return nil
}

func (d *draft) giveTemporaryRole(m *member, line hubfile.Member) error {
	if line.TemporaryRole == "" && line.TemporaryUntil == nil {
		return nil
	}
	role, roleErr := d.lowerRoleOf("temporary_role", line.TemporaryRole)
	until, err := storedTime("temporary_until", line.TemporaryUntil)
	switch {
	case line.TemporaryUntil == nil:
		return fault.Missing("temporary_until", "Say when the temporary role ends.")
	case m.IsOwner || m.IsSuspended():
		return fault.Invalid("temporary_role", "Neither the Owner nor a member who is suspended has a temporary role.")
	case err == nil && until.After(d.Now.Add(temporary.MaxDuration+time.Minute)): // Two installations' clocks may differ.
		return fault.Invalid("temporary_until", "A temporary role lasts at most 7 days. For longer, make it their role.")
	case err == nil && until.After(d.Now):
		m.Temporary = models.Temporary{TemporaryRoleID: &role.ID, TemporaryUntil: until}
	}
	return errors.Join(roleErr, err)
}

func (d *draft) addRemoval(_ int, line hubfile.Removal) error {
	id, err := members.ParseExternalID(string(line.ExternalID))
	switch {
	case err != nil || id == nil:
		return cmp.Or(err, error(fault.Missing("external_id", "Give your product's own id for this person.")))
	case d.named[*id] != nil:
		return fault.Invalid("external_id", "They are a member, on line {line}.", d.named[*id].line)
	}
	d.removals = append(d.removals, *id)
	return nil
}

// addInvites leaves out those that could never be accepted, which most products' tables are full of.
func (d *draft) addInvites(lines []hubfile.Line[hubfile.Invite]) {
	lineOf := map[string]int{}
	each(d, lines, func(number int, line hubfile.Invite) error {
		added, err := d.draftInvite(number, line)
		switch {
		case err != nil:
			return err
		case d.named[added.Email] != nil:
			d.note(number, "The invite was left out: they are a member, on line %d.", d.named[added.Email].line)
		case !added.ExpiresAt.After(d.Now):
			d.note(number, "The invite was left out: it has expired.")
		case line.SentBy != "" && added.sender == nil:
			d.note(number, "The invite was left out: its sender %s is no member of this hub.", quoted(line.SentBy))
		case lineOf[added.Email] != 0:
			return fault.Invalid("email", "It has an invite on line {line_of} already.", lineOf[added.Email])
		default:
			lineOf[added.Email], d.invites = number, append(d.invites, added)
		}
		return nil
	})
}

// noteVoidInvites goes by ranks and capabilities. Strict delegation would take the ACLs, which are not stored yet.
func (d *draft) noteVoidInvites() {
	byRank := *d.Scope
	byRank.Hub.StrictDelegation = false
	for _, i := range d.invites {
		if i.sender == nil {
			continue
		}
		handover := models.Handover{GiverRoleID: i.sender.RoleID, RoleID: i.RoleID, Teams: i.Teams, GiverMemberID: i.sender.ID, GiverTeams: i.sender.Teams}
		switch {
		case i.sender.Disabled:
			handover.GiverRoleID = models.DisabledGiver
		case i.sender.IsSuspended():
			handover.GiverRoleID = models.SuspendedGiver
		}
		if why := byRank.WhyVoid(handover); why != "" {
			d.note(i.line, "The invite can't be accepted. %s Leave out sent_by to have it work.", why)
		}
	}
}

func (d *draft) draftInvite(number int, line hubfile.Invite) (*invite, error) {
	added := &invite{line: number, sender: d.memberNamed(string(line.SentBy))}
	var emailErr, nameErr, teamsErr, tokenErr, localeErr error
	added.Locale, localeErr = input.Locale("locale", line.Locale)
	added.Email, emailErr = input.Email("email", line.Email)
	added.Name, nameErr = d.personName(number, line.Name)
	added.Teams, teamsErr = d.teamsOf(line.Teams)
	added.TokenHash, tokenErr = input.Digest("token_sha256", line.TokenSHA256)
	role, roleErr := d.lowerRoleOf("role", line.Role)
	expiry, expiryErr := storedTime("expires_at", line.ExpiresAt)
	added.InHub, added.RoleID, added.Tracked, added.ExpiresAt = d.NewID(), role.ID, d.Hub.Tracked, *cmp.Or(expiry, new(d.Now.Add(invites.Lifetime)))
	added.Sender, added.SenderName = models.Operator, hubs.OperatorName
	return added, errors.Join(emailErr, nameErr, roleErr, teamsErr, tokenErr, expiryErr, localeErr)
}
