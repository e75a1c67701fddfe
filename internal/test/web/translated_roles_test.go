package web_test

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const analystInOtherWords = `msgid ""
msgstr "Language: en\nPlural-Forms: nplurals=2; plural=(n != 1);\n"

msgctxt "role"
msgid "Analyst"
msgstr "Onlooker"

msgctxt "role description"
msgid "Looks at what runs and what it costs, and changes nothing."
msgstr "Only looks."
`

func TestADefaultRoleIsEditedUnderItsTranslatedWords(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(folder, "en.po"), []byte(analystInOtherWords), 0o600))
	w := kit.New(t, kit.WithLanguages(i18n.Options{Folder: folder}))
	hub := w.NewHub()
	owner, before := w.SignedIn(hub.Owner.Account), hub.Role("analyst")

	editor := owner.Get(hub.Path("roles", before.ID))
	require.Equal(t, "Onlooker", editor.Fields("#role-editor").Get("name"))
	require.Equal(t, "Only looks.", editor.Fields("#role-editor").Get("description"))
	editor.Submit("#role-editor", nil).Is(http.StatusOK, "Onlooker is saved")
	require.Equal(t, before, hub.Role("analyst"))

	editor.Submit("#role-editor", kit.Form{"rank": {"2"}}).Confirm().Is(http.StatusOK)
	after := hub.Role("analyst")
	require.Equal(t, []any{before.Name, before.Description, 2}, []any{after.Name, after.Description, after.Rank})

	copied := owner.Get(hub.Path("roles", "new?from="+before.ID))
	require.Equal(t, "Copy of Onlooker", copied.Fields("#role-editor").Get("name"))
	require.Equal(t, "Only looks.", copied.Fields("#role-editor").Get("description"))
	copied.Submit("#role-editor", kit.Form{"name": {"onlooker"}, "identifier": {"second"}}).Is(http.StatusConflict, "There is already a role called Onlooker.")
}
