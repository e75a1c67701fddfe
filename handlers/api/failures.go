package api

import (
	"errors"
	"net/http"
	"regexp"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/wire"
)

// parameterNames translates the fields that, in the API, are query parameters and not part of the body.
var parameterNames = map[string]string{
	"sort": "sort", "replace_with": "replace_with", "search": "filter[search]", "state": "filter[state]",
	"actor": "filter[user]", "event": "filter[events]", "role": "filter[role]", "type": "type", "subject": "subject", "action": "filter[can]",
	"days": "days", "dry_run": "dry_run", "file": "", "default_role": "role",
	"encoding": "encoding", "sheet": "sheet", "email_column": "email_column", "role_column": "role_column", "teams_column": "teams_column", "teams": "teams",
}

// source is a JSON pointer into the body, or a parameter's name. Handlers that know which
// it is say so, as in "/subject" or "?subject"; operations only know a field's plain name.
func source(field string) string {
	if parameter, ok := parameterNames[field]; ok {
		return parameter
	}
	if field == "" || strings.HasPrefix(field, "/") {
		return field
	}
	if parameter, ok := strings.CutPrefix(field, "?"); ok {
		return parameter
	}
	return "/" + field
}

// pointAt ties a failure with the code to a field, where the operation can't know which one named the thing.
func pointAt(field string, code fault.Code, err error) error {
	if fault.Is(err, code) {
		return fault.As(err).At(field)
	}
	return err
}

// repoint is for a field that this route has in another place than parameterNames says.
func repoint(field, to string, err error) error {
	if failure := fault.As(err); failure != nil && failure.Field == field {
		return failure.At(to)
	}
	return err
}

// WriteFailure answers a request that failed outside any handler.
func WriteFailure(c echo.Context, cause *fault.Error) error {
	return c.JSON(cause.Code.Status(), failure(c, cause))
}

// failure also sets the headers that go with the cause.
func failure(c echo.Context, cause *fault.Error) *wire.Failure {
	if cause.RetryAfter > 0 {
		c.Response().Header().Set(echo.HeaderRetryAfter, cause.RetryAfterHeader())
	}
	if cause.Code.Status() == http.StatusUnauthorized {
		c.Response().Header().Set(echo.HeaderWWWAuthenticate, `Bearer realm="Hubkeep"`)
	}
	return envelope(cause)
}

func envelope(cause *fault.Error) *wire.Failure {
	status := cause.Code.Status()
	problem := wire.Problem{Status: status, Code: string(cause.Code), Title: http.StatusText(status), Detail: cause.Error(), Source: source(cause.Field)}
	extra := wire.ProblemExtra{
		Capability: cause.Capability, Changed: strings.Join(cause.DetailsInEnglish(), "; "),
		Feature: cause.Lack.Feature, Limit: cause.Lack.Limit, Max: cause.Lack.Max, UpgradeURL: cause.Lack.UpgradeURL,
	}
	if extra != (wire.ProblemExtra{}) {
		problem.Extra = &extra
	}
	return &wire.Failure{Problem: problem}
}

var itemIndex = regexp.MustCompile(`\[\d+\]$`)

// requestFailure puts the errors that huma finds by itself into the API's envelope.
func requestFailure(status int, message string, causes ...error) huma.StatusError {
	switch status {
	case http.StatusRequestEntityTooLarge:
		return envelope(fault.BodyTooLarge(MaxBody))
	case http.StatusBadRequest, http.StatusRequestTimeout:
		return envelope(fault.New(fault.InvalidSyntax, "The request could not be read: {message}.", message))
	case http.StatusUnprocessableEntity:
		if detail, ok := errors.AsType[*huma.ErrorDetail](errors.Join(causes...)); ok {
			_, parameter, _ := strings.Cut(detail.Location, ".")
			parameter = itemIndex.ReplaceAllString(parameter, "")
			invalid := envelope(fault.Invalid("", "The parameter {parameter} is wrong: {cause}.", parameter, input.Printable(detail.Message, 200)))
			invalid.Problem.Source = parameter
			return invalid
		}
	}
	return envelope(fault.Internal())
}
