// Package dirsync is what a hub's directory does: its users become members, and its groups teams.
//
// It speaks only for its hub, and only for that hub's verified domains. Taking access away needs neither a domain nor a plan.
package dirsync

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/scim"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations. Each takes a caller from hubs.Core.AuthenticateDirectory.
type Service struct{ *hubs.Core }

// change is one request. Its own audit entry is written only if it is refused.
type change struct {
	*hubs.Change
	// domains is nil until it is needed.
	domains []string
}

func onlyDirectory(sc *hubs.Scope) error {
	if !sc.Actor.IsDirectory {
		return fault.New(fault.NotAllowed, "Only the hub's directory can do that.")
	}
	return nil
}

func read[T any](ctx context.Context, s *Service, caller hubs.Caller, fn func(*hubs.Scope) (T, error)) (T, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (none T, err error) {
		if err := onlyDirectory(sc); err != nil {
			return none, err
		}
		return fn(sc)
	})
}

func write[T any](ctx context.Context, s *Service, caller hubs.Caller, event models.Event, fn func(*change) (T, error)) (T, error) {
	return hubs.Write(ctx, s.Core, caller, event, func(c *hubs.Change) (none T, err error) {
		c.SetTarget(hubs.HubTarget(c.Hub))
		c.RecordOnlyParts()
		if err := onlyDirectory(c.Scope); err != nil {
			return none, err
		}
		return fn(&change{Change: c})
	})
}

// Check refuses a directory that is off.
func (s *Service) Check(ctx context.Context, caller hubs.Caller) error {
	return hubs.ErrorOf(read(ctx, s, caller, func(*hubs.Scope) (bool, error) { return true, nil }))
}

// part runs one of the operations that people use too.
func (c *change) part(event models.Event, fn func(*hubs.Change) error) error {
	part := c.Part(event)
	err := fn(part)
	if err == nil {
		c.AddPart(part)
	}
	return err
}

// checkDomain takes a normalised email address. A domain doesn't cover its subdomains.
func (c *change) checkDomain(email string) (err error) {
	if c.domains == nil {
		if c.domains, err = c.DB.VerifiedDomains(c.Hub.ID); err != nil {
			return err
		}
	}
	if _, domain, _ := strings.Cut(email, "@"); !slices.Contains(c.domains, domain) {
		return scim.Refuse(scim.InvalidValue, i18n.T("{email} is not in a verified domain of this hub. Verify {domain} on the page Directory, or invite them by hand.", email, domain))
	}
	return nil
}

// checkMayGiveTo comes before anything that gives a member more. It doesn't say what their email address has become.
func (c *change) checkMayGiveTo(member models.Member) error {
	if err := c.Actor.NeedsFeature(access.Directory); err != nil {
		return err
	}
	err := c.checkDomain(member.Email)
	if isRefusal(err) {
		return scim.Refuse(scim.InvalidValue, i18n.T("The email address of {member} is no longer in a verified domain of this hub, so they can only be deactivated, deleted or taken out of groups.", member.Name))
	}
	return err
}

func isRefusal(err error) bool {
	_, is := errors.AsType[*scim.Error](err)
	return is
}
