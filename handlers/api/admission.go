package api

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humaecho"
	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
)

// admit takes a request through the gate and the checks that all operations share. described is the operation in the document.
func (a *API) admit(op Operation, described *huma.Operation, ctx huma.Context, next func(huma.Context)) (err error) {
	c := call{Services: a.Hubs, ctx: ctx.Context(), http: humaecho.UnwrapV4(ctx)}
	if !op.Public {
		if c.caller, err = a.Gate.admitTo(c.http, op); err != nil {
			return err
		}
	}
	request := c.http.Request()
	dry, err := isDryRun(op, request)
	if err != nil {
		return err
	}
	body, err := a.readRequest(op, described, c.http)
	if err != nil {
		return err
	}
	if dry {
		c.preview = new(hubs.Preview)
		c.caller, ctx = c.caller.DryRun(c.preview, hubs.AuditNothing), dryContext{ctx}
	}
	// Every body is JSON, also from a curl that was not told to say so. No cookie is read, so that is safe.
	request.Header.Set(echo.HeaderContentType, echo.MIMEApplicationJSON)
	handle := func(c call) {
		request.Body = io.NopCloser(bytes.NewReader(body))
		next(huma.WithValue(ctx, callKey{}, c))
	}
	if _, given := request.Header[idempotencyHeader]; given && op.takesIdempotencyKey() {
		return answerOnce(c, op, body, handle)
	}
	handle(c)
	return nil
}

// readRequest returns the body, unless the request has a parameter or a field that the operation doesn't know.
func (a *API) readRequest(op Operation, described *huma.Operation, c echo.Context) ([]byte, error) {
	if err := cmp.Or(checkHeaders(described, c.Request()), checkParameters(described, c.Request())); err != nil {
		return nil, err
	}
	body, err := ReadBody(c.Request())
	if err != nil || op.TakesFile {
		return body, err
	}
	var passedOver []string
	if err := (fieldCheck{a.huma.OpenAPI().Components.Schemas, described, c, &passedOver}).body(body); err != nil {
		return nil, err
	}
	return body, checkAsRead(c, body, passedOver)
}

// ReadBody reads all of a request's body, which the server has bounded.
func ReadBody(request *http.Request) ([]byte, error) {
	if request.ContentLength == 0 {
		return nil, nil
	}
	body := bytes.NewBuffer(make([]byte, 0, min(max(request.ContentLength, 0), 64<<10)+bytes.MinRead))
	_, err := body.ReadFrom(request.Body)
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return nil, fault.BodyTooLarge(tooLarge.Limit)
	}
	if err != nil {
		return nil, fault.New(fault.InvalidSyntax, "The body could not be read.")
	}
	return body.Bytes(), nil
}
