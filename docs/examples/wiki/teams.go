package main

import (
	"cmp"
	"crypto/rand"
	"errors"
	"net/http"
	"slices"

	"github.com/hubkeep/hubkeep/client"
)

var (
	errSignedOut = errors.New("nobody is signed in")
	errOutsider  = refusal(http.StatusNotFound, "This team is closed to you. You may have been suspended or removed, or it may have been deleted. Your other teams are not affected.")
)

func (wk *wiki) home(w http.ResponseWriter, r *http.Request) error {
	teams, err := wk.teamsOf(r)
	if err != nil {
		return err
	}
	// Team settings lead back here, also from a team that the person has just left or deleted.
	if len(teams) > 0 {
		return redirect(w, r, "/teams/"+teams[max(0, indexOf(teams, r.FormValue("team")))].Hub.ExternalID)
	}
	return wk.showWelcome(w, r, nil)
}

func (wk *wiki) showWelcome(w http.ResponseWriter, r *http.Request, failure error) error {
	return renderForm(w, r, "welcome", view{Title: "A wiki for your team", Person: wk.signedIn(r), HasCompany: wk.company != nil, ByCompany: wk.session(r).OnlyTeam != ""}, failure)
}

// createTeam makes a hub, with the customer as its Owner. Someone who is not signed in signs up with it.
func (wk *wiki) createTeam(w http.ResponseWriter, r *http.Request) error {
	u, signedIn := wk.users.get(wk.signedIn(r).ExternalID)
	if !signedIn || wk.session(r).OnlyTeam != "" || r.FormValue("email") != "" {
		var err error
		if u, err = wk.userIn(r, true); err != nil {
			return wk.showWelcome(w, r, err)
		}
		if err := wk.switchTo(w, r, byPassword(u)); err != nil {
			return err
		}
	}
	// The same form gives the same id, so sending it twice makes one team.
	team := makeID("team", u.ExternalID+cmp.Or(r.FormValue("once"), rand.Text()))
	if _, err := wk.hubkeep.CreateHub(r.Context(), client.NewHub{Name: r.FormValue("team"), ExternalID: team, Owner: u.Person}); err != nil {
		return err
	}
	if err := wk.addFirstPages(r.Context(), team); err != nil {
		return err
	}
	return redirect(w, r, "/teams/"+team)
}

func (wk *wiki) openSettings(w http.ResponseWriter, r *http.Request) error {
	v, err := wk.teamView(r)
	if err != nil {
		return err
	}
	return wk.sendToSettings(w, r, v.Person, "", wk.hasJustConfirmed(r))
}

// enterSettings is where Hubkeep sends someone who has no sign-in there, by --product-portal-url: from a link in a mail, say.
func (wk *wiki) enterSettings(w http.ResponseWriter, r *http.Request) error {
	r.SetPathValue("team", r.FormValue("hub"))
	v, err := wk.teamView(r)
	if err != nil {
		return err
	}
	// Anyone can type fresh=true. It only asks us to check, and what we tell Hubkeep is whether we have.
	fresh := wk.hasJustConfirmed(r)
	if r.FormValue("fresh") == "true" && !fresh {
		v.Title = "Confirm that it is you"
		return renderForm(w, r, "confirm", v, nil)
	}
	return wk.sendToSettings(w, r, v.Person, r.FormValue("page"), fresh)
}

// sendToSettings leads a member to a page of the portal, signed in. Hubkeep refuses anyone else a link.
func (wk *wiki) sendToSettings(w http.ResponseWriter, r *http.Request, person client.Person, page string, fresh bool) error {
	team := r.PathValue("team")
	link, err := wk.hubkeep.InHub(team).CreatePortalLink(r.Context(), client.NewPortalLink{
		Member: person.ExternalID, Page: page, Fresh: fresh, SSO: wk.session(r).OnlyTeam != "", ReturnURL: wk.url + "/?team=" + team,
	})
	if err != nil {
		return err
	}
	return redirect(w, r, link.URL)
}

// showInvite is where an invite's link leads, by --product-invite-url.
func (wk *wiki) showInvite(w http.ResponseWriter, r *http.Request) error {
	return wk.showJoin(w, r, nil)
}

func (wk *wiki) showJoin(w http.ResponseWriter, r *http.Request, failure error) error {
	invite, err := wk.hubkeep.InspectInvite(r.Context(), r.FormValue("token"))
	if err != nil {
		return err
	}
	v := view{Title: "Join " + invite.Hub.Name, Invite: invite}
	_, v.HasAccount = wk.users.get(userID(invite.Recipient))
	return renderForm(w, r, "join", v, failure)
}

// join sends the name that the wiki has, so that joining one more team renames nobody.
func (wk *wiki) join(w http.ResponseWriter, r *http.Request) error {
	u, err := wk.userIn(r, true)
	if err != nil {
		return wk.showJoin(w, r, err)
	}
	hub, _, err := wk.hubkeep.AcceptInvite(r.Context(), r.FormValue("token"), u.Person)
	if err != nil {
		return err
	}
	if err := wk.switchTo(w, r, byPassword(u)); err != nil {
		return err
	}
	return redirect(w, r, "/teams/"+hub.ExternalID)
}

// teamsOf leaves out those in which the person is suspended, or which this sign-in doesn't open.
func (wk *wiki) teamsOf(r *http.Request) ([]client.Membership, error) {
	person := wk.signedIn(r)
	if person.ExternalID == "" {
		return nil, nil
	}
	teams, err := client.Collect(wk.hubkeep.HubsOf(r.Context(), person.ExternalID))
	if err != nil {
		return nil, err
	}
	return wk.openTo(r, teams)
}

// teamView starts a page of the team in the path, with the person's other teams to switch to.
func (wk *wiki) teamView(r *http.Request) (view, error) {
	teams, err := wk.teamsOf(r)
	i := indexOf(teams, r.PathValue("team"))
	switch {
	case err != nil:
		return view{}, err
	case wk.signedIn(r).ExternalID == "":
		return view{}, errSignedOut
	case i < 0:
		return view{}, wk.whyClosed(r)
	}
	team := teams[i]
	return view{Title: team.Hub.Name, Person: wk.signedIn(r), Team: &team, OtherTeams: slices.Delete(teams, i, i+1), URL: wk.url, ByCompany: wk.session(r).OnlyTeam != ""}, nil
}

// inTeam guards all of a team's pages. Hubkeep's decisions say what a member may do, but not how they have signed in here.
func (wk *wiki) inTeam(next http.Handler) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		_, err := wk.teamView(r)
		if err == nil {
			next.ServeHTTP(w, r)
		}
		return err
	}
}

func indexOf(teams []client.Membership, id string) int {
	return slices.IndexFunc(teams, func(team client.Membership) bool { return team.Hub.ExternalID == id })
}
