package portal

import "github.com/hubkeep/hubkeep/views"

// ShowReference serves the API's reference, which is the same for everyone.
func ShowReference(reference views.Reference) Handler {
	return func(r *Request) error { return r.render(reference.View()) }
}
