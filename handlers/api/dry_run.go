package api

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/hubkeep/hubkeep/handlers/download"
	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

const dryRun = "dry_run"

// isDryRun refuses whatever is unclear, so that nothing is changed for a caller who only meant to look.
func isDryRun(op Operation, request *http.Request) (bool, error) {
	if op.Method == get || !request.URL.Query().Has(dryRun) && !strings.Contains(request.URL.RawQuery, dryRun+"=") {
		return false, nil
	}
	dry, err := strconv.ParseBool(strings.Join(request.URL.Query()[dryRun], ","))
	switch {
	case err != nil:
		return false, fault.Invalid(dryRun, "The parameter dry_run is true or false, once.")
	case dry && !op.Previews:
		return false, fault.Invalid(dryRun, "This operation has no preview (dry_run), so nothing was done.")
	}
	return dry, nil
}

type plainContext = huma.Context

// dryContext answers 200 for every success: clients take 201 and 202 to mean that it was done.
type dryContext struct{ plainContext }

func (c dryContext) SetStatus(status int) {
	if status < http.StatusMultipleChoices {
		status = http.StatusOK
	}
	c.plainContext.SetStatus(status)
}

func describeDryRun(op *huma.Operation) {
	op.Parameters = append(op.Parameters, &huma.Param{
		Name: dryRun, In: "query", Schema: &huma.Schema{Type: huma.TypeBoolean}, Description: "Judge it and answer 200 with its effect, but change nothing",
	})
	if op.DefaultStatus != http.StatusOK {
		op.Responses["200"] = &huma.Response{Description: "A preview (dry_run)", Content: op.Responses[strconv.Itoa(op.DefaultStatus)].Content}
	}
}

func previewShape(preview *hubs.Preview) *wire.Preview {
	if preview == nil {
		return nil
	}
	return &wire.Preview{
		Changes: editShapes(preview.Entries), Others: someShape(preview.Others), Hidden: preview.Hidden, LocksOut: preview.LocksOut,
		VoidInvites: someShape(preview.VoidInvites), FlaggedKeys: someShape(preview.FlaggedKeys), RevokedKeys: someShape(preview.RevokedKeys),
		Shifts: shapes(preview.Shifts, shiftShape), Later: shapes(preview.Later, shiftShape),
		RevivedInvites: someShape(preview.RevivedInvites), PausedWebhooks: someShape(preview.PausedWebhooks), ResumedWebhooks: someShape(preview.ResumedWebhooks),
		NeedTwoFactors: someShape(preview.NeedTwoFactors), NeedSSO: someShape(preview.NeedSSO), NoWayIn: someShape(preview.NoWayIn), KeptInside: someShape(preview.KeptInside),
		DeletedTeams: shapes(preview.DeletedTeams, func(team access.DeletedTeam) wire.DeletedTeam {
			return wire.DeletedTeam{Name: team.Name, Members: someShape(team.Members)}
		}),
	}
}

func shiftShape(shift access.Shift) wire.Shift {
	return wire.Shift{
		From: shift.From.Identifier, To: shift.To.Identifier, FromRank: shift.From.Rank, ToRank: shift.To.Rank, ByEntries: shift.ByEntries, Standing: shift.Standing,
		Members: someShape(shift.Members), Keys: someShape(shift.Keys), Invites: someShape(shift.Invites), Gained: rightsShape(shift.Gained), Lost: rightsShape(shift.Lost),
	}
}

// shapes never returns nil, which would be null.
func shapes[From, To any](items []From, convert func(From) To) []To {
	shaped := make([]To, len(items))
	for i, item := range items {
		shaped[i] = convert(item)
	}
	return shaped
}

func editShapes(entries []models.AuditEntry) []wire.Edit {
	return shapes(entries, func(entry models.AuditEntry) wire.Edit {
		activity := download.Activity(entry)
		return wire.Edit{Event: activity.Event, Component: activity.Component, Changes: activity.Changes}
	})
}

func someShape(some access.Some) wire.Some {
	return wire.Some{Count: some.Count, Names: append([]string{}, some.Names...)}
}

func rightShape(right access.Right) wire.Right {
	shaped := wire.Right{Name: right.Name, KeysOnly: right.KeysOnly}
	if !right.UsedAt.IsZero() {
		shaped.UsedAt = &right.UsedAt
	}
	return shaped
}

func rightsShape(rights access.Rights) wire.Rights {
	return wire.Rights{
		Capabilities: shapes(rights.Capabilities, rightShape),
		Resources: shapes(rights.OnResources, func(on access.ResourceRights) wire.ResourceRights {
			return wire.ResourceRights{Type: on.Type, Actions: shapes(on.Actions, rightShape), Resources: someShape(on.Resources)}
		}),
	}
}
