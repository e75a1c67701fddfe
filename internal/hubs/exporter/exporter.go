// Package exporter writes whole hubs in the format that package importer reads. Nobody has more access in what it writes.
package exporter

import (
	"bytes"
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/hubfile"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

// LeftOut says what no export has.
const LeftOut = "audit logs, webhooks, directories and domains, passwords and other ways to sign in, dead keys, keys' secrets from before a rotation, " +
	"invites that are not pending, requests for roles, and whatever the catalog no longer has"

// export is one hub on its way out.
type export struct {
	*hubs.Scope
	text bytes.Buffer
	// nameOf has what lines call each member, by the membership's id and by the account's.
	nameOf map[string]hubfile.ID
}

// Write writes a hub as it was at one moment, and in one piece, so that a failure leaves no part of it. It passes over one that has been deleted.
func Write(ctx context.Context, core *hubs.Core, hubID string, to io.Writer) error {
	text, err := hubs.Read(ctx, core, hubs.Operator(hubID), func(sc *hubs.Scope) ([]byte, error) {
		e := &export{Scope: sc, nameOf: map[string]hubfile.ID{}}
		for _, step := range []func() error{e.hub, e.roles, e.teams, e.members, e.removals, e.invites, e.keys, e.resources} {
			if err := step(); err != nil {
				return nil, err
			}
		}
		return e.text.Bytes(), nil
	})
	if fault.Is(err, fault.NotFound) {
		return nil
	}
	if err == nil {
		_, err = to.Write(text)
	}
	return err
}

func (e *export) head(kind string) hubfile.Head {
	return hubfile.Head{Kind: kind, Hub: hubfile.ID(e.Hub.ProductID())}
}

func (e *export) role(id string) hubfile.ID { return hubfile.ID(e.Roles.Of(id).Identifier) }

func (e *export) teamsOf(ids access.TeamIDs) (identifiers []hubfile.ID) {
	for _, team := range e.Teams().Of(ids) {
		identifiers = append(identifiers, hubfile.ID(team.Identifier))
	}
	slices.Sort(identifiers)
	return identifiers
}

func (e *export) hub() error {
	line := hubfile.Hub{
		Kind: hubfile.HubKind, Name: e.Hub.Name, ExternalID: hubfile.ID(hubs.OrEmpty(e.Hub.ExternalID)), ID: hubs.OnlyIf(e.Hub.ExternalID == nil, e.Hub.ID),
		Security: hubfile.Security{Force2FA: e.Hub.ForceTwoFactors, StrictDelegation: e.Hub.StrictDelegation}, Locale: e.Hub.Locale,
	}
	line.Plan, line.NoPlan, line.Seats = e.Hub.Plan, e.Hub.Plan == "" && e.Catalog.DefaultPlan != "", e.Hub.Seats
	line.Security.SupportVisits = falseOrNil(!e.Hub.NoSupport)
	for _, role := range e.Catalog.DefaultRoles {
		if _, exists := e.Roles.Identified(role.Identifier); !exists {
			line.WithoutRoles = append(line.WithoutRoles, role.Identifier)
		}
	}
	return hubfile.Write(&e.text, line)
}

// roles writes the default ones too: the catalog where they arrive may give those more.
func (e *export) roles() (err error) {
	for _, role := range e.Roles[1:] {
		line := hubfile.Role{
			Head: e.head(hubfile.RoleKind), Identifier: hubfile.ID(role.Identifier), Name: role.Name, Description: &role.Description, Rank: &role.Rank,
			AllCapabilities: role.AllCapabilities, Extra: role.Extra,
		}
		if !role.AllCapabilities {
			line.Capabilities = new(e.Catalog.Expand(role.Access().Capabilities))
		}
		if _, isDefault := e.Catalog.DefaultRole(role.Identifier); role.DefaultRole != hubs.OnlyIf(isDefault, role.Identifier) {
			line.DefaultRole = &role.DefaultRole
		}
		err = errors.Join(err, hubfile.Write(&e.text, line))
	}
	return err
}

func (e *export) teams() (err error) {
	for _, team := range e.Teams().All() {
		err = errors.Join(err, hubfile.Write(&e.text, hubfile.Team{
			Head: e.head(hubfile.TeamKind), Identifier: hubfile.ID(team.Identifier), Name: team.Name, Description: team.Description, Rank: team.Rank,
		}))
	}
	return err
}

func (e *export) members() error {
	members, err := e.DB.MembersAfter(e.Hub.ID, models.MemberFilter{}, models.Cursor{Limit: math.MaxInt32}, e.Now)
	slices.SortFunc(members, func(a, b models.Member) int { return cmp.Compare(a.Email, b.Email) })
	for _, m := range members {
		name := hubfile.ID(*cmp.Or(m.ExternalID, &m.Email))
		e.nameOf[m.ID], e.nameOf[m.AccountID] = name, name
		line := hubfile.Member{
			Head: e.head(hubfile.MemberKind), ExternalID: hubfile.ID(hubs.OrEmpty(m.ExternalID)), Email: m.Email, Name: m.Name, Role: e.role(m.RoleID),
			Teams: e.teamsOf(m.Teams), JoinedAt: utc(&m.CreatedAt), Suspended: m.IsSuspended(), Disabled: m.Disabled, TwoFactors: m.ProductTwoFactors, Locale: m.Locale,
		}
		// It may well give less than the standing role.
		if id, active := m.TemporaryAt(e.Now); active {
			line.TemporaryRole, line.TemporaryUntil = e.role(id), utc(m.TemporaryUntil)
		}
		err = errors.Join(err, hubfile.Write(&e.text, line))
	}
	return err
}

func (e *export) removals() error {
	removed, err := e.DB.Removals(e.Hub.ID)
	for _, id := range removed {
		err = errors.Join(err, hubfile.Write(&e.text, hubfile.Removal{Head: e.head(hubfile.RemovalKind), ExternalID: hubfile.ID(id)}))
	}
	return err
}

func (e *export) invites() error {
	invites, err := e.DB.UnexpiredInvites(e.Hub.ID, e.Now)
	for _, invite := range invites {
		if e.SetInviteState(&invite); invite.State == models.InvitePending {
			err = errors.Join(err, hubfile.Write(&e.text, hubfile.Invite{
				Head: e.head(hubfile.InviteKind), Email: invite.Email, Name: invite.Name, Role: e.role(invite.RoleID), Teams: e.teamsOf(invite.Teams),
				TokenSHA256: hex.EncodeToString(invite.TokenHash), ExpiresAt: utc(&invite.ExpiresAt), SentBy: e.nameOf[invite.Sender.ID], Locale: invite.Locale,
			}))
		}
	}
	return err
}

func (e *export) keys() error {
	keys, err := e.DB.LiveKeys(e.Hub.ID, e.Now)
	slices.SortFunc(keys, func(a, b models.Key) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), bytes.Compare(a.SecretHash, b.SecretHash))
	})
	for _, key := range keys {
		e.SetKeyState(&key)
		// A flag that follows from a member's standing will follow from it again, and can then end with it.
		isExplained := e.nameOf[key.SeenByID] != "" && key.SeenByRoleID != models.EarlierHolder && e.WhyFlagged(key.SeenByRoleID, key.RoleID) != ""
		staysFlagged := key.Flag != "" && !isExplained
		err = errors.Join(err, hubfile.Write(&e.text, hubfile.Key{
			Head: e.head(hubfile.KeyKind), Name: key.Name, Role: e.role(key.RoleID), SHA256: hex.EncodeToString(key.SecretHash), Hint: key.Hint,
			SeenBy: hubs.OnlyIf(!staysFlagged, e.nameOf[key.SeenByID]), Flagged: staysFlagged, ExpiresAt: utc(key.ExpiresAt), IPs: key.Networks.Strings(),
		}))
	}
	return err
}

func (e *export) resources() error {
	for cursor := (models.Cursor{Limit: hubs.StreamBatch}); ; {
		resources, err := e.DB.ResourcesAfter(e.Hub.ID, cursor)
		for _, resource := range resources {
			cursor.After = string(resource.Path)
			if _, known := e.Catalog.ResourceType(resource.Type); known {
				err = errors.Join(err, hubfile.Write(&e.text, hubfile.Resource{
					Head: e.head(hubfile.ResourceKind), Type: resource.Type, Identifier: hubfile.ID(resource.Identifier), Name: resource.Name,
					Parent: hubfile.ID(resource.Path.Parent().Last().Identifier), ACL: e.acl(resource.ACL), Managed: falseOrNil(resource.Managed),
				}))
			}
		}
		if err != nil || len(resources) < cursor.Limit {
			return err
		}
	}
}

func (e *export) acl(stored access.ACL) *hubfile.ACL {
	if stored == nil {
		return nil
	}
	acl := hubfile.ACL{Roles: map[string]hubfile.Privileges{}, Teams: map[string]hubfile.Privileges{}, Members: map[string]hubfile.Privileges{}}
	for key, grant := range stored {
		switch grantee, privileges := access.ParseGrantee(key), hubfile.Privileges(wire.PrivilegesOf(grant)); grantee.Kind {
		case access.RoleGrantee:
			acl.Roles[string(e.role(grantee.ID))] = privileges
		case access.TeamGrantee:
			team, _ := e.Teams().Find(grantee.ID)
			acl.Teams[team.Identifier] = privileges
		case access.MemberGrantee:
			acl.Members[string(e.nameOf[grantee.ID])] = privileges
		}
	}
	return &acl
}

// falseOrNil is for a field that is true when it is left out.
func falseOrNil(value bool) *bool {
	if value {
		return nil
	}
	return &value
}

func utc(at *time.Time) *time.Time {
	if at == nil {
		return nil
	}
	return new(at.UTC())
}
