// Package members is the operations on a hub's members: reading, changing and removing them.
package members

import (
	"cmp"
	"context"
	"iter"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Filter narrows a list of members.
type Filter struct {
	// RoleID keeps one standing role's holders, unless it is empty.
	RoleID string
	// Team keeps the members of a team, by its id or identifier, unless it is empty.
	Team string
	// State keeps the active or the suspended ones, unless it is empty.
	State models.MemberState
	// SeenSince keeps those who were seen after it, and NotSeenSince the others who had joined by then. Zero keeps everyone.
	SeenSince, NotSeenSince time.Time
	// Can keeps those who may do something, unless it is nil. It needs the right to ask about others.
	Can *decisions.Permission
}

// List needs the right to see members.
func (s *Service) List(ctx context.Context, caller hubs.Caller, filter Filter, page models.Page) (models.List[models.Member], error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (none models.List[models.Member], err error) {
		if err := cmp.Or(sc.Actor.MaySeeMembers(), input.CheckFilterID("role", filter.RoleID), checkState(filter.State)); err != nil {
			return none, err
		}
		query, err := decisions.MembersFilter(sc, filter.Can)
		if err != nil {
			return none, err
		}
		if filter.Can == nil {
			sc.UsesToRead(access.MembersView, access.MembersManage)
		}
		query.RoleID, query.State, query.SeenSince, query.NotSeenSince = filter.RoleID, filter.State, filter.SeenSince, filter.NotSeenSince
		if filter.Team != "" {
			team, err := sc.FindTeam(filter.Team)
			if err != nil {
				return none, err
			}
			query.TeamID = team.ID
		}
		return sc.DB.ListMembers(sc.Hub.ID, query, page, sc.Now)
	})
}

func checkState(state models.MemberState) error {
	if state != "" && state != models.MemberActive && state != models.MemberSuspended {
		return fault.Invalid("state", "A member's state is {one} or {other}.", models.MemberActive, models.MemberSuspended)
	}
	return nil
}

// Get needs the right to see members, except for the actor's own membership.
func (s *Service) Get(ctx context.Context, caller hubs.Caller, ref hubs.MemberRef) (models.Member, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (models.Member, error) { return FindVisible(sc, ref) })
}

// FindVisible is Get inside another operation.
func FindVisible(sc *hubs.Scope, ref hubs.MemberRef) (models.Member, error) {
	member, err := sc.FindMember(ref, sc.Actor.MaySeeMembers())
	if err == nil && !sc.IsSelf(member) {
		err = sc.Actor.MaySeeMembers()
		sc.UsesToRead(access.MembersView, access.MembersManage)
	}
	return member, err
}

// All needs the right to see members.
func (s *Service) All(ctx context.Context, caller hubs.Caller) iter.Seq2[models.Member, error] {
	return hubs.Stream(ctx, s.Core, caller, func(sc *hubs.Scope, last models.Member) ([]models.Member, error) {
		if err := sc.Actor.MaySeeMembers(); err != nil {
			return nil, err
		}
		sc.UsesToRead(access.MembersView, access.MembersManage)
		return sc.DB.MembersAfter(sc.Hub.ID, models.MemberFilter{}, models.Cursor{After: last.ID, Limit: hubs.StreamBatch}, sc.Now)
	})
}

// FindNamed finds the member that the field "member" names, for a caller who may know of them all.
func FindNamed(sc *hubs.Scope, name string) (models.Member, error) {
	if name == "" {
		return models.Member{}, fault.Missing("member", "Name a member, by email address, external id, account id or membership id.")
	}
	member, err := sc.FindMember(hubs.MemberRef{Name: name}, nil)
	if failure := fault.As(err); failure != nil {
		return member, failure.At("member")
	}
	return member, err
}
