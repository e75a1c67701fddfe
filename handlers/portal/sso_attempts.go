package portal

import (
	"encoding/hex"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/sso"
)

const (
	flowLifetime = 10 * time.Minute
	// maxAttemptSize keeps it within the size of a cookie.
	maxAttemptSize = 1500
	// maxAttemptCookies is the bytes that earlier attempts may take. Proxies refuse headers of more than about 8 KB.
	maxAttemptCookies = 3500
)

// ssoAttempt is why a browser went to the provider. Each waits in an encrypted cookie of its own, so that tabs don't collide.
type ssoAttempt struct {
	sso.Flow
	Began time.Time `json:"began"`
	Next  string    `json:"next"`
	// Confirm says that Next needs a fresh sign-in.
	Confirm bool `json:"confirm,omitempty"`
	// LinkTo is the session whose account gets the identity. Invite and Reset are the tokens of links to use.
	LinkTo string `json:"link_to,omitempty"`
	Invite string `json:"invite,omitempty"`
	Reset  string `json:"reset,omitempty"`
}

// onlySignsIn reports whether being signed in is all that the attempt is for.
func (attempt ssoAttempt) onlySignsIn() bool {
	return !attempt.Anew && attempt.LinkTo == "" && attempt.Invite == ""
}

func attemptCookie(state string) string {
	return attemptCookiePrefix + hex.EncodeToString(secrets.Hash(state)[:6])
}

func (r *Request) saveAttempt(attempt ssoAttempt) error {
	attempt.Began = r.ops.Clock.Now()
	packed, err := json.Marshal(attempt)
	if len(packed) > maxAttemptSize {
		attempt.Next = paths.Home
		packed, err = json.Marshal(attempt)
	}
	if err != nil {
		return err
	}
	r.dropOldAttempts(len(packed))
	return r.cookies.set(r.http, attemptCookie(attempt.State), string(packed), int(flowLifetime.Seconds()))
}

// dropOldAttempts makes room for one more. Browsers send their oldest cookies first.
func (r *Request) dropOldAttempts(size int) {
	for _, cookie := range slices.Backward(r.http.Cookies()) {
		name, own := strings.CutPrefix(cookie.Name, r.cookies.prefix)
		if !own || !strings.HasPrefix(name, attemptCookiePrefix) {
			continue
		}
		size += len(cookie.Value)
		if size > maxAttemptCookies {
			r.cookies.remove(r.http, name)
		}
	}
}

// takeAttempt finds the attempt that the provider's answer is for, once.
func (r *Request) takeAttempt() (attempt ssoAttempt, found bool) {
	name := attemptCookie(r.http.QueryParam("state"))
	if json.Unmarshal([]byte(r.cookies.get(r.http, name)), &attempt) != nil {
		return ssoAttempt{}, false
	}
	r.cookies.remove(r.http, name)
	if r.ops.Clock.Now().Sub(attempt.Began) > flowLifetime {
		return ssoAttempt{}, false
	}
	return attempt, true
}
