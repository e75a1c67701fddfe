package input

import "strings"

// Bearer is the secret in an Authorization header. It is empty, and not sent, under any other scheme.
func Bearer(authorization string) (secret string, sent bool) {
	scheme, secret, _ := strings.Cut(authorization, " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return "", false
	}
	return strings.TrimSpace(secret), true
}
