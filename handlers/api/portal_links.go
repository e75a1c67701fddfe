package api

import (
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
	link, err := c.PortalLinks.Create(c.ctx, c.caller, portallinks.Request(given))
	return one(c, Including{}, link, err, func(link portallinks.Link, _ *references) wire.PortalLink { return wire.PortalLink(link) })
}

func endPortalSessions(c call, in *ByID) (*deleted, error) {
	_, err := c.PortalLinks.EndSessions(c.ctx, c.caller, hubs.MemberRef{Name: c.unescaped(in.ID)})
	return c.confirmDeletion(err)
}
