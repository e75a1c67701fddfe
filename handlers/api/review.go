package api

import (
	"github.com/hubkeep/hubkeep/internal/hubs/reviews"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

type reviewQuery struct {
	Keyed
	Including
	Days int `query:"days" default:"30" doc:"30 or 90"`
}

func showReview(c call, in *reviewQuery) (*answer[wire.One[wire.Review]], error) {
	review, err := c.Reviews.Get(c.ctx, c.caller, in.Days)
	return one(c, in.Including, review, err, func(review reviews.Review, refs *references) wire.Review {
		shaped := wire.Review{
			Days: review.Days, WatchedSince: review.WatchedSince, Hidden: []string{},
			IdleKeys: pageShape(review.IdleKeys, refs, keyShape), ExpiringKeys: pageShape(review.ExpiringKeys, refs, keyShape),
			FlaggedKeys: pageShape(review.FlaggedKeys, refs, keyShape), AbsentMembers: pageShape(review.AbsentMembers, refs, memberShape),
			SuspendedMembers: pageShape(review.SuspendedMembers, refs, memberShape), EmptyTeams: pageShape(review.EmptyTeams, refs, emptyTeamShape),
			UselessEntries: pageShape(review.UselessEntries, refs, uselessEntryShape),
			Roles: shapes(review.Roles, func(of reviews.UnusedOfRole) wire.UnusedOfRole {
				return wire.UnusedOfRole{RoleID: refs.role(of.Role.ID), Unused: shapes(of.Unused, rightShape), TooNew: of.TooNew}
			}),
		}
		for i, refusal := range []error{review.RolesRefusal, review.KeysRefusal, review.MembersRefusal} {
			if refusal != nil {
				shaped.Hidden = append(shaped.Hidden, []string{"roles", "keys", "members"}[i])
			}
		}
		return shaped
	})
}

func emptyTeamShape(team models.Team, refs *references) wire.Team {
	return teamShape(teams.Visible{Team: team, Members: new(0)}, refs)
}

func uselessEntryShape(entry reviews.UselessEntry, refs *references) wire.UselessEntry {
	return wire.UselessEntry{Resource: wire.ResourceName(entry.Resource), Member: memberShape(entry.Member, refs), Useless: wire.PrivilegesOf(entry.Useless)}
}
