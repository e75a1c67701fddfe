package input

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// MaxNetworks bounds a list of allowed IP addresses.
const MaxNetworks = 100

// Networks is a list of IP addresses and ranges.
type Networks []netip.Prefix

// ParseNetworks reads IPv4 and IPv6 addresses and CIDR ranges, and drops repeats.
func ParseNetworks(field string, values []string) (Networks, error) {
	if len(values) > MaxNetworks {
		return nil, fault.Of(fault.InvalidArgument, i18n.N("List at most {n} IP address or range; this has {count}.",
			"List at most {n} IP addresses or ranges; this has {count}.", MaxNetworks, len(values))).At(field)
	}
	networks := Networks{}
	for _, value := range values {
		network, ok := parseNetwork(strings.TrimSpace(value))
		if !ok {
			return nil, fault.Invalid(field, "“{text}” is not an IP address or a range like 203.0.113.0/24.", Printable(value, 60))
		}
		if !slices.Contains(networks, network) {
			networks = append(networks, network)
		}
	}
	return networks, nil
}

func parseNetwork(value string) (netip.Prefix, bool) {
	network, err := netip.ParsePrefix(value)
	if err != nil {
		addr, err := netip.ParseAddr(value)
		if err != nil || addr.Zone() != "" {
			return netip.Prefix{}, false
		}
		network = netip.PrefixFrom(addr, addr.BitLen())
	}
	// Callers are seen as plain IPv4, so ::ffff:a.b.c.d as written would never match.
	if network.Addr().Is4In6() {
		network = netip.PrefixFrom(network.Addr().Unmap(), network.Bits()-96)
	}
	return network.Masked(), network.IsValid()
}

// Contains reports whether addr is in any of the networks.
func (n Networks) Contains(addr netip.Addr) bool {
	return slices.ContainsFunc(n, func(network netip.Prefix) bool { return network.Contains(addr) })
}

// Strings writes single IP addresses without a prefix length.
func (n Networks) Strings() []string {
	texts := make([]string, len(n))
	for i, network := range n {
		texts[i] = network.String()
		if network.IsSingleIP() {
			texts[i] = network.Addr().String()
		}
	}
	return texts
}

// Source names a caller for rate limits. One IPv6 host commands a whole /64.
func Source(addr netip.Addr) string {
	if addr.Is6() {
		return netip.PrefixFrom(addr, 64).Masked().String()
	}
	return addr.String()
}
