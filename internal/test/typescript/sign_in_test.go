package typescript

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func (p project) signIn(t *testing.T) {
	const callback, email = "https://app.example.com/callback", "kim@corp.example"
	w := kit.New(t)
	hub, idp := w.NewHub(), w.NewSAMLProvider()
	hub.Connect(idp.Metadata(), true)
	api := w.API(w.NewToken("provision")).With("X-Hub-Id", hub.ID)
	api.Call("PATCH "+kit.Current, `{"external_id": "org-1"}`).Is(http.StatusOK)
	api.Call("PUT "+kit.Current+"/domains/corp.example", `{"verified": true}`).Is(http.StatusCreated)
	api.Call("PATCH "+kit.Current+"/sso", `{"join_role": "analyst"}`).Is(http.StatusOK)
	client, secret, err := w.Operator.CreateSSOClient(t.Context(), "app", []string{callback})
	require.NoError(t, err)

	command := p.Command("sign-in.mjs", w.URL, client.ID, secret, callback, email)
	command.Stdin = nil
	stdin, running := kit.Must(command.StdinPipe()), kit.Start(t, command)
	line := func(number int) string {
		kit.Eventually(t, "the client prints a line", func() bool {
			require.Empty(t, running.Err.String())
			return strings.Count(running.Out.String(), "\n") > number
		})
		return strings.Split(running.Out.String(), "\n")[number]
	}
	browser := w.Visitor()
	kit.Must(fmt.Fprintln(stdin, browser.Bring(idp.Answer(t, browser.Get(line(0)), "", email)).Is(http.StatusSeeOther).Header.Get("Location")))
	require.JSONEq(t, `["kim@corp.example", "org-1", "analyst", "Given Family"]`, gjson.Get(line(1), "[token.email,token.hub.external_id,token.member.role,user.name]").Raw)
}
