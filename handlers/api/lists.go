package api

import (
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

// Including is in the input of every operation whose answer refers to roles or people.
type Including struct {
	Include []string `query:"include" enum:"roles,accounts" doc:"roles, accounts or both: adds those that the answer refers to, as far as the key may see them"`
}

// Showing is the input of an operation that shows one object.
type Showing struct {
	ByID
	Including
}

// Paging is in the input of every list.
type Paging struct {
	After  string `query:"page[after]" doc:"meta.next of the page before. Unlike a page's number, it skips nothing when items come and go"`
	Number int    `query:"page[number]" minimum:"1" default:"1"`
	Size   int    `query:"page[size]" minimum:"1" maximum:"100" default:"20"`
}

func (p Paging) sorted(sort, search string) models.Page {
	return models.Page{Number: p.Number, Size: p.Size, After: p.After, WithNext: true, Sort: sort, Search: search}
}

// Listing is in the input of every list of objects.
type Listing struct {
	Keyed
	Including
	Paging
	Sort string `query:"sort" doc:"A field, with a leading - to reverse it"`
	Filtering
}

// Filtering is the filters that every list has.
type Filtering struct {
	Search string   `query:"filter[search]" doc:"Text to look for, in any letter case"`
	States []string `query:"filter[state]" doc:"States to keep, split by commas"`
}

func (l Listing) page() models.Page { return l.sorted(l.Sort, l.Search) }

// states reads filter[state].
func states[S ~string](l Filtering, known []S, byDefault ...S) ([]S, error) {
	if len(l.States) == 0 {
		return byDefault, nil
	}
	chosen := make([]S, len(l.States))
	for i, state := range l.States {
		chosen[i] = S(state)
		if !slices.Contains(known, chosen[i]) {
			return nil, fault.Invalid("state", "There is no state “{state}” here. The states are {known}.", input.Printable(state, 40), known)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(chosen))), nil
}

// onlyState checks filter[state] for a list whose objects all have the same one.
func (l Filtering) onlyState(state string) error {
	_, err := states(l, []string{state})
	return err
}

// references is the ids that "include" may expand.
type references struct {
	roles, accounts []string
	// now is the moment that the answer describes.
	now time.Time
}

// shape turns a row into its JSON, and says what it refers to.
type shape[Row, Shape any] func(Row, *references) Shape

func one[Row, Shape any](c call, in Including, row Row, err error, convert shape[Row, Shape]) (*answer[wire.One[Shape]], error) {
	if err != nil {
		return nil, err
	}
	refs := references{now: c.Clock.Now()}
	body := wire.One[Shape]{Data: convert(row, &refs), Preview: previewShape(c.preview)}
	body.Includes, err = c.includes(in, refs)
	return &answer[wire.One[Shape]]{body}, err
}

func many[Row, Shape any](c call, in Including, list models.List[Row], err error, convert shape[Row, Shape]) (*answer[wire.Many[Shape]], error) {
	if err != nil {
		return nil, err
	}
	refs := references{now: c.Clock.Now()}
	body := pageShape(list, &refs, convert)
	body.Includes, err = c.includes(in, refs)
	return &answer[wire.Many[Shape]]{body}, err
}

func pageShape[Row, Shape any](list models.List[Row], refs *references, convert shape[Row, Shape]) wire.Many[Shape] {
	return wire.Many[Shape]{Data: shapes(list.Items, func(row Row) Shape { return convert(row, refs) }), Meta: wire.ListMeta{Total: list.Total, Next: list.Next}}
}

type deleted = answer[wire.One[wire.Task]]

func (c call) confirmDeletion(err error) (*deleted, error) {
	return &deleted{wire.One[wire.Task]{Data: wire.Task{Action: "delete"}, Preview: previewShape(c.preview)}}, err
}

func (c call) includes(in Including, refs references) (*wire.Includes, error) {
	withRoles, withAccounts := slices.Contains(in.Include, "roles"), slices.Contains(in.Include, "accounts")
	if !withRoles && !withAccounts {
		return nil, nil
	}
	related, err := c.Lookup.Related(c.ctx, c.caller, refs.roles, refs.accounts)
	includes := &wire.Includes{}
	if withRoles {
		includes.Roles = map[string]wire.Role{}
		for _, role := range related.Roles {
			includes.Roles[role.ID] = seenRoleShape(role, &references{})
		}
	}
	if withAccounts {
		includes.Accounts = map[string]wire.Account{}
		for _, person := range related.People {
			includes.Accounts[person.AccountID] = accountShape(person)
		}
	}
	return includes, err
}

// object fills in what everything in a hub has.
func object(ids models.InHub, stamps models.Stamps, state string) wire.Object {
	return wire.Object{
		ID: ids.ID, HubID: ids.HubID,
		State:  wire.State{Current: state, Changed: stamps.CreatedAt},
		Events: wire.Events{Created: stamps.CreatedAt, Updated: stamps.UpdatedAt},
	}
}

func (refs *references) party(party models.Party) wire.Party {
	if party.Type == models.ByAccount {
		refs.accounts = append(refs.accounts, party.ID)
	}
	return wire.Party{ID: party.ID, Type: party.PublicType()}
}

func (refs *references) role(id string) string {
	refs.roles = append(refs.roles, id)
	return id
}

// required refuses null on a field that can't be cleared.
func required[T any](name string, field wire.Field[T]) error {
	if field.Null {
		return fault.Missing(name, "The field {name} can't be null.", name)
	}
	return nil
}
