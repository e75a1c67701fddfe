package portal

import (
	"net/url"

	"github.com/hubkeep/hubkeep/internal/hubs/rolesascode"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/views"
)

// ShowRolesFile starts from the hub as it is.
func ShowRolesFile(r *Request) error {
	text, err := r.ops.RolesAsCode.Export(r.ctx, r.caller)
	if err != nil {
		return err
	}
	return r.page("Roles as code", views.RolesFile{Hub: r.hub, Form: r.form(url.Values{"file": {string(text)}, "prune": nil})}.View())
}

// ApplyRolesFile shows the plan, and then makes all of it.
func ApplyRolesFile(r *Request) error {
	var preview hubs.Preview
	applied, err := r.ops.RolesAsCode.Apply(r.ctx, r.callerFor(&preview), rolesascode.File{Text: []byte(r.posted("file")), Prune: r.checked("prune"), Basis: r.posted("basis")})
	switch {
	case err != nil:
		return r.again(err, ShowRolesFile)
	case r.checked("preview"):
		return r.page("Roles as code", views.RolesFile{
			Hub: r.hub, Form: views.Form{Values: r.http.Request().PostForm},
			Plan: &views.Plan{Preview: r.namedPreview(preview), Unlisted: applied.Unlisted, Shared: applied.Shared, Prune: r.checked("prune"), Basis: applied.Basis},
		}.View())
	}
	return r.done(r.hub.RolesFile(), "Applied: %s.", views.Count(len(applied.Entries), "change"))
}
