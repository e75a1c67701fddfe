package hubs

import (
	"context"
	"slices"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// In is the caller in the hub that a request names, by its id or its external id. A key must name its
// own, and a service token any. Operations check the name against the hub that they open.
func (c Caller) In(name string) Caller {
	if name == "" || name == c.hubID && len(c.hubNames) == 0 {
		return c
	}
	c.hubNames = append(slices.Clip(c.hubNames), name)
	if c.hubID == "" && input.IsID(name) {
		c.hubID = name
	}
	return c
}

// InHub is a service token, or the operator, in a hub that an operation has found for it.
func (c Caller) InHub(id string) Caller {
	if c.IsService() || c.party.Type == models.ByOperator {
		c.hubID = id
	}
	return c
}

// InAnyHub is InHub whatever hub the request names, for an operation that is about no one hub.
func (c Caller) InAnyHub(id string) Caller {
	c.hubNames = nil
	return c.InHub(id)
}

// NamesHub reports whether the request has named a hub.
func (c Caller) NamesHub() bool { return len(c.hubNames) > 0 }

// CheckHub refuses a hub that doesn't fit what the request calls it.
func (c Caller) CheckHub(hub models.Hub) error {
	for _, name := range c.hubNames {
		if hub.IsCalled(name) {
			continue
		}
		if c.party.Type == models.ByKey {
			return fault.New(fault.WrongHub, "This key belongs to another hub than the one that was named.")
		}
		return fault.New(fault.WrongHub, "This request is about another hub than the one that was named.")
	}
	return nil
}

// ResolveHub looks up the hub that the request names.
func (s *Core) ResolveHub(ctx context.Context, caller Caller) (Caller, error) {
	if !caller.NamesHub() {
		return caller, nil
	}
	hub, err := s.Store.DB(ctx).HubNamed(caller.HubName())
	if err != nil {
		return Caller{}, models.OrElse(err, caller.NotInHub())
	}
	return caller.InHub(hub.ID), caller.CheckHub(hub)
}

// HubName is the id or the external id by which to find the caller's hub. CheckHub must follow.
func (c Caller) HubName() string {
	if c.IsService() && c.NamesHub() {
		return c.hubNames[0]
	}
	return c.hubID
}
