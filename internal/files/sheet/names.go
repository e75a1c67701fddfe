package sheet

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/input"
)

// The whole headers of a person's name and of its parts. A wrong name does little harm, since the person can change it.
var (
	fullNameHeaders  = headers("name", "full name", "display name", "nom complet", "nombre completo", "nome completo", "naam", "namn", "navn", "nimi", "фио", "氏名", "名前", "姓名", "이름")
	firstNameHeaders = headers("first name", "firstname", "given name", "vorname", "prénom", "nombre", "nome", "voornaam", "förnamn", "имя")
	lastNameHeaders  = headers("last name", "lastname", "surname", "family name", "nachname", "nom", "apellido", "apellidos", "cognome", "sobrenome", "achternaam", "efternamn", "фамилия")
)

func headers(texts ...string) []string {
	for i, text := range texts {
		texts[i] = plainHeader(text)
	}
	return texts
}

func plainHeader(header string) string {
	return strings.Join(words(remarks.ReplaceAllString(header[:min(len(header), maxHeader)], " ")), " ")
}

func (l layout) findNameColumns(sheet Sheet) []*Column {
	find := func(known []string) *Column {
		for index, header := range l.header.cells {
			if slices.Contains(known, plainHeader(header)) && !slices.Contains([]int{sheet.Email.index(), sheet.Role.index(), sheet.Teams.index()}, index) {
				return l.column(index)
			}
		}
		return nil
	}
	full, first, last := find(fullNameHeaders), find(firstNameHeaders), find(lastNameHeaders)
	switch {
	case first != nil && last != nil:
		return []*Column{first, last}
	case first != nil && full != nil && plainHeader(first.Header) == "vorname": // Beside it, the German Name is the last name.
		return []*Column{first, full}
	case full != nil || first != nil || last != nil:
		return []*Column{cmp.Or(full, first, last)}
	}
	return nil
}

func (r record) name(columns []*Column) string {
	var parts []string
	for _, column := range columns {
		parts = append(parts, strings.Fields(input.UnescapeFormula(r.cell(column.index())))...)
	}
	return strings.Join(parts, " ")
}
