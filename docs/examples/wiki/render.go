package main

import (
	"cmp"
	"crypto/rand"
	"embed"
	"errors"
	"html/template"
	"log/slog"
	"net/http"
	"net/url"
	"slices"

	"github.com/hubkeep/hubkeep/client"
)

//go:embed *.html assets
var files embed.FS

var templates = template.Must(template.ParseFS(files, "*.html"))

// view is what the templates show. Each uses a part of it.
type view struct {
	Title, Message, URL string
	Person              client.Person
	Team                *client.Membership
	OtherTeams          []client.Membership
	Spaces              []listedSpace
	Page                page
	MayEdit             bool
	Publishing          client.Decision
	Plan                client.Plan
	Share               sharing
	Invite              client.Invite
	HasAccount          bool
	// HasCompany says that single sign-on is set up, and ByCompany that the person came by it.
	HasCompany, ByCompany bool
	// Form is what was sent, for a form that is shown again.
	Form url.Values
}

// Home is the path of the team in view.
func (v view) Home() string {
	if v.Team == nil {
		return "/"
	}
	return "/teams/" + v.Team.Hub.ExternalID
}

// IsOwner reports whether the team in view is the person's own.
func (v view) IsOwner() bool { return v.Team.Role.Identifier == "owner" }

// OtherSpaces is where the page in view can move.
func (v view) OtherSpaces() []client.Resource {
	return slices.DeleteFunc(slices.Clone(spaces), func(space client.Resource) bool { return space.Identifier == v.Page.Space })
}

// Once goes into a form that makes something, so that a double click makes one.
func (view) Once() string { return rand.Text() }

// HasTwoFactors is the person's own word for it, in this example.
func (v view) HasTwoFactors() bool { return v.Person.TwoFactors != nil && *v.Person.TwoFactors }

type listedSpace struct {
	client.Resource
	Pages             []listedPage
	MayWrite, MayView bool
}

type listedPage struct {
	page
	Locked bool
}

func render(w http.ResponseWriter, status int, name string, v view) error {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Referrer-Policy", "strict-origin") // An invite's link holds its token.
	w.WriteHeader(status)
	return templates.ExecuteTemplate(w, name, v)
}

// renderForm shows a refusal above the form, with what was typed.
func renderForm(w http.ResponseWriter, r *http.Request, name string, v view, failure error) error {
	status := http.StatusOK
	if refused, ok := asRefusal(failure); ok {
		status, v.Message = refused.Status, refused.Detail
	} else if failure != nil {
		return failure
	}
	if err := r.ParseForm(); err != nil {
		return err
	}
	v.Form = r.Form
	return render(w, status, name, v)
}

// refusal is the wiki's own, in the shape of Hubkeep's.
func refusal(status int, detail string) error { return &client.Error{Status: status, Detail: detail} }

// asRefusal is true for an error whose words are for the person. A 401 is about the wiki's own token.
func asRefusal(err error) (*client.Error, bool) {
	refused, ok := errors.AsType[*client.Error](err)
	return refused, ok && refused.Status != http.StatusUnauthorized && refused.Status < http.StatusInternalServerError
}

func redirect(w http.ResponseWriter, r *http.Request, to string) error {
	http.Redirect(w, r, to, http.StatusSeeOther) //nolint:gosec // It is a path of the wiki's, or a link from Hubkeep.
	return nil
}

type handler func(http.ResponseWriter, *http.Request) error

func (wk *wiki) showingErrors(h handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := h(w, r); err != nil {
			wk.showError(w, r, err)
		}
	})
}

func (wk *wiki) showError(w http.ResponseWriter, r *http.Request, err error) {
	status, message := http.StatusServiceUnavailable, "Something went wrong on our side. Try again in a moment."
	switch refused, ok := asRefusal(err); {
	case errors.Is(err, errSignedOut):
		_ = askToSignIn(w, r)
		return
	case ok:
		status, message = refused.Status, refused.Detail
	default:
		slog.Error("a request failed", "error", err)
	}
	_ = render(w, status, "message", view{Title: "That didn't work", Message: message, Person: wk.signedIn(r)})
}

// refuse tells a member why Hubkeep said no.
func (wk *wiki) refuse(w http.ResponseWriter, r *http.Request, denial client.Refusal) {
	v, err := wk.teamView(r)
	if err := cmp.Or(err, denial.Err); err != nil {
		wk.showError(w, r, err)
		return
	}
	v.Title, v.Message = "You don't have access", cmp.Or(denial.Reason, "Ask someone in your team.")
	_ = render(w, denial.Status, "message", v)
}
