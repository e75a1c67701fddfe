// Package scim reads and writes SCIM 2.0 (RFC 7643 and 7644), as Okta and Entra speak it. It knows nothing of hubs.
package scim

import (
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/i18n"
)

// ContentType is that of every answer.
const ContentType = "application/scim+json"

// The schemas of resources and messages.
const (
	UserSchema       = "urn:ietf:params:scim:schemas:core:2.0:User"
	GroupSchema      = "urn:ietf:params:scim:schemas:core:2.0:Group"
	EnterpriseSchema = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"
	listSchema       = "urn:ietf:params:scim:api:messages:2.0:ListResponse"
	errorSchema      = "urn:ietf:params:scim:api:messages:2.0:Error"
)

// The limits of one request.
const (
	MaxResults = 1000
	// MaxMembers is how many of a group's members one request can name.
	MaxMembers = 10_000
	maxText    = 255
	maxEmails  = 20
)

// The kinds of error, from section 3.12 of RFC 7644.
const (
	InvalidFilter = "invalidFilter"
	InvalidPath   = "invalidPath"
	InvalidSyntax = "invalidSyntax"
	InvalidValue  = "invalidValue"
	Mutability    = "mutability"
	NoTarget      = "noTarget"
	TooMany       = "tooMany"
	Uniqueness    = "uniqueness"
)

// Error is a refusal in SCIM's format.
type Error struct {
	Status       int
	Type, Detail string
}

// Refuse answers in English, which the page Directory translates when it lists the request.
func Refuse(kind string, why i18n.Text) error {
	if kind == Uniqueness {
		return &Error{http.StatusConflict, kind, why.String()}
	}
	return &Error{http.StatusBadRequest, kind, why.String()}
}

func (e *Error) Error() string { return e.Detail }

// MarshalJSON implements json.Marshaler.
func (e *Error) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Schemas []string `json:"schemas"`
		Status  string   `json:"status"`
		Type    string   `json:"scimType,omitempty"`
		Detail  string   `json:"detail"`
	}{[]string{errorSchema}, strconv.Itoa(e.Status), e.Type, e.Detail})
}

// Head is what every resource has.
type Head struct {
	Schemas []string `json:"schemas"`
	ID      string   `json:"id,omitempty"`
	Meta    Meta     `json:"meta"`
}

// Meta says where a resource is, and how old.
type Meta struct {
	ResourceType string    `json:"resourceType"`
	Created      time.Time `json:"created,omitzero"`
	LastModified time.Time `json:"lastModified,omitzero"`
	Location     string    `json:"location"`
}

// List is one page of resources.
type List[T any] struct {
	Schemas      []string `json:"schemas"`
	TotalResults int      `json:"totalResults"`
	StartIndex   int      `json:"startIndex"`
	ItemsPerPage int      `json:"itemsPerPage"`
	Resources    []T      `json:"Resources"`
}

// NewList takes the place of the first, counted from 1.
func NewList[T any](resources []T, startIndex, total int) List[T] {
	return List[T]{[]string{listSchema}, total, startIndex, len(resources), append([]T{}, resources...)}
}

// Query is a search. Filter is nil for everything.
type Query struct {
	Filter            *Filter
	StartIndex, Count int
}

// enterprise stands for that schema in a key.
const enterprise = "enterprise"

// keyOf is an attribute's path as it is compared: in lower case, and without the core schemas.
func keyOf(path string) string {
	key := strings.ToLower(strings.TrimSpace(path))
	for _, core := range []string{UserSchema, GroupSchema} {
		if key == strings.ToLower(core) {
			return ""
		}
		key = strings.TrimPrefix(key, strings.ToLower(core)+":")
	}
	if rest, found := strings.CutPrefix(key, strings.ToLower(EnterpriseSchema)); found {
		return enterprise + strings.Replace(rest, ":", ".", 1)
	}
	return key
}

func inside(parent, key string) string { return strings.Trim(parent+"."+key, ".") }
