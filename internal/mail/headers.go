package mail

import (
	"crypto/rand"
	"encoding/base64"
	"net"
	"net/mail"
	"net/netip"
	"net/url"
	"strings"
	"unicode/utf8"

	gomail "github.com/wneessen/go-mail"
	"golang.org/x/net/idna"

	"github.com/hubkeep/hubkeep/internal/input"
)

const (
	maxHeaderText = 500
	// encodedWordBytes makes an encoded word that fits on the line of its header's name.
	encodedWordBytes = 36
	// encodedWordStart makes mail readers decode what follows, even between quotes.
	encodedWordStart = "=?"
)

func (s *SMTP) compose(message Message) *gomail.Msg {
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.SetGenHeaderPreformatted("From", addressHeader(s.From))
	msg.SetGenHeaderPreformatted("To", addressHeader(mail.Address{Address: message.To}))
	subject := input.Printable(message.Subject, maxHeaderText)
	if needsEncoding(subject) {
		msg.SetGenHeaderPreformatted(gomail.HeaderSubject, encodedWords(subject))
	} else {
		msg.Subject(subject)
	}
	msg.SetMessageIDWithValue(rand.Text() + "@" + ownHost(s.BaseURL))
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetBodyString(gomail.TypeTextPlain, message.Text)
	msg.AddAlternativeString(gomail.TypeTextHTML, message.HTML)
	return msg
}

func needsEncoding(text string) bool {
	return strings.Contains(text, encodedWordStart) || !isASCII(text)
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}

// encodedWords writes text as RFC 2047 says. Package mime won't do, since it leaves all ASCII as it is.
func encodedWords(text string) string {
	var words []string
	for text != "" {
		end := min(len(text), encodedWordBytes)
		for end < len(text) && !utf8.RuneStart(text[end]) {
			end--
		}
		words = append(words, "=?utf-8?b?"+base64.StdEncoding.EncodeToString([]byte(text[:end]))+"?=")
		text = text[end:]
	}
	return strings.Join(words, "\r\n ")
}

func bracketed(address string) string { return (&mail.Address{Address: address}).String() }

var escapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, encodedWordStart, `=\?`)

func quoted(text string) string { return `"` + escapes.Replace(text) + `"` }

func addressHeader(address mail.Address) string {
	written := bracketed(address.Address)
	// An email address can't be encoded, but with a backslash it is the same one, and no encoded word.
	if at := strings.LastIndexByte(address.Address, '@'); at >= 0 && strings.Contains(address.Address, encodedWordStart) {
		written = "<" + quoted(address.Address[:at]) + address.Address[at:] + ">"
	}
	name := input.Printable(address.Name, maxHeaderText)
	switch {
	case name == "":
		return written
	case needsEncoding(name):
		return encodedWords(name) + "\r\n " + written
	default:
		return quoted(name) + " " + written
	}
}

// ownHost is the base URL's host as mail writes it: a name in ASCII, or an IP address in brackets.
func ownHost(baseURL string) string {
	parsed, err := url.Parse(baseURL)
	if err != nil {
		return "localhost"
	}
	if ip, err := netip.ParseAddr(parsed.Hostname()); err == nil {
		return addressLiteral(ip)
	}
	name, err := idna.Lookup.ToASCII(strings.TrimSuffix(parsed.Hostname(), "."))
	if err != nil || name == "" {
		return "localhost"
	}
	return name
}

// greetingName is ownHost, unless that is a bare name, which strict relays refuse.
// RFC 5321 then asks for the IP address that the connection comes from.
func greetingName(baseURL string, local net.Addr) string {
	host := ownHost(baseURL)
	if tcp, ok := local.(*net.TCPAddr); ok && !strings.ContainsAny(host, ".[") {
		return addressLiteral(tcp.AddrPort().Addr())
	}
	return host
}

func addressLiteral(ip netip.Addr) string {
	ip = ip.Unmap().WithZone("")
	if ip.Is6() {
		return "[IPv6:" + ip.String() + "]"
	}
	return "[" + ip.String() + "]"
}
