package client

import (
	"context"
	"log/slog"
	"net/http"
	"net/netip"
	"strings"
)

// Guard makes net/http middleware. It fails closed: a handler runs only after Hubkeep has allowed that very request.
type Guard struct {
	// Client needs the scope decide.
	Client *Client
	// Hub names the hub that a request is about. Nil leaves the client's own; if it has none, RequireKey
	// admits every hub's keys, and the handler learns the hub from [VerifiedKey].
	Hub func(*http.Request) string
	// Member names who is signed in to your product, and is empty for nobody. RequireMember needs it.
	Member func(*http.Request) string
	// IP is where a request came from. Nil is its RemoteAddr, which behind a proxy is the proxy's.
	IP func(*http.Request) netip.Addr
	// Refuse answers in the handler's place. Nil sends the status in plain text, and logs any error with [slog].
	Refuse func(http.ResponseWriter, *http.Request, Refusal)
}

// Refusal is why a guard kept a request out.
type Refusal struct {
	// Status is 401 without a member or a valid key, 403 for a denial, and 503 when Hubkeep gave no decision.
	Status int
	// Code is that of the [Decision] or [Verification], if there was one. It is "hub" for a hub that doesn't exist.
	Code string
	// Reason says why a member was denied.
	Reason string
	// Err is the cause of a 503.
	Err error
}

// PathResource finds a resource's identifier in a wildcard of the route's pattern, like "id" in "GET /pages/{id}".
func PathResource(resourceType, wildcard string) func(*http.Request) Resource {
	return func(r *http.Request) Resource { return Resource{Type: resourceType, Identifier: r.PathValue(wildcard)} }
}

// RequireMember admits a member who may do the action on the resource. With a nil resource, the action is a capability.
func (g Guard) RequireMember(action string, resource func(*http.Request) Resource) func(http.Handler) http.Handler {
	if g.Client == nil || g.Member == nil || action == "" {
		panic("client: RequireMember needs Guard.Client, Guard.Member and an action")
	}
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			member := g.Member(r)
			if member == "" {
				g.refuse(w, r, Refusal{Status: http.StatusUnauthorized})
				return
			}
			inHub, target, named := g.target(r, resource)
			if !named {
				g.refuse(w, r, Refusal{Status: http.StatusForbidden})
				return
			}
			decision, err := inHub.Decide(r.Context(), Question{Subject: User(member), Action: action, Resource: target})
			switch {
			case err != nil:
				g.refuse(w, r, undecided(err))
			case !decision.Allowed:
				g.refuse(w, r, Refusal{Status: http.StatusForbidden, Code: decision.Code, Reason: decision.Reason})
			default:
				next.ServeHTTP(w, r)
			}
		})
	}
}

// RequireKey admits a request whose "Authorization: Bearer" is a customer's API key that may do the action on
// the resource. With a nil resource, the action is a capability.
func (g Guard) RequireKey(action string, resource func(*http.Request) Resource) func(http.Handler) http.Handler {
	if g.Client == nil || action == "" {
		panic("client: RequireKey needs Guard.Client and an action")
	}
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			verification, refusal := g.verify(r, action, resource)
			if refusal == nil {
				next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), verificationKey{}, verification)))
				return
			}
			if refusal.Status == http.StatusUnauthorized {
				w.Header().Set("WWW-Authenticate", "Bearer")
			}
			g.refuse(w, r, *refusal)
		})
	}
}

type verificationKey struct{}

// VerifiedKey returns the key that [Guard.RequireKey] admitted. Elsewhere it returns one that is not valid.
func VerifiedKey(ctx context.Context) Verification {
	verification, _ := ctx.Value(verificationKey{}).(Verification)
	return verification
}

// maxSecret is far above any key's length. It keeps a stranger from making a request too large for Hubkeep.
const maxSecret = 512

func (g Guard) verify(r *http.Request, action string, resource func(*http.Request) Resource) (Verification, *Refusal) {
	scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	secret = strings.TrimSpace(secret)
	if !strings.EqualFold(scheme, "Bearer") || secret == "" || len(secret) > maxSecret {
		return Verification{}, &Refusal{Status: http.StatusUnauthorized}
	}
	inHub, target, named := g.target(r, resource)
	if !named {
		return Verification{}, &Refusal{Status: http.StatusForbidden}
	}
	verification, err := inHub.VerifyKey(r.Context(), KeyQuestion{Secret: secret, IP: g.ip(r), Action: action, Resource: target})
	switch {
	case err != nil:
		return Verification{}, new(undecided(err))
	case !verification.Valid:
		return Verification{}, &Refusal{Status: http.StatusUnauthorized, Code: verification.Code}
	case !verification.Allowed:
		return Verification{}, &Refusal{Status: http.StatusForbidden, Code: verification.Code}
	}
	return verification, nil
}

// target is not named when the request lacks a part, so that no question is ever about less than the route meant.
func (g Guard) target(r *http.Request, resource func(*http.Request) Resource) (inHub *Client, target Resource, named bool) {
	inHub, named = g.Client, true
	if g.Hub != nil {
		hub := g.Hub(r)
		inHub, named = inHub.InHub(hub), checkName("hub", hub) == nil
	}
	if resource != nil {
		target = resource(r)
		named = named && target.Type != "" && target.Identifier != ""
	}
	return inHub, target, named
}

func (g Guard) ip(r *http.Request) netip.Addr {
	if g.IP != nil {
		return g.IP(r)
	}
	remote, _ := netip.ParseAddrPort(r.RemoteAddr)
	peer := remote.Addr().Unmap()
	// A proxy's own IP address would pass a key that is limited to its network.
	if r.Header.Get("X-Forwarded-For") != "" && (peer.IsPrivate() || peer.IsLoopback()) {
		return netip.Addr{}
	}
	return peer
}

// undecided tells a hub that doesn't exist, which any visitor can ask for, from trouble with Hubkeep.
func undecided(err error) Refusal {
	if code := ErrorCode(err); strings.HasPrefix(code, "404.") || code == "403.wrong-hub" {
		return Refusal{Status: http.StatusForbidden, Code: "hub", Reason: "There is no such hub."}
	}
	return Refusal{Status: http.StatusServiceUnavailable, Err: err}
}

func (g Guard) refuse(w http.ResponseWriter, r *http.Request, refusal Refusal) {
	if g.Refuse != nil {
		g.Refuse(w, r, refusal)
		return
	}
	if refusal.Err != nil && r.Context().Err() == nil {
		slog.ErrorContext(r.Context(), "Hubkeep gave no decision, so a request was refused", "error", refusal.Err)
	}
	http.Error(w, http.StatusText(refusal.Status), refusal.Status)
}
