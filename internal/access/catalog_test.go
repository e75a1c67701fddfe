package access

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

func TestTheBuiltinCatalog(t *testing.T) {
	catalog := BuiltinCatalog()
	require.Len(t, catalog.Capabilities, 72)
	require.Len(t, catalog.ResourceTypes, 11)
	for _, capability := range catalog.Capabilities {
		require.NotEqual(t, capability.ID, capability.Description)
		require.Equal(t, strings.HasPrefix(capability.ID, "apionly-"), capability.KeysOnly, capability.ID)
	}
	ranks := map[string]int{}
	for _, role := range catalog.DefaultRoles {
		ranks[role.Identifier] = role.Rank
	}
	require.Equal(t, map[string]int{"owner": 10, "admin": 7, "devops-engineer": 5, "developer": 4, "consultant": 2, "analyst": 1}, ranks)
}

const records = `capabilities:
  - {id: records-view, group: Records, description: Read records}
  - {id: records-manage, group: Records, description: Change records}
resource_types:
  - id: record
    own_acl: true
    actions:
      view: {capability: records-view, privilege: view}
      modify: {capability: records-manage, privilege: modify}
      manage: {capability: records-manage, privilege: manage}
default_roles:
  - {identifier: editor, name: Editor, rank: 5, capabilities: [records-view, hubs-members-view]}
`

func TestACatalogReadsTheSameHoweverItWasSaved(t *testing.T) {
	clean, err := ParseCatalog([]byte(records))
	require.NoError(t, err)
	require.Len(t, clean.Capabilities, 2+len(portalCapabilities)+len(webhookCapabilities))

	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(records)
	require.NoError(t, err)
	for _, saved := range []string{"\ufeff" + strings.ReplaceAll(records, "\n", "\r\n"), "---\n" + records + "---\n", utf16} {
		catalog, err := ParseCatalog([]byte(saved))
		require.NoError(t, err)
		require.Equal(t, clean.Hash(), catalog.Hash())
		catalog.file = clean.file
		require.Equal(t, clean, catalog)
	}
}

func TestAMistakeInACatalogNamesItsLine(t *testing.T) {
	for _, c := range []struct{ right, wrong, message string }{
		{"own_acl", "own_acls", `line 6: unknown field "own_acls"`},
		{"id: records-manage", "id: records-view", "line 3: the capability records-view is listed twice"},
		{"own_acl: true", "parent: record", "line 6: the parents of record form a cycle"},
		{"own_acl: true", "parent: shelf", `line 6: the parent "shelf"`},
		{"own_acl: true", "own_acl: perhaps", "line 6: expected true or false"},
		{"capability: records-view", "capability: records-veiw", `line 8: unknown capability "records-veiw"; the nearest is records-view`},
		{"privilege: modify", "privilege: write", "line 9: the privilege must be"},
		{"      manage:", "      remove:", "line 7: the resource type record needs the action manage"},
		{"      manage:", "      view:", `line 10: the key "view" is already defined`},
		{"id: record\n", "id: hub\n", "line 5: the resource type hub is reserved"},
		{"rank: 5", "rank: 10", "line 12: the role editor needs a rank from 0 to 9"},
		{"identifier: editor", "identifier: owner", "line 12: the Owner is implied"},
		{"hubs-members-view", "containers-ssh", `line 12: unknown capability "containers-ssh"`},
		{"Read records", "Read r\xe9cords", "line 2: this is not UTF-8"},
	} {
		_, err := ParseCatalog([]byte(strings.Replace(records, c.right, c.wrong, 1)))
		require.ErrorContains(t, err, c.message)
	}
}
