package main

import (
	"cmp"
	"embed"
	"errors"
	"html/template"
	"log/slog"
	"net/http"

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
	Share               sharing
	Invite              client.Invite
	Token               string
}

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

func redirect(w http.ResponseWriter, r *http.Request, to string) error {
	http.Redirect(w, r, to, http.StatusSeeOther)
	return nil
}

// handler shows its error as a page.
type handler func(http.ResponseWriter, *http.Request) error

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := h(w, r); err != nil {
		showError(w, r, err)
	}
}

func showError(w http.ResponseWriter, r *http.Request, err error) {
	status, message := http.StatusServiceUnavailable, "Something went wrong on our side. Try again in a moment."
	refusal, refused := errors.AsType[*client.Error](err)
	switch {
	case errors.Is(err, errOutsider):
		_ = redirect(w, r, "/")
		return
	case errors.Is(err, errNoPage):
		status, message = http.StatusNotFound, "There is no such page."
	case refused && refusal.Status != http.StatusUnauthorized && refusal.Status < http.StatusInternalServerError:
		status, message = refusal.Status, refusal.Detail
	default:
		slog.Error("a request failed", "error", err)
	}
	_ = render(w, status, "message", view{Title: "That didn't work", Message: message, Person: signedIn(r)})
}

// refuse tells a member why Hubkeep said no.
func (wk *wiki) refuse(w http.ResponseWriter, r *http.Request, refusal client.Refusal) {
	if refusal.Err != nil {
		showError(w, r, refusal.Err)
		return
	}
	v, err := wk.teamView(r)
	if err != nil {
		showError(w, r, err)
		return
	}
	v.Title, v.Message = "You don't have access", cmp.Or(refusal.Reason, "Ask someone in your team.")
	_ = render(w, refusal.Status, "message", v)
}
