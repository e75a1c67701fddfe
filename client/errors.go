package client

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"
)

// Error is a refusal by Hubkeep.
type Error struct {
	// Status is the HTTP status.
	Status int
	// Code is like "403.permissions". Branch on it: the words may change.
	Code string
	// Detail is the cause, in words for a person.
	Detail string
	// Source is a JSON pointer to the bad field, or the name of a bad parameter.
	Source string
	// Capability is the one that is missing, if that is the cause.
	Capability string
	// Changed is what someone else changed meanwhile, with "412.stale".
	Changed string
	// With "403.plan", Feature or Limit is what the plan lacks, unless that is Capability. Limit is "seats" or "api_keys".
	Feature, Limit, UpgradeURL string
	// RetryAfter is how long Hubkeep asked to wait, or zero.
	RetryAfter time.Duration
}

func (e *Error) Error() string { return e.Detail + " (" + e.Code + ")" }

// ErrorCode is the code of the [*Error] in err, and empty if there is none.
func ErrorCode(err error) string {
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal.Code
	}
	return ""
}

// ErrNotHubkeep is wrapped by the error for an answer from something else, such as a proxy's page or a redirect.
var ErrNotHubkeep = errors.New("not as Hubkeep does")

const maxFailure = 1 << 20

// readFailure closes the body.
func readFailure(response *http.Response) error {
	defer response.Body.Close()
	var failure struct {
		Error struct {
			Code, Detail, Source string
			Extra                struct {
				Capability, Changed, Feature, Limit string
				UpgradeURL                          string `json:"upgrade_url"`
			}
		}
	}
	err := json.NewDecoder(io.LimitReader(response.Body, maxFailure)).Decode(&failure)
	problem := failure.Error
	if err != nil || problem.Code == "" {
		return notHubkeep(response)
	}
	return &Error{
		Status: response.StatusCode, Code: problem.Code, Detail: problem.Detail, Source: problem.Source,
		Capability: problem.Extra.Capability, Changed: problem.Extra.Changed, RetryAfter: retryAfter(response),
		Feature: problem.Extra.Feature, Limit: problem.Extra.Limit, UpgradeURL: problem.Extra.UpgradeURL,
	}
}

func notHubkeep(response *http.Response) error {
	if location := response.Header.Get("Location"); location != "" {
		return fmt.Errorf("the server redirects to %s, and so answers %w", location, ErrNotHubkeep)
	}
	return fmt.Errorf("the server answered %s, but %w", response.Status, ErrNotHubkeep)
}

// retryAfter reads both forms of the header, since a proxy may send either.
func retryAfter(response *http.Response) time.Duration {
	value := response.Header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(value); err == nil {
		return max(time.Until(at), 0)
	}
	return 0
}
