package operations_test

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/provisioning"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const racers = 6

var analyst = hubs.RoleRef{Identifier: "analyst"}

func newPerson(externalID string) provisioning.Person {
	return provisioning.Person{Email: kit.NewEmail(), Name: "Sam", ExternalID: externalID}
}

// race makes the calls at once, and counts those that say that they made something.
func raceCalls(call func(i int) (made bool, err error)) (int, []error) {
	var count atomic.Int64
	calls := make([]func() error, racers)
	for i := range calls {
		calls[i] = func() error {
			made, err := call(i)
			if made && err == nil {
				count.Add(1)
			}
			return err
		}
	}
	errs := kit.Together(calls...)
	return int(count.Load()), slices.DeleteFunc(errs, func(err error) bool { return err == nil })
}

func TestRacingCallsMakeOneOfEach(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, token := t.Context(), w.NewTokenCaller("provision")
	requireMade := func(want int, call func(i int) (bool, error)) {
		t.Helper()
		accounts := w.Count("SELECT count(*) FROM accounts")
		made, errs := raceCalls(call)
		require.NoError(t, errors.Join(errs...))
		require.Equal(t, want, made)
		require.Equal(t, accounts+1, w.Count("SELECT count(*) FROM accounts"))
	}

	requireMade(1, func(int) (bool, error) {
		_, made, err := w.Provisioning.CreateHub(ctx, token, provisioning.NewHub{Name: "Acme", ExternalID: "org", Owner: newPerson("owner")})
		return made, err
	})
	member := newPerson("u1")
	requireMade(1, func(int) (bool, error) {
		put, err := w.Provisioning.PutMember(ctx, token.In(hub.ID), member, analyst)
		return put.Created, err
	})
	invite := hub.NewInvite(hub.Role("analyst"))
	requireMade(racers, func(int) (bool, error) {
		joined, err := w.Provisioning.AcceptInvite(ctx, token, kit.TokenOf(invite), provisioning.Person{Email: invite.Email, Name: "Bo", ExternalID: "u2"})
		return joined.ID == invite.ID, err
	})
	require.Equal(t, []int{2, 4}, []int{w.Count("SELECT count(*) FROM hubs WHERE deleted_at IS NULL"), w.Count("SELECT count(*) FROM members")})

	// One person, whose name the calls disagree on, gets several hubs and joins several others.
	owner, joiner, hubIDs := newPerson("u3"), newPerson("u4"), make([]string, racers)
	requireMade(racers, func(i int) (bool, error) {
		hub, made, err := w.Provisioning.CreateHub(ctx, token, provisioning.NewHub{Name: "Acme", ExternalID: fmt.Sprint("org-", i), Owner: owner})
		hubIDs[i] = hub.ID
		return made, err
	})
	requireMade(racers, func(i int) (bool, error) {
		named := joiner
		named.Name = fmt.Sprint("Sam ", i)
		put, err := w.Provisioning.PutMember(ctx, token.In(hubIDs[i]), named, analyst)
		return put.Created, err
	})
	require.Equal(t, 1, w.Count("SELECT count(DISTINCT name) FROM members WHERE email = $1", joiner.Email))

	given, errs := raceCalls(func(i int) (bool, error) {
		return true, kit.Err(w.Settings.Update(ctx, token.In(hubIDs[i]), settings.Edit{ExternalID: new("wanted")}))
	})
	require.Equal(t, 1, given)
	for _, err := range errs {
		kit.Refused(t, err, fault.Duplicate)
	}
}

func TestOfRacingDeletionsOneDeletesAndTheRestFindNothing(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx, token := t.Context(), w.NewTokenCaller("provision")
	member := kit.Must(w.Provisioning.PutMember(ctx, token.In(hub.ID), newPerson("u1"), analyst))
	withoutHubs := kit.Must(w.Accounts.ForProduct(w.Store.DB(ctx), kit.NewEmail(), "Sam"))
	for _, id := range []string{member.AccountID, withoutHubs.ID} {
		deleted, errs := raceCalls(func(int) (bool, error) { return true, w.Provisioning.DeleteAccount(ctx, token, id) })
		require.Equal(t, 1, deleted)
		for _, err := range errs {
			kit.Refused(t, err, fault.NotFound, "no such account")
		}
	}
}

func TestAFullHubTakesNoNewMemberButStillUpdatesOne(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.Limits.Members = 2 })
	token := w.NewTokenCaller("provision").In(hub.ID)
	kit.Must(w.Provisioning.PutMember(t.Context(), token, newPerson("u1"), analyst))
	kit.Refused(t, kit.Err(w.Provisioning.PutMember(t.Context(), token, newPerson("u2"), analyst)), fault.MaxExceeded)
	require.NoError(t, kit.Err(w.Provisioning.PutMember(t.Context(), token, newPerson("u1"), analyst)))
}
