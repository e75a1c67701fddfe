package portal

import (
	"slices"

	"github.com/gorilla/sessions"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/views"
)

// languageCookie holds a tag, which needs no signature.
const languageCookie = "hubkeep_language"

// locales is what a page's language follows from. Each is empty until it is known.
type locales struct {
	link, account string
	// browser is the first of the browser's languages that is spoken here.
	browser string
	// hub is a member's or an invite's, and then the hub's own.
	hub []string
}

// chooseLanguage runs again whenever more is known of who asks.
func (r *Request) chooseLanguage() {
	r.language = r.ops.Languages.For(append([]string{r.locales.link, r.chosenLocale(), r.locales.browser}, r.locales.hub...)...)
	roles := make([]string, len(r.viewer.Roles))
	for i, role := range r.viewer.Roles {
		roles[i] = role.Name
	}
	r.language = r.language.Among(i18n.Role, roles)
	r.ctx = i18n.NewContext(r.ctx, r.language)
}

// chosenLocale is the account's, or else what was chosen in this browser.
func (r *Request) chosenLocale() string {
	cookie, err := r.http.Cookie(r.lasting.prefix + languageCookie)
	if err != nil || r.locales.account != "" {
		return r.locales.account
	}
	tag, _ := i18n.Canonical(cookie.Value)
	return tag
}

// followAccountOfLink finds the choice of a member who has not signed in to their account here.
func (r *Request) followAccountOfLink() (err error) {
	if r.ops.Languages.Find(r.locales.link, r.chosenLocale()) == nil && r.viewer.Member.AccountID != "" {
		r.locales.account, err = r.accounts.ChosenLocale(r.ctx, r.viewer.Member.AccountID)
		r.chooseLanguage()
	}
	return err
}

// languagePath leads to the choice and back. It is empty where the product has chosen, or there is no page to come back to.
func (r *Request) languagePath() string {
	if r.ops.Languages.Find(r.locales.link) != nil || r.hub == "" && (r.isPost() || r.failure != nil) {
		return ""
	}
	return paths.WithQuery(paths.Language, "next", r.returnPath())
}

// ShowLanguages is open to everyone, also before they sign in.
func ShowLanguages(r *Request) error {
	chosen := ""
	if language := r.ops.Languages.Find(r.chosenLocale()); language != nil {
		chosen = language.Tag
	}
	// Whoever came by a portal link has no use for the home page.
	return r.render(views.Gate(views.Shell{Title: r.tr("Language"), HubOnly: true}, views.Languages(r.ops.Languages.All, chosen, localPath(r.http.QueryParam("next")))))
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
	return r.redirect(localPath(r.posted("next")))
}

// localeOptions is for a field whose empty value stands for a fallback. A stored locale that is not among the languages can stay.
func (r *Request) localeOptions(fallback, stored string) []views.Option {
	options := []views.Option{{Label: fallback}}
	for _, language := range r.ops.Languages.All {
		options = append(options, views.Option{Value: language.Tag, Label: language.Name})
	}
	if !slices.ContainsFunc(options, func(option views.Option) bool { return option.Value == stored }) {
		options = append(options, views.Option{Value: stored, Label: i18n.NameOf(stored)})
	}
	return options
}

// inviteLocales is empty where no mail is sent.
func (r *Request) inviteLocales() []views.Option {
	if !r.accounts.CanMail() {
		return nil
	}
	return r.localeOptions(r.tr("The hub's ({language})", r.ops.Languages.For(r.viewer.Hub.Locale).Name), "")
}
