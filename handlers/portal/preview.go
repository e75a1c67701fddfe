package portal

import (
	"maps"
	"net/url"
	"path"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/views"
)

// change makes a change, unless its form asks for a preview first. Then it shows the effect, with a
// button that posts the same form again, and reports that it has asked.
func (r *Request) change(ask views.Confirmation, operation func(hubs.Caller) error) (asked bool, err error) {
	var preview hubs.Preview
	if err := operation(r.callerFor(&preview)); err != nil || len(preview.Entries) == 0 {
		return false, err
	}
	return true, r.confirm(ask, preview)
}

// callerFor only fills in the preview if the form asks for one. Otherwise it makes the change, and the preview stays empty.
func (r *Request) callerFor(preview *hubs.Preview) hubs.Caller {
	if r.checked("preview") {
		return r.caller.DryRun(preview, hubs.AuditRefusal)
	}
	return r.caller
}

// confirm shows a preview, with a button that posts the same form again.
func (r *Request) confirm(ask views.Confirmation, preview hubs.Preview) error {
	ask.Path, ask.Posted, ask.Preview = r.http.Request().URL.Path, r.confirmedForm(), r.namedPreview(preview)
	return r.panel(ask.Title, ask.View())
}

// confirmedForm is what was posted, as it is to be posted again after its preview.
func (r *Request) confirmedForm() url.Values {
	form := maps.Clone(r.http.Request().PostForm)
	form.Del("preview")
	form.Del(tokenField)
	return form
}

// returnTo is where a change leads: back to the page on which it began, if that has many kinds of things, and otherwise to its own list.
func (r *Request) returnTo(list string) string {
	began := r.browserURL().Path
	isOwnPage := began != r.hub.BulkMembers() && slices.Contains([]string{r.hub.Members(), r.hub.Keys()}, path.Dir(began))
	if isOwnPage || slices.Contains([]string{r.hub.Overview(), r.hub.Review(), r.hub.Access()}, began) {
		return began
	}
	return list
}

// changeWithKeys is a change that can also revoke the keys that it would flag.
type changeWithKeys func(hubs.Caller, keys.Choice) error

// previewWithKeys has the effect of such a change by itself, and what revoking all those keys adds. The step asks about the keys themselves.
func (r *Request) previewWithKeys(change changeWithKeys, hasKeys bool) (alone, ifRevoked views.Preview, err error) {
	var kept, revoked hubs.Preview
	if err := change(r.caller.DryRun(&kept, hubs.DryRunAudit(r.isPost())), keys.Choice{}); err != nil {
		return alone, ifRevoked, err
	}
	if hasKeys {
		err = change(r.caller.DryRun(&revoked, hubs.AuditNothing), keys.Choice{All: true})
		ifRevoked.VoidInvites, ifRevoked.PausedWebhooks = revoked.VoidInvites.Without(kept.VoidInvites), revoked.PausedWebhooks.Without(kept.PausedWebhooks)
	}
	kept.FlaggedKeys, kept.RevokedKeys = access.Some{}, access.Some{}
	return r.namedPreview(kept), ifRevoked, err
}
