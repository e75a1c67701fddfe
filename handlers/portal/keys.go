package portal

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/i18n"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

const (
	defaultKeyDays = "90"
	maxKeyDays     = 36500
)

// ListKeys has the form that creates a key, and their list.
func ListKeys(r *Request) error { return r.keysPage(nil) }

func (r *Request) keysPage(issued *views.Secret) error {
	state := r.http.QueryParam("state")
	filter := keys.Filter{States: []models.KeyState{models.KeyLive, models.KeyExpired}, RoleID: r.http.QueryParam("role"), OnlyFlagged: state == "flagged", SeenBy: r.asked("seen_by")}
	if slices.Contains(models.KeyStates, models.KeyState(state)) {
		filter.States = []models.KeyState{models.KeyState(state)}
	}
	listing, keys, err := list(r, r.hub.Keys(), "-created", func(page models.Page) (models.List[models.Key], error) {
		return r.ops.Keys.List(r.ctx, r.caller, filter, page)
	})
	if err != nil {
		return err
	}
	page := views.Keys{
		Hub: r.hub, SeenBy: r.nameOfAccount(filter.SeenBy), Issued: issued, Listing: listing, Roles: r.allRoleOptions(), Issuable: r.roleOptions(r.viewer.MayIssueKey),
		Form: r.form(url.Values{"name": nil, "role_id": nil, "expires": {defaultKeyDays}, "expires_at": nil, "ips": nil}),
	}
	if _, page.Room, err = r.allowances(); err != nil {
		return err
	}
	page.Refusal = r.refusal(r.viewer.MayChangeAnything())
	for _, key := range keys {
		page.Rows = append(page.Rows, r.keyRow(key))
	}
	return r.page(r.tr("API keys"), page.View())
}

func (r *Request) keyRow(key models.Key) views.KeyRow {
	role := r.viewer.Roles.Of(key.RoleID)
	return views.KeyRow{Key: key, RoleName: r.roleName(role.Name), Refusal: r.refusal(r.viewer.MayManageKey(role)), RotateRefusal: r.refusal(r.viewer.MayIssueKey(role))}
}

func (r *Request) keyEdit() (edit keys.Edit, err error) {
	edit = keys.Edit{Name: r.optional("name"), RoleID: r.optional("role_id"), Revision: r.revision()}
	if ips := r.optional("ips"); ips != nil {
		edit.IPs = new(strings.FieldsFunc(*ips, func(c rune) bool { return c == ',' || c == ';' || unicode.IsSpace(c) }))
	}
	edit.Expiry, err = r.expiry()
	return edit, err
}

// expiry is nil when the form leaves it as it is.
func (r *Request) expiry() (*keys.Expiry, error) {
	choice := r.posted("expires")
	if choice == "" && r.posted("expires_at") != "" {
		choice = views.ExpiresOnDate
	}
	switch choice {
	case "", views.ExpiresAsIs:
		return nil, nil
	case views.ExpiresNever:
		return &keys.Expiry{}, nil
	case views.ExpiresOnDate:
		day, err := r.parseDay("expires_at", r.posted("expires_at"))
		return &keys.Expiry{At: new(day.AddDate(0, 0, 1).Add(-time.Second))}, err
	}
	days, err := strconv.Atoi(choice)
	if err != nil || days < 1 || days > maxKeyDays {
		return nil, fault.Invalid("expires", "Choose when the key expires.")
	}
	return &keys.Expiry{At: new(r.ops.Clock.Now().Truncate(time.Second).AddDate(0, 0, days))}, nil
}

func (r *Request) secret(issued keys.Issued) views.Secret {
	return views.Secret{Hub: r.hub, Name: issued.Name, Value: issued.Secret, BaseURL: r.ops.BaseURL}
}

// CreateKey shows the secret in its own answer, so that it is never kept anywhere.
func CreateKey(r *Request) error {
	edit, err := r.keyEdit()
	if err != nil {
		return r.again(err, ListKeys)
	}
	issued, err := r.ops.Keys.Create(r.ctx, r.caller, edit)
	if err != nil {
		return r.again(err, ListKeys)
	}
	// The key exists now, so its secret is shown even if the list can't be.
	if err := r.keysPage(new(r.secret(issued))); err == nil || r.http.Response().Committed {
		return err
	}
	return r.panel(r.tr("New key"), r.secret(issued).View())
}

// managedKey is the route's key, if the viewer may rename and revoke it.
func (r *Request) managedKey() (models.Key, error) {
	key, err := r.ops.Keys.Get(r.ctx, r.caller, r.id())
	return key, cmp.Or(err, r.viewer.MayManageKey(r.viewer.Roles.Of(key.RoleID)))
}

// ShowKey opens a key for editing.
func ShowKey(r *Request) error {
	key, err := r.managedKey()
	if err != nil {
		return err
	}
	role := r.viewer.Roles.Of(key.RoleID)
	return r.panel(r.tr("Edit {key}", key.Name), views.KeyEditor{
		Hub: r.hub, Key: key, Role: r.roleOption(role), Issuable: r.roleOptions(r.viewer.MayIssueKey), Refusal: r.refusal(r.viewer.MayIssueKey(role)),
		Form: r.editForm(url.Values{
			"name": {key.Name}, "role_id": {cmp.Or(r.http.QueryParam("role"), key.RoleID)}, "expires": {views.ExpiresAsIs}, "expires_at": nil,
			"ips": {strings.Join(key.Networks.Strings(), "\n")},
		}, key.Revision),
	}.View())
}

// UpdateKey saves an edit.
func UpdateKey(r *Request) error {
	edit, err := r.keyEdit()
	if err != nil {
		return r.again(err, ShowKey)
	}
	key, err := r.ops.Keys.Update(r.ctx, r.caller, r.id(), edit)
	if err != nil {
		return r.again(err, ShowKey)
	}
	return r.done(r.returnTo(r.hub.Keys()), "The key {key} is saved.", key.Name)
}

// ShowRotateKey asks for the overlap and the new expiry.
func ShowRotateKey(r *Request) error {
	key, err := r.managedKey()
	if err := cmp.Or(err, r.viewer.MayIssueKey(r.viewer.Roles.Of(key.RoleID))); err != nil {
		return err
	}
	values := url.Values{"overlap_seconds": {"3600"}, "expires": {strconv.Itoa(key.LifeDays())}, "expires_at": nil}
	if key.Flag != "" {
		values.Set("overlap_seconds", "0")
	}
	if key.ExpiresAt == nil || key.LifeDays() > maxKeyDays {
		values.Set("expires", views.ExpiresAsIs)
	}
	return r.panel(r.tr("Rotate {key}", key.Name), views.KeyRotation(r.hub, key, r.form(values)))
}

// overlap is how long an old secret lasts after a rotation.
func (r *Request) overlap() time.Duration {
	seconds, err := strconv.ParseInt(cmp.Or(r.posted("overlap_seconds"), "0"), 10, 32)
	if err != nil {
		seconds = -1 // The operation refuses it like any overlap out of range.
	}
	return time.Duration(seconds) * time.Second
}

// RotateKey shows the new secret in its own answer.
func RotateKey(r *Request) error {
	expiry, err := r.expiry()
	if err != nil {
		return r.again(err, ShowRotateKey)
	}
	issued, err := r.ops.Keys.Rotate(r.ctx, r.caller, r.id(), keys.Rotation{Overlap: r.overlap(), Ends: hubs.Ending(r.posted("ends")), Expiry: expiry})
	if err != nil {
		return r.again(err, ShowRotateKey)
	}
	return r.panel(r.tr("New secret"), r.secret(issued).View())
}

// ShowRevokeKey asks first.
func ShowRevokeKey(r *Request) error {
	key, err := r.managedKey()
	if err != nil {
		return err
	}
	made, err := r.ops.Keys.MadeBy(r.ctx, r.caller, key.ID)
	if err != nil {
		return err
	}
	revoke := func(caller hubs.Caller, made keys.Choice) error {
		return hubs.ErrorOf(r.ops.Keys.RevokeWithMade(r.ctx, caller, key.ID, made))
	}
	step, values := views.KeyRevocation{Hub: r.hub, Key: key}, url.Values{}
	if step.Preview, step.IfRevoked, err = r.previewWithKeys(revoke, len(made) > 0); err != nil {
		return err
	}
	step.Made, values["revoke"] = r.keysAtRisk(made)
	step.Form = r.form(values)
	return r.panel(r.tr("Revoke {key}", key.Name), step.View())
}

// RevokeKey ends a key for good.
func RevokeKey(r *Request) error {
	key, err := r.ops.Keys.RevokeWithMade(r.ctx, r.caller, r.id(), r.keyChoice())
	if err != nil {
		return r.again(err, ShowRevokeKey)
	}
	return r.doneWithNotice(r.returnTo(r.hub.Keys()), r.say(i18n.Sentences(i18n.T("The key {key} is revoked.", key.Name), keySentences(key.Counts))))
}
