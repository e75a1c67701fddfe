package browser

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestChoosingTheColumnsOfAnImport(t *testing.T) {
	t.Parallel()
	book := excelize.NewFile()
	for _, sheet := range [][]string{{"Sales", "ana@example.com"}, {"Customer support", "bo@example.com"}} {
		kit.Must(book.NewSheet(sheet[0]))
		require.NoError(t, book.SetSheetRow(sheet[0], "A1", &[]string{"Person", "Coach email", "Level"}))
		require.NoError(t, book.SetSheetRow(sheet[0], "A2", &[]string{sheet[1], "coach@example.com", "Developer"}))
	}
	path := filepath.Join(t.TempDir(), "teams.xlsx")
	require.NoError(t, os.WriteFile(path, kit.Must(book.WriteToBuffer()).Bytes(), 0o600))

	for _, withJavaScript := range []bool{true, false} {
		w := kit.New(t)
		hub := w.NewHub()
		b := newBrowser(t, w.URL)
		if !withJavaScript {
			b.withoutJavaScript()
		}
		choose := func(field, label string) *browser {
			b.choose("[name="+field+"]", label)
			if !withJavaScript {
				b.press("Preview again")
			}
			return b
		}
		b.signIn(hub.Owner.Email).open(hub.Path("invites", "import"))
		b.choose("[name=default_role]", "Analyst").do("uploading", chromedp.SetUploadFiles("[name=file]", []string{path})).press("Preview the rows")
		b.sees("both hold email addresses").inspect("import-unclear")
		choose("email_column", "A: Person").sees("No column gives roles")
		choose("role_column", "C: Level").sees("Roles are from column C").inspect("import-sheets")
		b.press("Invite 2").sees("Invited 2 of 2")
		require.Equal(t, 2, w.Count("SELECT count(*) FROM invites WHERE role_id = $1", hub.Role("developer").ID))
	}
}

func TestChoosingTheEncodingOfAnImport(t *testing.T) {
	path := filepath.Join(t.TempDir(), "people.csv")
	require.NoError(t, os.WriteFile(path, []byte("Name,Email\nRen\xe9e,renee@example.com\n"), 0o600))
	w, hub := kit.WithHub(t)
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("invites", "import"))
	b.choose("[name=default_role]", "Analyst").do("uploading", chromedp.SetUploadFiles("[name=file]", []string{path})).press("Preview the rows")
	b.sees("encoding is not UTF-8").inspect("import-encoding").choose("[name=encoding]", "Western").sees("Renée").inspect("import-names")
}
