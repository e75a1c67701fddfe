package admin

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/operator"
	"github.com/hubkeep/hubkeep/models"
)

type hubCommands struct {
	List   listHubsCommand  `cmd:"" help:"List the hubs."`
	Show   showHubCommand   `cmd:"" aliases:"get" help:"Show a hub's Owner, settings and size."`
	Delete deleteHubCommand `cmd:"" help:"Delete everything in a hub but its audit log."`
}

// JSONFlag is that of every command that can print JSON.
type JSONFlag struct {
	JSON bool `name:"json" help:"Print JSON."`
}

// NamedHub takes the hub as an argument or as a flag.
type NamedHub struct {
	Name string `arg:"" optional:"" name:"hub" help:"The hub's id, external id, identifier or name."`
	Flag string `name:"hub" placeholder:"HUB" help:"The same, as a flag."`
}

func (n NamedHub) hub() string { return cmp.Or(n.Name, n.Flag) }

// Validate is called by the parser.
func (n NamedHub) Validate() error { return givenOnce("the hub", n.Name, n.Flag) }

func givenOnce(what, argument, flag string) error {
	if (argument == "") == (flag == "") {
		return errors.New("give " + what + ", once")
	}
	return nil
}

// hubJSON is what --json prints of a hub. Scripts depend on it.
type hubJSON struct {
	ID               string     `json:"id"`
	Name             string     `json:"name"`
	Identifier       string     `json:"identifier"`
	ExternalID       *string    `json:"external_id"`
	Owner            string     `json:"owner"`
	Members          int        `json:"members"`
	AuditEntries     int64      `json:"audit_entries"`
	StrictDelegation bool       `json:"strict_delegation"`
	ForceTwoFactors  bool       `json:"force_2fa"`
	CreatedAt        time.Time  `json:"created_at"`
	DeletedAt        *time.Time `json:"deleted_at"`
}

type hubDetailsJSON struct {
	hubJSON
	Roles     int `json:"roles"`
	Teams     int `json:"teams"`
	Keys      int `json:"api_keys"`
	Resources int `json:"resources"`
	Webhooks  int `json:"webhooks"`
}

func hubShape(hub models.HubSummary) hubJSON {
	return hubJSON{
		ID: hub.ID, Name: hub.Name, Identifier: hub.Identifier, ExternalID: hub.ExternalID, Owner: hub.OwnerEmail, Members: hub.Members,
		AuditEntries: hub.AuditSeq - hub.Trimmed.Seq, StrictDelegation: hub.StrictDelegation, ForceTwoFactors: hub.ForceTwoFactors, CreatedAt: hub.CreatedAt, DeletedAt: hub.DeletedAt,
	}
}

func hubDetailsShape(hub operator.HubDetails) hubDetailsJSON {
	return hubDetailsJSON{hubShape(hub.HubSummary), hub.Roles, hub.Teams, hub.Keys, hub.Resources, hub.Webhooks}
}

type listHubsCommand struct {
	Search  string `placeholder:"TEXT" help:"Only those with this in their name, identifier or external id."`
	Deleted bool   `help:"List the deleted hubs whose audit logs are kept instead."`
	JSONFlag
}

func (listHubsCommand) Help() string { return cli.Examples("hubkeep admin hubs list --search acme") }

func (c *listHubsCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, existing, func(running *app.App) error {
		found, err := running.Operator.ListHubs(ctx, c.Search, c.Deleted)
		if err != nil {
			return err
		}
		shaped, table := make([]hubJSON, len(found)), cli.NewTable("ID", "NAME", "EXTERNAL ID", "OWNER", "MEMBERS", "CREATED", "DELETED")
		for i, hub := range found {
			shaped[i] = hubShape(hub)
			table.Row(hub.ID, hub.Name, hubs.OrEmpty(hub.ExternalID), hub.OwnerEmail, strconv.Itoa(hub.Members), timeOr(&hub.CreatedAt, ""), timeOr(hub.DeletedAt, ""))
		}
		if c.JSON {
			return cli.PrintJSON(shaped)
		}
		return table.Print()
	})
}

type showHubCommand struct {
	NamedHub
	JSONFlag
}

func (c *showHubCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, existing, func(running *app.App) error {
		details, err := running.Operator.ShowHub(ctx, c.hub())
		if err != nil {
			return err
		}
		hub := hubDetailsShape(details)
		if c.JSON {
			return cli.PrintJSON(hub)
		}
		return cli.NewTable().Row("Id", hub.ID).Row("Name", hub.Name).Row("Identifier", hub.Identifier).Row("External id", hubs.OrEmpty(hub.ExternalID)).
			Row("Owner", hub.Owner).Row("Created", timeOr(&hub.CreatedAt, "")).
			Row("Strict delegation", settings.OnOff(hub.StrictDelegation)).Row("Two factors required", settings.OnOff(hub.ForceTwoFactors)).
			Row("Members", strconv.Itoa(hub.Members)).Row("Teams", strconv.Itoa(hub.Teams)).Row("Roles", strconv.Itoa(hub.Roles)).
			Row("Working API keys", strconv.Itoa(hub.Keys)).Row("Resources", strconv.Itoa(hub.Resources)).Row("Webhooks", strconv.Itoa(hub.Webhooks)).
			Row("Audit entries", strconv.FormatInt(hub.AuditEntries, 10)).Print()
	})
}

type deleteHubCommand struct {
	NamedHub
	cli.Confirming
	JSONFlag
}

func (c *deleteHubCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, existing, func(running *app.App) error {
		hub, err := running.Operator.ShowHub(ctx, c.hub())
		if err != nil {
			return err
		}
		err = c.Confirm(ctx, "Delete %s (%s), which %s owns? Members: %d. Working API keys: %d. Resources: %d.", hub.Name, hub.ID, hub.OwnerEmail, hub.Members, hub.Keys, hub.Resources)
		if err != nil {
			return err
		}
		if hub.Hub, err = running.Settings.Delete(ctx, hubs.Operator(hub.ID), nil); err != nil {
			return err
		}
		if c.JSON {
			return cli.PrintJSON(hubDetailsShape(hub))
		}
		cli.Note("%s is deleted. Its audit log is kept.", hub.Name)
		return nil
	})
}
