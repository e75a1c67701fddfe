package portal

import (
	"bytes"
	"cmp"
	"image/png"
	"net/http"
	"net/url"

	"github.com/pquerna/otp"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/views"
)

const qrPixels = 400

// ShowTwoFactors leads through enrolment, or shows that it is done.
func ShowTwoFactors(r *Request) error {
	if r.who.Account.HasTwoFactors() {
		return r.page(r.tr("Two factors"), views.TwoFactorsOn(len(r.who.Account.RecoveryCodes)))
	}
	page := views.Enrolment{Form: r.form(url.Values{"code": nil, "next": {r.next()}})}
	switch offer, err := r.twoFactorOffer(); {
	case err == nil:
		page.URL, page.Secret = offer.URL(), offer.Secret()
	case !r.isPost() || !fault.Is(err, fault.AuthStale): // After a wrong code, one may try again without seeing the key.
		return err
	}
	if required := r.requiredBy(hubIDIn(r.next())); required != "" {
		page.Required, page.HubID = required, hubIDIn(r.next())
	}
	return r.page(r.tr("Two factors"), page.View())
}

// requiredBy says that a hub is closed to the person for want of two factors, and is empty if it is not.
func (r *Request) requiredBy(hubID string) string {
	if hubID == "" {
		return ""
	}
	_, err := r.ops.Lookup.Viewer(r.ctx, hubs.Person(hubID, r.who.Account.ID, r.addr))
	return hubs.OnlyIf(fault.Is(err, fault.NeedsTwoFactors), r.refusal(err))
}

// offerSeed outlasts the sign-in, so that confirming it keeps the key. A browser without one gets one.
func (r *Request) offerSeed() (string, error) {
	seed := cmp.Or(r.cookies.get(r.http, offerCookie), secrets.NewToken())
	return seed, r.cookies.set(r.http, offerCookie, seed, offerSeconds)
}

func (r *Request) twoFactorOffer() (*otp.Key, error) {
	seed, err := r.offerSeed()
	if err != nil {
		return nil, err
	}
	return r.accounts.SecondFactors().Offer(r.who, seed)
}

// ShowQR draws the offer. It is a file of its own because the content security policy allows no data: images.
func ShowQR(r *Request) error {
	offer, err := r.twoFactorOffer()
	if err != nil {
		return err
	}
	picture, err := offer.Image(qrPixels, qrPixels)
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if err := png.Encode(&file, picture); err != nil {
		return err
	}
	return r.http.Blob(http.StatusOK, "image/png", file.Bytes())
}

// Enrol shows the recovery codes in its own answer, so that they are never kept anywhere.
func Enrol(r *Request) error {
	seed := cmp.Or(r.cookies.get(r.http, offerCookie), secrets.NewToken()) // Without its seed, no code fits.
	codes, err := r.accounts.SecondFactors().Enrol(r.ctx, r.who, seed, r.posted("code"))
	if err != nil {
		return r.again(err, ShowTwoFactors)
	}
	return r.page(r.tr("Recovery codes"), views.RecoveryCodes(r.tr("Two factors are on"), codes, r.next()))
}

func (r *Request) askForCode(question views.CodeQuestion) error {
	if err := r.accounts.CheckFresh(r.who); err != nil {
		return err
	}
	question.Form = r.form(blank("code"))
	return r.panel(question.Title, question.View())
}

// ShowTurnOff asks for a code.
func ShowTurnOff(r *Request) error {
	return r.askForCode(views.CodeQuestion{
		Title: r.tr("Turn two factors off?"), Text: r.tr("Hubs that require them will be closed to you until you turn them on again."), Button: r.tr("two factors|Turn them off"), Path: paths.TwoFactorOff,
	})
}

// TurnOffTwoFactors also ends the recovery codes.
func TurnOffTwoFactors(r *Request) error {
	if err := r.accounts.SecondFactors().TurnOff(r.ctx, r.who, r.posted("code")); err != nil {
		return r.again(err, ShowTurnOff)
	}
	return r.done(paths.Account, "Two factors are off.")
}

// ShowRenewCodes asks for a code.
func ShowRenewCodes(r *Request) error {
	return r.askForCode(views.CodeQuestion{Title: r.tr("Make new recovery codes?"), Text: r.tr("The old ones stop working."), Button: r.tr("Make new codes"), Path: paths.RecoveryCodes})
}

// RenewRecoveryCodes shows them once.
func RenewRecoveryCodes(r *Request) error {
	codes, err := r.accounts.SecondFactors().RenewRecoveryCodes(r.ctx, r.who, r.posted("code"))
	if err != nil {
		return r.again(err, ShowRenewCodes)
	}
	return r.page(r.tr("Recovery codes"), views.RecoveryCodes(r.tr("Your new recovery codes"), codes, paths.TwoFactor))
}

// ShowLeaveUnseen asks first.
func ShowLeaveUnseen(r *Request) error {
	for _, hub := range r.who.Hubs {
		if hub.ID == r.http.QueryParam("hub") {
			return r.panel(r.tr("Leave {hub}", hub.Name), views.LeavingUnseen(hub))
		}
	}
	return fault.NothingHere()
}

// LeaveUnseen is for a member who would rather leave than enrol.
func LeaveUnseen(r *Request) error {
	if err := r.ops.Members.LeaveWithoutTwoFactors(r.ctx, r.who, r.posted("hub"), r.addr); err != nil {
		return err
	}
	return r.done(paths.Hubs, "You have left the hub.")
}
