package admin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/operator"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/models"
)

type serviceTokenCommands struct {
	Create createTokenCommand `cmd:"" help:"Make a token, and print it."`
	List   listTokensCommand  `cmd:"" help:"List the tokens."`
	Rotate rotateTokenCommand `cmd:"" help:"Give a token a new secret, and print it."`
	Revoke revokeTokenCommand `cmd:"" help:"End a token at once, on every server."`
}

// NamedToken takes the name as an argument or as a flag, like the other admin commands.
type NamedToken struct {
	Token string `arg:"" optional:"" name:"name" help:"What uses the token."`
	Flag  string `name:"name" placeholder:"NAME" help:"The same, as a flag."`
}

func (n NamedToken) name() string { return cmp.Or(n.Token, n.Flag) }

// Validate is called by the parser.
func (n NamedToken) Validate() error { return givenOnce("the token's name", n.Token, n.Flag) }

type createTokenCommand struct {
	NamedToken
	Scopes  []string `name:"scope" placeholder:"SCOPE" help:"What it may do: decide, resources, provision, act-as, events, support or audit. Repeat it for several. By default, decide and resources."`
	Expires string   `placeholder:"WHEN" help:"A span like 90d or 12h, a last day like 2030-12-31 (UTC), an RFC 3339 time, or never."`
	IPs     []string `name:"ip" placeholder:"RANGE" help:"IP addresses and ranges that may use it. By default, any."`
}

func (createTokenCommand) Help() string {
	return cli.Examples("hubkeep admin service-token create backend > backend.token",
		"hubkeep admin service-token create wiki --scope decide --scope provision --scope act-as --expires 90d --ip 10.0.0.0/8")
}

func (c *createTokenCommand) Run(ctx context.Context, admin *adminCommands) error {
	expiry, err := cli.ParseExpiry(c.Expires)
	if err != nil {
		return err
	}
	return admin.withApp(ctx, oneOff, func(running *app.App) error {
		token, secret, err := running.Operator.CreateServiceToken(ctx, operator.NewToken{Name: c.name(), Scopes: c.Scopes, IPs: c.IPs, ExpiresAt: expiry})
		if err == nil {
			cli.Note("The service token %s (%s) works in every hub, with the scopes %s. It is shown only now.", token.Name, token.ID, operator.ScopeWords(token))
			fmt.Println(secret)
		}
		return err
	})
}

type rotateTokenCommand struct {
	NamedToken
	Overlap cli.Span `placeholder:"SPAN" help:"How long the old secret still works, up to 7d. By default it stops at once."`
	cli.Ending
	Expires string `placeholder:"WHEN" help:"A new expiry, as for create. By default it keeps the one it has."`
}

func (rotateTokenCommand) Help() string {
	return "The invites, keys and webhooks that it made go on. After a theft, revoke it instead.\n\n" +
		cli.Examples("hubkeep admin service-token rotate backend --overlap 1d --expires 90d > backend.token")
}

func (c *rotateTokenCommand) Run(ctx context.Context, admin *adminCommands) error {
	if err := c.CheckOverlap(c.Overlap); err != nil {
		return err
	}
	var expiry *keys.Expiry
	if c.Expires != "" {
		at, err := cli.ParseExpiry(c.Expires)
		if err != nil {
			return err
		}
		expiry = &keys.Expiry{At: at}
	}
	return admin.withApp(ctx, oneOff, func(running *app.App) error {
		token, secret, err := running.Operator.RotateServiceToken(ctx, c.name(), hubs.Overlap{Length: time.Duration(c.Overlap), Ends: hubs.Ending(c.Ends)}, expiry)
		if err == nil {
			cli.Note("The new secret of the service token %s is shown only now. The old one ends: %s.", token.Name, timeOr(token.OldExpiresAt, "at once"))
			fmt.Println(secret)
		}
		return cli.WithEndsHint(err)
	})
}

type listTokensCommand struct{}

func (listTokensCommand) Run(ctx context.Context, admin *adminCommands) error {
	var tokens []models.ServiceToken
	err := admin.inspect(ctx, func(running *app.App) (err error) {
		tokens, err = running.Operator.ServiceTokens(ctx)
		return err
	})
	if errors.Is(err, errNoData) {
		cli.Note("Note: %v.", err)
	} else if err != nil {
		return err
	}
	// Scripts read the columns by place, so new ones go at the end.
	table := cli.NewTable("ID", "NAME", "TOKEN", "CREATED", "REVOKED", "SCOPES", "EXPIRES", "LAST USED", "IP ADDRESSES")
	for _, token := range tokens {
		table.Row(token.ID, token.Name, token.Hint, timeOr(&token.CreatedAt, ""), timeOr(token.RevokedAt, "-"), operator.ScopeWords(token),
			timeOr(token.ExpiresAt, "never"), timeOr(token.LastUsedAt, "never"), cmp.Or(strings.Join(token.Networks.Strings(), ","), "any"))
	}
	return table.Print()
}

func timeOr(at *time.Time, none string) string {
	if at == nil {
		return none
	}
	return at.Format(time.RFC3339)
}

type revokeTokenCommand struct{ NamedToken }

func (revokeTokenCommand) Help() string {
	return "Its id works too.\n\n" + cli.Examples("hubkeep admin service-token revoke backend")
}

func (c *revokeTokenCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, oneOff, func(running *app.App) error {
		err := running.Operator.RevokeServiceToken(ctx, c.name())
		if err == nil {
			cli.Note("The service token %s is revoked.", c.name())
		}
		return err
	})
}
