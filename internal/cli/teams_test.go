package cli_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestTeamsAndTheirMembers(t *testing.T) {
	_, hub, shell := newHub(t)
	ada := hub.NewMember(hub.Role("developer"))
	run := func(command string) kit.Result { return shell.Run(strings.Fields(command)...) }
	shell.Run("teams", "create", "On call", "--description", "The pager").Exits(0, "on-call")
	shell.Run("teams", "update", "on CALL", "--rank", "2").Exits(0)
	run("teams update on-call").Exits(2, "nothing to change")
	run("teams show nope").Exits(1, "404.hub.team")
	run("teams show ../roles").Exits(1, "there is no team")

	run("teams add on-call --dry-run "+ada.Email).Exits(0, "nothing was changed")
	run("teams members on-call").Exits(0, "Nothing found")
	run("teams add on-call nobody "+ada.Email).Exits(1, "Invite them first", "ok")
	require.JSONEq(t, `["on-call", 2, 1]`, run("teams --json --member "+ada.Email).Exits(0).JSON().At("0.[identifier,rank,meta.counts.members]"))
	run("members show "+ada.Email).Exits(0, "on-call")
	run("teams export").Exits(0, "on-call,On call,2,"+ada.Email)
	require.Equal(t, "on-call\n", shell.With("COMP_LINE=hubkeep teams add on").Run().Exits(0).Out)
	shell.Run("members", "list", "--team", "").Exits(1, "there is no team")

	run("members suspend --dry-run "+ada.Email).Exits(0, "From developer to no role")
	run("members suspend "+ada.Email).Exits(0, "Suspended")
	run("members list --team on-call --state suspended").Exits(0, "developer (suspended)")
	run("members list --team on-call --state accepted").Exits(0, "Nothing found")
	run("review").Exits(0, "suspended member")
	run("members restore --dry-run "+ada.Email).Exits(0, "From no role to developer")
	run("members restore "+ada.Email).Exits(0, "Restored")

	run("invites create bo@example.com --role analyst --team on-call").Exits(0)
	run("teams create Ops").Exits(0)
	shell.Run("invites", "import", shell.File("people.csv", "Email,Unit\ncy@example.com,Ops\n"), "--role", "analyst", "--team", "On call", "--teams-column", "Unit").
		Exits(0, "TEAMS", "on-call, ops")
	run("invites show bo@example.com").Exits(0, "on-call")
	run("invites show cy@example.com").Exits(0, "on-call, ops")

	run("teams remove on-call ..").Exits(2, "can't name a member")
	run("teams remove on-call " + ada.Email).Exits(0)
	run("review").Exits(0, "empty team")
	run("teams delete on-call").Exits(2, "--yes")
	run("teams delete on-call --yes").Exits(0, "Deleted the team On call")
}

func TestEntriesForTeamsAndMembers(t *testing.T) {
	w, hub, admin := newHub(t)
	ada, bo, ops := hub.NewMember(hub.Role("analyst")), hub.NewMember(hub.Role("developer")), hub.NewTeam(0)
	hub.SetExternalID(bo, "b/o=1")
	// This key may not see members.
	own := hub.NewRole(8, "clusters-view", "clusters-manage", "environments-view", "environments-manage")
	shell, mine := w.CLI(hub.NewKey(own).Secret), own.Identifier+"=all"
	hub.NewResource("cluster/eu", "", access.ACL{own.ID: access.Everything})
	hub.NewResource("environment/prod", "eu", nil)
	run := func(command string) kit.Result { return shell.Run(strings.Fields(command)...) }
	privileges := func(resource, entry string) string {
		return run("acl show --json " + resource).Exits(0).JSON().At(entry + ".[view,modify,manage]")
	}
	require.False(t, run("acl show cluster/eu --json").Exits(0).JSON().Get("teams").Exists())

	run("acl set cluster/eu " + mine + " team:" + ops.Identifier + "=view,modify member:" + ada.Email + "=view").Exits(0)
	run("acl set cluster/eu "+mine+" member:nobody@example.com=view --yes").Exits(1, "nobody@example.com")
	run("acl set cluster/eu team:ops").Exits(2, "is not an entry")
	run("acl update cluster/eu developer=view member:b/o=1=view member:" + ada.Email + "=all").Exits(0)
	run("resources update cluster/eu --name Europe").Exits(0)
	require.Equal(t, "[true,true,false]", privileges("cluster/eu", "teams."+ops.Identifier))
	require.Equal(t, "[true,true,true]", privileges("cluster/eu", "members."+ada.ID))
	require.NotContains(t, run("acl show cluster/eu").Exits(0, "team:"+ops.Identifier, ops.Name, "(hidden)").Out, ada.Email)
	run("teams resources "+ops.Identifier).Exits(0, "cluster/eu", "Europe")

	run("acl share environment/prod member:b/o=1=modify").Exits(1, "add --detach")
	run("acl share environment/prod member:b/o=1=modify --detach").Exits(0)
	require.Equal(t, "[false,true,false]", privileges("environment/prod", "members."+bo.ID))
	require.Equal(t, "[true,false,false]", privileges("cluster/eu", "members."+bo.ID))
	run("acl unshare cluster/eu member:b/o=1").Exits(0)
	require.Equal(t, "[]", privileges("cluster/eu", "members."+bo.ID))
	run("acl unshare cluster/eu "+own.Identifier).Exits(2, "locks the key's own role out")

	run("acl share cluster/eu " + admin.Run("whoami", "--json").JSON().At("role.identifier") + "=all").Exits(0)
	admin.Run("acl", "show", "cluster/eu").Exits(0, "member:"+ada.Email, ada.Name, "The role Analyst has no capability")
	admin.Run("acl", "update", "cluster/eu", "member:"+ada.Email+"=none", "--dry-run").Exits(0, "own entries", "lose on")
}

func TestSettingAnACLAsksBeforeItDropsSharing(t *testing.T) {
	w, hub := kit.WithHub(t)
	own, team := hub.NewRole(9, "all"), hub.NewTeam(0)
	shell := w.CLI(hub.NewKey(own).Secret)
	hub.NewResource("cluster/eu", "", access.ACL{own.ID: access.Everything, access.TeamKey(team.ID): access.View.Grant()})
	set := []string{"acl", "set", "cluster/eu", own.Identifier + "=all"}
	require.Contains(t, shell.Run(set...).Err, "--yes")
	shell.Run("acl", "show", "cluster/eu").Exits(0, team.Identifier)
	shell.Run(append(set, "--yes")...).Exits(0)
	require.NotContains(t, shell.Run("acl", "show", "cluster/eu").Out, team.Identifier)
}
