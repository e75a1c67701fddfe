package invites

import (
	"bytes"
	"cmp"
	"context"
	"net/netip"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

// Invitation is what the holder of an invite's link may know.
type Invitation struct {
	// Sender is empty unless it is a person.
	HubID, Hub, Role, Sender, Email string
	// Name is what the sender called the person, if anything.
	Name, RoleDescription string
	// Locales is the invite's and the hub's. Either may be empty.
	Locales []string
	// Teams is the names of those that accepting joins.
	Teams []string
	// HasAccount says that the email address has an account, which must sign in to accept.
	HasAccount bool
	// SSO is the hub's, if it is on and has the email address's domain.
	SSO models.SSOState
}

func deadLink() error {
	return fault.New(fault.NoInvite, "This link is not valid. If the invite was sent again, use the newest link.")
}

// visitor is whoever holds the link. It has no role, and goes by the invite's id.
func (s *Service) visitor(ctx context.Context, token string, from netip.Addr) (hubs.Caller, error) {
	invite, err := s.Store.DB(ctx).InviteByToken(secrets.Hash(token))
	if err != nil {
		return hubs.Caller{}, models.OrElse(err, deadLink())
	}
	// These stop here, so that an old link can't fill the audit log.
	if !invite.IsOpen() || !invite.ExpiresAt.After(s.Clock.Now()) {
		return hubs.Caller{}, CheckUsable(cmp.Or(invite.Outcome, models.InviteExpired))
	}
	return hubs.Visitor(invite, from), nil
}

var answersPerInvite = throttle.Limit{What: "answers to this invite", Refusal: "Too many answers to this invite.", Max: 30, Window: time.Hour}

// throttledVisitor is a visitor who accepts or declines. Nobody need be signed in for that, and each refusal is recorded, so it is throttled.
func (s *Service) throttledVisitor(ctx context.Context, token string, from netip.Addr) (hubs.Caller, error) {
	if s.Product.InviteURL != "" {
		return hubs.Caller{}, fault.New(fault.NotAllowed, "Invites are answered in the product. Open the invite's link again.")
	}
	caller, err := s.visitor(ctx, token, from)
	if err != nil {
		return caller, err
	}
	return caller, answersPerInvite.For(s.Keyring, string(caller.SecretHash())).Spend(s.Store.DB(ctx), s.Clock.Now())
}

// visitedInvite reads the invite again inside the transaction: it may have been resent meanwhile.
func visitedInvite(sc *hubs.Scope) (models.Invite, error) {
	invite, err := sc.DB.Invite(sc.Hub.ID, sc.Caller.Party().ID, sc.Now)
	if err == nil && !bytes.Equal(invite.TokenHash, sc.Caller.SecretHash()) {
		err = deadLink()
	}
	sc.SetInviteState(&invite)
	sc.ActorName = invite.Email
	return invite, err
}

// CheckUsable refuses an invite that is not pending.
func CheckUsable(state models.InviteState) error {
	switch state {
	case models.InvitePending:
		return nil
	case models.InviteAccepted:
		return fault.New(fault.Closed, "This invite has already been accepted. Sign in to open the hub.")
	case models.InviteVoid:
		return fault.New(fault.Closed, "This invite is void, because its sender could not send it any more. Ask for a new one.")
	case models.InviteExpired:
		return fault.New(fault.Closed, "This invite has expired. Ask for a new one.")
	case models.InviteDeclined:
		return fault.New(fault.Closed, "This invite was declined. Ask for a new one.")
	default:
		return fault.New(fault.Closed, "This invite was revoked. Ask for a new one.")
	}
}

// Open changes nothing, because mail scanners open links.
func (s *Service) Open(ctx context.Context, token string) (Invitation, error) {
	caller, err := s.visitor(ctx, token, netip.Addr{})
	if err != nil {
		return Invitation{}, err
	}
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) (Invitation, error) {
		invite, err := visitedInvite(sc)
		if err := cmp.Or(err, CheckUsable(invite.State)); err != nil {
			return Invitation{}, err
		}
		hasAccount, err := mustSignIn(sc, invite)
		var bySSO bool
		if err == nil && sc.Hub.SSO.IsOn() {
			bySSO, err = sc.DB.IsInVerifiedDomain(sc.Hub.ID, invite.Email)
		}
		return Invitation{
			HubID: sc.Hub.ID, Hub: sc.Hub.Name, Role: sc.Roles.Of(invite.RoleID).Name,
			Sender: senderName(invite), Email: invite.Email, HasAccount: hasAccount, SSO: hubs.OnlyIf(bySSO, sc.Hub.SSO),
			Name: invite.Name, RoleDescription: sc.Roles.Of(invite.RoleID).Description, Teams: invitedTeams(sc, invite), Locales: []string{invite.Locale, sc.Hub.Locale},
		}, err
	})
}

// mustSignIn is false also where a directory has made an account that this invite can claim.
func mustSignIn(sc *hubs.Scope, invite models.Invite) (bool, error) {
	account, err := sc.DB.AccountByEmail(invite.Email)
	if err != nil {
		return models.Found(err)
	}
	unclaimed, err := accounts.IsUnclaimed(sc.DB, account)
	return !unclaimed || !invite.Mailed, err
}

func invitedTeams(sc *hubs.Scope, invite models.Invite) (names []string) {
	for _, team := range sc.TeamsOf(invite.Teams) {
		names = append(names, team.Name)
	}
	return names
}

// Accept joins the hub with an account that is signed in, which must have the invite's address.
func (s *Service) Accept(ctx context.Context, token string, who accounts.SignIn, from netip.Addr) (models.Member, error) {
	caller, err := s.throttledVisitor(ctx, token, from)
	if err != nil {
		return models.Member{}, err
	}
	return hubs.Write(ctx, s.Core, caller, models.MemberJoined, func(c *hubs.Change) (models.Member, error) {
		return accept(c, &who.Account, func(invite models.Invite) error {
			if !invite.Mailed {
				return nil
			}
			return s.Accounts.VerifyEmail(c.DB, who)
		})
	})
}

// AcceptWithNewAccount makes an account on the invite's address, and joins the hub with it.
func (s *Service) AcceptWithNewAccount(ctx context.Context, token, name, password string, from netip.Addr) (models.Account, models.Member, error) {
	caller, err := s.throttledVisitor(ctx, token, from)
	if err != nil {
		return models.Account{}, models.Member{}, err
	}
	if s.Accounts.NoPasswords {
		return models.Account{}, models.Member{}, fault.New(fault.NotAllowed, "{product} takes no passwords. Join with {provider}.", s.Product.Title(), s.Accounts.Provider.Name)
	}
	invite, err := hubs.Read(ctx, s.Core, caller, visitedInvite)
	if err != nil {
		return models.Account{}, models.Member{}, err
	}
	account, err := s.Accounts.Prepare(ctx, accounts.NewAccount{Email: invite.Email, Name: name, Password: password})
	if err != nil {
		return account, models.Member{}, cmp.Or(CheckUsable(invite.State), err)
	}
	member, err := hubs.Write(ctx, s.Core, caller, models.MemberJoined, func(c *hubs.Change) (models.Member, error) {
		return accept(c, &account, func(invite models.Invite) error {
			account.EmailVerified = invite.Mailed
			return s.Accounts.AddOrClaim(c.DB, &account, invite.Mailed)
		})
	})
	return account, member, err
}

// AcceptThrough makes an account without a password for an identity whose address is the invite's, and joins the hub with it.
func (s *Service) AcceptThrough(ctx context.Context, token string, person sso.Person, from netip.Addr) (models.Member, error) {
	caller, err := s.throttledVisitor(ctx, token, from)
	if err != nil {
		return models.Member{}, err
	}
	if person.Email == "" {
		return models.Member{}, fault.New(fault.NotAllowed, "{provider} did not say what your email address is, so it can't be matched with the invite's.", s.Accounts.Provider.Name)
	}
	name, _ := input.Name("", person.Name)
	local, _, _ := strings.Cut(person.Email, "@")
	account := models.Account{ID: models.NewID(), Email: person.Email, Name: cmp.Or(name, input.Printable(local, input.MaxName-1))}
	return hubs.Write(ctx, s.Core, caller, models.MemberJoined, func(c *hubs.Change) (models.Member, error) {
		return accept(c, &account, func(invite models.Invite) error {
			account.EmailVerified = invite.Mailed || person.Verified
			if err := s.Accounts.AddOrClaim(c.DB, &account, account.EmailVerified); err != nil {
				return err
			}
			return s.Accounts.Identities().Add(c.DB, account.ID, person)
		})
	})
}

// accept is AcceptIn for a visitor, who becomes the account. admit runs once the invite has passed, to store or verify that.
func accept(c *hubs.Change, account *models.Account, admit func(models.Invite) error) (models.Member, error) {
	invite, err := visitedInvite(c.Scope)
	if err != nil {
		return models.Member{}, err
	}
	member := models.Member{AccountID: account.ID, Name: account.Name, Email: account.Email}
	c.ActorName = member.Label()
	return AcceptIn(c, invite, member, func(member *models.Member) error {
		if err := admit(invite); err != nil {
			return err
		}
		member.AccountID, c.Caller = account.ID, hubs.Person(c.Hub.ID, account.ID, c.Caller.Addr())
		return nil
	})
}

// AcceptIn judges an invite again, and makes a person its member. admit runs once it has passed, and may complete the member.
func AcceptIn(c *hubs.Change, invite models.Invite, member models.Member, admit func(*models.Member) error) (models.Member, error) {
	member.InHub, member.RoleID, member.Teams, member.Locale = invite.InHub, invite.RoleID, invite.Teams, invite.Locale
	member.Sender, member.Recipient, member.InvitedAt = invite.Sender, invite.Email, invite.CreatedAt
	c.SetTarget(hubs.MemberTarget(member))
	c.SetChanges(append(c.RoleChange("", invite.RoleID), c.TeamsChange("", invite.Teams)...).Value("invited by", "", invite.SenderName))
	if err := CheckUsable(invite.State); err != nil {
		return member, err
	}
	if member.Email != invite.Email {
		return member, fault.New(fault.NotAllowed, "This invite is for {email}, and your email address is {other_email}.", invite.Email, member.Email)
	}
	if err := CheckRoomFor(c, invite.Email); err != nil {
		return member, err
	}
	if err := admit(&member); err != nil {
		return member, err
	}
	if err := c.CheckNotKeptOut(member); err != nil {
		return member, err
	}
	if err := closeInvite(c, &invite, models.InviteAccepted); err != nil {
		return member, err
	}
	if err := c.Insert(&member); err != nil {
		return member, err
	}
	return member, c.DB.AddToTeams(member.InHub, invite.Teams)
}

// Decline is open to whoever holds the link: nobody should need an account to say no.
func (s *Service) Decline(ctx context.Context, token string, from netip.Addr) error {
	caller, err := s.throttledVisitor(ctx, token, from)
	if err != nil {
		return err
	}
	_, err = hubs.Write(ctx, s.Core, caller, models.InviteTurnedDown, func(c *hubs.Change) (models.Invite, error) {
		invite, err := visitedInvite(c.Scope)
		c.SetTarget(hubs.InviteTarget(invite))
		c.SetChanges(c.RoleChange(invite.RoleID, ""))
		if err := cmp.Or(err, CheckUsable(invite.State)); err != nil {
			return invite, err
		}
		return invite, closeInvite(c, &invite, models.InviteDeclined)
	})
	return err
}
