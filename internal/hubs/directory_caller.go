package hubs

import (
	"bytes"
	"context"
	"net/netip"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// contactPrecision spares a busy directory a write for each request.
const contactPrecision = 5 * time.Second

func invalidDirectorySecret() error {
	return fault.New(fault.AuthInvalid, "This is not a directory's secret. It may have been rotated, or the directory deleted.")
}

// AuthenticateDirectory finds whose secret it is, and notes the contact. Operations find out whether that directory is on.
func (s *Core) AuthenticateDirectory(ctx context.Context, secret string, from netip.Addr) (Caller, error) {
	if !secrets.Directory.Matches(secret) {
		return Caller{}, invalidDirectorySecret()
	}
	db, hash, now := s.Store.DB(ctx), secrets.Hash(secret), s.Clock.Now()
	directory, err := db.DirectoryBySecret(hash)
	if err != nil {
		return Caller{}, models.OrElse(err, invalidDirectorySecret())
	}
	if !directory.Opens(hash, now) {
		return Caller{}, invalidDirectorySecret()
	}
	if last := directory.LastContactAt; last == nil || now.Sub(*last) > contactPrecision {
		err = db.NoteDirectoryContact(directory.HubID, now)
	}
	return Caller{hubID: directory.HubID, party: models.Party{Type: models.ByDirectory, ID: directory.ID}, addr: from, secretHash: hash, unasked: true}, err
}

// NoteDirectoryFailure is for the hub's Directory page.
func (s *Core) NoteDirectoryFailure(ctx context.Context, caller Caller, request, problem string) error {
	return s.Store.DB(ctx).NoteDirectoryFailure(models.DirectoryFailure{
		InHub: models.InHub{HubID: caller.hubID, ID: models.NewID()}, Time: s.Clock.Now(), Request: request, Problem: problem,
	})
}

func (sc *Scope) identifyDirectory() (err error) {
	switch sc.Directory, err = sc.DB.Directory(sc.Hub.ID); {
	case err != nil:
		return models.OrElse(err, invalidDirectorySecret())
	case !sc.Directory.Opens(sc.Caller.secretHash, sc.Now):
		return invalidDirectorySecret()
	case sc.Hub.Directory != models.DirectoryOn:
		return fault.New(fault.NotAllowed, "The secret is right, but the directory is off. The hub's Owner turns it on, on the page Directory.")
	}
	sc.Actor, sc.ActorName = sc.asOwner(), inEnglish("The directory")
	sc.Actor.IsDirectory = true
	return nil
}

func deadSetupLink() error {
	return fault.New(fault.NotFound, "This set-up link has ended. It was revoked or has expired, or what it prepared is on. Ask the hub's Owner.")
}

// BySetupLink is whoever holds one.
func (s *Core) BySetupLink(ctx context.Context, token string, from netip.Addr) (Caller, error) {
	link, err := s.Store.DB(ctx).SetupLinkByToken(secrets.Hash(token))
	caller := Caller{hubID: link.HubID, party: models.Party{Type: models.BySetupLink, ID: link.ID}, addr: from, secretHash: link.TokenHash, unasked: true}
	return caller, models.OrElse(err, deadSetupLink())
}

func (sc *Scope) identifySetupLink() error {
	link, works, err := sc.SetupLink()
	if err != nil {
		return err
	}
	if !works || !bytes.Equal(link.TokenHash, sc.Caller.secretHash) {
		return deadSetupLink()
	}
	sc.Actor, sc.ActorName = sc.HolderOf(""), inEnglish("Whoever has the set-up link")
	sc.Actor.HoldsSetupLink = true
	sc.SecretsSeenBy = models.Secret{SeenByID: link.SeenByID, SeenByGeneration: link.SeenByGeneration}
	return nil
}

// SetupLink is the hub's, which works for as long as whoever made it still could.
func (sc *Scope) SetupLink() (link models.SetupLink, works bool, err error) {
	if link, err = sc.DB.SetupLink(sc.Hub.ID); err != nil || !link.ExpiresAt.After(sc.Now) {
		return link, false, models.OrElse(err, nil)
	}
	works, err = sc.DB.IsOwnerOrToken(sc.Hub.ID, link.SeenBy, sc.Now)
	return link, works, err
}

// Listing is what the directory says of a member.
func (sc *Scope) Listing(member models.Member) access.Listing {
	if !member.InDirectory {
		return access.Listing{} // That spares reading the teams.
	}
	return member.Listing(sc.Teams(), sc.Roles)
}

// CheckNotKeptOut refuses a newcomer whom the directory has deactivated or deleted, under any name that they had.
func (sc *Scope) CheckNotKeptOut(person models.Member) error {
	if !sc.Actor.DirectoryIsOn || sc.Actor.IsDirectory {
		return nil
	}
	if keptOut, err := sc.DB.IsKeptOut(sc.Hub.ID, person.Email, person.AccountID, OrEmpty(person.ExternalID)); err != nil || !keptOut {
		return err
	}
	return fault.New(fault.Removed, "{email} came from this hub's directory and has gone since, so only the directory can bring them back.", person.Email)
}
