package importer

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// errUndo rolls a hub's transaction back.
var errUndo = errors.New("nothing is to be stored")

// store checks what only the database knows, even of a hub that is refused already, so that one run names every problem.
func (r *run) store(ctx context.Context, d *draft) (outcome Outcome, err error) {
	attempt := func(db models.DB) error {
		if exists, err := d.exists(db); exists || err != nil {
			outcome = Skipped
			return err
		}
		if err := errors.Join(d.findAccounts(db), r.checkDigests(db, d)); err != nil {
			return err
		}
		if outcome = Imported; len(d.problems) > 0 {
			outcome = Refused
		}
		if outcome == Refused || r.dryRun {
			return errUndo
		}
		if r.stored.Add(1) == 1 {
			if _, err := db.FinishSetup(d.Now); err != nil {
				return err
			}
		}
		return d.insert(db.Queuing())
	}
	// Someone has taken a secret since it was checked. The second attempt names its line.
	if err = r.Store.Transaction(ctx, attempt); database.IsDuplicate(err) {
		err = r.Store.Transaction(ctx, attempt)
	}
	if errors.Is(err, errUndo) {
		err = nil
	}
	return outcome, err
}

func (d *draft) exists(db models.DB) (bool, error) {
	if d.Hub.ExternalID != nil {
		_, exists, err := settings.HolderOfExternalID(db, *d.Hub.ExternalID)
		return exists, d.failOr(d.hubLine, err)
	}
	if err := db.LockHubExternalID(d.Hub.ID); err != nil {
		return false, err
	}
	// Without its line, a hub goes by what the others call it.
	if exists, err := models.Found(hubs.ErrorOf(db.HubNamed(d.name))); err != nil || exists && d.name == d.Hub.ID {
		return exists, err
	}
	wasDeleted, err := db.IsHubID(d.Hub.ID)
	if wasDeleted {
		d.fail(d.hubLine, fault.Invalid("id", "A hub that was deleted here had this id. Replace it on each of this hub's lines."))
	}
	return false, err
}

// failOr records a refusal, and returns any other failure.
func (d *draft) failOr(number int, err error) error {
	if fault.As(err) == nil {
		return err
	}
	d.fail(number, err)
	return nil
}

// findAccounts gives each member one, by the rules of provisioning.
func (d *draft) findAccounts(db models.DB) error {
	var wanted []*models.Account
	for _, m := range d.members {
		if d.named[m.Email] != m {
			continue
		}
		first, _, _ := strings.Cut(m.Email, "@")
		account := d.Accounts.NewForProduct(m.Email, cmp.Or(m.Name, input.Printable(first, input.MaxName-1)))
		if m.Disabled {
			account.DisabledAt = &d.Now
		}
		wanted = append(wanted, &account)
	}
	slices.SortFunc(wanted, func(a, b *models.Account) int { return strings.Compare(a.Email, b.Email) })
	found, err := db.AddAndLockAccounts(wanted)
	if err == nil && len(found) < len(wanted) {
		return errors.New("one of its accounts was deleted just now")
	}
	for _, account := range found {
		m := d.named[account.Email]
		err = cmp.Or(err, d.failOr(m.line, d.adopt(db, m, account)))
	}
	return err
}

func (d *draft) adopt(db models.DB, m *member, account models.Account) error {
	switch {
	case account.IsDisabled() && !m.Disabled:
		return accounts.Disabled(account.Email).At("email")
	case m.Disabled && !account.IsDisabled():
		return fault.Invalid("disabled", "{email} has an account here that is not disabled. Disable it first, or make this member suspended instead.", account.Email)
	}
	if err := members.CheckNoAccountID(db, hubs.OrEmpty(m.ExternalID)); err != nil {
		return err
	}
	account, err := d.Accounts.Adopt(db, account, cmp.Or(m.Name, account.Name))
	m.AccountID, m.Name, m.Generation = account.ID, account.Name, account.Generation
	return err
}

// checkDigests refuses a secret that is another key's or another invite's: stored, in this hub, or earlier in a dry run.
func (r *run) checkDigests(db models.DB, d *draft) error {
	lineOf := map[[sha256.Size]byte]int{}
	var ofKeys, ofInvites [][]byte
	add := func(list *[][]byte, field string, digest []byte, number int) {
		if digest == nil {
			return
		}
		if earlier := cmp.Or(lineOf[[sha256.Size]byte(digest)], r.digests[[sha256.Size]byte(digest)]); earlier != 0 {
			d.fail(number, fault.Invalid(field, "This digest is taken, by line {earlier}.", earlier))
			return
		}
		lineOf[[sha256.Size]byte(digest)], *list = number, append(*list, digest)
	}
	for _, k := range d.keys {
		add(&ofKeys, "sha256", k.SecretHash, k.line)
	}
	for _, i := range d.invites {
		add(&ofInvites, "token_sha256", i.TokenHash, i.line)
	}
	refuseTaken := func(field string, digests [][]byte, find func([][]byte) ([][]byte, error)) error {
		if len(digests) == 0 {
			return nil
		}
		taken, err := find(digests)
		for _, digest := range taken {
			d.fail(lineOf[[sha256.Size]byte(digest)], fault.Invalid(field, "This digest is taken: another hub has or had this secret."))
		}
		return err
	}
	err := errors.Join(refuseTaken("sha256", ofKeys, db.TakenDigests), refuseTaken("token_sha256", ofInvites, db.TakenInviteTokens))
	if r.dryRun && len(d.problems) == 0 {
		maps.Copy(r.digests, lineOf)
	}
	return err
}

func (d *draft) insert(db models.DB) error {
	counts, hub := d.counts(), d.Hub
	hub.ImportedRows = int64(counts.Members + counts.Keys + counts.Resources)
	if hub.ACLStamp != "" {
		hub.ACLStamp = models.NewID()
	}
	for _, step := range []func() error{
		func() error { return settings.Insert(d.Core, db, &hub, d.Roles) },
		func() error { return models.InsertAll(db, models.Pointers(d.Teams().All())) },
		func() error { return d.insertMembers(db) },
		func() error { return d.insertInvites(db) },
		func() error { return d.insertKeys(db) },
		func() error { return models.InsertAll(db, models.Pointers(d.resources)) },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return settings.RecordCreation(d.Core, db, d.Caller, d.owner().Member, counts.String())
}

func (d *draft) insertMembers(db models.DB) error {
	var rows []*models.Member
	var inTeams []*models.TeamMember
	var lent []*models.TemporaryRole
	for _, m := range d.members {
		rows = append(rows, &m.Member)
		for id := range m.Teams.All() {
			inTeams = append(inTeams, &models.TeamMember{HubID: m.HubID, TeamID: id, MemberID: m.ID, RoleID: m.RoleID})
		}
		if id, active := m.TemporaryAt(d.Now); active {
			lent = append(lent, &models.TemporaryRole{
				InHub: d.NewID(), MemberID: m.ID, RoleID: id, Reason: "Imported", Outcome: models.TemporaryActive, DeciderName: hubs.OperatorName, Tracked: d.Hub.Tracked,
				RoleName: d.Roles.Of(id).Name, StandingName: d.Roles.Of(m.RoleID).Name, EndsAt: *m.TemporaryUntil, Seconds: int(min(m.TemporaryUntil.Sub(d.Now)+time.Second, temporary.MaxDuration).Seconds()),
			})
		}
	}
	for _, id := range d.removals {
		if err := db.RecordRemoval(d.Hub.ID, id); err != nil {
			return err
		}
	}
	return cmp.Or(models.InsertAll(db, rows), models.InsertAll(db, inTeams), models.InsertAll(db, lent))
}

func (d *draft) insertInvites(db models.DB) error {
	var rows []*models.Invite
	for _, i := range d.invites {
		if i.sender != nil {
			i.Sender, i.SenderName, i.SenderGeneration = models.Party{Type: models.ByAccount, ID: i.sender.AccountID}, i.sender.Label(), i.sender.Generation
		}
		rows = append(rows, &i.Invite)
	}
	return models.InsertAll(db, rows)
}

func (d *draft) insertKeys(db models.DB) error {
	var rows []*models.Key
	for _, k := range d.keys {
		if k.seenBy != nil {
			k.SeenByID, k.SeenByGeneration = k.seenBy.AccountID, k.seenBy.Generation
		}
		rows = append(rows, &k.Key)
	}
	err := models.InsertAll(db, rows)
	if err == nil && slices.ContainsFunc(rows, func(k *models.Key) bool { return k.StateAt(d.Now) == models.KeyExpired }) {
		return db.SkipPastExpiries(d.Hub.ID, d.Now)
	}
	return err
}
