// Package rolesascode exports a hub's roles, teams and ACLs as a file, and applies one.
package rolesascode

import (
	"cmp"
	"context"
	"encoding/hex"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/rolesfile"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Applied is what a file changed.
type Applied struct {
	// Entries has one for each role, team and ACL that changed.
	Entries []models.AuditEntry
	// Unlisted names the roles, teams and ACLs that the hub has and the file lacks. Pruning deletes them.
	Unlisted []string
	// Shared names the resources whose ACL the file lacks, but which is shared with single members. Pruning leaves those.
	Shared []string
	// Basis stands for the roles and ACLs as they were before.
	Basis string
}

// File is a file to apply.
type File struct {
	Text  []byte
	Prune bool
	// Basis is that of a plan. Unless it is empty, the hub's roles and ACLs must still be as they were then.
	Basis string
}

func basis(sc *hubs.Scope) string {
	state := []byte(sc.Hub.ACLStamp + sc.Hub.TeamStamp)
	for _, role := range sc.Roles {
		state = fmt.Appendf(state, " %s %d", role.ID, role.Revision)
	}
	return hex.EncodeToString(secrets.Hash(string(state))[:16])
}

// Apply makes the hub match a file, wholly or not at all. It needs the right to see roles; each
// entry that differs is judged as if it were changed by hand, and the others need nothing.
func (s *Service) Apply(ctx context.Context, caller hubs.Caller, given File) (Applied, error) {
	deadline := time.Now().Add(s.Limits.FileTime)
	// Nothing is spent on the file of someone who may not send one. The change records their refusal.
	file, fileErr := hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (rolesfile.File, error) { return rolesfile.File{}, sc.Actor.MayUseRolesFile() })
	if fileErr == nil {
		// The turn lasts to the end, so that any other change, such as a revocation, waits for one file at most.
		leave, err := s.TurnForFile(ctx, caller, len(given.Text))
		if err != nil {
			return Applied{}, err
		}
		defer leave()
		file, fileErr = hubs.ParseFile(ctx, len(given.Text), func() (rolesfile.File, error) { return rolesfile.Read(given.Text) })
	}
	return hubs.Write(ctx, s.Core, caller, models.RolesFileApplied, func(c *hubs.Change) (Applied, error) {
		c.SetTarget(hubs.HubTarget(c.Hub))
		if err := cmp.Or(c.Actor.MayUseRolesFile(), fileErr); err != nil {
			return Applied{}, err
		}
		a := applier{Change: c, Applied: Applied{Basis: basis(c.Scope)}, file: file, prune: given.Prune, deadline: deadline}
		if given.Basis != "" && given.Basis != a.Basis {
			return Applied{}, fault.New(fault.Stale, "Someone changed a role, a team or an ACL after the plan was made, so nothing was applied. Look at the plan again.")
		}
		for _, step := range []func() error{a.checkRoom, a.putRoles, a.dropRoles, a.dropTeams, a.putTeams, a.checkNames, a.putACLs} {
			if err := step(); err != nil {
				return Applied{}, err
			}
		}
		c.Unchanged = !c.HasParts()
		return a.Applied, nil
	})
}

type applier struct {
	*hubs.Change
	Applied
	file     rolesfile.File
	prune    bool
	deadline time.Time
}

// place puts before a cause which part of the file it is about.
type place func(cause i18n.Text) i18n.Text

// part makes one change among many, and says in a refusal which it was.
func (a *applier) part(event models.Event, where place, fn func(*hubs.Change) error) (err error) {
	if time.Now().After(a.deadline) {
		return fault.Of(fault.MaxExceeded, i18n.N(
			"This file takes more than {n} second, in which the hub can take no other change. Nothing was changed. Split it, and apply the parts without pruning.",
			"This file takes more than {n} seconds, in which the hub can take no other change. Nothing was changed. Split it, and apply the parts without pruning.",
			int(math.RoundToEven(a.Limits.FileTime.Seconds())))).At("file")
	}
	part := a.Part(event)
	err = fn(part)
	if err == nil && !part.Unchanged {
		a.AddPart(part)
		part.Entry.Changes = a.AsVisible(part.Entry.Changes)
		a.Entries = append(a.Entries, part.Entry)
		if part.Entry.Target.Type == models.RoleTarget {
			a.Roles, err = a.DB.Roles(a.Hub.ID)
		}
	}
	if failure := fault.As(err); failure != nil {
		failure.Message = where(failure.Message)
		return failure.At("file")
	}
	return err
}

// checkRoom counts before any work is done.
func (a *applier) checkRoom() error {
	listed := models.ByID(a.file.Roles, func(role rolesfile.Role) string { return role.Identifier })
	unlisted := 0
	for _, role := range a.Roles[1:] {
		if _, stays := listed[role.Identifier]; !stays {
			unlisted++
		}
	}
	if a.prune && a.file.Roles != nil {
		a.Pruning = unlisted
	}
	total := 1 + len(listed) + unlisted - a.Pruning
	if total > a.Limits.Roles && total > len(a.Roles) {
		return fault.Of(fault.MaxExceeded, i18n.N("A hub can have at most {n} role, and this file would give it {total}.", "A hub can have at most {n} roles, and this file would give it {total}.",
			a.Limits.Roles, total)).At("file")
	}
	return nil
}

func (a *applier) putRoles() error {
	for _, listed := range a.file.Roles {
		listed.Name = cmp.Or(listed.Name, listed.Identifier)
		capabilities := access.NewCapabilities(listed.All, listed.Capabilities)
		edit := roles.Edit{OthersMayRename: true, Name: &listed.Name, Identifier: &listed.Identifier, Description: listed.Description, Rank: new(int(*listed.Rank)), Capabilities: &capabilities, Extra: new(map[string]string(listed.Extra))}
		where := func(cause i18n.Text) i18n.Text {
			return i18n.T("line {line}, the role {identifier}: {cause}", strconv.Itoa(listed.At.Line()), listed.Identifier, cause)
		}
		var err error
		switch stored, exists := a.Roles.Identified(listed.Identifier); {
		case !exists:
			err = a.part(models.RoleCreated, where, func(c *hubs.Change) error { return hubs.ErrorOf(roles.CreateIn(c, edit)) })
		case stored.Name != listed.Name || stored.Rank != *edit.Rank || listed.Description != nil && stored.Description != strings.TrimSpace(*listed.Description) ||
			!stored.Access().Capabilities.Equal(capabilities) || !maps.Equal(stored.Extra, listed.Extra):
			err = a.part(models.RoleUpdated, where, func(c *hubs.Change) error { return hubs.ErrorOf(roles.UpdateIn(c, stored, edit)) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkNames comes after all roles and teams, since a file may hand a name from one to another.
func (a *applier) checkNames() (err error) {
	for _, entry := range a.Entries {
		if !slices.ContainsFunc(entry.Changes, func(change models.Change) bool { return change.Field == "name" }) && entry.Event != models.RoleCreated && entry.Event != models.TeamCreated {
			continue
		}
		if role, exists := a.Roles.Find(entry.Target.ID); exists {
			err = roles.CheckName(a.Scope, role)
		} else if team, exists := a.Teams().Find(entry.Target.ID); exists {
			err = teams.CheckName(a.Scope, team)
		}
		if err != nil {
			return fault.As(err).At("file")
		}
	}
	return nil
}

// dropRoles names no replacement, so a role that is still held stops it.
func (a *applier) dropRoles() error {
	listed := models.ByID(a.file.Roles, func(role rolesfile.Role) string { return role.Identifier })
	for _, role := range a.Roles[1:] {
		if _, stays := listed[role.Identifier]; stays || a.file.Roles == nil {
			continue
		}
		a.Unlisted = append(a.Unlisted, i18n.T("role {identifier}", role.Identifier).String())
		where := func(cause i18n.Text) i18n.Text {
			return i18n.T("pruning the role {identifier}: {cause}", role.Identifier, cause)
		}
		if a.prune {
			if err := a.part(models.RoleDeleted, where, func(c *hubs.Change) error {
				return hubs.ErrorOf(roles.DeleteIn(c, roles.Deletion{ID: role.ID, OnlyUnheld: true}))
			}); err != nil {
				return err
			}
		}
	}
	return nil
}
