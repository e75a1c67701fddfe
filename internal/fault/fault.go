// Package fault is the one error type whose message is fit for users. Any other
// error is internal: it is logged and never shown.
package fault

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Code is the API's name for a kind of failure. It starts with the HTTP status.
type Code string

// The codes are part of the API and never change.
const (
	InvalidSyntax   Code = "400.invalid-syntax"
	AuthInvalid     Code = "401.auth-invalid"
	AuthExpired     Code = "401.auth-expired"
	AuthStale       Code = "401.auth-stale"
	NoAccount       Code = "401.no-account"
	NeedsTwoFactors Code = "403.two-factors"
	NeedsSSO        Code = "403.sso"
	Permissions     Code = "403.permissions"
	NotAllowed      Code = "403.not-allowed"
	InvalidIP       Code = "403.invalid-ip"
	WrongHub        Code = "403.wrong-hub"
	NotFound        Code = "404.uri"
	NoHub           Code = "404.hub"
	NoRole          Code = "404.hub.role"
	Plan            Code = "403.plan"
	NoTeam          Code = "404.hub.team"
	NoMember        Code = "404.hub.membership"
	NoInvite        Code = "404.hub.invitation"
	NoKey           Code = "404.hub.api-key"
	NoTemporaryRole Code = "404.hub.temporary-role"
	NoWebhook       Code = "404.hub.webhook"
	NoDelivery      Code = "404.hub.webhook-delivery"
	NoDomain        Code = "404.hub.domain"
	NoDirectory     Code = "404.hub.directory"
	NoSSO           Code = "404.hub.sso"
	NoResource      Code = "404.resource"
	WrongMethod     Code = "405.method"
	Duplicate       Code = "409.duplicate-found"
	Unverified      Code = "409.unverified"
	Untested        Code = "409.untested"
	InUse           Code = "409.in-use"
	Closed          Code = "409.closed"
	Suspended       Code = "409.suspended"
	Disabled        Code = "409.disabled"
	NoOwnACL        Code = "409.no-own-acl"
	Removed         Code = "409.removed"
	RoleDeleted     Code = "409.role-deleted"
	Overlapping     Code = "409.overlapping"
	InProgress      Code = "409.in-progress"
	AnswerLost      Code = "409.answer-lost"
	CursorGone      Code = "410.cursor-gone"
	Stale           Code = "412.stale"
	TooLarge        Code = "413.too-large"
	MissingArgument Code = "422.missing-argument"
	InvalidArgument Code = "422.invalid-argument"
	MaxExceeded     Code = "422.max-exceeded"
	RateLimited     Code = "429.rate-limited"
	// HungUp is only logged and counted, since nobody is there to read it. The status is nginx's.
	HungUp   Code = "499.hung-up"
	Unknown  Code = "500.unknown"
	NotReady Code = "503.not-ready"
)

// Status is the HTTP status that the code starts with.
func (c Code) Status() int {
	status, _ := strconv.Atoi(string(c[:3]))
	return status
}

// Error is a failure with a cause that the user may read.
type Error struct {
	Code    Code
	Message i18n.Text
	// Field is the input at fault, under its name in forms and JSON.
	Field string
	// Capability is the one whose absence caused a refusal.
	Capability string
	// RetryAfter is how long a rate limit still holds.
	RetryAfter time.Duration
	// Details lists what someone else changed, when an edit is stale. Each is an i18n.Text or an audit entry's change.
	Details []fmt.Stringer
	// Lack is what the plan is short of, with the code Plan.
	Lack Lack
}

// Lack names a feature or a limit, unless a capability is what the plan lacks.
type Lack struct {
	Feature, Limit, UpgradeURL string
	Max                        *int
	// NotOffered says that no plan could have the feature.
	NotOffered bool
}

// Error is in English, as the API, the command line and the audit log have it.
func (e *Error) Error() string { return e.Message.String() }

// DetailsInEnglish is for the API.
func (e *Error) DetailsInEnglish() (details []string) {
	for _, detail := range e.Details {
		details = append(details, detail.String())
	}
	return details
}

// Text lets a failure be a value in another message.
func (e *Error) Text() i18n.Text { return e.Message }

// New fills a message, as i18n.T does.
func New(code Code, message i18n.Message, values ...any) *Error {
	return Of(code, i18n.T(message, values...))
}

// Of is New for a text that has a plural, or several messages.
func Of(code Code, text i18n.Text) *Error { return &Error{Code: code, Message: text} }

// Invalid reports a bad value in a field.
func Invalid(field string, message i18n.Message, values ...any) *Error {
	return New(InvalidArgument, message, values...).At(field)
}

// Missing reports a required field that was left empty.
func Missing(field string, message i18n.Message, values ...any) *Error {
	return New(MissingArgument, message, values...).At(field)
}

// Throttled reports a rate limit, and when it lifts.
func Throttled(tooMany i18n.Message, wait time.Duration) *Error {
	retry := i18n.N("Try again in a second.", "Try again in {n} seconds.", max(1, int((wait+time.Second-1)/time.Second)))
	if wait > time.Minute {
		retry = i18n.N("Try again in a minute.", "Try again in {n} minutes.", int((wait+time.Minute-1)/time.Minute))
	}
	err := Of(RateLimited, i18n.Sentences(i18n.T(tooMany), retry))
	err.RetryAfter = wait
	return err
}

// Explain puts a sentence before the message.
func (e *Error) Explain(first i18n.Text) *Error {
	e.Message = i18n.Sentences(first, e.Message)
	return e
}

// At ties the failure to a field.
func (e *Error) At(field string) *Error {
	e.Field = field
	return e
}

// As returns the first failure in err, or nil when err is nil or internal.
func As(err error) *Error {
	failure, _ := errors.AsType[*Error](err)
	return failure
}

// Is reports whether the first failure in err has the code.
func Is(err error, code Code) bool {
	failure := As(err)
	return failure != nil && failure.Code == code
}

// All returns every failure that errors.Join put into err, so that a form can
// mark all its bad fields at once.
func All(err error) []*Error {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		var all []*Error
		for _, part := range joined.Unwrap() {
			all = append(all, All(part)...)
		}
		return all
	}
	if failure := As(err); failure != nil {
		return []*Error{failure}
	}
	return nil
}

// BodyTooLarge reports a request whose body is past its limit in bytes.
func BodyTooLarge(limit int64) *Error {
	return New(TooLarge, "The request is larger than the limit of {size} MiB.", limit>>20)
}

// RetryAfterHeader is the wait in whole seconds, rounded up.
func (e *Error) RetryAfterHeader() string {
	return strconv.Itoa(int((e.RetryAfter + time.Second - 1) / time.Second))
}

// Internal stands in for an error whose details are for the log alone.
func Internal() *Error {
	return New(Unknown, "Something went wrong on the server. Its log has the details.")
}

// NothingHere answers for an unknown URL, and in the same words for a hub that the actor is not in.
func NothingHere() *Error { return New(NotFound, "There is nothing at this URL.") }
