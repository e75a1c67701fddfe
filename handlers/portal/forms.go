package portal

import (
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/views"
)

// multipartMemory is above the limit on any body, so no upload reaches the disk.
const multipartMemory = 16 << 20

func (r *Request) parseForm() error {
	request := r.http.Request()
	if !r.isPost() {
		return nil
	}
	err := request.ParseForm()
	if err == nil {
		err = request.ParseMultipartForm(multipartMemory)
	}
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return fault.BodyTooLarge(tooLarge.Limit)
	}
	if err != nil && !errors.Is(err, http.ErrNotMultipart) {
		return fault.New(fault.InvalidSyntax, "The form could not be read. Load the page again.")
	}
	return nil
}

// posted is a field of the form's body. The query string never stands in for one.
func (r *Request) posted(name string) string { return r.http.Request().PostForm.Get(name) }

func (r *Request) postedAll(name string) []string { return r.http.Request().PostForm[name] }

func (r *Request) checked(name string) bool { return r.posted(name) != "" }

// optional is nil when the form has no such field, so that the value stays as it is.
func (r *Request) optional(name string) *string {
	if !r.http.Request().PostForm.Has(name) {
		return nil
	}
	return new(r.posted(name))
}

// revision is the one that the form was made from. One that can't be read matches none.
func (r *Request) revision() int64 {
	if r.posted("revision") == "" {
		return 0
	}
	revision, err := strconv.ParseInt(r.posted("revision"), 10, 64)
	if err != nil {
		return -1
	}
	return revision
}

// rank is nil when the form leaves it empty.
func (r *Request) rank() *int {
	text := strings.TrimSpace(r.posted("rank"))
	if text == "" {
		return nil
	}
	rank, err := strconv.Atoi(text)
	if err != nil {
		rank = -1 // The operation refuses it like any rank out of range.
	}
	return &rank
}

// again shows a form once more, with what was typed and why it failed. Where that page
// is closed to the person, they get the operation's own refusal.
func (r *Request) again(err error, show Handler) error {
	if fault.As(err) == nil || fault.Is(err, fault.AuthStale) {
		return err
	}
	r.failure = err
	if showErr := show(r); fault.As(showErr) == nil || fault.Is(showErr, fault.AuthStale) {
		return showErr
	}
	return err
}

// blank lists the fields of a form that starts empty.
func blank(names ...string) url.Values {
	values := url.Values{}
	for _, name := range names {
		values[name] = nil
	}
	return values
}

// form is initial, which must name every field, until a post fails: then it is what was posted.
func (r *Request) form(initial url.Values) views.Form {
	if r.failure == nil {
		return views.Form{Values: initial}
	}
	form := views.Form{Values: url.Values{}, Outdated: fault.Is(r.failure, fault.Stale)}
	for name, values := range r.http.Request().PostForm {
		for _, value := range values {
			form.Values.Add(name, strings.ToValidUTF8(strings.ReplaceAll(value, "\x00", "\uFFFD"), "\uFFFD"))
		}
	}
	for _, failure := range fault.All(r.failure) {
		if initial.Has(failure.Field) {
			form.FieldErrors = append(form.FieldErrors, views.FieldError{Field: failure.Field, Message: r.say(failure.Message)})
		} else if form.Problem == "" {
			form.Problem, form.Details, form.UpgradeURL = r.say(failure.Message), views.ChangedMeanwhile(r.ctx, failure.Details), failure.Lack.UpgradeURL
		}
	}
	return form
}

// editForm is form for something that others may edit too. When a post was stale, it lays the
// person's changes over the newer ones, so that saving again undoes nobody's work.
func (r *Request) editForm(saved url.Values, revision int64) views.Form {
	base := saved.Encode()
	form := r.form(saved)
	stale := fault.Is(r.failure, fault.Stale)
	if loaded, err := url.ParseQuery(r.posted("base")); stale && err == nil && len(loaded) > 0 {
		form.Values = rebase(loaded, form.Values, saved)
	}
	if stale || r.failure == nil {
		form.Values = maps.Clone(form.Values)
		form.Values.Set("base", base)
		form.Values.Set("revision", strconv.FormatInt(revision, 10))
	}
	return form
}

// listFields are merged item by item. For any other field, the person's own change wins.
var listFields = []string{"capabilities", "grants", "types"}

func rebase(base, mine, theirs url.Values) url.Values {
	merged := maps.Clone(mine)
	for name, values := range theirs {
		if slices.Contains(listFields, name) {
			// An item stays if both have it, or if one of them added it.
			merged[name] = slices.DeleteFunc(slices.Concat(values, mine[name]), func(item string) bool {
				return slices.Contains(base[name], item) && (!slices.Contains(values, item) || !slices.Contains(mine[name], item))
			})
		} else if strings.ReplaceAll(mine.Get(name), "\r", "") == base.Get(name) {
			merged[name] = values
		}
	}
	return merged
}
