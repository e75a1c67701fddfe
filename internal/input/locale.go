package input

import (
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Locale checks a language tag, which may be empty. It need not be spoken here, so that a product can pass on whatever its user has.
func Locale(field, value string) (string, error) {
	value = strings.TrimSpace(value)
	tag, valid := i18n.Canonical(value)
	if !valid && value != "" {
		return "", fault.Invalid(field, "Give a language tag like de or pt-BR.")
	}
	return tag, nil
}
