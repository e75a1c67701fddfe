package admin

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"github.com/hubkeep/hubkeep/internal/operator"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
)

type adminCommands struct {
	Settings `group:"Server settings, the same as for serve:"`

	Bootstrap       bootstrapCommand       `cmd:"" help:"Make a hub, and its Owner's account unless that exists."`
	Doctor          doctorCommand          `cmd:"" help:"Check the settings and all that Hubkeep depends on, and say how to mend what is wrong."`
	Hubs            hubCommands            `cmd:"" help:"List, show and delete hubs."`
	Accounts        accountCommands        `cmd:"" help:"List, show, disable and erase people."`
	ResetPassword   resetPasswordCommand   `cmd:"" help:"Print a link that sets an account's password, or set it."`
	ResetTwoFactor  resetTwoFactorCommand  `cmd:"" aliases:"reset-2fa" help:"Turn off an account's second factor, for someone who has lost it."`
	TransferOwner   transferOwnerCommand   `cmd:"" help:"Make a member the Owner of a hub."`
	SyncRoles       syncRolesCommand       `cmd:"" help:"Bring the catalog's changes of default roles to existing hubs."`
	TestMail        testMailCommand        `cmd:"" help:"Send a mail now, and report what the mail server says."`
	ServiceToken    serviceTokenCommands   `cmd:"" help:"Manage the tokens with which a product works in any hub."`
	SSOClient       ssoClientCommands      `cmd:"" name:"sso-client" help:"Manage the clients to which Hubkeep is an OpenID provider."`
	Import          importCommand          `cmd:"" help:"Bring in a product's customers, with their members, keys and resources."`
	Export          exportCommand          `cmd:"" help:"Print hubs in the format that import reads."`
	Backup          backupCommand          `cmd:"" help:"Write everything to one file, while the servers run."`
	Restore         restoreCommand         `cmd:"" help:"Fill an empty database from a backup."`
	ReleaseOutbox   releaseOutboxCommand   `cmd:"" help:"Let a restored backup send its mail and webhooks under a new base URL."`
	VerifyAudit     verifyAuditCommand     `cmd:"" help:"Check every hub's audit log, and print the head of its chain."`
	TrimAudit       trimAuditCommand       `cmd:"" help:"Delete now what is older than --audit-retention, as servers do by themselves."`
	RotateSecretKey rotateKeyCommand       `cmd:"" help:"Move the data from --old-secret-key to a new secret key."`
	InstallationLog installationLogCommand `cmd:"" help:"Print the audit log of what belongs to no hub: service tokens, accounts and the secret key."`
}

// passwordFromStdin drops the line break that echo or an editor leaves, and nothing else.
func passwordFromStdin() (string, error) {
	data, err := cli.ReadFile("-", 4*accounts.MaxPassword+8)
	return strings.TrimRight(strings.TrimPrefix(string(data), "\ufeff"), "\r\n"), flagError("password-stdin", err)
}

type bootstrapCommand struct {
	Email         string `required:"" help:"The Owner's email address."`
	Name          string `required:"" help:"The Owner's name."`
	Hub           string `required:"" help:"The hub's name."`
	PasswordStdin bool   `help:"Read the password from standard input. An existing account keeps its own."`
	AutomationKey bool   `help:"Add a rank-9 role with all capabilities, and a key for it."`
}

func (bootstrapCommand) Help() string {
	return cli.Examples(`echo "$PASSWORD" | hubkeep admin bootstrap --email you@example.com --name "Your Name" --hub Acme --password-stdin`)
}

func (c *bootstrapCommand) Run(ctx context.Context, admin *adminCommands) (err error) {
	request := operator.Bootstrap{NewAccount: accounts.NewAccount{Email: c.Email, Name: c.Name}, HubName: c.Hub, AutomationKey: c.AutomationKey}
	if c.PasswordStdin {
		if request.Password, err = passwordFromStdin(); err != nil {
			return err
		}
	}
	return admin.withApp(ctx, oneOff, func(running *app.App) error {
		made, err := running.Operator.Bootstrap(ctx, request)
		if err != nil {
			return err
		}
		return json.NewEncoder(os.Stdout).Encode(made) //nolint:gosec // Printing the key, once, is the purpose.
	})
}

type resetPasswordCommand struct {
	Email         string `required:"" help:"The account's email address."`
	PasswordStdin bool   `help:"Set the password from standard input, instead of printing a link."`
}

func (resetPasswordCommand) Help() string {
	return "With --no-passwords, the link gives the account a new identity at the provider instead. " +
		"An account whose email address is unverified loses its password, second factor and linked identities at once."
}

func (c *resetPasswordCommand) Run(ctx context.Context, admin *adminCommands) error {
	var password *string
	if c.PasswordStdin {
		typed, err := passwordFromStdin()
		if err != nil {
			return err
		}
		password = &typed
	}
	return admin.withApp(ctx, oneOff, func(running *app.App) error {
		link, err := running.Operator.ResetPassword(ctx, c.Email, password)
		switch {
		case err != nil:
		case link != "":
			cli.Note("This link gives %s a new way to sign in. It works once, for an hour.", c.Email)
			if admin.BaseURL == "" {
				cli.Note("There is no --base-url. If the server is at another URL, change the start of the link.")
			}
			fmt.Println(link)
		default:
			cli.Note("The password of %s is set, and its sign-ins have ended.", c.Email)
		}
		return err
	})
}

type resetTwoFactorCommand struct {
	Email string `required:"" help:"The account's email address."`
}

func (c *resetTwoFactorCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, oneOff, func(running *app.App) error {
		err := running.Operator.ResetTwoFactors(ctx, c.Email)
		if err == nil {
			cli.Note("Two factors are off for %s, and its sign-ins have ended.", c.Email)
		}
		return err
	})
}

type transferOwnerCommand struct {
	Hub      string `required:"" help:"The hub's id, external id, identifier or name."`
	Email    string `required:"" help:"The email address of the member who becomes the Owner."`
	KeepRole string `placeholder:"IDENTIFIER" help:"The role that the old Owner gets. By default, the lowest."`
}

func (c *transferOwnerCommand) Run(ctx context.Context, admin *adminCommands) error {
	return admin.withApp(ctx, oneOff, func(running *app.App) error {
		kept, err := running.Operator.ForceTransfer(ctx, c.Hub, c.Email, c.KeepRole)
		if err == nil {
			cli.Note("%s is now the Owner. The old Owner has the role %s.", c.Email, kept.Name)
		}
		return err
	})
}
