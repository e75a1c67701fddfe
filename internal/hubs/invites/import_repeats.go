package invites

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hubkeep/hubkeep/internal/files/sheet"
	"github.com/hubkeep/hubkeep/internal/input"
)

// joinRepeats makes one invite of the rows that have the same email address. It comes before any row gets the default role.
func joinRepeats(rows []sheet.Row, roles nameIndex) {
	byEmail := map[string][]*sheet.Row{}
	for i := range rows {
		if email, err := input.Email("", rows[i].Email); err == nil && rows[i].Skipped == "" {
			byEmail[email] = append(byEmail[email], &rows[i])
		}
	}
	for _, same := range byEmail {
		if len(same) > 1 {
			join(same, roles)
		}
	}
}

// join lets the first row that names a role stand for them all, with all their teams. If they disagree, none is invited.
func join(same []*sheet.Row, roles nameIndex) {
	roleOf := func(row *sheet.Row) string {
		if role, err := roles.find(row.Role); err == nil {
			return role.id
		}
		return input.FoldName(row.Role)
	}
	kept := same[max(slices.IndexFunc(same, func(row *sheet.Row) bool { return row.Role != "" }), 0)]
	var problem string
	for _, row := range same {
		switch {
		case row.Problem != "":
			problem = fmt.Sprintf("The email address is also on %s, which can't be read.", row.Place())
		case row.Role != "" && roleOf(row) != roleOf(kept):
			problem = fmt.Sprintf("The email address has one role on %s, and another on %s. Keep one.", kept.Place(), row.Place())
		}
	}
	for _, row := range same {
		switch {
		case problem != "":
			row.Problem = cmp.Or(row.Problem, problem)
		case row != kept:
			kept.Teams, kept.Name = append(kept.Teams, row.Teams...), cmp.Or(kept.Name, row.Name)
			row.Role, row.Skipped = kept.Role, fmt.Sprintf("The email address is also on %s, whose invite stands for this row too.", kept.Place())
		}
	}
}
