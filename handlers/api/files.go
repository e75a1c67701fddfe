package api

import (
	"github.com/danielgtaylor/huma/v2"

	"github.com/hubkeep/hubkeep/internal/hubs/rolesascode"

	"github.com/hubkeep/hubkeep/handlers/download"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

// downloadRoute is route for an operation that answers with a file.
func downloadRoute[I any](a *API, op Operation, contentType string, choose func(download.Source, *I) (download.File, error)) {
	route(a, op, func(c call, in *I) (*huma.StreamResponse, error) {
		source := download.Source{Hubs: c.Services, Actor: c.caller}
		file, err := choose(source, in)
		return &huma.StreamResponse{Body: func(huma.Context) {
			if err := source.Send(file, c.http.Response(), c.http.Request()); err != nil {
				c.http.Error(err)
			}
		}}, err
	})
	a.described[len(a.described)-1].Responses["200"].Content = map[string]*huma.MediaType{contentType: {Schema: &huma.Schema{Type: huma.TypeString}}}
}

func whole(file func(download.Source) download.File) func(download.Source, *Keyed) (download.File, error) {
	return func(source download.Source, _ *Keyed) (download.File, error) { return file(source), nil }
}

func filtered(file func(download.Source, models.AuditFilter, string) download.File) func(download.Source, *activityExport) (download.File, error) {
	return func(source download.Source, in *activityExport) (download.File, error) {
		filter, err := in.filter(in.Filtering)
		return file(source, filter, in.Search), err
	}
}

type application struct {
	Keyed
	Prune   bool   `query:"prune" doc:"Delete the roles, teams and ACLs that the file lacks"`
	Basis   string `query:"basis" doc:"The basis that a preview returned. The file is refused if a role, a team or an ACL has changed since"`
	RawBody []byte
}

func applyRolesFile(c call, in *application) (*answer[wire.One[wire.Applied]], error) {
	applied, err := c.RolesAsCode.Apply(c.ctx, c.caller, rolesascode.File{Text: in.RawBody, Prune: in.Prune, Basis: in.Basis})
	return one(c, Including{}, applied, pointAt("?basis", fault.Stale, err), func(applied rolesascode.Applied, _ *references) wire.Applied {
		return wire.Applied{
			Changes: editShapes(applied.Entries), Unlisted: append([]string{}, applied.Unlisted...), Shared: append([]string{}, applied.Shared...), Basis: applied.Basis,
		}
	})
}
