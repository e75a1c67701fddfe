package invites

import (
	"cmp"
	"slices"

	"github.com/hubkeep/hubkeep/internal/files/sheet"
	"github.com/hubkeep/hubkeep/internal/i18n"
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
			problem = alsoOnUnreadable(*row).String()
		case row.Role != "" && roleOf(row) != roleOf(kept):
			problem = twoRoles(*kept, *row).String()
		}
	}
	for _, row := range same {
		switch {
		case problem != "":
			row.Problem = cmp.Or(row.Problem, problem)
		case row != kept:
			kept.Teams, kept.Name = append(kept.Teams, row.Teams...), cmp.Or(kept.Name, row.Name)
			row.Role, row.Skipped = kept.Role, joinedTo(*kept).String()
		}
	}
}

func alreadyOn(row sheet.Row) i18n.Text {
	if row.Sheet == "" {
		return i18n.T("The email address is already on line {line}.", row.Line)
	}
	return i18n.T("The email address is already on line {line} of the sheet “{sheet}”.", row.Line, row.Sheet)
}

func alsoOnUnreadable(row sheet.Row) i18n.Text {
	if row.Sheet == "" {
		return i18n.T("The email address is also on line {line}, which can't be read.", row.Line)
	}
	return i18n.T("The email address is also on line {line} of the sheet “{sheet}”, which can't be read.", row.Line, row.Sheet)
}

func joinedTo(row sheet.Row) i18n.Text {
	if row.Sheet == "" {
		return i18n.T("The email address is also on line {line}, whose invite stands for this row too.", row.Line)
	}
	return i18n.T("The email address is also on line {line} of the sheet “{sheet}”, whose invite stands for this row too.", row.Line, row.Sheet)
}

func twoRoles(one, other sheet.Row) i18n.Text {
	if one.Sheet == "" && other.Sheet == "" {
		return i18n.T("The email address has one role on line {line}, and another on line {other_line}. Keep one.", one.Line, other.Line)
	}
	return i18n.T("The email address has one role on line {line} of the sheet “{sheet}”, and another on line {other_line} of the sheet “{other_sheet}”. Keep one.",
		one.Line, one.Sheet, other.Line, other.Sheet)
}
