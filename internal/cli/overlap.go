package cli

import (
	"fmt"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/fault"
)

// Ending is the flag for a rotation while an earlier overlap runs.
type Ending struct {
	Ends string `enum:",older,newer" default:"" placeholder:"older|newer" help:"While an earlier overlap runs: which of the two secrets ends at once."`
}

// WithEndsHint names the flag that a refused rotation lacks.
func WithEndsHint(err error) error {
	if client.ErrorCode(err) == string(fault.Overlapping) || fault.Is(err, fault.Overlapping) {
		return fmt.Errorf("%s\nadd --ends older or --ends newer", explain(err))
	}
	return err
}

// CheckOverlap refuses to end both secrets for someone who named one.
func (e Ending) CheckOverlap(overlap Span) error {
	if e.Ends != "" && overlap == 0 {
		return usagef("--ends needs an --overlap for the other secret. Without one, both end")
	}
	return nil
}
