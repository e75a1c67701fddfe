package hubs

import (
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// InvalidToken refuses a service token that is unknown, revoked or rotated away.
func InvalidToken() error {
	return fault.New(fault.AuthInvalid, "This service token is not valid. It may have been revoked or rotated.")
}

// IsService reports whether the caller is a service token on its own account. It belongs to no hub.
func (c Caller) IsService() bool { return c.party.Type == models.ByService }

// Token is the service token that calls, or through which a member does, or nil. It must not be changed.
func (c Caller) Token() *models.ServiceToken { return c.token }

// HasScope reports whether the caller is a service token with a scope. A member for whom it acts has none of them.
func (c Caller) HasScope(scope access.Scope) bool { return c.IsService() && c.token.Has(scope) }

// NeedsScope refuses all but a service token with one of the scopes.
func (c Caller) NeedsScope(anyOf ...access.Scope) error {
	if slices.ContainsFunc(anyOf, c.HasScope) {
		return nil
	}
	scopes := i18n.Or(anyOf)
	switch {
	case c.IsService():
		return fault.New(fault.Permissions, "This needs the scope {scopes}, which this service token lacks.", scopes)
	case c.IsThroughProduct():
		return fault.New(fault.Permissions, "This takes a service token with the scope {scopes}, and can't be done while acting as a member.", scopes)
	default:
		return fault.New(fault.Permissions, "This takes a service token with the scope {scopes}.", scopes)
	}
}

// CheckToken refuses a token that has expired, or that comes from the wrong IP address. Whether it is revoked is for the database to say.
func (c Caller) CheckToken(now time.Time) error {
	switch {
	case c.token.IsExpiredAt(now):
		return fault.New(fault.AuthExpired, "This service token expired at {time}.", TimeWords(c.token.ExpiresAt))
	case len(c.token.Networks) > 0 && !c.token.Networks.Contains(c.addr):
		return c.wrongIP("This service token may not be used from {ip}.",
			"This service token works only from some IP addresses, and this request's is unknown.")
	}
	return nil
}

// tokenRule says which service tokens an operation takes. Its zero value takes those with provision, as the Owner.
type tokenRule struct {
	// scope lets a token in without a role. With exclusive, provision doesn't stand in for it.
	scope     access.Scope
	exclusive bool
	// tokensOnly shuts out keys and members.
	tokensOnly bool
}

// OrScope opens an operation to tokens with a scope, besides everyone who may do it anyway.
func (c Caller) OrScope(scope access.Scope) Caller {
	c.tokenRule = tokenRule{scope: scope}
	return c
}

// TokenNeeds is for an operation that a token may do only with this scope.
func (c Caller) TokenNeeds(scope access.Scope) Caller {
	c.tokenRule = tokenRule{scope: scope, exclusive: true}
	return c
}

// OnlyToken is for an operation that nobody may do but a token with this scope.
func (c Caller) OnlyToken(scope access.Scope) Caller {
	c.tokenRule = tokenRule{scope: scope, exclusive: true, tokensOnly: true}
	return c
}

// InInstallation aims an operation on webhooks or events at the installation, in the place of a hub. Only a token with the scope events may go there.
func (c Caller) InInstallation() Caller {
	c.hubID, c.hubNames, c.inInstallation = models.ZeroID, nil, true
	return c
}

// IsInInstallation reports whether the caller asks in no hub.
func (c Caller) IsInInstallation() bool { return c.inInstallation }

func (c Caller) checkTokenRule() error {
	switch rule := c.tokenRule; {
	case c.inInstallation && c.party.Type != models.ByOperator:
		return c.NeedsScope(access.ScopeEvents)
	case !c.IsService() && !rule.tokensOnly:
		return nil
	case rule.exclusive:
		return c.NeedsScope(rule.scope)
	case rule.scope != "":
		return c.NeedsScope(rule.scope, access.ScopeProvision)
	default:
		return c.NeedsScope(access.ScopeProvision)
	}
}

// AllowedByScope reports whether a token's scope allows the whole operation, so that no role is asked.
func (sc *Scope) AllowedByScope() bool { return sc.Caller.HasScope(sc.Caller.tokenRule.scope) }

func (sc *Scope) identifyToken() error {
	if !sc.isVouchedFor {
		if err := sc.checkTokenIsLive(); err != nil {
			return err
		}
	}
	sc.Actor, sc.ActorName = sc.HolderOf(""), sc.Caller.tokenName()
	if !sc.Caller.HasScope(access.ScopeProvision) && !sc.Caller.inInstallation {
		return nil
	}
	sc.Actor = sc.asOwner()
	sc.SecretsSeenBy = models.Secret{SeenByID: sc.Caller.token.ID}
	return nil
}

func (c Caller) tokenName() string { return inEnglish("Service token {name}", c.token.Name) }

func (sc *Scope) checkTokenIsLive() error {
	token, err := sc.DB.LiveServiceToken(sc.Caller.secretHash, sc.Now)
	if err == nil && token.IsExpiredAt(sc.Now) {
		return sc.Caller.CheckToken(sc.Now)
	}
	return models.OrElse(err, InvalidToken())
}

// RecordForInstallation adds an entry to the audit chain of what belongs to no hub. The caller is the operator or a token.
func (s *Core) RecordForInstallation(db models.DB, caller Caller, entry models.AuditEntry) error {
	if err := claimAttempt(db, caller); err != nil {
		return err
	}
	name := OperatorName
	if caller.IsService() {
		name = caller.tokenName()
	}
	caller.attribute(&entry, name, s.Clock.Now())
	return s.Audit.AppendToInstallation(db, entry)
}
