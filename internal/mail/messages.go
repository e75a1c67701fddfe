package mail

import (
	_ "embed"
	"fmt"
	"html/template"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/product"
)

// Message is a mail, ready to send.
type Message struct {
	To      string `json:"to"`
	Subject string `json:"subject"`
	Text    string `json:"text"`
	HTML    string `json:"html"`
}

// Invitation invites an email address to a hub.
type Invitation struct {
	To, Sender, Hub, Role, RoleDescription, Link string
	ExpiresAt                                    time.Time
}

// Message writes the mail.
func (i Invitation) Message(p product.Product) Message {
	subject := fmt.Sprintf("%s invited you to %s", i.Sender, i.Hub)
	if p.Name != "" {
		subject += " on " + p.Name
	}
	body := fmt.Sprintf("%s invited you to join %s on %s, with the role %s.", i.Sender, i.Hub, p.Title(), i.Role)
	if i.RoleDescription != "" {
		body += " The role is described there as: “" + i.RoleDescription + "”"
	}
	return letter{
		Subject: subject,
		Body:    body,
		Button:  "Open the invite",
		Link:    i.Link,
		Footer: fmt.Sprintf("The link is for %s and works once, until %s. If you didn't expect it, ignore this mail.",
			i.To, i.ExpiresAt.UTC().Format("2 January 2006, 15:04 UTC")),
	}.message(p, i.To)
}

// PasswordReset carries the link that sets a new password.
func PasswordReset(p product.Product, to, link string) Message {
	return letter{
		Subject: "Reset your " + p.Title() + " password",
		Body:    "Someone asked to reset the password of the " + p.Title() + " account " + to + ".",
		Button:  "Choose a new password",
		Link:    link,
		Footer:  "The link works once, for one hour. If that wasn't you, ignore this mail: your password stays as it is.",
	}.message(p, to)
}

// Notice tells a person of a change to how their account signs in. what is a sentence.
func Notice(p product.Product, to, subject, what, baseURL string) Message {
	return letter{
		Subject: subject,
		Body:    what + " This is about the " + p.Title() + " account " + to + ".",
		Button:  "Open your account",
		Link:    baseURL + paths.Account,
		Footer:  "If that wasn't you, tell the person who runs " + p.Site() + " at once.",
	}.message(p, to)
}

// EmailConfirmation goes to the email address that an account wants to move to.
func EmailConfirmation(p product.Product, to, link string) Message {
	return letter{
		Subject: "Confirm your email address for " + p.Title(),
		Body:    "Someone asked to move their " + p.Title() + " account to " + to + ".",
		Button:  "Confirm this email address",
		Link:    link,
		Footer:  "The link works for one hour, while you are signed in to that account. If that wasn't you, ignore this mail.",
	}.message(p, to)
}

// RoleRequest tells someone who could approve it of a request for a temporary role.
func RoleRequest(p product.Product, to, member, hub, role, span, reason, link string) Message {
	return letter{
		Subject: fmt.Sprintf("%s asks for the role %s in %s", member, role, hub),
		Body:    fmt.Sprintf("%s asks to have the role %s in %s for %s. Their reason: “%s”", member, role, hub, span, reason),
		Button:  "Approve or decline",
		Link:    link,
		Footer:  "You get this because you could make that role change. Others who could may have been told too.",
	}.message(p, to)
}

// RoleAnswer tells a member that they have, or have not, been given a temporary role. outcome ends the sentence.
func RoleAnswer(p product.Product, to, hub, role, outcome, link string) Message {
	return letter{
		Subject: fmt.Sprintf("The temporary role %s in %s", role, hub),
		Body:    fmt.Sprintf("The temporary role %s in %s %s.", role, hub, outcome),
		Button:  "See your temporary roles",
		Link:    link,
		Footer:  "Your standing role stays as it is.",
	}.message(p, to)
}

// WebhookOff tells someone who could turn it on again that Hubkeep has turned a webhook off. why is a sentence.
func WebhookOff(p product.Product, to, hub, host, why, link string) Message {
	return letter{
		Subject: fmt.Sprintf("The webhook to %s in %s was turned off", host, hub),
		Body:    fmt.Sprintf("The webhook to %s in %s was turned off, and gets no more events. %s", host, hub, why),
		Button:  "Open the webhook",
		Link:    link,
		Footer:  "You get this because you could turn it on again. Others who could may have been told too.",
	}.message(p, to)
}

// WebhookPaused tells someone who could take it over that a webhook has paused. why is a sentence.
func WebhookPaused(p product.Product, to, hub, host, why, link string) Message {
	return letter{
		Subject: fmt.Sprintf("The webhook to %s in %s is paused", host, hub),
		Body:    fmt.Sprintf("The webhook to %s in %s is paused. %s Its events wait for up to three days, until someone takes it over.", host, hub, why),
		Button:  "Open the webhook",
		Link:    link,
		Footer:  "You get this because you could take it over. Others who could may have been told too.",
	}.message(p, to)
}

// NewOwner tells a member that a hub is theirs now.
func NewOwner(p product.Product, to, by, hub, link string) Message {
	return letter{
		Subject: "You are now the Owner of " + hub,
		Body:    fmt.Sprintf("%s made you the Owner of %s on %s. You can do everything there, and only you can hand it on.", by, hub, p.Title()),
		Button:  "Open " + hub,
		Link:    link,
		Footer:  "If you don't want to own it, transfer it to another member in its settings.",
	}.message(p, to)
}

// HubDeleted tells a member that a hub has gone.
func HubDeleted(p product.Product, to, by, hub, link string) Message {
	return letter{
		Subject: hub + " was deleted",
		Body:    fmt.Sprintf("%s deleted %s on %s. Nobody has access to it any more, and its API keys have stopped working.", by, hub, p.Title()),
		Button:  "Open " + p.Title(),
		Link:    link,
		Footer:  "You get this because you were a member. Your account is not affected.",
	}.message(p, to)
}

// Test shows the operator that mail arrives.
func Test(p product.Product, to, baseURL string) Message {
	return letter{
		Subject: p.Title() + " can send mail",
		Body:    "This is a test. Invites and password resets will arrive the same way.",
		Button:  "Open " + p.Title(),
		Link:    baseURL,
		Footer:  "The operator sent it with the command hubkeep admin test-mail.",
	}.message(p, to)
}

// letter is the one shape that every mail has.
type letter struct{ Subject, Body, Button, Link, Footer string }

// brandedLetter is what letter.html is given.
type brandedLetter struct {
	letter
	Product string
	Colors  product.Palette
}

//go:embed letter.html
var letterHTML string

var letterTemplate = template.Must(template.New("letter").Parse(letterHTML))

func (l letter) message(p product.Product, address string) Message {
	var html strings.Builder
	if err := letterTemplate.Execute(&html, brandedLetter{l, p.Title(), p.LightPalette()}); err != nil {
		panic(err) // The template is fixed, and takes only strings and colours.
	}
	text := fmt.Sprintf("%s\n\n%s:\n%s\n\n%s\n", l.Body, l.Button, l.Link, l.Footer)
	return Message{To: address, Subject: l.Subject, Text: text, HTML: html.String()}
}

// OwnerDeactivated tells that a hub's directory could not shut its Owner out.
func OwnerDeactivated(p product.Product, to, owner, hub, link string) Message {
	return letter{
		Subject: "The Owner of " + hub + " was deactivated in your directory, but still has access",
		Body:    fmt.Sprintf("Your directory tried to deactivate or delete %s. They are the Owner of %s on %s, whom a directory never changes.", owner, hub, p.Title()),
		Button:  "Open " + hub, Link: link,
		Footer: "They are suspended as soon as ownership is transferred. If they can't do that themselves, ask the people who run " + p.Title() + ".",
	}.message(p, to)
}

// CertificateExpires warns a hub's Owner.
func CertificateExpires(p product.Product, to, hub string, at time.Time, link string) Message {
	return letter{
		Subject: "Single sign-on to " + hub + " needs a new certificate",
		Body:    fmt.Sprintf("The certificate of your company's provider expires on %s. From then on, nobody can sign in through it to %s on %s.", at.Format("2 January 2006"), hub, p.Title()),
		Button:  "Open Single sign-on", Link: link,
		Footer: "Make a new certificate at the provider. If you gave its metadata as a URL, that is all. Otherwise enter the metadata again, and test it.",
	}.message(p, to)
}
