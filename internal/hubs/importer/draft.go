package importer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/hubfile"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// draft is one hub in memory. Its Change has no database, and the operator for an actor.
type draft struct {
	*hubs.Change
	name    string
	hubLine int
	// named has each member under their email address and their external id.
	named     map[string]*member
	members   []*member
	removals  []string
	invites   []*invite
	keys      []*key
	resources []models.Resource
	ownRoles  int

	problems, notes []hubfile.Problem
	// unreadable is the lines of which no more is said, since they were read only in part.
	unreadable map[int]bool
}

func newDraft(core *hubs.Core, name string, lines hubfile.Lines) *draft {
	d := &draft{name: name, named: map[string]*member{}, problems: lines.Problems, unreadable: map[int]bool{}}
	for _, problem := range lines.Problems {
		d.unreadable[problem.Line] = true
	}
	hub := d.begin(core, lines)
	d.addRoles(hub.WithoutRoles, lines.Roles)
	each(d, lines.Teams, d.addTeam)
	each(d, lines.Members, d.addMember)
	each(d, lines.Removals, d.addRemoval)
	d.addInvites(lines.Invites)
	each(d, lines.Keys, d.addKey)
	d.addResources(lines.Resources)
	d.noteVoidInvites()
	if len(lines.Hubs) > 0 {
		d.fail(d.hubLine, errors.Join(d.checkHasOwner(), d.checkLimits()))
	}
	return d
}

func each[T any](d *draft, lines []hubfile.Line[T], add func(number int, line T) error) {
	for _, line := range lines {
		d.fail(line.Number, add(line.Number, line.Value))
	}
}

// begin makes the hub itself, even if its line is bad or missing, so that the others can be checked.
func (d *draft) begin(core *hubs.Core, lines hubfile.Lines) (line hubfile.Hub) {
	d.hubLine = lines.First
	if len(lines.Hubs) > 0 {
		d.hubLine, line = lines.Hubs[0].Number, lines.Hubs[0].Value
		for _, other := range lines.Hubs[1:] {
			d.fail(other.Number, fault.Invalid("external_id", "This hub is on line {hub_line} already.", d.hubLine))
		}
	}
	name, nameErr := input.Name("name", d.tidyName(d.hubLine, line.Name))
	externalID, idErr := settings.ParseExternalID(string(line.ExternalID))
	switch {
	case len(lines.Hubs) == 0:
		d.problems = append(d.problems, hubfile.Problem{Line: d.hubLine, Text: "hub: No line of the kind hub has this external id."})
	case line.ID != "" && (externalID != nil || !input.IsID(line.ID)):
		d.fail(d.hubLine, fault.Invalid("id", "Give your product's own id as external_id. An id is only for a hub that was exported without one."))
	default:
		d.fail(d.hubLine, errors.Join(nameErr, idErr))
	}
	scope := &hubs.Scope{Core: core, Caller: hubs.Operator(cmp.Or(hubs.OnlyIf(externalID == nil, line.ID), models.NewID()))}
	scope.Hub, scope.Roles = settings.Draft(core, scope.Caller, name, externalID)
	scope.Hub.ForceTwoFactors, scope.Hub.StrictDelegation = line.Security.Force2FA, line.Security.StrictDelegation
	scope.Now, scope.Actor = scope.Hub.CreatedAt, scope.HolderOf(scope.Roles.Owner().ID)
	scope.Hub.NoSupport = !*cmp.Or(line.Security.SupportVisits, new(true))
	scope.Hub.Plan, scope.Hub.Seats = hubs.OnlyIf(!line.NoPlan || line.Plan != "", cmp.Or(line.Plan, scope.Hub.Plan)), line.Seats
	var localeErr error
	scope.Hub.Locale, localeErr = input.Locale("locale", line.Locale)
	d.fail(d.hubLine, errors.Join(localeErr, settings.CheckPlan(core.Catalog, "plan", line.Plan), settings.CheckSeats(scope.Hub.Plan, line.Seats)))
	// A hub may come in with more than its plan has.
	scope.Actor.IsProduct, scope.Actor.Plan = true, nil
	d.Change = &hubs.Change{Scope: scope}
	return line
}

func (d *draft) checkLimits() error {
	past := func(refusal i18n.Noun, have, limit int) error { return hubs.CheckLimit(refusal, have-1, limit) }
	liveKeys := slices.DeleteFunc(slices.Clone(d.keys), func(k *key) bool { return k.StateAt(d.Now) != models.KeyLive })
	return errors.Join(past(hubs.RoleLimit, len(d.Roles), d.Limits.Roles), past(hubs.MemberLimit, len(d.members), d.Limits.Members),
		past(hubs.KeyLimit, len(liveKeys), d.Limits.LiveKeys), past(hubs.ResourceLimit, len(d.resources), d.Limits.Resources))
}

func (d *draft) counts() Counts {
	return Counts{d.ownRoles, d.Teams().Count(), len(d.members), len(d.invites), len(d.keys), len(d.resources)}
}

// fail records each of a line's mistakes, if it has any.
func (d *draft) fail(number int, err error) {
	if d.unreadable[number] {
		return
	}
	for _, failure := range fault.All(err) {
		text := failure.Error()
		if field := strings.TrimPrefix(failure.Field, "/"); field != "" {
			text = field + ": " + text
		}
		d.problems = append(d.problems, hubfile.Problem{Line: number, Text: text})
	}
}

func (d *draft) note(number int, format string, args ...any) {
	d.notes = append(d.notes, hubfile.Problem{Line: number, Text: fmt.Sprintf(format, args...)})
}

// tidyName makes a name fit, since nobody can be asked to type it again.
func (d *draft) tidyName(number int, name string) string {
	name = strings.TrimSpace(norm.NFC.String(name))
	if strings.ContainsFunc(name, func(r rune) bool { return unicode.IsSpace(r) && input.IsControl(r) }) {
		name = strings.Join(strings.Fields(name), " ")
		d.note(number, "name: Its line breaks and tabs became spaces.")
	}
	if length := utf8.RuneCountInString(name); length > input.MaxName {
		name = string([]rune(name)[:input.MaxName])
		d.note(number, "name: It has %d characters, and was cut to %d.", length, input.MaxName)
	}
	return name
}

// storedTime refuses what can only be a stand-in for "none", such as the year 1.
func storedTime(field string, at *time.Time) (*time.Time, error) {
	if at == nil {
		return nil, nil
	}
	stored := at.UTC().Truncate(time.Microsecond)
	if stored.Year() < 1970 || stored.Year() > 9999 {
		return nil, fault.Invalid(field, "Give a time between the years 1970 and 9999, or null for none.")
	}
	return &stored, nil
}

func quoted(text hubfile.ID) string {
	return "“" + input.Printable(string(text), input.MaxName) + "”"
}
