package rolesascode

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/rolesfile"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// dropTeams comes before putTeams, to make room. It first refuses a file with too many.
func (a *applier) dropTeams() error {
	if a.file.Teams == nil {
		return nil
	}
	listed := models.ByID(a.file.Teams, func(team rolesfile.Team) string { return team.Identifier })
	unlisted := slices.DeleteFunc(a.Teams().All(), func(team models.Team) bool { return team.IsGroup() || listed[team.Identifier].Identifier != "" })
	total := len(listed)
	if !a.prune {
		total += len(unlisted)
	}
	if total > a.Limits.Teams && total > a.Teams().Count() {
		return fault.Of(fault.MaxExceeded, i18n.N("A hub can have at most {n} team, and this file would give it {total}.", "A hub can have at most {n} teams, and this file would give it {total}.",
			a.Limits.Teams, total)).At("file")
	}
	for _, team := range unlisted {
		a.Unlisted = append(a.Unlisted, i18n.T("team {identifier}", team.Identifier).String())
		where := func(cause i18n.Text) i18n.Text {
			return i18n.T("pruning the team {identifier}: {cause}", team.Identifier, cause)
		}
		if !a.prune {
			continue
		}
		if err := a.part(models.TeamDeleted, where, func(c *hubs.Change) error { return teams.DeleteIn(c, team, 0) }); err != nil {
			return err
		}
	}
	return nil
}

func (a *applier) putTeams() error {
	for _, listed := range a.file.Teams {
		edit := teams.Edit{Name: new(cmp.Or(listed.Name, listed.Identifier)), Identifier: &listed.Identifier, Description: &listed.Description, Rank: (*int)(listed.Rank), OthersMayRename: true}
		where := func(cause i18n.Text) i18n.Text {
			return i18n.T("line {line}, the team {identifier}: {cause}", strconv.Itoa(listed.At.Line()), listed.Identifier, cause)
		}
		var err error
		stored, exists := a.Teams().Identified(listed.Identifier)
		if stored.IsGroup() { // The directory names it.
			edit.Name = &stored.Name
		}
		switch {
		case !exists:
			err = a.part(models.TeamCreated, where, func(c *hubs.Change) error { return hubs.ErrorOf(teams.CreateIn(c, edit)) })
		case stored.Name != *edit.Name || stored.Description != strings.TrimSpace(listed.Description) || edit.Rank != nil && stored.Rank != *edit.Rank:
			err = a.part(models.TeamUpdated, where, func(c *hubs.Change) error { return hubs.ErrorOf(teams.UpdateIn(c, stored, edit)) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}
