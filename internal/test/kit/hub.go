package kit

import (
	"context"
	"encoding/base64"
	"fmt"
	"path"
	"sync"
	"sync/atomic"
	"testing"

	"golang.org/x/crypto/argon2"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/internal/secrets"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/models"
)

var (
	serial atomic.Int64
	// passwordHash is quick to check, unlike those that Hubkeep makes.
	passwordHash = sync.OnceValue(func() string {
		salt, encode := secrets.Random(16), base64.RawStdEncoding.EncodeToString
		return "$argon2id$v=19$m=8,t=1,p=1$" + encode(salt) + "$" + encode(argon2.IDKey([]byte(Password), salt, 1, 8, 1, 32))
	})
)

// NewEmail is an address that no test has used.
func NewEmail() string { return fmt.Sprintf("person%d@example.com", serial.Add(1)) }

// NewAccount has a verified email address, and Password.
func (w *World) NewAccount() models.Account {
	n := serial.Add(1)
	account := models.Account{
		ID: models.NewID(), Email: fmt.Sprintf("person%d@example.com", n), Name: fmt.Sprint("Person ", n), PasswordHash: passwordHash(), EmailVerified: true,
	}
	Must(0, w.Accounts.Add(w.Store.DB(w.t.Context()), &account))
	return account
}

// Hub is a hub, whose methods set things up as its Owner.
type Hub struct {
	models.Hub
	Owner Person
	w     *World
}

// Person is a member.
type Person struct {
	models.Member
	Account models.Account
	Caller  hubs.Caller
}

// Ref names the member in an operation.
func (p Person) Ref() hubs.MemberRef { return hubs.MemberRef{ID: p.ID} }

// Key is an API key with its secret.
type Key struct {
	keys.Issued
	Caller hubs.Caller
}

// NewHub makes a hub with an Owner of its own.
func (w *World) NewHub() *Hub {
	account := w.NewAccount()
	h := &Hub{w: w, Hub: Must(w.Settings.Create(w.t.Context(), account, "Acme", Loopback))}
	h.Owner = h.person(account)
	return h
}

func (h *Hub) person(account models.Account) Person {
	return Person{Must(h.w.Store.DB(h.ctx()).MemberByAccount(h.ID, account.ID)), account, hubs.Person(h.ID, account.ID, Loopback).Fresh()}
}

func (h *Hub) ctx() context.Context { return h.w.t.Context() }

// Path is the path of one of the hub's pages.
func (h *Hub) Path(parts ...string) string {
	return path.Join(append([]string{"/hubs", h.ID}, parts...)...)
}

// Role finds a role by its identifier.
func (h *Hub) Role(identifier string) models.Role {
	role, found := Must(h.w.Store.DB(h.ctx()).Roles(h.ID)).Identified(identifier)
	if !found {
		panic("no role " + identifier)
	}
	return role
}

// NewRole makes a role. The capability "all" stands for all of them.
func (h *Hub) NewRole(rank int, capabilities ...string) models.Role {
	set := access.Capabilities{Specific: capabilities}
	if len(capabilities) == 1 && capabilities[0] == "all" {
		set = access.Capabilities{All: true}
	}
	return Must(h.w.Roles.Create(h.ctx(), h.Owner.Caller, roles.Edit{Name: new(fmt.Sprint("Role ", serial.Add(1))), Rank: &rank, Capabilities: &set}))
}

// SetCapabilities replaces a role's capabilities.
func (h *Hub) SetCapabilities(role models.Role, capabilities ...string) {
	Must(h.w.Roles.Update(h.ctx(), h.Owner.Caller, role.ID, roles.Edit{Capabilities: &access.Capabilities{Specific: capabilities}}))
}

// SetRole gives a member another role.
func (h *Hub) SetRole(person Person, role models.Role) {
	Must(h.w.Members.Update(h.ctx(), h.Owner.Caller, person.Ref(), members.Edit{RoleID: &role.ID}))
}

// NewMember invites a new account, which accepts.
func (h *Hub) NewMember(role models.Role) Person { return h.Add(h.w.NewAccount(), role) }

// Add invites an account, which accepts. No mail is sent, whether or not the world has a mail server.
func (h *Hub) Add(account models.Account, role models.Role) Person {
	invite := Must(h.w.withoutMail().Invites.Send(h.ctx(), h.Owner.Caller, account.Email, role.ID))
	Must(h.w.Invites.Accept(h.ctx(), path.Base(invite.Link), accounts.SignIn{Account: account}, Loopback))
	return h.person(account)
}

func (w *World) withoutMail() *app.Services {
	return app.NewServices(&hubs.Core{
		Store: w.Store, Keyring: w.Keyring, Catalog: w.Catalog, Accounts: w.Accounts, Clock: w.Clock, BaseURL: w.BaseURL, Limits: w.Limits,
		Audit: w.Audit, Usage: w.Usage, Outbox: mail.NewOutbox(w.Store, w.Keyring, nil, w.Clock, w.Worker, w.App.Log), Worker: w.Worker,
	}, w.App.Log)
}

// NewInvite invites a new address.
func (h *Hub) NewInvite(role models.Role) invites.Sent {
	return Must(h.w.Invites.Send(h.ctx(), h.Owner.Caller, NewEmail(), role.ID))
}

// NewKey makes a key.
func (h *Hub) NewKey(role models.Role) Key { return h.NewKeyBy(h.Owner.Caller, role) }

// NewKeyBy makes a key as another actor than the Owner.
func (h *Hub) NewKeyBy(creator hubs.Caller, role models.Role) Key {
	issued := Must(h.w.Keys.Create(h.ctx(), creator, keys.Edit{Name: new(fmt.Sprint("key-", serial.Add(1))), RoleID: &role.ID}))
	return Key{issued, Must(h.w.Authenticate(h.ctx(), issued.Secret, Loopback))}
}

// NewResource takes a name like "environment/prod", and the parent's identifier if it has one.
func (h *Hub) NewResource(name, parent string, acl access.ACL) models.Resource {
	return Must(h.w.Resources.Create(h.ctx(), h.Owner.Caller, resources.New{ResourceName: access.ParseResourceName(name), Parent: parent, ACL: acl}))
}

// SetACL replaces a resource's ACL.
func (h *Hub) SetACL(name string, acl access.ACL) {
	Must(h.w.Resources.SetACL(h.ctx(), h.Owner.Caller, access.ParseResourceName(name), acl, 0))
}

// GrantTemporary gives a member a role for an hour.
func (h *Hub) GrantTemporary(person Person, role models.Role) models.TemporaryRole {
	return Must(h.w.Temporary.Grant(h.ctx(), h.Owner.Caller, person.Ref(), temporary.Grant{RoleID: role.ID, Reason: "A test", Seconds: 3600}))
}

// Decide asks as the Owner. An empty resource is the hub itself.
func (h *Hub) Decide(subject hubs.Caller, action, resource string) decisions.Decision {
	return h.w.Evaluate(h.Owner.Caller, decisions.Question{Subject: decisions.SubjectOf(subject), Permission: decisions.PermissionOn(action, resource)})[0]
}

// Entries is the hub's audit log, the newest first, up to a page of it.
func (h *Hub) Entries() []models.AuditEntry {
	return Must(h.w.Store.DB(h.ctx()).ListAuditEntries(h.ID, models.AuditFilter{}, models.Page{Size: models.MaxPageSize})).Items
}

// Version rises with every change to the hub.
func (h *Hub) Version() int { return h.w.Count("SELECT version FROM hubs WHERE id = $1", h.ID) }

// WithHub starts a world with one hub, for a test that runs in parallel with others.
func WithHub(t *testing.T, options ...Option) (*World, *Hub) {
	t.Parallel()
	w := New(t, options...)
	return w, w.NewHub()
}

// MakeStrict turns on strict delegation.
func (h *Hub) MakeStrict() {
	Must(h.w.Settings.Update(h.ctx(), h.Owner.Caller, settings.Edit{StrictDelegation: new(true)}))
}

// InviteState is where an invite stands now.
func (h *Hub) InviteState(invite invites.Sent) models.InviteState {
	return Must(h.w.Invites.Get(h.ctx(), h.Owner.Caller, invite.ID)).State
}

// TokenOf is the token in an invite's link.
func TokenOf(invite invites.Sent) string { return path.Base(invite.Link) }

// TrySecret is nil for the secret of a key or a token that works.
func (w *World) TrySecret(secret string) error {
	return Err(w.Authenticate(w.t.Context(), secret, Loopback))
}

// AddEntries makes the hub's audit log longer, with entries of its Owner's that are signed and stand for no change.
func (h *Hub) AddEntries(count int) {
	entries := make([]models.AuditEntry, count)
	for i := range entries {
		entries[i] = models.AuditEntry{Time: h.w.Clock.Now(), Event: models.HubUpdated, Actor: h.Owner.Caller.Party(), ActorName: h.Owner.Label(), Target: hubs.HubTarget(h.Hub)}
	}
	Must(0, h.w.Store.Transaction(h.ctx(), func(db models.DB) error {
		return h.w.Audit.Append(db, new(Must(db.LockHub(h.ID))), entries)
	}))
}
