package web_test

import (
	"net/http"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func (c customer) inspect(token string) kit.Answer {
	return c.Call("POST /v1/invites/inspect", `{"token": "`+token+`"}`)
}

func (c customer) accept(token, externalID, email string) kit.Answer {
	return c.Call("POST /v1/invites/accept", object(`"token": "`+token+`"`, personJSON(externalID, email)))
}

func TestAProductAnswersInvites(t *testing.T) {
	w, acme := withCustomer(t)
	acme.add("u1", "admin")
	invite := func(email string) string {
		return path.Base(acme.as("u1").Call("POST"+invitesPath, `{"recipient": "`+email+`", "role": "analyst"}`).Is(http.StatusCreated).At("data.meta.link"))
	}
	const email = "bo@example.com"
	token := invite(email)
	before := kit.Dump(t, w.SQL)
	require.Equal(t, []string{"org-1", "analyst", email}, acme.inspect(token).Is(http.StatusOK).List("data.[hub.external_id,role.identifier,recipient]"))
	require.Equal(t, before, kit.Dump(t, w.SQL))

	acme.inspect("unknown").Fails("404.hub.invitation")
	acme.accept(token, "u2", "other@example.com").Fails("403.not-allowed", email)
	acme.accept(token, "u1", email).Fails("409.duplicate-found")
	require.Equal(t, 2, w.Count("SELECT count(*) FROM accounts"))

	joined := acme.accept(token, "u2", email).Is(http.StatusOK)
	require.Equal(t, joined.List("data.[id,role_id,hub.id]"), acme.accept(token, "u2", email).Is(http.StatusOK).List("data.[id,role_id,hub.id]"))
	require.True(t, accountOf(t, w, email).ProductOnly)
	acme.accept(token, "u3", email).Fails("409.closed")
	acme.accept(token, "u2", "other@example.com").Fails("409.closed")
	acme.Call("DELETE" + membersPath + "/u2").Is(http.StatusAccepted)
	acme.accept(token, "u2", email).Fails("409.closed")

	token = invite(email)
	acme.Call("PATCH"+membersPath+"/u1", `{"role": "analyst"}`).Is(http.StatusOK)
	acme.accept(token, "u2", email).Fails("409.closed", "void")
	w.Advance(60 * 24 * time.Hour)
	acme.accept(token, "u2", email).Fails("409.closed", "expired")
}

func TestWithAnInviteURLPeopleJoinOnlyInTheProduct(t *testing.T) {
	const join, email = productURL + "/join?token=", "bo@example.com"
	mailbox := kit.NewMailbox(t, "smtp+insecure", "")
	w, acme := withCustomer(t, mailbox.Use, func(c *kit.Config) { c.App.Product.InviteURL = join + "{token}" })
	acme.as("owner").Call("POST"+invitesPath, `{"recipient": "`+email+`", "role": "analyst"}`).Is(http.StatusCreated)
	w.SendMail()
	token, leadsToProduct := strings.CutPrefix(mailbox.Await(email).Link(), join)
	require.True(t, leadsToProduct)

	visitor, page := w.Visitor().Staying(), "/invites/"+token
	require.Equal(t, join+token, leadsTo(visitor.Get(page)))
	for _, form := range []string{page, page + "/sso", page + "/decline"} {
		require.Equal(t, join+token, leadsTo(visitor.Post(form, kit.Form{"name": {"Bo"}, "password": {kit.Password}})))
	}
	require.Equal(t, 1, w.Count("SELECT count(*) FROM accounts"))
	acme.accept(token, "u1", email).Is(http.StatusOK)
	require.NotContains(t, w.Log.String(), token)
}
