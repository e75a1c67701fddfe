package sso

import (
	"cmp"
	"encoding/base64"
	"errors"
	"net/url"
	"strings"

	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
)

// maxResponse is in bytes.
const maxResponse = 256 << 10

// ErrUnknownCertificate may mean that the provider has a new one.
var ErrUnknownCertificate = fault.New(fault.AuthInvalid, "The answer is not signed with a certificate that is known here, or was changed on its way. If the provider has a new certificate, enter its metadata again.")

func (v Visit) serviceProvider() (*saml.ServiceProvider, error) {
	var provider saml.IDPSSODescriptor
	for _, certificate := range v.Certificates {
		data := saml.X509Data{X509Certificates: []saml.X509Certificate{{Data: base64.StdEncoding.EncodeToString(certificate.DER)}}}
		provider.KeyDescriptors = append(provider.KeyDescriptors, saml.KeyDescriptor{Use: "signing", KeyInfo: saml.KeyInfo{X509Data: data}})
	}
	acs, err := url.Parse(v.ACSURL)
	if err != nil {
		return nil, err
	}
	return &saml.ServiceProvider{
		EntityID: v.EntityID, AcsURL: *acs, IDPMetadata: &saml.EntityDescriptor{EntityID: v.Issuer, IDPSSODescriptors: []saml.IDPSSODescriptor{provider}},
		AuthnNameIDFormat: saml.UnspecifiedNameIDFormat, RejectSHA1Signatures: true, Clock: dsig.NewFakeClockAt(v.Now),
	}, nil
}

// requestID is an XML id, which can't start with a digit.
func (v Visit) requestID() string { return "id-" + v.Nonce }

func (v Visit) samlURL() (string, error) {
	sp, err := v.serviceProvider()
	if err != nil {
		return "", err
	}
	request, err := sp.MakeAuthenticationRequest(v.SignInURL, saml.HTTPRedirectBinding, saml.HTTPPostBinding)
	if err != nil {
		return "", err
	}
	if request.ID, request.NameIDPolicy.Format = v.requestID(), nil; v.Anew {
		request.ForceAuthn = &v.Anew
	}
	target, err := request.Redirect(v.State, sp)
	if err != nil {
		return "", err
	}
	return target.String(), nil
}

// Response is a SAML provider's, and not yet believed. Its fields only help to say what is wrong with it.
type Response struct {
	InResponseTo string `xml:"InResponseTo,attr"`
	Status       struct {
		Code struct {
			Value string `xml:"Value,attr"`
		} `xml:"StatusCode"`
		Message string `xml:"StatusMessage"`
	}
	Encrypted *struct{} `xml:"EncryptedAssertion"`
	signed
	Assertion struct {
		signed
		Issuer    string
		Audiences []string `xml:"Conditions>AudienceRestriction>Audience"`
	}

	text []byte
}

type signed struct {
	Signature *struct {
		Method algorithm `xml:"SignedInfo>SignatureMethod"`
		Digest algorithm `xml:"SignedInfo>Reference>DigestMethod"`
	}
}

type algorithm struct {
	Name string `xml:"Algorithm,attr"`
}

func (s signed) usesSHA1() bool {
	return s.Signature != nil && (strings.HasSuffix(s.Signature.Method.Name, "sha1") || strings.HasSuffix(s.Signature.Digest.Name, "sha1"))
}

// ReadResponse takes the field SAMLResponse.
func ReadResponse(posted string) (response Response, err error) {
	response.text, err = base64.StdEncoding.DecodeString(strings.Join(strings.Fields(posted), ""))
	if len(response.text) > maxResponse {
		return response, problem("The provider's answer is larger than {size} KB. Have it send fewer attributes, and no groups.", maxResponse>>10)
	}
	if err == nil {
		err = checkShape(response.text)
	}
	if errors.Is(err, errTooComplex) {
		return response, problem("The provider's answer is nested too deeply, or too long. Have it send fewer attributes, and no groups.")
	}
	if err != nil || decoder(response.text).Decode(&response) != nil {
		return response, problem("The provider's answer is no SAML 2.0 response. It must come by the binding HTTP-POST.")
	}
	return response, nil
}

// FinishSAML checks a response that came with the visit's RelayState. The caller must take each assertion only once.
func (v Visit) FinishSAML(response Response) (Arrival, error) {
	sp, err := v.serviceProvider()
	if err != nil {
		return Arrival{}, err
	}
	assertion, err := sp.ParseXMLResponse(response.text, []string{v.requestID()}, sp.AcsURL)
	if err != nil {
		return Arrival{}, v.whyRefused(response, err)
	}
	return v.arrivalOf(assertion)
}

func (v Visit) whyRefused(response Response, err error) error {
	switch status := response.Status; {
	case status.Code.Value != saml.StatusSuccess && status.Code.Value != "":
		return problem("The provider refused the sign-in ({status}). The person must be assigned to the application there, and requests need not be signed.",
			quoted(cmp.Or(status.Message, status.Code.Value[strings.LastIndex(status.Code.Value, ":")+1:])))
	case response.Encrypted != nil:
		return problem("The provider's assertion is encrypted. Turn that off there: https protects it already.")
	case response.Signature == nil && response.Assertion.Signature == nil:
		return problem("The provider's answer is not signed. Have it sign the assertion, the response or both.")
	case response.usesSHA1() || response.Assertion.usesSHA1():
		return problem("The provider signs with SHA-1, which is no longer safe. Choose SHA-256 there, for the signature and the digest.")
	case errors.Is(err, saml.ErrCertificateNotValidNow):
		return problem("The provider signs with a certificate that has expired, or is not valid yet. Make a new one there, and enter its metadata again.")
	case errors.Is(err, saml.ErrIssuerMismatch):
		return problem("The answer is from {issuer}, and the metadata is that of {expected_issuer}. Enter the metadata of the right application.", quoted(response.Assertion.Issuer), v.Issuer)
	case errors.Is(err, saml.ErrInvalidSignature):
		return ErrUnknownCertificate
	case errors.Is(err, saml.ErrDestinationMismatch):
		return problem("The answer is addressed to another URL. At the provider, set the ACS URL, or Reply URL, to {url}.", v.ACSURL)
	case errors.Is(err, saml.ErrAudienceMismatch):
		return problem("The answer has the wrong audience, “{audience}”. At the provider, set the audience, or entity ID, to {entity_id}.", quoted(strings.Join(response.Assertion.Audiences, ", ")), v.EntityID)
	case errors.Is(err, saml.ErrRequestIDMismatch):
		return problem("The answer is not to this sign-in's request. Start again.")
	case errors.Is(err, saml.ErrExpired):
		return wrongClock(answerExpired, v.Now)
	case errors.Is(err, saml.ErrNotYetValid):
		return wrongClock(answerEarly, v.Now)
	}
	return problem("The provider's answer is no whole SAML 2.0 sign-in. It needs one assertion, with a subject, an audience and an authentication statement.")
}

const claimsOf2005 = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/"

// What providers call these, in lower case, the best first.
var (
	emailNames  = []string{"email", "mail", "emailaddress", "email_address", "user.email", claimsOf2005 + "emailaddress", "urn:oid:0.9.2342.19200300.100.1.3"}
	fullNames   = []string{"displayname", "name", "http://schemas.microsoft.com/identity/claims/displayname", "urn:oid:2.16.840.1.113730.3.1.241", "cn", "urn:oid:2.5.4.3"}
	givenNames  = []string{"firstname", "first_name", "givenname", "given_name", claimsOf2005 + "givenname", "urn:oid:2.5.4.42"}
	familyNames = []string{"lastname", "last_name", "surname", "sn", "family_name", claimsOf2005 + "surname", "urn:oid:2.5.4.4"}
)

func (v Visit) arrivalOf(assertion *saml.Assertion) (Arrival, error) {
	arrival := Arrival{AssertionID: assertion.ID, Person: Person{Issuer: v.Issuer, SignedInAt: assertion.AuthnStatements[0].AuthnInstant}}
	nameID := cmp.Or(assertion.Subject.NameID, &saml.NameID{})
	arrival.Subject = strings.TrimSpace(nameID.Value)
	arrival.note("NameID", arrival.Subject)
	said := map[string]string{}
	for _, statement := range assertion.AttributeStatements {
		for _, attribute := range statement.Attributes {
			for _, value := range attribute.Values {
				arrival.note(attribute.Name, value.Value)
				name := strings.ToLower(attribute.Name)
				said[name] = cmp.Or(said[name], strings.TrimSpace(value.Value))
			}
		}
	}
	first := func(names []string) (value string) {
		for _, name := range names {
			value = cmp.Or(value, said[name])
		}
		return value
	}
	arrival.Name = cmp.Or(first(fullNames), first(givenNames)+" "+first(familyNames))
	if arrival.Email, _ = input.Email("", cmp.Or(first(emailNames), arrival.Subject)); arrival.Email == "" {
		return arrival, problem("The provider sent no email address. Have it send one as the NameID, or in an attribute called {attribute}.", "email")
	}
	// A transient one is new each time, and so says nothing.
	if nameID.Format == string(saml.TransientNameIDFormat) || strings.EqualFold(arrival.Subject, arrival.Email) {
		arrival.Subject = arrival.Email
	}
	if !isSubject(arrival.Subject) {
		return arrival, countedProblem("The provider's NameID is empty, or longer than {n} character. Have it send the person's id or email address there.",
			"The provider's NameID is empty, or longer than {n} characters. Have it send the person's id or email address there.", maxSubject)
	}
	return arrival, nil
}
