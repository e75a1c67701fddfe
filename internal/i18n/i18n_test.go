package i18n_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/files/pofile"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

func load(t *testing.T, files map[string]string) (*i18n.Languages, error) {
	folder := t.TempDir()
	for name, content := range files {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600))
	}
	return i18n.Load(i18n.Options{Folder: folder})
}

func header(rule string) string {
	return "msgid \"\"\nmsgstr \"Plural-Forms: " + rule + "\\n\"\n\n"
}

func withHubWord(t *testing.T, text string) *i18n.Language {
	word, err := i18n.ParseTerm(text)
	require.NoError(t, err)
	terms, err := i18n.NewTerms(word, i18n.Term{})
	require.NoError(t, err)
	languages, err := i18n.Load(i18n.Options{Terms: terms})
	require.NoError(t, err)
	return languages.English()
}

func TestDatesNumbersAndListsFollowTheLanguage(t *testing.T) {
	day := time.Date(2030, time.March, 2, 15, 4, 0, 0, time.UTC)
	for tag, want := range map[string]string{
		"en": "2 March 2030 · 1,234,567 · a, b and c · 3 days ago",
		"de": "2. März 2030 · 1.234.567 · a, b und c · vor 3 Tagen",
		"fr": "2 mars 2030 · 1\u00a0234\u00a0567 · a, b et c · il y a 3 jours",
		"es": "2 de marzo de 2030 · 1.234.567 · a, b y c · hace 3 días",
		"ja": "2030年3月2日 · 1,234,567 · a、b、c · 3日前",
	} {
		l := i18n.Default().Find(tag)
		got := []string{l.Say(i18n.LongDate(day)), l.Number(1234567), l.Say(i18n.And([]string{"a", "b", "c"})), l.Say(i18n.Relative(day, day.AddDate(0, 0, 3)))}
		require.Equal(t, want, strings.Join(got, " · "))
	}
	require.Equal(t, "At most 25000.", i18n.T("At most {limit}.", 25000).String(), "programs get plain digits")
}

func TestAValueStaysText(t *testing.T) {
	require.Equal(t, "{b} %s and {n}", i18n.T("{a} and {b}", "{b} %s", "{n}").String())
}

func TestWhichLanguageServesATag(t *testing.T) {
	languages, err := load(t, map[string]string{"pt_BR.po": "msgid \"Members\"\nmsgstr \"Membros\"\n", "de-CH.po": "msgid \"Members\"\nmsgstr \"Lüüt\"\n", "notes.txt": "not read"})
	require.NoError(t, err)
	for header, want := range map[string]string{
		"de-AT,de;q=0.9": "de", "it,fr;q=0.5,ja;q=0.8": "ja", "en-GB,de": "en", "pt": "pt-BR", "es-419": "es", "de-CH": "de-CH", "ca,fr;q=0.1": "fr",
	} {
		require.Equal(t, want, languages.Find(i18n.Accepted(header)...).Tag, header)
	}
	for _, header := range []string{"", "*", "it", "de;q=0", "<script>", strings.Repeat("de,", 1000)} {
		require.Nil(t, languages.Find(i18n.Accepted(header)...), header)
	}
	swiss := languages.Find("de-CH")
	require.Equal(t, "Lüüt", swiss.T("Members"))
	require.Equal(t, "Einstellungen", swiss.T("Settings"), "a variant falls back to its language")
	require.Equal(t, "2 members", languages.Find("pt-BR").N("{n} member", "{n} members", 2), "and any language to English")
	require.Equal(t, "Mitglieder", i18n.Default().Find("de").T("Members"), "the shipped ones stay as they are")
}

func TestPluralsFollowTheFilesRule(t *testing.T) {
	languages, err := load(t, map[string]string{"pl.po": header("nplurals=3; plural=(n==1 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2);") + `
msgid "{n} day"
msgid_plural "{n} days"
msgstr[0] "jeden dzień"
msgstr[1] "{n} doby"
msgstr[2] "{n} dób"

#, fuzzy
msgid "Members"
msgstr "A draft {with} a mistake"
`})
	require.NoError(t, err)
	polish := languages.Find("pl")
	for n, want := range map[int]string{1: "jeden dzień", 2: "2 doby", 5: "5 dób", 12: "12 dób", 22: "22 doby"} {
		require.Equal(t, want, polish.N("{n} day", "{n} days", n))
	}
	require.Equal(t, "Members", polish.T("Members"))
	require.Equal(t, "22 hours", polish.N("{n} hour", "{n} hours", 22), "English keeps its own rule")
}

func TestAMistakeInAFileIsNamedWithItsLine(t *testing.T) {
	const (
		deleted = "msgid \"{hub} was deleted\"\n"
		days    = "msgid \"{n} day\"\nmsgid_plural \"{n} days\"\n"
		two     = "nplurals=2; plural=(n != 1);"
	)
	for content, want := range map[string]string{
		deleted + `msgstr "rimosso"`:                                     "line 2: the translation lacks {hub}",
		deleted + `msgstr "{hub} {name}"`:                                "line 2: the translation has {name}",
		deleted + `msgstr "{hub}\r\nBcc: x@example.com"`:                 "line 2: a translation is one line",
		deleted + `msgstr "{hub} "rimosso""`:                             "line 2: the text must end with a double quote",
		deleted + `msgstr “{hub}”`:                                       "line 2: expected a comment",
		deleted + `msgtsr "{hub}"`:                                       "line 2: expected msgstr",
		deleted + "msgstr \"{hub} \xe8\"":                                "line 2: this is not UTF-8",
		deleted:                                                          "line 1: the file ends before",
		deleted + "msgstr \"{hub}\"\n" + deleted + `msgstr "{hub}"`:      "line 3: this message is on line 1 too",
		"\nmsgid \"Membres\"\nmsgstr \"x\"":                              `line 2: there is no message "Membres"`,
		"msgid \"January\"\nmsgstr \"x\"":                                `line 1: this message needs its context, such as msgctxt "month"`,
		"msgid \"{n} day\"\nmsgstr \"x\"":                                "line 1: this message needs msgid_plural",
		days + `msgstr[0] "{n}"`:                                         "line 1: a plural needs the language's rule",
		header(two) + days + `msgstr[0] "{n}"`:                           "line 4: this has 1 forms",
		header(two) + days + "msgstr[0] \"uno\"\nmsgstr[1] \"giorni\"\n": "line 7: the translation lacks {n}",
		deleted + `msgstr ""`:                                            "it has no translation yet",
		header("nplurals=2; plural=n%0==1;"):                             "line 1: the header's Plural-Forms",
		header("nplurals=1; plural=(n != 1);"):                           "line 1: the header's Plural-Forms gives form 1",
	} {
		_, err := load(t, map[string]string{"it.po": content})
		require.ErrorContains(t, err, "it.po: "+want)
	}
	_, err := load(t, map[string]string{"italian.po": ""})
	require.ErrorContains(t, err, "name the file for its language")
	_, err = load(t, nil)
	require.ErrorContains(t, err, "has no file like de.po")
}

func TestPairsMustStayPairs(t *testing.T) {
	template := i18n.NewTemplate([]pofile.Entry{{ID: "{b}One{/b} and {link}two{/link}"}, {ID: "Gone", Obsolete: true}})
	check := func(translation string) error {
		return template.Check(pofile.Write([]pofile.Entry{{ID: "{b}One{/b} and {link}two{/link}", Forms: []string{translation}}}))
	}
	require.NoError(t, check("{link}due{/link} e {b}uno{/b}"))
	require.ErrorContains(t, check("{/b}uno{b} {link}due{/link}"), "out of place")
	require.ErrorContains(t, check("{b}uno {link}due{/link}{/b}"), "out of place")
	require.ErrorContains(t, check("{b}uno{/b} {link}due"), "lacks {/link}")
	require.NoError(t, template.Check([]byte("msgid \"Gone\"\nmsgstr \"Via\"")), "a message of an earlier release stops no server")
}

func TestTheHubWordGetsItsArticleAndPlural(t *testing.T) {
	for given, want := range map[string]i18n.Term{
		"workspace": {"a", "workspace", "workspaces"}, "organization": {"an", "organization", "organizations"}, "company": {"a", "company", "companies"},
		"unit": {"a", "unit", "units"}, "business": {"a", "business", "businesses"}, "an MSP/MSPs": {"an", "MSP", "MSPs"}, "client account": {"a", "client account", "client accounts"},
	} {
		word, err := i18n.ParseTerm(given)
		require.NoError(t, err)
		require.Equal(t, want, word)
	}
	for _, given := range []string{" ", "<b>x</b>", "{hub}", "a/b/c", "team,teams"} {
		_, err := i18n.ParseTerm(given)
		require.Error(t, err, given)
	}
	asTeams := withHubWord(t, "team")
	require.Equal(t, "Your teams have Groups", asTeams.T("Your hubs")+" have "+asTeams.T("Teams"))
	_, err := i18n.NewTerms(i18n.Term{One: "group"}, i18n.Term{One: "Group"})
	require.ErrorContains(t, err, "can't both")

	english := withHubWord(t, "organization")
	require.Equal(t, "Your organizations", english.T("Your hubs"))
	require.Equal(t, "Organization", english.Word(i18n.Group, "Hub"))
	require.Equal(t, "Type the organization's name exactly: The hub", english.T("Type the hub's name exactly: {hub}", "The hub"))
	require.Equal(t, "An organization has 1 to 5 seats. Leave it out for the plan's own number.",
		english.Say(i18n.FromEnglish("A hub has 1 to 5 seats. Leave it out for the plan's own number.")))
}

// Each message from below the pages must be found again by its English, or the audit log would show it untranslated.
func TestEveryMessageWithValuesIsFoundAgain(t *testing.T) {
	data, err := i18n.ShippedFile("")
	require.NoError(t, err)
	entries, err := pofile.Read(data)
	require.NoError(t, err)
	german, english, tried := i18n.Default().Find("de"), withHubWord(t, "workspace"), 0
	for _, entry := range entries[1:] {
		message := i18n.In(entry.Context, entry.ID)
		var values []any
		for _, name := range i18n.Placeholders(message, i18n.Plural(entry.Plural)) {
			values = append(values, "«"+strings.ReplaceAll(name, "hub", "h")+"»")
		}
		text := i18n.N(message, i18n.Plural(entry.Plural), 7, values...)
		if entry.Obsolete {
			continue
		}
		require.NotRegexp(t, `(?i)(^|[ “(])hubs?('s|[,.?]? |[.?]?$)`, english.Say(text), "--hub-word leaves no hub")
		if entry.Context == "" && strings.Contains(strings.Join(entry.Sources, " "), "internal/access/") && strings.HasSuffix(entry.ID, ".") {
			tried++
			twice := i18n.Sentences(i18n.T("This hub has strict delegation."), text)
			require.Equal(t, german.Say(twice), german.Say(i18n.FromEnglish(twice.String())))
		}
	}
	require.Greater(t, tried, 50)
	require.Equal(t, "Words of an earlier release. "+german.T("This hub has strict delegation."),
		german.Say(i18n.FromEnglish("Words of an earlier release. This hub has strict delegation.")))
}
