// Package settings is the operations on a hub itself: creating, changing, transferring and deleting it.
package settings

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Edit changes the fields that are set.
type Edit struct {
	Name             *string
	StrictDelegation *bool
	ForceTwoFactors  *bool
	SupportVisits    *bool
	// ExternalID and Locale are cleared by an empty one.
	ExternalID, Locale *string
	// Revision is the one that the edit was made from, or zero.
	Revision int64
}

// Update needs hubs-update for the name and the locale, the Owner for strict delegation, security-manage for
// two factors, and a token with the scope provision for the external id.
func (s *Service) Update(ctx context.Context, caller hubs.Caller, edit Edit) (models.Hub, error) {
	return hubs.Write(ctx, s.Core, caller, models.HubUpdated, func(c *hubs.Change) (models.Hub, error) {
		c.SetTarget(hubs.HubTarget(c.Hub))
		after, editErr := applyEdit(c.Hub, edit)
		c.SetChanges(models.Changes{}.
			Value("name", c.Hub.Name, after.Name).
			Value("external id", hubs.OrEmpty(c.Hub.ExternalID), hubs.OrEmpty(after.ExternalID)).
			Value("locale", c.Hub.Locale, after.Locale).
			Value("support visits", OnOff(!c.Hub.NoSupport), OnOff(!after.NoSupport)).
			Value("strict delegation", OnOff(c.Hub.StrictDelegation), OnOff(after.StrictDelegation)).
			Value("two factors required", OnOff(c.Hub.ForceTwoFactors), OnOff(after.ForceTwoFactors)))
		if err := mayEdit(c, edit); err != nil {
			return after, err
		}
		if err := cmp.Or(editErr, c.CheckRevision(c.Hub.Revision, edit.Revision)); err != nil {
			return after, err
		}
		if after.ExternalID != nil && !c.Hub.IsCalled(*after.ExternalID) {
			if err := checkExternalIDFree(c.DB, *after.ExternalID); err != nil {
				return after, err
			}
		}
		if after.NoSupport && !c.Hub.NoSupport {
			if err := c.DB.EndSupportVisits(c.Hub.ID); err != nil {
				return after, err
			}
		}
		c.Unchanged = len(c.Entry.Changes) == 0
		if !c.Unchanged {
			after.Touch(c.Now, c.NextVersion())
			c.Hub = after
		}
		if !c.Unchanged && caller.IsDryRun() {
			// A real change stores the hub with its audit entry. The preview must read it before that.
			return after, c.DB.SetHubRules(after)
		}
		return after, nil
	})
}

func applyEdit(hub models.Hub, edit Edit) (models.Hub, error) {
	var nameErr, externalErr, localeErr error
	if edit.Locale != nil {
		hub.Locale, localeErr = input.Locale("locale", *edit.Locale)
	}
	if edit.Name != nil {
		hub.Name, nameErr = input.Name("name", *edit.Name)
	}
	if edit.ExternalID != nil {
		hub.ExternalID, externalErr = ParseExternalID(*edit.ExternalID)
	}
	if edit.StrictDelegation != nil {
		hub.StrictDelegation = *edit.StrictDelegation
	}
	if edit.ForceTwoFactors != nil {
		hub.ForceTwoFactors = *edit.ForceTwoFactors
	}
	if edit.SupportVisits != nil {
		hub.NoSupport = !*edit.SupportVisits
	}
	return hub, errors.Join(nameErr, externalErr, localeErr)
}

func mayEdit(c *hubs.Change, edit Edit) error {
	var renaming, identifying, delegating, forcing, admitting error
	if edit.Name != nil || edit.Locale != nil || edit.StrictDelegation == nil && edit.ForceTwoFactors == nil && edit.SupportVisits == nil {
		renaming = c.Actor.MayRenameHub()
		c.Uses(c.Actor, access.HubUpdate)
	}
	if edit.ExternalID != nil && *edit.ExternalID != hubs.OrEmpty(c.Hub.ExternalID) {
		identifying = c.Caller.NeedsScope(access.ScopeProvision)
	}
	if edit.StrictDelegation != nil {
		delegating = c.Actor.MaySetStrictDelegation()
	}
	if edit.ForceTwoFactors != nil {
		forcing = mayRequireTwoFactors(c)
		c.Uses(c.Actor, access.SecurityManage)
	}
	if edit.SupportVisits != nil {
		admitting = c.Actor.MaySetSupportVisits()
		if *edit.SupportVisits && c.Hub.NoSupport && c.Caller.IsService() {
			admitting = fault.New(fault.NotAllowed, "The Owner has turned support visits off, and only the Owner can turn them on again.")
		}
	}
	return cmp.Or(renaming, identifying, delegating, forcing, admitting)
}

// mayRequireTwoFactors lets a token do it only if the Owner could, and so would not be shut out.
func mayRequireTwoFactors(c *hubs.Change) error {
	actor := c.Actor
	if c.Caller.IsService() {
		owner, err := c.DB.Owner(c.Hub.ID)
		if err != nil {
			return err
		}
		actor.HasTwoFactors = owner.TwoFactors || owner.ProductTwoFactors
	}
	return actor.MayRequireTwoFactors()
}

// ExpectsSupport reports whether the product can make support visits at all, so that the setting for them means something.
func (s *Service) ExpectsSupport(ctx context.Context, caller hubs.Caller) (bool, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (bool, error) { return sc.DB.HasTokenWith(access.ScopeSupport) })
}

// OnOff is a setting as audit entries have it.
func OnOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

// Delete deletes everything in the hub but its audit log. It needs hubs-delete, and
// the hub's name typed again unless typedName is nil.
func (s *Service) Delete(ctx context.Context, caller hubs.Caller, typedName *string) (models.Hub, error) {
	return hubs.Write(ctx, s.Core, caller, models.HubDeleted, func(c *hubs.Change) (models.Hub, error) {
		c.SetTarget(hubs.HubTarget(c.Hub))
		if err := cmp.Or(c.Actor.MayDeleteHub(), caller.CheckFresh()); err != nil {
			return c.Hub, err
		}
		if typedName != nil && asShown(*typedName) != asShown(c.Hub.Name) {
			return c.Hub, fault.Invalid("name", "Type the hub's name exactly: {hub}", c.Hub.Name)
		}
		people, err := c.MembersWho(func(access.Actor) bool { return mailsOf(c) }, membersTold)
		if err != nil {
			return c.Hub, err
		}
		c.Hub.DeletedAt = &c.Now
		if err := c.DB.EmptyHub(c.Hub.ID); err != nil {
			return c.Hub, err
		}
		return c.Hub, tellOfDeletion(c, people)
	})
}

// asShown is a name as a page shows it, with single spaces.
func asShown(name string) string { return strings.Join(strings.Fields(norm.NFC.String(name)), " ") }

// Counts is a hub's counts.
type Counts struct{ Members, Roles, PendingInvites, LiveKeys int }

// Counts needs hubs-usage-view.
func (s *Service) Counts(ctx context.Context, caller hubs.Caller) (Counts, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (Counts, error) {
		if err := sc.Actor.MaySeeUsage(); err != nil {
			return Counts{}, err
		}
		sc.UsesToRead(access.UsageView)
		counts, err := roles.CountHolders(sc)
		return Counts{
			Members: counts.Members.Total(), Roles: len(sc.Roles), PendingInvites: counts.Invites.Total(), LiveKeys: counts.Keys.Total(),
		}, err
	})
}
