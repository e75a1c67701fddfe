package invites

import (
	"cmp"
	"context"
	"net/url"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/mail"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

const (
	// Lifetime is how long a link works.
	Lifetime = 7 * 24 * time.Hour
	// MaxPastedEmails is how many one list may invite.
	MaxPastedEmails = 200
)

// Sent is an invite with a fresh link.
type Sent struct {
	models.Invite
	// Link is set only when no mail is sent, and this is the one time that it can be read.
	Link string
}

// Send needs hubs-invites-send and a role that the actor may give. Teams, by id or identifier, take what adding someone to them takes.
func (s *Service) Send(ctx context.Context, caller hubs.Caller, email, roleID string, teams ...string) (Sent, error) {
	return s.SendOffer(ctx, caller, Offer{Email: email, RoleID: roleID, Teams: teams})
}

// Offer is an invite to send. Name and Locale may be empty.
type Offer struct {
	Email, Name, RoleID, Locale string
	Teams                       []string
	// NoMail hands the link to the caller instead, who must be a token with the scope provision.
	NoMail bool
}

// SendOffer is Send with the person's name.
func (s *Service) SendOffer(ctx context.Context, caller hubs.Caller, offer Offer) (Sent, error) {
	if offer.NoMail {
		caller = caller.OnlyToken(access.ScopeProvision)
	}
	return hubs.Write(ctx, s.Core, caller, models.InviteSent, func(c *hubs.Change) (Sent, error) {
		invite, err := New(c, offer.Email, offer.RoleID, offer.Teams...)
		if err == nil && strings.TrimSpace(offer.Name) != "" {
			invite.Name, err = input.Name("name", offer.Name)
		}
		if err == nil {
			err = setLocale(c, &invite, offer.Locale)
		}
		if err != nil {
			return Sent{}, err
		}
		if offer.NoMail {
			return store(c, &invite, Renew(c, &invite))
		}
		return sendNew(c, invite)
	})
}

func setLocale(c *hubs.Change, invite *models.Invite, locale string) (err error) {
	invite.Locale, err = input.Locale("locale", locale)
	c.SetChanges(c.Entry.Changes.Value("locale", "", invite.Locale))
	return err
}

func sendNew(c *hubs.Change, invite models.Invite) (Sent, error) {
	link, err := issueLink(c, &invite)
	if err != nil {
		return Sent{}, err
	}
	return store(c, &invite, link)
}

func store(c *hubs.Change, invite *models.Invite, link string) (Sent, error) {
	c.SetTarget(hubs.InviteTarget(*invite))
	err := c.Insert(invite)
	return Sent{Invite: *invite, Link: link}, err
}

// New judges and describes an invite, and closes a dead one to the same email address. It stores no new one.
func New(c *hubs.Change, email, roleID string, teams ...string) (models.Invite, error) {
	invite, err := judgeNew(c, email, roleID, teams)
	if err != nil {
		return invite, err
	}
	return invite, makeWayFor(c, invite.Email, func(bool) error { return TakeSeat(c, invite.Email) })
}

// judgeNew puts the invite to the rules, and reads nothing.
func judgeNew(c *hubs.Change, email, roleID string, teams []string) (models.Invite, error) {
	invite := models.Invite{InHub: c.NewID(), RoleID: roleID}
	address, emailErr := input.Email("recipient", email)
	c.SetTarget(hubs.InviteTarget(models.Invite{Email: cmp.Or(address, email)}))
	teamIDs, teamsErr := c.ChosenTeams(teams)
	invite.Teams = teamIDs
	c.SetChanges(append(c.RoleChange("", roleID), c.TeamsChange("", teamIDs)...))
	role, roleErr := c.ChosenRole(roleID)
	if err := cmp.Or(c.Actor.Needs(access.InvitesSend), roleErr, c.Actor.MayInvite(role), teamsErr, mayGiveTeams(c, invite), emailErr); err != nil {
		return invite, err
	}
	if err := c.Actor.NeedsFeature(access.Teams); err != nil && teamIDs != "" {
		return invite, fault.As(err).At("team_ids")
	}
	invite.Email = address
	return invite, nil
}

// makeWayFor refuses someone who is a member or has a pending invite, or for whom there is no seat.
func makeWayFor(c *hubs.Change, address string, takeSeat func(hadVoid bool) error) error {
	if err := cmp.Or(CheckRoomFor(c, address), c.CheckNotKeptOut(models.Member{Email: address})); err != nil {
		return err
	}
	earlier, err := c.DB.OpenInvite(c.Hub.ID, address, c.Now)
	exists, err := models.Found(err)
	if err != nil {
		return err
	}
	c.SetInviteState(&earlier)
	if earlier.State == models.InvitePending {
		return fault.New(fault.Duplicate, "{email} already has a pending invite.", address).At("recipient")
	}
	if err := takeSeat(earlier.State == models.InviteVoid); err != nil || !exists {
		return err
	}
	return closeDead(c, &earlier)
}

func mayGiveTeams(c *hubs.Change, invite models.Invite) error {
	if refusal := fault.As(c.Actor.MayGiveTeams(c.TeamsOf(invite.Teams)...)); refusal != nil {
		return refusal.At("team_ids")
	}
	return nil
}

// CheckRoomFor is judged when an invite is sent, and again when it is accepted.
func CheckRoomFor(c *hubs.Change, email string) error {
	member, err := c.DB.MemberByEmail(c.Hub.ID, email)
	isMember, err := models.Found(err)
	if err != nil {
		return err
	}
	if member.Deactivated && member.IsSuspended() {
		return fault.New(fault.Duplicate, "{email} is already a member, whom the directory has deactivated.", email).At("recipient")
	}
	if member.IsSuspended() {
		return fault.New(fault.Duplicate, "{email} is already a member, and is suspended. Restore them instead.", email).At("recipient")
	}
	if isMember {
		return fault.New(fault.Duplicate, "{email} is already a member.", email).At("recipient")
	}
	return CheckRoomForOne(c)
}

// CheckRoomForOne refuses one more member than a hub can have.
func CheckRoomForOne(c *hubs.Change) error {
	return c.CheckRoom(hubs.MemberLimit, c.Limits.Members, func() (int, error) {
		members, err := c.DB.CountMembers(c.Hub.ID)
		return members.Total(), err
	})
}

// Renew gives the invite a new token and lifetime, with the actor as its sender, and returns its link.
func Renew(c *hubs.Change, invite *models.Invite) string {
	token := secrets.NewToken()
	invite.TokenHash, invite.ExpiresAt = secrets.Hash(token), c.Now.Add(Lifetime)
	invite.Sender, invite.SenderName, invite.SenderRoleID = c.Caller.Party(), c.ActorName, c.Actor.Role.ID
	invite.SenderGeneration, invite.SenderMemberID, invite.SenderTeams = c.Member.Generation, c.Member.ID, c.Member.Teams
	invite.Mailed, invite.MailID, invite.MailState, invite.MailProblem = false, nil, "", ""
	c.SetInviteState(invite)
	return LinkFor(c.Core, token)
}

// LinkFor is where an invite is answered: in the product, if that has a page for it.
func LinkFor(core *hubs.Core, token string) string {
	if core.Product.InviteURL != "" {
		return strings.ReplaceAll(core.Product.InviteURL, "{token}", url.QueryEscape(token))
	}
	return core.BaseURL + paths.Invitation(token)
}

func invitesPerHour(c *hubs.Change) throttle.Counter {
	return throttle.Limit{What: "invites from this hub", Refusal: "Too many invites from this hub.", Max: c.Limits.InvitesPerHour, Window: time.Hour}.For(c.Keyring, c.Hub.ID)
}

// issueLink is mailLink within the hub's rate limit.
func issueLink(c *hubs.Change, invite *models.Invite) (string, error) {
	if c.Limits.InvitesPerHour > 0 {
		if err := invitesPerHour(c).Spend(c.DB, c.Now); err != nil {
			return "", err
		}
	}
	return mailLink(c, invite)
}

// mailLink queues the mail with a new link. Only without a mail server does it return the link.
func mailLink(c *hubs.Change, invite *models.Invite) (string, error) {
	if err := cancelMail(c, invite); err != nil {
		return "", err
	}
	link := Renew(c, invite)
	if !c.Outbox.Enabled() {
		return link, nil
	}
	role := c.Roles.Of(invite.RoleID)
	mailID, err := c.Outbox.QueueFor(c.DB, c.Hub.ID, c.Reader(invite.Email, invite.Locale).Invitation(mail.Invitation{
		Sender: senderName(*invite), Hub: c.Hub.Name, Role: role.Name, RoleDescription: role.Description, Link: link, ExpiresAt: invite.ExpiresAt,
	}), invite.ExpiresAt)
	invite.Mailed, invite.MailID, invite.MailState = true, &mailID, models.MailQueued
	return "", err
}

// senderName is empty unless a person sent the invite. A key's name is the hub's own business.
func senderName(invite models.Invite) string {
	return hubs.OnlyIf(invite.Sender.Type == models.ByAccount, invite.SenderName)
}

// SenderWords is the sender for a product to show to the invited person.
func SenderWords(invite models.Invite) string { return cmp.Or(senderName(invite), "An administrator") }

// Resend kills the old link, renews the invite and makes the actor its sender.
// It is judged like sending, on an invite that the actor may revoke.
func (s *Service) Resend(ctx context.Context, caller hubs.Caller, id string) (Sent, error) {
	return hubs.Write(ctx, s.Core, caller, models.InviteResent, func(c *hubs.Change) (Sent, error) { return ResendIn(c, id) })
}

// ResendIn is Resend inside another change.
func ResendIn(c *hubs.Change, id string) (Sent, error) {
	invite, err := find(c.Scope, id)
	if err != nil {
		return Sent{}, err
	}
	c.SetTarget(hubs.InviteTarget(invite))
	if err := cmp.Or(c.Actor.MayResendInvite(c.Roles.Of(invite.RoleID), invite.Sender == c.Caller.Party()), mayGiveTeams(c, invite), checkOpen(invite)); err != nil {
		return Sent{}, err
	}
	if err := CheckRoomFor(c, invite.Email); err != nil {
		return Sent{}, err
	}
	if err := TakeSeat(c, invite.Email); err != nil {
		return Sent{}, err
	}
	before := invite
	link, err := issueLink(c, &invite)
	if err != nil {
		return Sent{}, err
	}
	c.SetChanges(models.Changes{}.
		Value("sender", before.SenderName, invite.SenderName).
		Value("expiry", hubs.TimeWords(&before.ExpiresAt), hubs.TimeWords(&invite.ExpiresAt)))
	err = c.Update(&invite)
	return Sent{Invite: invite, Link: link}, err
}

// Result is what became of one address of a list.
type Result struct {
	Email string
	Sent  Sent
	Err   error
}

// SendList makes the offer to every email address in a pasted list, each by itself. A failure that has
// nothing to do with the email address stops the list: before any result it is returned as the error.
func (s *Service) SendList(ctx context.Context, caller hubs.Caller, list string, offer Offer) ([]Result, error) {
	addresses := input.SplitEmails(list)
	switch {
	case len(addresses) == 0:
		return nil, fault.Missing("emails", "Enter at least one email address.")
	case len(addresses) > MaxPastedEmails:
		return nil, fault.Invalid("emails", "Invite at most {max} email addresses at once; this has {count}.", MaxPastedEmails, len(addresses))
	}
	results, names := make([]Result, len(addresses)), input.PastedNames(list)
	var stop error
	for i, address := range addresses {
		results[i] = Result{Email: input.Printable(address, input.MaxEmail), Err: stop}
		if stop != nil {
			continue
		}
		offer.Email, offer.Name = address, names[address]
		sent, err := s.SendOffer(ctx, caller, offer)
		if failure := fault.As(err); err != nil && (failure == nil || failure.Field != "recipient") {
			stop = err
			if i == 0 {
				return nil, err
			}
		}
		results[i].Sent, results[i].Err = sent, err
	}
	return results, nil
}
