// Wiki is a small product with Hubkeep behind it. It stores its pages, and nothing about who may do what:
// teams, roles, invites and API keys are all Hubkeep's. Start it with `make demo`.
//
// Read this file first, then teams.go, pages.go, share.go and events.go. Its catalog is ../wiki.yaml.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/hubkeep/hubkeep/client"
)

type wiki struct {
	hubkeep  *client.Client
	store    *store
	verifier client.WebhookVerifier
	signIns  signIns
	// url is where people reach the wiki.
	url string
}

func (wk *wiki) routes() http.Handler {
	// Each team is a hub, which goes by the wiki's own id for the team.
	members := client.Guard{
		Client: wk.hubkeep,
		Hub:    func(r *http.Request) string { return r.PathValue("team") },
		Member: func(r *http.Request) string { return signedIn(r).ExternalID },
		Refuse: wk.refuse,
	}
	keys := client.Guard{Client: wk.hubkeep, Hub: members.Hub}
	space, page := client.PathResource("space", "space"), client.PathResource("page", "page")

	mux := http.NewServeMux()
	mux.Handle("GET /{$}", handler(wk.home))
	mux.Handle("POST /sign-up", handler(wk.signUp))
	mux.Handle("POST /sign-in", handler(wk.signIn))
	mux.Handle("POST /sign-out", handler(wk.signOut))
	mux.Handle("GET /join", handler(wk.showInvite))
	mux.Handle("POST /join", handler(wk.join))
	mux.Handle("GET /teams/{team}", handler(wk.listPages))
	mux.Handle("POST /teams/{team}/settings", handler(wk.openSettings))
	mux.Handle("POST /teams/{team}/spaces/{space}", members.RequireMember("write", space)(handler(wk.addPage)))
	mux.Handle("GET /teams/{team}/pages/{page}", members.RequireMember("view", page)(handler(wk.showPage)))
	mux.Handle("POST /teams/{team}/pages/{page}", members.RequireMember("modify", page)(handler(wk.editPage)))
	mux.Handle("GET /teams/{team}/pages/{page}/share", members.RequireMember("view", page)(handler(wk.showPageAccess)))
	mux.Handle("GET /teams/{team}/spaces/{space}/share", handler(wk.showSpaceAccess))
	mux.Handle("POST /teams/{team}/spaces/{space}/share", wk.changeAccess(wk.share))
	mux.Handle("POST /teams/{team}/spaces/{space}/unshare", wk.changeAccess(wk.unshare))
	mux.Handle("POST /teams/{team}/spaces/{space}/restrict", wk.changeAccess(wk.restrict))
	mux.Handle("POST /teams/{team}/spaces/{space}/open", wk.changeAccess(wk.openUp))
	mux.Handle("GET /api/teams/{team}/pages/{page}", keys.RequireKey("view", page)(handler(wk.pageAsJSON)))
	mux.HandleFunc("POST "+eventsPath, wk.receiveEvent)
	mux.Handle("GET /assets/", http.FileServerFS(files))
	return http.NewCrossOriginProtection().Handler(http.MaxBytesHandler(wk.signIns.dropEnded(mux), 1<<20))
}

func main() {
	listen := flag.String("listen", "127.0.0.1:3000", "where to listen")
	url := flag.String("url", "", "where people reach the wiki, if that is not where it listens")
	file := flag.String("pages", "pages.json", "the file that holds the pages")
	flag.Parse()

	hubkeep, err := client.New(client.Config{URL: os.Getenv("HUBKEEP_URL"), Secret: os.Getenv("HUBKEEP_API_KEY")})
	if err != nil {
		log.Fatalf("check HUBKEEP_URL and HUBKEEP_API_KEY: %v", err)
	}
	pages, err := openStore(*file)
	if err != nil {
		log.Fatalf("reading %s: %v", *file, err)
	}
	listener, err := net.Listen("tcp", *listen)
	if err != nil {
		log.Fatal(err)
	}
	wk := &wiki{hubkeep: hubkeep, store: pages, url: cmp.Or(*url, "http://"+listener.Addr().String())}
	secret, err := wk.subscribe(context.Background())
	if err != nil {
		log.Fatalf("adding the wiki's webhook: %v", err)
	}
	wk.verifier = client.WebhookVerifier{Secrets: []string{secret}}
	fmt.Printf("\nThe wiki is running. Open it and sign up; Ctrl-C stops it.\n\n  %s\n\n", wk.url)
	server := &http.Server{Handler: wk.routes(), ReadHeaderTimeout: 10 * time.Second}
	log.Fatal(server.Serve(listener))
}
