package client_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/hubkeep/hubkeep/client"
)

// The examples run against a real Hubkeep with the catalog docs/examples/wiki.yaml. See TestMain.

func Example() {
	ctx := context.Background()
	hubkeep, err := client.New(client.Config{URL: os.Getenv("HUBKEEP_URL"), Secret: os.Getenv("HUBKEEP_API_KEY")})
	if err != nil {
		log.Fatal(err)
	}

	// A customer signs up.
	olive := client.Person{ExternalID: "user-1", Email: "olive@example.com", Name: "Olive"}
	_, err = hubkeep.CreateHub(ctx, client.NewHub{Name: "Acme", ExternalID: "team-1", Owner: olive})
	if err != nil {
		log.Fatal(err)
	}
	acme := hubkeep.InHub("team-1")

	// She wants to do something.
	decision, err := acme.Decide(ctx, client.Question{Subject: client.User("user-1"), Action: "pages-publish"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(decision.Allowed)

	// She opens "Team settings". Redirect her to link.URL.
	link, err := acme.CreatePortalLink(ctx, client.NewPortalLink{Member: "user-1", Page: "members"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(link.URL != "")
	// Output:
	// true
	// true
}

// exampleHub has the Owner user-1, the Reader user-2, and the page holidays in the space handbook.
func exampleHub(externalID string) *client.Client {
	ctx := context.Background()
	hubkeep, err := client.New(client.Config{URL: os.Getenv("HUBKEEP_URL"), Secret: os.Getenv("HUBKEEP_API_KEY")})
	if err != nil {
		log.Fatal(err)
	}
	olive := client.Person{ExternalID: "user-1", Email: "olive@example.com", Name: "Olive"}
	if _, err := hubkeep.CreateHub(ctx, client.NewHub{Name: "Acme", ExternalID: externalID, Owner: olive}); err != nil {
		log.Fatal(err)
	}
	acme := hubkeep.InHub(externalID)
	if _, err := acme.PutMember(ctx, client.Person{ExternalID: "user-2", Email: "ada@example.com", Name: "Ada"}, "reader"); err != nil {
		log.Fatal(err)
	}
	_, err = acme.PutResources(ctx, []client.Resource{
		{Type: "space", Identifier: "handbook", Name: "Handbook"},
		{Type: "page", Identifier: "holidays", Name: "Holidays", Parent: "handbook"},
	})
	if err != nil {
		log.Fatal(err)
	}
	return acme
}

func ExampleClient_As() {
	ctx, acme := context.Background(), exampleHub("team-2")

	_, err := acme.As("user-2").SetMemberRole(ctx, "user-2", "admin")
	fmt.Println(client.ErrorCode(err))

	_, err = acme.As("user-1").SetMemberRole(ctx, "user-2", "admin")
	fmt.Println(err)
	// Output:
	// 403.permissions
	// <nil>
}

func ExampleClient_SearchResources() {
	ctx, acme := context.Background(), exampleHub("team-3")

	for page, err := range acme.SearchResources(ctx, client.User("user-2"), "view", "page") {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(page)
	}
	// Output: holidays
}

func ExampleClient_Share() {
	ctx, acme := context.Background(), exampleHub("team-6")

	asOlive, handbook := acme.As("user-1"), client.Resource{Type: "space", Identifier: "handbook"}
	err := asOlive.SetACL(ctx, handbook, nil)
	if err != nil {
		log.Fatal(err)
	}
	err = asOlive.Share(ctx, handbook, client.Share{
		With:       client.Grantee{Kind: client.MemberGrantee, ID: "ada@example.com"},
		Privileges: client.Privileges{View: true},
	})
	if err != nil {
		log.Fatal(err)
	}
	access, err := asOlive.Access(ctx, handbook)
	if err != nil {
		log.Fatal(err)
	}
	for _, entry := range access.Entries {
		fmt.Println(entry.Kind, entry.Name, entry.Privileges.View)
	}
	// Output: member Ada true
}

func ExampleClient_VerifyKey() {
	ctx, acme := context.Background(), exampleHub("team-4")

	key, err := acme.VerifyKey(ctx, client.KeyQuestion{Secret: "hk_made-up", Action: "pages-read"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(key.Valid, key.Allowed, key.Code)
	// Output: false false invalid
}

func ExampleGuard() {
	hubkeep := exampleHub("team-5")
	signedInUser := func(*http.Request) string { return "user-2" } // Your product's own sign-in.
	showPage := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "A page") })
	editPage := showPage

	guard := client.Guard{
		Client: hubkeep,
		Hub:    func(r *http.Request) string { return r.PathValue("team") },
		Member: signedInUser,
	}
	page := client.PathResource("page", "page")
	mux := http.NewServeMux()
	mux.Handle("GET /{team}/pages/{page}", guard.RequireMember("view", page)(showPage))
	mux.Handle("PUT /{team}/pages/{page}", guard.RequireMember("modify", page)(editPage))
	mux.Handle("GET /api/{team}/pages/{page}", guard.RequireKey("view", page)(showPage))

	for _, request := range []*http.Request{
		httptest.NewRequest(http.MethodGet, "/team-5/pages/holidays", nil),
		httptest.NewRequest(http.MethodPut, "/team-5/pages/holidays", nil),
		httptest.NewRequest(http.MethodGet, "/api/team-5/pages/holidays", nil),
	} {
		answer := httptest.NewRecorder()
		mux.ServeHTTP(answer, request)
		fmt.Println(answer.Code)
	}
	// Output:
	// 200
	// 403
	// 401
}

func ExampleClient_FollowEvents() {
	ctx, hubkeep := context.Background(), exampleHub("team-7")
	start, err := hubkeep.AllHubs().Events(ctx, client.Feed{After: client.Now})
	if err != nil {
		log.Fatal(err)
	}
	cursor := start.Next // Your product keeps this in its database.
	if err := hubkeep.RemoveMember(ctx, "user-2"); err != nil {
		log.Fatal(err)
	}

	feed := client.Feed{After: cursor, Types: []string{"hub.membership.delete"}}
	for page, err := range hubkeep.AllHubs().FollowEvents(ctx, feed) {
		if err != nil {
			log.Fatal(err)
		}
		for _, event := range page.Events {
			fmt.Println(event.Data.Target.ExternalID, "has left", event.Data.Hub.ExternalID)
		}
		cursor = page.Next
		if len(page.Events) > 0 {
			break // Your product goes on.
		}
	}
	fmt.Println(cursor != start.Next)
	// Output:
	// user-2 has left team-7
	// true
}

func ExampleWebhookVerifier() {
	ctx, hubkeep := context.Background(), exampleHub("team-8")
	mux, signedOut := http.NewServeMux(), make(chan string, 1)
	product := httptest.NewServer(mux)
	signOut := func(team, user string) { signedOut <- user + " of " + team } // Your product's own sign-in.

	hook, err := hubkeep.AllHubs().CreateWebhook(ctx, product.URL+"/events", "hub.membership.delete")
	if err != nil {
		log.Fatal(err)
	}
	verifier := client.WebhookVerifier{Secrets: []string{hook.Secret}}
	mux.HandleFunc("POST /events", func(w http.ResponseWriter, r *http.Request) {
		event, err := verifier.Verify(r)
		if err != nil {
			http.Error(w, err.Error(), http.StatusUnauthorized)
			return
		}
		if event.Type == "hub.membership.delete" {
			signOut(event.Data.Hub.ExternalID, event.Data.Target.ExternalID)
		}
	})

	if err := hubkeep.RemoveMember(ctx, "user-2"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(<-signedOut)
	if err := hubkeep.AllHubs().DeleteWebhook(ctx, hook.ID); err != nil {
		log.Fatal(err)
	}
	product.Close()
	// Output: user-2 of team-8
}
