package handlers

import (
	"github.com/hubkeep/hubkeep/handlers/download"
	"github.com/hubkeep/hubkeep/internal/fault"
)

// Export streams the file that the route names.
func Export(r *Request) error {
	filter, err := r.auditFilter()
	if err != nil {
		return err
	}
	source, search := download.Source{Hubs: r.ops, Actor: r.caller}, r.http.QueryParam("search")
	for _, file := range []download.File{
		source.Members(), source.Keys(), source.Matrix(), source.Definition(), source.AuditCSV(filter, search), source.AuditJSONLines(filter, search),
	} {
		if file.Name == r.http.Param("file") {
			return file.Send(r.http.Response(), r.http.Request())
		}
	}
	return fault.NothingHere()
}

// ExportAccount gives a person what is stored about them.
func ExportAccount(r *Request) error {
	return download.Source{Hubs: r.ops}.OwnAccount(r.who).Send(r.http.Response(), r.http.Request())
}
