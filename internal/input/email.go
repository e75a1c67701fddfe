package input

import (
	"net/mail"
	"strings"
	"unicode"

	"golang.org/x/net/idna"

	"github.com/hubkeep/hubkeep/internal/fault"
)

// MaxEmail is the longest email address that SMTP carries.
const MaxEmail = 254

// Email returns the one form in which an email address is stored, compared and mailed to:
// trimmed, in lower case, with an international domain as punycode.
func Email(field, value string) (string, error) {
	value, err := Line(field, value, MaxEmail)
	if err != nil {
		return "", err
	}
	if value == "" {
		return "", fault.Missing(field, "Enter an email address.")
	}
	malformed := fault.Invalid(field, "“{text}” is not an email address like name@example.com.", value)
	local, domain, _ := strings.Cut(value, "@")
	domain, err = idna.Lookup.ToASCII(domain)
	if err != nil || !strings.Contains(domain, ".") && domain != "localhost" {
		return "", malformed
	}
	// Outside ASCII, case folding maps different mailboxes onto one.
	if strings.ContainsFunc(local, func(r rune) bool { return r > unicode.MaxASCII }) {
		return "", fault.Invalid(field, "“{email}” has characters outside ASCII before the @, which are not accepted.", value)
	}
	address := strings.ToLower(local) + "@" + domain
	if parsed, err := mail.ParseAddress(address); err != nil || parsed.Address != address || len(address) > MaxEmail {
		return "", malformed
	}
	return address, nil
}
