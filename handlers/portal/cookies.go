package portal

import (
	"cmp"
	"encoding/hex"
	"net/http"
	"strings"

	"github.com/gorilla/sessions"
	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/baseurl"
	"github.com/hubkeep/hubkeep/internal/secrets"
)

const (
	sessionCookie       = "hubkeep_session"
	noticeCookie        = "hubkeep_notice"
	deviceCookie        = "hubkeep_browser"
	offerCookie         = "hubkeep_offer"
	attemptCookiePrefix = "hubkeep_sso_"
	offerSeconds        = 2 * 60 * 60
	noticeSeconds       = 60
	deviceCookieSeconds = 365 * 24 * 60 * 60
)

// cookies each hold one signed and encrypted string.
type cookies struct {
	store  *sessions.CookieStore
	prefix string
}

// newCookies makes a jar that believes no cookie that is older than seconds.
func newCookies(service *accounts.Service, seconds int) cookies {
	jar := cookies{store: sessions.NewCookieStore(service.Keyring.Key(secrets.CookieSigning), service.Keyring.Key(secrets.CookieEncryption))}
	secure := strings.HasPrefix(service.BaseURL, "https://")
	basePath := baseurl.Path(service.BaseURL)
	jar.prefix = cookiePrefix(secure, basePath)
	// Lax, because links in mail must arrive signed in.
	jar.store.Options = &sessions.Options{Path: cmp.Or(basePath, "/"), HttpOnly: true, Secure: secure, SameSite: http.SameSiteLaxMode}
	jar.store.MaxAge(seconds)
	return jar
}

// cookiePrefix starts every cookie's name.
func cookiePrefix(secure bool, basePath string) string {
	if basePath == "" {
		if secure {
			return "__Host-" // Browsers then let no other host of the domain set it.
		}
		return ""
	}
	// A Hubkeep at a shorter path of the same host has its cookies sent here too.
	own := hex.EncodeToString(secrets.Hash(basePath)[:4]) + "-"
	if secure {
		return "__Secure-" + own // __Host- is only for cookies that go to the whole host.
	}
	return own
}

// get takes a cookie that can't be read for one that is absent.
func (jar cookies) get(c echo.Context, name string) string {
	session, _ := jar.store.New(c.Request(), jar.prefix+name)
	value, _ := session.Values[name].(string)
	return value
}

// set deletes the cookie when value is empty.
func (jar cookies) set(c echo.Context, name, value string, seconds int) error {
	if value == "" {
		jar.remove(c, name)
		return nil
	}
	session := sessions.NewSession(jar.store, jar.prefix+name)
	session.Options = new(*jar.store.Options)
	session.Options.MaxAge, session.Values[name] = seconds, value
	return session.Save(c.Request(), c.Response())
}

func (jar cookies) remove(c echo.Context, name string) {
	options := *jar.store.Options
	options.MaxAge = -1
	c.SetCookie(sessions.NewCookie(jar.prefix+name, "", &options))
}

func (jar cookies) sessionToken(c echo.Context) string { return jar.get(c, sessionCookie) }

func (jar cookies) setSessionToken(c echo.Context, token string) error {
	return jar.set(c, sessionCookie, token, jar.store.Options.MaxAge)
}

func (jar cookies) setNotice(c echo.Context, notice string) error {
	return jar.set(c, noticeCookie, notice, noticeSeconds)
}

func (jar cookies) takeNotice(c echo.Context) (string, error) {
	notice := jar.get(c, noticeCookie)
	if notice == "" {
		return "", nil
	}
	return notice, jar.setNotice(c, "")
}

// deviceTokens are the device tokens that show which accounts this browser is or has been signed in to.
func (r *Request) deviceTokens() string {
	kept := r.lasting.get(r.http, deviceCookie)
	if r.signedIn() {
		return r.accounts.Sessions().AddDeviceToken(kept, r.who)
	}
	return kept
}

// rememberBrowser runs for every request that is signed in, so the device token follows a new password or second factor.
func (r *Request) rememberBrowser() error {
	kept := r.lasting.get(r.http, deviceCookie)
	marks := r.accounts.Sessions().AddDeviceToken(kept, r.who)
	if marks == kept {
		return nil
	}
	return r.lasting.set(r.http, deviceCookie, marks, deviceCookieSeconds)
}

// under is a jar whose cookies go only to the pages under a path.
func (jar cookies) under(path string) cookies {
	store := *jar.store
	store.Options = new(*jar.store.Options)
	store.Options.Path = path
	return cookies{store: &store, prefix: strings.Replace(jar.prefix, "__Host-", "__Secure-", 1)}
}
