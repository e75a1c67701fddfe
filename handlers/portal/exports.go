package portal

import (
	"net/netip"

	"github.com/hubkeep/hubkeep/handlers/download"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
)

// Export streams the file that the route names.
func Export(r *Request) error {
	filter, err := r.auditFilter()
	if err != nil {
		return err
	}
	source, search := download.Source{Hubs: r.ops, Actor: r.caller}, r.http.QueryParam("search")
	for _, file := range []download.File{
		source.Members(), source.Keys(), source.Matrix(), source.RolesFile(), source.AuditCSV(filter, search), source.AuditJSONLines(filter, search),
	} {
		if file.Name == r.http.Param("file") {
			return source.Send(file, r.http.Response(), r.http.Request().WithContext(r.ctx))
		}
	}
	return fault.NothingHere()
}

// ExportAccount gives a person what is stored about them.
func ExportAccount(r *Request) error {
	source := download.Source{Hubs: r.ops, Actor: hubs.Person("", r.who.Account.ID, netip.Addr{})}
	return source.Send(source.OwnAccount(r.who), r.http.Response(), r.http.Request())
}
