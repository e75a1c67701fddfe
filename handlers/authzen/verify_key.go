package authzen

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/handlers/api"
	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/wire"
)

// bodyReader refuses unknown fields: with a misspelt action or resource, the question would be a wider one.
type bodyReader func(echo.Context) ([]byte, error)

// verifyKey is as frequent as a decision, and so takes the same short way.
func (d Decisions) verifyKey(c echo.Context, read bodyReader) error {
	caller, err := d.Gate.Recognise(c)
	if err != nil {
		return d.Gate.Count(c, err)
	}
	question, err := readKeyQuestion(c, read)
	if err := cmp.Or(caller.NeedsScope(access.ScopeDecide), err); err != nil {
		return d.refuse(c, err)
	}
	answer, err := d.Hubs.Decisions.VerifyKey(c.Request().Context(), caller, question)
	if err != nil {
		return d.Gate.Count(c, err)
	}
	if answer.Decision != nil && answer.Decision.Allowed {
		d.Count(1, 0)
	} else if question.Permission != nil {
		d.Count(0, 1)
	}
	return reply(c, wire.One[wire.KeyCheck]{Data: keyCheckShape(answer)})
}

func readKeyQuestion(c echo.Context, read bodyReader) (question decisions.KeyQuestion, err error) {
	// Taken for no header, an empty one would let in the keys of every hub.
	if slices.Contains(c.Request().Header[api.HubHeader], "") {
		return question, fault.New(fault.InvalidSyntax, "The header {hub_header} is empty. Name a hub, or leave it out to take the keys of any.", api.HubHeader)
	}
	body, err := read(c)
	if err != nil {
		return question, err
	}
	given, err := api.DecodeJSON[wire.KeyCheckInput](body)
	if err != nil {
		return question, err
	}
	question.Secret = strings.TrimSpace(given.Secret)
	if given.IP != "" {
		from, err := netip.ParseAddr(given.IP)
		if err != nil {
			return question, fault.Invalid("ip", "Give one IP address, like 203.0.113.7, without a port.")
		}
		question.From = from.Unmap().WithZone("")
	}
	switch resource := given.Resource; {
	case resource == nil && given.Action == "":
	case resource == nil:
		question.Permission = &decisions.Permission{Action: given.Action, Resource: decisions.TheHub}
	case given.Action == "":
		return question, fault.Missing("/action", "A resource needs an action.")
	case resource.Type == "" || resource.ID == "":
		return question, fault.Missing("/resource", "A resource has a type and an id.")
	default:
		question.Permission = &decisions.Permission{Action: given.Action, Resource: access.ResourceName{Type: resource.Type, Identifier: resource.ID}}
	}
	return question, nil
}

func keyCheckShape(answer decisions.KeyAnswer) wire.KeyCheck {
	if answer.Invalid != "" {
		return wire.KeyCheck{Code: answer.Invalid}
	}
	shaped := wire.KeyCheck{
		Valid: true, Hub: &wire.HubIDs{ID: answer.Hub.ID, ExternalID: answer.Hub.ExternalID},
		Key: &wire.KeyName{ID: answer.KeyID, Name: answer.KeyName}, Role: &wire.RoleIDs{ID: answer.Role.ID, Identifier: answer.Role.Identifier},
	}
	if answer.Decision != nil {
		shaped.Allowed, shaped.Code = &answer.Decision.Allowed, string(answer.Decision.Denial)
	}
	return shaped
}
