package web_test

import (
	"net/http"
	"path"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestAProductGoesFromSignUpToTeamSettings(t *testing.T) {
	w, _ := kit.WithHub(t, withProduct)
	product := w.API(w.NewToken("decide", "provision", "act-as"))
	const signUp = `{"name": "Acme", "external_id": "org-7", "owner": {"email": "ada@example.com", "name": "Ada", "external_id": "u/1"}}`
	hubID := product.Call("POST /v1/hubs", signUp).Is(http.StatusCreated).At("data.id")
	require.Equal(t, hubID, product.Call("POST /v1/hubs", signUp).Is(http.StatusOK).At("data.id"))
	inHub := product.With("X-Hub-Id", "org-7")
	asAda := inHub.With("X-Hubkeep-Member", "u/1")

	link := inHub.Call("POST "+kit.Current+"/portal-links", `{"member": "u/1", "page": "members", "return_url": "https://app.example.com/back"}`).Is(http.StatusCreated).At("data.url")
	browser := w.Visitor()
	browser.Get(link).Is(http.StatusOK, "ada@example.com")
	require.Equal(t, "https://app.example.com/back", browser.Staying().Get(link).Is(http.StatusSeeOther).Header.Get("Location"))

	token := path.Base(asAda.Call("POST"+invitesPath, `{"recipient": "bo@example.com", "role": "developer"}`).Is(http.StatusCreated).At("data.meta.link"))
	require.Contains(t, inHub.Call("GET"+activityPath).At("data.0.summary"), "Ada <ada@example.com> invited bo@example.com (through Service token")
	require.Equal(t, "developer", product.Call("POST /v1/invites/inspect", `{"token": "`+token+`"}`).Is(http.StatusOK).At("data.role.identifier"))
	for range 2 {
		joined := product.Call("POST /v1/invites/accept", `{"token": "`+token+`", "email": "bo@example.com", "name": "Bo", "external_id": "u2"}`).Is(http.StatusOK)
		require.Equal(t, "org-7", joined.At("data.hub.external_id"))
	}
	inHub.Call("POST "+kit.Current+"/resources", `{"resources": [{"type": "cluster", "identifier": "eu"}, {"type": "environment", "identifier": "prod", "parent": "eu"}]}`).Is(http.StatusOK)
	inHub.Call("PUT "+kit.Current+"/resources/environment/prod", `{"name": "Production", "parent": "eu"}`).Is(http.StatusOK)
	require.Equal(t, "true", inHub.Call("POST /access/v1/evaluation", `{"subject": {"type": "user", "id": "u2"}, "action": {"name": "view"}, "resource": {"type": "environment", "id": "prod"}}`).At("decision"))

	secret := asAda.Call("POST"+keysPath, `{"name": "ci", "role": "developer"}`).Is(http.StatusCreated).At("data.secret")
	verified := inHub.Call("POST /v1/keys/verify", `{"secret": "`+secret+`", "action": "view", "resource": {"type": "environment", "id": "prod"}}`).Is(http.StatusOK)
	require.Equal(t, []string{"true", "true", "org-7"}, []string{verified.At("data.valid"), verified.At("data.allowed"), verified.At("data.hub.external_id")})

	inHub.Call("PUT"+membersPath+"/external/u%2F1", `{"email": "ada@example.org", "name": "Ada L."}`).Is(http.StatusOK)
	require.Equal(t, "false", inHub.Call("GET"+keysPath).At("data.0.flagged"))
	require.Equal(t, "https://app.example.com/back", browser.Staying().Get("/hubs/"+hubID).Is(http.StatusSeeOther).Header.Get("Location"))
	require.Equal(t, "owner", product.Call("GET /v1/hubs?filter[member]=ada@example.org").At("data.0.meta.role.identifier"))

	inHub.Call("POST "+kit.Current+"/transfer", `{"member": "u2", "keep_role": "admin"}`).Is(http.StatusOK)
	product.Call("DELETE /v1/accounts/" + asAda.Call("GET /v1/whoami").Is(http.StatusOK).At("data.membership.account_id")).Is(http.StatusAccepted)
	asAda.Call("GET /v1/whoami").Fails("403.not-allowed")
	for _, report := range kit.Must(w.Audit.Verify(t.Context())) {
		require.Empty(t, report.Broken, report.Hub.Name)
	}
}
