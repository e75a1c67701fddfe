package main

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/hubkeep/hubkeep/client"
)

// This file is a STAND-IN for your product's own sign-in. It believes any email address, and its cookie is not
// signed, so anyone can be anyone. Copy none of it: Hubkeep trusts you to send only email addresses that you have verified.

const cookieName = "wiki_stand_in"

// standIn makes up what your table of users would hold.
func standIn(email, name string) client.Person {
	email = strings.ToLower(strings.TrimSpace(email))
	return client.Person{ExternalID: makeID("user", email), Email: email, Name: name}
}

func makeID(kind, from string) string {
	return fmt.Sprintf("%s-%.6x", kind, sha256.Sum256([]byte(from)))
}

// signedIn has no external id when nobody is.
func signedIn(r *http.Request) client.Person {
	person, _ := signedInSince(r)
	return person
}

func signedInSince(r *http.Request) (client.Person, time.Time) {
	cookie, err := r.Cookie(cookieName)
	if err != nil {
		return client.Person{}, time.Time{}
	}
	escaped, since, _ := strings.Cut(cookie.Value, "/")
	email, _ := url.QueryUnescape(escaped)
	microseconds, _ := strconv.ParseInt(since, 10, 64)
	return standIn(email, ""), time.UnixMicro(microseconds)
}

func remember(w http.ResponseWriter, person client.Person) {
	setCookie(w, url.QueryEscape(person.Email)+"/"+strconv.FormatInt(time.Now().UnixMicro(), 10), 0)
}

func forget(w http.ResponseWriter) { setCookie(w, "", -1) }

func setCookie(w http.ResponseWriter, value string, maxAge int) {
	//nolint:gosec // The demo runs over plain HTTP.
	http.SetCookie(w, &http.Cookie{Name: cookieName, Value: value, Path: "/", MaxAge: maxAge, HttpOnly: true, SameSite: http.SameSiteLaxMode})
}

// signIns knows whose sign-ins were ended, until the wiki stops. Your product deletes rows from its table of sessions.
type signIns struct {
	mutex sync.Mutex
	ended map[string]time.Time
}

func (s *signIns) endUntil(externalID string, until time.Time) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.ended == nil {
		s.ended = map[string]time.Time{}
	}
	if externalID != "" && until.After(s.ended[externalID]) {
		s.ended[externalID] = until
	}
}

func (s *signIns) hasEnded(r *http.Request) bool {
	person, since := signedInSince(r)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return since.Before(s.ended[person.ExternalID])
}

// dropEnded makes a request whose sign-in has ended that of nobody.
func (s *signIns) dropEnded(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if s.hasEnded(r) {
			forget(w)
			r.Header.Del("Cookie")
			if strings.HasPrefix(r.URL.Path, "/teams/") {
				_ = render(w, http.StatusForbidden, "message", view{Title: "You are signed out", Message: "A team has removed or suspended you."})
				return
			}
		}
		next.ServeHTTP(w, r)
	})
}
