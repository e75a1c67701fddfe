package portal

import (
	"maps"
	"path"
	"slices"

	"github.com/hubkeep/hubkeep/internal/hubs"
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
	ask.Path, ask.Posted, ask.Preview = r.http.Request().URL.Path, maps.Clone(r.http.Request().PostForm), r.namedPreview(preview)
	ask.Posted.Del("preview")
	return r.panel(ask.Title, ask.View())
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
