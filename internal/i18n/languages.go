package i18n

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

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

// Load reads the operator's files. An error names the file and the line of a mistake.
func Load(options Options) (*Languages, error) {
	files := maps.Clone(shippedLayers)
	if options.Folder != "" {
		if err := files.addFolder(options.Folder); err != nil {
			return nil, err
		}
	}
	others := slices.DeleteFunc(slices.Sorted(maps.Keys(files)), func(tag string) bool { return tag == "en" })
	var languages Languages
	var tags []language.Tag
	for _, tag := range append([]string{"en"}, others...) {
		tags = append(tags, language.Make(tag))
		languages.All = append(languages.All, &Language{
			Tag: tag, Name: NameOf(tag), numbers: message.NewPrinter(language.Make(tag)),
			content: sync.OnceValue(func() *content { return files.assemble(tag, options.Terms) }),
		})
	}
	languages.matcher = language.NewMatcher(tags)
	return &languages, nil
}

// assemble lays a language over the one that it is a variant of, and both over English in the product's terms.
func (files layers) assemble(tag string, terms Terms) *content {
	if tag == "en" && terms == (Terms{}) && len(files[tag]) == 1 {
		return &content{}
	}
	template := shippedTemplate()
	c := &content{translations: map[key]translation{}, words: map[Word]string{}, known: template.known}
	for message, plural := range template.plurals {
		if both := string(message) + " " + string(plural); terms.replaceIn(both) != both {
			k := key{message, plural}
			c.translations[k] = translation{terms.replaceInForms(k.english()), englishFormOf}
		}
	}
	for _, tag := range lineageOf(tag) {
		for _, read := range files[tag] {
			maps.Copy(c.translations, read().translations)
		}
	}
	for k, found := range c.translations {
		if context, english := k.message.Split(); Kind(context).isKnown() {
			c.words[Word{Kind(context), english}] = found.forms[0][0].text // Without placeholders, it is one part.
		}
	}
	return c
}

// Default is the shipped languages, unchanged.
var Default = sync.OnceValue(func() *Languages {
	languages, _ := Load(Options{}) // Only a folder can fail.
	return languages
})

// With adds a catalog's own translations, which come before those of the PO files.
func (ls *Languages) With(own Words) *Languages {
	with := &Languages{matcher: ls.matcher}
	for _, l := range ls.All {
		words := map[Word]string{}
		maps.Copy(words, l.ownWords)
		for _, tag := range lineageOf(l.Tag) {
			maps.Copy(words, own[tag])
		}
		l = new(*l)
		l.ownWords = words
		with.All = append(with.All, l)
	}
	return with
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
