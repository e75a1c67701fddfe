package api

import (
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/portallinks"
	"github.com/hubkeep/hubkeep/internal/wire"
)

type portalLinkCreation struct {
	Keyed
	Body body[wire.PortalLinkInput]
}

func createPortalLink(c call, in *portalLinkCreation) (*answer[wire.One[wire.PortalLink]], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	var link portallinks.Link
	switch staff := given.Support; {
	case staff == nil:
		link, err = c.PortalLinks.Create(c.ctx, c.caller, portallinks.Request{Member: given.Member, Page: given.Page, ReturnURL: given.ReturnURL, Fresh: given.Fresh, SSO: given.SSO, Locale: given.Locale})
	case given.Member != "" || given.Fresh || given.SSO:
		err = fault.Invalid("support", "A support visit is no member's sign-in. Leave out member, fresh and sso.")
	default:
		link, err = c.PortalLinks.CreateForSupport(c.ctx, c.caller, portallinks.Visit{Name: staff.Name, Email: staff.Email, Reason: staff.Reason, Page: given.Page, ReturnURL: given.ReturnURL, Locale: given.Locale})
	}
	return one(c, Including{}, link, err, func(link portallinks.Link, _ *references) wire.PortalLink { return wire.PortalLink(link) })
}

func endPortalSessions(c call, in *ByID) (*deleted, error) {
	_, err := c.PortalLinks.EndSessions(c.ctx, c.caller, hubs.MemberRef{Name: c.unescaped(in.ID)})
	return c.confirmDeletion(err)
}
