// Package tickets carries the steps of a single sign-on from one request to the next, on any server.
// The database has only a handle's hash, and a value that takes the handle to open.
package tickets

import (
	"encoding/json"
	"errors"
	"time"

	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// Why a handle gives nothing.
var (
	ErrUnknown = errors.New("no such ticket")
	ErrUsed    = errors.New("the ticket is used")
	ErrExpired = errors.New("the ticket has expired")
)

// IsDead reports whether an error is one of those.
func IsDead(err error) bool {
	return errors.Is(err, ErrUnknown) || errors.Is(err, ErrUsed) || errors.Is(err, ErrExpired)
}

// Desk is where and when tickets are issued and taken.
type Desk struct {
	DB      models.DB
	Keyring secrets.Keyring
	Now     time.Time
}

// Kind keeps a ticket for one step from passing for another's.
type Kind[T any] struct {
	Name string
	Life time.Duration
}

func (k Kind[T]) keys(d Desk, handle string) (hash []byte, keys secrets.Keyring) {
	name := k.Name + " " + handle
	return secrets.Hash(name), d.Keyring.For(secrets.SSOTicket, []byte(name))
}

// Issue returns a new handle.
func (k Kind[T]) Issue(d Desk, value T) (string, error) {
	handle := secrets.NewToken()
	return handle, k.Claim(d, handle, value)
}

// Claim is Issue for a handle that the caller has chosen. It fails with ErrUsed if that is taken.
func (k Kind[T]) Claim(d Desk, handle string, value T) error {
	plain, err := json.Marshal(value)
	if err != nil {
		return err
	}
	hash, keys := k.keys(d, handle)
	added, err := d.DB.InsertTicket(models.Ticket{Hash: hash, Sealed: keys.Seal(secrets.SSOTicket, plain), ExpiresAt: d.Now.Add(k.Life)})
	if err == nil && !added {
		return ErrUsed
	}
	return err
}

// Read leaves the ticket as it is.
func (k Kind[T]) Read(d Desk, handle string) (value T, err error) {
	hash, keys := k.keys(d, handle)
	ticket, err := d.DB.Ticket(hash)
	switch {
	case err != nil:
		return value, models.OrElse(err, ErrUnknown)
	case ticket.Used:
		return value, ErrUsed
	case !ticket.ExpiresAt.After(d.Now):
		return value, ErrExpired
	}
	plain, err := keys.Open(secrets.SSOTicket, ticket.Sealed)
	if err != nil {
		return value, ErrExpired // The secret key has changed since.
	}
	err = json.Unmarshal(plain, &value)
	return value, err
}

// Take works once.
func (k Kind[T]) Take(d Desk, handle string) (T, error) {
	var none T
	value, err := k.Read(d, handle)
	if err != nil {
		return none, err
	}
	hash, _ := k.keys(d, handle)
	if unused, err := d.DB.UseTicket(hash); err != nil {
		return none, err
	} else if !unused {
		return none, ErrUsed
	}
	return value, nil
}
