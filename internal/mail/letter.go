package mail

import (
	_ "embed"
	"fmt"
	"html/template"
	"strings"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/product"
)

// Message is a mail, ready to send.
type Message struct {
	To      string `json:"to"`
	Subject string `json:"subject"`
	Text    string `json:"text"`
	HTML    string `json:"html"`
}

// Reader is whom a mail is for, in which language, and in which product's name.
type Reader struct {
	Email    string
	Language *i18n.Language
	Product  product.Product
}

// letter is the one shape that every mail has.
type letter struct {
	Subject, Body, Button, Footer i18n.Text
	Link                          string
}

// page is what letter.html is given.
type page struct {
	Language, Product                   string
	Subject, Body, Button, Link, Footer string
	Colors                              product.Palette
}

//go:embed letter.html
var letterHTML string

var letterTemplate = template.Must(template.New("letter").Parse(letterHTML))

func (r Reader) write(l letter) Message {
	say := r.Language.Say
	p := page{
		Language: r.Language.Tag, Product: r.Product.Title(), Colors: r.Product.LightPalette(),
		Subject: say(l.Subject), Body: say(l.Body), Button: say(l.Button), Link: l.Link, Footer: say(l.Footer),
	}
	var html strings.Builder
	if err := letterTemplate.Execute(&html, p); err != nil {
		panic(err) // The template is fixed, and takes only strings and colours.
	}
	text := fmt.Sprintf("%s\n\n%s\n%s\n\n%s\n", p.Body, r.Language.T("before a link|{action}:", p.Button), p.Link, p.Footer)
	return Message{To: r.Email, Subject: p.Subject, Text: text, HTML: html.String()}
}
