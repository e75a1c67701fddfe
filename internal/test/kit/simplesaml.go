package kit

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// SimpleSAML runs SimpleSAMLphp at localhost, which to a browser is another site than 127.0.0.1. It returns the URL of its metadata.
// It knows one application, and the users kim and lee, whose password is Password and whose email addresses are in a domain.
func SimpleSAML(t testing.TB, entityID, acsURL, domain string) string {
	shell, address := NewShell(t), FreeAddress(t)
	shell.Program = Program(t, "php")
	Program(t, filepath.Join(Root(), "bin", "simplesamlphp", "usr", "share", "simplesamlphp", "bin", "pwgen.php")) // .ci/install unpacks it.
	base, signer := "http://"+strings.Replace(address, "127.0.0.1", "localhost", 1)+"/", NewSigner(0, 365*24*time.Hour)
	user := func(name, full string) string {
		return fmt.Sprintf(`'%s:%s' => ['uid' => ['%[1]s'], 'mail' => ['%[1]s@%[3]s'], 'displayName' => ['%s']],`, name, Password, domain, full)
	}
	for name, content := range map[string]string{
		"config.php": fmt.Sprintf(`<?php $config = ['baseurlpath' => '%s', 'certdir' => __DIR__, 'metadatadir' => __DIR__, 'tempdir' => __DIR__, 'session.phpsession.savepath' => __DIR__,
			'secretsalt' => 'for tests', 'auth.adminpassword' => 'for tests', 'enable.saml20-idp' => true, 'module.enable' => ['exampleauth' => true],
			'logging.handler' => 'errorlog', 'session.cookie.secure' => false, 'store.type' => 'phpsession'];`, base),
		"authsources.php":       `<?php $config = ['people' => ['exampleauth:UserPass', ` + user("kim", "Kim Park") + user("lee", "Lee Cruz") + `]];`,
		"saml20-idp-hosted.php": `<?php $metadata['https://idp.example.com/simplesaml'] = ['host' => '__DEFAULT__', 'privatekey' => 'idp.key', 'certificate' => 'idp.crt', 'auth' => 'people'];`,
		"saml20-sp-remote.php":  fmt.Sprintf(`<?php $metadata['%s'] = ['AssertionConsumerService' => '%s'];`, entityID, acsURL),
		"idp.key":               string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(signer.Key)})),
		"idp.crt":               string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signer.DER})),
	} {
		require.NoError(t, os.WriteFile(filepath.Join(shell.Dir, name), []byte(content), 0o600))
	}
	www := filepath.Join(Root(), "bin", "simplesamlphp", "usr", "share", "simplesamlphp", "www")
	Start(t, shell.With("SIMPLESAMLPHP_CONFIG_DIR="+shell.Dir).Command("-d", "display_errors=0", "-d", "error_reporting=8191", "-S", address, "-t", www))
	AwaitPort(t, address)
	return base + "saml2/idp/metadata.php"
}
