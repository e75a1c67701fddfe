package portal

import (
	"github.com/gorilla/sessions"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

// languageCookie holds a tag, which needs no signature.
const languageCookie = "hubkeep_language"

// chooseLanguage runs again whenever more is known of who asks. The order is a portal link's locale,
// the person's own choice, the browser's languages, and what the hub has for them.
func (r *Request) chooseLanguage() {
	spoken := r.ops.Languages
	language := spoken.Find(r.linkLocale, r.chosenLocale())
	if language == nil {
		language = spoken.Find(i18n.Accepted(r.http.Request().Header.Get("Accept-Language"))...)
	}
	if language == nil {
		language = spoken.For(r.hubLocales...)
	}
	r.language = language
	r.ctx = i18n.NewContext(r.ctx, language)
}

// chosenLocale is the account's, or else what was chosen in this browser.
func (r *Request) chosenLocale() string {
	if r.accountLocale != "" {
		return r.accountLocale
	}
	if cookie, err := r.http.Cookie(r.lasting.prefix + languageCookie); err == nil {
		tag, _ := i18n.Canonical(cookie.Value)
		return tag
	}
	return ""
}

// ChooseLanguage keeps the person's choice in their browser, and in their account if they are signed in to it.
func ChooseLanguage(r *Request) error {
	locale, err := input.Locale("locale", r.posted("locale"))
	if err == nil && r.signedIn() {
		err = r.accounts.ChooseLocale(r.ctx, r.who, locale)
	}
	if err != nil {
		return err
	}
	if locale == "" {
		r.lasting.remove(r.http, languageCookie)
	} else {
		r.http.SetCookie(sessions.NewCookie(r.lasting.prefix+languageCookie, locale, r.lasting.store.Options))
	}
	return r.redirect(localPath(r.posted("back")))
}
