package model

import (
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
	"github.com/hubkeep/hubkeep/models"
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

func TestADirectoryAndTheHandAgreeWithTheModel(t *testing.T) {
	setChecks(t, "12")
	w, ctx, runs := kit.New(t), t.Context(), 0
	rapid.Check(t, func(t *rapid.T) {
		runs++
		hub, email := w.NewHub(), fmt.Sprintf("kim%d@corp.example", runs)
		token, kim := w.NewTokenCaller("provision").In(hub.ID), hubs.MemberRef{Name: email}
		kit.Must(w.Domains.Put(ctx, token, "corp.example", true))
		idp := kit.Must(w.AuthenticateDirectory(ctx, kit.Must(w.Directory.Put(ctx, token, "analyst")).Secret, kit.Loopback))
		var groups [2]string
		for i := range groups {
			groups[i] = kit.Must(w.Sync.CreateGroup(ctx, idp, scim.GroupChange{DisplayName: new(fmt.Sprint("Group ", i))})).ID
		}
		e, userID := &employee{}, "none"
		agrees := func(t *rapid.T, allowed bool, err error) bool {
			require.Equal(t, allowed, err == nil, "%+v: %v", e, err)
			return allowed
		}
		saying := func(t *rapid.T) (bool, scim.Change) {
			active := upTo(t, 3, "active") > 0
			return active, scim.ReadWhole(fmt.Appendf(nil, `{"userName": %q, "active": %v}`, email, active))
		}
		t.Repeat(map[string]func(*rapid.T){
			"create": func(t *rapid.T) {
				active, body := saying(t)
				if user, err := w.Sync.CreateUser(ctx, idp, body); agrees(t, !e.known, err) {
					e.join()
					userID, e.known, e.deleted, e.deactivated = user.ID, true, false, !active
				}
			},
			"set active": func(t *rapid.T) {
				if active, body := saying(t); agrees(t, e.known, kit.Err(w.Sync.ChangeUser(ctx, idp, userID, body))) {
					if e.deactivated = !active; active {
						e.join()
					}
				}
			},
			"delete": func(t *rapid.T) {
				if agrees(t, e.known, w.Sync.DeleteUser(ctx, idp, userID)) {
					e.leave()
					e.known, e.deleted, e.deactivated = false, true, false
				}
			},
			"regroup": func(t *rapid.T) {
				i, isIn := upTo(t, 2, "group"), upTo(t, 3, "in") > 0
				err := kit.Err(w.Sync.ChangeGroup(ctx, idp, groups[i], scim.GroupChange{Members: map[string]bool{userID: isIn}}, false))
				if agrees(t, e.known || e.deleted || !isIn, err) && e.known && e.isMember {
					e.regroup(func() { e.in[i] = isIn })
				}
			},
			"tie": func(t *rapid.T) {
				i, role := upTo(t, 2, "group"), pick(t, []string{"", "consultant", "admin"}, "role")
				kit.Must(w.Directory.Update(ctx, token, directory.Edit{GroupRoles: map[string]string{groups[i]: role}, KeepOtherTies: true}))
				e.regroup(func() { e.ties[i] = role })
			},
			"put": func(t *rapid.T) {
				person := provisioning.Person{Email: email, Name: "Kim", ExternalID: "u1"}
				if agrees(t, e.isMember || !e.deactivated && !e.deleted, kit.Err(w.Provisioning.PutMemberAgain(ctx, token, person, hubs.RoleRef{Identifier: "analyst"}))) {
					e.join()
				}
			},
			"suspend": func(t *rapid.T) {
				e.byHand = agrees(t, e.isMember, kit.Err(w.Members.Suspend(ctx, hub.Owner.Caller, kim, keys.Choice{}))) || e.byHand
			},
			"restore": func(t *rapid.T) {
				e.byHand = !agrees(t, e.isMember && !e.deactivated, kit.Err(w.Members.Restore(ctx, hub.Owner.Caller, kim))) && e.byHand
			},
			"remove": func(t *rapid.T) {
				if agrees(t, e.isMember && (!e.known || e.deactivated), kit.Err(w.Members.Remove(ctx, hub.Owner.Caller, kim, keys.Choice{}))) {
					e.leave()
				}
			},
			"give a role": func(t *rapid.T) {
				if agrees(t, e.isMember && e.tiedRole() == "", kit.Err(w.Members.Update(ctx, hub.Owner.Caller, kim, members.Edit{RoleID: new(hub.Role("developer").ID)}))) {
					e.role = "developer"
				}
			},
			"": func(t *rapid.T) {
				member, err := w.Members.Get(ctx, hub.Owner.Caller, kim)
				if require.Equal(t, !e.isMember, fault.Is(err, fault.NoMember), "%+v", e); !e.isMember {
					return
				}
				require.Equal(t, hub.Role(e.role).ID, member.RoleID, "%+v", e)
				require.Equal(t, e.in, [2]bool{member.Teams.Has(groups[0]), member.Teams.Has(groups[1])})
				require.Equal(t, e.deactivated || e.byHand, member.State() == models.MemberSuspended, "%+v", e)
				require.Equal(t, !member.IsSuspended(), hub.Decide(hubs.Person(hub.ID, member.AccountID, kit.Loopback), "containers-view", "").Allowed)
			},
		})
	})
}
