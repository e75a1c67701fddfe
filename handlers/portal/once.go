package portal

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/once"
	"github.com/hubkeep/hubkeep/models"
)

const (
	// tokenField holds a random text, a dot, and the account for which the page was drawn.
	tokenField = "once"
	// formMemory is how long a reload of a page that answered a form can't send that form again.
	formMemory = 30 * 24 * time.Hour
)

// withFormTokens puts a token into every form of a page, so that no view can forget it.
// Users' text can't pass for a form, because templ escapes its angle brackets and quotes.
func withFormTokens(page []byte, accountID string) []byte {
	field := `<input type="hidden" name="` + tokenField + `" value="` + rand.Text() + "." + accountID + `">`
	with := make([]byte, 0, len(page)+4*len(field))
	for {
		_, rest, _ := bytes.Cut(page, []byte("<form "))
		attributes, rest, found := bytes.Cut(rest, []byte(">"))
		if !found {
			return append(with, page...)
		}
		with, page = append(with, page[:len(page)-len(rest)]...), rest
		if bytes.Contains(attributes, []byte(`method="post"`)) {
			with = append(with, field...)
		}
	}
}

// accountID is that of whoever is signed in, by any way.
func (r *Request) accountID() string {
	if r.link != nil {
		return r.viewer.Member.AccountID
	}
	return r.who.Account.ID
}

// formAccountID is that of whoever was signed in when the form was drawn.
func (r *Request) formAccountID() string {
	_, id, _ := strings.Cut(r.posted(tokenField), ".")
	return id
}

// answer is a response that is held back until it is stored.
type answer struct {
	Status  int
	Headers http.Header
	Body    []byte
	// SignIn is the sign-in that sent the form.
	SignIn string
}

func (a *answer) Header() http.Header    { return a.Headers }
func (a *answer) WriteHeader(status int) { a.Status = status }

func (a *answer) Write(data []byte) (int, error) {
	a.Body = append(a.Body, data...)
	return len(data), nil
}

func (a *answer) sendTo(w http.ResponseWriter) error {
	for name, values := range a.Headers {
		w.Header()[name] = slices.Concat(w.Header()[name], values)
	}
	w.WriteHeader(a.Status)
	if len(a.Body) == 0 {
		return nil
	}
	_, err := w.Write(a.Body)
	return err
}

// actOnce runs a form's handler, unless the same form has been sent already: then it gives the same answer again.
func (r *Request) actOnce(handle Handler) error {
	if r.posted(tokenField) == "" || r.checked("preview") {
		return handle(r)
	}
	request, keptFor := r.http.Request(), formMemory
	if r.formAccountID() == "" {
		keptFor = models.ReplayTime // Strangers must not fill the table.
	}
	form := once.New(r.ops.Core, request.URL.Path+"?"+request.PostForm.Encode())
	// A second click hangs up on the first, which must not stop halfway.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.ctx), hubs.RequestTimeout)
	defer cancel()
	r.ctx = ctx
	switch earlier, err := form.Claim(ctx, keptFor); {
	case database.IsDiskFull(err):
		return handle(r) // Signing out still works.
	case err != nil:
		return err
	case earlier != nil:
		return r.repeat(earlier)
	default:
		return r.actFirst(form, handle)
	}
}

func (r *Request) actFirst(form once.Form, handle Handler) error {
	response := r.http.Response()
	client, held := response.Writer, &answer{Headers: http.Header{}, SignIn: r.signInID()}
	response.Writer = held
	err := func() error {
		defer func() { response.Writer = client }() // Also for the page that follows a panic.
		return handle(r)
	}()

	// If neither of these works, a repeat is told that the form was sent before. The handler may have used up the time.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.ctx), 5*time.Second)
	defer cancel()
	if err != nil || r.failure != nil {
		_ = form.Release(ctx)
	} else if packed, err := json.Marshal(held); err == nil {
		_ = form.Answer(ctx, packed)
	}
	if !response.Committed {
		return err
	}
	return held.sendTo(client)
}

// repeat sends an answer again. A page may show a secret, so it goes only to the sign-in that asked. A redirect
// must go to anyone who has the form, since it may be what signs them in.
func (r *Request) repeat(packed []byte) error {
	var earlier answer
	if err := json.Unmarshal(packed, &earlier); err != nil {
		return err
	}
	if len(earlier.Body) > 0 && (earlier.SignIn != r.signInID() || r.hasEndedLink()) {
		return once.ErrSentBefore
	}
	return earlier.sendTo(r.http.Response())
}

func (r *Request) signInID() string {
	if link, found := r.linkCookie(); found {
		return link.cookie
	}
	return r.who.Session.ID
}

func (r *Request) hasEndedLink() bool {
	link, found := r.linkCookie()
	return found && hubs.ErrorOf(r.ops.PortalLinks.Resume(r.ctx, r.http.Param("hub"), link.cookie, r.addr)) != nil
}
