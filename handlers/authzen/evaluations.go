package authzen

import (
	"cmp"
	"encoding/json"
	"log/slog"
	"net/http"

	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/wire"
)

// maxBatch is how many evaluations one request may hold.
const maxBatch = 1000

var stopAfter = map[string]func(decisions.Decision) bool{
	"":                       nil,
	"execute_all":            nil,
	"deny_on_first_deny":     func(d decisions.Decision) bool { return !d.Allowed },
	"permit_on_first_permit": func(d decisions.Decision) bool { return d.Allowed },
}

func question(e wire.Evaluation) (decisions.Question, error) {
	if err := cmp.Or(need("subject", e.Subject, true), needAction(e.Action), need("resource", e.Resource, true)); err != nil {
		return decisions.Question{}, err
	}
	return decisions.Question{Subject: decisions.Subject(*e.Subject), Permission: decisions.Permission{Action: e.Action.Name, Resource: resourceName(e.Resource)}}, nil
}

func decisionShape(decision decisions.Decision) wire.Decision {
	return wire.Decision{Decision: decision.Allowed, Context: wire.Denial{Code: string(decision.Denial), Reason: decision.Reason}}
}

func (d Decisions) evaluation(c echo.Context) error {
	asked, err := readBody[wire.Evaluation](c)
	if err != nil {
		return d.refuse(c, err)
	}
	return d.answerOne(c, asked)
}

func (d Decisions) answerOne(c echo.Context, asked wire.Evaluation) error {
	caller, callerErr := d.Gate.Recognise(c)
	q, err := question(asked)
	if err := cmp.Or(callerErr, err); err != nil {
		return d.refuse(c, err)
	}
	decisions, err := d.decide(c, caller, []decisions.Question{q}, nil)
	if err != nil {
		return d.Gate.Count(c, err)
	}
	return reply(c, decisionShape(decisions[0]))
}

// batchInput is wire.EvaluationsInput, but tells a null item from one that takes all the defaults.
type batchInput struct {
	wire.Evaluation
	Evaluations []*wire.Evaluation `json:"evaluations"`
	Options     wire.BatchOptions  `json:"options"`
}

func (b batchInput) question(item *wire.Evaluation) (decisions.Question, error) {
	if item == nil {
		return decisions.Question{}, badRequest("The item is null.")
	}
	return question(wire.Evaluation{Subject: cmp.Or(item.Subject, b.Subject), Action: cmp.Or(item.Action, b.Action), Resource: cmp.Or(item.Resource, b.Resource)})
}

func (d Decisions) evaluations(c echo.Context) error {
	caller, callerErr := d.Gate.Recognise(c)
	batch, err := readBody[batchInput](c)
	stop, known := stopAfter[batch.Options.Semantic]
	switch {
	case callerErr != nil || err != nil:
		return d.refuse(c, cmp.Or(callerErr, err))
	case !known:
		return d.refuse(c, badField("/options/evaluations_semantic", "evaluations_semantic is execute_all, deny_on_first_deny or permit_on_first_permit."))
	case len(batch.Evaluations) > maxBatch:
		return d.refuse(c, badField("/evaluations", "Ask for at most {max} evaluations at once; this has {count}.", maxBatch, len(batch.Evaluations)))
	case len(batch.Evaluations) == 0:
		if _, err := question(batch.Evaluation); err != nil {
			failure := fault.As(err)
			failure.Explain(i18n.T("In AuthZEN, a request with no evaluations is one question, made of its own subject, action and resource."))
			return d.refuse(c, failure)
		}
		return d.answerOne(c, batch.Evaluation)
	}
	questions, incomplete := make([]decisions.Question, len(batch.Evaluations)), map[int]error{}
	for i, item := range batch.Evaluations {
		if questions[i], err = batch.question(item); err != nil {
			// It keeps its place as a question that anyone may ask, and that is always denied.
			questions[i], incomplete[i] = decisions.Question{Subject: decisions.SubjectOf(caller)}, err
		}
	}
	decisions, err := d.decide(c, caller, questions, stop)
	if err != nil {
		return d.Gate.Count(c, err)
	}
	answer := wire.Decisions{Evaluations: make([]wire.Decision, len(decisions))}
	for i, decision := range decisions {
		answer.Evaluations[i] = decisionShape(decision)
		if incomplete[i] != nil {
			answer.Evaluations[i].Context = wire.Denial{Code: "incomplete", Reason: incomplete[i].Error()}
		}
	}
	return reply(c, answer)
}

func reply[T any](c echo.Context, answer T) error {
	body, err := json.Marshal(answer)
	if err != nil {
		return err
	}
	return c.JSONBlob(http.StatusOK, body)
}

func (d Decisions) decide(c echo.Context, caller hubs.Caller, questions []decisions.Question, stop func(decisions.Decision) bool) ([]decisions.Decision, error) {
	decisions, err := d.Hubs.Decisions.Evaluate(caller, questions, stop)
	allowed, logged := 0, d.Log.Enabled(c.Request().Context(), slog.LevelDebug)
	for i, q := range questions[:len(decisions)] {
		decision := decisions[i]
		if decision.Allowed {
			allowed++
		}
		if logged {
			d.Log.Debug("decision", "request_id", c.Response().Header().Get(echo.HeaderXRequestID), "hub", caller.HubID(), "asker", caller.ID(),
				"subject", secrets.Redact(q.Subject.Type+"/"+q.Subject.ID), "action", secrets.Redact(q.Action), "resource", secrets.Redact(q.Resource.String()),
				"allowed", decision.Allowed, "code", decision.Denial)
		}
	}
	d.Count(allowed, len(decisions)-allowed)
	return decisions, err
}
