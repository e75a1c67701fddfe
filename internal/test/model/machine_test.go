package model

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// TestMain fixes the seed. To look further: go test ./internal/test/model -rapid.seed=0 -rapid.checks=1000
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "32", "rapid.steps": "70", "rapid.nofailfile": "true", "rapid.shrinktime": "10s"} {
		kit.Must(0, flag.Set(name, value))
	}
	kit.Main(m)
}

// machine is one run: a hub, its model, and every id that was ever made, in the order of making.
type machine struct {
	*model
	w          *kit.World
	ctx        context.Context
	hub, other *kit.Hub
	clock      *atomic.Int64
	outcomes   map[string]int
	otherPrint string
	// shot is the hub after the last step.
	shot snapshot
	// refused says that the last step changed nothing.
	refused bool
	// byProduct says that the last step was a token's, by itself or as a member.
	byProduct bool
	// bulkTurn says that the next allowed step that can is made as a change to many.
	bulkTurn bool

	accounts                                      []models.Account
	actorIDs, roleIDs, keyIDs, inviteIDs, teamIDs []string
	actors                                        map[string]hubs.Caller
	memberIDs, names, links                       map[string]string
	product
}

func newWorld(t *testing.T) (*kit.World, *atomic.Int64) {
	clock := new(atomic.Int64)
	clock.Store(time.Now().Unix())
	return kit.New(t, kit.AllowLoopback, func(c *kit.Config) {
		c.App.Catalog = kit.Must(access.ParseCatalog([]byte(catalogFile + plansInCatalog)))
		c.App.Clock = func() time.Time { return time.Unix(clock.Load(), 0) }
	}), clock
}

func TestHubkeepAgreesWithTheModel(t *testing.T) {
	w, clock := newWorld(t)
	elsewhere := kit.New(t, func(c *kit.Config) { c.App.Catalog, c.App.Clock = w.Catalog, w.Clock })
	outcomes := map[string]int{}
	var operations map[string]func(*rapid.T)
	rapid.Check(t, func(rt *rapid.T) {
		s := &machine{w: w, ctx: t.Context(), clock: clock, outcomes: outcomes}
		s.start(rt)
		operations = rapid.StateMachineActions(s)
		names := weighted(sortedKeys(operations))
		rt.Repeat(map[string]func(*rapid.T){"": s.Check, "step": func(t *rapid.T) {
			name := pick(t, names, "operation")
			t.Log(name)
			outcomes["steps"]++
			operations[name](t)
		}})
		s.checkExport(rt, elsewhere)
	})
	requireCoverage(t, sortedKeys(operations), outcomes)
}

func (s *machine) start(t *rapid.T) {
	s.hub, s.other = s.w.NewHub(), s.w.NewHub()
	owner := s.hub.Owner
	s.model = &model{
		now: s.w.Clock.Now(), owner: owner.RoleID, roles: map[string]role{owner.RoleID: {Rank: 10, All: true}},
		members: map[string]*member{}, keys: map[string]*key{}, invites: map[string]*invite{}, resources: map[string]*resource{},
		teams: map[string]int{},
	}
	s.actors, s.memberIDs, s.names, s.links = map[string]hubs.Caller{}, map[string]string{}, map[string]string{}, map[string]string{}
	for _, rank := range []int{8, 6, 6, 3, 1} {
		defined := drawRole(t)
		if defined.Rank = rank; rank < 6 {
			// The highest role can cover it, so that cover of teams and entries gets to decide.
			defined = role{Rank: rank, Has: where(subset(t, 2), s.roles[s.roleIDs[0]].holds)}
		}
		id := kit.Must(s.w.Roles.Create(s.ctx, owner.Caller, roleEdit(defined))).ID
		s.roles[id], s.roleIDs = defined, append(s.roleIDs, id)
		s.join(s.hub.NewMember(kit.Must(s.w.Roles.Get(s.ctx, owner.Caller, id, false)).Role))
	}
	s.join(owner)
	for _, roleID := range []string{s.roleIDs[1], s.roleIDs[4]} {
		s.keep(owner.AccountID, kit.Must(s.w.Keys.Create(s.ctx, owner.Caller, s.keyEdit(roleID))))
	}
	for _, made := range [][2]string{{"site/a", ""}, {"room/a", "site/a"}, {"door/a", "room/a"}, {"site/b", ""}, {"room/b", "site/b"}} {
		s.hub.NewResource(made[0], identifier(made[1]), nil)
		s.resources[made[0]] = &resource{Parent: made[1]}
	}
	s.accounts = append(s.accounts, s.w.NewAccount(), s.w.NewAccount(), s.other.Owner.Account)
	s.startTeams(t)
	for i, sender := range []string{owner.AccountID, s.actorIDs[0]} {
		if email, roleID, teams := s.accounts[6+i].Email, s.roleIDs[2+i], s.teamIDs[i:i+1]; s.mayInvite(sender, roleID, teams) {
			s.track(sender, teams, kit.Must(s.w.Invites.Send(s.ctx, s.actors[sender], email, roleID, teams...)))
		}
	}

	s.startWebhooks()
	// The other hub's things are among the targets, and its Owner among the actors.
	foreign := s.other.NewRole(1)
	s.other.NewResource("site/b", "", nil)
	s.roleIDs, s.keyIDs = append(s.roleIDs, s.owner, foreign.ID), append(s.keyIDs, s.other.NewKey(foreign).ID)
	s.inviteIDs, s.teamIDs = append(s.inviteIDs, s.other.NewInvite(foreign).ID), append(s.teamIDs, s.other.NewTeam(0).ID)
	s.actorIDs = append(s.actorIDs, s.other.Owner.AccountID)
	s.actors[s.other.Owner.AccountID], s.memberIDs[s.other.Owner.AccountID] = hubs.Person(s.hub.ID, s.other.Owner.AccountID, kit.Loopback), s.other.Owner.ID
	s.otherPrint = s.printOf(s.other)
	s.startProduct()
	s.shot = s.snapshot()
}

func (s *machine) join(p kit.Person) {
	s.meet(p)
	s.members[p.AccountID] = &member{Role: p.RoleID}
}

// meet notes the names of a member, and leaves the model as it is.
func (s *machine) meet(p kit.Person) {
	if _, known := s.actors[p.AccountID]; !known {
		s.actorIDs = append(s.actorIDs, p.AccountID)
	}
	if !slices.ContainsFunc(s.accounts, func(a models.Account) bool { return a.ID == p.AccountID }) {
		s.accounts = append(s.accounts, p.Account)
	}
	s.actors[p.AccountID], s.memberIDs[p.AccountID], s.names[p.AccountID] = p.Caller, p.ID, p.Label()
}

func (s *machine) keep(who string, issued keys.Issued) {
	if s.keys[issued.ID] == nil {
		s.keyIDs, s.actorIDs = append(s.keyIDs, issued.ID), append(s.actorIDs, issued.ID)
	}
	s.keys[issued.ID] = &key{Role: issued.RoleID, SeenBy: s.seenBy(who), IssuerKeys: s.issuers(who, issued.ID), Expires: s.now.Add(2 * week)}
	s.actors[issued.ID], s.names[issued.ID] = kit.Must(s.w.Authenticate(s.ctx, issued.Secret, kit.Loopback)), issued.Name
}

func (s *machine) track(who string, teams []string, sent invites.Sent) {
	s.invites[sent.ID] = &invite{Email: sent.Email, Role: sent.RoleID, Sender: who, Teams: teams, Expires: s.now.Add(week)}
	s.inviteIDs, s.links[sent.ID] = append(s.inviteIDs, sent.ID), path.Base(sent.Link)
}

var serial atomic.Int64

func roleEdit(r role) roles.Edit {
	return roles.Edit{Name: new(fmt.Sprint("Drawn ", serial.Add(1))), Rank: &r.Rank, Capabilities: &access.Capabilities{All: r.All, Specific: r.Has}}
}

func (s *machine) keyEdit(roleID string) keys.Edit {
	return keys.Edit{Name: new(fmt.Sprint("drawn-", serial.Add(1))), RoleID: &roleID, Expiry: &keys.Expiry{At: new(s.now.Add(2 * week))}}
}

func identifier(name string) string { return name[strings.IndexByte(name, '/')+1:] }

// act is one operation.
type act struct {
	name, who string
	// allowed is the model's verdict.
	allowed bool
	run     func(hubs.Caller) error
	// previews says that it has a dry run. exempt says that it may touch the actor's own rank or above.
	previews, exempt bool
	// visits says that it comes by an invite's link, and so takes no caller.
	visits bool
	// ownWords says that its refusal depends on the way in, because it asks for a password or for a token.
	ownWords bool
	// productOnly says that only a token may do it, by itself or as a member.
	productOnly bool
	// sender is who answers for the teams of an invite that it accepts.
	sender string
}

// do requires Hubkeep to agree with the model, and returns the verdict.
func (s *machine) do(t *rapid.T, a act) bool {
	caller, way := s.callerFor(t, a)
	s.byProduct = way == byToken || way == byActingAs
	if a.productOnly {
		s.count(leftToProduct, a.allowed && !s.byProduct)
		a.allowed, a.ownWords = a.allowed && s.byProduct, true
	}
	before := s.shot
	var check func()
	if a.previews {
		check = s.preview(t, a, caller)
	}
	err := a.run(caller)
	if err != nil && (way == byActingAs || way == byPortalLink) {
		s.requireOwnRefusal(t, a, err)
	}
	if err != nil {
		require.NotNil(t, fault.As(err), "%s failed inside: %v", a.name, err)
	}
	after := s.snapshot()
	s.shot = after
	s.checkInvariants(t, a, before, after)
	require.Equal(t, a.allowed, err == nil, "%s %s, with rank %d: the model says %v, and Hubkeep says %v", a.name, way, s.rank(a.who), a.allowed, err)
	if !a.allowed {
		require.Equal(t, before, after, "a refusal changes nothing")
		s.refused = true
		s.outcomes[a.name+" refused"]++
		s.outcomes["refused "+way]++
		return false
	}
	s.outcomes["allowed "+way]++
	s.outcomes[a.name+" allowed"]++
	if check != nil {
		check()
	}
	return true
}

func sortedKeys[T any](of map[string]T) []string { return slices.Sorted(maps.Keys(of)) }
