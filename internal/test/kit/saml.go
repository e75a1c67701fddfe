package kit

import (
	"bytes"
	"cmp"
	"compress/flate"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"math/big"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/hubkeep/hubkeep/internal/hubs/connections"
	"github.com/hubkeep/hubkeep/internal/sso"
)

var samlKeys = sync.OnceValue(func() []*rsa.PrivateKey {
	return []*rsa.PrivateKey{providerKey(), Must(rsa.GenerateKey(rand.Reader, 2048))}
})

// Signer is a certificate with its key.
type Signer struct {
	Key *rsa.PrivateKey
	DER []byte
}

// NewSigner has the first or the second of two keys, and is valid for so long from now.
func NewSigner(key int, life time.Duration) Signer {
	private, template := samlKeys()[key], &x509.Certificate{SerialNumber: big.NewInt(serial.Add(1)), NotBefore: time.Now().Add(-48 * time.Hour), NotAfter: time.Now().Add(life)}
	return Signer{private, Must(x509.CreateCertificate(rand.Reader, template, template, &private.PublicKey, private))}
}

// SAMLProvider signs whatever a test wants it to. It serves only its metadata: a test carries its responses itself.
type SAMLProvider struct {
	EntityID, MetadataURL string
	Signer                Signer
	// Reads counts the requests for its metadata.
	Reads atomic.Int64

	now       func() time.Time
	published atomic.Pointer[string]
}

// SAMLSignInURL is where it would sign people in. No Visitor follows a redirect there.
const SAMLSignInURL = "https://idp.example.com/sign-in"

// NewSAMLProvider goes by the world's clock.
func (w *World) NewSAMLProvider() *SAMLProvider {
	p := &SAMLProvider{EntityID: fmt.Sprintf("https://idp.example.com/%d", serial.Add(1)), Signer: NewSigner(0, 365*24*time.Hour), now: w.Clock}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		p.Reads.Add(1)
		_, _ = w.Write([]byte(p.Metadata()))
	}))
	w.t.Cleanup(server.Close)
	p.MetadataURL = server.URL
	p.Publish(p.Signer)
	return p
}

// Publish puts these certificates into the metadata.
func (p *SAMLProvider) Publish(signers ...Signer) {
	p.published.Store(new(SAMLMetadata(p.EntityID, signers...)))
}

// SAMLMetadata is a provider's.
func SAMLMetadata(entityID string, signers ...Signer) string {
	var keys string
	for _, signer := range signers {
		keys += `<md:KeyDescriptor use="signing"><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>` +
			base64.StdEncoding.EncodeToString(signer.DER) + "</X509Certificate></X509Data></KeyInfo></md:KeyDescriptor>\n"
	}
	return `<?xml version="1.0" encoding="UTF-8"?>
<md:EntityDescriptor xmlns:md="urn:oasis:names:tc:SAML:2.0:metadata" entityID="` + entityID + `">
<md:IDPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
` + keys + `<md:SingleSignOnService Binding="` + saml.HTTPRedirectBinding + `" Location="` + SAMLSignInURL + `"/>
</md:IDPSSODescriptor>
</md:EntityDescriptor>
`
}

// Connect gives the hub a provider that counts as tested.
func (h *Hub) Connect(metadata string, on bool) {
	Must(h.w.Connections.Put(h.ctx(), h.Owner.Caller, connections.Provider{Type: sso.SAML, Metadata: metadata}))
	Must(0, h.w.Exec("UPDATE sso_connections SET draft = false WHERE hub_id = $1", h.ID))
	Must(h.w.Connections.Update(h.ctx(), h.Owner.Caller, connections.Edit{Enabled: &on}))
}

// Metadata is what it serves.
func (p *SAMLProvider) Metadata() string { return *p.published.Load() }

// SAMLAnswer is a response before it is signed. A test may spoil any part of it.
type SAMLAnswer struct {
	Request            saml.AuthnRequest
	Response           saml.Response
	Assertion          saml.Assertion
	ACSURL, RelayState string
	Signer             Signer
	Method             string
	Unsigned           bool
	// Alter changes the text once it is signed.
	Alter func(string) string
}

// Answer is to the request in a redirect. Without a subject, it is the email address.
func (p *SAMLProvider) Answer(t testing.TB, redirect *Page, subject, email string) *SAMLAnswer {
	t.Helper()
	query := Must(url.Parse(redirect.Is(http.StatusSeeOther).Header.Get("Location"))).Query()
	var request saml.AuthnRequest
	Must(0, xml.NewDecoder(flate.NewReader(bytes.NewReader(Must(base64.StdEncoding.DecodeString(query.Get("SAMLRequest")))))).Decode(&request))
	now, acs, issuer := p.now(), request.AssertionConsumerServiceURL, saml.Issuer{Value: p.EntityID}
	attribute := func(name, value string) saml.Attribute {
		return saml.Attribute{Name: name, Values: []saml.AttributeValue{{Type: "xs:string", Value: value}}}
	}
	return &SAMLAnswer{
		Request: request, ACSURL: acs, RelayState: query.Get("RelayState"), Signer: p.Signer, Method: dsig.RSASHA256SignatureMethod,
		Response: saml.Response{
			ID: "r" + rand.Text(), Version: "2.0", IssueInstant: now, InResponseTo: request.ID, Destination: acs, Issuer: &issuer, Status: saml.Status{StatusCode: saml.StatusCode{Value: saml.StatusSuccess}},
		},
		Assertion: saml.Assertion{
			ID: "a" + rand.Text(), Version: "2.0", IssueInstant: now, Issuer: issuer,
			Subject: &saml.Subject{NameID: &saml.NameID{Value: cmp.Or(subject, email)}, SubjectConfirmations: []saml.SubjectConfirmation{{
				Method: "urn:oasis:names:tc:SAML:2.0:cm:bearer", SubjectConfirmationData: &saml.SubjectConfirmationData{InResponseTo: request.ID, Recipient: acs, NotOnOrAfter: now.Add(5 * time.Minute)},
			}}},
			Conditions: &saml.Conditions{
				NotBefore: now, NotOnOrAfter: now.Add(5 * time.Minute), AudienceRestrictions: []saml.AudienceRestriction{{Audience: saml.Audience{Value: request.Issuer.Value}}},
			},
			AuthnStatements:     []saml.AuthnStatement{{AuthnInstant: now}},
			AttributeStatements: []saml.AttributeStatement{{Attributes: []saml.Attribute{attribute("email", email), attribute("firstName", "Given"), attribute("lastName", "Family")}}},
		},
	}
}

// Form is what the browser posts. As with Entra, only the assertion is signed.
func (a *SAMLAnswer) Form() Form {
	assertion := a.Assertion
	if !a.Unsigned {
		signing := Must(dsig.NewSigningContext(a.Signer.Key, [][]byte{a.Signer.DER}))
		signing.Canonicalizer = dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList("")
		Must(0, signing.SetSignatureMethod(a.Method))
		assertion.Signature = Must(signing.ConstructSignature(assertion.Element(), true))
	}
	document := etree.NewDocumentWithRoot(a.Response.Element())
	document.Root().AddChild(assertion.Element())
	text := Must(document.WriteToString())
	if a.Alter != nil {
		text = a.Alter(text)
	}
	return Form{"SAMLResponse": {base64.StdEncoding.EncodeToString([]byte(text))}, "RelayState": {a.RelayState}}
}

// Bring posts an answer as from the provider's site, and follows on.
func (v *Visitor) Bring(answer *SAMLAnswer) *Page {
	from := *v
	from.Header = http.Header{"Origin": {"https://idp.example.com"}, "Sec-Fetch-Site": {"cross-site"}, "Accept-Language": v.Header["Accept-Language"]}
	page := from.Post(answer.ACSURL, answer.Form())
	page.visitor = v
	return page
}
