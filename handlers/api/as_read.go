package api

import (
	"encoding/json"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/wire"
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
}

// checkAsRead refuses an object that was sent back with an edit to a field that is passed over. Its sender would believe that it was made.
func checkAsRead(c echo.Context, body []byte, passedOver []string) error {
	var sent weightyFields
	if len(passedOver) == 0 || json.Unmarshal(trimBody(body), &sent) != nil {
		return nil
	}
	stored, exists := readStored(c)
	sentFields, storedFields := reflect.ValueOf(sent), reflect.ValueOf(stored)
	for field := range sentFields.Type().Fields() {
		name, given, current := field.Tag.Get("json"), sentFields.FieldByIndex(field.Index), storedFields.FieldByIndex(field.Index)
		switch {
		case !slices.Contains(passedOver, name) || given.IsNil():
		case exists && !reflect.DeepEqual(given.Interface(), current.Interface()), !exists && name == "expires_at":
			return fault.Invalid("/"+name, "The field %s can't be changed here, and is not as it is stored, so nothing was done.", name)
		}
	}
	return nil
}

// readStored asks for the object at the request's own URL, as the same caller.
func readStored(c echo.Context) (_ weightyFields, exists bool) {
	if c.Request().Method == post {
		return weightyFields{}, false
	}
	request := c.Request().Clone(c.Request().Context())
	request.Method, request.URL.RawQuery, request.Body, request.ContentLength = get, "", http.NoBody, 0
	if strings.HasSuffix(c.Path(), "/access") { // Its PATCH takes the resource.
		request.URL.Path, request.URL.RawPath = strings.TrimSuffix(strings.TrimSuffix(request.URL.Path, "/"), "/access"), ""
	}
	answer := &recording{header: http.Header{}}
	c.Echo().ServeHTTP(answer, request)
	var stored wire.One[weightyFields]
	exists = answer.succeeded() && json.Unmarshal(answer.body.Bytes(), &stored) == nil
	return stored.Data, exists
}
