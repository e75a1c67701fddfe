package admin

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/hubkeep/hubkeep/internal/cli"
)

// SecretFiles is the flags that name a file in place of a secret, as Docker, Kubernetes and systemd hand secrets over.
type SecretFiles struct {
	DatabaseURLFile      string `name:"database-url-file" env:"HUBKEEP_DATABASE_URL_FILE" placeholder:"FILE" help:"A file that holds --database-url. Without either and --data-dir, $DATABASE_URL_FILE counts."`
	SecretKeyFile        string `env:"HUBKEEP_SECRET_KEY_FILE" placeholder:"FILE" help:"A file that holds --secret-key."`
	SMTPURLFile          string `name:"smtp-url-file" env:"HUBKEEP_SMTP_URL_FILE" placeholder:"FILE" help:"A file that holds --smtp-url."`
	OIDCClientSecretFile string `name:"oidc-client-secret-file" env:"HUBKEEP_OIDC_CLIENT_SECRET_FILE" placeholder:"FILE" help:"A file that holds --oidc-client-secret."`
}

// readSecrets puts what the files hold in the place of their names, so each is read once: it may be a pipe.
func (s *Settings) readSecrets() error {
	s.chooseDatabase()
	databaseErr := readSecret("database-url", &s.DatabaseURL, s.DatabaseURLFile)
	keyErr := readSecret("secret-key", &s.SecretKey, s.SecretKeyFile)
	mailErr := readSecret("smtp-url", &s.SMTPURL, s.SMTPURLFile)
	providerErr := readSecret("oidc-client-secret", &s.OIDCClientSecret, s.OIDCClientSecretFile)
	if err := errors.Join(databaseErr, keyErr, mailErr, providerErr); err != nil {
		return err
	}
	s.SecretFiles = SecretFiles{}
	// The secret key stays as it is, because data may have been written with its line break.
	for _, value := range []*string{&s.DatabaseURL, &s.SMTPURL, &s.OIDCClientSecret, &s.OIDCIssuer, &s.BaseURL} {
		*value = strings.TrimSpace(*value)
	}
	return nil
}

// chooseDatabase falls back on the variables that hosting platforms set. They may be another application's, so any setting of Hubkeep's own wins.
func (s *Settings) chooseDatabase() {
	if s.DataDir == "" && s.DatabaseURL == "" && s.DatabaseURLFile == "" {
		s.DatabaseURL, s.DatabaseURLFile = os.Getenv("DATABASE_URL"), os.Getenv("DATABASE_URL_FILE")
		if s.DatabaseURL != "" {
			cli.SetSource("database-url", "DATABASE_URL")
		}
		if s.DatabaseURLFile != "" {
			cli.SetSource("database-url-file", "DATABASE_URL_FILE")
		}
	}
	s.DataDir = cmp.Or(s.DataDir, defaultDataDir())
}

func readSecret(flag string, value *string, file string) (err error) {
	if file == "" {
		return nil
	}
	if *value != "" {
		variable := cli.VariablePrefix + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
		return flagError(flag, fmt.Errorf("given both by itself (%[1]s) and as a file (%[1]s_FILE): keep one", variable))
	}
	*value, err = cli.ReadSecret(file)
	cli.SetSource(flag, "the file "+file+", for --"+flag)
	return flagError(flag+"-file", err)
}
