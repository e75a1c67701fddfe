package model

import (
	"path"
	"slices"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/portallinks"
	"github.com/hubkeep/hubkeep/internal/hubs/provisioning"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// product is the back end that provisions members, and acts for them.
type product struct {
	// tokenIDs is every token that was made for provisioning, revoked ones too.
	tokenIDs []string
	// actAs has other scopes too, which must add nothing to a member's rights.
	actAs hubs.Caller
	// cookies is each account's last sign-in from a portal link, which may have ended.
	cookies map[string]string
	// newcomers is email addresses that had no account when the run began.
	newcomers []string
}

var externalIDs = []string{"u1", "u2", "u3", "u4", "u5"}

// The ways in which an operation is asked for.
const (
	directly     = "directly"
	byToken      = "by a provision token"
	byActingAs   = "by an act-as token"
	byPortalLink = "by a portal link"
)

func (s *machine) startProduct() {
	s.product = product{actAs: s.newToken("act-as", "provision", "resources", "decide"), cookies: map[string]string{}, newcomers: []string{kit.NewEmail(), kit.NewEmail()}}
	s.addProvisionToken()
	for i, account := range s.accounts[:2] {
		kit.Must(s.w.Provisioning.PutMember(s.ctx, s.actors[s.token], asProductHas(account, externalIDs[i]), hubs.RoleRef{}))
		s.put(account.ID, account.Email, externalIDs[i], "")
	}
}

func (s *machine) newToken(scopes ...string) hubs.Caller {
	return kit.Must(s.w.Authenticate(s.ctx, s.w.NewToken(scopes...), kit.Loopback)).In(s.hub.ID)
}

func (s *machine) addProvisionToken() {
	caller := s.newToken("provision")
	s.token = caller.ID()
	s.actors[s.token], s.tokenIDs = caller, append(s.tokenIDs, s.token)
}

// asProductHas gives a name that only an account without a way in may take.
func asProductHas(account models.Account, externalID string) provisioning.Person {
	return provisioning.Person{Email: account.Email, Name: "In the product", ExternalID: externalID}
}

// person goes by the account's name, so that a membership with another one is noticed.
func (s *machine) person(member models.Member, account models.Account) kit.Person {
	member.Name, member.Email = account.Name, account.Email
	return kit.Person{Member: member, Account: account, Caller: hubs.Person(s.hub.ID, account.ID, kit.Loopback).Fresh()}
}

// accountOf has no id if the email address has no account yet.
func (s *machine) accountOf(email string) models.Account {
	if i := slices.IndexFunc(s.accounts, func(a models.Account) bool { return a.Email == email }); i >= 0 {
		return s.accounts[i]
	}
	return models.Account{Email: email}
}

// accountWith takes the id of an account that the run has met.
func (s *machine) accountWith(id string) models.Account {
	return s.accounts[slices.IndexFunc(s.accounts, func(a models.Account) bool { return a.ID == id })]
}

// callerFor has a person act by themselves or through the product, at random. The model doesn't know which.
func (s *machine) callerFor(t *rapid.T, a act) (caller hubs.Caller, way string) {
	if slices.Contains(s.tokenIDs, a.who) {
		return s.actors[a.who], byToken
	}
	i := slices.IndexFunc(s.accounts, func(account models.Account) bool { return account.ID == a.who })
	if a.visits || i < 0 {
		return s.actors[a.who], directly
	}
	account, ways := s.accounts[i], []string{byActingAs, byPortalLink, directly, directly}
	if account.ProductOnly {
		ways = ways[:2]
	}
	way, name := pick(t, ways, "way"), s.nameOf(t, a.who)
	var err error
	switch way {
	case directly:
		return s.actors[a.who], directly
	case byActingAs:
		caller, err = s.w.ActAs(s.ctx, s.actAs, name)
		caller = caller.Fresh()
	case byPortalLink:
		caller, err = s.signInByLink(t, a.who, name)
	}
	if s.standing(a.who) == "" {
		require.NotNil(t, fault.As(err), "someone who is no member, or is suspended, came in %s: %v", way, err)
		s.count(suspendedShutOut, s.members[a.who] != nil)
		return s.actors[a.who], directly
	}
	require.NoError(t, err, way)
	return caller, way
}

// signInByLink goes on with an earlier sign-in if that has not ended.
func (s *machine) signInByLink(t *rapid.T, who, name string) (hubs.Caller, error) {
	if cookie, has := s.cookies[who]; has && s.members[who] != nil && s.members[who].SignedIn {
		return s.w.PortalLinks.Resume(s.ctx, s.hub.ID, cookie, kit.Loopback)
	}
	link, err := s.w.PortalLinks.Create(s.ctx, s.actAs, portallinks.Request{Member: name, Fresh: true})
	if err != nil {
		return hubs.Caller{}, err
	}
	require.NotEmpty(t, s.standing(who), "someone who is no member, or is suspended, got a link")
	s.cookies[who], s.members[who].SignedIn = kit.Must(s.w.PortalLinks.Open(s.ctx, path.Base(link.URL))).Cookie, true
	return s.w.PortalLinks.Resume(s.ctx, s.hub.ID, s.cookies[who], kit.Loopback)
}

// checkSignIns requires a sign-in from a portal link to end when its membership ends, moves or is suspended.
func (s *machine) checkSignIns(t *rapid.T) {
	for who, cookie := range s.cookies {
		if p := s.members[who]; p == nil || !p.SignedIn {
			require.ErrorIs(t, kit.Err(s.w.PortalLinks.Resume(s.ctx, s.hub.ID, cookie, kit.Loopback)), hubs.ErrLinkEnded)
			s.outcomes[endedSignIn]++
			delete(s.cookies, who)
		}
	}
}

// requireOwnRefusal has the member try for themselves what they were refused through the product.
func (s *machine) requireOwnRefusal(t *rapid.T, a act, refusal error) {
	if a.allowed || a.ownWords {
		return
	}
	own := fault.As(a.run(s.actors[a.who]))
	require.NotNil(t, own, a.name)
	require.Equal(t, asRead(*own), asRead(*fault.As(refusal)), a.name)
}

// asRead leaves out what a message's values hold besides their words.
func asRead(refusal fault.Error) fault.Error {
	refusal.Message = i18n.Verbatim(refusal.Message.String())
	return refusal
}

// Each exported method is one more operation that rapid may choose.

// ReplaceToken flags the keys that the old token saw, and voids its invites.
func (s *machine) ReplaceToken(*rapid.T) {
	kit.Must(0, s.w.Operator.RevokeServiceToken(s.ctx, s.token))
	s.addProvisionToken()
}

func (s *machine) aProvisioner(t *rapid.T) string {
	return mostly(t, slices.Concat(s.actorIDs, s.tokenIDs), "provisioner", func(who string) bool { return who == s.token })
}

func (s *machine) PutMember(t *rapid.T) {
	who, externalID, account := s.aProvisioner(t), pick(t, externalIDs, "external id"), pick(t, s.accounts, "account")
	if rapid.Bool().Draw(t, "with entries") {
		externalID = mostly(t, externalIDs, "external id", func(id string) bool { return s.isListed(s.named(id)) })
	}
	roleID, known := s.aRole(t, who), s.named(externalID)
	switch kind := upTo(t, 4, "kind"); {
	case kind == 0:
		account = s.accountOf(pick(t, s.newcomers, "newcomer"))
	case kind == 1 && known != "":
		account = s.accountWith(known)
	}
	verdict := s.judgePut(who, account.ID, externalID, roleID)
	put := s.w.Provisioning.PutMember
	if s.removed[externalID] && known == "" && upTo(t, 2, "rejoin") > 0 {
		put, s.removed[externalID] = s.w.Provisioning.PutMemberAgain, false
		verdict = s.judgePut(who, account.ID, externalID, roleID)
		s.removed[externalID] = true
	}
	s.outcomes[verdict]++
	allowed := s.paid("PutMember", verdict != putForbidden && verdict != putConflict, verdict != putAdded || s.hasSeatFor(account.Email))
	var stored provisioning.Stored
	if !s.do(t, act{name: "PutMember", who: who, exempt: true, ownWords: true, allowed: allowed, run: func(a hubs.Caller) (err error) {
		stored, err = put(s.ctx, a, asProductHas(account, externalID), hubs.RoleRef{ID: roleID})
		require.Equal(t, verdict == putConflict, fault.Is(err, fault.Duplicate), "the model says %s, and Hubkeep says %v", verdict, err)
		return err
	}}) {
		return
	}
	require.Equal(t, verdict == putAdded, stored.Created)
	if account.ID == "" {
		account = kit.Must(s.w.Accounts.Find(s.ctx, account.Email))
		require.True(t, account.ProductOnly)
	}
	switch verdict {
	case putMoved:
		require.Equal(t, s.memberIDs[known], stored.ID)
		s.count(movedWithEntries, s.isListed(known))
		s.memberIDs[known] = models.NewID() // The old id no longer names the old account.
	case putMatched, putRepeated:
		require.Equal(t, s.memberIDs[account.ID], stored.ID)
	}
	s.meet(s.person(stored.Member, account))
	s.put(account.ID, account.Email, externalID, roleID)
}

func (s *machine) AcceptInProduct(t *rapid.T) {
	who, id, externalID := s.aProvisioner(t), s.anInvite(t), pick(t, externalIDs, "external id")
	if p := s.members[s.named(externalID)]; p != nil && p.Invite != "" {
		id = p.Invite
	}
	i := s.invites[id]
	if i == nil {
		t.Skip("it is the other hub's")
	}
	account := s.accountOf(i.Email)
	if upTo(t, 6, "rightful") == 0 {
		account = pick(t, s.accounts, "account")
	}
	s.acceptInProduct(t, who, id, externalID, account)
}

func (s *machine) acceptInProduct(t *rapid.T, who, id, externalID string, account models.Account) {
	i, p := s.invites[id], s.members[account.ID]
	again := p != nil && p.Invite == id && p.ExternalID == externalID
	allowed := who == s.token && (again || s.stateOf(i) == "pending" && account.Email == i.Email && s.named(externalID) == "")
	var joined provisioning.Joined
	if !s.do(t, act{name: "AcceptInProduct", who: who, sender: i.Sender, exempt: true, ownWords: true, allowed: allowed, run: func(a hubs.Caller) (err error) {
		joined, err = s.w.Provisioning.AcceptInvite(s.ctx, a, s.links[id], asProductHas(account, externalID))
		return err
	}}) {
		return
	}
	if again {
		s.outcomes[acceptedAgain]++
		return
	}
	s.meet(s.person(joined.Member, account))
	i.Closed, s.members[account.ID] = "accepted", &member{Role: i.Role, ExternalID: externalID, Invite: id, Teams: i.Teams}
	s.count(acceptedWithTeams, len(i.Teams) > 0)
}
