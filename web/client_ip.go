package web

import (
	"net/http"
	"net/netip"
	"strings"

	"github.com/labstack/echo/v4"
)

// clientIP walks X-Forwarded-For from the right for as long as the hop is a trusted proxy. It is empty where the
// IP address is unknown: to take a proxy's instead, as Echo does, would pass a key that is limited to that network.
func (s *Server) clientIP(r *http.Request) string {
	client := parseHop(r.RemoteAddr)
	var hops []string
	if forwarded := r.Header[echo.HeaderXForwardedFor]; len(forwarded) > 0 {
		hops = strings.Split(strings.Join(forwarded, ","), ",")
	}
	// A proxy that names its client only in another way is of no more use than one that is not trusted.
	forwardsOtherwise := hops == nil && (r.Header["Forwarded"] != nil || r.Header["X-Real-Ip"] != nil)
	for len(hops) > 0 && s.TrustedProxies.Contains(client) {
		client, hops = parseHop(hops[len(hops)-1]), hops[:len(hops)-1]
	}
	switch {
	case !client.IsValid():
		return ""
	case (len(hops) > 0 || forwardsOtherwise) && isInternal(client):
		s.NoteUntrustedProxy(r.Context(), client)
		return ""
	}
	return client.String()
}

// sharedSpace is that of carriers, and of overlay networks such as Tailscale.
var sharedSpace = netip.MustParsePrefix("100.64.0.0/10")

// isInternal is where a proxy in front of Hubkeep can be. Anyone else's X-Forwarded-For is only a claim.
func isInternal(addr netip.Addr) bool {
	return addr.IsPrivate() || addr.IsLoopback() || addr.IsLinkLocalUnicast() || sharedSpace.Contains(addr)
}

// parseHop takes an IP address with or without a port, since some proxies add one.
func parseHop(hop string) netip.Addr {
	hop = strings.TrimSpace(hop)
	withPort, err := netip.ParseAddrPort(hop)
	addr := withPort.Addr()
	if err != nil {
		addr, _ = netip.ParseAddr(strings.Trim(hop, "[]"))
	}
	return addr.Unmap().WithZone("")
}
