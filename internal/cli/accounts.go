package cli

import "github.com/hubkeep/hubkeep/internal/wire"

// deletion is what the API answers to one, and so what --json prints.
var deletion = wire.Task{Action: "delete"}

type accountsCommands struct {
	Connection
	Delete accountsDelete `cmd:"" help:"Delete an account that has no way in but portal links."`
	Erase  accountsErase  `cmd:"" help:"Delete such an account, and take the person out of every audit log."`
	Export accountsExport `cmd:"" help:"Print what is stored about such an account, as JSON."`
}

type accountsDelete struct {
	Account string `arg:"" help:"The account's id, as \"members show\" prints it."`
	Confirming
}

func (accountsDelete) Help() string {
	return "It needs the scope provision. The account leaves every hub, and must own none.\n\n" +
		Examples(`hubkeep accounts delete "$(hubkeep members show user-2 --json | jq -r .account_id)"`)
}

func (c *accountsDelete) Run(s *session) error {
	if err := c.Confirm(s.ctx, "Delete the account %s, and remove it from every hub?", c.Account); err != nil {
		return err
	}
	err := s.api.DeleteAccount(s.ctx, c.Account)
	return done(s, deletion, err, "Deleted the account %s.", c.Account)
}

type accountsErase accountsDelete

func (accountsErase) Help() string {
	return "It needs the scope provision. The account must own no hub. The operator can erase anyone, with hubkeep admin accounts erase.\n\n" +
		Examples(`hubkeep accounts erase "$(hubkeep members show user-2 --json | jq -r .account_id)"`)
}

func (c *accountsErase) Run(s *session) error {
	if err := c.Confirm(s.ctx, "Delete the account %s, and erase the person from every audit log?", c.Account); err != nil {
		return err
	}
	err := s.api.EraseAccount(s.ctx, c.Account)
	return done(s, deletion, err, "Erased the account %s.", c.Account)
}

type accountsExport struct {
	Account string `arg:"" help:"The account's id, as \"members show\" prints it."`
}

func (accountsExport) Help() string {
	return "It needs the scope provision.\n\n" + Examples(`hubkeep accounts export "$(hubkeep members show user-2 --json | jq -r .account_id)" > data.json`)
}

func (c *accountsExport) Run(s *session) error {
	data, err := s.api.ExportAccount(s.ctx, c.Account)
	if err != nil {
		return err
	}
	return PrintJSON(data)
}
