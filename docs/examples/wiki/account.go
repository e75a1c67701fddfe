package main

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"regexp"
)

// localPath keeps a link from leading to another site.
var localPath = regexp.MustCompile(`^(/[\w-]+)+(\?[\w%&=.~-]*)?$`)

func (wk *wiki) signIn(w http.ResponseWriter, r *http.Request) error {
	u, err := wk.userIn(r, false)
	if err != nil {
		return wk.showWelcome(w, r, err)
	}
	if err := wk.switchTo(w, r, byPassword(u)); err != nil {
		return err
	}
	return goOn(w, r, r.FormValue("next"))
}

func goOn(w http.ResponseWriter, r *http.Request, next string) error {
	if localPath.MatchString(next) {
		return redirect(w, r, next)
	}
	return redirect(w, r, "/")
}

func askToSignIn(w http.ResponseWriter, r *http.Request) error {
	if r.Method != http.MethodGet {
		return render(w, http.StatusForbidden, "message", view{Title: "You are signed out", Message: "Nothing was saved. Sign in in another tab, then come back and reload this page."})
	}
	return redirect(w, r, "/?next="+url.QueryEscape(r.URL.RequestURI()))
}

// switchTo signs someone in. Whoever used this browser before must not stay signed in to Team settings.
func (wk *wiki) switchTo(w http.ResponseWriter, r *http.Request, s session) error {
	if wk.session(r).UserID != s.UserID {
		if err := wk.endSession(r); err != nil {
			return err
		}
	}
	return errors.Join(wk.sessions.delete(sessionID(r)), wk.startSession(w, s))
}

func (wk *wiki) signOut(w http.ResponseWriter, r *http.Request) error {
	if err := wk.endSession(r); err != nil {
		return err
	}
	return redirect(w, r, "/")
}

// endSession ends the person's sign-ins to Team settings too.
func (wk *wiki) endSession(r *http.Request) error {
	teams, err := wk.teamsOf(r)
	for _, team := range teams {
		err = errors.Join(err, wk.hubkeep.InHub(team.Hub.ID).EndSessions(r.Context(), team.Member.ID))
	}
	return errors.Join(err, wk.sessions.delete(sessionID(r)))
}

func (wk *wiki) showAccount(w http.ResponseWriter, r *http.Request) error {
	v, err := wk.teamView(r)
	if err != nil {
		return err
	}
	v.Title = "Your account"
	return render(w, http.StatusOK, "account", v)
}

// confirm checks the password anew, and so may tell Hubkeep that the person is fresh. Transferring or deleting a team takes that.
func (wk *wiki) confirm(w http.ResponseWriter, r *http.Request) error {
	u, _ := wk.users.get(wk.signedIn(r).ExternalID)
	if !u.hasPassword(r.FormValue("password")) {
		return refusal(http.StatusForbidden, "That is not your password.")
	}
	if err := wk.switchTo(w, r, byPassword(u)); err != nil {
		return err
	}
	return wk.sendToSettings(w, r, u.Person, cmp.Or(r.FormValue("page"), "settings"), true)
}

// setTwoFactors tells each of the person's teams, so that those which require a second factor let them in.
func (wk *wiki) setTwoFactors(w http.ResponseWriter, r *http.Request) error {
	v, err := wk.teamView(r)
	if err != nil {
		return err
	}
	u, _ := wk.users.get(v.Person.ExternalID)
	u.TwoFactors = new(r.FormValue("on") != "")
	for _, team := range append(v.OtherTeams, *v.Team) {
		if _, err := wk.hubkeep.InHub(team.Hub.ID).PutMember(r.Context(), u.Person, ""); err != nil {
			return err
		}
	}
	if err := wk.users.put(u.ExternalID, u); err != nil {
		return err
	}
	return redirect(w, r, v.Home()+"/account")
}
