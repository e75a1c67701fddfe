package web

import (
	"net/http"

	"github.com/hubkeep/hubkeep/internal/hubs/portallinks"

	"github.com/labstack/echo/v4"

	h "github.com/hubkeep/hubkeep/handlers"
	"github.com/hubkeep/hubkeep/handlers/api"
	"github.com/hubkeep/hubkeep/handlers/authzen"
	"github.com/hubkeep/hubkeep/internal/look"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/static"
)

// page is one path of the portal, with what a GET and a POST do there.
type page struct {
	path      string
	get, post h.Handler
}

var publicPages = []page{
	{"/setup", h.ShowSetup, h.SetUp},
	{"/login", h.ShowLogin, h.Login},
	{"/login/code", h.ShowCode, h.GiveCode},
	{"/login/sso", h.BeginSSO, nil},
	{sso.CallbackPath, h.FinishSSO, nil},
	{"/logout", nil, h.Logout},
	{"/forgot-password", h.ShowForgotPassword, h.ForgotPassword},
	{"/reset-password/:token", h.ShowResetPassword, h.ResetPassword},
	{"/invites/:token", h.InProduct(h.ShowInvitation), h.InProduct(h.AcceptInvitation)},
	{"/invites/:token/sso", nil, h.InProduct(h.JoinThroughSSO)},
	{"/invites/:token/decline", nil, h.InProduct(h.DeclineInvitation)},
	{portallinks.Path + ":token", h.OpenPortalLink, nil},
}

var signedInPages = []page{
	{"/", h.Home, nil},
	{"/account", h.ShowAccount, h.RenameAccount},
	{"/account/confirm", h.ShowConfirm, h.Confirm},
	{"/account/confirm/:token", h.ShowMailedConfirmation, h.ConfirmByMail},
	{"/account/password", h.ShowAccount, h.ChangePassword},
	{"/account/password/remove", nil, h.RemovePassword},
	{"/account/email", h.ShowChangeAddress, h.RequestAddress},
	{"/account/email/:token", h.ShowConfirmAddress, h.ConfirmAddress},
	{"/account/two-factor", h.ShowTwoFactors, h.Enrol},
	{"/account/two-factor/qr.png", h.ShowQR, nil},
	{"/account/two-factor/off", h.ShowTurnOff, h.TurnOffTwoFactors},
	{"/account/two-factor/recovery-codes", h.ShowRenewCodes, h.RenewRecoveryCodes},
	{"/account/two-factor/leave", nil, h.LeaveUnseen},
	{"/account/sso", nil, h.LinkSSO},
	{"/account/sso/unlink", nil, h.UnlinkSSO},
	{"/account/export", h.ExportAccount, nil},
	{"/account/delete", h.ShowDeleteAccount, h.DeleteAccount},
	{"/account/sessions/end", nil, h.EndOtherSessions},
	{"/account/sessions/:id/end", nil, h.EndSession},
	{"/hubs", h.ListHubs, h.CreateHub},
	{"/hubs/new", h.ShowNewHub, nil},
}

// hubPages are under /hubs/:hub, and for its members only.
var hubPages = []page{
	{"", h.ShowOverview, nil},
	{"/search", h.Search, nil},

	{"/roles", h.ListRoles, nil},
	{"/roles/new", h.ShowNewRole, h.CreateRole},
	{"/roles/compare", h.CompareRoles, nil},
	{"/roles/definition", h.ShowDefinition, h.ApplyDefinition},
	{"/roles/:id", h.ShowRole, h.UpdateRole},
	{"/roles/:id/reset", h.ShowResetRole, h.ResetRole},
	{"/roles/:id/delete", h.ShowDeleteRole, h.DeleteRole},

	{"/members", h.ListMembers, nil},
	{"/members/bulk", nil, h.ChangeMembers},
	{"/members/:id", h.ShowMember, nil},
	{"/members/:id/role", nil, h.ChangeMemberRole},
	{"/members/:id/external-id", h.ShowExternalID, h.SetExternalID},
	{"/members/:id/remove", h.ShowRemoveMember, h.RemoveMember},
	{"/members/:id/suspend", h.ShowSuspendMember, h.SuspendMember},
	{"/members/:id/restore", nil, h.RestoreMember},

	{"/teams", h.ListTeams, nil},
	{"/teams/new", h.ShowNewTeam, h.CreateTeam},
	{"/teams/:id", h.ShowTeam, nil},
	{"/teams/:id/reach", h.ShowTeamReach, nil},
	{"/teams/:id/edit", h.ShowEditTeam, h.UpdateTeam},
	{"/teams/:id/delete", h.ShowDeleteTeam, h.DeleteTeam},
	{"/teams/:id/add", h.ShowAddToTeam, h.AddToTeam},
	{"/teams/:id/members/:member/remove", nil, h.RemoveFromTeam},

	{"/temporary-roles", h.ListTemporaryRoles, nil},
	{"/temporary-roles/request", h.ShowRequestRole, h.RequestRole},
	{"/temporary-roles/grant", h.ShowGrantRole, h.GrantRole},
	{"/temporary-roles/:id/approve", nil, h.ApproveRequest},
	{"/temporary-roles/:id/decline", nil, h.DeclineRequest},
	{"/temporary-roles/:id/end", nil, h.EndTemporaryRole},

	{"/invites", h.ListInvites, h.SendInvites},
	{"/invites/import", h.ShowImport, h.ImportInvites},
	{"/invites/bulk", nil, h.ChangeInvites},
	{"/invites/:id/resend", nil, h.ResendInvite},
	{"/invites/:id/revoke", h.ShowRevokeInvite, h.RevokeInvite},

	{"/api-keys", h.ListKeys, h.CreateKey},
	{"/api-keys/:id", h.ShowKeyPage, h.UpdateKey},
	{"/api-keys/:id/edit", h.ShowKey, nil},
	{"/api-keys/:id/rotate", h.ShowRotateKey, h.RotateKey},
	{"/api-keys/:id/revoke", h.ShowRevokeKey, h.RevokeKey},

	{"/webhooks", h.ListWebhooks, nil},
	{"/webhooks/new", h.ShowNewWebhook, h.CreateWebhook},
	{"/webhooks/:id", h.ShowWebhook, nil},
	{"/webhooks/:id/edit", h.ShowEditWebhook, h.UpdateWebhook},
	{"/webhooks/:id/take-over", h.ShowTakeOverWebhook, h.TakeOverWebhook},
	{"/webhooks/:id/rotate", h.ShowRotateWebhook, h.RotateWebhook},
	{"/webhooks/:id/off", h.ShowTurnOffWebhook, h.TurnOffWebhook},
	{"/webhooks/:id/on", nil, h.TurnOnWebhook},
	{"/webhooks/:id/delete", h.ShowDeleteWebhook, h.DeleteWebhook},
	{"/webhooks/:id/test", nil, h.SendTestEvent},
	{"/webhooks/:id/retry", nil, h.RetryFailedDeliveries},
	{"/webhooks/:id/deliveries/:delivery", h.ShowDelivery, nil},
	{"/webhooks/:id/deliveries/:delivery/retry", nil, h.RetryDelivery},

	{"/resources", h.ListResources, h.CreateResource},
	{"/resources/new", h.ShowNewResource, nil},
	{"/resources/:type/:identifier", h.ShowResource, h.SaveACL},
	{"/resources/:type/:identifier/share", h.ShowShare, h.Share},
	{"/resources/:type/:identifier/remove-acl", h.ShowRemoveACL, h.RemoveACL},
	{"/resources/:type/:identifier/rename", h.ShowRenameResource, h.RenameResource},
	{"/resources/:type/:identifier/delete", h.ShowDeleteResource, h.DeleteResource},

	{"/access", h.ShowAccess, nil},
	{"/access/who", h.ShowWhoCan, nil},
	{"/access/reach", h.ShowReach, nil},

	{"/review", h.ShowReview, nil},
	{"/review/roles/:id", nil, h.DropCapabilities},
	{"/exports/:file", h.Export, nil},
	{"/sign-out", nil, h.SignOutOfHub},
	{"/audit", h.ShowAuditLog, nil},

	{"/settings", h.ShowSettings, h.RenameHub},
	{"/settings/delegation", nil, h.SetDelegation},
	{"/settings/two-factors", nil, h.RequireTwoFactors},
	{"/settings/transfer", h.ShowTransfer, h.TransferOwnership},
	{"/settings/leave", h.ShowLeaveHub, h.LeaveHub},
	{"/settings/delete", h.ShowDeleteHub, h.DeleteHub},
}

var getAndHead = []string{http.MethodGet, http.MethodHead}

func (s *Server) routes(sameOrigin echo.MiddlewareFunc) {
	mount := func(prefix string, guard func(h.Handler) echo.HandlerFunc, pages []page) {
		for _, p := range pages {
			if p.get != nil {
				s.echo.Match(getAndHead, prefix+p.path, guard(p.get))
			}
			if p.post != nil {
				s.echo.POST(prefix+p.path, guard(p.post), sameOrigin)
			}
		}
	}
	mount("", s.portal.Public, publicPages)
	mount("", s.portal.SignedIn, signedInPages)
	mount("/hubs/:hub", s.portal.InHub, hubPages)

	gate := api.NewGate(s.Hubs, s.RateLimits)
	management := api.Mount(s.echo, api.Config{Hubs: s.Hubs, Gate: gate, Version: s.Version, Explain: s.explain})
	authzen.Decisions{API: management, Log: s.Log, Count: s.metrics.countDecisions}.Mount(s.echo)
	mount("", s.portal.Public, []page{{"/docs/api", h.ShowReference(management.Reference()), nil}})

	s.echo.Match(getAndHead, static.Prefix+"*", echo.WrapHandler(look.New(s.Hubs.Product, s.Hubs.Catalog)))
	s.echo.Match(getAndHead, "/healthz", healthy)
	s.echo.Match(getAndHead, "/readyz", s.ready)
}
