// Wiki is a small product with Hubkeep behind it. It stores its users and pages, and nothing about who may do what:
// teams, roles, invites and API keys are all Hubkeep's. Start it with `make demo`.
//
// Read this file first, then teams.go, pages.go, share.go, plans.go, account.go, company.go and events.go. Its catalog is catalog.yaml.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/hubkeep/hubkeep/client"
)

type wiki struct {
	hubkeep  *client.Client
	verifier client.WebhookVerifier
	// pages has each team's.
	pages    *table[[]page]
	users    *table[user]
	sessions *table[session]
	// company is nil without a client for single sign-on.
	company *company
	// url is where people reach the wiki.
	url string
}

func (wk *wiki) routes() http.Handler {
	// Each team is a hub, which goes by the wiki's own id for the team.
	members := client.Guard{
		Client: wk.hubkeep,
		Hub:    func(r *http.Request) string { return r.PathValue("team") },
		Member: func(r *http.Request) string { return wk.signedIn(r).ExternalID },
		Refuse: wk.refuse,
	}
	keys := client.Guard{Client: wk.hubkeep, Hub: members.Hub}
	space, page := client.PathResource("space", "space"), client.PathResource("page", "page")

	mux := http.NewServeMux()
	open := func(pattern string, h handler) { mux.Handle(pattern, wk.showingErrors(h)) }
	team := func(pattern string, h handler) { open(pattern, wk.inTeam(wk.showingErrors(h))) }
	guard := func(pattern string, allow func(http.Handler) http.Handler, h handler) {
		open(pattern, wk.inTeam(allow(wk.showingErrors(h))))
	}
	open("GET /{$}", wk.home)
	open("POST /sign-up", wk.createTeam)
	open("POST /sign-in", wk.signIn)
	open("POST /sign-out", wk.signOut)
	if wk.company != nil {
		open("GET /company", wk.toCompany)
		open("GET /company/callback", wk.fromCompany)
	}
	open("GET /join", wk.showInvite)
	open("POST /join", wk.join)
	open("GET /team-settings", wk.enterSettings)
	open("GET /teams/{team}", wk.listPages)
	open("POST /teams/{team}/settings", wk.openSettings)
	open("GET /teams/{team}/account", wk.ownAccount(wk.showAccount))
	team("POST /teams/{team}/confirm", wk.ownAccount(wk.confirm))
	open("POST /teams/{team}/two-factors", wk.ownAccount(wk.setTwoFactors))
	guard("POST /teams/{team}/spaces/{space}", members.RequireMember("write", space), wk.addPage)
	guard("GET /teams/{team}/pages/{page}", members.RequireMember("view", page), wk.showPage)
	guard("POST /teams/{team}/pages/{page}", members.RequireMember("modify", page), wk.editPage)
	team("POST /teams/{team}/pages/{page}/move", wk.movePage)
	guard("POST /teams/{team}/pages/{page}/publish", members.RequireMember("publish", page), wk.setPublic(true))
	guard("POST /teams/{team}/pages/{page}/withdraw", members.RequireMember("modify", page), wk.setPublic(false))
	open("GET /public/{team}/{page}", wk.showPublicPage)
	team("GET /teams/{team}/upgrade", wk.showPlans)
	team("POST /teams/{team}/upgrade", wk.changePlan)
	team("GET /teams/{team}/{kind}/{id}/share", wk.showAccess)
	team("POST /teams/{team}/{kind}/{id}/share", wk.changeAccess(wk.share))
	team("POST /teams/{team}/{kind}/{id}/unshare", wk.changeAccess(wk.unshare))
	team("POST /teams/{team}/{kind}/{id}/restrict", wk.changeAccess(wk.restrict))
	team("POST /teams/{team}/{kind}/{id}/open", wk.changeAccess(wk.openUp))
	mux.Handle("GET /api/teams/{team}/pages/{page}", keys.RequireKey("view", page)(wk.showingErrors(wk.pageAsJSON)))
	mux.HandleFunc("POST "+eventsPath, wk.receiveEvent)
	mux.Handle("GET /assets/", http.FileServerFS(files))
	return http.NewCrossOriginProtection().Handler(http.MaxBytesHandler(mux, 1<<20))
}

func main() {
	listen := flag.String("listen", "127.0.0.1:3000", "where to listen")
	url := flag.String("url", "", "where people reach the wiki, if that is not where it listens")
	file := flag.String("pages", "pages.json", "the file that holds the pages; users and sessions go beside it")
	flag.Parse()

	hubkeep, err := client.New(client.Config{URL: os.Getenv("HUBKEEP_URL"), Secret: os.Getenv("HUBKEEP_API_KEY")})
	if err != nil {
		log.Fatalf("check HUBKEEP_URL and HUBKEEP_API_KEY: %v", err)
	}
	pages, pagesErr := openTable[[]page](*file)
	users, usersErr := openTable[user](filepath.Join(filepath.Dir(*file), "users.json"))
	sessions, sessionsErr := openTable[session](filepath.Join(filepath.Dir(*file), "sessions.json"))
	if err := errors.Join(pagesErr, usersErr, sessionsErr); err != nil {
		log.Fatalf("reading the wiki's files: %v", err)
	}
	listener, err := net.Listen("tcp", *listen)
	if err != nil {
		log.Fatal(err)
	}
	wk := &wiki{hubkeep: hubkeep, pages: pages, users: users, sessions: sessions, url: cmp.Or(*url, "http://"+listener.Addr().String())}
	secret, err := wk.subscribe(context.Background())
	if err != nil {
		log.Fatalf("adding the wiki's webhook: %v", err)
	}
	wk.verifier = client.WebhookVerifier{Secrets: []string{secret}}
	if id := os.Getenv("WIKI_CLIENT_ID"); id != "" {
		if wk.company, err = newCompany(context.Background(), os.Getenv("HUBKEEP_URL"), id, os.Getenv("WIKI_CLIENT_SECRET"), wk.url); err != nil {
			log.Fatalf("reading Hubkeep's OpenID configuration: %v", err)
		}
	}
	fmt.Printf("\nThe wiki is running. Open it and sign up; Ctrl-C stops it.\n\n  %s\n\n", wk.url)
	server := &http.Server{Handler: wk.routes(), ReadHeaderTimeout: 10 * time.Second}
	log.Fatal(server.Serve(listener))
}
