package sheet

import (
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

var (
	oneTeamWords   = newVocabulary("team équipe equipo equipa squadra zespół команда チーム 团队 팀 teamname", "")
	manyTeamsWords = newVocabulary("teams équipes equipos equipas squadre zespoły команды teamnames", "")
	// teamFillers leave it the teams in this hub. Any other word, as in "Team lead" or "Microsoft Teams", makes it something else.
	teamFillers = newVocabulary("hub hubkeep name names id ids identifier identifiers optional s", "")
)

// chooseTeams finds the column of teams, which may be none.
func (l layout) chooseTeams(chosen string, sheet *Sheet, isTeam func(string) bool) (teams *Column, err error) {
	switch {
	case strings.EqualFold(chosen, NoColumn):
		return nil, nil
	case chosen == "":
		teams, err = l.findTeamsColumn(sheet, isTeam)
		if teams != nil && teams.Sample != "" && isTeam == nil {
			return nil, l.refuse("teams_column", "Column {column} lists teams, and this hub has none. Create them first, or choose none as the teams column.", teams)
		}
		return teams, err
	}
	teams, err = l.lookUp("teams_column", chosen)
	if err == nil && (teams.index() == sheet.Email.index() || teams.index() == sheet.Role.index()) {
		return nil, l.refuse("teams_column", "Column {column} holds the email addresses or the roles. Choose another teams column, or none.", teams)
	}
	return teams, err
}

// findTeamsColumn goes by the header. A staff list's "Team" is often a department, so that counts only if it names a team of this hub.
func (l layout) findTeamsColumn(sheet *Sheet, isTeam func(string) bool) (found *Column, err error) {
	namesATeam := func(cell string) bool {
		names, _ := splitTeams(cell, isTeam)
		return isTeam != nil && slices.ContainsFunc(names, isTeam)
	}
	for column, header := range l.header.cells {
		rest := teamFillers.without(words(remarks.ReplaceAllString(header[:min(len(header), maxHeader)], " ")))
		switch {
		case len(rest) != 1 || column == sheet.Email.index() || column == sheet.Role.index():
		case !manyTeamsWords.in(rest) && !oneTeamWords.in(rest):
		case !manyTeamsWords.in(rest) && l.count(column, namesATeam) == 0:
			sheet.Unread = append(sheet.Unread, i18n.T("Column {column} is not read, since it names none of this hub's teams.", l.column(column)))
		case found == nil:
			found = l.column(column)
		case l.differing(column, found.index(), anyText) > 0:
			return nil, l.refuse("teams_column", "Columns {first} and {second} are both called teams. Choose the teams column, or none.", found, l.column(column))
		}
	}
	return found, nil
}

const (
	strongSeparators = ";|\r\n"
	separators       = "," + strongSeparators
	// maxParts is how many parts between separators a team's name can have.
	maxParts = 4
)

func splitAt(cell, anyOf string) (parts []string) {
	for part := range strings.FieldsFuncSeq(cell, func(r rune) bool { return strings.ContainsRune(anyOf, r) }) {
		if part = input.Trim(part); part != "" {
			parts = append(parts, part)
		}
	}
	return parts
}

// splitTeams cuts a cell into names, which may have separators in them. isAmbiguous says that it can be cut into teams in two ways.
func splitTeams(cell string, isTeam func(string) bool) (names []string, isAmbiguous bool) {
	known := func(name string) bool { return isTeam != nil && isTeam(name) }
	cell = input.UnescapeFormula(cell)
	if known(cell) {
		return []string{cell}, false
	}
	// Whoever writes semicolons between teams means the commas as parts of names.
	if parts := splitAt(cell, strongSeparators); !slices.ContainsFunc(parts, func(part string) bool { return !known(part) }) {
		return parts, false
	}
	if names, ways := cutIntoTeams(cell, known); ways > 0 {
		return names, ways > 1
	}
	return splitPlainly(cell, known), false
}

// cutIntoTeams counts, up to two, the ways to cut a cell at separators so that each piece is a team. It returns one of them.
func cutIntoTeams(cell string, known func(string) bool) (names []string, ways int) {
	cuts := []int{-1}
	for i := range len(cell) {
		if strings.IndexByte(separators, cell[i]) >= 0 {
			cuts = append(cuts, i)
		}
	}
	cuts = append(cuts, len(cell))
	piece := func(from, to int) string { return input.Trim(cell[cuts[from]+1 : cuts[to]]) }
	waysTo, previous := make([]int, len(cuts)), make([]int, len(cuts))
	waysTo[0] = 1
	for to := 1; to < len(cuts); to++ {
		for from := max(to-maxParts, 0); from < to; from++ {
			if waysTo[from] > 0 && (piece(from, to) == "" || known(piece(from, to))) {
				waysTo[to], previous[to] = min(waysTo[to]+waysTo[from], 2), from
			}
		}
	}
	last := len(cuts) - 1
	for to := last; to > 0 && waysTo[last] > 0; to = previous[to] {
		if name := piece(previous[to], to); name != "" {
			names = append(names, name)
		}
	}
	slices.Reverse(names)
	return names, waysTo[last]
}

// splitPlainly cuts at every separator. Between identifiers, spaces do too.
func splitPlainly(cell string, known func(string) bool) (names []string) {
	for _, part := range splitAt(cell, separators) {
		pieces := strings.Fields(part)
		if known(part) || slices.ContainsFunc(pieces, func(piece string) bool { return !input.IsSlug(piece) || !known(piece) }) {
			pieces = []string{part}
		}
		names = append(names, pieces...)
	}
	return names
}
