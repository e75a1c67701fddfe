package provisioning

import (
	"context"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/models"
)

// Inspected is an invite, as the product shows it to the invited person.
type Inspected struct {
	models.Invite
	Hub  models.Hub
	Role access.Role
	// Joins is the teams that accepting puts them in.
	Joins []models.Team
	// SenderWords is who sent it, as that person may read it.
	SenderWords string
}

// inHubOf is the caller in the hub of an invite's link.
func (s *Service) inHubOf(ctx context.Context, caller hubs.Caller, token string) (hubs.Caller, error) {
	if err := caller.NeedsScope(access.ScopeProvision); err != nil {
		return caller, err
	}
	if token == "" {
		return caller, fault.Missing("token", "Give the token from the invite's link.")
	}
	hubID, err := s.Invites.HubOf(ctx, token)
	return caller.InHub(hubID), err
}

// InspectInvite changes nothing. It refuses an invite that can't be accepted.
func (s *Service) InspectInvite(ctx context.Context, caller hubs.Caller, token string) (Inspected, error) {
	caller, err := s.inHubOf(ctx, caller, token)
	if err != nil {
		return Inspected{}, err
	}
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (Inspected, error) {
		invite, err := invites.ByToken(sc, token)
		if err != nil {
			return Inspected{}, err
		}
		return Inspected{
			Invite: invite, Hub: sc.Hub, Role: sc.Roles.Of(invite.RoleID), Joins: sc.Teams().Of(invite.Teams), SenderWords: invites.SenderWords(invite),
		}, invites.CheckUsable(invite.State)
	})
}

// Joined is a member who accepted an invite, and their hub.
type Joined struct {
	models.Member
	Hub models.Hub
}

// AcceptInvite joins the person, who must have the invite's email address. It never moves a membership.
// Accepting again gives the same answer for as long as they are that member.
func (s *Service) AcceptInvite(ctx context.Context, caller hubs.Caller, token string, given Person) (Joined, error) {
	caller, err := s.inHubOf(ctx, caller, token)
	if err != nil {
		return Joined{}, err
	}
	person, err := given.parsed()
	if err != nil {
		return Joined{}, err
	}
	return hubs.Write(ctx, s.Core, caller, models.MemberJoined, func(c *hubs.Change) (Joined, error) {
		invite, err := invites.ByToken(c.Scope, token)
		if err != nil {
			return Joined{}, err
		}
		// An accepted invite gave its id to the membership.
		member, err := c.DB.Member(c.Hub.ID, invite.ID)
		if err := models.OrElse(err, nil); err != nil {
			return Joined{}, err
		}
		c.Unchanged = hubs.OrEmpty(member.ExternalID) == person.ExternalID && member.Email == person.Email
		if c.Unchanged {
			return Joined{member, c.Hub}, nil
		}
		member, err = invites.AcceptIn(c, invite, models.Member{Name: person.Name, Email: person.Email}, func(joining *models.Member) error {
			if err := members.CheckExternalIDFree(c, person.ExternalID); err != nil {
				return err
			}
			account, err := person.account(c)
			if err != nil {
				return err
			}
			person.applyTo(joining, account)
			c.SetTarget(hubs.MemberTarget(*joining))
			c.SetChanges(append(c.Entry.Changes, describe(models.Member{}, *joining)...))
			return nil
		})
		return Joined{member, c.Hub}, err
	})
}
