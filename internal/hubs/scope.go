package hubs

import (
	"cmp"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/product"
	"github.com/hubkeep/hubkeep/models"
)

// Scope is one transaction's view of a hub, for one actor.
type Scope struct {
	*Core
	DB    models.DB
	Now   time.Time
	Hub   models.Hub
	Roles models.Roles

	Caller Caller
	Actor  access.Actor
	Member models.Member
	Key    models.Key
	// Directory is set if that is the caller.
	Directory models.Directory
	// ActorName is for the audit log.
	ActorName string
	// SecretsSeenBy says who sees the secrets that this actor is shown.
	SecretsSeenBy models.Secret

	// loadedACLs and loadedTeams are nil until a rule needs them. loadErr fails the transaction if they could not be read.
	loadedACLs  *access.ACLs
	loadedTeams *models.Teams
	loadErr     error
	// aclsUnsaved and teamsUnsaved keep what may yet be rolled back out of the caches.
	aclsUnsaved, teamsUnsaved bool
	// isFromMemory is set where there is no transaction to read more in.
	isFromMemory bool
	isVouchedFor bool
	// Pruning counts the roles that this transaction is yet to delete.
	Pruning int
	// used is the role and the capability of each use.
	used [][2]string
}

// knownRows is the hub, and whatever else of the caller's has been read in this transaction.
type knownRows struct {
	hub    models.Hub
	member models.Member
	key    models.Key
	// isVouchedFor says that the token and the portal link's sign-in were found live.
	isVouchedFor bool
}

// open judges the caller anew, and reads what find leaves empty.
func (s *Core) open(db models.DB, caller Caller, find func() (knownRows, error)) (*Scope, error) {
	if err := caller.checkTokenRule(); err != nil {
		return nil, err
	}
	known, err := find()
	if err != nil {
		return nil, models.OrElse(err, caller.NotInHub())
	}
	if err := caller.CheckHub(known.hub); err != nil {
		return nil, err
	}
	sc := &Scope{Core: s, DB: db, Now: s.Clock.Now(), Hub: known.hub, Caller: caller, Member: known.member, Key: known.key, isVouchedFor: known.isVouchedFor}
	if sc.Roles, err = s.rolesOf(db, sc.Hub); err != nil {
		return nil, err
	}
	err = sc.identify()
	sc.Actor.IsProduct = caller.token != nil && caller.portalSessionID == "" || caller.party.Type == models.ByOperator
	return sc, models.OrElse(err, caller.NotInHub())
}

// OperatorName is what audit entries call whoever runs hubkeep admin.
var OperatorName = inEnglish("The operator")

// identify loads the caller's rights as they are in this transaction.
func (sc *Scope) identify() error {
	switch sc.Caller.party.Type {
	case models.ByAccount:
		return sc.identifyMember()
	case models.ByKey:
		return sc.identifyKey()
	case models.ByService:
		return sc.identifyToken()
	case models.BySupport:
		return sc.identifySupport()
	case models.ByDirectory:
		return sc.identifyDirectory()
	case models.BySetupLink:
		return sc.identifySetupLink()
	case models.ByOperator:
		sc.Actor, sc.ActorName = sc.asOwner(), cmp.Or(sc.Caller.name, OperatorName)
		return nil
	case models.ByVisitor:
		sc.Actor = sc.HolderOf("")
		return nil
	default:
		return models.ErrNotFound
	}
}

func (sc *Scope) identifyMember() (err error) {
	switch {
	case sc.isVouchedFor:
	case sc.Caller.IsThroughProduct():
		err = sc.checkProductStillVouches()
	case sc.Caller.bySSO:
		err = sc.checkSignInIsLive()
	}
	if err != nil {
		return err
	}
	if sc.Member.ID == "" {
		if sc.Member, err = sc.DB.MemberByAccount(sc.Hub.ID, sc.Caller.party.ID); err != nil {
			return err
		}
	}
	if sc.Member.Disabled || sc.Member.IsSuspended() && !sc.Caller.ownAccount {
		return models.ErrNotFound
	}
	sc.Actor, sc.ActorName = sc.MemberActor(sc.Member), sc.Member.Label()
	sc.SecretsSeenBy = models.Secret{SeenByID: sc.Member.AccountID, SeenByGeneration: sc.Member.Generation}
	// Only a second factor that was asked for on the way in counts.
	sc.Actor.HasTwoFactors = sc.Member.TwoFactors
	if sc.Caller.IsThroughProduct() {
		sc.Actor.HasTwoFactors, sc.Actor.ThroughProduct = sc.Member.ProductTwoFactors, true
	} else if sc.Caller.bySSO {
		sc.Actor.HasTwoFactors = sc.Hub.SSOTwoFactors
	}
	if sc.Caller.generation != nil && *sc.Caller.generation != sc.Member.Generation {
		return fault.New(fault.AuthExpired, "You have been signed out. Sign in again.")
	}
	if err := sc.checkWayIn(); err != nil {
		return err
	}
	if sc.Hub.ForceTwoFactors && !sc.Actor.HasTwoFactors && !sc.Caller.skipsTwoFactors {
		return fault.New(fault.NeedsTwoFactors, "{hub} requires two factors, and your account doesn't have them yet.", sc.Hub.Name)
	}
	return nil
}

func (sc *Scope) identifyKey() (err error) {
	if sc.Key.ID == "" {
		if sc.Key, err = sc.DB.PlainKey(sc.Hub.ID, sc.Caller.party.ID); err != nil {
			return err
		}
	}
	if sc.SecretsSeenBy, err = CheckKey(sc.Key, sc.Caller, sc.Now); err != nil {
		return err
	}
	sc.SecretsSeenBy.IssuerKeyIDs = append([]string{sc.Key.ID}, sc.SecretsSeenBy.IssuerKeyIDs...)
	sc.Actor, sc.ActorName = sc.HolderOf(sc.Key.RoleID), KeyName(sc.Key)
	sc.Actor.IsKey = true
	return nil
}

// SeenBy is who sees a secret of the hub's directory or provider.
func (sc *Scope) SeenBy() models.SeenBy {
	return models.SeenBy{SeenByID: sc.SecretsSeenBy.SeenByID, SeenByGeneration: sc.SecretsSeenBy.SeenByGeneration}
}

// HolderOf is anyone who has the role. An empty id gives an actor who may do nothing.
func (sc *Scope) HolderOf(roleID string) access.Actor {
	return access.Actor{Policy: sc.Policy(), Role: sc.Roles.Of(roleID)}
}

// Policy is the hub as it is now, for the rules.
func (sc *Scope) Policy() access.Policy {
	return access.Policy{
		Catalog: sc.Catalog, StrictDelegation: sc.Hub.StrictDelegation, ACLs: sc.ACLs, Plan: sc.Catalog.PlanInForce(sc.Hub.Plan), UpgradeURL: sc.upgradeURL,
		DirectoryIsOn: sc.Hub.Directory == models.DirectoryOn, SSOIsOn: sc.Hub.SSO.IsOn(),
		Unlimited: sc.Caller.unlimited || sc.Caller.inInstallation || sc.Caller.party.Type == models.ByOperator,
	}
}

func (sc *Scope) upgradeURL() string {
	return product.Fill(sc.Product.UpgradeURL, "{hub}", sc.Hub.ProductID())
}

// asOwner may do everything. The installation has no roles, so there it gets one that is not stored.
func (sc *Scope) asOwner() access.Actor {
	if sc.Caller.inInstallation {
		actor := sc.HolderOf("")
		actor.Role, actor.IsKey = sc.Catalog.DefaultRoles[0], true
		return actor
	}
	return sc.HolderOf(sc.Roles.Owner().ID)
}

// RolesWhoseHolders lists the ids of the roles that pass a test, the highest rank first.
func (sc *Scope) RolesWhoseHolders(may func(access.Actor) bool) (ids []string) {
	for _, role := range sc.Roles {
		if may(sc.HolderOf(role.ID)) {
			ids = append(ids, role.ID)
		}
	}
	return ids
}

// MemberActor is a member as the rules see them. One who is not active may do nothing.
func (sc *Scope) MemberActor(member models.Member) access.Actor {
	if !member.IsActive() {
		return sc.HolderOf("")
	}
	actor := sc.HolderOf(member.RoleID)
	actor.Membership = member.Membership()
	if id, active := member.TemporaryAt(sc.Now); active {
		actor.Temporary = new(sc.Roles.Of(id))
	}
	return actor
}

// MembersWho picks some active members whose standing role passes a test, the lowest ranks first.
func (sc *Scope) MembersWho(may func(access.Actor) bool, limit int) ([]models.Member, error) {
	return sc.DB.SomeHolders(sc.Hub.ID, sc.RolesWhoseHolders(may), limit)
}

// IsSelf reports whether a member is the caller.
func (sc *Scope) IsSelf(member models.Member) bool {
	return sc.Caller.party == models.Party{Type: models.ByAccount, ID: member.AccountID}
}
