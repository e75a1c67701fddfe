package portal

import (
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/views"
)

// Home opens a person's one hub, or else the list of their hubs.
func Home(r *Request) error {
	joined, err := r.ops.Settings.HubsOf(r.ctx, r.who.Account.ID)
	if err != nil {
		return err
	}
	if len(joined) == 1 {
		return r.redirect(paths.Hub(joined[0].ID).Overview())
	}
	return r.redirect(paths.Hubs)
}

// ListHubs shows the hubs that a person belongs to.
func ListHubs(r *Request) error {
	return r.page(r.tr("Your hubs"), views.Hubs(r.who.Hubs))
}

// ShowNewHub asks for a name.
func ShowNewHub(r *Request) error {
	if err := r.ops.Settings.MayCreate(); err != nil {
		return err
	}
	return r.panel(r.tr("New hub"), views.NewHub(r.form(blank("name"))))
}

// CreateHub makes the person the Owner of a new hub.
func CreateHub(r *Request) error {
	hub, err := r.ops.Settings.Create(r.ctx, r.who.Account, r.posted("name"), r.addr)
	if err != nil {
		return r.again(err, ShowNewHub)
	}
	return r.done(paths.Hub(hub.ID).Overview(), "{hub} is ready, and you are its Owner.", hub.Name)
}
