package portal

import (
	"net/url"

	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/models"
	"github.com/hubkeep/hubkeep/views"
)

// ShowInvitation is where an invite's link leads.
func ShowInvitation(r *Request) error {
	token := r.http.Param("token")
	invitation, err := r.ops.Invites.Open(r.ctx, token)
	if err != nil {
		return err
	}
	r.locales.hub = invitation.Locales
	r.chooseLanguage()
	return r.gate(r.tr("Join {hub}", invitation.Hub), views.Invitation{
		Token: token, Hub: invitation.Hub, Role: invitation.Role, Sender: invitation.Sender, Email: invitation.Email, Teams: invitation.Teams,
		HasAccount: invitation.HasAccount, WaysIn: r.waysIn(), SignedInAs: r.who.Account.Email, RoleDescription: invitation.RoleDescription,
		SSO: invitation.SSO, CompanyPath: paths.WithQuery(paths.Company(invitation.HubID).Start(), "email", invitation.Email),
		Form: r.form(url.Values{"name": {invitation.Name}, "password": nil}),
	}.View())
}

// AcceptInvitation joins with the account that is signed in, or else with a new one.
func AcceptInvitation(r *Request) error {
	token := r.http.Param("token")
	if r.signedIn() {
		member, err := r.ops.Invites.Accept(r.ctx, token, r.who, r.addr)
		if err != nil {
			return r.again(err, ShowInvitation)
		}
		return r.doneWithNotice(paths.Hub(member.HubID).Overview(), r.welcome(member))
	}
	account, member, err := r.ops.Invites.AcceptWithNewAccount(r.ctx, token, r.posted("name"), r.posted("password"), r.addr)
	if err != nil {
		return r.again(err, ShowInvitation)
	}
	return r.signInAs(account, paths.Hub(member.HubID).Overview(), r.welcome(member))
}

func (r *Request) welcome(member models.Member) string {
	return r.tr("Welcome, {member}. You are a member now.", member.Name)
}

// ShowDeclineInvitation asks first.
func ShowDeclineInvitation(r *Request) error {
	invitation, err := r.ops.Invites.Open(r.ctx, r.http.Param("token"))
	if err != nil {
		return err
	}
	r.locales.hub = invitation.Locales
	r.chooseLanguage()
	return r.gate(r.tr("Decline the invite"), views.InviteDeclining(r.http.Param("token"), invitation.Hub))
}

// DeclineInvitation closes the invite.
func DeclineInvitation(r *Request) error {
	if err := r.ops.Invites.Decline(r.ctx, r.http.Param("token"), r.addr); err != nil {
		return err
	}
	return r.done(paths.Home, "You declined the invite.")
}

// InProduct sends an invite's pages on to the product, where that answers invites itself.
func InProduct(otherwise Handler) Handler {
	return func(r *Request) error {
		if r.ops.Product.InviteURL == "" {
			return otherwise(r)
		}
		target := invites.LinkFor(r.ops.Core, r.http.Param("token"))
		return r.leaveFor(target, views.BackToProduct(r.tr("Your invite"), r.tr("You join in the application itself."), r.ops.Product.Name, target))
	}
}
