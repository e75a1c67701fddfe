// Package directory is the operations that set a hub's directory up. What it then does is in package dirsync.
package directory

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Status is a hub's directory. Secret is set only when that is new.
type Status struct {
	models.Directory
	URL, Secret string
	Enabled     bool
	// Flag says why its secret should be rotated.
	Flag string
	// DefaultRole and GroupRoles go by identifiers.
	DefaultRole string
	GroupRoles  map[string]string
	Failures    []models.DirectoryFailure
}

func none() error { return fault.New(fault.NoDirectory, "This hub has no directory.") }

// Get is for the Owner.
func (s *Service) Get(ctx context.Context, caller hubs.Caller) (Status, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (Status, error) {
		if err := sc.Actor.MaySeeDirectory(); err != nil {
			return Status{}, err
		}
		directory, err := sc.DB.Directory(sc.Hub.ID)
		if err != nil {
			return Status{}, models.OrElse(err, none())
		}
		return statusOf(sc, directory, "")
	})
}

func statusOf(sc *hubs.Scope, directory models.Directory, secret string) (status Status, err error) {
	status = Status{
		Directory: directory, URL: sc.BaseURL + paths.SCIM, Secret: secret, Enabled: sc.Hub.Directory == models.DirectoryOn,
		DefaultRole: sc.Roles.Of(directory.DefaultRoleID).Identifier, GroupRoles: groupRoles(sc),
	}
	var since time.Time
	if sc.Actor.HoldsSetupLink { // Earlier ones name members.
		link, _, err := sc.SetupLink()
		if since = link.CreatedAt; err != nil {
			return status, err
		}
	}
	var flagErr error
	status.Flag, flagErr = WhyFlagged(sc, directory)
	status.Failures, err = sc.DB.DirectoryFailures(sc.Hub.ID, since)
	return status, errors.Join(flagErr, err)
}

// WhyFlagged is empty while whoever saw a secret that works could still make one.
func WhyFlagged(sc *hubs.Scope, directory models.Directory) (string, error) {
	for _, secret := range directory.WorkingSecrets(sc.Now) {
		if secret.SeenByID == "" {
			return i18n.T("Its secret was shown by a set-up link that has been revoked.").String(), nil
		}
		if could, err := sc.DB.IsOwnerOrToken(sc.Hub.ID, secret.SeenBy, sc.Now); err != nil || !could {
			return i18n.T("Someone who saw its secret is no longer the Owner, or was a service token that has ended.").String(), err
		}
	}
	return "", nil
}

func targetOf(hub models.Hub) models.Target {
	return models.Target{Type: models.DirectoryTarget, ID: hub.ID, Name: hub.Name}
}

// begin judges a change by a rule, and reads the directory. A hub without one is refused with fault.NoDirectory.
func begin(c *hubs.Change, verdict error) (models.Directory, error) {
	c.SetTarget(targetOf(c.Hub))
	if err := cmp.Or(verdict, c.Caller.CheckFresh()); err != nil {
		return models.Directory{}, err
	}
	directory, err := c.DB.Directory(c.Hub.ID)
	return directory, models.OrElse(err, none())
}

// Put makes the directory, which is on. For one that exists, it only sets the default role, and gives no secret.
func (s *Service) Put(ctx context.Context, caller hubs.Caller, defaultRole string) (Status, error) {
	return hubs.Write(ctx, s.Core, caller, models.DirectoryCreated, func(c *hubs.Change) (Status, error) {
		directory, err := begin(c, c.Actor.MayRunDirectory())
		if err == nil {
			c.Entry.Event = models.DirectoryUpdated
			return update(c, directory, Edit{DefaultRole: &defaultRole})
		}
		if !fault.Is(err, fault.NoDirectory) {
			return Status{}, err
		}
		role, err := givenRole(c.Scope, "default_role", defaultRole)
		if err := cmp.Or(c.Actor.NeedsFeature(access.Directory), err); err != nil {
			return Status{}, err
		}
		if err := c.DB.EndSetupLink(c.Hub.ID); err != nil {
			return Status{}, err
		}
		return create(c, role.ID, models.DirectoryOn)
	})
}

func create(c *hubs.Change, roleID string, state models.DirectoryState) (Status, error) {
	directory := models.Directory{InHub: c.NewID(), DefaultRoleID: roleID}
	secret := renew(c, &directory)
	c.Hub.Directory = state
	c.SetChanges(c.RoleField("default role", "", roleID).Value("state", "", string(state)))
	if err := c.Insert(&directory); err != nil {
		return Status{}, err
	}
	return statusOf(c.Scope, directory, secret)
}

func renew(c *hubs.Change, directory *models.Directory) (secret string) {
	secret = secrets.Directory.New()
	directory.Secret = models.DirectorySecret{
		SecretHash: secrets.Hash(secret), Hint: secrets.Directory.Hint(secret), SeenBy: c.SeenBy(), SeenByLinkID: hubs.OnlyIf(c.Actor.HoldsSetupLink, c.Caller.ID()),
	}
	return secret
}

// Rotate gives the directory a new secret, on any plan.
func (s *Service) Rotate(ctx context.Context, caller hubs.Caller, overlap hubs.Overlap) (Status, error) {
	return hubs.Write(ctx, s.Core, caller, models.DirectoryRotated, func(c *hubs.Change) (Status, error) {
		directory, err := begin(c, c.Actor.MayRunDirectory())
		if err != nil {
			return Status{}, err
		}
		return rotate(c, directory, overlap)
	})
}

func rotate(c *hubs.Change, directory models.Directory, overlap hubs.Overlap) (Status, error) {
	keepsOlder, err := overlap.KeepsOlder(directory.OldSecretEndsAt, c.Now)
	if err != nil {
		return Status{}, err
	}
	switch directory.OldSecretEndsAt = overlap.End(c.Now); {
	case directory.OldSecretEndsAt == nil:
		directory.Old = models.DirectorySecret{}
	case !keepsOlder:
		directory.Old = directory.Secret
	}
	secret := renew(c, &directory)
	c.SetChanges(hubs.OverlapChanges(directory.OldSecretEndsAt, keepsOlder))
	if err := c.Update(&directory); err != nil {
		return Status{}, err
	}
	return statusOf(c.Scope, directory, secret)
}

// Delete removes nobody, and restores nobody. Its members and teams are managed by hand from then on.
func (s *Service) Delete(ctx context.Context, caller hubs.Caller) error {
	return hubs.ErrorOf(hubs.Write(ctx, s.Core, caller, models.DirectoryDeleted, func(c *hubs.Change) (models.Directory, error) {
		directory, err := begin(c, c.Actor.MayRunDirectory())
		if err != nil {
			return directory, err
		}
		for _, team := range c.Teams().Groups() {
			team.GroupName, team.GroupExternalID, team.TiedRoleID = "", "", nil
			c.TeamsChanged().Put(team)
		}
		c.Hub.Directory = ""
		return directory, c.DB.ForgetDirectory(c.Hub.ID)
	}))
}

// Overview is all that the page Directory shows. Status is nil without a directory.
type Overview struct {
	HubName string
	Status  *Status
	Domains []models.Domain
	// LinkUntil is nil unless a set-up link works.
	LinkUntil *time.Time
	// Latest is those who came last, and Users counts them all. An IT admin gets neither.
	Latest []models.DirectoryUser
	Users  int
}

const latestShown = 5

// Overview is for the Owner, and for whoever has the set-up link.
func (s *Service) Overview(ctx context.Context, caller hubs.Caller) (Overview, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (seen Overview, err error) {
		if err := sc.Actor.MaySeeDirectory(); err != nil {
			return seen, err
		}
		link, works, linkErr := sc.SetupLink()
		if seen.HubName = sc.Hub.Name; works {
			seen.LinkUntil = &link.ExpiresAt
		}
		if seen.Domains, err = sc.DB.Domains(sc.Hub.ID); cmp.Or(err, linkErr) != nil || sc.Hub.Directory == "" {
			return seen, cmp.Or(err, linkErr)
		}
		directory, err := sc.DB.Directory(sc.Hub.ID)
		if err != nil {
			return seen, err
		}
		status, err := statusOf(sc, directory, "")
		if seen.Status = &status; err != nil || sc.Actor.HoldsSetupLink {
			return seen, err
		}
		seen.Latest, seen.Users, err = sc.DB.LatestDirectoryUsers(sc.Hub.ID, latestShown)
		return seen, err
	})
}
