package i18n

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// maxFile is twenty times a whole language.
const maxFile = 10 << 20

// layers has each language's files, the one that wins last.
type layers map[string][]func() file

func (files layers) addFolder(path string) error {
	folder := os.DirFS(path)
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
		if err := files.addFile(folder, name, tag); err != nil {
			return fmt.Errorf("%s: %w", filepath.Join(path, name), err)
		}
	}
	if len(seen) == 0 {
		return fmt.Errorf("%s has no file like de.po", path)
	}
	return nil
}

func (files layers) addFile(folder fs.FS, name, tag string) error {
	if info, err := fs.Stat(folder, name); err == nil && info.Size() > maxFile {
		return fmt.Errorf("the file is larger than the limit of %d MiB", maxFile>>20)
	}
	data, err := fs.ReadFile(folder, name)
	if err != nil {
		return err
	}
	var rule pluralRule
	if earlier := slices.Concat(files[baseOf(tag)], files[tag]); len(earlier) > 0 {
		rule = earlier[len(earlier)-1]().rule
	}
	read, err := shippedTemplate().read(data, rule)
	if err == nil && len(read.translations) == 0 && len(files[baseOf(tag)]) == 0 {
		return errors.New("it has no translation yet, so its readers would get English in place of another language that they know")
	}
	files[tag] = append(slices.Clone(files[tag]), func() file { return read })
	return err
}
