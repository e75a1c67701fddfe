package kit

import (
	"io"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/models"
)

// Visitor uses the portal like a browser without JavaScript.
type Visitor struct {
	// Header goes with every request.
	Header http.Header
	Client *http.Client

	t       testing.TB
	baseURL string
}

// Form is the fields of a post.
type Form = url.Values

// NewVisitor has no cookies.
func NewVisitor(t testing.TB, baseURL string) *Visitor {
	return &Visitor{t: t, baseURL: baseURL, Header: http.Header{}, Client: &http.Client{Jar: Must(cookiejar.New(nil)), CheckRedirect: stayOnThisMachine}}
}

// stayOnThisMachine stops at a redirect to a product that a test has made up.
func stayOnThisMachine(next *http.Request, via []*http.Request) error {
	if strings.HasSuffix(next.URL.Hostname(), "example.com") || len(via) >= 10 {
		return http.ErrUseLastResponse
	}
	return nil
}

// Visitor is not signed in.
func (w *World) Visitor() *Visitor { return NewVisitor(w.t, w.URL) }

// SignedIn has signed in with Password.
func (w *World) SignedIn(account models.Account) *Visitor { return w.Visitor().SignIn(account.Email) }

// SignIn must succeed.
func (v *Visitor) SignIn(email string) *Visitor {
	v.t.Helper()
	v.Post("/login", Form{"email": {email}, "password": {Password}}).Is(http.StatusOK)
	return v
}

// Staying is the same visitor, who doesn't follow redirects.
func (v *Visitor) Staying() *Visitor {
	staying := *v
	staying.Client = &http.Client{Jar: v.Client.Jar, Transport: v.Client.Transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return &staying
}

// Page is an answer, after any redirects.
type Page struct {
	*goquery.Document
	Status int
	Header http.Header
	URL    *url.URL
	Body   string

	visitor *Visitor
}

// Get takes a path or a whole URL.
func (v *Visitor) Get(target string) *Page { return v.Do(http.MethodGet, target, "", "") }

// Post sends a form, whatever the pages offer.
func (v *Visitor) Post(target string, form Form) *Page {
	return v.Do(http.MethodPost, target, "application/x-www-form-urlencoded", form.Encode())
}

// Do sends any request.
func (v *Visitor) Do(method, target, contentType, body string) *Page {
	if strings.HasPrefix(target, "/") {
		target = v.baseURL + target
	}
	request := Must(http.NewRequestWithContext(v.t.Context(), method, target, strings.NewReader(body)))
	maps.Copy(request.Header, v.Header)
	request.Host = v.Header.Get("Host")
	if contentType != "" {
		request.Header.Set("Content-Type", contentType)
	}
	response, err := v.Client.Do(request)
	require.NoError(v.t, err)
	defer response.Body.Close()
	text := string(Must(io.ReadAll(response.Body)))
	document := Must(goquery.NewDocumentFromReader(strings.NewReader(text)))
	document.Find("#quick-search").Remove() // To a browser, a template is no part of the page.
	return &Page{
		Document: document,
		Status:   response.StatusCode, Header: response.Header, URL: response.Request.URL, Body: text, visitor: v,
	}
}

// Words is the text of the parts that a selector finds, with single spaces.
func (p *Page) Words(selector string) string {
	return strings.Join(strings.Fields(strings.Join(p.Find(selector).Map(func(_ int, s *goquery.Selection) string { return s.Text() }), " ")), " ")
}

// Is requires the status, and all the words on the page.
func (p *Page) Is(status int, words ...string) *Page {
	p.visitor.t.Helper()
	require.Equal(p.visitor.t, status, p.Status, "%s: %.600s", p.URL.Path, p.Words("[role=alert]")+" | "+p.Words("main, body > .panel"))
	for _, word := range words {
		require.Contains(p.visitor.t, p.Words("body"), word)
	}
	return p
}

// Fields is what a browser would send for the form that a selector finds.
func (p *Page) Fields(selector string) Form {
	p.visitor.t.Helper()
	form, fields := p.Find(selector), Form{}
	require.Equal(p.visitor.t, 1, form.Length(), "forms that match %s", selector)
	form.Find("[name]:not([disabled], [form], button)").Each(func(_ int, control *goquery.Selection) {
		name := control.AttrOr("name", "")
		switch {
		case control.Is("select"):
			fields.Add(name, control.Find("[selected]").AttrOr("value", control.Find("option").AttrOr("value", "")))
		case control.Is("textarea"):
			fields.Add(name, control.Text())
		case !control.Is("[type=checkbox], [type=radio]") || control.Is("[checked]"):
			fields.Add(name, control.AttrOr("value", ""))
		}
	})
	return fields
}

// Submit posts a form of the page as it stands, with some fields replaced.
func (p *Page) Submit(selector string, changes Form) *Page {
	p.visitor.t.Helper()
	fields := p.Fields(selector)
	maps.Copy(fields, changes)
	return p.visitor.Post(p.Resolve(p.Find(selector).AttrOr("action", "")), fields)
}

// Follow opens the first link that has the text.
func (p *Page) Follow(text string) *Page {
	p.visitor.t.Helper()
	link := p.Find("a").FilterFunction(func(_ int, a *goquery.Selection) bool {
		return strings.Contains(strings.Join(strings.Fields(a.Text()), " "), text)
	})
	require.Positive(p.visitor.t, link.Length(), "no link %q on %s", text, p.URL.Path)
	return p.visitor.Get(p.Resolve(link.AttrOr("href", "")))
}

// Resolve is the whole URL that a browser makes of a link on the page.
func (p *Page) Resolve(link string) string { return Must(p.URL.Parse(link)).String() }

// Confirm goes on from a preview.
func (p *Page) Confirm() *Page {
	p.visitor.t.Helper()
	return p.Is(http.StatusOK).Submit(".panel form", nil)
}
