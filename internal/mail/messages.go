package mail

import (
	"time"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/paths"
)

// Invitation invites an email address to a hub.
type Invitation struct {
	// Sender is empty unless it is a person.
	Sender, Hub, Role, RoleDescription, Link string
	ExpiresAt                                time.Time
}

// Invitation writes the mail.
func (r Reader) Invitation(i Invitation) Message {
	sender := i18n.Verbatim(i.Sender)
	if sender.IsZero() {
		sender = i18n.T("An administrator")
	}
	subject := i18n.T("{sender} invited you to {hub}", sender, i.Hub)
	if r.Product.Name != "" {
		subject = i18n.T("{sender} invited you to {hub} on {product}", sender, i.Hub, r.Product.Name)
	}
	body := i18n.T("{sender} invited you to join {hub} on {product}, with the role {role}.", sender, i.Hub, r.Product.Title(), i.Role)
	if i.RoleDescription != "" {
		body = i18n.Sentences(body, i18n.T("The role is described there as: “{description}”", r.Language.Word(i18n.RoleDescription, i.RoleDescription)))
	}
	expiry := i.ExpiresAt.UTC()
	return r.write(letter{
		Subject: subject,
		Body:    body,
		Button:  i18n.T("Open the invite"),
		Link:    i.Link,
		Footer: i18n.T("The link is for {email} and works once, until {time}. If you didn't expect it, ignore this mail.",
			r.Email, i18n.At(i18n.LongDate(expiry), expiry.Format("15:04 UTC"))),
	})
}

// PasswordReset carries the link that sets a new password.
func (r Reader) PasswordReset(link string) Message {
	return r.write(letter{
		Subject: i18n.T("Reset your {product} password", r.Product.Title()),
		Body:    i18n.T("Someone asked to reset the password of the {product} account {email}.", r.Product.Title(), r.Email),
		Button:  i18n.T("Choose a new password"),
		Link:    link,
		Footer:  i18n.T("The link works once, for one hour. If that wasn't you, ignore this mail: your password stays as it is."),
	})
}

// Notice tells a person of a change to how their account signs in. subject has {product}, and what is a sentence.
func (r Reader) Notice(subject i18n.Message, what i18n.Text, baseURL string) Message {
	footer := i18n.T("If that wasn't you, tell the person who runs this Hubkeep at once.")
	if r.Product.Name != "" {
		footer = i18n.T("If that wasn't you, tell the person who runs {product} at once.", r.Product.Name)
	}
	return r.write(letter{
		Subject: i18n.T(subject, r.Product.Title()),
		Body:    i18n.Sentences(what, i18n.T("This is about the {product} account {email}.", r.Product.Title(), r.Email)),
		Button:  i18n.T("Open your account"),
		Link:    baseURL + paths.Account,
		Footer:  footer,
	})
}

// EmailConfirmation goes to the email address that an account wants to move to.
func (r Reader) EmailConfirmation(link string) Message {
	return r.write(letter{
		Subject: i18n.T("Confirm your email address for {product}", r.Product.Title()),
		Body:    i18n.T("Someone asked to move their {product} account to {email}.", r.Product.Title(), r.Email),
		Button:  i18n.T("Confirm this email address"),
		Link:    link,
		Footer:  i18n.T("The link works for one hour, while you are signed in to that account. If that wasn't you, ignore this mail."),
	})
}

// SignInConfirmation carries the link that makes a sign-in fresh.
func (r Reader) SignInConfirmation(link string) Message {
	return r.write(letter{
		Subject: i18n.T("Confirm that it is you on {product}", r.Product.Title()),
		Body:    i18n.T("Someone who is signed in to the {product} account {email} is about to make a change that needs confirming.", r.Product.Title(), r.Email),
		Button:  i18n.T("Confirm that it is you"),
		Link:    link,
		Footer:  i18n.T("The link works once, for 15 minutes, in the browser that asked for it. If that wasn't you, end your other sign-ins on your account page."),
	})
}

// RoleRequest tells someone who could approve it of a request for a temporary role.
func (r Reader) RoleRequest(member, hub, role string, duration time.Duration, reason, link string) Message {
	return r.write(letter{
		Subject: i18n.T("{member} asks for the role {role} in {hub}", member, role, hub),
		Body:    i18n.T("{member} asks to have the role {role} in {hub} for {duration}. Their reason: “{reason}”", member, role, hub, i18n.Duration(duration), reason),
		Button:  i18n.T("Approve or decline"),
		Link:    link,
		Footer:  i18n.T("You get this because you could make that role change. Others who could may have been told too."),
	})
}

// RoleAnswer tells a member until when they have a temporary role. Without that time, it was declined.
func (r Reader) RoleAnswer(hub, role string, until *time.Time, link string) Message {
	body := i18n.T("The temporary role {role} in {hub} was declined.", role, hub)
	if until != nil {
		body = i18n.T("The temporary role {role} in {hub} is yours until {time}.", role, hub, i18n.At(i18n.LongDate(until.UTC()), until.UTC().Format("15:04 UTC")))
	}
	return r.write(letter{
		Subject: i18n.T("The temporary role {role} in {hub}", role, hub),
		Body:    body,
		Button:  i18n.T("See your temporary roles"),
		Link:    link,
		Footer:  i18n.T("Your standing role stays as it is."),
	})
}

// WebhookOff tells someone who could turn it on again that Hubkeep has turned a webhook off. why is a sentence.
func (r Reader) WebhookOff(hub, host string, why i18n.Text, link string) Message {
	return r.write(letter{
		Subject: i18n.T("The webhook to {host} in {hub} was turned off", host, hub),
		Body:    i18n.Sentences(i18n.T("The webhook to {host} in {hub} was turned off, and gets no more events.", host, hub), why),
		Button:  i18n.T("Open the webhook"),
		Link:    link,
		Footer:  i18n.T("You get this because you could turn it on again. Others who could may have been told too."),
	})
}

// WebhookPaused tells someone who could take it over that a webhook has paused. why is a sentence.
func (r Reader) WebhookPaused(hub, host string, why i18n.Text, link string) Message {
	return r.write(letter{
		Subject: i18n.T("The webhook to {host} in {hub} is paused", host, hub),
		Body:    i18n.Sentences(i18n.T("The webhook to {host} in {hub} is paused.", host, hub), why, i18n.T("Its events wait for up to three days, until someone takes it over.")),
		Button:  i18n.T("Open the webhook"),
		Link:    link,
		Footer:  i18n.T("You get this because you could take it over. Others who could may have been told too."),
	})
}

// NewOwner tells a member that a hub is theirs now.
func (r Reader) NewOwner(by i18n.Text, hub, link string) Message {
	return r.write(letter{
		Subject: i18n.T("You are now the Owner of {hub}", hub),
		Body:    i18n.T("{actor} made you the Owner of {hub} on {product}. You can do everything there, and only you can hand it on.", by, hub, r.Product.Title()),
		Button:  i18n.T("Open {name}", hub),
		Link:    link,
		Footer:  i18n.T("If you don't want to own it, transfer it to another member in its settings."),
	})
}

// HubDeleted tells a member that a hub has gone.
func (r Reader) HubDeleted(by i18n.Text, hub, link string) Message {
	return r.write(letter{
		Subject: i18n.T("{hub} was deleted", hub),
		Body:    i18n.T("{actor} deleted {hub} on {product}. Nobody has access to it any more, and its API keys have stopped working.", by, hub, r.Product.Title()),
		Button:  i18n.T("Open {name}", r.Product.Title()),
		Link:    link,
		Footer:  i18n.T("You get this because you were a member. Your account is not affected."),
	})
}

// OwnerDeactivated tells that a hub's directory could not shut its Owner out.
func (r Reader) OwnerDeactivated(owner, hub, link string) Message {
	return r.write(letter{
		Subject: i18n.T("The Owner of {hub} was deactivated in your directory, but still has access", hub),
		Body:    i18n.T("Your directory tried to deactivate or delete {member}. They are the Owner of {hub} on {product}, whom a directory never changes.", owner, hub, r.Product.Title()),
		Button:  i18n.T("Open {name}", hub),
		Link:    link,
		Footer:  i18n.T("They are suspended as soon as ownership is transferred. If they can't do that themselves, ask the people who run {product}.", r.Product.Title()),
	})
}

// CertificateExpires warns a hub's Owner.
func (r Reader) CertificateExpires(hub string, at time.Time, link string) Message {
	return r.write(letter{
		Subject: i18n.T("Single sign-on to {hub} needs a new certificate", hub),
		Body:    i18n.T("The certificate of your company's provider expires on {date}. From then on, nobody can sign in through it to {hub} on {product}.", i18n.LongDate(at), hub, r.Product.Title()),
		Button:  i18n.T("Open Single sign-on"),
		Link:    link,
		Footer:  i18n.T("Make a new certificate at the provider. If you gave its metadata as a URL, that is all. Otherwise enter the metadata again, and test it."),
	})
}

// Test shows the operator that mail arrives.
func (r Reader) Test(baseURL string) Message {
	return r.write(letter{
		Subject: i18n.T("{product} can send mail", r.Product.Title()),
		Body:    i18n.T("This is a test. Invites and password resets will arrive the same way."),
		Button:  i18n.T("Open {name}", r.Product.Title()),
		Link:    baseURL,
		Footer:  i18n.T("The operator sent it with the command {command}.", "hubkeep admin test-mail"),
	})
}
