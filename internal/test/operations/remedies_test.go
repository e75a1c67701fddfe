package operations_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// randomDenial is a random hub and a question. The same seed makes the same again, so that each remedy gets a hub of its own.
type randomDenial struct {
	*kit.Hub
	w         *kit.World
	question  decisions.Question
	person    kit.Person
	account   models.Account
	temporary models.TemporaryRole
}

func newDenial(t *testing.T, w *kit.World, seed uint64) *randomDenial {
	random, d := rand.New(rand.NewPCG(seed, 0)), &randomDenial{Hub: w.NewHub(), w: w, account: w.NewAccount()}
	oneIn := func(n int) bool { return random.IntN(n) == 0 }
	var all []models.Role
	for range 3 {
		var capabilities []string
		for _, name := range []string{"view", "modify"} {
			if action, _ := w.Catalog.Action("environment", name); !oneIn(3) {
				capabilities = append(capabilities, action.Capability)
			}
		}
		all = append(all, d.NewRole(random.IntN(9), capabilities...))
	}
	d.person = d.NewMember(all[0])
	joined, other := d.NewTeam(0, d.person), d.NewTeam(0)
	someACL := func(noneOneIn int) access.ACL {
		if oneIn(noneOneIn) {
			return nil
		}
		acl := access.ACL{access.TeamKey(other.ID): access.Grant(1 + random.IntN(7))}
		for _, key := range []string{all[0].ID, all[1].ID, all[2].ID, access.TeamKey(joined.ID), access.MemberKey(d.person.ID)} {
			if oneIn(4) {
				acl[key] = access.Grant(1 + random.IntN(7))
			}
		}
		return acl
	}
	d.NewResource("cluster/eu", "", someACL(5))
	d.NewResource("environment/prod", "eu", someACL(2))
	d.question = decisions.Question{Subject: decisions.SubjectOf(d.person.Caller), Permission: decisions.PermissionOn([]string{"view", "modify"}[random.IntN(2)], "environment/prod")}
	switch random.IntN(10) {
	case 0, 1, 2:
		d.temporary = d.GrantTemporary(d.person, all[1])
	case 3:
		d.Suspend(d.person)
	case 4:
		d.question.Subject.ID = d.account.Email
	case 5, 6:
		key := d.NewKey(all[0])
		if d.question.Subject = decisions.SubjectOf(key.Caller); oneIn(2) {
			require.NoError(t, w.Exec("UPDATE api_keys SET expires_at = now() - interval '1 day' WHERE id = $1", key.ID))
		}
	}
	return d
}

func (d *randomDenial) explain(t *testing.T) decisions.Explanation {
	return kit.Must(d.w.Decisions.Explain(t.Context(), d.Owner.Caller, d.question))
}

// apply does what a fix says, as the Owner.
func (d *randomDenial) apply(t *testing.T, fix decisions.Fix) {
	ctx, w, owner := t.Context(), d.w, d.Owner.Caller
	action, _ := w.Catalog.Action("environment", d.question.Action)
	role, _ := kit.Must(w.Store.DB(ctx).Roles(d.ID)).Find(fix.RoleID)
	share := func(key string) {
		had := kit.Must(w.Resources.ACLInForce(ctx, owner, fix.Resource))[key]
		kit.Must(w.Resources.SetEntry(ctx, owner, fix.Resource, resources.Share{With: access.ParseGrantee(key), Grant: had | action.Privilege.Grant(), Detach: true}))
	}
	switch isKey := d.question.Subject.Type == decisions.KeySubject; fix.Kind {
	case decisions.RestoreMember:
		kit.Must(w.Members.Restore(ctx, owner, d.person.Ref()))
	case decisions.RenewKey:
		kit.Must(w.Keys.Update(ctx, owner, d.question.Subject.ID, keys.Edit{Expiry: &keys.Expiry{At: new(time.Now().Add(time.Hour))}}))
	case decisions.Invite:
		d.Add(d.account, role)
	case decisions.ShareWithMember:
		share(access.MemberKey(d.person.ID))
	case decisions.ShareWithRole:
		share(fix.RoleID)
	case decisions.AddToTeam:
		d.AddToTeam(models.Team{InHub: models.InHub{ID: fix.TeamID}}, d.person)
	case decisions.EndTemporaryRole:
		kit.Must(w.Temporary.End(ctx, owner, d.temporary.ID))
	case decisions.AddCapability:
		d.SetCapabilities(role, append(role.Capabilities, action.Capability)...)
	case decisions.GiveRole:
		if isKey {
			kit.Must(w.Keys.Update(ctx, owner, d.question.Subject.ID, keys.Edit{RoleID: &role.ID}))
		} else {
			kit.Must(w.Members.Update(ctx, owner, d.person.Ref(), members.Edit{RoleID: &role.ID}))
		}
	default:
		t.Fatalf("no way to: %s", fix.Text)
	}
}

func TestEveryRemedyTurnsItsDenial(t *testing.T) {
	kit.Long(t)
	t.Parallel()
	w, kinds, combined := kit.New(t), map[decisions.FixKind]bool{}, 0
	for seed := range uint64(45) {
		d := newDenial(t, w, seed)
		first := d.explain(t)
		if d.question.Subject.ID != d.account.Email { // For a stranger, no role may do.
			require.Equal(t, first.Allowed, len(first.Remedies) == 0, "seed %d", seed)
		}
		for i := range first.Remedies {
			if i > 0 {
				d = newDenial(t, w, seed)
			}
			remedy := d.explain(t).Remedies[i]
			for _, fix := range remedy.Fixes {
				require.False(t, d.explain(t).Allowed, "seed %d: this asks for more than it takes: %s", seed, remedy.Change())
				d.apply(t, fix)
				kinds[fix.Kind] = true
			}
			require.True(t, d.explain(t).Allowed, "seed %d: %s", seed, remedy.Change())
			combined += len(remedy.Fixes) - 1
		}
	}
	require.Len(t, kinds, int(decisions.AddCapability), "every kind but enabling an account was tried")
	require.Positive(t, combined)
}

func TestAKeysExplanationSaysWhatLimitsIt(t *testing.T) {
	w, hub := kit.WithHub(t)
	key := hub.NewKey(hub.NewRole(1, "dns-view"))
	kit.Must(w.Keys.Update(t.Context(), hub.Owner.Caller, key.ID, keys.Edit{IPs: &[]string{"192.0.2.0/24"}, Expiry: &keys.Expiry{At: new(time.Now().Add(time.Hour))}}))
	subject := func() string {
		question := decisions.Question{Subject: decisions.SubjectOf(key.Caller), Permission: decisions.PermissionOn("dns-view", "")}
		return kit.Must(w.Decisions.Explain(t.Context(), hub.Owner.Caller, question)).Steps[0].Text.String()
	}
	require.Contains(t, subject(), "only from 192.0.2.0/24")
	w.Advance(2 * time.Hour)
	require.Contains(t, subject(), "has expired")
}
