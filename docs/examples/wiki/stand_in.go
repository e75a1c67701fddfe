package main

import (
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/client"
)

// This file is a STAND-IN for your product's own sign-in. It verifies no email address and limits no guessing.
// Copy none of it: Hubkeep trusts you to send only email addresses that you have verified.

const cookieName = "wiki_stand_in"

type user struct {
	client.Person
	Salt         string `json:"salt"`
	PasswordHash []byte `json:"password_hash"`
}

type session struct {
	UserID string `json:"user_id"`
	// ConfirmedAt is when the person last gave their password.
	ConfirmedAt time.Time `json:"confirmed_at"`
	// OnlyTeam is set for a sign-in through a company.
	OnlyTeam string `json:"only_team,omitempty"`
}

var errWrongPassword = refusal(http.StatusForbidden, "That email address and password don't match an account.")

func makeID(kind, from string) string {
	return fmt.Sprintf("%s-%.12x", kind, sha256.Sum256([]byte(from)))
}

func userID(email string) string {
	return fmt.Sprintf("user-%.6x", sha256.Sum256([]byte(strings.ToLower(strings.TrimSpace(email)))))
}

func (u user) hash(password string) []byte {
	hash, _ := pbkdf2.Key(sha256.New, password, []byte(u.Salt), 100_000, sha256.Size) // Only a bad length fails.
	return hash
}

func (u user) hasPassword(password string) bool {
	return subtle.ConstantTimeCompare(u.hash(password), u.PasswordHash) == 1
}

// userIn is whoever a form's email address and password belong to. With mayBeNew, an unknown address gets an account.
func (wk *wiki) userIn(r *http.Request, mayBeNew bool) (u user, err error) {
	email, password := strings.ToLower(strings.TrimSpace(r.FormValue("email"))), r.FormValue("password")
	err = wk.users.change(func(users map[string]user) error {
		var known bool
		switch u, known = users[userID(email)]; {
		case known && u.hasPassword(password):
		case known || !mayBeNew:
			return errWrongPassword
		case password == "" || strings.TrimSpace(r.FormValue("name")) == "":
			return refusal(http.StatusUnprocessableEntity, "Give your name, and choose a password.")
		default:
			u = user{Person: client.Person{ExternalID: userID(email), Email: email, Name: r.FormValue("name")}, Salt: rand.Text()}
			u.PasswordHash = u.hash(password)
			users[u.ExternalID] = u
		}
		return nil
	})
	return u, err
}

func sessionID(r *http.Request) string {
	cookie, err := r.Cookie(cookieName)
	if err != nil {
		return ""
	}
	return makeID("session", cookie.Value)
}

func (wk *wiki) session(r *http.Request) session {
	s, _ := wk.sessions.get(sessionID(r))
	return s
}

// byPassword is the session of someone who has just given theirs.
func byPassword(u user) session { return session{UserID: u.ExternalID, ConfirmedAt: time.Now()} }

// signedIn has no external id when nobody is.
func (wk *wiki) signedIn(r *http.Request) client.Person {
	u, _ := wk.users.get(wk.session(r).UserID)
	return u.Person
}

// hasJustConfirmed reports whether the person gave their password a moment ago.
func (wk *wiki) hasJustConfirmed(r *http.Request) bool {
	return time.Since(wk.session(r).ConfirmedAt) < 2*time.Minute
}

func (wk *wiki) startSession(w http.ResponseWriter, s session) error {
	token := rand.Text()
	//nolint:gosec // The demo runs over plain HTTP.
	http.SetCookie(w, &http.Cookie{Name: cookieName, Value: token, Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode})
	return wk.sessions.put(makeID("session", token), s)
}
