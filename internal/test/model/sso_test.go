package model

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/connections"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/provisioning"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// newcomer states docs/integrating/single-sign-on.md a second time, for one person with a password and two accounts at the provider.
type newcomer struct {
	on, required, mayJoin, inDomain        bool
	isMember, suspended, hasLeft, signedIn bool
	// subject is who they are linked to, if anyone.
	subject string
}

func (n newcomer) getsInBySSO(subject string) bool {
	if !n.on || !n.inDomain {
		return false
	}
	if n.isMember {
		return !n.suspended && (n.subject == "" || n.subject == subject)
	}
	return n.mayJoin && !n.hasLeft
}

func (n newcomer) getsInByPassword() bool {
	return n.isMember && !n.suspended && (!n.required || !n.inDomain && n.subject == "")
}

// signOn is one run. Each of its exported methods is an operation that rapid may choose.
type signOn struct {
	newcomer
	test                   *testing.T
	w                      *kit.World
	hub                    *kit.Hub
	idp                    *kit.SAMLProvider
	token                  hubs.Caller
	email                  string
	byPassword, byProvider *kit.Visitor
	outcomes               map[string]int
}

func TestSingleSignOnAgreesWithTheModel(t *testing.T) {
	setChecks(t, "12")
	w, outcomes := kit.New(t), map[string]int{}
	idp := w.NewSAMLProvider()
	rapid.Check(t, func(rt *rapid.T) {
		account := w.NewAccount()
		s := &signOn{test: t, w: w, hub: w.NewHub(), idp: idp, email: account.Email, byPassword: w.SignedIn(account), byProvider: w.Visitor(), outcomes: outcomes}
		s.token, s.on = w.NewTokenCaller("provision").In(s.hub.ID), true
		s.hub.Connect(idp.Metadata(), true)
		rt.Repeat(rapid.StateMachineActions(s))
	})
	for _, outcome := range []string{"joined", "refused as a member", "refused for having left", "kept from the password"} {
		require.Positive(t, outcomes[outcome], outcome)
	}
}

func (s *signOn) count(outcome string, happened bool) {
	if happened {
		s.outcomes[outcome]++
	}
}

func (s *signOn) ref() hubs.MemberRef { return hubs.MemberRef{Name: s.email} }

func (s *signOn) Configure(t *rapid.T) {
	s.on, s.mayJoin = upTo(t, 5, "on") < 4, upTo(t, 4, "join") < 3
	s.required, s.signedIn = s.on && upTo(t, 2, "required") == 0, s.signedIn && s.on
	kit.Must(s.w.Connections.Update(s.test.Context(), s.token, connections.Edit{Enabled: &s.on, Required: &s.required, JoinRole: new(hubs.OnlyIf(s.mayJoin, "analyst"))}))
}

func (s *signOn) ChangeDomain(t *rapid.T) {
	if s.inDomain && upTo(t, 3, "remove") == 2 {
		kit.Must(s.w.Domains.Delete(s.test.Context(), s.token, "example.com"))
		s.inDomain, s.signedIn = false, false
		return
	}
	s.inDomain = kit.Must(s.w.Domains.Put(s.test.Context(), s.token, "example.com", true)).VerifiedAt != nil
}

func (s *signOn) Arrive(t *rapid.T) {
	subject, v := fmt.Sprint("subject-", upTo(t, 2, "subject")), s.w.Visitor()
	page := v.Get("/sso/" + s.hub.ID + "/start")
	if page.Status == http.StatusSeeOther {
		page = v.Bring(s.idp.Answer(s.test, page, subject, s.email))
	}
	allowed, isOffered := s.getsInBySSO(subject), s.on && s.inDomain
	require.Equal(t, allowed, page.Status == http.StatusOK, "%+v: %s", s.newcomer, page.Words("main"))
	s.count("joined", allowed && !s.isMember)
	s.count("refused as a member", !allowed && isOffered && s.isMember)
	s.count("refused for having left", !allowed && isOffered && !s.isMember && s.mayJoin)
	if allowed {
		s.isMember, s.subject, s.signedIn, s.byProvider = true, subject, true, v
	}
}

func (s *signOn) Provision(*rapid.T) {
	kit.Must(s.w.Provisioning.PutMemberAgain(s.test.Context(), s.token, provisioning.Person{Email: s.email, Name: "Kim", ExternalID: "u1"}, hubs.RoleRef{Identifier: "analyst"}))
	s.isMember = true
}

func (s *signOn) Manage(t *rapid.T) {
	if !s.isMember {
		t.Skip()
	}
	switch ctx, owner := s.test.Context(), s.hub.Owner.Caller; upTo(t, 4, "how") {
	case 0:
		kit.Must(s.w.Members.Remove(ctx, owner, s.ref(), keys.Choice{}))
		s.isMember, s.hasLeft, s.suspended, s.subject, s.signedIn = false, true, false, "", false
	case 1:
		kit.Must(s.w.Members.Suspend(ctx, owner, s.ref(), keys.Choice{}))
		s.suspended, s.signedIn = true, false
	case 2:
		kit.Must(s.w.Members.Restore(ctx, owner, s.ref()))
		s.suspended = false
	default:
		kit.Must(s.w.Connections.Unlink(ctx, owner, s.email))
		s.subject, s.signedIn = "", false
	}
}

func (s *signOn) Check(t *rapid.T) {
	isIn := func(v *kit.Visitor) bool { return v.Staying().Get(s.hub.Path("settings")).Status == http.StatusOK }
	require.Equal(t, []bool{s.getsInByPassword(), s.signedIn}, []bool{isIn(s.byPassword), isIn(s.byProvider)}, "%+v", s.newcomer)
	s.count("kept from the password", s.isMember && !s.suspended && !s.getsInByPassword())
	kit.Must(s.w.Lookup.Viewer(s.test.Context(), s.hub.Owner.Caller))
}
