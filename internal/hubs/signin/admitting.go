package signin

import (
	"cmp"
	"context"
	"net/netip"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/connections"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/openid"
	"github.com/hubkeep/hubkeep/internal/hubs/portallinks"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/models"
)

// Outcome is how a visit has ended. Its purpose is known even where the person is refused.
type Outcome struct {
	Purpose
	// Cookie stands for a sign-in to the portal. ClientURL leads to the product, with a code.
	Cookie, ClientURL string
	// Arrival and Problem are a test's result, and IsOn says that people sign in by what was tested.
	Arrival sso.Arrival
	Problem string
	IsOn    bool
}

func (s *Service) finish(ctx context.Context, given answer, from netip.Addr) (Outcome, error) {
	outcome, caller := Outcome{Purpose: given.Visit.Purpose}, hubs.AtProvider(given.Visit.HubID)
	if outcome.Test {
		return hubs.Write(ctx, s.Core, caller, models.SSOTested, func(c *hubs.Change) (Outcome, error) { return finishTest(c, given) })
	}
	if given.Problem != "" {
		return outcome, fault.Of(fault.AuthInvalid, i18n.FromEnglish(given.Problem))
	}
	_, err := hubs.Write(ctx, s.Core, caller, models.SignedInBySSO, func(c *hubs.Change) (member models.Member, err error) {
		if _, _, err := chosen(c.Scope, given.Visit.choose); err != nil {
			return member, err
		}
		if member, err = (arriving{c, given.Arrival.Person, given.Visit.ProviderKey}).admit(); err != nil {
			return member, err
		}
		c.RecordOnlyParts() // Joining comes first.
		c.AlsoRecord(models.SignedInBySSO, hubs.MemberTarget(member), nil)
		c.Caller, c.ActorName = hubs.Person(c.Hub.ID, member.AccountID, from), member.Label()
		if outcome.Client != nil {
			outcome.ClientURL, err = openid.Grant(c, *outcome.Client, member, given.Arrival.SignedInAt)
		} else {
			outcome.Cookie, err = portallinks.StartBySSO(c, member)
		}
		return member, err
	})
	return outcome, err
}

// finishTest says nothing of any member while single sign-on is off, since an IT admin is to learn nothing of them.
func finishTest(c *hubs.Change, given answer) (outcome Outcome, err error) {
	stored, connection, err := chosen(c.Scope, given.Visit.choose)
	if err != nil {
		return outcome, err
	}
	if given.Problem == "" {
		if err := checkDomain(c.Scope, given.Arrival.Email); fault.As(err) != nil {
			given.Problem = i18n.Sentences(fault.As(err).Message, i18n.T("Verify it, or test with another person.")).String()
		} else if err != nil {
			return outcome, err
		}
	}
	if given.Problem == "" && c.Hub.SSO.IsOn() {
		if given.Problem, err = whyNotLinked(c, given); err != nil {
			return outcome, err
		}
	}
	outcome = Outcome{Purpose: given.Visit.Purpose, Arrival: given.Arrival, IsOn: c.Hub.SSO.IsOn()}
	outcome.Problem, err = connections.NoteTest(c, stored, connection, given.Problem)
	return outcome, err
}

// whyNotLinked catches a provider that has come to give everyone other ids.
func whyNotLinked(c *hubs.Change, given answer) (string, error) {
	person := arriving{c, given.Arrival.Person, given.Visit.ProviderKey}
	member, err := c.DB.MemberByEmail(c.Hub.ID, given.Arrival.Email)
	if err != nil || member.SSOSubject == given.Arrival.Subject || !person.isAnother(member) {
		return "", models.OrElse(err, nil)
	}
	return i18n.T("{email} is linked to another id at this provider, and would be refused. If the provider now sends another kind of NameID, change that back. Otherwise unlink them.", member.Email).String(), nil
}

func checkDomain(sc *hubs.Scope, email string) error {
	if inside, err := sc.DB.IsInVerifiedDomain(sc.Hub.ID, email); err != nil || inside {
		return err
	}
	return fault.New(fault.NotAllowed, "The provider sent an email address at {domain}, which is not a verified domain here.", models.DomainOf(email))
}

// arriving is a person whom the provider has vouched for.
type arriving struct {
	*hubs.Change
	person   sso.Person
	provider string
}

// name never comes from their account, of which the hub is to learn nothing.
func (a arriving) name() string {
	return input.PersonsName(a.person.Name, a.person.Email)
}

// admit finds their membership, or links one by its email address, or makes one.
func (a arriving) admit() (models.Member, error) {
	newcomer := models.Member{Name: a.name(), Email: a.person.Email}
	a.ActorName = newcomer.Label()
	a.SetTarget(hubs.MemberTarget(newcomer))
	if err := checkDomain(a.Scope, a.person.Email); err != nil {
		return newcomer, err
	}
	member, err := a.DB.MemberBySubject(a.Hub.ID, a.provider, a.person.Subject)
	if linked, err := models.Found(err); err != nil {
		return member, err
	} else if linked {
		return member, a.CheckSignsInBySSO(member)
	}
	member, err = a.DB.MemberByEmail(a.Hub.ID, a.person.Email)
	if isMember, findErr := models.Found(err); findErr == nil && !isMember {
		member, err = a.join(newcomer)
	}
	if err != nil {
		return member, err
	}
	return member, a.link(member)
}

func (a arriving) link(member models.Member) error {
	if err := a.CheckSignsInBySSO(member); err != nil {
		return err
	}
	if a.isAnother(member) {
		return fault.New(fault.NotAllowed, "{email} is linked to another account at the provider. If this one is yours now, ask the Owner to unlink you, on the page Single sign-on.", member.Email)
	}
	if _, err := a.account(); err != nil {
		return err
	}
	a.AlsoRecord(models.MemberUpdated, hubs.MemberTarget(member), models.Changes{}.Value("provider", "", "linked"))
	return a.DB.LinkMember(member.InHub, a.provider, a.person.Subject)
}

// isAnother is for a member who has their email address, and not their subject.
func (a arriving) isAnother(member models.Member) bool {
	// Where a provider knows people only by their email addresses, a new address is a new subject.
	wasRenamed := a.person.Subject == a.person.Email && strings.Contains(member.SSOSubject, "@")
	return member.SSOProvider == a.provider && !wasRenamed
}

func (a arriving) account() (models.Account, error) {
	account, err := a.Accounts.ForDirectory(a.DB, a.person.Email, a.name())
	if fault.Is(err, fault.Duplicate) {
		remedy := i18n.T("Reset its password by “Forgot your password?”, and sign in again.")
		if !a.Outbox.Enabled() { // A link that is passed on by hand shows nothing either.
			remedy = i18n.T("Ask whoever runs this server to end its password, by “{command}”. Leave the link that this prints unopened, and sign in again.", "hubkeep admin reset-password")
		}
		err = fault.Of(fault.Duplicate, remedy).Explain(i18n.T("Someone has made an account for {email} without showing that the email address is theirs.", a.person.Email))
	}
	return account, err
}

// join goes by a pending invite, or else by the hub's role for newcomers.
func (a arriving) join(member models.Member) (models.Member, error) {
	invite, err := a.DB.OpenInvite(a.Hub.ID, member.Email, a.Now)
	invited, err := models.Found(err)
	if err != nil {
		return member, err
	}
	if invited {
		a.SetInviteState(&invite)
	}
	member.DirectoryName = member.Name
	withAccount := func(member *models.Member) error {
		account, err := a.account()
		member.AccountID = account.ID
		return err
	}
	part := a.Part(models.MemberJoined)
	if invite.State == models.InvitePending {
		member, err = invites.AcceptIn(part, invite, member, withAccount)
	} else if err = a.checkMayJoin(); err == nil {
		member, err = add(part, member, withAccount)
	}
	if err != nil {
		return member, err
	}
	a.AddPart(part)
	return a.DB.Member(a.Hub.ID, member.ID)
}

func (a arriving) checkMayJoin() error {
	was, err := a.DB.WasMember(a.Hub.ID, a.person.Email, a.person.Subject)
	if err == nil && (was || a.Hub.SSOJoinRoleID == "" || !a.Actor.Has(access.SSO)) {
		return fault.New(fault.NotAllowed, "{email} is not a member of {hub}. Ask someone there for an invite.", a.person.Email, a.Hub.Name)
	}
	return err
}

func add(c *hubs.Change, member models.Member, withAccount func(*models.Member) error) (models.Member, error) {
	member.InHub, member.RoleID, member.Sender, member.Recipient, member.InvitedAt = c.NewID(), c.Hub.SSOJoinRoleID, models.Operator, member.Email, c.Now
	c.SetTarget(hubs.MemberTarget(member))
	c.SetChanges(c.RoleChange("", member.RoleID))
	if err := cmp.Or(invites.CheckRoomForOne(c), invites.TakeSeat(c, member.Email), withAccount(&member)); err != nil {
		return member, err
	}
	if err := c.CheckNotKeptOut(member); err != nil {
		return member, err
	}
	return member, cmp.Or(invites.CloseFor(c, member.Email), c.Insert(&member))
}
