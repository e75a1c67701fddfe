package api

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/provisioning"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

// stored is the answer to a call that is safe to repeat: 201 if it made the object, and otherwise 200.
type stored[T any] struct {
	Status int
	Body   wire.One[T]
}

func withStatus[T any](plain *answer[wire.One[T]], made bool, err error) (*stored[T], error) {
	if err != nil {
		return nil, err
	}
	if made {
		return &stored[T]{Status: http.StatusCreated, Body: plain.Body}, nil
	}
	return &stored[T]{Status: http.StatusOK, Body: plain.Body}, nil
}

// unescaped decodes a path parameter. The router leaves all of them encoded in a path that has an encoded slash.
func (c call) unescaped(parameter string) string { return unescaped(c.http, parameter) }

func unescaped(c echo.Context, parameter string) string {
	if c.Request().URL.RawPath == "" {
		return parameter
	}
	decoded, _ := url.PathUnescape(parameter) // The server has refused a path that can't be decoded.
	return decoded
}

type hubCreation struct{ Body body[wire.NewHubInput] }

func createHub(c call, in *hubCreation) (*stored[wire.Hub], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	hub, made, err := c.Provisioning.CreateHub(c.ctx, c.caller, provisioning.NewHub{Name: given.Name, ExternalID: given.ExternalID, Owner: provisioning.Person(given.Owner), Plan: given.Plan, Locale: given.Locale})
	plain, err := one(c, Including{}, hub, err, hubShape)
	return withStatus(plain, made, err)
}

type hubsQuery struct {
	Keyed
	Paging
	Sort   string `query:"sort" doc:"A field, with a leading - to reverse it"`
	Search string `query:"filter[search]" doc:"Text to look for in names and external ids"`
	Member string `query:"filter[member]" doc:"Keep one person's hubs, by email address, account id or external id. Each then has meta.membership"`
}

func listHubs(c call, in *hubsQuery) (*answer[wire.Many[wire.Hub]], error) {
	var member *string
	if c.http.Request().URL.Query().Has("filter[member]") {
		member = &in.Member
	}
	list, err := c.Provisioning.ListHubs(c.ctx, c.caller, member, in.sorted(in.Sort, in.Search))
	return many(c, Including{}, list, err, func(listed provisioning.ListedHub, refs *references) wire.Hub {
		shaped := hubShape(listed.Hub, refs)
		if listed.Member != nil {
			shaped.Meta = &wire.HubMeta{Membership: memberShape(*listed.Member, refs), Role: roleName(listed.Role.Access())}
		}
		return shaped
	})
}

func roleName(role access.Role) wire.RoleName {
	return wire.RoleName{ID: role.ID, Identifier: role.Identifier, Name: role.Name}
}

func hubName(hub models.Hub) wire.HubName {
	return wire.HubName{ID: hub.ID, ExternalID: hub.ExternalID, Name: hub.Name}
}

// ByExternalID is the input of an operation on a member who is named by the product's own id.
type ByExternalID struct {
	Keyed
	ExternalID string `path:"external_id"`
}

func (in ByExternalID) ref(c call) hubs.MemberRef {
	return hubs.MemberRef{ExternalID: c.unescaped(in.ExternalID)}
}

type (
	memberPut struct {
		ByExternalID
		Body body[wire.MemberPutInput]
	}
	memberByExternalIDQuery struct {
		ByExternalID
		Including
	}
	memberByExternalIDRemoval struct {
		ByExternalID
		Revoking
	}
)

func putMember(c call, in *memberPut) (*stored[wire.Membership], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	person := provisioning.Person{Email: given.Email, Name: given.Name, ExternalID: c.unescaped(in.ExternalID), TwoFactors: given.TwoFactors, SSO: given.SSO, Locale: given.Locale}
	putMember := c.Provisioning.PutMember
	if given.Rejoin {
		putMember = c.Provisioning.PutMemberAgain
	}
	put, err := putMember(c.ctx, c.caller, person, hubs.RoleRef{ID: given.RoleID, Identifier: given.Role})
	plain, err := one(c, Including{}, put.Member, err, memberShape)
	return withStatus(plain, put.Created, err)
}

func showMemberByExternalID(c call, in *memberByExternalIDQuery) (*memberAnswer, error) {
	member, err := c.Members.Get(c.ctx, c.caller, in.ref(c))
	return one(c, in.Including, member, err, memberShape)
}

func removeMemberByExternalID(c call, in *memberByExternalIDRemoval) (*deleted, error) {
	return in.remove(c, in.ref(c))
}

type oneAccount struct {
	ID string `path:"id"`
}

func deleteAccount(c call, in *oneAccount) (*deleted, error) {
	return c.confirmDeletion(c.Provisioning.DeleteAccount(c.ctx, c.caller, in.ID))
}

func eraseAccount(c call, in *oneAccount) (*deleted, error) {
	return c.confirmDeletion(c.Privacy.EraseForProduct(c.ctx, c.caller, in.ID))
}

type inviteInspection struct{ Body body[wire.InviteTokenInput] }

func inspectInvite(c call, in *inviteInspection) (*answer[wire.One[wire.InspectedInvite]], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	invite, err := c.Provisioning.InspectInvite(c.ctx, c.caller, given.Token)
	return one(c, Including{}, invite, pointAt("token", fault.NoInvite, err), func(invite provisioning.Inspected, _ *references) wire.InspectedInvite {
		return wire.InspectedInvite{
			Hub: hubName(invite.Hub), Role: roleName(invite.Role), Teams: shapes(invite.Joins, teamName),
			Recipient: invite.Email, Name: invite.Name, RoleDescription: invite.Role.Description, Sender: invite.SenderWords, ExpiresAt: invite.ExpiresAt,
			Locale: cmp.Or(invite.Locale, invite.Hub.Locale),
		}
	})
}

type inviteAcceptance struct{ Body body[wire.AcceptanceInput] }

func acceptInvite(c call, in *inviteAcceptance) (*answer[wire.One[wire.JoinedMembership]], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	joined, err := c.Provisioning.AcceptInvite(c.ctx, c.caller, given.Token, provisioning.Person(given.PersonInput))
	return one(c, Including{}, joined, pointAt("token", fault.NoInvite, err), func(joined provisioning.Joined, refs *references) wire.JoinedMembership {
		return wire.JoinedMembership{Membership: memberShape(joined.Member, refs), Hub: hubName(joined.Hub)}
	})
}
