package operations_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/decisions"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/files/hubfile"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/expiry"
	"github.com/hubkeep/hubkeep/internal/hubs/importer"
	"github.com/hubkeep/hubkeep/internal/hubs/provisioning"
	"github.com/hubkeep/hubkeep/internal/hubs/resources"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const (
	hubLine   = `{"kind": "hub", "external_id": "org-7", "name": "Initech"}`
	ownerLine = `{"kind": "member", "hub": "org-7", "external_id": "u-1", "email": "kim@example.com", "role": "owner"}`
)

func line(kind, fields string) string {
	return `{"kind": "` + kind + `", "hub": "org-7", ` + fields + `}`
}

func TestEveryBadLineIsNamedInOneRun(t *testing.T) {
	w, other := kit.WithHub(t)
	taken, disabled, squatted := other.NewKey(other.Role("analyst")), w.NewAccount(), w.NewAccount()
	kit.Must(0, w.Exec("UPDATE accounts SET disabled_at = now() WHERE id = $1", disabled.ID))
	kit.Must(0, w.Exec("UPDATE accounts SET proven = false WHERE id = $1", squatted.ID))
	secret := func(n int) string { return `"sha256": "` + kit.Digest(fmt.Sprint("secret-", n)) + `"` }
	cases := [][2]string{
		{hubLine, ""},
		{ownerLine, ""},
		{hubLine, "This hub is on line 1 already"},
		{line("member", `"email": "a@example.com", "role": "owner"`), `this hub's is on line 2. Others can get a role with "rank": 9`},
		{line("member", `"email": "KIM@example.com", "role": "admin"`), "email: The member on line 2 has it too"},
		{line("member", `"external_id": "u-1", "email": "b@example.com", "role": "admin"`), "external_id: The member on line 2"},
		{line("member", `"email": "c@example.com", "role": "boss"`), "role: There is no role “boss”"},
		{line("member", `"email": "d@example.com", "role": "admin", "teams": ["none"]`), "teams: There is no team “none”"},
		{line("member", `"email": "nobody", "role": "admin"`), "email: “nobody” is not an email address"},
		{line("member", `"email": "e@example.com", "role": "admin", "suspend": true`), "suspend: There is no such field"},
		{line("member", `"email": "f@example.com", "role": "admin", "Suspended": true`), "Suspended: There is no such field"},
		{line("member", `"email": "g@example.com", "role": "analyst", "role": "admin"`), "role: It is given twice"},
		{line("member", `"email": "h@example.com", "role": "admin", "suspended": "yes"`), "suspended: Give true or false"},
		{line("member", `"email": "i@example.com", "role": "admin", "joined_at": "2024-03-01T09:00:00"`), "joined_at: Give a time with a T in the middle and a zone"},
		{line("member", `"email": "lent@example.com", "role": "analyst", "temporary_role": "admin", "temporary_until": "2999-01-01T00:00:00Z"`), "temporary_until: A temporary role lasts at most 7 days"},
		{line("member", `"email": "`+disabled.Email+`", "role": "admin"`), "disabled"},
		{line("member", `"email": "`+squatted.Email+`", "role": "admin"`), "unverified"},
		{line("member", `"external_id": "`+disabled.ID+`", "email": "j@example.com", "role": "admin"`), "can't be the id of a Hubkeep account"},
		{line("role", `"identifier": "high", "rank": 10`), "rank: A rank is a whole number from 0 to 9"},
		{line("role", `"identifier": "typo", "rank": 1, "capabilities": ["dns-veiw"]`), "Did you mean dns-view?"},
		{line("role", `"identifier": "twin", "name": "admin", "rank": 1`), "There is already a role called Admin"},
		{line("role", `"identifier": "owner", "rank": 9`), "can't be changed"},
		{line("member", `"email": "k@example.com", "role": "typo"`), ""},
		{line("team", `"identifier": "Ops Team"`), "identifier: Use up to 64"},
		{line("key", `"role": "admin", "sha256": "`+kit.Digest("")+`"`), "sha256: This is the digest of an empty secret"},
		{line("key", `"role": "admin", "sha256": "`+kit.Digest(taken.Secret)+`"`), "sha256: This digest is taken"},
		{line("key", `"role": "admin", "sha256": "\\x00"`), "sha256: A SHA-256 is 64 characters"},
		{line("key", `"role": "owner", `+secret(1)), "role: Only the hub's one Owner"},
		{line("key", `"role": "admin", `+secret(1)), "taken, by line 28"},
		{line("key", `"role": "admin", "ips": ["office"], `+secret(2)), "ips: “office” is not an IP address"},
		{line("key", `"role": "admin", "hint": "secret-3", `+secret(3)), "hint: The hint is the whole secret"},
		{line("invite", `"email": "l@example.com", "role": "admin"`), "token_sha256: Give the SHA-256"},
		{line("resource", `"type": "cluster", "identifier": 1, "acl": {"members": {"u-9": {"view": true}}}`), "lists the member “u-9”"},
		{line("resource", `"type": "cluster", "identifier": "1"`), "on line 33 already"},
		{line("resource", `"type": "cluster", "identifier": "2", "acl": {"roles": {"admin": {"read": true}}}`), "acl.roles.admin.read: There is no such field"},
		{line("resource", `"type": "environment", "identifier": "e", "parent": "3"`), "parent: There is no cluster “3”"},
		{line("resource", `"type": "environment", "identifier": "f", "parent": 2`), ""},
		{line("resource", `"type": "container", "identifier": "c", "parent": "f", "acl": {}`), "has no ACL of its own"},
		{line("resource", `"type": "planet", "identifier": "1"`), "no type of resource “planet”"},
		{line("webhook", `"url": "x"`), "kind: “webhook” is none of"},
		{`{"kind": "member", "hub": "org-7", "email": nope}`, "not valid JSON"},
		{`{"kind": "member", "hub": "org-8", "email": "m@example.com", "role": "owner"}`, "No line of the kind hub"},
		{`{"kind": "hub", "external_id": "org-9", "name": "Empty"}`, "no member with the role owner"},
		{strings.ReplaceAll(hubLine, "org-7", "good"), ""},
		{strings.ReplaceAll(ownerLine, "org-7", "good"), ""},
	}
	var lines []string
	for _, c := range cases {
		lines = append(lines, c[0])
	}
	accounts, said := w.Count("SELECT count(*) FROM accounts"), map[int]string{}
	for _, result := range w.Import(lines...) {
		require.Equal(t, result.Name == "good", result.Outcome == importer.Imported, result.Name)
		for _, problem := range result.Problems {
			said[problem.Line] += problem.Text
		}
	}
	for i, c := range cases {
		assert.Contains(t, said[i+1], c[1], c[0])
		assert.Equal(t, c[1] == "", said[i+1] == "", "%s: %s", c[0], said[i+1])
	}
	require.Equal(t, accounts+1, w.Count("SELECT count(*) FROM accounts"))
}

func TestAnImportCarriesWhatLimitsAccess(t *testing.T) {
	t.Parallel()
	w, mailbox := kit.WithMail(t, func(c *kit.Config) { c.App.Limits.Resources = 2 })
	ctx, soon := t.Context(), w.Clock.Now().Add(time.Hour).Format(time.RFC3339)
	result := w.Import(
		line("resource", `"type": "environment", "identifier": "prod", "parent": 42`),
		line("resource", `"type": "cluster", "identifier": 42, "name": "`+strings.Repeat("é", 120)+`", "acl": {"teams": {"ops": {"view": true}}, "members": null}`),
		line("key", `"name": "Left", "role": "developer", "sha256": "`+kit.Digest("a")+`", "seen_by": "u-9", "ips": ["192.0.2.0/24"]`),
		line("key", `"name": "Old", "role": "developer", "sha256": "`+kit.Digest("b")+`", "expires_at": "2020-01-01T00:00:00+01:00"`),
		line("key", `"name": "Plain", "role": "developer", "sha256": "`+kit.Digest("c")+`"`),
		line("invite", `"email": "noa@example.com", "role": "analyst", "teams": ["ops"], "token_sha256": "`+kit.Digest("old link")+`"`),
		line("invite", `"email": "kim@example.com", "role": "analyst", "token_sha256": "`+kit.Digest("used link")+`"`),
		line("member", `"external_id": 2, "email": "Lee@Example.com", "role": "developer", "teams": ["ops"], "joined_at": "2020-03-01T09:00:00Z", "two_factors": true`),
		line("member", `"external_id": 3, "email": "max@example.com", "role": "admin", "teams": ["ops"], "suspended": true`),
		line("member", `"external_id": 4, "email": "ola@example.com", "role": "admin", "temporary_role": "analyst", "temporary_until": "`+soon+`"`),
		line("removal", `"external_id": 5`), line("team", `"identifier": "ops", "rank": 5`), line("role", `"identifier": "admin", "name": "Boss"`), ownerLine,
		`{"kind": "hub", "external_id": "org-7", "name": "Initech", "security": {"force_2fa": true, "strict_delegation": true}, "without_roles": ["consultant"]}`,
	)[0]
	require.Empty(t, result.Problems)
	require.Equal(t, []hubfile.Problem{
		{Line: 2, Text: "name: It has 120 characters, and was cut to 100."}, {Line: 3, Text: "seen_by: “u-9” is no member of this hub, so the key is flagged."},
		{Line: 7, Text: "The invite was left out: they are a member, on line 14."},
	}, result.Notes)

	token := kit.Must(w.ResolveHub(ctx, w.NewTokenCaller("provision", "decide").In("org-7")))
	may := func(member, action, resource string) bool {
		return kit.Must(w.Decisions.Evaluate(token, []decisions.Question{{Subject: decisions.Subject{Type: "user", ID: member}, Permission: decisions.PermissionOn(action, resource)}}, nil))[0].Allowed
	}
	require.Equal(t, []bool{true, false, false, false}, []bool{may("2", "view", "environment/prod"), may("3", "view", "cluster/42"), may("4", "view", "cluster/42"), may("4", "hubs-update", "")})
	viewer := kit.Must(w.Lookup.Viewer(ctx, token))
	admin, _ := viewer.Roles.Identified("admin")
	require.Equal(t, []any{true, true, 5, "Boss", 7}, []any{viewer.Hub.ForceTwoFactors, viewer.Hub.StrictDelegation, len(viewer.Roles), admin.Name, admin.Rank})
	for secret, invalid := range map[string]string{"a": "ip", "b": "expired", "c": ""} {
		require.Equal(t, invalid, kit.Must(w.Decisions.VerifyKey(ctx, token, decisions.KeyQuestion{Secret: secret})).Invalid)
	}
	attention := kit.Must(w.Reviews.Attention(ctx, token))
	require.Len(t, attention.FlaggedKeys.Items, 1)
	require.Empty(t, attention.IdleMembers.Items, "nobody has watched them yet")
	require.Equal(t, "lee", kit.Must(w.Accounts.Find(ctx, "lee@example.com")).Name)

	require.NoError(t, expiry.Record(ctx, w.Core))
	w.SendMail()
	require.Empty(t, mailbox.Recipients())
	require.Equal(t, 1, w.Count("SELECT count(*) FROM audit_entries WHERE hub_id = $1", token.HubID()))
	require.Equal(t, 1, w.Count("SELECT count(*) FROM events"))

	require.NotEmpty(t, kit.Must(w.Provisioning.AcceptInvite(ctx, token, "old link", provisioning.Person{ExternalID: "6", Email: "noa@example.com", Name: "Noa"})).Teams)
	kit.Refused(t, kit.Err(w.Provisioning.PutMember(ctx, token, provisioning.Person{ExternalID: "5", Email: kit.NewEmail(), Name: "Gone"}, hubs.RoleRef{Identifier: "analyst"})), fault.Removed)
	require.Equal(t, importer.Skipped, w.Import(hubLine)[0].Outcome)
}

func TestWhatWasImportedCountsTowardsALimit(t *testing.T) {
	t.Parallel()
	w, lines := kit.New(t, func(c *kit.Config) { c.App.Limits.Resources = 30 }), []string{hubLine, ownerLine}
	for i := range 31 {
		lines = append(lines, line("resource", fmt.Sprint(`"type": "cluster", "identifier": `, i)), line("role", fmt.Sprintf(`"identifier": "r%d", "rank": 1`, i)))
	}
	require.Contains(t, w.Import(lines...)[0].Problems[0].Text, "at most 30 resources")
	require.Empty(t, w.Import(lines[:62]...)[0].Problems)
	token := kit.Must(w.ResolveHub(t.Context(), w.NewTokenCaller("resources").In("org-7")))
	kit.Refused(t, kit.Err(w.Resources.Put(t.Context(), token, resources.Wanted{ResourceName: access.ParseResourceName("cluster/more")})), fault.MaxExceeded)
}
