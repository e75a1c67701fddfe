package sheet

import (
	"archive/zip"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"
)

// addSheet takes rows like "Name,Email".
func addSheet(t *testing.T, book *excelize.File, name string, rows ...string) {
	_, err := book.NewSheet(name)
	require.NoError(t, err)
	for i, row := range rows {
		require.NoError(t, book.SetSheetRow(name, fmt.Sprint("A", i+1), new(strings.Split(row, ","))))
	}
}

func saved(t *testing.T, book *excelize.File) string {
	file, err := book.WriteToBuffer()
	require.NoError(t, err)
	return file.String()
}

// zipped takes names and contents in turn.
func zipped(t testing.TB, parts ...string) string {
	var file strings.Builder
	archive := zip.NewWriter(&file)
	for i := 0; i+1 < len(parts); i += 2 {
		part, err := archive.Create(parts[i])
		require.NoError(t, err)
		_, err = io.WriteString(part, parts[i+1])
		require.NoError(t, err)
	}
	require.NoError(t, archive.Close())
	return file.String()
}

func rawXLSX(t testing.TB, sheets int, shared, sheet string) string {
	return zipped(t, "xl/workbook.xml", "<workbook>"+strings.Repeat(`<sheet name="S" id="1"/>`, sheets)+"</workbook>",
		"xl/_rels/workbook.xml.rels", `<Relationship Id="1" Target="/xl/s.xml"/>`, "xl/sharedStrings.xml", shared, "xl/s.xml", sheet)
}

func rawODS(t testing.TB, tables string) string {
	return zipped(t, "content.xml", `<document-content><style name="h"><table-properties display="false"/></style><spreadsheet>`+tables+`</spreadsheet></document-content>`)
}

func TestEachVisibleListOfAWorkbookIsRead(t *testing.T) {
	book := excelize.NewFile()
	addSheet(t, book, "Sheet1", "Read me first")
	addSheet(t, book, "Sales", "Team", "", ",E-Mail,,role", ",a@x.io,,Équipe", "", ", b@x.io ")
	addSheet(t, book, "Support", "Email,Department", "c@x.io,admin")
	addSheet(t, book, "Left", "Email", "gone@x.io")
	addSheet(t, book, "About", "Questions?,hr@x.io")
	require.NoError(t, book.SetSheetVisible("Left", false))
	file := []byte(saved(t, book))

	list, err := Read(file, Choice{}, Known{IsRole: isRole})
	require.NoError(t, err)
	require.Equal(t, "Sales 4 a@x.io Équipe|Sales 6 b@x.io|Support 2 c@x.io", describe(list.Rows))
	var summaries []string
	for _, sheet := range list.Sheets {
		summaries = append(summaries, sheet.Summary().String())
	}
	require.Equal(t, []string{
		"Sheet “Sheet1” was not read: it has no email addresses.",
		"Sheet “Sales”: email addresses are from column B (“E-Mail”). Roles are from column D (“role”).",
		"Sheet “Support”: email addresses are from column A (“Email”). No column gives roles. Column B (“Department”) names roles, but is not read unless you choose it.",
		"Sheet “Left” was not read: it is hidden.",
		"Sheet “About” was not read: it looks like notes, not a list of people.",
	}, summaries)

	list, err = Read(file, Choice{Sheet: "support", RoleColumn: "Department"}, Known{IsRole: isRole})
	require.NoError(t, err)
	require.Equal(t, "Support 2 c@x.io admin", describe(list.Rows))
	_, err = Read(file, Choice{RoleColumn: "Department"}, Known{IsRole: isRole})
	require.ErrorContains(t, err, "Sheet “Sales”: There is no column “Department”")
	_, err = Read(file, Choice{Sheet: "Left"}, Known{IsRole: isRole})
	require.ErrorContains(t, err, "it is hidden")
	_, err = Read(file[:len(file)/2], Choice{}, Known{IsRole: isRole})
	require.ErrorContains(t, err, "damaged")
}

func TestMergedCellsAndLinks(t *testing.T) {
	book := excelize.NewFile()
	addSheet(t, book, "Merged", "Our team", "Role,Email", "admin,a@x.io", ",b@x.io", ",c@x.io")
	require.NoError(t, book.MergeCell("Merged", "A1", "B1"))
	require.NoError(t, book.MergeCell("Merged", "A3", "A4"))
	require.NoError(t, book.SetCellHyperLink("Merged", "B5", "mailto:stale@x.io", "External"))
	addSheet(t, book, "Linked", "Email", "Dee", "Eve")
	require.NoError(t, book.SetCellHyperLink("Linked", "A2", "mailto:d%2B1@x.io?subject=Hi", "External"))
	require.NoError(t, book.SetCellValue("Linked", "A3", 1))
	require.NoError(t, book.SetCellFormula("Linked", "A3", `HYPERLINK("mailto:e@x.io","Eve")`))
	require.Equal(t, "Merged 3 a@x.io admin|Merged 4 b@x.io admin|Merged 5 c@x.io|Linked 2 d+1@x.io|Linked 3 e@x.io", summary(t, saved(t, book)))
}

func TestTheWaysThatXLSXWritesText(t *testing.T) {
	require.Equal(t, "S 1 a@x.io|S 2 b@x.io|S 9 c@x.io", summary(t, rawXLSX(t, 1,
		`<si><r><t>a@</t></r><r><t>x.io</t></r><rPh><t>エー</t></rPh></si>`,
		`<row><c t="s"><v>0</v></c></row><row><c t="inlineStr"><is><t>b@x.io_x000D_</t></is></c></row>
		<row r="9"><c r="A9" t="str"><f>LOWER(B9)</f><v>c@x.io</v></c></row><mergeCell ref="B1:XFD1048576"/>`)))
}

func TestAnOpenDocumentSpreadsheet(t *testing.T) {
	require.Equal(t, "S 4 a@x.io admin|S 5 b@x.io admin|S 6 c@x.io", summary(t, rawODS(t, `<table name="S">
		<table-row><table-cell number-columns-repeated="2"/><table-cell><p>Role</p></table-cell><table-cell><p>Work<s/>email</p></table-cell></table-row>
		<table-row number-rows-repeated="2"><table-cell number-columns-repeated="16384"/></table-row>
		<table-row><table-cell number-columns-repeated="2"/><table-cell number-rows-spanned="2"><p>admin</p></table-cell>
			<table-cell><annotation><p>boss@x.io</p></annotation><p><a href="mailto:stale@x.io">a@<span>x.io</span></a></p></table-cell></table-row>
		<table-row><table-cell number-columns-repeated="2"/><covered-table-cell><p>old</p></covered-table-cell><table-cell><p>b@x.io</p></table-cell></table-row>
		<table-row><table-cell number-columns-repeated="3"/><table-cell><p>c@x.io</p></table-cell></table-row>
		<table-row number-rows-repeated="1048570"><table-cell number-columns-repeated="16384"/></table-row></table>
		<table name="Left" style-name="h"><table-row><table-cell><p>gone@x.io</p></table-cell></table-row></table>`)))
}

func TestASmallWorkbookCannotStandForAHugeOne(t *testing.T) {
	repeated := func(columns int, text string) string {
		return fmt.Sprintf(`<table><table-row number-rows-repeated="2000000000"><table-cell number-columns-repeated="%d"><p>%s</p></table-cell></table-row></table>`, columns, text)
	}
	people := strings.Repeat(`<row><c><v>a@x.io</v></c></row>`, 3000)
	for _, test := range []struct{ want, file string }{
		{"40 MiB unpacked", rawXLSX(t, 1, strings.Repeat(" ", maxUnpacked+1), "")},
		{"more than 100 sheets", rawXLSX(t, maxSheets+1, "", "")},
		{"more than 5000 rows", rawXLSX(t, 2, "", people)},
		{"more than 5000 rows", rawODS(t, repeated(1, "a@x.io"))},
		{"2000000 cells", rawODS(t, strings.Repeat(repeated(2_000_000_000, "x"), 2))},
		{"2000000 cells", rawXLSX(t, 1, "", people+strings.Repeat(`<mergeCell ref="A1:XFD1048576"/>`, 1000))},
		{"16 MiB of text", rawXLSX(t, 1, "<si><t>"+strings.Repeat("x", 500_000)+"</t></si>", strings.Repeat("<row>"+strings.Repeat(`<c t="s"><v>0</v></c>`, 100)+"</row>", 100))},
		{"damaged", rawXLSX(t, 1, "", strings.Repeat("<a>", maxDepth+1)+people+strings.Repeat("</a>", maxDepth+1))},
		{"damaged", rawXLSX(t, 1, "", "<a"+strings.Repeat(` b=""`, maxToken)+"/>"+people)},
		{"damaged", rawXLSX(t, 1, "", `<row><c t="s"><v>7</v></c></row>`)},
	} {
		_, err := Read([]byte(test.file), Choice{}, Known{IsRole: isRole})
		require.ErrorContains(t, err, test.want)
	}
}

// FuzzRead puts the text in each kind of file: the rows are bounded, and come from a column that is reported.
func FuzzRead(f *testing.F) {
	f.Add("Title\nEmail;Role\n\"a@x.io\";admin\n\"x\ny\",b@x.io")
	f.Add(`<row r="2"><c r="B2"><v>a@x.io</v></c></row><mergeCell ref="A2:B3"/><hyperlink ref="A1"/>`)
	f.Add(`<table><table-row number-rows-repeated="2"><table-cell number-rows-spanned="2"><p>a@x.io</p></table-cell></table-row></table>`)
	f.Fuzz(func(t *testing.T, text string) {
		for _, file := range []string{text, rawXLSX(t, 1, "", text), rawODS(t, text)} {
			if list, err := Read([]byte(file), Choice{}, Known{IsRole: isRole}); err == nil {
				require.LessOrEqual(t, len(list.Rows), MaxRows)
				for _, sheet := range list.Sheets {
					require.Equal(t, sheet.Skipped.IsZero(), sheet.Email != nil)
				}
			}
		}
	})
}
