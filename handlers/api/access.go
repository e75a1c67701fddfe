package api

import (
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

// Able is in the input of the lists that can keep only those who may do something.
type Able struct {
	Can string `query:"filter[can]" doc:"Keep those who may do this action. It needs the right to see members and roles"`
	On  string `query:"filter[on]" doc:"The resource for filter[can], like container/api. Left out, it is the hub itself"`
}

func (in Able) permission() *decisions.Permission {
	if in.Can == "" && in.On == "" {
		return nil
	}
	return new(decisions.PermissionOn(in.Can, in.On))
}

// About is in the input of the questions about one subject.
type About struct {
	Keyed
	Subject string `query:"subject" doc:"A member's email address, account id or external id, or api-key/ and a key's id. Left out, it is the caller"`
}

type explanationQuery struct {
	About
	Action   string `query:"action" required:"true"`
	Resource string `query:"resource" doc:"Like container/api. Left out, it is the hub itself"`
}

func explain(c call, in *explanationQuery) (*answer[wire.One[wire.Explanation]], error) {
	explained, err := c.Decisions.Explain(c.ctx, c.caller, decisions.Question{Subject: decisions.SubjectNamed(c.caller, in.Subject), Permission: decisions.PermissionOn(in.Action, in.Resource)})
	return one(c, Including{}, explained, err, func(e decisions.Explanation, _ *references) wire.Explanation {
		shaped := wire.Explanation{Decision: e.Allowed, Code: string(e.Denial), Reason: e.Reason, Remedies: []wire.Remedy{}}
		for _, step := range e.Steps {
			shaped.Steps = append(shaped.Steps, wire.Step{Name: step.Name, Text: step.Text.String(), Passed: step.Passed})
		}
		for _, remedy := range e.Remedies {
			shaped.Remedies = append(shaped.Remedies, wire.Remedy{Change: remedy.Change(), Who: remedy.Who().String(), People: append([]string{}, remedy.People...)})
		}
		return shaped
	})
}

type reachQuery struct {
	About
	Paging
	Type string `query:"filter[type]" doc:"Keep one type of resource. The type hub gives the subject's capabilities"`
}

func listReach(c call, in *reachQuery) (*answer[wire.Many[wire.Reached]], error) {
	reach, err := c.Decisions.ReachOf(c.ctx, c.caller, decisions.SubjectNamed(c.caller, in.Subject), in.Type, in.sorted("", ""))
	if in.Type == decisions.TheHub.Type && in.Number == 1 {
		reach.Resources = models.List[decisions.Reached]{Items: []decisions.Reached{{ResourceName: decisions.TheHub, Actions: reach.Capabilities}}, Total: 1}
	}
	return many(c, Including{}, reach.Resources, err, func(reached decisions.Reached, _ *references) wire.Reached {
		return wire.Reached{ResourceName: wire.ResourceName(reached.ResourceName), Actions: reached.Actions}
	})
}
