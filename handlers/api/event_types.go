package api

import (
	"github.com/danielgtaylor/huma/v2"
	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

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
	test, _ := models.WebhookTested.Type()
	for _, words := range append(models.FeedEvents(), test) {
		ofType := &huma.Schema{Type: huma.TypeObject, Properties: map[string]*huma.Schema{"type": {Type: huma.TypeString, Enum: []any{string(words.Event)}}}}
		body := &huma.Schema{AllOf: []*huma.Schema{schemaOf[wire.Event](document.Components.Schemas), ofType}}
		document.Webhooks[string(words.Event)] = &huma.PathItem{Post: &huma.Operation{
			Summary: i18n.T(words.Label).String(), Description: payloadWords(words), Parameters: headers,
			RequestBody: &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{echo.MIMEApplicationJSON: {Schema: body}}},
			Responses:   map[string]*huma.Response{"2XX": {Description: "Received"}},
		}}
	}
}

func payloadWords(event models.EventType) string {
	if event.Fields == "" {
		return "Target: " + event.Target + ". No changes."
	}
	return "Target: " + event.Target + ". Changes: " + event.Fields + "."
}
