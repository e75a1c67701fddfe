package web_test

import (
	"net/http"
	"path"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

const (
	accountRow = "SELECT FROM accounts WHERE id = $1 FOR NO KEY UPDATE"
	memberRows = "SELECT FROM members WHERE account_id = $1 FOR NO KEY UPDATE"
)

// queuedBehind holds a lock, starts each call once those before it wait in PostgreSQL, and then lets go.
// So all have begun before any ends, and they go on in order. It returns their errors.
func queuedBehind(t *testing.T, w *kit.World, lock, accountID string, calls ...func() error) []error {
	t.Helper()
	holder := kit.Must(w.SQL.BeginTx(t.Context(), nil))
	defer func() { _ = holder.Rollback() }()
	kit.Must(holder.ExecContext(t.Context(), lock, accountID))
	errs := make([]error, len(calls))
	var running sync.WaitGroup
	for i, call := range calls {
		ended := make(chan struct{}, 1)
		running.Go(func() {
			errs[i] = call()
			ended <- struct{}{}
		})
		kit.Eventually(t, "the call waits for a lock", func() bool {
			require.Empty(t, ended, "call %d ended without waiting", i)
			return w.Count("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND cardinality(pg_blocking_pids(pid)) > 0") > i
		})
	}
	require.NoError(t, holder.Rollback())
	running.Wait()
	return errs
}

func signInOf(t *testing.T, w *kit.World, account models.Account) accounts.SignIn {
	started := kit.Must(w.Accounts.Sessions().Start(t.Context(), account, accounts.Browser{Addr: kit.Loopback}))
	return kit.Must(w.Accounts.Sessions().Resume(t.Context(), started.Token, kit.Loopback))
}

// askToMove returns the call that confirms the new email address.
func askToMove(t *testing.T, w *kit.World, mailbox *kit.Mailbox, account models.Account, email string) func() error {
	who := signInOf(t, w, account)
	require.NoError(t, w.Accounts.RequestEmailChange(t.Context(), who, email))
	w.SendMail()
	token := path.Base(mailbox.Await(email).Link())
	return func() error { return w.People.ChangeEmail(t.Context(), who, token, kit.Loopback) }
}

func TestAPasswordResetAgainstAnAddressChange(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t)
	const chosen = "chosen at the old mailbox"
	askToReset := func(account models.Account) func() error {
		require.NoError(t, w.Accounts.Passwords().RequestReset(t.Context(), account.Email, kit.Loopback))
		w.SendMail()
		token := path.Base(mailbox.Await(account.Email).Link())
		return func() error { return kit.Err(w.Accounts.Passwords().Reset(t.Context(), token, chosen)) }
	}

	t.Run("no link goes to an address that the account has just left", func(t *testing.T) {
		account := w.NewAccount()
		request := func() error { return w.Accounts.Passwords().RequestReset(t.Context(), account.Email, kit.Loopback) }
		require.Equal(t, []error{nil, nil}, queuedBehind(t, w, accountRow, account.ID, askToMove(t, w, mailbox, account, kit.NewEmail()), request))
		require.Zero(t, w.Count("SELECT count(*) FROM password_resets WHERE account_id = $1", account.ID))
	})
	t.Run("the move ends a reset that has begun", func(t *testing.T) {
		account, email := w.NewAccount(), kit.NewEmail()
		errs := queuedBehind(t, w, accountRow, account.ID, askToMove(t, w, mailbox, account, email), askToReset(account))
		require.NoError(t, errs[0])
		kit.Refused(t, errs[1], fault.NotFound)
		w.Visitor().SignIn(email)
	})
	t.Run("the reset ends a move that has begun", func(t *testing.T) {
		account := w.NewAccount()
		errs := queuedBehind(t, w, accountRow, account.ID, askToReset(account), askToMove(t, w, mailbox, account, kit.NewEmail()))
		require.NoError(t, errs[0])
		kit.Refused(t, errs[1], fault.NotFound)
		w.Visitor().Post("/login", login(account.Email, chosen)).Is(http.StatusOK)
	})
}

func TestARenameAgainstTheAccountsDeletion(t *testing.T) {
	w, hub := kit.WithHub(t)
	prepare := func() (accountID string, rename, remove func() error) {
		who := signInOf(t, w, hub.NewMember(hub.Role("analyst")).Account)
		return who.Account.ID,
			func() error { return w.Accounts.Rename(t.Context(), who, "Renamed") },
			func() error { return w.People.DeleteAccount(t.Context(), who, who.Account.Email, kit.Loopback) }
	}
	// Both write the account and its memberships. In different orders, they would deadlock.
	id, rename, remove := prepare()
	require.Equal(t, []error{nil, nil}, queuedBehind(t, w, accountRow, id, rename, remove))

	id, rename, remove = prepare()
	errs := queuedBehind(t, w, accountRow, id, remove, rename)
	require.NoError(t, errs[0])
	kit.Refused(t, errs[1], fault.AuthExpired, "deleted")
	require.Equal(t, []int{1, 1}, []int{w.Count("SELECT count(*) FROM accounts"), w.Count("SELECT count(*) FROM members")})
}

func TestTwoAccountsConfirmOneAddress(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t)
	first, second, email := w.NewHub(), w.NewHub(), kit.NewEmail()
	entries := len(second.Entries())
	// The first has written the address and waits to copy it to its membership, so the second can't yet see that it is taken.
	errs := queuedBehind(t, w, memberRows, first.Owner.AccountID,
		askToMove(t, w, mailbox, first.Owner.Account, email), askToMove(t, w, mailbox, second.Owner.Account, email))
	require.NoError(t, errs[0])
	kit.Refused(t, errs[1], fault.Duplicate, "already an account")

	require.Equal(t, first.Owner.AccountID, kit.Must(w.Accounts.Find(t.Context(), email)).ID)
	require.Equal(t, 1, w.Count("SELECT count(*) FROM members WHERE email = $1", second.Owner.Email))
	require.Len(t, second.Entries(), entries)
	w.SendMail()
	require.Empty(t, mailbox.Letters(second.Owner.Email), "nobody is told of a move that was undone")
}
