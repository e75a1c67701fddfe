// Provider stands in for a customer's Okta or Entra in `make demo`. It signs in anyone, and connects itself to a team Acme in the wiki.
// connect shows how a product sets single sign-on up for a customer.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"html/template"
	"log"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"path"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"

	"github.com/hubkeep/hubkeep/client"
)

const domain = "acme.example"

type person struct {
	Email string `json:"email"`
	Name  string `json:"name"`
}

func (p person) ID() string                        { return p.Email }
func (p person) Userinfo([]string) ([]byte, error) { return json.Marshal(p) }

func (p person) Claims(_ []string, base *mockoidc.IDTokenClaims) (jwt.Claims, error) {
	return struct {
		*mockoidc.IDTokenClaims
		person
	}{base, p}, nil
}

var form = template.Must(template.New("").Parse(`<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>Acme ID</title>
<style>:root { color-scheme: light dark; font: 1rem/1.5 system-ui } main { max-width: 22rem; margin: 12vh auto; padding: 1rem }
form, label { display: grid; gap: .25rem } form { gap: 1rem } input, button { font: inherit; padding: .5rem }</style>
<main><h1>Acme ID</h1><p>This stands in for Acme's Okta or Entra. It believes whatever you type.</p>
<form method="post">
<label>Email address <input name="email" type="email" required value="{{or . "kim@acme.example"}}"></label>
<label>Name <input name="name" required value="{{if or (not .) (eq . "kim@acme.example")}}Kim Park{{end}}"></label>
<button>Sign in</button></form></main></html>`))

func start(ctx context.Context) (*mockoidc.MockOIDC, error) {
	provider, err := mockoidc.NewServer(nil)
	if err != nil {
		return nil, err
	}
	err = provider.AddMiddleware(func(next http.Handler) http.Handler {
		return http.MaxBytesHandler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == mockoidc.AuthorizationEndpoint {
				if r.Method != http.MethodPost {
					_ = form.Execute(w, r.FormValue("login_hint"))
					return
				}
				provider.QueueUser(person{r.PostFormValue("email"), r.PostFormValue("name")})
			}
			next.ServeHTTP(w, r)
		}), 1<<20)
	})
	listener, listenErr := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err := errors.Join(err, listenErr); err != nil {
		return nil, err
	}
	return provider, provider.Start(listener, nil)
}

// visit is a browser's request, with a form if there is one. It returns where that has ended.
func visit(ctx context.Context, browser *http.Client, target string, form url.Values) (*url.URL, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	if form != nil {
		request, err = http.NewRequestWithContext(ctx, http.MethodPost, target, strings.NewReader(form.Encode()))
	}
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := browser.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered %s", response.Request.URL.Path, response.Status)
	}
	return response.Request.URL, nil
}

func connect(ctx context.Context, hubkeep *client.Client, wikiURL string, provider *mockoidc.MockOIDC) error {
	jar, _ := cookiejar.New(nil) // It has no way to fail.
	browser, owner := &http.Client{Jar: jar}, url.Values{"email": {"owner@" + domain}, "name": {"Acme's Owner"}, "password": {"demo"}, "team": {"Acme"}, "once": {"demo"}}
	team, err := visit(ctx, browser, wikiURL+"/sign-up", owner)
	if err != nil {
		return err
	}
	acme := hubkeep.InHub(path.Base(team.Path))
	if _, err := acme.SetPlan(ctx, "team", 0); err != nil {
		return err
	}
	if _, err := acme.PutDomain(ctx, domain, true); err != nil {
		return err
	}
	if _, err := acme.PutSSO(ctx, client.SSOProvider{Type: "oidc", Issuer: provider.Issuer(), ClientID: provider.ClientID, ClientSecret: provider.ClientSecret}); err != nil {
		return err
	}
	// The test takes a person in a browser.
	test, err := acme.TestSSO(ctx)
	if err != nil {
		return err
	}
	signIn, err := visit(ctx, browser, test.URL, nil)
	if err != nil {
		return err
	}
	if _, err := visit(ctx, browser, signIn.String(), owner); err != nil {
		return err
	}
	_, err = acme.UpdateSSO(ctx, client.SSOChange{Enabled: new(true), JoinRole: new("editor")})
	return err
}

func main() {
	wikiURL := flag.String("wiki", "http://127.0.0.1:3000", "where the wiki is")
	flag.Parse()
	ctx := context.Background()
	hubkeep, clientErr := client.New(client.Config{URL: os.Getenv("HUBKEEP_URL"), Secret: os.Getenv("HUBKEEP_API_KEY")})
	provider, err := start(ctx)
	if err := errors.Join(clientErr, err); err != nil {
		log.Fatal(err)
	}
	// The wiki starts at the same time.
	for range 100 {
		if _, err := visit(ctx, http.DefaultClient, *wikiURL, nil); err == nil {
			break
		}
		time.Sleep(100 * time.Millisecond)
	}
	if err := connect(ctx, hubkeep, *wikiURL, provider); err != nil {
		log.Printf("Acme's single sign-on could not be set up, but the rest of the demo works: %v", err)
	}
	select {}
}
