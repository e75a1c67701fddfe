package database

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5"
)

// CheckURL refuses a database URL that can't be read. Its error never repeats the URL,
// which may hold a password.
func CheckURL(url string) error {
	_, err := parseURL(url)
	return err
}

var (
	// credentials reaches to the last @, as the person who wrote the URL meant it to.
	credentials = regexp.MustCompile(`(?s)^postgres(?:ql)?://(.*)@`)
	// needsEncoding takes a % only where it starts no escape.
	needsEncoding = regexp.MustCompile(`[@/ ]|%[0-9A-Fa-f]?(?:[^0-9A-Fa-f]|$)`)
	hostInName    = regexp.MustCompile(`@.*/`)
)

func parseURL(text string) (*pgx.ConnConfig, error) {
	text = strings.TrimSpace(text)
	config, err := pgx.ParseConfig(text)
	if err == nil && !isMisread(config) {
		return config, nil
	}
	if match := credentials.FindStringSubmatch(text); match != nil {
		if found := needsEncoding.FindString(match[1]); found != "" {
			encoded := strings.ReplaceAll(url.QueryEscape(found[:1]), "+", "%20")
			return nil, fmt.Errorf("the user or the password has the character %q: in a URL, write it as %s", found[:1], encoded)
		}
	}
	if err == nil {
		return config, nil
	}
	return nil, errors.New("not a PostgreSQL URL like postgres://user:password@host:5432/database")
}

// isMisread tells that part of a password was taken for a host or a database, which errors would then show.
func isMisread(config *pgx.ConnConfig) bool {
	hosts := []string{config.Host}
	for _, fallback := range config.Fallbacks {
		hosts = append(hosts, fallback.Host)
	}
	for _, host := range hosts {
		if strings.Contains(host, "@") && !strings.HasPrefix(host, "/") {
			return true
		}
	}
	return hostInName.MatchString(config.Database)
}
