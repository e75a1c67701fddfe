package hubs

import (
	"cmp"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/usage"
)

// Uses says that the operation, if it succeeds, uses the first of the capabilities that the role has.
func (sc *Scope) Uses(actor access.Actor, anyOf ...string) {
	if i := slices.IndexFunc(anyOf, actor.Allows); i >= 0 && !sc.Caller.unasked {
		sc.used = append(sc.used, [2]string{actor.Role.ID, anyOf[i]})
	}
}

// UsesToRead is Uses for an operation that only reads.
func (sc *Scope) UsesToRead(anyOf ...string) { sc.Uses(sc.Actor.InForce(), anyOf...) }

// UsesAction is Uses for view, modify or manage on a type of resource.
func (sc *Scope) UsesAction(actor access.Actor, name access.Privilege, resourceType string) {
	action, _ := sc.Catalog.Action(resourceType, string(name))
	sc.Uses(actor, action.Capability)
}

// noteUses follows an operation that succeeded. A member's every one is a visit.
func (sc *Scope) noteUses() {
	sc.Usage.Note(sc.Hub.ID, sc.Now, func(uses usage.Notes) {
		uses.Visit(sc.Member.ID)
		for _, use := range sc.used {
			uses.Use(use[0], cmp.Or(sc.Member.ID, sc.Key.ID), use[1])
		}
	})
}
