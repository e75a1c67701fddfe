package portal

import (
	"encoding/hex"
	"io"
	"net/url"
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/yamlfile"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/rolesascode"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/views"
)

// digest stands for some texts, whichever line ends a browser has given them.
func digest(texts ...string) string {
	return hex.EncodeToString(secrets.Hash(strings.ReplaceAll(strings.Join(texts, "\x00"), "\r\n", "\n"))[:16])
}

// ShowRolesFile starts from the hub as it is.
func ShowRolesFile(r *Request) error {
	text, err := r.ops.RolesAsCode.Export(r.ctx, r.caller)
	if err != nil {
		return err
	}
	form := r.form(url.Values{"file": {string(text)}, "upload": nil, "prune": nil, "loaded": {digest(string(text))}})
	return r.page(r.tr("Roles as code"), views.RolesFile{Hub: r.hub, Form: form}.View())
}

// ApplyRolesFile shows the plan, and then makes all of it. It applies only a text whose plan was shown.
func ApplyRolesFile(r *Request) error {
	if err := r.takeUpload(); err != nil {
		return r.again(err, ShowRolesFile)
	}
	file := rolesascode.File{Text: []byte(r.posted("file")), Prune: r.checked("prune")}
	planned := digest(r.posted("file"), r.posted("prune"))
	if changed := r.checked("planned") && r.posted("planned") != planned; changed || r.checked("preview") {
		return r.showPlan(file, views.Plan{Planned: planned, Renewed: !r.checked("preview")})
	}
	file.Basis = r.posted("basis")
	applied, err := r.ops.RolesAsCode.Apply(r.ctx, r.caller, file)
	if err != nil {
		return r.again(err, ShowRolesFile)
	}
	return r.done(r.hub.RolesFile(), "Applied: {changes}.", i18n.N("{n} change", "{n} changes", len(applied.Entries)))
}

// takeUpload puts a file that was chosen in the place of the editor's text.
func (r *Request) takeUpload() error {
	upload, header, err := r.http.Request().FormFile("upload")
	if err != nil || header.Filename == "" {
		return nil // None was chosen.
	}
	defer upload.Close()
	data, err := io.ReadAll(upload)
	if err != nil {
		return err
	}
	if data, err = yamlfile.ToUTF8(data); err != nil {
		return fault.Of(fault.InvalidArgument, yamlfile.TextOf(err)).At("upload")
	}
	r.http.Request().PostForm.Set("file", string(data))
	r.http.Request().PostForm.Del("loaded")
	return nil
}

func (r *Request) showPlan(file rolesascode.File, plan views.Plan) error {
	var preview hubs.Preview
	applied, err := r.ops.RolesAsCode.Apply(r.ctx, r.caller.DryRun(&preview, hubs.AuditRefusal), file)
	if err != nil {
		return r.again(err, ShowRolesFile)
	}
	current, err := r.ops.RolesAsCode.Export(r.ctx, r.caller)
	if err != nil {
		return err
	}
	plan.Preview, plan.Unlisted, plan.Shared, plan.Basis = r.namedPreview(preview), applied.Unlisted, applied.Shared, applied.Basis
	plan.Overtaken = r.checked("loaded") && r.posted("loaded") != digest(string(current))
	return r.page(r.tr("Roles as code"), views.RolesFile{Hub: r.hub, Form: views.Form{Values: r.http.Request().PostForm}, Plan: &plan}.View())
}
