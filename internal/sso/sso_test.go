package sso

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestWhichAddressesCountAsVerified(t *testing.T) {
	for _, c := range []struct {
		issuer, token string
		want          bool
	}{
		{"https://id.example.com", `{"email": "a@example.com", "email_verified": true}`, true},
		{"https://id.example.com", `{"email": "a@example.com", "email_verified": "true"}`, true},
		{"https://id.example.com", `{"email": "a@example.com", "email_verified": "false"}`, false},
		{"https://id.example.com", `{"email": "a@example.com"}`, false},
		{google, `{"email": "a@gmail.com", "email_verified": true}`, true},
		{google, `{"email": "a@example.com", "email_verified": true, "hd": "example.com"}`, true},
		{google, `{"email": "a@example.com", "email_verified": false, "hd": "example.com"}`, false},
		{google, `{"email": "a@example.com", "email_verified": true}`, false},
	} {
		var said claims
		require.NoError(t, json.Unmarshal([]byte(c.token), &said))
		require.Equal(t, c.want, said.vouchesForEmail(c.issuer), c)
	}
}
