// Package webhook sends one signed request to one receiver, as Standard Webhooks has it, and keeps hubs' webhooks off private networks.
package webhook

import (
	"cmp"
	"errors"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"code.dny.dev/ssrf"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

// MaxURL is in characters.
const MaxURL = 2000

const httpsPort = 443

var (
	errNotPublic = errors.New("is not a public IP address")
	errNotHTTPS  = errors.New("needs https on port 443")

	// public knows the ranges that IANA reserves for special purposes.
	public = ssrf.New()
)

// Guard says where a hub's webhook may go.
type Guard struct {
	// Allowed is the ranges that the operator has opened, for plain http and any port too.
	Allowed input.Networks
}

// Check judges the very address that is being dialled, so no answer of DNS can get round it.
func (g Guard) Check(scheme string, to netip.AddrPort) error {
	addr := to.Addr().Unmap().WithZone("")
	switch {
	case g.Allowed.Contains(addr):
		return nil
	case !addr.IsValid() || public.SafeAddr(addr) != nil:
		return errNotPublic
	case scheme != "https" || to.Port() != httpsPort:
		return errNotHTTPS
	}
	return nil
}

// ParseURL reads a receiver's URL. Its errors don't repeat it, since it may hold a secret.
func ParseURL(text string) (*url.URL, error) {
	text, err := input.Line("url", text, MaxURL)
	if err != nil {
		return nil, err
	}
	if text == "" {
		return nil, fault.Missing("url", "Enter the URL that is to receive the events.")
	}
	parsed, err := url.Parse(text)
	if err != nil || parsed.Scheme != "https" && parsed.Scheme != "http" || parsed.Hostname() == "" || strings.ContainsAny(text, ` \`) {
		return nil, fault.Invalid("url", "Enter a URL like {example}.", "https://example.com/hubkeep-events")
	}
	if _, err := portOf(parsed); err != nil {
		return nil, fault.Invalid("url", "A port is a number from 1 to 65535.")
	}
	if parsed.Fragment != "" {
		return nil, fault.Invalid("url", "Leave out the # and what follows it, which would never be sent.")
	}
	return parsed, nil
}

func portOf(parsed *url.URL) (uint16, error) {
	port, err := strconv.ParseUint(cmp.Or(parsed.Port(), map[string]string{"http": "80", "https": "443"}[parsed.Scheme]), 10, 16)
	if port == 0 {
		return 0, cmp.Or(err, strconv.ErrRange)
	}
	return uint16(port), err
}

// CheckURL refuses at once what Check is sure to refuse later. It looks no name up.
func (g Guard) CheckURL(parsed *url.URL) error {
	port, _ := portOf(parsed)
	host := strings.TrimSuffix(strings.ToLower(parsed.Hostname()), ".")
	var refusal error
	switch addr, err := netip.ParseAddr(host); {
	case err == nil:
		refusal = g.Check(parsed.Scheme, netip.AddrPortFrom(addr, port))
	case host == "localhost" || strings.HasSuffix(host, ".localhost"):
		if !g.Allowed.Contains(netip.IPv6Loopback()) {
			refusal = g.Check(parsed.Scheme, netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), port))
		}
	case len(g.Allowed) == 0 && (parsed.Scheme != "https" || port != httpsPort):
		refusal = errNotHTTPS
	}
	if refusal != nil {
		return fault.Invalid("url", refusalWords(refusal))
	}
	return nil
}

func refusalWords(refusal error) i18n.Message {
	if errors.Is(refusal, errNotHTTPS) {
		return "A webhook needs https, on its usual port 443."
	}
	return "A webhook can't go to a loopback, private, link-local or reserved IP address, unless the operator allows that range."
}
