package resources

import (
	"context"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// Entry describes one role, team or member as Candidates does, whether the ACL in force lists them or not.
// For a team, it counts those who could not use all of share.Grant.
func (s *Service) Entry(ctx context.Context, caller hubs.Caller, name access.ResourceName, share Share) (access.Entry, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (entry access.Entry, err error) {
		found, err := Find(sc, name)
		if err != nil {
			return entry, err
		}
		resource := found.Access()
		if err := sc.Actor.MayManageACL(resource); err != nil {
			return entry, err
		}
		if entry, err = oneEntry(sc, resource, share.With); err != nil {
			return entry, err
		}
		wanted := []access.Entry{{Grantee: entry.Grantee, Grant: share.Grant}}
		resource.EffectiveACL.ACL = access.ACL{entry.Key(): share.Grant}
		err = countTeams(sc, resource, wanted)
		entry.Members, entry.Unable = wanted[0].Members, wanted[0].Unable
		return entry, err
	})
}

func oneEntry(sc *hubs.Scope, resource access.Resource, grantee access.Grantee) (none access.Entry, err error) {
	switch grantee.Kind {
	case access.TeamGrantee:
		team, err := sc.FindTeam(grantee.ID)
		if err != nil {
			return none, err
		}
		return entriesOf(sc, resource, nil, []models.Team{team}, nil)[0], nil
	case access.MemberGrantee:
		members, err := sc.MembersNamed([]string{grantee.ID})
		if err != nil {
			return none, err
		}
		if _, err := keyOf(sc, grantee, members); err != nil {
			return none, err
		}
		entry := entriesOf(sc, resource, nil, nil, []models.Member{members[grantee.ID]})[0]
		if entry.Name == "" && grantee.ID != entry.ID {
			entry.Detail = grantee.ID
		}
		return entry, nil
	default:
		role, err := sc.FindRole(grantee.ID)
		if err != nil {
			return none, err
		}
		return entriesOf(sc, resource, []models.Role{role}, nil, nil)[0], nil
	}
}

// ACLInForce needs the right to ask about others, whose explanations tell as much. It is nil where there is none.
func (s *Service) ACLInForce(ctx context.Context, caller hubs.Caller, name access.ResourceName) (access.ACL, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (access.ACL, error) {
		if err := sc.Actor.MayAskAboutOthers(); err != nil {
			return nil, err
		}
		resource, err := Find(sc, name)
		return resource.SourceACL, err
	})
}
