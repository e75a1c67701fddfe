package api

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

const (
	idempotencyHeader = "Idempotency-Key"
	replayedHeader    = "Idempotent-Replayed"
	maxIdempotencyKey = 255
	// A repeat waits so long for the first request's answer, and looks so often.
	answerPatience = 20 * time.Second
	answerInterval = 25 * time.Millisecond
)

func (op Operation) takesIdempotencyKey() bool { return op.Method == post && !op.onlyReads }

func describeIdempotency(op *huma.Operation) {
	op.Parameters = append(op.Parameters, &huma.Param{
		Name: idempotencyHeader, In: "header", Schema: &huma.Schema{Type: huma.TypeString, MaxLength: new(maxIdempotencyKey)},
		Description: "A random text of your own. For 24 hours, the same request with the same key has no second effect, and gets the same answer",
	})
}

// repeatable is a request with an idempotency key.
type repeatable struct {
	call
	op      Operation
	attempt models.IdempotencyKey
	// handle runs the operation for a call, which answers through call.http.
	handle func(call)
}

func answerOnce(c call, op Operation, body []byte, handle func(call)) error {
	request := c.http.Request()
	keys := request.Header.Values(idempotencyHeader)
	if len(keys) != 1 || keys[0] == "" || len(keys[0]) > maxIdempotencyKey {
		return fault.Invalid("?"+idempotencyHeader, "The header {idempotency_header} is one text of 1 to {max} bytes, such as a UUID.", idempotencyHeader, maxIdempotencyKey)
	}
	// A caller who hangs up will ask again, so the answer must be stored all the same.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(c.ctx), hubs.RequestTimeout)
	defer cancel()
	if c.preview == nil {
		c.ctx = ctx
	}
	asked := strings.Join([]string{request.Method, request.URL.RequestURI(), string(body)}, "\n")
	answer, err := repeatable{c, op, c.NewAttempt(c.caller, keys[0], asked), handle}.answer()
	if err != nil {
		return err
	}
	return answer.sendTo(c.http.Response())
}

func (r repeatable) answer() (*recording, error) {
	if answer, err := r.earlierAnswer(); answer != nil || err != nil {
		return answer, err
	}
	if r.preview != nil {
		return r.run(r.caller), nil
	}
	answer := r.run(r.caller.Attempting(r.attempt))
	if answer.succeeded() {
		// If the answer can't be stored, this is the only time that the caller can get it.
		if err := r.StoreAnswer(context.WithoutCancel(r.ctx), r.attempt, answer.stored()); !fault.Is(err, fault.InProgress) {
			return answer, nil
		}
	}
	// Another attempt may have come first, and be the reason why this one failed.
	earlier, err := r.earlierAnswer()
	if earlier != nil || fault.As(err) != nil {
		return earlier, err
	}
	return answer, nil
}

// earlierAnswer is nil, without an error, if no other attempt has had an effect.
func (r repeatable) earlierAnswer() (*recording, error) {
	for waited := time.Duration(0); waited < answerPatience; waited += answerInterval {
		earlier, stored, err := r.EarlierAttempt(r.ctx, r.attempt)
		switch {
		case errors.Is(err, models.ErrNotFound), err == nil && earlier.AttemptID == r.attempt.AttemptID:
			return nil, nil
		case err != nil:
			return nil, err
		case !bytes.Equal(earlier.RequestHash, r.attempt.RequestHash):
			return nil, fault.Invalid("?"+idempotencyHeader, "This {idempotency_header} was used for another request, so nothing was done. Use a new one for each.", idempotencyHeader)
		case stored != nil:
			return r.replay(stored)
		case r.Clock.Now().Before(earlier.AnswerDue):
			time.Sleep(answerInterval)
		case r.op.safeToRepeat:
			return nil, r.ForgetAttempt(r.ctx, earlier)
		default:
			return nil, fault.New(fault.AnswerLost, "A request with this {idempotency_header} was carried out, but its answer is lost. Read what it made, and rotate any secret that you missed.", idempotencyHeader)
		}
	}
	return nil, hubs.InProgress()
}

// replay gives the stored answer only to a caller who could still make the call. A token's scopes never change, so the gate has judged those.
func (r repeatable) replay(stored []byte) (*recording, error) {
	var kept storedAnswer
	if err := json.Unmarshal(stored, &kept); err != nil {
		return nil, err
	}
	if !r.caller.IsService() && !r.op.endsOwnRight {
		judged := r.run(r.caller.OnlyJudged())
		// Any other failure, such as a name that is taken, comes from the first request's own effect.
		if slices.Contains([]int{http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound}, judged.status) || judged.status >= http.StatusInternalServerError {
			return judged, nil
		}
		if judged.forbiddenParts > kept.ForbiddenParts {
			return nil, fault.New(fault.NotAllowed, "A request with this {idempotency_header} was carried out, but you may no longer do all of it, so its answer is withheld.", idempotencyHeader)
		}
	}
	answer := &recording{status: kept.Status, header: http.Header{echo.HeaderContentType: {echo.MIMEApplicationJSON}, replayedHeader: {"true"}}}
	if kept.ETag != "" {
		answer.header.Set("ETag", kept.ETag)
	}
	answer.body.Write(append(kept.Body, '\n'))
	return answer, nil
}

// run handles the request as a caller, and holds the answer back.
func (r repeatable) run(caller hubs.Caller) *recording {
	response := r.http.Response()
	answer := &recording{header: response.Header().Clone()}
	r.http.SetResponse(echo.NewResponse(answer, r.http.Echo()))
	defer r.http.SetResponse(response)
	r.caller = caller.CountingForbiddenParts(&answer.forbiddenParts)
	r.handle(r.call)
	return answer
}
