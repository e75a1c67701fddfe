package operations_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

var view, modify = access.View.Grant(), access.Modify.Grant()

// denial is empty for a decision that allows.
func denial(hub *kit.Hub, subject hubs.Caller, action, resource string) decisions.Denial {
	return hub.Decide(subject, action, resource).Denial
}

func TestADecisionNeedsBothTheCapabilityAndTheACL(t *testing.T) {
	hub := kit.New(t).NewHub()
	able, unable := hub.NewRole(3, "clusters-view", "clusters-manage"), hub.NewRole(3)
	capable, listed, unlisted := hub.NewMember(able).Caller, hub.NewMember(unable).Caller, hub.NewMember(hub.NewRole(9, "all")).Caller
	hub.NewResource("cluster/open", "", nil)
	hub.NewResource("cluster/eu", "", access.ACL{able.ID: modify, unable.ID: access.Everything})

	require.Empty(t, denial(hub, capable, "view", "cluster/open"), "without an ACL the capability is enough")
	require.Equal(t, decisions.DeniedCapability, denial(hub, listed, "view", "cluster/eu"), "an ACL never gives a capability")
	require.Equal(t, decisions.DeniedACL, denial(hub, capable, "manage", "cluster/eu"), "the capability without the privilege")
	require.Equal(t, decisions.DeniedACL, denial(hub, unlisted, "view", "cluster/eu"), "a role that is not listed")
	require.Empty(t, denial(hub, capable, "modify", "cluster/eu"), "modify without view")
	require.Equal(t, decisions.DeniedACL, denial(hub, capable, "view", "cluster/eu"), "modify doesn't imply view")
	require.Empty(t, denial(hub, hub.Owner.Caller, "manage", "cluster/eu"))

	require.Equal(t, decisions.DeniedResource, denial(hub, hub.Owner.Caller, "view", "cluster/EU"))
	require.Equal(t, decisions.DeniedAction, denial(hub, hub.Owner.Caller, "containers-ssh", "cluster/eu"))
	require.Equal(t, decisions.DeniedAction, denial(hub, hub.Owner.Caller, "view", "planet/eu"))
	require.Equal(t, decisions.DeniedResource, denial(hub, hub.Owner.Caller, "dns-view", "hub/"+models.NewID()))
	require.Empty(t, denial(hub, hub.Owner.Caller, "dns-view", "hub/"+hub.ID))
}

func TestTheNearestACLAppliesAndNoneIsMerged(t *testing.T) {
	hub := kit.New(t).NewHub()
	first, second := hub.NewRole(3, "all"), hub.NewRole(3, "all")
	one, two := hub.NewMember(first).Caller, hub.NewMember(second).Caller
	hub.NewResource("cluster/eu", "", access.ACL{first.ID: access.Everything})
	hub.NewResource("environment/heir", "eu", nil)
	hub.NewResource("environment/own", "eu", access.ACL{second.ID: view | modify})
	hub.NewResource("container/in-heir", "heir", nil)
	hub.NewResource("container/in-own", "own", nil)

	for resource, allowed := range map[string][]bool{
		"environment/heir": {true, false}, "container/in-heir": {true, false}, "environment/own": {false, true}, "container/in-own": {false, true},
	} {
		got := []bool{hub.Decide(one, "containers-deploy", resource).Allowed, hub.Decide(two, "containers-deploy", resource).Allowed}
		require.Equal(t, allowed, got, resource)
	}
	require.Contains(t, hub.Decide(one, "containers-ssh", "container/in-own").Reason, "Its access comes from environment/own.")
	hub.SetACL("environment/own", nil)
	require.True(t, hub.Decide(one, "containers-ssh", "container/in-own").Allowed)
}

func TestDeletingARoleNeverOpensAResource(t *testing.T) {
	w := kit.New(t)
	hub := w.NewHub()
	listed, admin := hub.NewRole(3), hub.NewMember(hub.Role("admin")).Caller
	hub.NewResource("stack/s", "", access.ACL{listed.ID: view})
	kit.Must(w.Roles.Delete(t.Context(), hub.Owner.Caller, roles.Deletion{ID: listed.ID}))
	require.Equal(t, access.ACL{}, kit.Must(w.Resources.Get(t.Context(), hub.Owner.Caller, access.ParseResourceName("stack/s"))).ACL)
	require.Equal(t, decisions.DeniedACL, denial(hub, admin, "view", "stack/s"))
	require.Empty(t, denial(hub, hub.Owner.Caller, "view", "stack/s"))
}

func TestKeysOnlyCapabilitiesInDecisions(t *testing.T) {
	hub := kit.New(t).NewHub()
	require.True(t, hub.Decide(hub.NewKey(hub.Role("developer")).Caller, "apionly-jobs-view", "").Allowed)
	require.Contains(t, hub.Decide(hub.Owner.Caller, "apionly-jobs-view", "").Reason, "API keys only")
}

func TestAReasonNamesNothingThatItsAskerMayNotView(t *testing.T) {
	w := kit.New(t)
	hub := w.NewHub()
	role := hub.NewRole(2, "environments-view", "environments-manage")
	key := hub.NewKey(role).Caller
	hub.NewResource("cluster/secret", "", access.ACL{role.ID: view})
	hub.NewResource("environment/seen", "secret", nil)
	hub.NewResource("environment/hidden", "secret", access.ACL{})
	ask := func(resource string) decisions.Explanation {
		return kit.Must(w.Decisions.Explain(t.Context(), key, decisions.Question{Subject: decisions.SubjectOf(key), Permission: decisions.PermissionOn("modify", resource)}))
	}
	require.Equal(t, ask("environment/absent"), ask("environment/hidden"))
	require.NotContains(t, fmt.Sprint(ask("environment/seen")), "secret")
	require.Empty(t, ask("environment/seen").Remedies[0].People)

	_, err := w.Resources.Rename(t.Context(), key, access.ParseResourceName("environment/seen"), new("N"), 0)
	kit.Refused(t, err, fault.Permissions, "Its access comes from a resource above it.")
	kit.Refused(t, kit.Err(w.Decisions.Evaluate(key, []decisions.Question{{Subject: decisions.SubjectOf(hub.Owner.Caller)}}, nil)), fault.Permissions, "only about yourself")
}

func TestDecisionsAreNeverStale(t *testing.T) {
	w := kit.New(t)
	hub, other, ctx := w.NewHub(), kit.New(t, kit.Beside(w)), t.Context()
	member := hub.NewMember(hub.Role("analyst"))
	may := func(name string) bool {
		return other.Evaluate(hub.Owner.Caller, decisions.Question{Subject: decisions.Subject{Type: "user", ID: name}, Permission: decisions.PermissionOn("dns-view", "")})[0].Allowed
	}
	rename := func(id string) {
		kit.Must(w.Members.Update(ctx, hub.Owner.Caller, member.Ref(), members.Edit{ExternalID: &id}))
	}

	require.False(t, may("u1"))
	rename("u1")
	require.True(t, may("u1") && may(strings.ToUpper(member.Email)) && may(member.AccountID), "an absence is forgotten")
	rename("u2")
	require.False(t, may("u1") || may("U2") || may(member.ID))

	// A restore takes the log back, and other changes then give it the same length again.
	require.True(t, may("u2"))
	require.NoError(t, w.Exec(`WITH gone AS (DELETE FROM audit_entries WHERE seq = (SELECT audit_seq FROM hubs))
		UPDATE hubs SET audit_seq = audit_seq - 1, audit_mac = (SELECT mac FROM audit_entries WHERE seq = audit_seq - 1)`))
	require.NoError(t, w.Exec("UPDATE members SET external_id = NULL"))
	hub.NewInvite(hub.Role("analyst"))
	require.False(t, may("u2"))

	loads := other.Decisions.Cache.Loads.Load()
	require.False(t, may("u2"))
	require.Equal(t, loads, other.Decisions.Cache.Loads.Load(), "what is known is not loaded again")
}

func TestAKeyExpiresInDecisionsByTheClock(t *testing.T) {
	w := kit.New(t)
	hub := w.NewHub()
	key := hub.NewKey(hub.Role("analyst"))
	kit.Must(w.Keys.Update(t.Context(), hub.Owner.Caller, key.ID, keys.Edit{Expiry: &keys.Expiry{At: new(w.Clock.Now().Add(time.Hour))}}))
	require.True(t, hub.Decide(key.Caller, "dns-view", "").Allowed)
	w.Advance(time.Hour)
	require.Equal(t, decisions.DeniedSubject, denial(hub, key.Caller, "dns-view", ""))
	kit.Refused(t, kit.Err(w.Decisions.Evaluate(key.Caller, nil, nil)), fault.AuthExpired)
}
