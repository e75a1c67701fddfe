package client_test

import (
	"crypto/rand"
	"encoding/base64"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func newSecret() string { return "whsec_" + base64.StdEncoding.EncodeToString([]byte(rand.Text())) }

type webhookRequest struct {
	header http.Header
	body   string
}

// signedByTheLibrary has a signature for each secret.
func signedByTheLibrary(at time.Time, body string, secrets ...string) webhookRequest {
	var signatures []string
	for _, secret := range secrets {
		signatures = append(signatures, kit.Must(kit.Must(standardwebhooks.NewWebhook(secret)).Sign("e1", at, []byte(body))))
	}
	return webhookRequest{http.Header{"Webhook-Id": {"e1"}, "Webhook-Timestamp": {strconv.FormatInt(at.Unix(), 10)}, "Webhook-Signature": {strings.Join(signatures, " ")}}, body}
}

func (r webhookRequest) with(name, value string) webhookRequest {
	r.header = r.header.Clone()
	r.header.Set(name, value)
	return r
}

func (r webhookRequest) verifiedBy(verifier client.WebhookVerifier) (client.Event, error) {
	request := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(r.body))
	request.Header = r.header
	return verifier.Verify(request)
}

const someEvent = `{"id": "e1", "type": "hub.update", "data": {"hub": {"id": "h", "external_id": null}}}`

func TestTheVerifierAgreesWithTheStandardWebhooksLibrary(t *testing.T) {
	secret, other, now := newSecret(), newSecret(), time.Now()
	good := signedByTheLibrary(now, someEvent, secret)
	signature := good.header.Get("Webhook-Signature")
	for name, c := range map[string]struct {
		webhookRequest
		valid bool
	}{
		"signed":                {good, true},
		"second of two":         {signedByTheLibrary(now, someEvent, other, secret), true},
		"after another version": {good.with("Webhook-Signature", "v1a,AAAA nonsense "+signature), true},
		"a minute old":          {signedByTheLibrary(now.Add(-time.Minute), someEvent, secret), true},
		"an hour old":           {signedByTheLibrary(now.Add(-time.Hour), someEvent, secret), false},
		"an hour ahead":         {signedByTheLibrary(now.Add(time.Hour), someEvent, secret), false},
		"another secret":        {signedByTheLibrary(now, someEvent, other), false},
		"another body":          {webhookRequest{good.header, someEvent + " "}, false},
		"another id":            {good.with("Webhook-Id", "e2"), false},
		"another time":          {good.with("Webhook-Timestamp", strconv.FormatInt(now.Unix()+1, 10)), false},
		"another version":       {good.with("Webhook-Signature", "v2"+signature[2:]), false},
		"an empty signature":    {good.with("Webhook-Signature", "v1,"), false},
		"no signature":          {good.with("Webhook-Signature", ""), false},
		"no time":               {good.with("Webhook-Timestamp", "soon"), false},
	} {
		require.Equal(t, c.valid, kit.Must(standardwebhooks.NewWebhook(secret)).Verify([]byte(c.body), c.header) == nil, name)
		event, err := c.verifiedBy(client.WebhookVerifier{Secrets: []string{newSecret(), secret}})
		if c.valid {
			require.NoError(t, err, name)
			require.Equal(t, "hub.update", event.Type, name)
		} else {
			require.ErrorIs(t, err, client.ErrUnverified, name)
			require.Zero(t, event, name)
		}
	}
}

func TestTheVerifiersOwnLimits(t *testing.T) {
	secret := newSecret()
	verifier := client.WebhookVerifier{Secrets: []string{secret}, Tolerance: 2 * time.Hour}
	request := signedByTheLibrary(time.Now().Add(-time.Hour), someEvent, secret)
	require.NoError(t, kit.Err(request.verifiedBy(verifier)))
	require.ErrorContains(t, kit.Err(signedByTheLibrary(time.Now(), "{}", secret).verifiedBy(verifier)), "not an event")

	endless := httptest.NewRequest(http.MethodPost, "/", io.NopCloser(rand.Reader))
	endless.Header = request.header
	require.ErrorContains(t, kit.Err(verifier.Verify(endless)), "larger than 1 MiB")

	for _, secrets := range [][]string{nil, {""}, {"whsec_"}, {"whsec_AAAA"}, {secret, "not a secret"}} {
		_, err := request.verifiedBy(client.WebhookVerifier{Secrets: secrets})
		require.ErrorContains(t, err, "verifier")
		require.NotErrorIs(t, err, client.ErrUnverified)
	}
}

func TestWhatHubkeepSendsPassesTheVerifierAndTheLibrary(t *testing.T) {
	p, ctx, receiver := newProduct(t), t.Context(), kit.NewReceiver(t)
	everyHub := p.hubkeep.AllHubs()
	hook := kit.Must(everyHub.CreateWebhook(ctx, receiver.URL, "hub.membership.delete"))
	rotated := kit.Must(everyHub.RotateWebhook(ctx, hook.ID, time.Hour))
	require.NoError(t, p.acme.RemoveMember(ctx, "user-2"))
	p.world.Deliver()

	got := receiver.Await("hub.membership.delete")
	for _, secret := range []string{hook.Secret, rotated.Secret} {
		require.NoError(t, got.Verify(secret))
		event := kit.Must(webhookRequest{got.Header, got.Raw}.verifiedBy(client.WebhookVerifier{Secrets: []string{secret}}))
		require.Equal(t, "user-2", event.Data.Target.ExternalID)
	}

	off := kit.Must(everyHub.UpdateWebhook(ctx, hook.ID, client.WebhookChange{Enabled: new(false)}))
	require.Equal(t, []client.Webhook{off}, kit.Must(client.Collect(everyHub.Webhooks(ctx))))
	require.NotEmpty(t, off.Reason)
	require.Empty(t, kit.Must(client.Collect(p.acme.Webhooks(ctx))))
	require.Equal(t, "422.invalid-argument", client.ErrorCode(kit.Err(p.acme.CreateWebhook(ctx, receiver.URL))), "a hub's can't go to loopback")
	require.NoError(t, everyHub.DeleteWebhook(ctx, hook.ID))
	require.Equal(t, "404.hub.webhook", client.ErrorCode(everyHub.DeleteWebhook(ctx, hook.ID)))
}
