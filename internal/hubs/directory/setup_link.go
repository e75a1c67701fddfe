package directory

import (
	"cmp"
	"context"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/connections"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

const linkLifetime = 7 * 24 * time.Hour

// Link lets an IT admin who is no member verify domains, get the directory's secret, and enter and test a provider.
type Link struct {
	URL       string
	ExpiresAt time.Time
}

// CreateLink is for the Owner, and takes the place of an earlier one. It is good only for what is not on, so that nothing works before the Owner says so.
func (s *Service) CreateLink(ctx context.Context, caller hubs.Caller) (Link, error) {
	return hubs.Write(ctx, s.Core, caller, models.SetupLinkCreated, func(c *hubs.Change) (Link, error) {
		c.SetTarget(targetOf(c.Hub))
		if err := cmp.Or(c.Actor.MayMakeSetupLink(), caller.CheckFresh()); err != nil {
			return Link{}, err
		}
		if !c.Actor.LeavesToSetUp() {
			return Link{}, fault.New(fault.InUse, "All that an IT admin could set up is on, so what they changed would work at once. Turn it off first.")
		}
		if _, err := revokeLink(c); err != nil {
			return Link{}, err
		}
		token := secrets.NewToken()
		link := models.SetupLink{InHub: c.NewID(), TokenHash: secrets.Hash(token), SeenBy: c.SeenBy(), CreatedAt: c.Now, ExpiresAt: c.Now.Add(linkLifetime)}
		c.SetChanges(models.Changes{}.Value("until", "", hubs.TimeWords(&link.ExpiresAt)))
		return Link{s.BaseURL + paths.SetupLink(token).Directory().Page(), link.ExpiresAt}, c.DB.Insert(&link)
	})
}

// RevokeLink flags a secret that the link has shown. It is safe to repeat.
func (s *Service) RevokeLink(ctx context.Context, caller hubs.Caller) error {
	return hubs.ErrorOf(hubs.Write(ctx, s.Core, caller, models.SetupLinkRevoked, func(c *hubs.Change) (bool, error) {
		c.SetTarget(targetOf(c.Hub))
		if err := c.Actor.MayRunDirectory(); err != nil {
			return false, err
		}
		existed, err := revokeLink(c)
		c.Unchanged = !existed
		return existed, err
	}))
}

func revokeLink(c *hubs.Change) (existed bool, err error) {
	link, err := c.DB.SetupLink(c.Hub.ID)
	if err != nil {
		return models.Found(err)
	}
	directory, err := c.DB.Directory(c.Hub.ID)
	if err := cmp.Or(models.OrElse(err, nil), connections.Disown(c, link.ID)); err != nil {
		return true, err
	}
	for _, secret := range []*models.DirectorySecret{&directory.Secret, &directory.Old} {
		if secret.SeenByLinkID == link.ID {
			secret.SeenBy = models.SeenBy{}
			if err := c.Update(&directory); err != nil {
				return true, err
			}
		}
	}
	return true, c.DB.Delete(&link)
}

// PrepareSecret is for whoever has the set-up link. It makes the directory, which is off and gives the lowest role, or ends its secret for a new one.
func (s *Service) PrepareSecret(ctx context.Context, caller hubs.Caller) (Status, error) {
	return hubs.Write(ctx, s.Core, caller, models.DirectoryRotated, func(c *hubs.Change) (Status, error) {
		directory, err := begin(c, cmp.Or(c.Actor.MayPrepareDirectory(), c.Actor.NeedsFeature(access.Directory)))
		switch lowest := c.Roles[len(c.Roles)-1]; {
		case err == nil:
			return rotate(c, directory, hubs.Overlap{})
		case !fault.Is(err, fault.NoDirectory):
			return Status{}, err
		case lowest.Access().IsOwner():
			return Status{}, fault.New(fault.InUse, "This hub has no role yet that a directory could give. Ask its Owner to build one.")
		default:
			c.Entry.Event = models.DirectoryCreated
			return create(c, lowest.ID, models.DirectoryOff)
		}
	})
}

// LinkHolder is what the rules need to say which steps are open to them.
func (s *Service) LinkHolder(ctx context.Context, caller hubs.Caller) (access.Actor, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (access.Actor, error) { return sc.Actor, nil })
}
