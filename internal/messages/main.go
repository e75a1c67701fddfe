// Command messages gathers the source's messages into internal/i18n/locales, and brings the PO files there into line.
// With -check it writes nothing, and fails if that would change a file, or if a translation is missing or wrong.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/hubkeep/hubkeep/internal/files/pofile"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

const folder = "internal/i18n"

func main() {
	check := flag.Bool("check", false, "write nothing, and fail if a catalog is out of date")
	flag.Parse()
	entries, err := gather(".")
	if err == nil {
		err = errors.Join(update(folder, entries, *check), checkTemplates("views"))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func update(folder string, entries []pofile.Entry, check bool) error {
	templatePath := filepath.Join(folder, i18n.TemplatePath)
	earlier, err := read(templatePath)
	if err != nil {
		return err
	}
	template := slices.Concat(earlier[:1], entries, retired(earlier[1:], entries))
	problems := []error{write(templatePath, template, check)}
	paths, _ := filepath.Glob(filepath.Join(filepath.Dir(templatePath), "*.po"))
	for _, path := range paths {
		translated, err := read(path)
		if err != nil {
			return err
		}
		merged := merge(entries, translated)
		if err := write(path, merged, check); err != nil {
			problems = append(problems, err)
		} else if err := i18n.NewTemplate(template).Check(pofile.Write(merged)); err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", path, err))
		} else if check {
			problems = append(problems, checkWhole(path, translated))
		}
	}
	return errors.Join(problems...)
}

func read(path string) ([]pofile.Entry, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	entries, err := pofile.Read(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(entries) == 0 || entries[0].ID != "" {
		return nil, fmt.Errorf("%s: the file must start with its header", path)
	}
	return entries, nil
}

func write(path string, entries []pofile.Entry, check bool) error {
	data := pofile.Write(entries)
	switch stored, _ := os.ReadFile(path); {
	case bytes.Equal(stored, data):
		return nil
	case check:
		return fmt.Errorf("%s is out of date; run make generate", path)
	default:
		return os.WriteFile(path, data, 0o600)
	}
}

type identity struct{ context, id, plural string }

func identityOf(entry pofile.Entry) identity { return identity{entry.Context, entry.ID, entry.Plural} }

func byIdentity(entries []pofile.Entry) map[identity]pofile.Entry {
	found := map[identity]pofile.Entry{}
	for _, entry := range entries {
		found[identityOf(entry)] = entry
	}
	return found
}

// retired keeps the messages that have gone from the source, which operators' own files may still have.
func retired(earlier, entries []pofile.Entry) (gone []pofile.Entry) {
	current := byIdentity(entries)
	for _, entry := range earlier {
		if _, stays := current[identityOf(entry)]; !stays {
			entry.Obsolete, entry.Sources = true, nil
			gone = append(gone, entry)
		}
	}
	return gone
}

// merge keeps the header and every translation that is still needed. Only the template names the source files.
func merge(entries, translated []pofile.Entry) []pofile.Entry {
	merged, earlier := []pofile.Entry{translated[0]}, byIdentity(translated)
	forms := 2
	_, _ = fmt.Sscanf(translated[0].Header("Plural-Forms"), "nplurals=%d", &forms)
	for _, entry := range entries {
		if entry.Sources = nil; entry.Plural != "" {
			entry.Forms = make([]string, forms)
		}
		if kept, found := earlier[identityOf(entry)]; found {
			entry.Forms, entry.Comments, entry.Fuzzy = kept.Forms, kept.Comments, kept.Fuzzy
		}
		merged = append(merged, entry)
	}
	return merged
}

func checkWhole(path string, entries []pofile.Entry) error {
	missing := slices.DeleteFunc(entries, func(entry pofile.Entry) bool { return entry.Fuzzy || entry.Forms[0] != "" })
	if len(missing) > 0 {
		return fmt.Errorf(`%s: line %d: messages without a translation: %d. Translate each, or put "#, fuzzy" above it to leave it in English`, path, missing[0].Line, len(missing))
	}
	return nil
}
