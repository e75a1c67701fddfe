package main

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
)

// loadConn is one keep-alive connection. Go's own client would cost about as much as the server, on the same cores.
type loadConn struct {
	net.Conn
	answers *bufio.Reader
}

// send and sendIn are call and callIn for a load. They keep their connections in s.idle.
func (s *server) send(secret, line, body string) string { return s.sendIn("", secret, line, body) }

func (s *server) sendIn(hubID, secret, line, body string) string {
	var conn *loadConn
	select {
	case conn = <-s.idle:
	default:
		dialled := must(new(net.Dialer).DialContext(s.ctx, "tcp", strings.TrimPrefix(s.url, "http://")))
		conn = &loadConn{dialled, bufio.NewReader(dialled)}
	}
	request := line + " HTTP/1.1\r\nHost: " + strings.TrimPrefix(s.url, "http://") + "\r\n"
	if secret != "" {
		request += "Authorization: Bearer " + secret + "\r\n"
	}
	if hubID != "" {
		request += "X-Hub-Id: " + hubID + "\r\n"
	}
	if body != "" {
		request += fmt.Sprintf("Content-Type: application/json\r\nContent-Length: %d\r\n", len(body))
	}
	must(io.WriteString(conn, request+"\r\n"+body))
	response, err := http.ReadResponse(conn.answers, nil)
	must(0, err)
	defer response.Body.Close()
	answer := readAnswer(line, response)
	s.idle <- conn
	return answer
}

// hangUp comes after each part, since the server closes a connection that is idle for long.
func (s *server) hangUp() {
	for len(s.idle) > 0 {
		_ = (<-s.idle).Close()
	}
}

// readAnswer requires a success.
func readAnswer(line string, response *http.Response) string {
	answer := string(must(io.ReadAll(response.Body)))
	if response.StatusCode >= http.StatusMultipleChoices {
		panic(fmt.Sprintf("%s: %s: %.300s", line, response.Status, answer))
	}
	return answer
}
