package model

import (
	"flag"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const refusedByPlan = "refused by the plan"

func setChecks(t *testing.T, count string) {
	checks := flag.Lookup("rapid.checks").Value
	was := checks.String()
	t.Cleanup(func() { kit.Must(0, checks.Set(was)) })
	kit.Must(0, checks.Set(count))
}

// The model's rules for taking access away never look at the plan, so agreeing with it shows that no plan blocks that.
func TestHubkeepAgreesWithTheModelUnderPlans(t *testing.T) {
	setChecks(t, "8")
	w, clock := newWorld(t)
	second := kit.New(t, kit.Beside(w), func(c *kit.Config) { c.App.Catalog, c.App.Clock = w.Catalog, w.Clock })
	outcomes := map[string]int{}
	rapid.Check(t, func(rt *rapid.T) {
		s := &machine{w: w, ctx: t.Context(), clock: clock, outcomes: outcomes}
		s.start(rt)
		operations := rapid.StateMachineActions(s)
		operations["ChangePlan"] = func(t *rapid.T) { s.changePlan(t, second, s.aProvisioner(t), pick(t, plans, "plan")) }
		names := weighted(sortedKeys(operations))
		for range 6 {
			names = append(names, "ChangePlan", "Invite", "Invite", "CreateKey", "EditRole", "GrantRole", "AddToTeam")
		}
		s.changePlan(rt, second, s.token, pick(rt, plans[1:], "plan"))
		rt.Repeat(map[string]func(*rapid.T){"": s.Check, "step": func(t *rapid.T) {
			name := pick(t, names, "operation")
			t.Log(name)
			operations[name](t)
		}})
	})
	for _, name := range []string{"Invite", "CreateKey", "CreateRole", "EditRole", "CreateTeam", "AddToTeam", "GrantRole"} {
		require.Positive(t, outcomes[name+" "+refusedByPlan], name)
	}
	require.Positive(t, outcomes["ChangePlan refused"])
}

// changePlan also asks a second server, whose cache is warm, straight afterwards.
func (s *machine) changePlan(t *rapid.T, second *kit.World, who string, to plan) {
	there := *s
	there.w = second
	before := there.decisions(s.theOwner())
	if !s.do(t, act{name: "ChangePlan", who: who, previews: true, ownWords: true, allowed: who == s.token, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Plans.Set(s.ctx, a, to.ID, nil))
	}}) {
		return
	}
	isDowngrade := s.plan.ID == ""
	s.plan = to
	for f, allowed := range there.decisions(s.theOwner()) {
		require.Equal(t, s.decide(f.who, f.action, f.resource), allowed, f)
		require.False(t, isDowngrade && allowed && !before[f], "a downgrade allowed %v", f)
	}
}

// paid joins the plan's verdict to that of the other rules.
func (s *machine) paid(operation string, allowed, inPlan bool) bool {
	s.count(operation+" "+refusedByPlan, allowed && !inPlan)
	return allowed && inPlan
}

// checkSeats lets Hubkeep choose which void invites it closes for a seat, but it may close no other.
func (s *machine) checkSeats(t *rapid.T) {
	if s.plan.ID == "" {
		return
	}
	for id, i := range s.invites {
		if s.stateOf(i) == "void" && i.Closed == "" && s.w.Count("SELECT count(*) FROM invites WHERE id = $1 AND outcome = 'void'", id) > 0 {
			i.Closed = "void"
		}
	}
	require.Equal(t, s.seatsUsed(), kit.Must(s.w.Plans.Get(s.ctx, s.theOwner())).SeatsUsed)
}
