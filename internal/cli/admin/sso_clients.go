package admin

import (
	"context"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/hubs"
)

type ssoClientCommands struct {
	Create           createClientCommand     `cmd:"" help:"Make a client, and print its id and secret."`
	List             listClientsCommand      `cmd:"" help:"List the clients."`
	Update           updateClientCommand     `cmd:"" help:"Change a client's redirect URIs."`
	Rotate           rotateClientCommand     `cmd:"" help:"Give a client a new secret, and print it."`
	Delete           deleteClientCommand     `cmd:"" help:"End a client at once, on every server."`
	RotateSigningKey rotateSigningKeyCommand `cmd:"" help:"Sign ID tokens with a new key."`
}

// NamedClient is the argument of a command about one.
type NamedClient struct {
	Name string `arg:"" help:"What the client is called."`
}

// Redirecting is where a client's sign-ins may lead.
type Redirecting struct {
	RedirectURIs []string `name:"redirect-uri" required:"" sep:"none" placeholder:"URL" help:"Your sign-in library's callback, exactly. Repeat it for several."`
}

type clientCredentials struct {
	ClientID     string `json:"client_id"`
	ClientSecret string `json:"client_secret"`
}

type createClientCommand struct {
	NamedClient
	Redirecting
}

func (createClientCommand) Help() string {
	return cli.Examples("hubkeep admin sso-client create app --redirect-uri https://app.example.com/auth/callback/hubkeep")
}

func (c *createClientCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, oneOff, func(running *app.App) error {
		client, secret, err := running.Operator.CreateSSOClient(ctx, c.Name, c.RedirectURIs)
		if err != nil {
			return err
		}
		cli.Note("The issuer is Hubkeep's base URL. The secret is shown only now.")
		return cli.PrintJSON(clientCredentials{client.ID, secret})
	})
}

type listClientsCommand struct{}

func (listClientsCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, oneOff, func(running *app.App) error {
		clients, err := running.Operator.SSOClients(ctx)
		if err != nil {
			return err
		}
		table := cli.NewTable("ID", "NAME", "CREATED", "REDIRECT URIS")
		for _, client := range clients {
			table.Row(client.ID, client.Name, timeOr(&client.CreatedAt, ""), strings.Join(client.RedirectURIs, " "))
		}
		return table.Print()
	})
}

type updateClientCommand struct {
	NamedClient
	Redirecting
}

func (updateClientCommand) Help() string {
	return "They take the place of all that it has.\n\n" + cli.Examples("hubkeep admin sso-client update app --redirect-uri https://app.example.com/callback")
}

func (c *updateClientCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, oneOff, func(running *app.App) error {
		client, err := running.Operator.SetRedirectURIs(ctx, c.Name, c.RedirectURIs)
		if err == nil {
			cli.Note("Sign-ins for %s now lead only to %s", client.Name, strings.Join(client.RedirectURIs, " "))
		}
		return err
	})
}

type rotateClientCommand struct {
	NamedClient
	Overlap cli.Span `placeholder:"SPAN" help:"How long the old secret still works, up to 7d. By default it stops at once."`
	cli.Ending
}

func (rotateClientCommand) Help() string {
	return cli.Examples("hubkeep admin sso-client rotate app --overlap 1d")
}

func (c *rotateClientCommand) Run(ctx context.Context, admin *adminCommands) error {
	if err := c.CheckOverlap(c.Overlap); err != nil {
		return err
	}
	return admin.withApp(ctx, oneOff, func(running *app.App) error {
		client, secret, err := running.Operator.RotateSSOClient(ctx, c.Name, hubs.Overlap{Length: time.Duration(c.Overlap), Ends: hubs.Ending(c.Ends)})
		if err != nil {
			return cli.WithEndsHint(err)
		}
		cli.Note("The new secret is shown only now. The old one ends: %s.", timeOr(client.OldExpiresAt, "at once"))
		return cli.PrintJSON(clientCredentials{client.ID, secret})
	})
}

type deleteClientCommand struct{ NamedClient }

func (deleteClientCommand) Help() string { return cli.Examples("hubkeep admin sso-client delete app") }

func (c *deleteClientCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, oneOff, func(running *app.App) error {
		err := running.Operator.DeleteSSOClient(ctx, c.Name)
		if err == nil {
			cli.Note("The client %s is deleted.", c.Name)
		}
		return err
	})
}

type rotateSigningKeyCommand struct {
	Overlap cli.Span `default:"1h" placeholder:"SPAN" help:"How long the old key is still published, up to 7d. By default, an hour. After a theft, give 0."`
}

func (rotateSigningKeyCommand) Help() string {
	return cli.Examples("hubkeep admin sso-client rotate-signing-key")
}

func (c *rotateSigningKeyCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, oneOff, func(running *app.App) error {
		err := running.Operator.RotateSigningKey(ctx, time.Duration(c.Overlap))
		if err == nil {
			cli.Note("ID tokens are now signed with a new key, which clients fetch by themselves.")
		}
		return err
	})
}
