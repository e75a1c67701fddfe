// Package domains is the operations on a hub's own domains, for whose email addresses its directory and its provider may speak.
package domains

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/secrets"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

const (
	maxDomains = 100
	// maxName leaves room for the record's name.
	maxName    = 230
	lookupTime = 5 * time.Second
)

var lookups = throttle.Limit{What: "attempts to verify this hub's domains", Refusal: "Too many attempts to verify this hub's domains.", Max: 120, Window: time.Hour}

// List is for the Owner.
func (s *Service) List(ctx context.Context, caller hubs.Caller) ([]models.Domain, error) {
	return hubs.Read(ctx, s.Core, caller, func(sc *hubs.Scope) ([]models.Domain, error) {
		if err := sc.Actor.MaySeeDomains(); err != nil {
			return nil, err
		}
		return sc.DB.Domains(sc.Hub.ID)
	})
}

// Get is for the Owner.
func (s *Service) Get(ctx context.Context, caller hubs.Caller, name string) (models.Domain, error) {
	all, err := s.List(ctx, caller)
	if err != nil {
		return models.Domain{}, err
	}
	return find(all, name)
}

func parse(name string) (string, error) {
	address, err := input.Email("", "a@"+strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(name), "@"), "."))
	domain := strings.TrimPrefix(address, "a@")
	if _, ipErr := netip.ParseAddr(domain); err != nil || ipErr == nil || len(domain) > maxName || !strings.Contains(domain, ".") {
		return "", fault.Invalid("domain", "“{domain}” is not a domain like example.com.", input.Printable(name, input.MaxName))
	}
	return domain, nil
}

func find(all []models.Domain, name string) (models.Domain, error) {
	parsed, _ := parse(name)
	if i := slices.IndexFunc(all, func(domain models.Domain) bool { return domain.Name == parsed }); i >= 0 {
		return all[i], nil
	}
	return models.Domain{}, fault.New(fault.NoDomain, "This hub has no domain “{domain}”.", input.Printable(name, input.MaxName)).At("domain")
}

// begin judges any change to a domain, and reads the hub's.
func begin(c *hubs.Change, name string) ([]models.Domain, error) {
	c.SetTarget(models.Target{Type: models.DomainTarget, Name: name})
	if err := cmp.Or(c.Actor.MayEditDomains(), c.Caller.CheckFresh()); err != nil {
		return nil, err
	}
	return c.DB.Domains(c.Hub.ID)
}

func targetOf(domain models.Domain) models.Target {
	return models.Target{Type: models.DomainTarget, ID: domain.ID, Name: domain.Name}
}

// Stored is a domain that was put.
type Stored struct {
	models.Domain
	Created bool
}

// Put adds a domain, and is safe to repeat. A token with the scope provision may vouch for it, in the place of a record.
func (s *Service) Put(ctx context.Context, caller hubs.Caller, name string, vouch bool) (Stored, error) {
	if vouch {
		caller = caller.OnlyToken(access.ScopeProvision)
	}
	return hubs.Write(ctx, s.Core, caller, models.DomainAdded, func(c *hubs.Change) (put Stored, err error) {
		all, err := begin(c, name)
		parsed, parseErr := parse(name)
		if err := cmp.Or(err, c.Actor.NeedsDomains(), parseErr); err != nil {
			return put, err
		}
		c.RecordOnlyParts()
		if put.Domain, err = find(all, parsed); err != nil {
			if err := hubs.CheckLimit(hubs.DomainLimit, len(all), maxDomains); err != nil {
				return put, err
			}
			put = Stored{models.Domain{InHub: c.NewID(), Name: parsed, Token: hex.EncodeToString(secrets.Random(16))}, true}
			c.AlsoRecord(models.DomainAdded, targetOf(put.Domain), nil)
			err = c.Insert(&put.Domain)
		}
		if err == nil && vouch {
			err = markVerified(c, &put.Domain, i18n.T("the application's word").String())
		}
		return put, err
	})
}

func markVerified(c *hubs.Change, domain *models.Domain, proof string) error {
	if domain.VerifiedAt != nil {
		return nil
	}
	c.AlsoRecord(models.DomainVerified, targetOf(*domain), models.Changes{}.Value("proof", "", proof))
	domain.VerifiedAt = &c.Now
	return c.Update(domain)
}

// Verify looks for the domain's TXT record, between two changes, so that a slow name server holds no lock.
func (s *Service) Verify(ctx context.Context, caller hubs.Caller, name string) (models.Domain, error) {
	write := func(as hubs.Caller, then func(*hubs.Change, *models.Domain) error) (models.Domain, error) {
		return hubs.Write(ctx, s.Core, as, models.DomainVerified, func(c *hubs.Change) (models.Domain, error) {
			all, err := begin(c, name)
			domain, findErr := find(all, name)
			if err := cmp.Or(err, findErr, c.Actor.NeedsDomains()); err != nil {
				return domain, err
			}
			c.RecordOnlyParts()
			err = then(c, &domain)
			return domain, err
		})
	}
	asked, err := write(caller.WithoutAttempt(), func(c *hubs.Change, _ *models.Domain) error {
		return lookups.For(c.Keyring, c.Hub.ID).Spend(c.DB, c.Now)
	})
	if err == nil && asked.VerifiedAt == nil {
		err = s.lookUp(ctx, asked)
	}
	if err != nil {
		return asked, err
	}
	return write(caller, func(c *hubs.Change, domain *models.Domain) error {
		if domain.Token != asked.Token {
			return fault.New(fault.Stale, "The domain was removed and added again meanwhile. Try again.")
		}
		return markVerified(c, domain, i18n.T("a TXT record").String())
	})
}

// lookUp never says what else it found: the name may be one in the operator's own network.
func (s *Service) lookUp(ctx context.Context, domain models.Domain) error {
	ctx, cancel := context.WithTimeout(ctx, lookupTime)
	defer cancel()
	resolver := net.DefaultResolver
	if s.DNSServer != "" {
		resolver = &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, network, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, network, s.DNSServer)
		}}
	}
	// The last dot keeps the machine's search domains out of it.
	records, err := resolver.LookupTXT(ctx, domain.RecordName()+".")
	switch failure, _ := errors.AsType[*net.DNSError](err); {
	case slices.ContainsFunc(records, func(record string) bool { return strings.TrimSpace(record) == domain.RecordValue() }):
		return nil
	case err == nil:
		return fault.New(fault.Unverified, "{record_name} has a TXT record, but not with the value {record_value}.", domain.RecordName(), domain.RecordValue())
	case failure != nil && failure.IsNotFound:
		return fault.New(fault.Unverified, "{record_name} has no TXT record yet. A new one can take an hour to appear.", domain.RecordName())
	}
	return fault.New(fault.Unverified, "No name server answered for {domain}. Try again in a while.", domain.Name)
}

// Delete removes nobody. The directory can then only deactivate or remove its members in that domain, and the provider signs none of them in.
func (s *Service) Delete(ctx context.Context, caller hubs.Caller, name string) (models.Domain, error) {
	return hubs.Write(ctx, s.Core, caller, models.DomainRemoved, func(c *hubs.Change) (models.Domain, error) {
		all, err := begin(c, name)
		domain, findErr := find(all, name)
		if err := cmp.Or(err, findErr); err != nil {
			return domain, err
		}
		c.SetTarget(targetOf(domain))
		return domain, cmp.Or(c.DB.EndSSOSessions(c.Hub.ID, domain.Name), c.DB.Delete(&domain))
	})
}
