package web

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/handlers/api"
	"github.com/hubkeep/hubkeep/handlers/authzen"
	"github.com/hubkeep/hubkeep/handlers/oidc"
	h "github.com/hubkeep/hubkeep/handlers/portal"
	"github.com/hubkeep/hubkeep/handlers/scim"
	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/look"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/static"
)

// page is one path of the portal, with what a GET and a POST do there.
type page struct {
	path      string
	get, post h.Handler
}

// The parameters of the paths.
const (
	hub       = paths.Hub(":hub")
	id        = ":id"
	token     = ":token"
	company   = paths.Company(":company")
	setupLink = paths.SetupLink(token)
)

var resource = access.ResourceName{Type: ":type", Identifier: ":identifier"}

var publicPages = []page{
	{paths.Setup, h.ShowSetup, h.SetUp},
	{paths.Login, h.ShowLogin, h.Login},
	{paths.Code, h.ShowCode, h.GiveCode},
	{paths.SSO, h.BeginSSO, nil},
	{paths.SSOCallback, h.FinishSSO, nil},
	{paths.Logout, nil, h.Logout},
	{paths.Language, h.ShowLanguages, h.ChooseLanguage},
	{paths.ForgotPassword, h.ShowForgotPassword, h.ForgotPassword},
	{paths.ResetPassword(token), h.ShowResetPassword, h.ResetPassword},
	{paths.Invitation(token), h.InProduct(h.ShowInvitation), h.InProduct(h.AcceptInvitation)},
	{paths.JoinThroughSSO(token), nil, h.InProduct(h.JoinThroughSSO)},
	{paths.DeclineInvitation(token), h.InProduct(h.ShowDeclineInvitation), h.InProduct(h.DeclineInvitation)},
	{paths.PortalLink(token), h.OpenPortalLink, nil},

	{paths.CompanyLogin, h.ShowCompanyLogin, h.AsQuery},
	{company.Page(), h.ShowCompany, nil},
	{company.Start(), h.StartCompany, nil},
	{company.Tile(), h.StartFromTile, nil},
	{company.Page() + "/test/" + token, h.StartTest, nil},
	{company.Metadata(), h.ShowMetadata, nil},
	{company.Finish(), h.FinishSAML, nil},
	{company.Callback(), h.FinishOIDC, nil},
	{paths.Authorize, h.Authorize, nil},
}

// crossSiteForms are sent by a provider's or a product's page. None reads a cookie.
// A response that a provider sends to another of the hub's URLs is refused with its cause.
var crossSiteForms = map[string]h.Handler{company.ACS(): h.TakeSAML, company.Page(): h.TakeSAML, company.Callback(): h.TakeSAML, paths.Authorize: h.AsQuery}

var signedInPages = []page{
	{paths.Home, h.Home, nil},
	{paths.Account, h.ShowAccount, h.RenameAccount},
	{paths.Confirm, h.ShowConfirm, h.Confirm},
	{paths.ConfirmByMail(token), h.ShowMailedConfirmation, h.ConfirmByMail},
	{paths.SignedInAgain, h.ShowSignedInAgain, nil},
	{paths.Download, h.ShowDownload, nil},
	{paths.Password, h.ShowAccount, h.ChangePassword},
	{paths.RemovePassword, nil, h.RemovePassword},
	{paths.Email, h.ShowChangeEmail, h.RequestEmailChange},
	{paths.ConfirmEmail(token), h.ShowConfirmEmail, h.ConfirmEmailChange},
	{paths.TwoFactor, h.ShowTwoFactors, h.Enrol},
	{paths.QR, h.ShowQR, nil},
	{paths.TwoFactorOff, h.ShowTurnOff, h.TurnOffTwoFactors},
	{paths.RecoveryCodes, h.ShowRenewCodes, h.RenewRecoveryCodes},
	{paths.LeaveUnseen, h.ShowLeaveUnseen, h.LeaveUnseen},
	{paths.LinkIdentity, nil, h.LinkSSO},
	{paths.UnlinkIdentity, nil, h.UnlinkSSO},
	{paths.ExportAccount, h.ExportAccount, nil},
	{paths.DeleteAccount, h.ShowDeleteAccount, h.DeleteAccount},
	{paths.EndSessions, nil, h.EndOtherSessions},
	{paths.EndSession(id), nil, h.EndSession},
	{paths.Hubs, h.ListHubs, h.CreateHub},
	{paths.NewHub, h.ShowNewHub, nil},
}

// hubPages are for a hub's members only.
var hubPages = []page{
	{hub.Overview(), h.ShowOverview, nil},
	{hub.Search(), h.Search, nil},

	{hub.Roles(), h.ListRoles, nil},
	{hub.NewRole(), h.ShowNewRole, h.CreateRole},
	{hub.Compare(), h.CompareRoles, nil},
	{hub.RolesFile(), h.ShowRolesFile, h.ApplyRolesFile},
	{hub.Role(id), h.ShowRole, h.UpdateRole},
	{hub.ResetRole(id), h.ShowResetRole, h.ResetRole},
	{hub.DeleteRole(id), h.ShowDeleteRole, h.DeleteRole},

	{hub.Members(), h.ListMembers, nil},
	{hub.BulkMembers(), nil, h.ChangeMembers},
	{hub.Member(id), h.ShowMember, nil},
	{hub.MemberRole(id), h.ShowMemberRole, h.ChangeMemberRole},
	{hub.ExternalID(id), h.ShowExternalID, h.SetExternalID},
	{hub.RemoveMember(id), h.ShowRemoveMember, h.RemoveMember},
	{hub.SuspendMember(id), h.ShowSuspendMember, h.SuspendMember},
	{hub.RestoreMember(id), nil, h.RestoreMember},

	{hub.Teams(), h.For(access.Teams, h.ListTeams), nil},
	{hub.NewTeam(), h.ShowNewTeam, h.CreateTeam},
	{hub.Team(id), h.ShowTeam, nil},
	{hub.TeamReach(id), h.ShowTeamReach, nil},
	{hub.EditTeam(id), h.ShowEditTeam, h.UpdateTeam},
	{hub.DeleteTeam(id), h.ShowDeleteTeam, h.DeleteTeam},
	{hub.AddToTeam(id), h.ShowAddToTeam, h.AddToTeam},
	{hub.RemoveFromTeam(id, ":member"), nil, h.RemoveFromTeam},

	{hub.TemporaryRoles(), h.For(access.TemporaryRoles, h.ListTemporaryRoles), nil},
	{hub.RequestRole(), h.ShowRequestRole, h.RequestRole},
	{hub.GrantRole(), h.ShowGrantRole, h.GrantRole},
	{hub.ApproveRequest(id), nil, h.ApproveRequest},
	{hub.DeclineRequest(id), nil, h.DeclineRequest},
	{hub.EndTemporaryRole(id), nil, h.EndTemporaryRole},

	{hub.Invites(), h.ListInvites, h.SendInvites},
	{hub.ImportInvites(), h.ShowImport, h.ImportInvites},
	{hub.ImportResults(), nil, h.DownloadImportResults},
	{hub.BulkInvites(), nil, h.ChangeInvites},
	{hub.ResendInvite(id), nil, h.ResendInvite},
	{hub.RevokeInvite(id), h.ShowRevokeInvite, h.RevokeInvite},

	{hub.Keys(), h.ListKeys, h.CreateKey},
	{hub.Key(id), h.ShowKeyPage, h.UpdateKey},
	{hub.EditKey(id), h.ShowKey, nil},
	{hub.RotateKey(id), h.ShowRotateKey, h.RotateKey},
	{hub.RevokeKey(id), h.ShowRevokeKey, h.RevokeKey},

	{hub.Webhooks(), h.For(access.Webhooks, h.ListWebhooks), nil},
	{hub.NewWebhook(), h.ShowNewWebhook, h.CreateWebhook},
	{hub.Webhook(id), h.ShowWebhook, nil},
	{hub.EditWebhook(id), h.ShowEditWebhook, h.UpdateWebhook},
	{hub.TakeOverWebhook(id), h.ShowTakeOverWebhook, h.TakeOverWebhook},
	{hub.RotateWebhook(id), h.ShowRotateWebhook, h.RotateWebhook},
	{hub.TurnOffWebhook(id), h.ShowTurnOffWebhook, h.TurnOffWebhook},
	{hub.TurnOnWebhook(id), nil, h.TurnOnWebhook},
	{hub.DeleteWebhook(id), h.ShowDeleteWebhook, h.DeleteWebhook},
	{hub.TestWebhook(id), nil, h.SendTestEvent},
	{hub.RetryWebhook(id), nil, h.RetryFailedDeliveries},
	{hub.Delivery(id, ":delivery"), h.ShowDelivery, nil},
	{hub.RetryDelivery(id, ":delivery"), nil, h.RetryDelivery},

	{hub.Resources(), h.ListResources, h.CreateResource},
	{hub.NewResource(), h.ShowNewResource, nil},
	{hub.Resource(resource), h.ShowResource, h.SaveACL},
	{hub.Share(resource), h.ShowShare, h.Share},
	{hub.RemoveACL(resource), h.ShowRemoveACL, h.RemoveACL},
	{hub.RenameResource(resource), h.ShowRenameResource, h.RenameResource},
	{hub.MoveResource(resource), h.ShowMoveResource, h.MoveResource},
	{hub.DeleteResource(resource), h.ShowDeleteResource, h.DeleteResource},

	{hub.Access(), h.ShowAccess, nil},
	{hub.WhoCan(), h.ShowWhoCan, nil},
	{hub.Reach(), h.ShowReach, nil},

	{hub.Review(), h.ShowReview, nil},
	{hub.DropCapabilities(id), nil, h.DropCapabilities},
	{hub.Export(":file"), h.Export, nil},
	{hub.SignOut(), nil, h.SignOutOfHub},
	{hub.Audit(), h.ShowAuditLog, nil},

	{hub.Directory().Page(), h.For(access.Directory, h.ShowDirectory), h.SaveDirectory},
	{hub.Directory().Secret(), nil, h.CreateDirectory},
	{hub.RotateDirectory(), h.ShowRotateDirectory, h.RotateDirectory},
	{hub.TurnDirectory(), nil, h.TurnDirectory},
	{hub.TieGroup(), nil, h.TieGroup},
	{hub.DeleteDirectory(), nil, h.DeleteDirectory},

	{hub.SSO().Page(), h.For(access.SSO, h.ShowSSO), h.SaveSSO},
	{hub.TurnSSO(), nil, h.TurnSSO},
	{hub.RequireSSO(), nil, h.RequireSSO},
	{hub.UnlinkSSO(), nil, h.UnlinkFromProvider},
	{hub.DeleteSSO(), nil, h.DeleteSSO},

	{hub.Plan(), h.ShowPlan, nil},
	{hub.Settings(), h.ShowSettings, h.RenameHub},
	{hub.SupportVisits(), nil, h.AllowSupport},
	{hub.Delegation(), nil, h.SetDelegation},
	{hub.Language(), nil, h.SetHubLanguage},
	{hub.TwoFactors(), nil, h.RequireTwoFactors},
	{hub.Transfer(), h.ShowTransfer, h.TransferOwnership},
	{hub.Leave(), h.ShowLeaveHub, h.LeaveHub},
	{hub.Delete(), h.ShowDeleteHub, h.DeleteHub},
}

// setupLinkPages are all that an IT admin's link opens, with sharedSteps.
var setupLinkPages = []page{
	{setupLink.Directory().Page(), h.ShowDirectory, nil},
	{setupLink.Directory().Secret(), nil, h.PrepareDirectorySecret},
	{setupLink.SSO().Page(), h.ShowSSO, nil},
}

// sharedSteps are the same for the Owner and for an IT admin.
func sharedSteps(directory, sso paths.Steps) []page {
	pages := []page{{sso.Provider(), nil, h.EnterProvider}, {sso.Discard(), nil, h.DiscardDraft}, {sso.Test(), nil, h.TestSSO}}
	for _, at := range []paths.Steps{directory, sso} {
		pages = append(pages, page{at.Domains(), nil, h.AddDomain}, page{at.VerifyDomain(), nil, h.VerifyDomain}, page{at.RemoveDomain(), nil, h.RemoveDomain})
	}
	return pages
}

var getAndHead = []string{http.MethodGet, http.MethodHead}

func (s *Server) routes(sameOrigin echo.MiddlewareFunc) {
	mount := func(guard func(h.Handler) echo.HandlerFunc, pages []page) {
		for _, p := range pages {
			if p.get != nil {
				s.echo.Match(getAndHead, p.path, guard(p.get))
			}
			if p.post != nil {
				s.echo.POST(p.path, guard(p.post), sameOrigin)
			}
		}
	}
	mount(s.portal.Public, publicPages)
	mount(s.portal.SignedIn, signedInPages)
	mount(s.portal.InHub, hubPages)
	mount(s.portal.InHub, sharedSteps(hub.Directory(), hub.SSO()))
	for _, at := range []paths.Steps{hub.Directory(), hub.SSO()} {
		mount(s.portal.InHub, []page{{at.Link(), nil, h.CreateSetupLink}, {at.RevokeLink(), nil, h.RevokeSetupLink}})
	}
	for path, handle := range crossSiteForms {
		s.echo.POST(path, s.portal.Public(handle))
	}

	gate := api.NewGate(s.Hubs, s.RateLimits)
	management := api.Mount(s.echo, api.Config{Hubs: s.Hubs, Gate: gate, Version: s.Version, Explain: s.explain})
	authzen.Decisions{API: management, Log: s.Log, Count: s.metrics.countDecisions}.Mount(s.echo)
	scim.Server{Ops: s.Hubs, Gate: gate}.Mount(s.echo)
	oidc.Server{OpenID: s.Hubs.OpenID}.Mount(s.echo)
	mount(s.portal.BySetupLink, setupLinkPages)
	mount(s.portal.BySetupLink, sharedSteps(setupLink.Directory(), setupLink.SSO()))
	mount(s.portal.Public, []page{{paths.Reference, h.ShowReference(management.Reference()), nil}})

	s.echo.Match(getAndHead, static.Prefix+"*", echo.WrapHandler(look.New(s.Hubs.Product, s.Hubs.Catalog)))
	s.echo.Match(getAndHead, "/healthz", healthy)
	s.echo.Match(getAndHead, "/readyz", s.ready)
}
