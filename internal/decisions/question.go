// Package decisions answers "may this person or key do that?": evaluations, searches and explanations.
package decisions

import (
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions/cache"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// Service answers questions.
type Service struct {
	*hubs.Core
	Cache *cache.Cache
}

// The types of subject.
const (
	UserSubject = "user"
	KeySubject  = "api-key"
)

// Subject is whom a question is about. A user goes by an email address, an account's id or an external id.
type Subject struct{ Type, ID string }

// SubjectOf is the actor as a subject.
func SubjectOf(a hubs.Caller) Subject {
	if a.Party().Type == models.ByKey {
		return Subject{KeySubject, a.Party().ID}
	}
	return Subject{UserSubject, a.Party().ID}
}

// TheHub stands for the hub itself where a resource is due.
var TheHub = access.ResourceName{Type: access.HubType, Identifier: "current"}

// SubjectNamed reads a user's name, or "api-key/" and a key's id. Without a name, it is the actor.
func SubjectNamed(a hubs.Caller, name string) Subject {
	// An email address may begin like that too.
	if id, isKey := strings.CutPrefix(name, KeySubject+"/"); isKey && !strings.Contains(id, "@") {
		return Subject{KeySubject, id}
	}
	if name == "" {
		return SubjectOf(a)
	}
	return Subject{UserSubject, name}
}

// PermissionOn reads a resource as "type/identifier". Without one, the action is asked of the hub itself.
func PermissionOn(action, resource string) Permission {
	if resource == "" {
		return Permission{action, TheHub}
	}
	return Permission{action, access.ParseResourceName(resource)}
}

// Permission is an action on a resource.
type Permission struct {
	Action   string
	Resource access.ResourceName
}

// Question asks whether a subject may do an action on a resource.
type Question struct {
	Subject Subject
	Permission
}

// Denial says at which step a decision failed. Its values are part of the API.
type Denial string

// The steps, in order.
const (
	DeniedSubject    Denial = "subject"
	DeniedAction     Denial = "action"
	DeniedPlan       Denial = "plan"
	DeniedCapability Denial = "capability"
	DeniedResource   Denial = "resource"
	DeniedACL        Denial = "acl"
)

// Decision is the answer to a question.
type Decision struct {
	Allowed bool
	Denial  Denial
	Reason  string
	// Role is the subject's role in force, and empty for an unknown subject.
	Role access.Role

	// holderID is the subject's membership, or the key.
	capability, memberID, holderID string
}
