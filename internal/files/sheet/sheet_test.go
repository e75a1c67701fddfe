package sheet

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/hubkeep/hubkeep/internal/input"
)

func isRole(cell string) bool { return strings.EqualFold(cell, "admin") || cell == "Équipe" }

// summary reads like "2 a@x.io admin".
func summary(t *testing.T, file string) string {
	list, err := Read([]byte(file), Choice{}, Known{IsRole: isRole})
	require.NoError(t, err, "%.200q", file)
	return describe(list.Rows)
}

func describe(rows []Row) string {
	lines := make([]string, len(rows))
	for i, row := range rows {
		lines[i] = strings.TrimSpace(fmt.Sprintf("%s %d %s %s %s", row.Sheet, row.Line, row.Email, row.Role, row.Problem))
	}
	return strings.Join(lines, "|")
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	const clean = "Name,E-mail,Role\nZoë,zoe@x.io,Équipe\n\"Doe, J; Jr\",j@x.io,admin\n"
	for name, encoder := range map[string]encoding.Encoding{
		"UTF-8": encoding.Nop, "with a mark": unicode.UTF8BOM, "windows-1252": charmap.Windows1252,
		"UTF-16": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "big-endian": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"utf-16le": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		for _, delimiter := range []string{",", ";", "\t", ", "} {
			for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
				saved, err := encoder.NewEncoder().String(strings.NewReplacer(", J", ", J", ",", delimiter, "\n", lineEnd).Replace(clean))
				require.NoError(t, err)
				var choice Choice
				if name == "windows-1252" || name == "utf-16le" {
					_, err := Read([]byte(saved), choice, Known{IsRole: isRole})
					require.ErrorContains(t, err, "encoding is not UTF-8")
					choice.Encoding = name
				}
				list, err := Read([]byte(saved), choice, Known{IsRole: isRole})
				require.NoError(t, err)
				require.Equal(t, "2 zoe@x.io Équipe|3 j@x.io admin", describe(list.Rows), "%s %q %q", name, delimiter, lineEnd)
			}
		}
	}
}

func TestLayouts(t *testing.T) {
	for file, want := range map[string]string{
		"a@x.io\nb@x.io":                                             "1 a@x.io|2 b@x.io",
		"Ann;ADMIN;a@x.io\nBo;;b@x.io":                               "1 a@x.io ADMIN|2 b@x.io",
		"a@x.io;admin\nb@x.io;amdin\nc@x.io;admin":                   "1 a@x.io admin|2 b@x.io amdin|3 c@x.io admin",
		"oops.x.io\na@x.io":                                          "1 oops.x.io|2 a@x.io",
		"sep=;\nEmail;Role\na@x.io;admin":                            "3 a@x.io admin",
		"Emails\n\nROLE , Email Address \n,,\n admin ,\u00a0a@x.io ": "5 a@x.io admin",
		"New hires, Q3\nBy hr@x.io\nMail;Rolle\na@x.io;admin":        "4 a@x.io admin",
		"Manager email,Email,Title\nm@x.io,a@x.io,admin":             "2 a@x.io",
		"Name,Contact (e-mail)\nAnn,Ann <a@x.io>":                    "2 a@x.io",
		"Email\nbad\n\na@x.io\nEmail\nb@x.io":                        "2 bad|4 a@x.io|6 b@x.io",
		"z@x.io\nEmail\na@x.io":                                      "1 z@x.io  This row stands above the header.|3 a@x.io",
		"Email,Note\na@x.io,\"two\nlines\"\nb@x.io,":                 "2 a@x.io|4 b@x.io",
		"Name,Email\n\"Ann,a@x.io\nBo,b@x.io\nCy \"C\",c@x.io":       "2 a@x.io|3 b@x.io|4 c@x.io",
		"Name,Email\n\"Ann,a@x.io\nBo,b@x.io\nCy\",c@x.io":           "2 c@x.io  A quote opens on this line and closes on line 4, which makes one row of several. Remove both quotes.",
		"Email,Role (optional)\na@x.io,amdin":                        "2 a@x.io amdin",
		"version:v1.0,\nEmail address to invite [inviteeEmail] Required,Redirection url\nExample: e@x.io,u\na@x.io,u": "4 a@x.io",
		"Email list\nExported by,hr@x.io\nName,Email,Role\nAnn,a@x.io,admin":                                          "4 a@x.io admin",
		"Created by:,hr@x.io\nBenutzer,Abteilung\na@x.io,admin":                                                       "3 a@x.io",
		"Starfsfólk\nNafn,Tölvupóstfang,Deild\nAnn,a@x.io,admin":                                                      "3 a@x.io",
		"Users\nNafn,Tölvupóstfang,Deild\na@x.io,Ann,admin":                                                           "3 a@x.io",
		"```csv\nEmail\na@x.io\n```":                                                                                  "3 a@x.io",
		"| Email | Role |\n|---|:---:|\n| a@x.io | admin |":                                                           "3 a@x.io admin",
		"Email,Team,Role\na@x.io,Sales, Admin,Équipe\nb@x.io,IT,admin,":                                               "2 a@x.io Admin This row has more cells than the header, so its role can't be told. Put quotes around text that has a comma.|3 b@x.io admin",
		"New team\na@x.io,admin":                                                                                      "2 a@x.io admin",
		"Ann,,admin\nBo,b@x.io,admin":                                                                                 "1  admin|2 b@x.io admin",
		"Name,Email,Role\nAnn,no email,admin\nBo,b@x.io,admin":                                                        "2 no email admin|3 b@x.io admin",
		"Email (name@x.io),Department\na@x.io,admin":                                                                  "2 a@x.io",
		"Email\n'+plus@x.io\n''+odd@x.io\n'tis@x.io":                                                                  "2 +plus@x.io|3 '+odd@x.io|4 'tis@x.io",
		"E-mail 1 - Value\na@x.io ::: a@home.io":                                                                      "2 a@x.io",
		"Email,Role\na@x.io,admin\nEmail,Department\nb@x.io,admin":                                                    "2 a@x.io admin|4 b@x.io admin This row stands under another header, on line 3. Import that table by itself.",
		"Name,Email,Role\nZoë,a@x.io\x00\x00,Équipe":                                                                  "2 a@x.io Équipe",
		"a@x.io,a@x.io\nb@x.io,b@x.io":                                                                                "1 a@x.io|2 b@x.io",
		"Email,Role\n,admin\na@x.io":                                                                                  "2  admin|3 a@x.io",
	} {
		require.Equal(t, want, summary(t, file), "%q", file)
	}
}

func TestWhatIsRefused(t *testing.T) {
	rows := func(n int) string { return "Email\n" + strings.Repeat("a@x.io\n,\n", n) }
	require.Equal(t, MaxRows-1, strings.Count(summary(t, rows(MaxRows)), "|"))
	for file, want := range map[string]string{
		rows(MaxRows + 1): "more than 5000 rows", rows(400_000): "more than 5000 rows", strings.Repeat(" ", input.MaxFile+1): "5 MiB",
		strings.Repeat("Email\n"+strings.Repeat("a@x.io\n", 50), 120): "more than 5000 rows", strings.Repeat("a@x.io,", MaxRows+1): "more than 5000 rows",
		strings.Repeat(",", maxCells+1): "2000000 cells",
		"":                              "No email address", "Name\nAnn": "No email address", "\xd0\xcf\x11\xe0": "old Excel", "%PDF-1.7 a@x.io": "not a CSV", "\x89PNG\r\n\x1a\n\x00": "a picture",
		"<html><table><tr><td>a@x.io</td></tr></table>": "an HTML page", "<?xml version=\"1.0\"?><Workbook/>": "an XML file", `[{"email": "a@x.io"}]`: "a JSON file",
	} {
		_, err := Read([]byte(file), Choice{}, Known{IsRole: isRole})
		require.ErrorContains(t, err, want, "%.40q", file)
	}
}

func TestNobodyIsInvitedFromANote(t *testing.T) {
	for _, file := range []string{
		"Email,Notes\na@x.io,\"Met Tuesday, at the fair\nboss@x.io\"\nb@x.io,",
		"Notes,Email\n\"Met Tuesday, at the fair\nboss@x.io\",a@x.io\n,b@x.io",
		"Email,Notes\na@x.io,\"Met; then, called\nboss@x.io, admin\nboss@x.io\"\nb@x.io,",
		"Email;Notes\na@x.io;\"Met; then, called\nboss@x.io\" \nb@x.io;",
		"Email,Notes\na@x.io,\"Said \"hello\", then\nboss@x.io\nleft\"\nb@x.io,",
		"a@x.io,\"Met; ask\nboss@x.io\nboss2@x.io\nboss3@x.io\nor me\"\nb@x.io,",
	} {
		require.Regexp(t, `^\d a@x.io\|\d b@x.io$`, summary(t, file), "%q", file)
	}
	// A note that is made to look like rows can't be told from two stray quotes.
	require.Equal(t, "2 a@x.io  A quote opens on this line and closes on line 3, which makes one row of several. Remove both quotes.",
		summary(t, "Email,Notes,Role\na@x.io,\"x,admin\nboss@x.io,y\","))
}

func TestOneLineOfAddresses(t *testing.T) {
	for _, file := range []string{"a@x.io, b@x.io, c@x.io\n", "a@x.io b@x.io\tc@x.io", "Lee, Ann <a@x.io>; \"Kim, Bo\" <b@x.io>; c@x.io;"} {
		require.Equal(t, "1 a@x.io|1 b@x.io|1 c@x.io", summary(t, file), "%q", file)
	}
	require.Equal(t, 999, strings.Count(summary(t, strings.Repeat("a@x.io;", 1000)), "|"), "it is not cut at the last column")
}
