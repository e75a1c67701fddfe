package kit

import (
	"net"
	"strings"
	"sync"
	"testing"

	"golang.org/x/net/dns/dnsmessage"
)

// DNS is a name server on loopback that knows only TXT records.
type DNS struct {
	Addr    string
	records sync.Map
}

// NewDNS starts one.
func NewDNS(t testing.TB) *DNS {
	conn := Must(new(net.ListenConfig).ListenPacket(t.Context(), "udp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = conn.Close() })
	d := &DNS{Addr: conn.LocalAddr().String()}
	go func() {
		for buffer := make([]byte, 4096); ; {
			n, from, err := conn.ReadFrom(buffer)
			if err != nil {
				return
			}
			_, _ = conn.WriteTo(d.answer(buffer[:n]), from)
		}
	}()
	return d
}

// Set gives a name its record.
func (d *DNS) Set(name, value string) { d.records.Store(name+".", value) }

// Use is the option for a world that asks this server.
func (d *DNS) Use(c *Config) { c.App.DNSServer = d.Addr }

func (d *DNS) answer(query []byte) []byte {
	var message dnsmessage.Message
	Must(0, message.Unpack(query))
	question := message.Questions[0]
	message.Response, message.Authoritative, message.Additionals, message.RCode = true, true, nil, dnsmessage.RCodeNameError
	if value, found := d.records.Load(strings.ToLower(question.Name.String())); found {
		message.RCode = dnsmessage.RCodeSuccess
		message.Answers = []dnsmessage.Resource{{
			Header: dnsmessage.ResourceHeader{Name: question.Name, Class: dnsmessage.ClassINET}, Body: &dnsmessage.TXTResource{TXT: []string{value.(string)}},
		}}
	}
	return Must(message.Pack())
}
