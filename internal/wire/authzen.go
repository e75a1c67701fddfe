package wire

// The shapes in this file are those of the OpenID AuthZEN Authorization API 1.0.

// Entity is a subject or a resource.
type Entity struct {
	Type string `json:"type"`
	ID   string `json:"id,omitempty" required:"true"`
}

// Action is what a subject wants to do.
type Action struct {
	Name string `json:"name"`
}

// Evaluation asks whether a subject may do an action on a resource.
type Evaluation struct {
	Subject  *Entity `json:"subject,omitempty"`
	Action   *Action `json:"action,omitempty"`
	Resource *Entity `json:"resource,omitempty"`
}

// EvaluationsInput asks many questions at once. Its own subject, action and resource are their defaults.
type EvaluationsInput struct {
	Evaluation
	Evaluations []Evaluation `json:"evaluations,omitempty"`
	Options     BatchOptions `json:"options,omitzero"`
}

// BatchOptions says when a batch stops.
type BatchOptions struct {
	Semantic string `json:"evaluations_semantic,omitempty" enum:"execute_all,deny_on_first_deny,permit_on_first_permit"`
}

// Decision is the answer to an evaluation.
type Decision struct {
	Decision bool   `json:"decision"`
	Context  Denial `json:"context,omitzero" doc:"Only with a denial"`
}

// Denial says why not.
type Denial struct {
	Code   string `json:"code" enum:"subject,action,plan,capability,resource,acl,incomplete"`
	Reason string `json:"reason"`
}

// Decisions is the answer to a batch. Without items, it is one decision instead.
type Decisions struct {
	Evaluations []Decision `json:"evaluations,omitempty" doc:"In the order of the questions"`
	Decision    *bool      `json:"decision,omitempty" doc:"For a request without items"`
	Context     Denial     `json:"context,omitzero"`
}

// SearchInput asks for every subject, resource or action that an evaluation would allow.
type SearchInput struct {
	Evaluation
	Page PageRequest `json:"page,omitzero"`
}

// PageRequest asks for part of a search's results.
type PageRequest struct {
	Limit int    `json:"limit,omitempty" doc:"At most 1,000, which is also the default"`
	Token string `json:"token,omitempty" doc:"The next_token of the answer before"`
}

// Results is part of a search's results.
type Results[T any] struct {
	Results []T      `json:"results"`
	Page    NextPage `json:"page"`
}

// NextPage leads to the rest of a search's results.
type NextPage struct {
	NextToken string `json:"next_token" doc:"Empty at the end"`
}

// Discovery lists the endpoints of the decision API.
type Discovery struct {
	PolicyDecisionPoint string `json:"policy_decision_point"`
	Evaluation          string `json:"access_evaluation_endpoint"`
	Evaluations         string `json:"access_evaluations_endpoint"`
	SearchSubject       string `json:"search_subject_endpoint"`
	SearchResource      string `json:"search_resource_endpoint"`
	SearchAction        string `json:"search_action_endpoint"`
}
