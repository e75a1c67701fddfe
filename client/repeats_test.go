package client_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// losing passes each request on, and loses the first answer to each POST.
type losing struct{ seen sync.Map }

func (l *losing) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := http.DefaultTransport.RoundTrip(request)
	if _, again := l.seen.LoadOrStore(request.Header.Get("Idempotency-Key"), true); err != nil || again || request.Method != http.MethodPost {
		return response, err
	}
	_ = response.Body.Close()
	response.Body = io.NopCloser(iotest.ErrReader(io.ErrUnexpectedEOF))
	return response, nil
}

func TestALostAnswerDoublesNothing(t *testing.T) {
	w, hub := kit.WithHub(t)
	ctx := t.Context()
	hubkeep := kit.Must(client.New(client.Config{URL: w.URL, Secret: hub.NewKey(hub.NewRole(9, "all")).Secret, Transport: new(losing)}))
	hook := kit.Must(hubkeep.CreateWebhook(ctx, "https://receiver.invalid/events"))
	require.NotEmpty(t, kit.Must(hubkeep.RotateWebhook(ctx, hook.ID, time.Hour)).Secret)
	require.Len(t, kit.Must(client.Collect(hubkeep.Webhooks(ctx))), 1)
	require.Equal(t, "409.overlapping", client.ErrorCode(kit.Err(hubkeep.RotateWebhook(ctx, hook.ID, time.Hour))))
	kit.Must(hubkeep.RotateWebhookEnding(ctx, hook.ID, time.Hour, client.EndsNewer))
}

func TestARemovalDuringAListSkipsNobody(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	for i := range 120 {
		kit.Must(p.acme.PutMember(ctx, client.Person{ExternalID: fmt.Sprint("leaver-", i), Email: kit.NewEmail(), Name: "Leaver"}, "reader"))
	}
	removed := 0
	for member, err := range p.acme.Members(ctx) {
		require.NoError(t, err)
		if member.Name == "Leaver" {
			require.NoError(t, p.acme.RemoveMember(ctx, member.ID))
			removed++
		}
	}
	require.Equal(t, 120, removed)

	s := newScripted(t, answering(http.StatusOK, `{"data": [{"id": "1"}], "meta": {"total": 2}}`))
	require.ErrorIs(t, kit.Err(client.Collect(s.Members(ctx))), client.ErrNotHubkeep)
}

func TestSettingAnACLDropsNoSharingUnasked(t *testing.T) {
	p, ctx := newProduct(t), t.Context()
	space, view := client.Resource{Type: "space", Identifier: "payroll"}, client.Privileges{View: true}
	admins := client.ACL{{Kind: client.RoleGrantee, ID: "admin"}: view}
	kit.Must(p.acme.PutRestrictedResource(ctx, space, client.ACL{{Kind: client.MemberGrantee, ID: "user-2"}: view}))
	require.Equal(t, "422.invalid-argument", client.ErrorCode(p.acme.SetACL(ctx, space, admins)))
	require.Equal(t, client.MemberGrantee, kit.Must(p.acme.Access(ctx, space)).Entries[0].Kind)
	require.NoError(t, p.acme.ReplaceACL(ctx, space, admins))
	require.Len(t, kit.Must(p.acme.Access(ctx, space)).Entries, 1)
}

func TestAGuardTakesNoProxyForTheClient(t *testing.T) {
	p := newProduct(t)
	secret := p.newKey(`"10.0.0.0/8"`)
	guard := client.Guard{Client: p.hubkeep, Hub: func(*http.Request) string { return "team-1" }}
	admitted := func(forwardedFor string) bool {
		request, recorder := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil), httptest.NewRecorder()
		request.RemoteAddr, request.Header = "10.0.0.1:1234", http.Header{"Authorization": {"Bearer " + secret}, "X-Forwarded-For": {forwardedFor}}
		guard.RequireKey("pages-read", nil)(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})).ServeHTTP(recorder, request)
		return recorder.Code == http.StatusOK
	}
	require.True(t, admitted(""))
	require.False(t, admitted("203.0.113.7"))
}
