// Package bulk does one thing to many members or invites, in one change with one preview. Each is judged
// and recorded as if it were done by itself, and one that is refused stops no other.
package bulk

import (
	"slices"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Max is how many one change may name. They share one hold of the hub's lock.
const Max = 100

// Action is what to do. Its values are part of the API.
type Action string

// The first five are for members, and the last two for invites.
const (
	ChangeRole Action = "change-role"
	AddToTeam  Action = "add-to-team"
	Suspend    Action = "suspend"
	Restore    Action = "restore"
	Remove     Action = "remove"
	Resend     Action = "resend"
	Revoke     Action = "revoke"
)

// Result is what became of one member or invite.
type Result struct {
	// Given is the name in the request. ID, Name and Email are empty if it fits nothing that the actor may see.
	Given, ID, Name, Email string
	// Unchanged means that everything was already as asked.
	Unchanged bool
	Refusal   error
	// Keys is what became of those that a member saw.
	Keys keys.Counts
	// OnlyKeys means that the member was suspended already, so that only their keys could change.
	OnlyKeys bool
	// Link is a resent invite's, if there is no mail server. This is the one time that it can be read.
	Link string
}

// KeysOf adds up what became of the keys. One that two members saw counts once.
func KeysOf(results []Result) (all keys.Counts) {
	for _, result := range results {
		all.RevokedKeys += result.Keys.RevokedKeys
		all.FlaggedIDs = append(all.FlaggedIDs, result.Keys.FlaggedIDs...)
	}
	slices.Sort(all.FlaggedIDs)
	all.FlaggedIDs = slices.Compact(all.FlaggedIDs)
	return all
}

// tooMany is by the field that has the names.
var tooMany = map[string]i18n.Noun{
	"members": {One: "Change at most {n} member at once; this has {count}.", Other: "Change at most {n} members at once; this has {count}."},
	"invites": {One: "Change at most {n} invite at once; this has {count}.", Other: "Change at most {n} invites at once; this has {count}."},
}

// each tries fn for every name, once.
func each(c *hubs.Change, field string, names []string, fn func(part *hubs.Change, name string, result *Result) error) (results []Result, err error) {
	switch {
	case len(names) == 0:
		return nil, fault.Missing(field, "Choose at least one.")
	case len(names) > Max:
		return nil, fault.Of(fault.MaxExceeded, i18n.N(tooMany[field].One, tooMany[field].Other, Max, len(names))).At(field)
	}
	c.RecordOnlyParts()
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			continue
		}
		result := Result{Given: input.Printable(name, input.MaxEmail)}
		result.Unchanged, result.Refusal, err = c.TryPart(c.Entry.Event, func(part *hubs.Change) error {
			part.SetTarget(models.Target{Type: c.Entry.Target.Type, Name: result.Given}) // For a refusal that comes before it is found.
			return fn(part, name, &result)
		})
		if err != nil {
			return nil, err
		}
		results = append(results, result)
	}
	c.Unchanged = !c.HasParts()
	return results, nil
}

func unknownAction(choices ...Action) error {
	return fault.Invalid("action", "Choose what to do: {actions}.", i18n.Commas(choices))
}
