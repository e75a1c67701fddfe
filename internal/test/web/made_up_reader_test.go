package web_test

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/PuerkitoBio/goquery"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/html"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/files/pofile"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

const madeUpTag = "eo"

var placeholderOrLetter = regexp.MustCompile(`\{/?[a-z][a-z0-9_]*\}|[A-Za-z]`)

// madeUp puts a Cyrillic letter for each Latin one outside placeholders.
func madeUp(english string) string {
	return placeholderOrLetter.ReplaceAllStringFunc(english, func(found string) string {
		switch first := rune(found[0]); {
		case first == '{':
			return found
		case first >= 'a':
			return string(first - 'a' + 'а')
		default:
			return string(first - 'A' + 'А')
		}
	})
}

// speakingMadeUp translates every message, and the words that the catalog of selling adds.
func speakingMadeUp(t *testing.T) kit.Option {
	entries := []pofile.Entry{{Forms: []string{"Plural-Forms: nplurals=2; plural=(n != 1);\n"}}}
	for _, entry := range kit.Must(pofile.Read(kit.Must(i18n.Shipped.ReadFile(i18n.TemplatePath)))) {
		if entry.Forms = []string{madeUp(entry.ID)}; entry.Plural != "" {
			entry.Forms = []string{madeUp(entry.Plural), madeUp(entry.Plural)}
		}
		if entry.ID != "" && !entry.Obsolete {
			entries = append(entries, entry)
		}
	}
	require.Greater(t, len(entries), 1000, "make generate gathers the messages")
	folder, words := t.TempDir(), map[i18n.Word]string{}
	require.NoError(t, os.WriteFile(filepath.Join(folder, madeUpTag+".po"), pofile.Write(entries), 0o600))
	for kind, texts := range map[i18n.Kind][]string{i18n.Plan: {"Free", "Team", "Enterprise"}, i18n.Event: {"exported {target}"}} {
		for _, english := range texts {
			words[i18n.Word{Kind: kind, English: english}] = madeUp(english)
		}
	}
	languages := kit.Must(i18n.Load(i18n.Options{Folder: folder})).With(i18n.Words{madeUpTag: words})
	return func(c *kit.Config) { c.App.Languages = languages }
}

// notEnglish is the Latin letters that a translated text may have.
var notEnglish = regexp.MustCompile(strings.Join([]string{
	// What the test kit calls the things that it makes.
	`\b(Person|Role|Team) \d+|\bAcme( ID)?\b|\bSam\b|\bA test\b|\bTicket 12\b|<b>|\bGiven\b|\bFamily\b`,
	// URLs, flags, email addresses, hosts, paths and the ids of events.
	`\w[\w+]*://\S*|--[a-z-]+|[\w+-]*\w([.@/_][\w-]+)+`,
	// The initials on an avatar, a column of a spreadsheet, and the end of a key's secret.
	`\b([A-Z]|GF)\b|hk_…\w+`,
	// Ids, secrets and the test's own identifiers have a digit.
	`[\w-]*\d[\w-]*`,
	// Products, protocols and formats.
	`\b(Hubkeep|API|SCIM|SAML|OpenID Connect|CSV|JSON( Lines)?|YAML|UTC|HTTP|Okta|Microsoft Entra|Google Workspace)\b`,
	// Languages go by their own names, and encodings and HTTP statuses by those of their standards.
	`\b(English|Deutsch|Esperanto)\b|Français|Español|\((Mac|EUC-..|Shift JIS|GB 18030, GBK|UTF-16 .E)\)|\b(OK|Gone|Internal Server Error)\b`,
	// Some refusals have the ids of types and of bulk actions, as they do in the API.
	`(` + madeUp("Enter the identifier of the|A resource of type|is taken for the type") + `) \w+|(change-role, )?add-to-team(, suspend, restore, remove)?|change-role|resend, revoke`,
	// The identifiers of the default roles and of a protocol, and the id that stands for a webhook's host in a support visit.
	`\b(owner|admin|devops-engineer|developer|consultant|analyst|saml)\b|#[0-9a-f]{6}`,
	// The YAML library has only English.
	`did not find expected node content`,
	// What people type or look for elsewhere: a provider's attributes, a header, a command and an example.
	`\b(NameID|email, firstName|firstName|lastName|webhook-id|hubkeep admin test-mail|release-manager)\b`,
}, "|"))

var (
	latinWord = regexp.MustCompile(`[A-Za-z]+(-[A-Za-z]+)*`)
	// capabilityIDs stand beside their descriptions, for those who write code.
	capabilityIDs = regexp.MustCompile(`\{id: ([a-z]+-[a-z-]+),`).FindAllStringSubmatch(access.BuiltinCatalogFile, -1)
	madeUpWords   = regexp.MustCompile(`\p{Cyrillic}[\p{Cyrillic}\s,.'-]*`)
)

// seenAttributes are read by people. So is every data- attribute but machineData, since scripts get their words from those.
var (
	seenAttributes = strings.Fields("title aria-label aria-description placeholder alt label")
	machineData    = strings.Fields("data-combobox data-picks data-name data-value data-show data-ticks data-filter")
)

// proofreader is the transport of visitors who read the made-up language, and notes the English in all that they are sent.
type proofreader struct {
	t *testing.T
	// own is more of the test's own data, and may be nil.
	own *regexp.Regexp
	// english has, for each text, the first place that had it.
	english map[string]string
	// served has request lines like "GET /account", and is shared.
	served *sync.Map
}

func newProofreader(t *testing.T, served *sync.Map) *proofreader {
	p := &proofreader{t: t, english: map[string]string{}, served: served}
	t.Cleanup(func() {
		for _, text := range slices.Sorted(maps.Keys(p.english)) {
			t.Errorf("untranslated: %.200q in %s", text, p.english[text])
		}
	})
	return p
}

func (p *proofreader) adopt(v *kit.Visitor) *kit.Visitor {
	v.Header.Set("Accept-Language", madeUpTag)
	v.Client = &http.Client{Jar: v.Client.Jar, CheckRedirect: kit.NewVisitor(p.t, "").Client.CheckRedirect, Transport: p}
	return v
}

func (p *proofreader) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	response.Body = io.NopCloser(bytes.NewReader(body))
	line := request.Method + " " + request.URL.Path
	if response.StatusCode != http.StatusNotFound && !strings.HasPrefix(response.Header.Get("Location"), "/login?next=") {
		p.served.Store(line, true)
	}
	if response.StatusCode >= http.StatusInternalServerError {
		p.t.Errorf("%s: status %d", line, response.StatusCode)
	}
	// A redirect's own body is never shown.
	if strings.HasPrefix(response.Header.Get("Content-Type"), "text/html") && response.Header.Get("Location") == "" {
		p.readHTML(anyID.ReplaceAllString(request.Method+" "+request.URL.RequestURI(), "…"), string(body))
	}
	return response, err
}

func (p *proofreader) readHTML(place, page string) {
	var read func(node *html.Node)
	read = func(node *html.Node) {
		if node.Type == html.TextNode {
			p.read(place+" <"+node.Parent.Data+">", node.Data)
			return
		}
		for _, attribute := range node.Attr {
			switch name := attribute.Key; {
			case name == "lang" && node.Data != "html":
				return // A language's own name.
			case slices.Contains(seenAttributes, name), strings.HasPrefix(name, "data-") && !slices.Contains(machineData, name):
				p.read(place+" ["+name+"]", placeholderOrLetter.ReplaceAllStringFunc(attribute.Val, withoutPlaceholder))
			}
		}
		if !slices.Contains([]string{"code", "pre", "textarea", "script", "style", "kbd"}, node.Data) {
			for child := range node.ChildNodes() {
				read(child)
			}
		}
	}
	read(kit.Must(html.ParseWithOptions(strings.NewReader(page), html.ParseOptionEnableScripting(false))))
}

// withoutPlaceholder drops what a script fills in.
func withoutPlaceholder(found string) string {
	if len(found) > 1 {
		return ""
	}
	return found
}

func (p *proofreader) read(place, text string) {
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= 'A' && r <= 'Z' || r >= 'a' && r <= 'z' }) || isCapability(text) {
		return
	}
	rest := notEnglish.ReplaceAllString(text, " ")
	if p.own != nil {
		rest = p.own.ReplaceAllString(rest, " ")
	}
	if slices.ContainsFunc(latinWord.FindAllString(rest, -1), func(word string) bool { return !isCapability(word) }) {
		text = strings.Join(strings.Fields(madeUpWords.ReplaceAllString(text, "… ")), " ")
		if text = digits.ReplaceAllString(anyID.ReplaceAllString(text, "0"), "0"); p.english[text] == "" {
			p.english[text] = place
		}
	}
}

func isCapability(word string) bool {
	return slices.ContainsFunc(capabilityIDs, func(match []string) bool { return match[1] == word })
}

func (p *proofreader) readMail(place, subject, text, page string) {
	p.read(place+", subject", subject)
	p.read(place+", text", text)
	p.readHTML(place, page)
}

var anyID, digits = regexp.MustCompile(`[\w-]*[0-9a-f]{24}|[\w-]{40,}`), regexp.MustCompile(`\d+`)

// walk opens the pages and all that they lead to under a prefix, up to so many of each kind. It opens the first of a kind as htmx would too,
// and asks for each preview that a form offers.
func (p *proofreader) walk(v *kit.Visitor, prefix string, ofEachKind int, pages ...string) {
	seen, kinds := map[string]bool{}, map[string]int{}
	isNew := func(target string) (isNew, isFirst bool) {
		kind := variable.ReplaceAllString(target, "")
		if seen[target] || kinds[kind] >= ofEachKind {
			return false, false
		}
		seen[target] = true
		kinds[kind]++
		return true, kinds[kind] == 1
	}
	for i := 0; i < len(pages); i++ {
		unseen, isFirst := isNew(pages[i])
		if !unseen {
			continue
		}
		page := v.Get(pages[i])
		if isFirst && page.Find(".panel").Length() > 0 {
			viaHTMX(v).Get(pages[i])
		}
		for _, link := range page.Find("a[href], [hx-get]").EachIter() {
			target := kit.Must(page.URL.Parse(link.AttrOr("hx-get", link.AttrOr("href", ""))))
			if target.Host == page.URL.Host && strings.HasPrefix(target.Path, prefix) && !strings.Contains(target.Path, "/export") {
				pages = append(pages, target.RequestURI())
			}
		}
		for _, form := range page.Find("form[method=post]:has([name=preview])").EachIter() {
			action := kit.Must(page.URL.Parse(form.AttrOr("action", ""))).RequestURI()
			if unseen, _ := isNew("POST " + action); unseen {
				v.Post(action, changed(form))
			}
		}
	}
}

// changed asks for the preview of a form, with the last of each choice and every third box the other way.
func changed(form *goquery.Selection) kit.Form {
	fields := url.Values{"preview": {"on"}}
	for i, control := range form.Find("[name]:not([disabled], button, [name=once], [name=preview])").EachIter() {
		switch name := control.AttrOr("name", ""); {
		case control.Is("select"):
			fields.Add(name, control.Find("option").Last().AttrOr("value", ""))
		case control.Is("textarea"):
			fields.Add(name, control.Text())
		case control.Is("[type=checkbox]") && control.Is("[checked]") == (i%3 == 0), control.Is("[type=radio]:not([checked])"):
		default:
			fields.Add(name, control.AttrOr("value", ""))
		}
	}
	return fields
}

func viaHTMX(v *kit.Visitor) *kit.Visitor {
	htmx := *v
	htmx.Header = v.Header.Clone()
	htmx.Header.Set("HX-Request", "true")
	return &htmx
}
