package webhook

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/input"
)

// Nothing in this file dials.

func TestTheGuardJudgesAnAddress(t *testing.T) {
	allowed, err := input.ParseNetworks("", []string{"10.1.0.0/16", "fd00::/64"})
	require.NoError(t, err)
	check := func(guard Guard, scheme, address string) error {
		return guard.Check(scheme, netip.MustParseAddrPort(address))
	}

	for _, address := range []string{
		"127.0.0.1", "127.9.9.9", "0.0.0.0", "10.0.0.1", "10.2.0.1", "172.16.0.1", "172.31.255.255", "192.168.1.1", "169.254.1.1", "100.64.0.1", "198.18.0.1", "224.0.0.1", "255.255.255.255",
		"[::1]", "[::]", "[fe80::1]", "[fe80::1%eth0]", "[fc00::1]", "[fd00:1::1]", "[ff02::1]", "[::ffff:127.0.0.1]", "[::ffff:10.0.0.1]", "[::127.0.0.1]", "[64:ff9b::a00:1]", "[2002:a00:1::1]", "[2001::1]",
	} {
		require.ErrorIs(t, check(Guard{}, "https", address+":443"), errNotPublic, address)
		require.ErrorIs(t, check(Guard{allowed}, "https", address+":443"), errNotPublic, address)
	}
	require.ErrorIs(t, Guard{}.Check("https", netip.AddrPort{}), errNotPublic)

	for _, address := range []string{"11.0.0.1", "172.32.0.1", "[2600::1]", "[::ffff:11.0.0.1]"} {
		require.NoError(t, check(Guard{}, "https", address+":443"), address)
		require.ErrorIs(t, check(Guard{allowed}, "http", address+":443"), errNotHTTPS, address)
		require.ErrorIs(t, check(Guard{allowed}, "https", address+":8443"), errNotHTTPS, address)
	}
	for _, address := range []string{"10.1.2.3:9000", "[::ffff:10.1.2.3]:80", "[fd00::1]:1"} {
		require.NoError(t, check(Guard{allowed}, "http", address), address)
	}
}

func TestAURLIsRefusedAtOnceWhereThatIsCertain(t *testing.T) {
	check := func(guard Guard, text string) error {
		parsed, err := ParseURL(text)
		if err != nil {
			return err
		}
		return guard.CheckURL(parsed)
	}
	for text, want := range map[string]string{
		"": "Enter the URL", "example.com/hunter2": "like https", "ftp://example.com": "like https", "https:///hunter2": "like https", "https://a b/": "like https",
		`https://example.com\@127.0.0.1/`: "like https", "https://example.com/\nhunter2": "control character", "https://example.com:0/": "port", "https://example.com:70000": "port",
		"https://example.com/#hunter2": "#", "https://example.com/" + strings.Repeat("x", MaxURL): "at most",
		"http://example.com/hunter2": "https", "https://example.com:8443": "443",
		"https://127.0.0.1/hunter2": "loopback", "https://[::1]/": "loopback", "https://LocalHost./": "loopback", "https://app.localhost": "loopback", "https://user:hunter2@10.0.0.1": "private",
	} {
		err := check(Guard{}, text)
		require.ErrorContains(t, err, want, text)
		require.NotContains(t, err.Error(), "hunter2")
	}
	require.NoError(t, check(Guard{}, " https://user:secret@example.com:443/in?token=1 "))

	open := Guard{input.Networks{netip.MustParsePrefix("127.0.0.0/8")}}
	for _, text := range []string{"http://127.0.0.1:9000", "http://localhost:9000", "http://inside.example:9000"} {
		require.NoError(t, check(open, text), text)
	}
	require.Error(t, check(open, "http://10.0.0.1:9000"))
}

func TestRetryAfterIsSecondsOrADate(t *testing.T) {
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	for header, want := range map[string]time.Duration{
		"120": 2 * time.Minute, "Tue, 01 Jan 2030 01:00:00 GMT": time.Hour, "Mon, 31 Dec 2029 00:00:00 GMT": 0, "": 0, "-5": 0, "soon": 0,
	} {
		require.Equal(t, want, retryAfter(header, now), header)
	}
}
