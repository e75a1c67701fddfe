package i18n

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"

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
		return nil, fmt.Errorf("there is no file for %q; the languages are %s", tag, strings.Join(slices.Sorted(maps.Keys(shippedLayers)), ", "))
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

// What is shipped is read when it is first needed, so that a server pays only for the languages that it speaks.
// The linter has checked it.

var shippedTemplate = sync.OnceValue(func() *Template {
	data, _ := Shipped.ReadFile(TemplatePath)
	entries, err := pofile.Read(data)
	if err != nil {
		panic(err)
	}
	return NewTemplate(entries)
})

var shippedLayers = func() layers {
	files := layers{"en": {func() file { return file{rule: pluralRule{2, englishFormOf}} }}}
	paths, _ := fs.Glob(Shipped, "locales/*.po")
	for _, name := range paths {
		files[strings.TrimSuffix(path.Base(name), ".po")] = []func() file{sync.OnceValue(func() file {
			data, _ := Shipped.ReadFile(name)
			read, err := shippedTemplate().read(data, pluralRule{})
			if err != nil {
				panic(err)
			}
			return read
		})}
	}
	return files
}()
