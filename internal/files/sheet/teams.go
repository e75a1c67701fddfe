package sheet

import (
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/input"
)

var (
	oneTeamWords   = newVocabulary("team équipe equipo equipa squadra zespół команда チーム 团队 팀 teamname", "")
	manyTeamsWords = newVocabulary("teams équipes equipos equipas squadre zespoły команды teamnames", "")
	// teamFillers leave it the teams in this hub. Any other word, as in "Team lead" or "Microsoft Teams", makes it something else.
	teamFillers = newVocabulary("hub hubkeep name names id ids identifier identifiers optional s", "")
)

// chooseTeams finds the column of teams, which may be none.
func (l layout) chooseTeams(chosen string, sheet Sheet, isTeam func(string) bool) (teams *Column, err error) {
	switch {
	case strings.EqualFold(chosen, NoColumn) || chosen == "" && isTeam == nil:
		return nil, nil
	case chosen == "":
		return l.findTeamsColumn(sheet, isTeam)
	}
	teams, err = l.lookUp("teams_column", chosen)
	if err == nil && (teams.index() == sheet.Email.index() || teams.index() == sheet.Role.index()) {
		return nil, l.refuse("teams_column", "Column %s holds the email addresses or the roles. Choose another teams column, or none.", teams)
	}
	return teams, err
}

// findTeamsColumn goes by the header. A staff list's "Team" is often a department, so that counts only if it names a team of this hub.
func (l layout) findTeamsColumn(sheet Sheet, isTeam func(string) bool) (found *Column, err error) {
	namesATeam := func(cell string) bool { return slices.ContainsFunc(splitTeams(cell, isTeam), isTeam) }
	for column, header := range l.header.cells {
		rest := teamFillers.without(words(remarks.ReplaceAllString(header[:min(len(header), maxHeader)], " ")))
		switch {
		case len(rest) != 1 || column == sheet.Email.index() || column == sheet.Role.index():
		case !manyTeamsWords.in(rest) && (!oneTeamWords.in(rest) || l.count(column, namesATeam) == 0):
		case found == nil:
			found = l.column(column)
		case l.differing(column, found.index(), anyText) > 0:
			return nil, l.refuse("teams_column", "Columns %s and %s are both called teams. Choose the teams column, or none.", found, l.column(column))
		}
	}
	return found, nil
}

// splitTeams cuts at commas, semicolons, bars and line ends, unless the whole is a team's name. Between identifiers, spaces do too.
func splitTeams(cell string, isTeam func(string) bool) (names []string) {
	known := func(name string) bool { return isTeam != nil && isTeam(name) }
	cell = input.UnescapeFormula(cell)
	if known(cell) {
		return []string{cell}
	}
	for part := range strings.FieldsFuncSeq(cell, func(r rune) bool { return strings.ContainsRune(",;|\r\n", r) }) {
		part = input.Trim(part)
		pieces := strings.Fields(part)
		if known(part) || slices.ContainsFunc(pieces, func(piece string) bool { return !input.IsSlug(piece) || !known(piece) }) {
			pieces = []string{part}
		}
		names = append(names, pieces...)
	}
	return names
}
