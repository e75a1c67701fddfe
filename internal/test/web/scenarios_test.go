package web_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/teams"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// scenario is one act, as a form, as a request and as a command. A word in braces is the id of
// that thing. The actor has the role Lead, of rank 6, with the capabilities of leadCapabilities.
type scenario struct {
	name, form, request, command string
	// lacks is taken from the actor's role first.
	lacks string
	// code is that of the refusal, and empty where the act succeeds.
	code string
}

var leadCapabilities = []string{
	access.RolesManage, access.MembersManage, access.MembersView, access.InvitesSend, access.InvitesManage, access.KeysManage, "dns-view",
	"clusters-view", "clusters-manage", "environments-view", "environments-manage",
}

var scenarios = []scenario{
	{name: "create a role", form: "roles/new name=Desk&rank=5&capabilities=dns-view",
		request: `POST roles {"name":"Desk","rank":5,"capabilities":{"specific":["dns-view"]}}`, command: "roles create Desk --rank 5 --capabilities dns-view"},
	{name: "create a role of one's own rank", code: "403.not-allowed", form: "roles/new name=Desk&rank=6",
		request: `POST roles {"name":"Desk","rank":6}`, command: "roles create Desk --rank 6"},
	{name: "create a role without the capability", code: "403.permissions", lacks: access.RolesManage, form: "roles/new name=Desk&rank=1",
		request: `POST roles {"name":"Desk","rank":1}`, command: "roles create Desk --rank 1"},
	{name: "create a role twice", code: "409.duplicate-found", form: "roles/new name=Low&rank=1",
		request: `POST roles {"name":"Low","rank":1}`, command: "roles create Low --rank 1"},
	{name: "add a held capability", form: "roles/{low} capabilities=dns-view",
		request: `PATCH roles/{low} {"capabilities":{"specific":["dns-view"]}}`, command: "roles update low --add dns-view"},
	{name: "add a capability that one lacks", code: "403.not-allowed", form: "roles/{low} capabilities=dns-manage",
		request: `PATCH roles/{low} {"capabilities":{"specific":["dns-manage"]}}`, command: "roles update low --add dns-manage"},
	{name: "add an unknown capability", code: "422.invalid-argument", form: "roles/{low} capabilities=dns-veiw",
		request: `PATCH roles/{low} {"capabilities":{"specific":["dns-veiw"]}}`, command: "roles update low --add dns-veiw"},
	{name: "edit a peer's role", code: "403.not-allowed", form: "roles/{peer} rank=1",
		request: `PATCH roles/{peer} {"rank":1}`, command: "roles update peer --rank 1"},
	{name: "delete a role in use", code: "409.in-use", form: "roles/{low}/delete", request: "DELETE roles/{low}", command: "roles delete low --yes"},
	{name: "replace a role", form: "roles/{low}/delete replace_with={spare}",
		request: "DELETE roles/{low}?replace_with={spare}", command: "roles delete low --replace-with spare --yes"},

	{name: "change a member's role", form: "members/{low member}/role role_id={spare}",
		request: `PATCH members/{low member} {"role_id":"{spare}"}`, command: "members update low@example.com --role spare"},
	{name: "promote a member to one's own rank", code: "403.not-allowed", form: "members/{low member}/role role_id={peer}",
		request: `PATCH members/{low member} {"role_id":"{peer}"}`, command: "members update low@example.com --role peer"},
	{name: "set an external id", form: "members/{low member}/external-id external_id=u1",
		request: `PATCH members/{low member} {"external_id":"u1"}`, command: "members update low@example.com --external-id u1"},
	{name: "remove a member", form: "members/{low member}/remove", request: "DELETE members/{low member}", command: "members delete low@example.com --yes"},
	{name: "remove a peer", code: "403.not-allowed", form: "members/{peer member}/remove",
		request: "DELETE members/{peer member}", command: "members delete peer@example.com --yes"},
	{name: "remove a member without the capability", code: "403.permissions", lacks: access.MembersManage, form: "members/{low member}/remove",
		request: "DELETE members/{low member}", command: "members delete low@example.com --yes"},
	{name: "suspend a member", form: "members/{low member}/suspend", request: "POST members/{low member}/suspend", command: "members suspend low@example.com"},
	{name: "suspend a peer", code: "403.not-allowed", form: "members/{peer member}/suspend",
		request: "POST members/{peer member}/suspend", command: "members suspend peer@example.com"},
	{name: "restore a member", form: "members/{away member}/restore", request: "POST members/{away member}/restore", command: "members restore away@example.com"},

	{name: "create a team", form: "teams/new name=Desk&rank=5&description=Help",
		request: `POST teams {"name":"Desk","rank":5,"description":"Help"}`, command: "teams create Desk --rank 5 --description Help"},
	{name: "create a team of one's own rank", code: "403.not-allowed", form: "teams/new name=Desk&rank=6",
		request: `POST teams {"name":"Desk","rank":6}`, command: "teams create Desk --rank 6"},
	{name: "change a team", form: "teams/{low team}/edit rank=3", request: `PATCH teams/low {"rank":3}`, command: "teams update low --rank 3"},
	{name: "delete a team", form: "teams/{low team}/delete", request: "DELETE teams/low", command: "teams delete low --yes"},
	{name: "delete a team of one's own rank", code: "403.not-allowed", form: "teams/{peer team}/delete", request: "DELETE teams/peer", command: "teams delete peer --yes"},
	{name: "add to a team", form: "teams/{low team}/add emails=away@example.com",
		request: "PUT teams/low/members/away@example.com", command: "teams add low away@example.com"},
	{name: "add a peer to a team", code: "403.not-allowed", form: "teams/{low team}/add emails=peer@example.com",
		request: "PUT teams/low/members/peer@example.com", command: "teams add low peer@example.com"},
	{name: "remove from a team", form: "teams/{low team}/members/{low member}/remove",
		request: "DELETE teams/low/members/{low member}", command: "teams remove low low@example.com"},
	{name: "remove from a team without the capability", code: "403.permissions", lacks: access.MembersManage, form: "teams/{low team}/members/{low member}/remove",
		request: "DELETE teams/low/members/{low member}", command: "teams remove low low@example.com"},

	{name: "invite into a team", form: "invites emails=new@example.com&role_id={low}&team_ids={low team}",
		request: `POST invites {"recipient":"new@example.com","role":"low","team_ids":["low"]}`, command: "invites create new@example.com --role low --team low"},
	{name: "invite into a team of one's own rank", code: "403.not-allowed", form: "invites emails=new@example.com&role_id={low}&team_ids={peer team}",
		request: `POST invites {"recipient":"new@example.com","role":"low","team_ids":["peer"]}`, command: "invites create new@example.com --role low --team peer"},
	{name: "invite", form: "invites emails=new@example.com&role_id={rich}",
		request: `POST invites {"recipient":"new@example.com","role_id":"{rich}"}`, command: "invites create new@example.com --role rich"},
	{name: "invite to one's own rank", code: "403.not-allowed", form: "invites emails=new@example.com&role_id={peer}",
		request: `POST invites {"recipient":"new@example.com","role_id":"{peer}"}`, command: "invites create new@example.com --role peer"},
	{name: "invite a member", code: "409.duplicate-found", form: "invites emails=low@example.com&role_id={low}",
		request: `POST invites {"recipient":"low@example.com","role_id":"{low}"}`, command: "invites create low@example.com --role low"},
	{name: "resend an invite", form: "invites/{low invite}/resend", request: "POST invites/{low invite}/resend", command: "invites resend to-low@example.com"},
	{name: "revoke an invite", form: "invites/{low invite}/revoke", request: "DELETE invites/{low invite}", command: "invites delete to-low@example.com --yes"},
	{name: "revoke an invite to one's own rank", code: "403.not-allowed", form: "invites/{peer invite}/revoke",
		request: "DELETE invites/{peer invite}", command: "invites delete to-peer@example.com --yes"},

	{name: "create a key", form: "api-keys name=ci&role_id={low}&ips=10.0.0.0/8",
		request: `POST api-keys {"name":"ci","role_id":"{low}","ips":["10.0.0.0/8"]}`, command: "keys create ci --role low --ips 10.0.0.0/8"},
	{name: "create a key without cover", code: "403.not-allowed", form: "api-keys name=ci&role_id={rich}",
		request: `POST api-keys {"name":"ci","role_id":"{rich}"}`, command: "keys create ci --role rich"},
	{name: "change a key", form: "api-keys/{low key} name=other&expires_at=2999-01-31",
		request: `PATCH api-keys/{low key} {"name":"other","expires_at":"2999-01-31T23:59:59Z"}`, command: "keys update low --name other --expires 2999-01-31"},
	{name: "rotate a key", form: "api-keys/{low key}/rotate", request: "POST api-keys/{low key}/rotate", command: "keys rotate low --yes"},
	{name: "revoke a key", form: "api-keys/{low key}/revoke", request: "DELETE api-keys/{low key}", command: "keys delete low --yes"},
	{name: "revoke a peer's key", code: "403.not-allowed", form: "api-keys/{peer key}/revoke", request: "DELETE api-keys/{peer key}", command: "keys delete peer --yes"},

	{name: "create a resource", form: "resources type=cluster&identifier=new&name=New",
		request: `POST resources/cluster {"identifier":"new","name":"New"}`, command: "resources create cluster/new --name New"},
	{name: "create a resource without the capability", code: "403.permissions", form: "resources type=stack&identifier=new",
		request: `POST resources/stack {"identifier":"new"}`, command: "resources create stack/new"},
	{name: "rename a resource", form: "resources/cluster/open/rename name=Other",
		request: `PATCH resources/cluster/open {"name":"Other"}`, command: "resources update cluster/open --name Other"},
	{name: "move a resource", form: "resources/environment/prod/move parent=open",
		request: `POST resources/environment/prod/move {"parent":"open"}`, command: "resources move environment/prod --parent open"},
	{name: "move a resource where one can't create", code: "403.permissions", form: "resources/environment/prod/move parent=seen",
		request: `POST resources/environment/prod/move {"parent":"seen"}`, command: "resources move environment/prod --parent seen"},
	{name: "delete a resource against its ACL", code: "403.permissions", form: "resources/cluster/seen/delete",
		request: "DELETE resources/cluster/seen", command: "resources delete cluster/seen --yes"},
	{name: "delete a hidden resource", code: "404.resource", form: "resources/cluster/hidden/delete",
		request: "DELETE resources/cluster/hidden", command: "resources delete cluster/hidden --yes"},
	{name: "change an ACL", form: "resources/cluster/mine grants={lead}:view&grants={lead}:manage&grants={low}:view",
		request: `PATCH resources/cluster/mine/access {"acl":{"roles":{"{lead}":{"view":true,"manage":true},"{low}":{"view":true}}}}`, command: "acl update cluster/mine low=view"},
	{name: "lock out a higher role", code: "403.not-allowed", form: "resources/cluster/open grants={lead}:view",
		request: `PATCH resources/cluster/open/access {"acl":{"roles":{"{lead}":{"view":true}}}}`, command: "acl set cluster/open lead=view"},
	{name: "remove an ACL", form: "resources/cluster/mine/remove-acl", request: `PATCH resources/cluster/mine/access {"acl":null}`, command: "acl delete cluster/mine --yes"},
	{name: "share with a member", form: "resources/cluster/shared/share with=member:{peer member}&privileges=view",
		request: `PUT resources/cluster/shared/access/members/peer@example.com {"view":true}`, command: "acl share cluster/shared member:peer@example.com=view"},
	{name: "unshare with a team", form: "resources/cluster/shared/share with=team:{low team}&remove=1",
		request: "DELETE resources/cluster/shared/access/teams/low", command: "acl unshare cluster/shared team:low"},
	{name: "unshare with a team of one's own rank", code: "403.not-allowed", form: "resources/cluster/shared/share with=team:{peer team}&remove=1",
		request: "DELETE resources/cluster/shared/access/teams/peer", command: "acl unshare cluster/shared team:peer"},
	{name: "change a role's entry beside teams", form: "resources/cluster/shared grants={lead}:view&grants={lead}:manage&grants={low}:view",
		request: `PUT resources/cluster/shared/access/roles/low {"view":true}`, command: "acl update cluster/shared low=view"},

	{name: "grant a temporary role", form: "temporary-roles/grant email=low@example.com&role_id={rich}&seconds=60&reason=Why",
		request: `POST temporary-roles {"member_id":"{low member}","role_id":"{rich}","seconds":60,"reason":"Why"}`, command: "temporary-roles grant low@example.com --role rich --for 1m --reason Why"},
	{name: "lend one's own rank", code: "403.not-allowed", form: "temporary-roles/grant email=low@example.com&role_id={peer}&seconds=60&reason=Why",
		request: `POST temporary-roles {"member_id":"{low member}","role_id":"{peer}","seconds":60,"reason":"Why"}`, command: "temporary-roles grant low@example.com --role peer --for 1m --reason Why"},
}

// stage is a hub that is the same every time, but for its ids.
type stage struct {
	*kit.Hub
	w      *kit.World
	ids    *strings.Replacer
	person kit.Person
	key    kit.Key
}

func newStage(t *testing.T, lacks string) stage {
	w := kit.New(t)
	moment := w.Clock.Now().Truncate(time.Hour)
	w.Clock = func() time.Time { return moment }
	s, ctx := stage{Hub: w.NewHub(), w: w}, t.Context()
	kit.Must(w.SQL.ExecContext(ctx, "UPDATE accounts SET name = 'Olive', email = 'olive@example.com'"))
	var ids []string
	newRole := func(name string, rank int, capabilities ...string) models.Role {
		role := kit.Must(w.Roles.Create(ctx, s.Owner.Caller, roles.Edit{Name: &name, Rank: &rank, Capabilities: &access.Capabilities{Specific: capabilities}}))
		ids = append(ids, "{"+role.Identifier+"}", role.ID)
		return role
	}
	newRole("Spare", 1)
	newRole("Rich", 1, "containers-ssh")
	shared := access.ACL{}
	for _, role := range []models.Role{newRole("Low", 2), newRole("Peer", 6), newRole("Away", 1)} {
		name := role.Identifier
		account := models.Account{ID: models.NewID(), Name: role.Name, Email: name + "@example.com"}
		require.NoError(t, w.Accounts.Add(w.Store.DB(ctx), &account))
		member, team := s.Add(account, role), kit.Must(w.Teams.Create(ctx, s.Owner.Caller, teams.Edit{Name: &role.Name, Rank: &role.Rank})).Team
		s.AddToTeam(team, member)
		shared[access.TeamKey(team.ID)] = access.View.Grant()
		if name == "away" {
			s.Suspend(member)
		}
		ids = append(ids, "{"+name+" member}", member.ID, "{"+name+" team}", team.ID,
			"{"+name+" invite}", kit.Must(w.Invites.Send(ctx, s.Owner.Caller, "to-"+account.Email, role.ID)).ID,
			"{"+name+" key}", kit.Must(w.Keys.Create(ctx, s.Owner.Caller, keys.Edit{Name: &name, RoleID: &role.ID})).ID)
	}
	lead := newRole("Lead", 6, slices.DeleteFunc(slices.Clone(leadCapabilities), func(id string) bool { return id == lacks })...)
	shared[lead.ID] = access.View.Grant() | access.Manage.Grant()
	for name, acl := range map[string]access.ACL{
		"shared": shared,
		"open":   nil, "hidden": {}, "seen": {lead.ID: access.View.Grant()}, "mine": {lead.ID: access.View.Grant() | access.Manage.Grant()},
	} {
		s.NewResource("cluster/"+name, "", acl)
	}
	s.NewResource("cluster/spare", "", nil)
	s.NewResource("environment/prod", "spare", nil)
	s.person, s.key, s.ids = s.NewMember(lead), s.NewKey(lead), strings.NewReplacer(ids...)
	return s
}

// entriesOf is what an act added to the audit log, with the actor's own name made the same.
func (s stage) entriesOf(t *testing.T, actor hubs.Caller, act func()) (lines []string) {
	before := len(s.Entries())
	act()
	entries := s.Entries()
	for _, entry := range entries[:len(entries)-before] {
		require.Equal(t, actor.ID(), entry.Actor.ID)
		line := fmt.Sprint(entry.Event, entry.IP, entry.Target.Type, entry.Target.Name, entry.Changes, entry.Refusal)
		lines = append(lines, strings.ReplaceAll(line, entry.ActorName, "the actor"))
	}
	return lines
}

func TestPortalAPIAndCLIAreOneSystem(t *testing.T) {
	kit.Long(t)
	t.Parallel()
	for _, c := range scenarios {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			var reason string
			s := newStage(t, c.lacks)
			viaAPI := s.entriesOf(t, s.key.Caller, func() {
				parts := append(strings.SplitN(s.ids.Replace(c.request), " ", 3), "")
				answer := s.w.API(s.key.Secret).Call(parts[0]+" "+kit.Current+"/"+parts[1], parts[2])
				require.Equal(t, c.code, answer.At("error.code"), answer.Raw)
				reason = answer.At("error.detail")
			})
			require.Equal(t, c.code == "422.invalid-argument" || c.code == "404.resource", len(viaAPI) == 0, "all but a mistake is audited")

			status, exit := http.StatusOK, 0
			if c.code != "" {
				status, exit = kit.Must(strconv.Atoi(c.code[:3])), 1
			}
			asBefore := func() {
				if c.code == "" { // A refusal has changed nothing.
					s = newStage(t, c.lacks)
				}
			}
			asBefore()
			require.Equal(t, viaAPI, s.entriesOf(t, s.person.Caller, func() {
				page, fields, _ := strings.Cut(s.ids.Replace(c.form), " ")
				s.w.SignedIn(s.person.Account).Post(s.Path(page), kit.Must(url.ParseQuery(fields))).Is(status, reason)
			}))

			asBefore()
			require.Equal(t, viaAPI, s.entriesOf(t, s.key.Caller, func() {
				s.w.CLI(s.key.Secret).Run(strings.Fields(c.command)...).Exits(exit, reason, c.code)
			}))
		})
	}
}
