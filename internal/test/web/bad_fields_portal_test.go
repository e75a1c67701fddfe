package web_test

import (
	"maps"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"
	"github.com/labstack/echo/v4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const (
	roleForm = "name=Support&identifier=support&description=The help desk&rank=2&capabilities=dns-view"
	teamForm = "name=Ops&identifier=ops&description=On call&rank=2"
	keyForm  = "name=ci&role_id=$ROLE&ips=192.0.2.1&expires=&expires_at=2999-01-01"
)

// validForms has a post that succeeds for each route that takes fields. Routes under /hubs/:hub go without that prefix.
var validForms = map[string]string{
	"/setup":                                  "token=$TOKEN&name=Olive&email=$NEW_EMAIL&password=$PASSWORD&hub=Acme",
	"/login":                                  "email=$OWNER_EMAIL&password=$PASSWORD&next=/account",
	"/login/code":                             "code=$CODE&next=/account",
	"/language":                               "locale=eo&next=/account",
	"/settings/language":                      "locale=eo",
	"/logout":                                 "next=/account",
	"/forgot-password":                        "email=$OWNER_EMAIL",
	"/reset-password/:token":                  "password=another long password",
	"/invites/:token":                         "name=Sam&password=$PASSWORD",
	"/account":                                "name=Olive",
	"/account/confirm":                        "password=$PASSWORD&next=/account",
	"/account/password":                       "current_password=$PASSWORD&new_password=another long password",
	"/account/email":                          "email=$NEW_EMAIL",
	"/account/two-factor":                     "code=$CODE",
	"/account/two-factor/off":                 "code=$CODE",
	"/account/two-factor/recovery-codes":      "code=$CODE",
	"/account/two-factor/leave":               "hub=$HUB",
	"/account/delete":                         "email=$OTHER_EMAIL",
	"/hubs":                                   "name=Second",
	"/roles/new":                              roleForm,
	"/roles/:id":                              roleForm + "&revision=",
	"/roles/:id/reset":                        "revision=",
	"/roles/:id/delete":                       "replace_with=$OTHER_ROLE&revision=",
	"/roles/definition":                       "file=roles: []&basis=",
	"/members/bulk":                           "action=change-role&members=$OTHER_MEMBER&role=$OTHER_ROLE",
	"/members/:id/role":                       "role_id=$OTHER_ROLE&revision=",
	"/members/:id/external-id":                "external_id=u-1&revision=",
	"/members/:id/remove":                     "revoke=",
	"/members/:id/suspend":                    "revoke=",
	"/teams/new":                              teamForm,
	"/teams/:id/edit":                         teamForm + "&revision=",
	"/teams/:id/delete":                       "revision=",
	"/teams/:id/add":                          "emails=$OTHER_EMAIL",
	"/temporary-roles/request":                "role_id=$ROLE&seconds=3600&reason=On call",
	"/temporary-roles/grant":                  "email=$OTHER_EMAIL&role_id=$ROLE&seconds=3600&reason=On call",
	"/invites":                                "emails=$NEW_EMAIL&role_id=$ROLE&team_ids=$TEAM",
	"/api-keys":                               keyForm,
	"/api-keys/:id":                           keyForm + "&revision=",
	"/api-keys/:id/rotate":                    "overlap_seconds=3600&expires=&expires_at=2999-01-01",
	"/webhooks/new":                           "url=" + undialled + "&types=hub.role.create",
	"/webhooks/:id/edit":                      "url=" + undialled + "&types=hub.role.create&revision=",
	"/webhooks/:id/take-over":                 "url=" + undialled + "&revision=",
	"/webhooks/:id/rotate":                    "overlap_seconds=3600",
	"/webhooks/:id/on":                        "revision=",
	"/webhooks/:id/delete":                    "revision=",
	"/resources":                              "type=environment&identifier=prod&name=Production&parent=eu",
	"/resources/:type/:identifier":            "grants=$ROLE:view&revision=",
	"/resources/:type/:identifier/remove-acl": "revision=",
	"/resources/:type/:identifier/rename":     "name=Europe&revision=",
	"/resources/:type/:identifier/move":       "parent=us&revision=",
	"/resources/:type/:identifier/share":      "with=team:$TEAM&privileges=view",
	"/review/roles/:id":                       "drop=dns-view&revision=",
	"/directory":                              "default_role=$ROLE",
	"/directory/secret":                       "default_role=$ROLE",
	"/directory/domains":                      "domain=example.org",
	"/it-setup/:token/domains":                "domain=example.org",
	"/sso":                                    "join_role=$ROLE",
	"/sso/domains":                            "domain=example.org",
	"/it-setup/:token/sso/domains":            "domain=example.org",
	"/sso/provider":                           "metadata=$FORM_METADATA&type=saml",
	"/it-setup/:token/sso/provider":           "metadata=$FORM_METADATA&type=saml",
	"/sso/unlink":                             "member=$OTHER_EMAIL",
	"/directory/rotate":                       "overlap_seconds=3600",
	"/settings":                               "name=Renamed&revision=",
	"/settings/transfer":                      "email=$OTHER_EMAIL&role_id=$ROLE&password=$PASSWORD",
	"/settings/leave":                         "revoke=",
	"/settings/delete":                        "name=Acme",
}

// formsWithoutText take nothing, only ticks, or a file, which the tests of imports spoil.
var formsWithoutText = strings.Fields(`/invites/:token/sso /invites/:token/decline /account/password/remove /account/email/:token /account/confirm/:token
	/account/sso /account/sso/unlink /account/sessions/end /account/sessions/:id/end /temporary-roles/:id/approve /temporary-roles/:id/decline
	/temporary-roles/:id/end /invites/import /invites/results/import /invites/bulk /invites/:id/resend /invites/:id/revoke /api-keys/:id/revoke /resources/:type/:identifier/delete
	/directory/state /directory/groups /directory/delete /directory/link /directory/link/revoke /directory/domains/verify /directory/domains/remove
	/it-setup/:token/secret /it-setup/:token/domains/verify /it-setup/:token/domains/remove
	/login/company /sso/state /sso/required /sso/delete /sso/test /sso/discard /sso/link /sso/link/revoke /sso/domains/verify /sso/domains/remove
	/it-setup/:token/sso/test /it-setup/:token/sso/discard /it-setup/:token/sso/domains/verify /it-setup/:token/sso/domains/remove
	/settings/delegation /settings/support /settings/two-factors /sign-out /members/:id/restore /teams/:id/members/:member/remove
	/webhooks/:id/off /webhooks/:id/test /webhooks/:id/retry /webhooks/:id/deliveries/:delivery/retry`)

// lenientFields fall back to a default, match nothing, or are hashed, so some bad text does them no harm.
var lenientFields = strings.Fields("next revoke drop members password new_password")

// formTrial is someone in front of one form.
type formTrial struct {
	visitor *kit.Visitor
	target  string
	valid   kit.Form
	scene   *scene
}

func newFormTrial(t *testing.T, w *kit.World, route *echo.Route) formTrial {
	name := strings.TrimPrefix(route.Path, "/hubs/:hub")
	s := newScene(t, w, route)
	trial, form := formTrial{visitor: w.Visitor(), scene: s}, s.fill(validForms[name])
	switch name {
	case "/setup":
		empty := kit.New(t)
		trial.visitor = empty.Visitor()
		form = strings.Replace(form, "$TOKEN", kit.Must(url.Parse(kit.Must(empty.Operator.SetupLink(t.Context())))).Query().Get("token"), 1)
	case "/login", "/forgot-password":
	case "/reset-password/:token":
		s.ids["reset-password"] = path.Base(kit.Must(w.Operator.ResetPassword(t.Context(), s.Owner.Email, nil)))
	case "/invites/:token", "/invites/:token/decline":
		s.ids["invites"] = path.Base(s.NewInvite(s.Role("analyst")).Link)
	case "/account/sessions/:id/end":
		trial.visitor.SignIn(s.Owner.Email)
		s.ids["sessions"] = path.Base(path.Dir(w.SignedIn(s.Owner.Account).Get("/account").Find("li:has(.badge) > form").AttrOr("action", "")))
	case "/account/email/:token", "/account/confirm/:token", "/invites/:token/sso":
		s.ids["email"], s.ids["confirm"] = "unknown", "unknown"
		trial.visitor.SignIn(s.Owner.Email)
	case "/members/:id/restore":
		kit.Must(w.Members.Suspend(t.Context(), s.Owner.Caller, hubs.MemberRef{ID: s.ids["members"]}, keys.Choice{}))
		trial.visitor.SignIn(s.Owner.Email)
	case "/temporary-roles/request", "/settings/leave", "/account/delete", "/account/two-factor/leave":
		trial.visitor.SignIn(s.fill("$OTHER_EMAIL"))
	default:
		trial.visitor.SignIn(s.Owner.Email)
	}
	switch {
	case name == "/account/two-factor":
		form = strings.Replace(form, "$CODE", w.Code(offeredSecret(trial.visitor.Get(name)), 1), 1)
	case strings.Contains(form, "$CODE"):
		form = strings.Replace(form, "$CODE", w.Code(enrol(w, trial.visitor), 1), 1)
	}
	if name == "/login/code" {
		trial.visitor = w.Visitor()
		firstFactor(trial.visitor, s.Owner.Email)
	}
	trial.target, trial.valid = s.aim(route, s.ID), kit.Must(url.ParseQuery(form))
	return trial
}

func (f formTrial) post(changes kit.Form) *kit.Page {
	form := maps.Clone(f.valid)
	maps.Copy(form, changes)
	return f.visitor.Staying().Post(f.target, form)
}

func TestThePortalPointsAtTheOneBadField(t *testing.T) {
	kit.Long(t)
	t.Parallel()
	for _, route := range routesUnder(t, kit.New(t), "/") {
		name := strings.TrimPrefix(route.Path, "/hubs/:hub")
		if route.Method != http.MethodPost || isForPrograms(route.Path) || slices.Contains(formsWithoutText, name) {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			require.NotEmpty(t, validForms[name], "add this route to validForms or to formsWithoutText")
			w := worldFor(t, name)
			trial := newFormTrial(t, w, route)
			for _, field := range slices.Sorted(maps.Keys(trial.valid)) {
				for _, bad := range badTexts {
					page := trial.post(kit.Form{field: {bad.value}})
					judgePage(t, page, field, bad)
					if page.Status < http.StatusBadRequest {
						trial = newFormTrial(t, w, route)
					}
				}
			}
			page := trial.post(nil)
			require.Less(t, page.Status, http.StatusBadRequest, "the form must be valid as it stands: %s", page.Words("main"))
		})
	}
}

// judgePage wants the error at the field. A field that people don't type into, and a wrong password, get a notice instead.
func judgePage(t *testing.T, page *kit.Page, field string, bad spoiler) {
	t.Helper()
	marked := page.Find("[aria-invalid]").Map(func(_ int, control *goquery.Selection) string { return control.AttrOr("name", "") })
	typedInto := page.Find("#field-"+field+", [id$=-field-"+field+"]").Length() > 0 && page.Status != http.StatusUnauthorized
	switch {
	case field == "emails" && strings.HasSuffix(page.URL.Path, "/add"):
		assert.NotEmpty(t, page.Words("[name=emails]"))
		assert.Contains(t, page.Words("main"), "Nobody was added", "%.30q", bad.value)
	case field == "emails" && page.Status == http.StatusUnprocessableEntity:
		// Each pasted email address gets its own result, and those that failed stay in the field.
		assert.NotEmpty(t, page.Words("[name=emails]"))
		assert.Contains(t, page.Words("main"), "Not invited", "%.30q", bad.value)
	case page.Status >= http.StatusInternalServerError:
		t.Errorf("%s = %.30q: status %d", field, bad.value, page.Status)
	case page.Status < http.StatusBadRequest:
		if bad.mustFail && !slices.Contains(lenientFields, field) {
			t.Errorf("%s = %.30q: accepted", field, bad.value)
		}
	case typedInto && !slices.Equal(marked, []string{field}), !typedInto && len(marked) > 0 && !slices.Contains(marked, field):
		t.Errorf("%s = %.30q: status %d marks %v: %.120s", field, bad.value, page.Status, marked, page.Words("[role=alert]"))
	}
}

// pageParameters is what any of the portal's pages reads from its query.
var pageParameters = strings.Fields(`search sort page role state actor event from to next token type parent subject action resource days acl code error find with team member`)

func TestNoBadParameterBreaksAPage(t *testing.T) {
	kit.Long(t)
	w, hub := kit.WithHub(t)
	target, visitor := furnish(hub), w.SignedIn(hub.Owner.Account)
	for _, route := range routesUnder(t, w, "/") {
		if route.Method != http.MethodGet || isForPrograms(route.Path) || strings.Contains(route.Path, ":token") || strings.Contains(route.Path, "*") || route.Path == "/docs/api" || route.Path == "/openapi.json" {
			continue
		}
		for _, name := range pageParameters {
			for _, bad := range []string{"a\x00\xffb", "-1"} {
				// The pages about access read the rest only once they have a whole question.
				query := url.Values{"subject": {hub.Owner.Email}, "action": {"view"}, "resource": {"cluster/eu"}}
				query.Set(name, bad)
				page := visitor.Do(http.MethodHead, target.aim(route, hub.ID)+"?"+query.Encode(), "", "") // It is rendered all the same.
				require.Less(t, page.Status, http.StatusInternalServerError, "%s?%s=%q", route.Path, name, bad)
				if !strings.HasPrefix(route.Path, "/login") {
					require.NotEqual(t, "/login", page.URL.Path, "%s?%s=%q was not served", route.Path, name, bad)
				}
			}
		}
	}
}

// worldFor has a mail server only where a form needs one, because an invite's link is otherwise at hand.
func worldFor(t *testing.T, form string) *kit.World {
	if form == "/forgot-password" || form == "/account/email" {
		w, _ := kit.WithMail(t)
		return w
	}
	return kit.New(t)
}
