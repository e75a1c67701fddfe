package cli

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/wire"
)

type planShow struct{}

func (planShow) Help() string { return Examples("hubkeep hubs plan --hub-id org-7") }

func (planShow) Run(s *session) error {
	plan, err := call[wire.Plan](s, client.Request{Path: currentHub + "/plan"})
	return show(s, plan, err, planTable(plan).Print)
}

func planTable(plan wire.Plan) *Table {
	usedOf := func(used int, limit *int) string {
		if limit == nil {
			return strconv.Itoa(used)
		}
		return fmt.Sprintf("%d of %d", used, *limit)
	}
	return NewTable().Row("Plan", *cmp.Or(plan.Name, new("none"))).Row("Seats", usedOf(plan.SeatsUsed, plan.Seats)).Row("API keys", usedOf(plan.APIKeysUsed, plan.APIKeys)).
		Row("Features", strings.Join(plan.Features, ", ")).Row("Without", strings.Join(plan.Without, ", "))
}

type planSet struct {
	Plan  string `arg:"" optional:""  help:"The id of one of the catalog's plans."`
	None  bool   `help:"No plan, and so no limits."`
	Seats *int   `help:"In the place of the plan's own number."`
	Previewing
}

func (planSet) Help() string {
	return "It needs the scope provision. A downgrade removes nobody.\n\n" + Examples("hubkeep hubs set-plan team --seats 25 --hub-id org-7")
}

func (c *planSet) Run(s *session) error {
	if c.None == (c.Plan != "") {
		return usagef("give either a plan's id or --none")
	}
	id := wire.Field[string]{Present: true, Null: c.None, Value: c.Plan}
	request := client.Request{Method: http.MethodPut, Path: currentHub + "/plan", Body: jsonBody(wire.PlanInput{ID: id, Seats: c.Seats})}
	if c.DryRun {
		answer, _, err := fetch[wire.One[wire.Plan]](s, dryRun(request))
		return show(s, answer, err, func() error {
			printPreview(cmp.Or(answer.Preview, &wire.Preview{}))
			return planTable(answer.Data).Print()
		})
	}
	plan, err := call[wire.Plan](s, request)
	return show(s, plan, err, planTable(plan).Print)
}
