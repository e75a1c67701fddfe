package portal

import (
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/views"
)

// ShowReference serves the API's reference, which is the same for everyone, and in English.
func ShowReference(reference views.Reference) Handler {
	return func(r *Request) error {
		r.ctx = i18n.NewContext(r.ctx, r.ops.Languages.English())
		return r.render(reference.View())
	}
}
