package api

import (
	"github.com/danielgtaylor/huma/v2"
	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

// payloads has each type of event's target, and the fields that its changes can have. A test compares it with real events.
var payloads = map[models.Event]struct{ target, fields string }{
	models.HubCreated:             {models.HubTarget, "external_id, owner, owner_external_id"},
	models.HubUpdated:             {models.HubTarget, "external_id, name, strict_delegation, two_factors_required"},
	models.HubTransferred:         {models.HubTarget, "owner"},
	models.HubDeleted:             {models.HubTarget, ""},
	models.DefinitionApplied:      {models.HubTarget, ""},
	models.RoleCreated:            {models.RoleTarget, "capabilities, description, extra, future_capabilities, identifier, name, rank, reason"},
	models.RoleUpdated:            {models.RoleTarget, "capabilities, description, extra, future_capabilities, identifier, name, rank, reason"},
	models.RoleDeleted:            {models.RoleTarget, "capabilities, description, extra, future_capabilities, identifier, name, privileges, rank, replaced_with"},
	models.MemberJoined:           {models.MemberTarget, "external_id, invited_by, role, teams, two_factors"},
	models.MemberUpdated:          {models.MemberTarget, "email, external_id, name, role, two_factors"},
	models.MemberRemoved:          {models.MemberTarget, "account, external_id, privileges, role, teams, temporary_role"},
	models.MemberWasSuspended:     {models.MemberTarget, "state"},
	models.MemberRestored:         {models.MemberTarget, "state"},
	models.MemberDisabled:         {models.MemberTarget, ""},
	models.MemberEnabled:          {models.MemberTarget, ""},
	models.PersonErased:           {models.HubTarget, "account"},
	models.MemberReset:            {models.MemberTarget, ""},
	models.MemberFactorReset:      {models.MemberTarget, ""},
	models.PortalLinkCreated:      {models.MemberTarget, "fresh_until"},
	models.PortalSessionsEnded:    {models.MemberTarget, ""},
	models.TemporaryRoleRequested: {models.MemberTarget, "duration, reason, requested_role"},
	models.TemporaryRoleGranted:   {models.MemberTarget, "duration, reason, temporary_role, until"},
	models.TemporaryRoleDeclined:  {models.MemberTarget, "duration, reason, requested_role"},
	models.TemporaryRoleEnded:     {models.MemberTarget, "duration, reason, requested_role, temporary_role"},
	models.TemporaryRoleExpired:   {models.MemberTarget, "expired_at, temporary_role"},
	models.TeamCreated:            {models.TeamTarget, "description, identifier, name, rank"},
	models.TeamUpdated:            {models.TeamTarget, "description, identifier, name, rank"},
	models.TeamDeleted:            {models.TeamTarget, "description, identifier, member_count, members, name, privileges, rank"},
	models.TeamMemberAdded:        {models.MemberTarget, "teams"},
	models.TeamMemberRemoved:      {models.MemberTarget, "teams"},
	models.InviteSent:             {models.InviteTarget, "role, teams"},
	models.InviteResent:           {models.InviteTarget, "expiry, sender"},
	models.InviteMoved:            {models.InviteTarget, "role, sender"},
	models.InviteWithdrawn:        {models.InviteTarget, "role"},
	models.InviteTurnedDown:       {models.InviteTarget, "role"},
	models.InviteRanOut:           {models.InviteTarget, "expired_at"},
	models.KeyCreated:             {models.KeyTarget, "expiry, ips, role"},
	models.KeyUpdated:             {models.KeyTarget, "expiry, ips, name, role"},
	models.KeyRotated:             {models.KeyTarget, "expiry, old_secret_ends, secret_that_ends"},
	models.KeyDeleted:             {models.KeyTarget, "role"},
	models.KeyRanOut:              {models.KeyTarget, "expired_at"},
	models.ResourceCreated:        {models.ResourceTarget, "acl, name, parent, privileges"},
	models.ResourceUpdated:        {models.ResourceTarget, "name"},
	models.ResourceDeleted:        {models.ResourceTarget, "acl, name, parent, privileges"},
	models.ACLChanged:             {models.ResourceTarget, "acl, privileges"},
	models.WebhookCreated:         {models.WebhookTarget, "host, types"},
	models.WebhookUpdated:         {models.WebhookTarget, "host, reason, set_by, state, types, url"},
	models.WebhookRotated:         {models.WebhookTarget, "old_secret_ends, secret_that_ends"},
	models.WebhookDeleted:         {models.WebhookTarget, "host, types"},
	models.WebhookTested:          {models.WebhookTarget, ""},
}

var signatureHeaders = []huma.Param{
	{Name: "webhook-id", Description: "The event's id, the same in every attempt"},
	{Name: "webhook-timestamp", Description: "The time of this attempt, in seconds since 1970"},
	{Name: "webhook-signature", Description: "As in Standard Webhooks: v1, and a base64 HMAC-SHA256. During a rotation there are two, with a space between"},
}

// describeEvents adds the request that a webhook gets for each type of event. They share one schema, which keeps the document small.
func describeEvents(document *huma.OpenAPI) {
	var headers []*huma.Param
	document.Components.Parameters = map[string]*huma.Param{}
	for _, header := range signatureHeaders {
		document.Components.Parameters[header.Name] = &huma.Param{
			Name: header.Name, In: "header", Required: true, Description: header.Description, Schema: &huma.Schema{Type: huma.TypeString},
		}
		headers = append(headers, &huma.Param{Ref: "#/components/parameters/" + header.Name})
	}

	document.Webhooks = map[string]*huma.PathItem{}
	test, _ := models.WebhookTested.Words()
	for _, words := range append(models.FeedEvents(), test) {
		ofType := &huma.Schema{Type: huma.TypeObject, Properties: map[string]*huma.Schema{"type": {Type: huma.TypeString, Enum: []any{string(words.Event)}}}}
		body := &huma.Schema{AllOf: []*huma.Schema{schemaOf[wire.Event](document.Components.Schemas), ofType}}
		document.Webhooks[string(words.Event)] = &huma.PathItem{Post: &huma.Operation{
			Summary: words.Label, Description: payloadWords(words.Event), Parameters: headers,
			RequestBody: &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{echo.MIMEApplicationJSON: {Schema: body}}},
			Responses:   map[string]*huma.Response{"2XX": {Description: "Received"}},
		}}
	}
}

func payloadWords(event models.Event) string {
	payload := payloads[event]
	if payload.fields == "" {
		return "Target: " + payload.target + ". No changes."
	}
	return "Target: " + payload.target + ". Changes: " + payload.fields + "."
}
