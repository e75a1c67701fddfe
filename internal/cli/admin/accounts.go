package admin

import (
	"bufio"
	"cmp"
	"context"
	"os"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/privacy"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

type accountCommands struct {
	List    listAccountsCommand   `cmd:"" help:"List the accounts."`
	Show    showAccountCommand    `cmd:"" aliases:"get" help:"Show how someone signs in, and their hubs."`
	Disable disableAccountCommand `cmd:"" help:"End someone's sign-ins, and deny them in every hub."`
	Enable  enableAccountCommand  `cmd:"" help:"Let them back in, with all that they had."`
	Export  exportAccountCommand  `cmd:"" help:"Print what is stored about someone, as JSON."`
	Erase   eraseAccountCommand   `cmd:"" help:"Delete someone's account, and take them out of every audit log."`
}

// NamedAccount takes the email address as an argument or as a flag.
type NamedAccount struct {
	Email string `arg:"" optional:"" name:"email" help:"The person's email address."`
	Flag  string `name:"email" placeholder:"EMAIL" help:"The same, as a flag."`
}

func (n NamedAccount) email() string { return cmp.Or(n.Email, n.Flag) }

// Validate is called by the parser.
func (n NamedAccount) Validate() error { return givenOnce("the email address", n.Email, n.Flag) }

func (n NamedAccount) with(ctx context.Context, admin *adminCommands, use func(*app.App, models.Account) error) error {
	return admin.withApp(ctx, existing, func(running *app.App) error {
		account, err := running.Accounts.Find(ctx, n.email())
		if err != nil {
			return err
		}
		return use(running, account)
	})
}

func stateWords(account wire.PersonalAccount) string {
	switch {
	case account.DisabledAt != nil:
		return "disabled"
	case !account.Verified:
		return "unverified"
	default:
		return "active"
	}
}

type listAccountsCommand struct {
	Search   string `placeholder:"TEXT" aliases:"email" help:"Only those with this in their name, email address or id."`
	Disabled bool   `help:"Only those that are disabled."`
	JSONFlag
}

func (listAccountsCommand) Help() string {
	return cli.Examples("hubkeep admin accounts list --search @example.com")
}

func (c *listAccountsCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, existing, func(running *app.App) error {
		found, err := running.Operator.ListAccounts(ctx, c.Search, c.Disabled)
		if err != nil {
			return err
		}
		shaped, table := make([]wire.PersonalAccount, len(found)), cli.NewTable("ID", "EMAIL", "NAME", "STATE", "HUBS", "CREATED")
		for i, account := range found {
			shaped[i] = privacy.AccountShape(account)
			table.Row(account.ID, account.Email, account.Name, stateWords(shaped[i]), strconv.Itoa(account.Hubs), timeOr(&account.CreatedAt, ""))
		}
		if c.JSON {
			return cli.PrintJSON(shaped)
		}
		return table.Print()
	})
}

type showAccountCommand struct {
	NamedAccount
	JSONFlag
}

// accountJSON is what --json prints of one account. Scripts depend on it.
type accountJSON struct {
	wire.PersonalAccount
	Identities  []wire.PersonalIdentity   `json:"identities"`
	SignIns     []wire.PersonalSignIn     `json:"sign_ins"`
	Memberships []wire.PersonalMembership `json:"memberships"`
}

func printAccountJSON(data wire.PersonalData) error {
	return cli.PrintJSON(accountJSON{data.Account, data.Identities, data.SignIns, data.Memberships})
}

func (c *showAccountCommand) Run(ctx context.Context, admin *adminCommands) error {
	return c.with(ctx, admin, func(running *app.App, account models.Account) error {
		data, err := running.Privacy.Describe(ctx, account)
		if err != nil {
			return err
		}
		if c.JSON {
			return printAccountJSON(data)
		}
		table := cli.NewTable().Row("Id", account.ID).Row("Email", account.Email).Row("Name", account.Name).
			Row("State", stateWords(data.Account)+hubs.OnlyIf(account.IsDisabled(), " since "+timeOr(account.DisabledAt, ""))).
			Row("Created", timeOr(&account.CreatedAt, "")).Row("Signs in with", waysIn(data)).
			Row("Two factors", settings.OnOff(account.HasTwoFactors())).Row("Sign-ins", strconv.Itoa(len(data.SignIns)))
		for _, member := range data.Memberships {
			table.Row("Hub", member.HubName+" ("+member.HubID+"), as "+member.Role+hubs.OnlyIf(member.SuspendedAt != nil, ", suspended"))
		}
		return table.Print()
	})
}

func waysIn(data wire.PersonalData) string {
	var ways []string
	if data.Account.HasPassword {
		ways = append(ways, "a password")
	}
	if data.Account.ProductOnly {
		ways = append(ways, "portal links only")
	}
	for _, identity := range data.Identities {
		ways = append(ways, identity.Issuer)
	}
	return strings.Join(ways, ", ")
}

type disableAccountCommand showAccountCommand

func (disableAccountCommand) Help() string {
	return "The keys whose secrets they saw are flagged, and work until someone revokes them.\n\n" + cli.Examples("hubkeep admin accounts disable --email ada@example.com")
}

func (c *disableAccountCommand) Run(ctx context.Context, admin *adminCommands) error {
	return setDisabled(ctx, admin, showAccountCommand(*c), true)
}

type enableAccountCommand showAccountCommand

func (c *enableAccountCommand) Run(ctx context.Context, admin *adminCommands) error {
	return setDisabled(ctx, admin, showAccountCommand(*c), false)
}

func setDisabled(ctx context.Context, admin *adminCommands, c showAccountCommand, disabled bool) error {
	return c.with(ctx, admin, func(running *app.App, account models.Account) error {
		changed, err := running.Operator.SetDisabled(ctx, account.Email, disabled)
		if err != nil {
			return err
		}
		data, err := running.Privacy.Describe(ctx, account)
		switch {
		case err != nil:
			return err
		case c.JSON:
			return printAccountJSON(data)
		case !changed:
			cli.Note("%s was %s already.", account.Email, stateWords(data.Account))
		case disabled:
			cli.Note("%s is disabled: signed out, and denied in every hub. The keys whose secrets they saw are flagged, and still work.", account.Email)
		default:
			cli.Note("%s is enabled, and can sign in again.", account.Email)
		}
		return nil
	})
}

type exportAccountCommand struct{ NamedAccount }

func (c *exportAccountCommand) Run(ctx context.Context, admin *adminCommands) error {
	return c.with(ctx, admin, func(running *app.App, account models.Account) error {
		out := bufio.NewWriter(os.Stdout)
		if err := running.Privacy.Export(ctx, account, out); err != nil {
			return err
		}
		return out.Flush()
	})
}
