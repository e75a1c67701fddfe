package download

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/app"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Source is one actor's hub. Scripts read the columns by place, so new ones go at the end.
type Source struct {
	Hubs  *app.Services
	Actor hubs.Caller
}

// Members lists everyone, with their standing role and any temporary one.
func (s Source) Members() File {
	return csvFile("members.csv", func(ctx context.Context, row func(...string) error) error {
		viewer, err := s.Hubs.Lookup.Viewer(ctx, s.Actor)
		if err != nil {
			return err
		}
		if err := row("email", "name", "role", "rank", "temporary_role", "temporary_until", "external_id", "address_proven", "two_factors", "joined", "last_seen", "account_id", "teams", "state"); err != nil {
			return err
		}
		return each(s.Hubs.Members.All(ctx, s.Actor), func(m models.Member) error {
			role := viewer.Roles.Of(m.RoleID)
			temporaryID, active := m.TemporaryAt(s.Hubs.Clock.Now())
			if !active {
				m.TemporaryUntil = nil
			}
			return row(m.Email, m.Name, role.Identifier, strconv.Itoa(role.Rank), viewer.Roles.Of(temporaryID).Identifier, timeCell(m.TemporaryUntil),
				*cmp.Or(m.ExternalID, new("")), strconv.FormatBool(m.EmailVerified), strconv.FormatBool(m.TwoFactors || m.ProductTwoFactors), timeCell(&m.CreatedAt), timeCell(m.SeenAt), m.AccountID,
				teamsCell(viewer.Teams.Of(m.Teams)), string(m.State()))
		})
	})
}

// Keys lists those that are not revoked.
func (s Source) Keys() File {
	return csvFile("api-keys.csv", func(ctx context.Context, row func(...string) error) error {
		viewer, err := s.Hubs.Lookup.Viewer(ctx, s.Actor)
		if err != nil {
			return err
		}
		if err := row("name", "role", "rank", "state", "flagged", "addresses", "created", "expires", "last_used", "last_used_from", "id"); err != nil {
			return err
		}
		return each(s.Hubs.Keys.All(ctx, s.Actor), func(key models.Key) error {
			role := viewer.Roles.Of(key.RoleID)
			return row(key.Name, role.Identifier, strconv.Itoa(role.Rank), string(key.State), strconv.FormatBool(key.Flag != ""), strings.Join(key.Networks.Strings(), " "),
				timeCell(&key.CreatedAt), timeCell(key.ExpiresAt), timeCell(key.LastUsedAt), key.LastUsedIP, key.ID)
		})
	})
}

// Matrix is capabilities against roles.
func (s Source) Matrix() File {
	return csvFile("roles.csv", func(ctx context.Context, row func(...string) error) error {
		roles, err := s.Hubs.Roles.ByRank(ctx, s.Actor)
		if err != nil {
			return err
		}
		cells := []string{"capability", "group", "description"}
		for _, role := range roles {
			cells = append(cells, role.Identifier)
		}
		if err := row(cells...); err != nil {
			return err
		}
		for _, capability := range s.Hubs.Catalog.Capabilities {
			cells = []string{capability.ID, capability.Group, capability.Description}
			for _, role := range roles {
				cells = append(cells, "")
				if role.Access().Capabilities.Has(capability.ID) {
					cells[len(cells)-1] = "x"
				}
			}
			if err := row(cells...); err != nil {
				return err
			}
		}
		return nil
	})
}

// AuditCSV has a row for each entry, the oldest first.
func (s Source) AuditCSV(filter models.AuditFilter, search string) File {
	return csvFile("activity.csv", func(ctx context.Context, row func(...string) error) error {
		if err := row("time", "event", "status", "actor", "actor_type", "actor_id", "ip", "target", "target_type", "target_id", "changes", "refusal", "id", "via", "source", "occurred_at"); err != nil {
			return err
		}
		return each(s.Hubs.AuditLog.All(ctx, s.Actor, filter, search), func(entry models.AuditEntry) error {
			shaped := Activity(entry)
			changes := make([]string, len(shaped.Changes))
			for i, change := range shaped.Changes {
				changes[i] = change.Summary
			}
			return row(timeCell(&entry.Time), shaped.Event, shaped.Status, entry.ActorName, shaped.User.Type, entry.Actor.ID, entry.IP,
				entry.Target.Name, shaped.Component.Type, entry.Target.ID, strings.Join(changes, " | "), entry.Refusal, entry.ID, entry.ViaName, shaped.Source, timeCell(shaped.OccurredAt))
		})
	})
}

// The types of the files for programs.
const (
	JSONLines = "application/jsonl"
	YAML      = "application/yaml"
)

// AuditJSONLines has each entry as the API has it, the oldest first.
func (s Source) AuditJSONLines(filter models.AuditFilter, search string) File {
	return File{"activity.jsonl", JSONLines, func(ctx context.Context, w io.Writer) error {
		return each(s.Hubs.AuditLog.All(ctx, s.Actor, filter, search), func(entry models.AuditEntry) error {
			line, err := json.Marshal(Activity(entry))
			if err != nil {
				return err
			}
			return errorOf(io.WriteString(w, input.EscapeControls(string(line))+"\n"))
		})
	}}
}

// RolesFile is the roles, teams and ACLs as code.
func (s Source) RolesFile() File {
	return File{"hubkeep.yaml", YAML, func(ctx context.Context, w io.Writer) error {
		text, err := s.Hubs.RolesAsCode.Export(ctx, s.Actor)
		if err != nil {
			return err
		}
		return errorOf(w.Write(text))
	}}
}
