package client

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"net/http"
)

// Subject is who wants to do something.
type Subject struct {
	// Type is "user" or "api-key".
	Type string
	ID   string
}

// User is a member as a subject.
func User(member string) Subject { return Subject{Type: "user", ID: member} }

// Question asks whether a subject may do an action.
type Question struct {
	Subject Subject
	// Action is one of the resource type's actions, or a capability.
	Action string
	// Resource is left out to ask about a capability in the hub itself.
	Resource Resource
}

// Decision answers a question. The zero Decision, which comes with every error, denies.
type Decision struct {
	Allowed bool
	// Code says why not: "subject", "action", "plan", "capability", "resource", "acl" or "incomplete".
	Code string
	// Reason says the same in words.
	Reason string
}

// The shapes of the AuthZEN Authorization API.
type (
	entity struct {
		Type string `json:"type"`
		ID   string `json:"id,omitempty"`
	}
	namedAction struct {
		Name string `json:"name"`
	}
	evaluation struct {
		Subject  entity      `json:"subject"`
		Action   namedAction `json:"action,omitzero"`
		Resource entity      `json:"resource"`
	}
	evaluations struct {
		Evaluations []evaluation `json:"evaluations"`
	}
	decisionAnswer struct {
		Decision *bool
		Context  struct{ Code, Reason string }
	}
	decisionsAnswer struct{ Evaluations []decisionAnswer }
	searchRequest   struct {
		evaluation
		Page struct {
			Token string `json:"token,omitempty"`
			Limit int    `json:"limit"`
		} `json:"page"`
	}
	searchAnswer struct {
		// Each result has one of the two.
		Results []struct{ ID, Name string }
		Page    *struct {
			NextToken string `json:"next_token"`
		}
	}
)

func (a decisionAnswer) complete() bool  { return a.Decision != nil }
func (a decisionsAnswer) complete() bool { return a.Evaluations != nil }
func (a searchAnswer) complete() bool    { return a.Page != nil }

func (a decisionAnswer) decision() Decision {
	return Decision{Allowed: a.complete() && *a.Decision, Code: a.Context.Code, Reason: a.Context.Reason}
}

func (q Question) evaluation() evaluation {
	asked := evaluation{Subject: entity(q.Subject), Action: namedAction{q.Action}, Resource: q.Resource.entity()}
	if q.Resource == (Resource{}) {
		asked.Resource = entity{Type: "hub", ID: "current"}
	}
	return asked
}

// Decide asks one question. A denial is no error. Don't cache the answer: Hubkeep's is never stale.
func (c *Client) Decide(ctx context.Context, question Question) (Decision, error) {
	answer, err := fetch[decisionAnswer](ctx, c, withBody(http.MethodPost, "/access/v1/evaluation", question.evaluation()))
	return answer.decision(), err
}

// DecideAll asks up to 1,000 questions, and answers them in order from one state of the hub.
func (c *Client) DecideAll(ctx context.Context, questions []Question) ([]Decision, error) {
	if len(questions) == 0 {
		return nil, c.err
	}
	var batch evaluations
	for _, question := range questions {
		batch.Evaluations = append(batch.Evaluations, question.evaluation())
	}
	answer, err := fetch[decisionsAnswer](ctx, c, withBody(http.MethodPost, "/access/v1/evaluations", batch))
	if err != nil {
		return nil, err
	}
	if len(answer.Evaluations) != len(questions) {
		return nil, fmt.Errorf("the server gave %d answers to %d questions, which is %w", len(answer.Evaluations), len(questions), ErrNotHubkeep)
	}
	decisions := make([]Decision, len(questions))
	for i, item := range answer.Evaluations {
		decisions[i] = item.decision()
	}
	return decisions, nil
}

// SearchResources lists the identifiers of the resources of a type on which a subject may do an action.
func (c *Client) SearchResources(ctx context.Context, subject Subject, action, resourceType string) iter.Seq2[string, error] {
	return c.search(ctx, "resource", evaluation{Subject: entity(subject), Action: namedAction{action}, Resource: entity{Type: resourceType}})
}

// SearchSubjects lists who may do an action: for the type "user" their external ids, or account ids where
// they have none, and for "api-key" the keys' ids.
func (c *Client) SearchSubjects(ctx context.Context, subjectType, action string, resource Resource) iter.Seq2[string, error] {
	return c.search(ctx, "subject", Question{Subject: Subject{Type: subjectType}, Action: action, Resource: resource}.evaluation())
}

// SearchActions lists what a subject may do to a resource.
func (c *Client) SearchActions(ctx context.Context, subject Subject, resource Resource) iter.Seq2[string, error] {
	return c.search(ctx, "action", Question{Subject: subject, Resource: resource}.evaluation())
}

func (c *Client) search(ctx context.Context, sought string, asked evaluation) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		request := searchRequest{evaluation: asked}
		request.Page.Limit = 50_000 // The server gives as many as it can.
		for {
			answer, err := fetch[searchAnswer](ctx, c, withBody(http.MethodPost, "/access/v1/search/"+sought, request))
			if err != nil {
				yield("", err)
				return
			}
			for _, result := range answer.Results {
				if !yield(cmp.Or(result.ID, result.Name), nil) {
					return
				}
			}
			if answer.Page.NextToken == "" {
				return
			}
			request.Page.Token = answer.Page.NextToken
		}
	}
}
