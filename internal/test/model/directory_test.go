package model

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/directory"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/provisioning"
	"github.com/hubkeep/hubkeep/internal/scim"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// employee states docs/integrating/directory.md a second time, for one person and two groups.
type employee struct {
	// known says that the directory has them as a user.
	isMember, known, deactivated, deleted, byHand bool
	role                                          string
	in                                            [2]bool
	// ties is the role that each group gives.
	ties [2]string
}

func (e *employee) tiedRole() (best string) {
	rank := map[string]int{"consultant": 1, "admin": 2}
	for i, role := range e.ties {
		if e.in[i] && rank[role] > rank[best] {
			best = role
		}
	}
	return best
}

// regroup makes a change to their groups or to the ties.
func (e *employee) regroup(change func()) {
	had := e.tiedRole()
	if change(); e.tiedRole() != "" {
		e.role = e.tiedRole()
	} else if had != "" {
		e.role = "analyst"
	}
}

func (e *employee) join() {
	if !e.isMember {
		e.isMember, e.role = true, "analyst"
	}
}

func (e *employee) leave() { e.isMember, e.in, e.byHand = false, [2]bool{}, e.byHand && e.known }

// company is one run. Each of its exported methods is an operation that rapid may choose.
type company struct {
	employee
	w             *kit.World
	ctx           context.Context
	hub           *kit.Hub
	token, idp    hubs.Caller
	email, userID string
	groups        [2]string
}

func TestADirectoryAndTheHandAgreeWithTheModel(t *testing.T) {
	setChecks(t, "12")
	w, ctx := kit.New(t), t.Context()
	rapid.Check(t, func(t *rapid.T) {
		c := &company{w: w, ctx: ctx, hub: w.NewHub(), email: kit.NewEmail(), userID: "none"}
		c.token = w.NewTokenCaller("provision").In(c.hub.ID)
		kit.Must(w.Domains.Put(ctx, c.token, "example.com", true))
		c.idp = kit.Must(w.AuthenticateDirectory(ctx, kit.Must(w.Directory.Put(ctx, c.token, "analyst")).Secret, kit.Loopback))
		for i := range c.groups {
			c.groups[i] = kit.Must(w.Sync.CreateGroup(ctx, c.idp, scim.GroupChange{DisplayName: new(fmt.Sprint("Group ", i))})).ID
		}
		t.Repeat(rapid.StateMachineActions(c))
	})
}

func (c *company) agrees(t *rapid.T, allowed bool, err error) bool {
	require.Equal(t, allowed, err == nil, "%+v: %v", c.employee, err)
	return allowed
}

func (c *company) saying(t *rapid.T) (active bool, body scim.Change) {
	active = upTo(t, 3, "active") > 0
	return active, scim.ReadWhole(fmt.Appendf(nil, `{"userName": %q, "active": %v}`, c.email, active))
}

func (c *company) ref() hubs.MemberRef { return hubs.MemberRef{Name: c.email} }

func (c *company) CreateUser(t *rapid.T) {
	active, body := c.saying(t)
	if user, err := c.w.Sync.CreateUser(c.ctx, c.idp, body); c.agrees(t, !c.known, err) {
		c.join()
		c.userID, c.known, c.deleted, c.deactivated = user.ID, true, false, !active
	}
}

func (c *company) SetActive(t *rapid.T) {
	if active, body := c.saying(t); c.agrees(t, c.known, kit.Err(c.w.Sync.ChangeUser(c.ctx, c.idp, c.userID, body))) {
		if c.deactivated = !active; active {
			c.join()
		}
	}
}

func (c *company) DeleteUser(t *rapid.T) {
	if c.agrees(t, c.known, c.w.Sync.DeleteUser(c.ctx, c.idp, c.userID)) {
		c.leave()
		c.known, c.deleted, c.deactivated = false, true, false
	}
}

func (c *company) ChangeGroup(t *rapid.T) {
	i, isIn := upTo(t, 2, "group"), upTo(t, 3, "in") > 0
	err := kit.Err(c.w.Sync.ChangeGroup(c.ctx, c.idp, c.groups[i], scim.GroupChange{Members: map[string]bool{c.userID: isIn}}, false))
	if c.agrees(t, c.known || c.deleted || !isIn, err) && c.known && c.isMember {
		c.regroup(func() { c.in[i] = isIn })
	}
}

func (c *company) Tie(t *rapid.T) {
	i, role := upTo(t, 2, "group"), pick(t, []string{"", "consultant", "admin"}, "role")
	kit.Must(c.w.Directory.Update(c.ctx, c.token, directory.Edit{GroupRoles: map[string]string{c.groups[i]: role}, KeepOtherTies: true}))
	c.regroup(func() { c.ties[i] = role })
}

func (c *company) PutMember(t *rapid.T) {
	_, err := c.w.Provisioning.PutMemberAgain(c.ctx, c.token, provisioning.Person{Email: c.email, Name: "Kim", ExternalID: "u1"}, hubs.RoleRef{Identifier: "analyst"})
	if c.agrees(t, c.isMember || !c.deactivated && !c.deleted, err) {
		c.join()
	}
}

func (c *company) Suspend(t *rapid.T) {
	if c.agrees(t, c.isMember, kit.Err(c.w.Members.Suspend(c.ctx, c.hub.Owner.Caller, c.ref(), keys.Choice{}))) {
		c.byHand = true
	}
}

func (c *company) Restore(t *rapid.T) {
	if c.agrees(t, c.isMember && !c.deactivated, kit.Err(c.w.Members.Restore(c.ctx, c.hub.Owner.Caller, c.ref()))) {
		c.byHand = false
	}
}

func (c *company) Remove(t *rapid.T) {
	if c.agrees(t, c.isMember && (!c.known || c.deactivated), kit.Err(c.w.Members.Remove(c.ctx, c.hub.Owner.Caller, c.ref(), keys.Choice{}))) {
		c.leave()
	}
}

func (c *company) GiveRole(t *rapid.T) {
	_, err := c.w.Members.Update(c.ctx, c.hub.Owner.Caller, c.ref(), members.Edit{RoleID: new(c.hub.Role("developer").ID)})
	if c.agrees(t, c.isMember && c.tiedRole() == "", err) {
		c.role = "developer"
	}
}

func (c *company) Check(t *rapid.T) {
	member, err := c.w.Members.Get(c.ctx, c.hub.Owner.Caller, c.ref())
	if require.Equal(t, !c.isMember, fault.Is(err, fault.NoMember), "%+v", c.employee); !c.isMember {
		return
	}
	require.Equal(t, c.hub.Role(c.role).ID, member.RoleID, "%+v", c.employee)
	for i, group := range c.groups {
		require.Equal(t, c.in[i], member.Teams.Has(group))
	}
	require.Equal(t, c.deactivated || c.byHand, member.IsSuspended(), "%+v", c.employee)
	require.Equal(t, !member.IsSuspended(), c.hub.Decide(hubs.Person(c.hub.ID, member.AccountID, kit.Loopback), "containers-view", "").Allowed)
}
