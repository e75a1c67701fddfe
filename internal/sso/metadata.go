package sso

import (
	"bytes"
	"context"
	"crypto"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/crewjam/saml"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

// These bound the work that a stranger's XML can cause.
const (
	maxDepth, maxParts = 30, 10_000
	maxCertificates    = 10
	maxKeyBits         = 8192
)

// Certificate is one with which a provider signs.
type Certificate struct {
	DER       []byte    `json:"der"`
	ExpiresAt time.Time `json:"expires_at"`
}

// isUsualKey is false for one so large that checking a signature would take long.
func isUsualKey(key crypto.PublicKey) bool {
	rsaKey, is := key.(*rsa.PublicKey)
	return !is || rsaKey.N.BitLen() <= maxKeyBits
}

var errTooComplex = errors.New("nested too deeply, or too long")

// decoder takes text that is UTF-8 already, whatever it says of itself.
func decoder(text []byte) *xml.Decoder {
	d := xml.NewDecoder(bytes.NewReader(text))
	d.CharsetReader = func(_ string, same io.Reader) (io.Reader, error) { return same, nil }
	return d
}

// checkShape reads XML once, without building anything.
func checkShape(text []byte) error {
	for d, depth, parts := decoder(text), 0, 0; depth <= maxDepth && parts <= maxParts; parts++ {
		token, err := d.Token()
		switch element := token.(type) {
		case xml.StartElement:
			depth, parts = depth+1, parts+len(element.Attr)
		case xml.EndElement:
			depth--
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return errTooComplex
}

// entity is as much of metadata as is used. It may only wrap others.
type entity struct {
	ID       string `xml:"entityID,attr"`
	Provider *struct {
		Keys []struct {
			Use          string   `xml:"use,attr"`
			Certificates []string `xml:"KeyInfo>X509Data>X509Certificate"`
		} `xml:"KeyDescriptor"`
		SignIn []struct {
			Binding  string `xml:"Binding,attr"`
			Location string `xml:"Location,attr"`
		} `xml:"SingleSignOnService"`
	} `xml:"IDPSSODescriptor"`
	Inner []entity `xml:"EntityDescriptor"`
}

// Metadata reads a SAML provider's from its URL.
func (f Fetcher) Metadata(ctx context.Context, target string, now time.Time) (Settings, error) {
	body, err := f.get(ctx, itsMetadata, target)
	if err != nil {
		return Settings{}, err
	}
	settings, err := ReadMetadata(body, now)
	settings.MetadataURL = target
	return settings, err
}

// ReadMetadata takes that of one SAML provider.
func ReadMetadata(file []byte, now time.Time) (Settings, error) {
	var root entity
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), file)
	if err == nil {
		err = checkShape(text)
	}
	if err == nil {
		err = decoder(text).Decode(&root)
	}
	providers := slices.DeleteFunc(append(root.Inner, root), func(e entity) bool { return e.Provider == nil })
	switch syntax, _ := errors.AsType[*xml.SyntaxError](err); {
	case errors.Is(err, errTooComplex):
		return Settings{}, problem("This XML is nested too deeply, or too long for the metadata of one provider.")
	case strings.HasPrefix(http.DetectContentType(text), "text/html") && !bytes.Contains(text, []byte("EntityDescriptor")):
		return Settings{}, problem("This is a web page, and not the metadata of a provider. Its URL must open without a sign-in, and give XML.")
	case syntax != nil:
		return Settings{}, problem("This is not whole XML: it goes wrong in line {line}. Use the provider's metadata as it is, from its start to its end.", syntax.Line)
	case err != nil || len(providers) == 0:
		return Settings{}, problem("This is not the metadata of a SAML identity provider, which is XML with an IDPSSODescriptor. Get it from the application's page at your provider.")
	case len(providers) > 1:
		return Settings{}, countedProblem("This is the metadata of {n} provider. Use that of yours alone.", "This is the metadata of {n} providers. Use that of yours alone.", len(providers))
	}
	return providers[0].settings(now)
}

func (e entity) settings(now time.Time) (settings Settings, err error) {
	settings = Settings{Protocol: SAML, Issuer: e.ID}
	for _, service := range e.Provider.SignIn {
		if service.Binding == saml.HTTPRedirectBinding && settings.SignInURL == "" {
			settings.SignInURL = strings.TrimSpace(service.Location)
		}
	}
	settings.Certificates, err = e.certificates()
	switch last := settings.ExpiresAt(); {
	case err != nil:
	case e.ID == "" || len(e.ID) > MaxURL || strings.ContainsFunc(e.ID, input.IsControl):
		err = problem("The metadata has no usable entityID.")
	case settings.SignInURL == "":
		err = problem("The metadata has no sign-in URL with the binding HTTP-Redirect. Turn that binding on at the provider.")
	case !IsSecureURL(settings.SignInURL):
		err = problem("The provider's sign-in URL must be an https one, and is {url}.", quoted(settings.SignInURL))
	case last == nil:
		err = problem("The metadata has no signing certificate. Make one at the provider, and get the metadata again.")
	case len(settings.Certificates) > maxCertificates:
		err = countedProblem("The metadata has more than {n} signing certificate. Remove old ones at the provider.",
			"The metadata has more than {n} signing certificates. Remove old ones at the provider.", maxCertificates)
	case !last.After(now):
		err = problem("The provider's certificate expired on {date}. Make a new one there, and get the metadata again.", i18n.LongDate(*last))
	}
	return settings, err
}

func (e entity) certificates() (all []Certificate, err error) {
	for _, key := range e.Provider.Keys {
		if key.Use == "encryption" {
			continue
		}
		for _, text := range key.Certificates {
			der, textErr := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(text), ""))
			parsed, err := x509.ParseCertificate(der)
			if textErr != nil || err != nil || !isUsualKey(parsed.PublicKey) {
				return nil, problem("A certificate in the metadata can't be read. Get the metadata again, and use it as it is.")
			}
			all = append(all, Certificate{der, parsed.NotAfter.UTC()})
		}
	}
	return all, nil
}

// Metadata is the hub's own, for a provider that takes a file or a URL.
func (o Ours) Metadata() ([]byte, error) {
	text, err := xml.MarshalIndent(&saml.EntityDescriptor{EntityID: o.EntityID, SPSSODescriptors: []saml.SPSSODescriptor{{
		SSODescriptor:             saml.SSODescriptor{RoleDescriptor: saml.RoleDescriptor{ProtocolSupportEnumeration: "urn:oasis:names:tc:SAML:2.0:protocol"}},
		WantAssertionsSigned:      new(true),
		AssertionConsumerServices: []saml.IndexedEndpoint{{Binding: saml.HTTPPostBinding, Location: o.ACSURL, Index: 1}},
	}}}, "", "  ")
	return append([]byte(xml.Header), text...), err
}
