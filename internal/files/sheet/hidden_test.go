package sheet

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func inline(texts ...string) (cells string) {
	for _, text := range texts {
		cells += `<c t="inlineStr"><is><t>` + text + `</t></is></c>`
	}
	return cells
}

func xlsxRows(t *testing.T, rows ...string) []byte {
	return []byte(rawXLSX(t, 1, "<sst/>", "<sheetData><row>"+inline("Email", "Role", "Done")+"</row>"+strings.Join(rows, "")+"</sheetData>"))
}

func TestHiddenRowsAreSkipped(t *testing.T) {
	odsRow := func(attributes, text string) string {
		return "<table-row " + attributes + "><table-cell><p>" + text + "</p></table-cell></table-row>"
	}
	for _, file := range [][]byte{
		xlsxRows(t, `<row hidden="1">`+inline("a@x.io")+"</row>", `<row hidden="0">`+inline("b@x.io")+"</row>"),
		[]byte(rawODS(t, "<table>"+odsRow("", "Email")+odsRow(`visibility="filter"`, "a@x.io")+odsRow("", "b@x.io")+"</table>")),
	} {
		list, err := Read(file, Choice{}, Known{IsRole: isRole})
		require.NoError(t, err)
		require.Contains(t, list.Rows[0].Skipped, "hidden")
		require.Empty(t, list.Rows[1].Skipped)
	}
}

func TestAFormulaWithoutAValueIsNoEmptyCell(t *testing.T) {
	const unsaved, empty = `<c><f>B1</f></c>`, `<c t="str"><f>""</f><v></v></c>`
	for cells, refused := range map[string]bool{
		inline("a@x.io") + unsaved: true, inline("a@x.io") + `<c><f t="shared" si="0"/><v/></c>`: true, unsaved + inline("admin"): true,
		inline("a@x.io") + empty: false, inline("a@x.io", "admin") + unsaved: false,
	} {
		_, err := Read(xlsxRows(t, "<row>"+cells+"</row>"), Choice{}, Known{IsRole: isRole})
		require.Equal(t, refused, err != nil, cells)
		if refused {
			require.ErrorContains(t, err, "save it")
		}
	}
}

func TestOddWorkbooksGiveTheirPeople(t *testing.T) {
	checkbox := `<c r="C1" t="b"><v>0</v></c>`
	doubled := `<row><c t="inlineStr"><v>a@x.io</v><is><t>a@x.io</t></is></c></row>`
	require.Equal(t, "S 2 a@x.io", summary(t, string(xlsxRows(t, doubled, strings.Repeat("<row>"+checkbox+"</row>", 2*MaxRows)))))

	withMacros := zipped(t, "xl/workbook.xml", `<workbook><sheet name="S" id="1"/><sheet name="Module1" id=""/></workbook>`,
		"xl/_rels/workbook.xml.rels", `<Relationship Id="1" Target="/xl/s.xml"/>`, "xl/s.xml", "<row>"+inline("a@x.io")+"</row>")
	require.Equal(t, "S 1 a@x.io", summary(t, withMacros))
}

func TestRowsThatAreNoPersonAreNoErrors(t *testing.T) {
	require.Equal(t, "2 a@x.io|3", summary(t, "Name,Email,Sent\nAnn,a@x.io,Yes\nBo,,No\n,,No\n,,No\n,,FALSE\nTotal,2,\n"))
	require.Equal(t, "2 a@x.io", summary(t, "Row Labels,Count\na@x.io,1\nGrand Total,1\n"))
}

func TestNamesComeFromOneColumnOrTwo(t *testing.T) {
	for file, want := range map[string]string{
		"Name,Email\nAnn Ek,a@x.io": "Ann Ek", "First Name [Required],Last Name,Email\nAnn,Ek,a@x.io": "Ann Ek",
		"Name;Vorname;E-Mail\nEk;Ann;a@x.io": "Ann Ek", "Company name,Email\nAcme,a@x.io": "",
	} {
		list, err := Read([]byte(file), Choice{}, Known{IsRole: isRole})
		require.NoError(t, err)
		require.Equal(t, want, list.Rows[0].Name, file)
	}
}
