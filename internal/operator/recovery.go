package operator

import (
	"context"
	"errors"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/people"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// ResetPassword sets an account's password, or returns a link that does when password is nil.
// Each of the account's hubs gets an audit entry.
func (s *Service) ResetPassword(ctx context.Context, email string, password *string) (link string, err error) {
	reset, err := s.Accounts.Passwords().PrepareOperatorReset(ctx, email, password)
	if err != nil {
		return "", err
	}
	err = s.Store.Transaction(ctx, func(db models.DB) error {
		if err := s.noteInEveryHub(db, reset.Account.ID, models.MemberReset); err != nil {
			return err
		}
		link, err = s.Accounts.Passwords().ApplyOperatorReset(db, reset)
		return err
	})
	return link, err
}

// ResetTwoFactors turns an account's second factor off. Each of its hubs gets an audit entry.
func (s *Service) ResetTwoFactors(ctx context.Context, email string) error {
	account, err := s.Accounts.Find(ctx, email)
	if err != nil {
		return err
	}
	return s.Store.Transaction(ctx, func(db models.DB) error {
		if err := s.noteInEveryHub(db, account.ID, models.MemberFactorReset); err != nil {
			return err
		}
		return s.Accounts.SecondFactors().Reset(db, account.ID)
	})
}

func (s *Service) noteInEveryHub(db models.DB, accountID string, event models.Event) error {
	return people.InEveryHub(s.Core, db, accountID, hubs.Operator, event, func(*hubs.Change, models.Member) error { return nil })
}

// ForceTransfer makes a member the Owner of the hub with this id, identifier or name. The old
// Owner gets the role with the identifier keepRole, or the lowest one when that is empty.
func (s *Service) ForceTransfer(ctx context.Context, hubName, email, keepRole string) (kept models.Role, err error) {
	hub, err := s.hubCalled(ctx, hubName)
	if err != nil {
		return kept, err
	}
	return hubs.Write(ctx, s.Core, hubs.Operator(hub.ID), models.HubTransferred, func(c *hubs.Change) (models.Role, error) {
		c.SetTarget(hubs.HubTarget(c.Hub))
		kept, ok := c.Roles[len(c.Roles)-1], true
		if keepRole != "" {
			kept, ok = c.Roles.Identified(keepRole)
		}
		if !ok {
			return kept, fault.New(fault.NoRole, "{hub} has no role with the identifier “{keep_role}”.", hub.Name, keepRole)
		}
		_, err := settings.TransferIn(c, settings.Transfer{Email: email, KeepRoleID: kept.ID})
		return kept, err
	})
}

func (s *Service) hubCalled(ctx context.Context, name string) (models.Hub, error) {
	name, err := input.Name("hub", name)
	if err != nil {
		return models.Hub{}, err
	}
	if hub, err := s.Store.DB(ctx).HubNamed(name); !errors.Is(err, models.ErrNotFound) {
		return hub, err // Anyone can name a hub after another's id, so an id wins over names.
	}
	matches, err := s.Store.DB(ctx).HubsCalled(name)
	if err != nil {
		return models.Hub{}, err
	}
	switch len(matches) {
	case 0:
		return models.Hub{}, fault.New(fault.NotFound, "There is no hub “{name}”.", name).At("hub")
	case 1:
		return matches[0], nil
	default:
		return models.Hub{}, fault.Invalid("hub", "{count} hubs are called “{name}”. Give the id, which hubkeep admin hubs list shows.", len(matches), name)
	}
}

// ReleaseOutbox lets a restored copy send its mail and webhooks, and reports whether they were held.
func (s *Service) ReleaseOutbox(ctx context.Context) (wasHeld bool, err error) {
	err = s.Store.Transaction(ctx, func(db models.DB) (err error) {
		if wasHeld, err = db.ReleaseCopy(); err != nil || !wasHeld {
			return err
		}
		target := models.Target{Type: models.InstallationTarget, ID: models.ZeroID}
		return s.RecordForInstallation(db, hubs.Operator(""), models.AuditEntry{Event: models.OutboxReleased, Target: target})
	})
	return wasHeld && err == nil, err
}
