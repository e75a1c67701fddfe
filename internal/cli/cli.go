// Package cli is the commands that are clients of the API, and what all commands share:
// tables, questions and exit codes.
package cli

// Commands is every client command.
type Commands struct {
	Whoami      whoamiCommand       `cmd:"" group:"client" help:"Show the key or service token, its hub and its role."`
	Hubs        hubsCommands        `cmd:"" group:"client" help:"List, create and transfer hubs."`
	Roles       rolesCommands       `cmd:"" group:"client" help:"List, create, change and delete roles."`
	Members     membersCommands     `cmd:"" group:"client" help:"List, change, suspend and remove members."`
	Teams       teamsCommands       `cmd:"" group:"client" help:"List, create and change teams, and who is in them."`
	Accounts    accountsCommands    `cmd:"" group:"client" help:"Export, delete or erase an account that your product made."`
	PortalLinks portalLinksCommands `cmd:"" group:"client" help:"Sign a member in to the portal with a link."`
	Invites     invitesCommands     `cmd:"" group:"client" help:"List, send and revoke invites."`
	Keys        keysCommands        `cmd:"" group:"client" help:"List, create, rotate and revoke API keys."`
	Resources   resourcesCommands   `cmd:"" group:"client" help:"List, create, rename and delete resources."`
	ACL         aclCommands         `cmd:"" name:"acl" group:"client" help:"Show and change a resource's ACL."`
	CanI        canICommand         `cmd:"" name:"can-i" group:"client" help:"Ask whether this key, a member or another key may do something, and why."`
	WhoCan      whoCanCommand       `cmd:"" group:"client" help:"List the members and keys that may do something."`
	Audit       auditCommands       `cmd:"" group:"client" help:"Read the audit log."`
	Events      eventsCommand       `cmd:"" group:"client" help:"Print the feed of changes, and follow it."`
	Webhooks    webhooksCommands    `cmd:"" group:"client" help:"List, add, test and delete webhooks, and retry their deliveries."`
	Domains     domainsCommands     `cmd:"" group:"client" help:"Add and verify the hub's own domains."`
	SSO         ssoCommands         `cmd:"" name:"sso" group:"client" help:"Set up the hub's own single sign-on, by SAML or OpenID Connect."`
	Directory   directoryCommands   `cmd:"" group:"client" help:"Set up the hub's directory, which adds and removes members by SCIM."`
	Temporary   temporaryCommands   `cmd:"" name:"temporary-roles" group:"client" help:"Approve, grant and end temporary roles."`
	Review      reviewCommand       `cmd:"" group:"client" help:"List access that nobody has used."`
	Export      exportCommand       `cmd:"" group:"client" help:"Print the roles, teams and ACLs as YAML."`
	Plan        planCommand         `cmd:"" group:"client" help:"Show how the hub differs from a file of roles and ACLs, and what applying it would do."`
	Apply       applyCommand        `cmd:"" group:"client" help:"Make the hub match a file of roles and ACLs."`
	Completion  completionCommand   `cmd:"" group:"client" help:"Print the lines that make a shell complete these commands."`
}
