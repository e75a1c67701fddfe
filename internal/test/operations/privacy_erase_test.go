package operations_test

import (
	"context"
	"net/http"
	"net/netip"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/audit"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/internal/hubs/webhooks"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

var home = netip.MustParseAddr("203.0.113.77")

func noProgress(int64, int64) {}

func newPersonToErase(t *testing.T, w *kit.World, name, email string) models.Account {
	account := w.NewAccount()
	require.NoError(t, w.Exec("UPDATE accounts SET name = $1, email = $2 WHERE id = $3", name, email, account.ID))
	return kit.Must(w.Accounts.Find(t.Context(), email))
}

func signIn(t *testing.T, w *kit.World, email string) accounts.SignIn {
	return kit.Must(w.Accounts.Sessions().Resume(t.Context(), kit.Must(w.Accounts.Passwords().SignIn(t.Context(), email, kit.Password, accounts.Browser{Addr: home})).Token, home))
}

func erase(t *testing.T, w *kit.World, email string) int64 {
	require.NoError(t, w.Privacy.Erase(t.Context(), kit.Must(w.Privacy.Find(t.Context(), email))))
	return kit.Must(w.Privacy.Finish(t.Context(), noProgress))
}

func heads(t *testing.T, w *kit.World) (kept []audit.Head) {
	for _, report := range kit.Must(w.Audit.Verify(t.Context())) {
		kept = append(kept, audit.Head{HubID: report.Hub.ID, Seq: report.Hub.AuditSeq, MAC: report.Hub.AuditMAC})
	}
	return kept
}

func verify(t *testing.T, w *kit.World, earlier ...audit.Head) (broken string, redacted int64) {
	for _, report := range kit.Must(w.Audit.Verify(t.Context(), earlier...)) {
		broken, redacted = broken+report.Broken, redacted+report.Redacted
	}
	return broken, redacted
}

// liveALife has someone do, and undergo, everything that stores a name, an email address or an IP address.
func liveALife(t *testing.T, w *kit.World, mailbox *kit.Mailbox, hub *kit.Hub) {
	ctx, analyst := t.Context(), hub.Role("analyst")
	person := hub.Add(newPersonToErase(t, w, `Zebulon "Q&A" Quillfeather`, "zebulon&co@first.example"), hub.NewRole(8, "all"))
	self, colleague := hubs.Person(hub.ID, person.AccountID, home).Fresh(), hub.NewMember(analyst)

	accepted := kit.Must(w.Invites.Send(ctx, self, w.NewAccount().Email, analyst.ID))
	w.SendMail()
	kit.Must(w.Invites.Accept(ctx, path.Base(mailbox.Await(accepted.Email).Link()), signInAs(t, w, accepted.Email), kit.Loopback))
	kit.Must(w.Invites.Resend(ctx, hub.Owner.Caller, kit.Must(w.Invites.Send(ctx, self, kit.NewEmail(), analyst.ID)).ID))
	key := kit.Must(w.Keys.Create(ctx, self, keys.Edit{Name: new("Laptop of " + person.Name), RoleID: new(hub.Role("admin").ID)}))
	kit.Must(w.Roles.Create(ctx, kit.Must(w.Authenticate(ctx, key.Secret, home)), roles.Edit{Name: new("By a key"), Rank: new(0), Description: new("Ask ZEBULON&CO@first.example.")}))
	kit.Must(w.Invites.Resend(ctx, hub.Owner.Caller, kit.Must(w.Invites.Send(ctx, kit.Must(w.Authenticate(ctx, key.Secret, home)), kit.NewEmail(), analyst.ID)).ID))
	require.NoError(t, w.Usage.Flush(ctx))
	hook := kit.Must(w.Webhooks.Create(ctx, self, webhooks.Edit{URL: &kit.NewReceiver(t).Answers(func(w http.ResponseWriter, r *http.Request) { _ = r.Write(w) }).URL}))
	kit.Must(w.Webhooks.Test(ctx, self, hook.ID))
	kit.Must(w.Temporary.Grant(ctx, self, colleague.Ref(), temporary.Grant{RoleID: hub.Role("developer").ID, Reason: "Stands in for " + person.Name, Seconds: 3600}))
	hub.GrantTemporary(person, analyst)
	_, err := w.Temporary.Grant(ctx, hub.Owner.Caller, person.Ref(), temporary.Grant{RoleID: analyst.ID, Reason: "Twice", Seconds: 60})
	kit.Refused(t, err, fault.Duplicate, "Quillfeather")
	kit.Must(w.Teams.Delete(ctx, hub.Owner.Caller, hub.NewTeam(0, person, colleague).ID, 0))
	kit.Refused(t, kit.Err(w.Invites.Send(ctx, hub.Owner.Caller, person.Email, analyst.ID)), fault.Duplicate)
	w.Deliver()

	who := signIn(t, w, person.Email)
	require.NoError(t, w.Accounts.Rename(ctx, who, "Zebulon Inkwright"))
	hub.NewResource("cluster/eu", "", access.ACL{})
	hub.SetACL("cluster/eu", access.ACL{access.MemberKey(person.ID): access.Everything})
	require.NoError(t, w.Accounts.RequestEmailChange(ctx, who, "zebulon@second.example"))
	w.SendMail()
	require.NoError(t, w.People.ChangeEmail(ctx, who, path.Base(mailbox.Await("zebulon@second.example").Link()), home))

	who = signIn(t, w, "zebulon@second.example")
	closed := kit.Must(w.Settings.Create(ctx, who.Account, "Zebulon Inkwright's workshop", home))
	kit.Must(w.Settings.Delete(ctx, hubs.Person(closed.ID, who.Account.ID, home).Fresh(), nil))
	elsewhere := w.NewHub()
	kit.Must(w.Invites.SendOffer(ctx, elsewhere.Owner.Caller, invites.Offer{Email: who.Account.Email, Name: "Zebulon I.", RoleID: elsewhere.Role("analyst").ID}))
	w.SendMail()
	require.NoError(t, w.Invites.Decline(ctx, path.Base(mailbox.Await(who.Account.Email).Link()), home))
	kit.Must(w.Invites.Send(ctx, elsewhere.Owner.Caller, who.Account.Email, elsewhere.Role("analyst").ID))
	require.NoError(t, w.Accounts.Passwords().RequestReset(ctx, who.Account.Email, home))
}

func signInAs(t *testing.T, w *kit.World, email string) accounts.SignIn {
	return accounts.SignIn{Account: kit.Must(w.Accounts.Find(t.Context(), email))}
}

func TestErasingLeavesThePersonInNoTable(t *testing.T) {
	for name, hasDeletedAccount := range map[string]bool{"with an account": false, "after deleting the account": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w, mailbox := kit.WithMail(t, kit.AllowLoopback)
			hub := w.NewHub()
			liveALife(t, w, mailbox, hub)
			if hasDeletedAccount {
				require.NoError(t, w.People.DeleteAccount(t.Context(), signIn(t, w, "zebulon@second.example"), "zebulon@second.example", home))
			}
			earlier, before := heads(t, w), kit.Dump(t, w.SQL)
			traces := []string{"zebulon", "quillfeather", "inkwright", "first.example", "second.example", home.String()}
			for _, trace := range traces {
				require.Contains(t, strings.ToLower(before), trace)
			}

			redacted := erase(t, w, "Zebulon@Second.example")
			for line := range strings.Lines(strings.ToLower(kit.Dump(t, w.SQL))) {
				for _, trace := range traces {
					require.NotContains(t, line, trace)
				}
			}
			broken, counted := verify(t, w, earlier...)
			require.Empty(t, broken)
			require.Equal(t, redacted, counted)
			w.SignedIn(hub.Owner.Account).Get(hub.Path("audit")).Is(http.StatusOK, "an erased person", hub.Owner.Name)
			mails := len(mailbox.Letters("zebulon@second.example"))
			w.SendMail()
			require.Len(t, mailbox.Letters("zebulon@second.example"), mails, "mail that waited is dropped")
			kit.Refused(t, kit.Err(w.Privacy.Find(t.Context(), "zebulon@second.example")), fault.NotFound)
		})
	}
}

func TestErasingTouchesNobodyElse(t *testing.T) {
	w, hub := kit.WithHub(t)
	others := []models.Account{
		newPersonToErase(t, w, "Ann Lee", "joann@example.com"), newPersonToErase(t, w, "Ann Lee Jr", "ann@example.com.au"), newPersonToErase(t, w, "Mary Ann", "mary.ann@example.com"),
	}
	for _, other := range others {
		hub.NewKeyBy(hub.Add(other, hub.Role("admin")).Caller, hub.Role("analyst"))
	}
	untouched := hub.Entries()
	hub.Add(newPersonToErase(t, w, "Ann Lee", "ann@example.com"), hub.Role("admin"))
	// Nobody can blank what the log says of a role by taking its name.
	hub.Add(newPersonToErase(t, w, "DevOps Engineer", "sly@example.com"), hub.Role("devops-engineer"))

	erase(t, w, "ann@example.com")
	erase(t, w, "sly@example.com")
	entries := hub.Entries()
	require.Equal(t, untouched, entries[len(entries)-len(untouched):])
	require.Equal(t, "DevOps Engineer", hub.Role("devops-engineer").Name)
	require.Equal(t, "role: was DevOps Engineer", entries[1].Changes[0].String())
	require.NotRegexp(t, `[^.\w](ann|sly)@example.com[^.]`, kit.Dump(t, w.SQL))
}

func TestTheLogStillTellsTwoErasedPeopleApart(t *testing.T) {
	w, hub := kit.WithHub(t)
	admin, analyst := hub.NewMember(hub.Role("admin")), hub.NewMember(hub.Role("analyst"))
	kit.Must(w.Members.Remove(t.Context(), admin.Caller, analyst.Ref(), keys.Choice{}))
	erase(t, w, analyst.Email)
	erase(t, w, admin.Email)
	var story []string
	for _, entry := range hub.Entries() {
		story = append(story, entry.Summary())
	}
	require.Subset(t, story, []string{"an erased person removed the member an erased person", "an erased person joined the hub"})
	broken, _ := verify(t, w)
	require.Empty(t, broken)
}

func TestRedactionHidesNoTampering(t *testing.T) {
	const joined = " WHERE event = 'hub.membership.create'"
	for _, c := range []struct{ before, after string }{
		{before: "UPDATE audit_entries SET changes = '[]'" + joined},
		{before: "UPDATE audit_entries SET ip = '192.0.2.1'" + joined},
		{after: "UPDATE audit_entries SET changes = '[]'" + joined},
		{after: "UPDATE audit_entries SET actor_name = 'Someone else'" + joined},
		{after: "UPDATE audit_entries SET redaction = NULL" + joined},
		{after: "UPDATE audit_entries SET mac = sha256(mac)" + joined},
		{after: "DELETE FROM audit_entries" + joined},
		{after: "UPDATE audit_entries SET actor_name = 'an erased person', redaction = (SELECT redaction FROM audit_entries" + joined + ") WHERE event = 'hub.create'"},
	} {
		w := kit.New(t)
		hub := w.NewHub()
		person := hub.NewMember(hub.Role("analyst"))
		require.NoError(t, w.Exec(c.before))
		erase(t, w, person.Email)
		require.NoError(t, w.Exec(c.after))
		broken, _ := verify(t, w)
		require.Regexp(t, "was (altered|removed)", broken, c)
		require.NotContains(t, kit.Dump(t, w.SQL), person.Email)
	}
}

func TestAServerFinishesAnErasureThatWasInterrupted(t *testing.T) {
	w, hub := kit.WithHub(t)
	person, other := hub.NewMember(hub.Role("analyst")), w.NewHub()
	other.Add(person.Account, other.Role("analyst"))
	require.NoError(t, w.Privacy.Erase(t.Context(), kit.Must(w.Privacy.Find(t.Context(), person.Email))))
	ctx, interrupt := context.WithCancel(t.Context())
	require.ErrorIs(t, kit.Err(w.Privacy.Finish(ctx, func(int64, int64) { interrupt() })), context.Canceled)
	require.Positive(t, w.Count("SELECT count(*) FROM audit_entries WHERE target_name = $1", person.Email))

	// Whoever has the email address from now on is someone new.
	hub.Add(newPersonToErase(t, w, "Someone New", person.Email), hub.Role("analyst"))
	w.RunJobs()
	kit.Eventually(t, "the erasure is finished", func() bool { return w.Count("SELECT count(*) FROM erasures") == 0 })
	require.NotContains(t, kit.Dump(t, w.SQL), person.Name+" ")
	require.Equal(t, "Someone New <"+person.Email+">", hub.Entries()[0].ActorName)
	require.Equal(t, 1, w.Count("SELECT count(*) FROM audit_entries WHERE target_name = $1", person.Email))
}

func export(t *testing.T, w *kit.World, account models.Account) string {
	var file strings.Builder
	require.NoError(t, w.Privacy.Export(t.Context(), account, &file))
	return file.String()
}

func TestTryingAnothersInviteTiesNobodyToThem(t *testing.T) {
	w, hub := kit.WithHub(t)
	invited, intruder := w.NewAccount(), w.NewAccount()
	invite := kit.Must(w.Invites.Send(t.Context(), hub.Owner.Caller, invited.Email, hub.Role("consultant").ID))
	kit.Refused(t, kit.Err(w.Invites.Accept(t.Context(), kit.TokenOf(invite), accounts.SignIn{Account: intruder}, home)), fault.NotAllowed)
	member := kit.Must(w.Invites.Accept(t.Context(), kit.TokenOf(invite), accounts.SignIn{Account: invited}, kit.Loopback))
	kit.Must(w.Members.Remove(t.Context(), hub.Owner.Caller, hubs.MemberRef{ID: member.ID}, keys.Choice{}))

	require.NotContains(t, export(t, w, intruder), "hub.membership.delete")
	require.Equal(t, []string{invited.Name}, kit.Must(w.Privacy.Find(t.Context(), invited.Email)).Names)
	erase(t, w, intruder.Email)
	require.Equal(t, invited.Label(), hub.Entries()[1].Target.Name)
}

func TestWhoHadAnEmailAddressBeforeIsSomeoneElse(t *testing.T) {
	w, hub := kit.WithHub(t)
	before := hub.Add(newPersonToErase(t, w, "Xavier First", "ops@example.com"), hub.Role("admin"))
	kit.Must(w.Members.Remove(t.Context(), hub.Owner.Caller, before.Ref(), keys.Choice{}))
	require.NoError(t, w.Exec("UPDATE accounts SET email = 'xavier@example.com' WHERE id = $1", before.AccountID))
	now := newPersonToErase(t, w, "Yara Second", "ops@example.com")
	require.NotContains(t, export(t, w, now), "Admin")

	erase(t, w, now.Email)
	require.NotContains(t, kit.Dump(t, w.SQL), "ops@example.com")
	joining := hub.Entries()[2]
	require.Equal(t, []string{"Xavier First <an erased address>", "127.0.0.1"}, []string{joining.ActorName, joining.IP})
}

func TestAnEarlierNameIsFoundAfterItsEntriesAreTrimmed(t *testing.T) {
	w, hub := kit.WithHub(t, func(c *kit.Config) { c.App.AuditRetention = time.Hour })
	person := hub.Add(newPersonToErase(t, w, "Zebulon Before", "zebulon@first.example"), hub.Role("admin"))
	kit.Must(w.Invites.Send(t.Context(), person.Caller, kit.NewEmail(), hub.Role("analyst").ID))
	kit.Must(w.Members.Remove(t.Context(), hub.Owner.Caller, person.Ref(), keys.Choice{}))
	require.NoError(t, w.Exec("UPDATE accounts SET name = 'After', email = 'after@second.example' WHERE id = $1", person.AccountID))
	w.Advance(2 * time.Hour)
	kit.Must(w.App.TrimAuditLog(t.Context(), noProgress))
	erase(t, w, "after@second.example")
	require.NotRegexp(t, "(?i)zebulon", kit.Dump(t, w.SQL))
}

func TestARefusalThatAnErasureWaitedForNamesNobodyAgain(t *testing.T) {
	w, hub := kit.WithHub(t)
	person := hub.NewMember(hub.Role("analyst"))
	found, erased := kit.Must(w.Privacy.Find(t.Context(), person.Email)), make(chan error, 1)
	_, err := hubs.Write(t.Context(), w.Core, person.Caller, models.HubUpdated, func(c *hubs.Change) (int, error) {
		go func() { erased <- w.Privacy.Erase(t.Context(), found) }()
		kit.Eventually(t, "the erasure waits for the hub", func() bool {
			return w.Count("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'") == 1
		})
		return 0, c.Actor.Needs(access.MembersManage)
	})
	kit.Refused(t, err, fault.Permissions)
	require.NoError(t, <-erased)
	kit.Must(w.Privacy.Finish(t.Context(), noProgress))
	require.NotContains(t, kit.Dump(t, w.SQL), person.Email)
}
