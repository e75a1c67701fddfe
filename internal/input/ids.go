package input

import "github.com/hubkeep/hubkeep/internal/fault"

// CheckFilterID refuses a filter that is not an id.
func CheckFilterID(field, id string) error {
	if id != "" && !IsID(id) {
		return fault.Invalid(field, "“{text}” is not an id.", Printable(id, MaxName))
	}
	return nil
}
