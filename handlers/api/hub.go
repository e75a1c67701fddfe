package api

import (
	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs/lookup"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

const live = "live"

func hubShape(hub models.Hub, refs *references) wire.Hub {
	return wire.Hub{
		Object: object(models.InHub{HubID: hub.ID, ID: hub.ID}, hub.Stamps, live), Name: hub.Name, Identifier: hub.Identifier, ExternalID: hub.ExternalID,
		Creator: refs.party(hub.Creator), Security: wire.HubSecurity{StrictDelegation: hub.StrictDelegation, Force2FA: hub.ForceTwoFactors, SupportVisits: !hub.NoSupport}, Plan: hub.Plan, Locale: hub.Locale,
	}
}

func whoAmI(c call, _ *Keyed) (*answer[wire.One[wire.WhoAmI]], error) {
	viewer, err := c.Lookup.WhoAmI(c.ctx, c.caller)
	return one(c, Including{}, viewer, err, func(viewer lookup.Viewer, refs *references) wire.WhoAmI {
		role, _ := viewer.Roles.Find(viewer.Role.ID)
		shaped := wire.WhoAmI{Hub: hubShape(viewer.Hub, refs), Role: roleShape(role, refs), Capabilities: viewer.InEffect()}
		if viewer.Token == nil {
			shaped.APIKey = keyShape(viewer.Key, refs)
			return shaped
		}
		shaped.APIKey = tokenShape(*viewer.Token, role)
		shaped.Scopes = shapes(viewer.Token.Scopes, func(scope access.Scope) string { return string(scope) })
		if viewer.Member.ID != "" {
			shaped.Membership = new(memberShape(viewer.Member, refs))
		}
		return shaped
	})
}

// tokenShape is a service token in the place of a key, with the role by which it is judged.
func tokenShape(token models.ServiceToken, role models.Role) wire.APIKey {
	return wire.APIKey{
		Object: object(models.InHub{HubID: role.HubID, ID: token.ID}, models.Stamps{CreatedAt: token.CreatedAt, UpdatedAt: token.CreatedAt}, live),
		Name:   token.Name, RoleID: role.ID, IPs: token.Networks.Strings(), ExpiresAt: token.ExpiresAt, Secret: token.Hint,
		Creator: wire.Party{ID: models.Operator.ID, Type: models.Operator.PublicType()},
	}
}

func listCapabilities(c call, _ *struct{}) (*answer[wire.CapabilityList], error) {
	list := wire.CapabilityList{Meta: wire.CapabilityMeta{Total: len(c.Catalog.Capabilities), Captions: map[string]string{}}}
	for _, capability := range c.Catalog.Capabilities {
		list.Data = append(list.Data, capability.ID)
		list.Meta.Captions[capability.ID] = capability.Description
	}
	return &answer[wire.CapabilityList]{list}, nil
}

type hubQuery struct {
	Keyed
	Including
}

func showHub(c call, in *hubQuery) (*answer[wire.One[wire.Hub]], error) {
	viewer, err := c.Lookup.Viewer(c.ctx, c.caller)
	return one(c, in.Including, viewer.Hub, err, hubShape)
}

type hubChange struct {
	Keyed
	Body body[wire.HubInput]
}

func updateHub(c call, in *hubChange) (*answer[wire.One[wire.Hub]], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	edit := settings.Edit{Name: given.Name.Given(), ExternalID: given.ExternalID.Given(), Locale: given.Locale.Given()}
	if given.Security != nil {
		if err := c.addSecurity(&edit, *given.Security); err != nil {
			return nil, err
		}
	}
	hub, err := c.Settings.Update(c.ctx, c.caller, edit)
	return one(c, Including{}, hub, err, hubShape)
}

// addSecurity takes only what differs, so that a hub can be sent back as it was read. A key, which can set neither, is told where that is done.
func (c call) addSecurity(edit *settings.Edit, given wire.HubSecurityInput) error {
	viewer, err := c.Lookup.Viewer(c.ctx, c.caller)
	if err != nil {
		return err
	}
	if given.Force2FA != nil && *given.Force2FA != viewer.Hub.ForceTwoFactors {
		edit.ForceTwoFactors = given.Force2FA
	}
	if given.StrictDelegation != nil && *given.StrictDelegation != viewer.Hub.StrictDelegation {
		edit.StrictDelegation = given.StrictDelegation
	}
	if given.SupportVisits != nil && *given.SupportVisits == viewer.Hub.NoSupport {
		edit.SupportVisits = given.SupportVisits
	}
	switch {
	case viewer.IsKey && edit.SupportVisits != nil:
		return fault.Invalid("/security/support_visits", "A key can't turn support visits on or off. The Owner does that in the hub's settings.")
	case viewer.IsKey && edit.ForceTwoFactors != nil:
		return fault.Invalid("/security/force_2fa", "A key can't change whether two factors are required. A member who has them does that in the hub's settings.")
	case viewer.IsKey && edit.StrictDelegation != nil:
		return fault.Invalid("/security/strict_delegation", "A key can't change strict delegation. The Owner does that in the hub's settings.")
	}
	return nil
}

type hubTransfer struct {
	Keyed
	Body body[wire.TransferInput]
}

func transferHub(c call, in *hubTransfer) (*answer[wire.One[wire.Hub]], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	hub, err := c.Settings.TransferTo(c.ctx, c.caller, given.Member, given.KeepRole)
	return one(c, Including{}, hub, err, hubShape)
}

func deleteHub(c call, _ *Keyed) (*deleted, error) {
	_, err := c.Settings.Delete(c.ctx, c.caller, nil)
	return c.confirmDeletion(err)
}
