package portal

import (
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/views"
)

func (r *Request) goToProvider(attempt ssoAttempt, again bool) (err error) {
	if r.accounts.Provider == nil {
		return fault.NothingHere()
	}
	var target string
	if attempt.Flow, target, err = r.accounts.Provider.Begin(r.ctx, again); err != nil {
		return r.failedSSO(attempt, err)
	}
	if err := r.saveAttempt(attempt); err != nil {
		return err
	}
	if !r.isPost() {
		return r.redirect(target)
	}
	// The content security policy keeps a form from being redirected to another site, so a page does it.
	r.http.Response().Header().Set("Refresh", "0; url="+target)
	return r.gate(r.tr("Continuing to {provider}", r.accounts.Provider.Name), views.ToProvider(r.accounts.Provider.Name, target))
}

// failedSSO shows a failed sign-in on the sign-in page, beside the other ways in.
func (r *Request) failedSSO(attempt ssoAttempt, err error) error {
	if r.signedIn() || attempt.Invite != "" || attempt.Reset != "" {
		return err
	}
	return r.again(err, func(r *Request) error { return r.loginPage(localPath(attempt.Next)) })
}

// BeginSSO signs in. For someone who already is, the provider must ask anew.
func BeginSSO(r *Request) error {
	return r.goToProvider(ssoAttempt{Next: r.next(), Confirm: r.signedIn() && r.http.QueryParam("confirm") != ""}, r.signedIn())
}

// LinkSSO is a POST, so that no other site can make a browser link an identity.
func LinkSSO(r *Request) error {
	if err := r.accounts.CheckFresh(r.who); err != nil {
		return err
	}
	return r.goToProvider(ssoAttempt{LinkTo: r.who.Session.ID}, false)
}

// JoinThroughSSO accepts an invite without a password.
func JoinThroughSSO(r *Request) error {
	token := r.http.Param("token")
	if _, err := r.ops.Invites.Open(r.ctx, token); err != nil {
		return err
	}
	return r.goToProvider(ssoAttempt{Invite: token, Next: paths.Invitation(token)}, false)
}

// FinishSSO is where the provider sends the browser back to.
func FinishSSO(r *Request) error {
	if r.accounts.Provider == nil {
		return fault.NothingHere()
	}
	attempt, found := r.takeAttempt()
	// Going Back makes the provider answer once more. That answer is not looked at.
	if !found && r.signedIn() {
		return r.alreadySignedIn(paths.Home)
	}
	if !found && r.accounts.SecondFactors().AwaitsCode(r.ctx, r.cookies.sessionToken(r.http)) == nil {
		return r.redirect(paths.Code)
	}
	person, err := r.accounts.Provider.Finish(r.ctx, attempt.Flow, r.http.QueryParams())
	if r.signedIn() && attempt.onlySignsIn() && (err != nil || r.isSignedInAs(person)) { // Another tab was quicker.
		return r.alreadySignedIn(localPath(attempt.Next))
	}
	if err == nil {
		err = r.finishAttempt(attempt, person)
	}
	return r.failedSSO(attempt, err)
}

func (r *Request) alreadySignedIn(next string) error {
	return r.done(next, "You are already signed in as {email}.", r.who.Account.Email)
}

func (r *Request) isSignedInAs(person sso.Person) bool {
	identity, err := r.accounts.Identities().Of(r.ctx, r.who)
	return err == nil && identity != nil && identity.Subject == person.Subject
}

func (r *Request) finishAttempt(attempt ssoAttempt, person sso.Person) error {
	if attempt.LinkTo != "" {
		if attempt.LinkTo != r.who.Session.ID {
			return fault.New(fault.AuthInvalid, "The sign-in that began the linking has ended, so nothing was linked.")
		}
		if err := r.accounts.Identities().Link(r.ctx, r.who, person); err != nil {
			return err
		}
		return r.done(paths.Account, "You can now sign in with {provider}.", r.accounts.Provider.Name)
	}
	if attempt.Reset != "" {
		if err := r.accounts.Identities().Reset(r.ctx, attempt.Reset, person); err != nil {
			return err
		}
		person.SignedInAt = r.ops.Clock.Now() // The link is the proof, as it is for a new password.
	}
	next, notice := localPath(attempt.Next), ""
	started, err := r.accounts.Identities().SignIn(r.ctx, person, r.browser())
	if fault.Is(err, fault.NoAccount) && attempt.Invite != "" {
		member, joinErr := r.ops.Invites.AcceptThrough(r.ctx, attempt.Invite, person, r.addr)
		if joinErr != nil {
			return joinErr
		}
		next, notice = paths.Hub(member.HubID).Overview(), r.welcome(member)
		person.SignedInAt = r.ops.Clock.Now() // A new account starts fresh, as it does with a password.
		started, err = r.accounts.Identities().SignIn(r.ctx, person, r.browser())
	}
	if err != nil {
		return err
	}
	if attempt.Confirm {
		return r.enterConfirmed(started, next)
	}
	return r.enter(started, next, notice)
}

// UnlinkSSO is refused if the identity is the last way in.
func UnlinkSSO(r *Request) error {
	if err := r.accounts.Identities().Unlink(r.ctx, r.who); err != nil {
		return err
	}
	return r.done(paths.Account, "Your {provider} identity is unlinked.", r.accounts.Provider.Name)
}
