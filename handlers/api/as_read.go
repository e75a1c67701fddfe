package api

import (
	"encoding/json"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

// weightyFields is those of an answer that look as if an edit of them would change access. Others, like last_used, change by themselves.
type weightyFields struct {
	State     *struct{ Current string } `json:"state"`
	Email     *string                   `json:"email"`
	Name      *string                   `json:"name"`
	RoleID    *string                   `json:"role_id"`
	TeamIDs   *[]string                 `json:"team_ids"`
	Disabled  *bool                     `json:"disabled"`
	ExpiresAt *string                   `json:"expires_at"`
	Enabled   *bool                     `json:"enabled"`
	Required  *bool                     `json:"required"`
	JoinRole  *string                   `json:"join_role"`
	SSO       *bool                     `json:"sso"`
}

// checkAsRead refuses an object that was sent back with an edit to a field that is passed over. Its sender would believe that it was made.
func checkAsRead(c echo.Context, body []byte, passedOver []string) error {
	var sent weightyFields
	if len(passedOver) == 0 || json.Unmarshal(trimBody(body), &sent) != nil {
		return nil
	}
	sentFields, read := reflect.ValueOf(sent), sync.OnceValues(func() (*weightyFields, error) { return readStored(c) })
	for field := range sentFields.Type().Fields() {
		name, given := field.Tag.Get("json"), sentFields.FieldByIndex(field.Index)
		if !slices.Contains(passedOver, name) || given.IsNil() {
			continue
		}
		stored, err := read()
		switch {
		case fault.Is(err, fault.Permissions):
			return fault.Invalid("/"+name, "The field {name} can't be changed here, and you may not read what is stored. Leave it out.", name)
		case err != nil:
			return err
		case stored == nil && sent.restricts(name):
			return fault.Invalid("/"+name, "The field {name} can't be set here, so nothing was done.", name)
		case stored != nil && !reflect.DeepEqual(given.Interface(), reflect.ValueOf(*stored).FieldByIndex(field.Index).Interface()):
			return fault.Invalid("/"+name, "The field {name} can't be changed here, and is not as it is stored, so nothing was done.", name)
		}
	}
	return nil
}

// restricts reports whether something new would have more access without a field. Others may be copied from an object that is like it.
func (w weightyFields) restricts(name string) bool {
	return name == "expires_at" || name == "disabled" && *w.Disabled || name == "enabled" && !*w.Enabled || name == "state" && w.State.Current == string(models.MemberSuspended)
}

// readStored asks for the object at the request's own URL, as the same caller. It is nil if there is none.
func readStored(c echo.Context) (*weightyFields, error) {
	if c.Request().Method == post {
		return nil, nil
	}
	request := c.Request().Clone(c.Request().Context())
	request.Method, request.URL.RawQuery, request.Body, request.ContentLength = get, "", http.NoBody, 0
	if strings.HasSuffix(c.Path(), "/access") { // Its PATCH takes the resource.
		request.URL.Path, request.URL.RawPath = strings.TrimSuffix(strings.TrimSuffix(request.URL.Path, "/"), "/access"), ""
	}
	answer := &recording{header: http.Header{}}
	c.Echo().ServeHTTP(answer, request)
	var stored struct {
		Data  *weightyFields
		Error wire.Problem
	}
	if err := json.Unmarshal(answer.body.Bytes(), &stored); err != nil || answer.succeeded() || answer.status == http.StatusNotFound {
		return stored.Data, err
	}
	failure := fault.New(fault.Code(stored.Error.Code), "{detail}", stored.Error.Detail)
	seconds, _ := strconv.Atoi(answer.header.Get(echo.HeaderRetryAfter))
	failure.RetryAfter = time.Duration(seconds) * time.Second
	return nil, failure
}
