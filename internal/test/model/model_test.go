// Package model runs random operations against PostgreSQL and against a model of the access
// rules. The model is the files named model*: they state docs/concepts/access-model.md a second time, and import nothing of Hubkeep.
package model

import (
	"maps"
	"slices"
	"strings"
	"time"
)

const week = 7 * 24 * time.Hour

var capabilities = strings.Fields(`hubs-roles-manage hubs-members-manage hubs-invites-send api-keys-manage hubs-invites-manage
	site-manage site-view room-manage room-view door-manage door-view door-open door-stream hubs-roles-view hubs-members-view
	hubs-update hubs-delete hubs-auditlog-view hubs-usage-view security-manage`)

// everyCapability adds those that no step uses, and that only roles with all capabilities have.
var everyCapability = append(strings.Fields("hubs-integrations-view hubs-integrations-manage"), capabilities...)

const catalogFile = `
capabilities: [{id: site-view}, {id: site-manage}, {id: room-view}, {id: room-manage},
  {id: door-view}, {id: door-manage}, {id: door-open}, {id: door-stream, keys_only: true}]
resource_types:
  - {id: site, own_acl: true, actions: {view: {capability: site-view, privilege: view},
      modify: {capability: site-manage, privilege: modify}, manage: {capability: site-manage, privilege: manage}}}
  - {id: room, parent: site, own_acl: true, actions: {view: {capability: room-view, privilege: view},
      modify: {capability: room-manage, privilege: modify}, manage: {capability: room-manage, privilege: manage}}}
  - {id: door, parent: room, actions: {view: {capability: door-view, privilege: view},
      modify: {capability: door-manage, privilege: modify}, manage: {capability: door-manage, privilege: manage},
      open: {capability: door-open, privilege: modify}, stream: {capability: door-stream, privilege: view}}}
`

var privileges = []string{"view", "modify", "manage"}

func typeOf(resource string) string { return strings.Split(resource, "/")[0] }

func actionsOn(resource string) []string {
	return map[string][]string{"hub": everyCapability, "site": privileges, "room": privileges, "door": {"view", "modify", "manage", "open", "stream"}}[typeOf(resource)]
}

type role struct {
	Rank int
	All  bool
	Has  []string
}

func (r role) holds(capability string) bool { return r.All || slices.Contains(r.Has, capability) }

type member struct {
	Role string
	// Lent is a temporary role, and Asked one that was requested.
	Lent, Asked grant
	// ExternalID is the product's id for them, if it has given one. Invite is the one that they accepted, if any.
	ExternalID, Invite string
	// SignedIn says that they have a sign-in from a portal link.
	SignedIn  bool
	Suspended bool
	// Disabled says that the operator has shut their account out.
	Disabled bool
	Teams    []string
	Locale   string
}

type grant struct {
	ID, Role string
	Until    time.Time
}

type key struct {
	Role, SeenBy string
	Expires      time.Time
	Revoked      bool
	// IssuerKeys is the keys by way of which its secret was issued.
	IssuerKeys []string
}

type invite struct {
	Email, Role, Sender string
	Teams               []string
	Expires             time.Time
	// Closed is how it ended, if it has.
	Closed string
}

// model names members by their accounts' ids, so that "who" is a member, a key or a service token.
type model struct {
	now       time.Time
	strict    bool
	plan      plan
	owner     string
	roles     map[string]role
	members   map[string]*member
	keys      map[string]*key
	invites   map[string]*invite
	resources map[string]*resource
	// removed has the external ids of those who were removed by anyone but the product.
	removed map[string]bool
	// teams is each team's rank.
	teams map[string]int
	// token is the one service token with the scope provision that has not been revoked.
	token string
	// waived is a rule to leave out, to learn whether a refusal hangs on it alone.
	waived rule
}

func (m *model) live(k *key) bool { return k != nil && !k.Revoked && k.Expires.After(m.now) }

// held is the role by which a member is managed, suspended or not.
func (m *model) held(who string) string {
	if p := m.members[who]; p != nil {
		return p.Role
	}
	return ""
}

// standing is empty for someone who is not, or no longer, in the hub, and for a suspended member.
func (m *model) standing(who string) string {
	if m.members[who] != nil && m.active(who) {
		return m.held(who)
	}
	if m.live(m.keys[who]) {
		return m.keys[who].Role
	}
	if who == m.token {
		return m.owner
	}
	return ""
}

func (m *model) inForce(who string) string {
	if p := m.members[who]; p != nil && !p.Disabled && p.Lent.Until.After(m.now) {
		return p.Lent.Role
	}
	return m.standing(who)
}

func (m *model) has(who, capability string) bool { return m.roles[m.standing(who)].holds(capability) }

func (m *model) rank(who string) int { return m.roles[m.standing(who)].Rank }

func (m *model) above(who, roleID string) bool {
	r, exists := m.roles[roleID]
	return exists && r.Rank < m.rank(who)
}

// covers is a matter of the two roles alone.
func (m *model) covers(who, roleID string) bool {
	mine, theirs := m.roles[m.standing(who)], m.roles[roleID]
	covered := !theirs.All || mine.All
	for _, capability := range theirs.Has {
		covered = covered && mine.holds(capability)
	}
	for _, r := range m.resources {
		for _, privilege := range r.ACL[roleID] {
			covered = covered && m.passes(m.standing(who), r.ACL, privilege)
		}
	}
	return covered
}

func (m *model) mayGive(who, roleID string) bool {
	return m.above(who, roleID) && (!m.strict || m.covers(who, roleID))
}

func (m *model) mayMove(who, from, to string) bool {
	return m.has(who, "hubs-members-manage") && m.above(who, from) && m.mayGive(who, to)
}

func (m *model) mayInvite(who, roleID string, teams []string) bool {
	return m.has(who, "hubs-invites-send") && m.mayGive(who, roleID) && m.mayGiveTeams(who, teams)
}

func (m *model) mayRevokeKey(who string, k *key) bool {
	return k != nil && m.has(who, "api-keys-manage") && m.above(who, k.Role)
}

func (m *model) isGone(roleID string) bool {
	_, exists := m.roles[roleID]
	return !exists
}

func (m *model) mayIssue(who, roleID string) bool {
	return m.has(who, "api-keys-manage") && m.above(who, roleID) && m.covers(who, roleID)
}

func (m *model) flagged(k *key) bool {
	return m.live(k) && slices.ContainsFunc(append([]string{k.SeenBy}, k.IssuerKeys...), func(who string) bool { return !m.mayIssue(who, k.Role) })
}

func (m *model) issuers(who, made string) []string {
	if m.keys[who] == nil {
		return nil
	}
	return slices.DeleteFunc(append([]string{who}, m.keys[who].IssuerKeys...), func(id string) bool { return id == made })
}

func (m *model) seenBy(who string) string {
	if k := m.keys[who]; k != nil {
		return k.SeenBy
	}
	return who
}

func (m *model) stateOf(i *invite) string {
	switch {
	case i.Closed != "":
		return i.Closed
	case !i.Expires.After(m.now):
		return "expired"
	case !m.mayInvite(i.Sender, i.Role, i.Teams):
		return "void"
	}
	return "pending"
}

func (m *model) mayRevokeInvite(who string, i *invite) bool {
	return i != nil && i.Closed == "" && m.standing(who) != "" && (i.Sender == who || m.has(who, "hubs-invites-manage") && m.above(who, i.Role))
}

func (m *model) mayDefine(who string, before, after role) bool {
	mine := m.roles[m.standing(who)]
	may := m.has(who, "hubs-roles-manage") && before.Rank < mine.Rank && after.Rank < mine.Rank && (!after.All || before.All || mine.All)
	for _, capability := range after.Has {
		may = may && (before.holds(capability) || mine.holds(capability))
	}
	return may
}

// deleteRole returns the change, or nil if it is not allowed.
func (m *model) deleteRole(who, id, replacement string) func() {
	may := m.has(who, "hubs-roles-manage") && m.above(who, id) && replacement != id && (replacement == "" || !m.isGone(replacement))
	states := map[*invite]string{}
	for holder, p := range m.members {
		may = may && (p.Role != id || m.mayMove(who, id, replacement))
		if p.Lent.Role == id && p.Lent.Until.After(m.now) {
			may = may && (holder == who || m.has(who, "hubs-members-manage") && m.above(who, p.Role))
		}
	}
	for _, k := range m.keys {
		may = may && (k.Role != id || !m.live(k) || m.mayIssue(who, replacement))
	}
	for _, i := range m.invites {
		if i.Role == id && i.Closed == "" {
			states[i] = m.stateOf(i)
			may = may && (states[i] != "pending" || m.mayInvite(who, replacement, i.Teams))
		}
	}
	if !may {
		return nil
	}
	return func() { m.replaceRole(who, id, replacement, states) }
}

func (m *model) replaceRole(who, id, replacement string, invites map[*invite]string) {
	for i, state := range invites {
		if i.Closed = state; state == "pending" {
			i.Closed, i.Role, i.Sender = "", replacement, who
		}
	}
	for _, p := range m.members {
		if p.Role == id {
			p.Role = replacement
		}
		for _, s := range []*grant{&p.Lent, &p.Asked} {
			if s.Role == id {
				*s = grant{}
			}
		}
	}
	for _, k := range m.keys {
		if k.Role == id && m.live(k) {
			k.Role = replacement
		} else if k.Role == id {
			k.Revoked = true
		}
	}
	m.dropEntries(id)
	delete(m.roles, id)
}

// revocable is the live keys that a member saw and that the actor may revoke.
func (m *model) revocable(who, seenBy string) []*key {
	return slices.DeleteFunc(slices.Collect(maps.Values(m.keys)), func(k *key) bool { return k.SeenBy != seenBy || !m.live(k) || !m.mayRevokeKey(who, k) })
}

func (m *model) remove(by, who string) {
	for _, i := range m.invites {
		if i.Sender == who && i.Closed == "" && i.Expires.After(m.now) {
			i.Closed = "void"
		}
	}
	if m.removed == nil {
		m.removed = map[string]bool{}
	}
	m.removed[m.members[who].ExternalID] = by != m.token
	delete(m.members, who)
	m.dropEntries(memberKey(who))
}

// named is the member with an external id, or empty.
func (m *model) named(externalID string) string {
	for who, p := range m.members {
		if p.ExternalID == externalID {
			return who
		}
	}
	return ""
}

// What putting a member does. It is refused if it comes to the first two.
const (
	putForbidden = "forbidden"
	putConflict  = "conflict"
	putAdded     = "added"
	putMatched   = "matched by email address"
	putRepeated  = "repeated"
	putMoved     = "moved"
)

// judgePut takes the account of the email address, which is empty if there is none yet.
func (m *model) judgePut(who, account, externalID, roleID string) string {
	known, p := m.named(externalID), m.members[account]
	switch {
	case who != m.token:
		return putForbidden
	case p != nil && p.ExternalID == externalID:
		return putRepeated
	case p != nil && (known != "" || p.ExternalID != ""):
		return putConflict
	case p != nil:
		return putMatched
	case known != "":
		return putMoved
	case m.removed[externalID]:
		return putForbidden
	case m.above(who, roleID):
		return putAdded
	}
	return putForbidden
}

// put gives the role only to a new member.
func (m *model) put(account, email, externalID, roleID string) {
	if known := m.named(externalID); known != "" && known != account {
		m.move(known, account)
	}
	if m.members[account] == nil {
		m.members[account] = &member{Role: roleID}
	}
	m.members[account].ExternalID = externalID
	for _, i := range m.invites {
		if i.Email == email && i.Closed == "" {
			i.Closed = "revoked"
		}
	}
}

// move takes a membership to another account, whole but for its sign-ins.
func (m *model) move(from, to string) {
	m.members[to] = m.members[from]
	m.members[to].SignedIn = false
	delete(m.members, from)
	for _, r := range m.resources {
		if entry, listed := r.ACL[memberKey(from)]; listed {
			r.ACL[memberKey(to)] = entry
		}
	}
	m.dropEntries(memberKey(from))
	for _, k := range m.keys {
		if k.SeenBy == from {
			k.SeenBy = to
		}
	}
	for _, i := range m.invites {
		if i.Sender == from {
			i.Sender = to
		}
	}
}

func (m *model) transfer(heir, kept string) {
	for _, p := range m.members {
		if p.Role == m.owner {
			p.Role = kept
		}
	}
	p := m.members[heir]
	p.Role, p.Lent, p.Asked = m.owner, grant{}, grant{}
}
