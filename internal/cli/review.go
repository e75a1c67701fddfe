package cli

import (
	"cmp"
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/wire"
)

type reviewCommand struct {
	Connection
	Days int `default:"30" enum:"30,90" help:"How far to look back: 30 or 90."`
}

func (reviewCommand) Help() string {
	return Examples("hubkeep review", "hubkeep review --days 90 --json")
}

func (c *reviewCommand) Run(s *session) error {
	answer, _, err := fetch[wire.One[wire.Review]](s, client.Request{
		Path: currentHub + "/review", Query: url.Values{"days": {strconv.Itoa(c.Days)}, "include": {"roles,accounts"}},
	})
	review, names := answer.Data, cmp.Or(answer.Includes, &wire.Includes{})
	return show(s, review, err, func() error {
		Note("Watching since %s. What was watched for less than %d days is not called unused.", timeWords(&review.WatchedSince), review.Days)
		if len(review.Hidden) > 0 {
			Note("Left out, because this key may not see them: %s.", strings.Join(review.Hidden, ", "))
		}
		table := NewTable("FINDING", "WHAT", "DETAIL")
		for _, of := range review.Roles {
			if len(of.Unused) > 0 {
				table.Row("unused capabilities", names.Roles[of.RoleID].Identifier, strings.Join(rightWords(of.Unused), ", "))
			}
		}
		describeKey := func(key wire.APIKey) (string, string) {
			return key.Name, "last used " + timeWords(&key.LastUsed.Time) + ", expires " + timeWords(key.ExpiresAt)
		}
		addFindings(table, "flagged key", review.FlaggedKeys, describeKey)
		addFindings(table, "expiring key", review.ExpiringKeys, describeKey)
		addFindings(table, "idle key", review.IdleKeys, describeKey)
		addFindings(table, "absent member", review.AbsentMembers, func(m wire.Membership) (string, string) {
			return names.Accounts[m.AccountID].Email.Address, "last seen " + timeWords(m.LastSeen)
		})
		addFindings(table, "suspended member", review.SuspendedMembers, func(m wire.Membership) (string, string) {
			return m.Email, "since " + timeWords(m.SuspendedAt)
		})
		addFindings(table, "empty team", review.EmptyTeams, func(team wire.Team) (string, string) { return team.Identifier, team.Name })
		addFindings(table, "useless entry", review.UselessEntries, func(entry wire.UselessEntry) (string, string) {
			return entry.Member.Email, "on " + entry.Resource.String() + ", their role can't use: " + wire.GrantOf(entry.Useless).String()
		})
		if len(table.rows) == 1 {
			Note("Nothing found.")
			return nil
		}
		return table.Print()
	})
}

func addFindings[T any](table *Table, finding string, list wire.Many[T], describe func(T) (what, detail string)) {
	for _, item := range list.Data {
		what, detail := describe(item)
		table.Row(finding, what, detail)
	}
	if more := list.Meta.Total - len(list.Data); more > 0 {
		table.Row(finding, fmt.Sprintf("and %d more", more), "")
	}
}
