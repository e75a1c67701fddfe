package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/a-h/templ/parser/v2"
	"github.com/a-h/templ/parser/v2/visitor"
)

var (
	hasWord = regexp.MustCompile(`\pL\pL`)
	// readAloud is the attributes that people see or hear, and verbatim the elements whose text is for typing.
	readAloud = []string{"alt", "aria-label", "aria-description", "data-label", "label", "placeholder", "title"}
	verbatim  = []string{"code", "pre"}
)

// checkTemplates finds words that are no message, also in branches that no test reaches.
func checkTemplates(folder string) error {
	var problems []error
	paths, _ := filepath.Glob(filepath.Join(folder, "*.templ"))
	for _, path := range paths {
		if filepath.Base(path) == "reference.templ" { // The API's reference is in English, as the API is.
			continue
		}
		file, err := parser.Parse(path)
		if err != nil {
			return err
		}
		check := func(text string, at parser.Range) {
			if hasWord.MatchString(text) {
				problems = append(problems, fmt.Errorf("%s:%d: %q can't be translated; write it with tr", path, at.From.Line+1, text))
			}
		}
		v := visitor.New()
		visitElement := v.Element
		v.Element = func(element *parser.Element) error {
			if slices.Contains(verbatim, element.Name) {
				return nil
			}
			return visitElement(element)
		}
		v.Text = func(text *parser.Text) error {
			check(text.Value, text.Range)
			return nil
		}
		v.ConstantAttribute = func(attribute *parser.ConstantAttribute) error {
			if slices.Contains(readAloud, attribute.Key.String()) {
				check(attribute.Value, attribute.Range)
			}
			return nil
		}
		problems = append(problems, file.Visit(v))
	}
	return errors.Join(problems...)
}
