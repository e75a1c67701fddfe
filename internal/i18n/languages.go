package i18n

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/language"
	"golang.org/x/text/language/display"
	"golang.org/x/text/message"

	"github.com/hubkeep/hubkeep/internal/files/pofile"
)

// Shipped has messages.pot, and a PO file for each language, in the folder locales.
//
//go:embed locales
var Shipped embed.FS

// TemplatePath is in Shipped.
const TemplatePath = "locales/messages.pot"

// ShippedFile is a language's PO file. For English, or for no language, it is the template.
func ShippedFile(tag string) ([]byte, error) {
	if tag == "" || tag == "en" {
		return Shipped.ReadFile(TemplatePath)
	}
	file, err := Shipped.ReadFile("locales/" + tag + ".po")
	if err != nil {
		_, files := shipped()
		return nil, fmt.Errorf("there is no file for %q; the languages are %s", tag, strings.Join(slices.Sorted(maps.Keys(files)), ", "))
	}
	// Only the template says which source files have a message, which tells a translator what it is about.
	template, _ := Shipped.ReadFile(TemplatePath)
	sources, sourcesErr := pofile.Read(template)
	entries, err := pofile.Read(file)
	for i := range min(len(entries), len(sources)) {
		entries[i].Sources = sources[i].Sources
	}
	return pofile.Write(entries), errors.Join(sourcesErr, err)
}

// maxFile is twenty times a whole language.
const maxFile = 10 << 20

// Options is what an installation changes.
type Options struct {
	Terms Terms
	// Folder has PO files that add languages, or replace single messages. It may be empty.
	Folder string
}

// Languages is all that an installation speaks.
type Languages struct {
	// All has English first.
	All     []*Language
	matcher language.Matcher
}

// layers is a language's files, the one that wins last.
type layers map[string][]file

var shipped = sync.OnceValues(func() (*Template, layers) {
	data, _ := Shipped.ReadFile(TemplatePath)
	entries, err := pofile.Read(data)
	if err != nil {
		panic(err)
	}
	template, files := NewTemplate(entries), layers{"en": {{rule: pluralRule{2, englishFormOf}}}}
	folder, _ := fs.Sub(Shipped, "locales")
	if err := files.addFolder(template, folder, "locales"); err != nil {
		panic(err) // The linter checks them.
	}
	return template, files
})

// Load reads the languages. An error names the file and the line of a mistake.
func Load(options Options) (*Languages, error) {
	template, files := shipped()
	if options.Folder != "" {
		files = maps.Clone(files)
		if err := files.addFolder(template, os.DirFS(options.Folder), options.Folder); err != nil {
			return nil, err
		}
	}
	english := map[key]translation{}
	for message, plural := range template.plurals {
		k := key{message, plural}
		english[k] = translation{options.Terms.replaceInForms(k.english()), englishFormOf}
	}
	others := slices.DeleteFunc(slices.Sorted(maps.Keys(files)), func(tag string) bool { return tag == "en" })
	var languages Languages
	var tags []language.Tag
	for _, tag := range append([]string{"en"}, others...) {
		l := files.assemble(tag, english)
		if tag != "en" || options.Terms != (Terms{}) || len(files[tag]) > 1 {
			l.known = template.known
		}
		languages.All, tags = append(languages.All, l), append(tags, language.Make(tag))
	}
	languages.matcher = language.NewMatcher(tags)
	return &languages, nil
}

func (files layers) addFolder(template *Template, folder fs.FS, path string) error {
	entries, err := fs.ReadDir(folder, ".")
	if err != nil {
		return fmt.Errorf("%s is not a folder that can be read", path)
	}
	// Shorter names come first, so that de-CH.po finds the plural rule of de.po.
	slices.SortStableFunc(entries, func(a, b fs.DirEntry) int { return len(a.Name()) - len(b.Name()) })
	seen := map[string]string{}
	for _, entry := range entries {
		name := entry.Name()
		if !strings.EqualFold(filepath.Ext(name), ".po") || name[0] == '.' {
			continue
		}
		tag, valid := Canonical(name[:len(name)-len(".po")])
		if !valid {
			return fmt.Errorf("%s: name the file for its language, like it.po or pt-BR.po", filepath.Join(path, name))
		}
		if seen[tag] != "" {
			return fmt.Errorf("%s: %s is for the same language", filepath.Join(path, name), seen[tag])
		}
		seen[tag] = name
		if err := files.addFile(template, folder, name, tag); err != nil {
			return fmt.Errorf("%s: %w", filepath.Join(path, name), err)
		}
	}
	if len(seen) == 0 && path != "locales" {
		return fmt.Errorf("%s has no file like de.po", path)
	}
	return nil
}

func (files layers) addFile(template *Template, folder fs.FS, name, tag string) error {
	if info, err := fs.Stat(folder, name); err == nil && info.Size() > maxFile {
		return fmt.Errorf("the file is larger than the limit of %d MiB", maxFile>>20)
	}
	data, err := fs.ReadFile(folder, name)
	if err != nil {
		return err
	}
	var rule pluralRule
	if earlier := slices.Concat(files[baseOf(tag)], files[tag]); len(earlier) > 0 {
		rule = earlier[len(earlier)-1].rule
	}
	read, err := template.read(data, rule)
	if err == nil && len(read.translations) == 0 && len(files[baseOf(tag)]) == 0 {
		return errors.New("it has no translation yet, so its readers would get English in place of another language that they know")
	}
	files[tag] = append(slices.Clone(files[tag]), read)
	return err
}

func baseOf(tag string) string {
	base, _, _ := strings.Cut(tag, "-")
	return base
}

// assemble lays a language over the one that it is a variant of, and both over English.
func (files layers) assemble(tag string, english map[key]translation) *Language {
	parsed := language.Make(tag)
	l := &Language{
		Tag: tag, Name: NameOf(tag), numbers: message.NewPrinter(parsed),
		translations: maps.Clone(english), words: map[Word]string{},
	}
	for _, tag := range lineageOf(tag) {
		for _, f := range files[tag] {
			maps.Copy(l.translations, f.translations)
		}
	}
	for k := range l.translations {
		if context, english := k.message.Split(); Kind(context).isKnown() {
			l.words[Word{Kind(context), english}] = l.T(k.message)
		}
	}
	return l
}

// NameOf is what a language calls itself, like "Deutsch" or "Italiano (CH)".
func NameOf(tag string) string {
	name, base := display.Self.Name(language.Make(tag)), baseOf(tag)
	switch {
	case name == "":
		return tag
	case base != tag && name == display.Self.Name(language.Make(base)):
		return capitalized(name) + " (" + tag[len(base)+1:] + ")"
	default:
		return capitalized(name)
	}
}

func lineageOf(tag string) []string { return slices.Compact([]string{"en", baseOf(tag), tag}) }

// Default is the shipped languages, unchanged.
var Default = sync.OnceValue(func() *Languages {
	languages, _ := Load(Options{}) // Only a folder can fail.
	return languages
})

// With adds a catalog's own translations, which come before those of the PO files.
func (ls *Languages) With(own Words) *Languages {
	with := &Languages{matcher: ls.matcher}
	for _, l := range ls.All {
		l = new(*l)
		l.words = maps.Clone(l.words)
		for _, tag := range lineageOf(l.Tag) {
			maps.Copy(l.words, own[tag])
		}
		with.All = append(with.All, l)
	}
	return with
}

// maxTag is what RFC 5646 asks to be kept.
const maxTag = 35

// Canonical writes a language tag in the usual way, so that pt_br becomes pt-BR. It reports whether it is one.
func Canonical(text string) (tag string, valid bool) {
	if len(text) > maxTag {
		return "", false
	}
	parsed, err := language.Parse(text)
	if base, _, _ := parsed.Raw(); err != nil || base.String() == "und" {
		return "", false
	}
	return parsed.String(), true
}

// English is what remains where nobody has a language that is spoken here.
func (ls *Languages) English() *Language { return ls.All[0] }

// Find gives the language that serves the first of some tags, or nil. An empty tag is passed over, and de-AT gets de.
func (ls *Languages) Find(tags ...string) *Language {
	for _, tag := range tags {
		if tag == "" {
			continue
		}
		if i := slices.IndexFunc(ls.All, func(l *Language) bool { return l.Tag == tag }); i >= 0 {
			return ls.All[i]
		}
		// The matcher also offers a language that speakers of another may know, which is not what they asked for.
		if _, i, confidence := ls.matcher.Match(language.Make(tag)); confidence >= language.High && baseOf(ls.All[i].Tag) == baseOf(tag) {
			return ls.All[i]
		}
	}
	return nil
}

// For is Find, with English as the last resort.
func (ls *Languages) For(tags ...string) *Language { return cmp.Or(ls.Find(tags...), ls.English()) }

// Accepted lists the tags of an Accept-Language header, the most wanted first.
func Accepted(header string) (tags []string) {
	const longest = 500
	if len(header) > longest {
		return nil
	}
	parsed, _, _ := language.ParseAcceptLanguage(header)
	for _, tag := range parsed {
		tags = append(tags, tag.String())
	}
	return tags
}
