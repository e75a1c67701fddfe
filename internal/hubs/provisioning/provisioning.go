// Package provisioning is how a product makes hubs and members by its own ids, with a service
// token that has the scope provision. Every operation is safe to repeat and to race.
package provisioning

import (
	"cmp"
	"errors"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/invites"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct {
	*hubs.Core
	Invites *invites.Service
}

// Person is one of the product's users. The product has verified the email address.
type Person struct {
	ExternalID, Email, Name string
	// TwoFactors is the product's word that they sign in there with a second factor, and SSO that they do so through the hub's provider. Nil leaves either as it is.
	TwoFactors, SSO *bool
	// Locale stays as it is if this is empty.
	Locale string
}

// parsed checks every field, and puts it into its stored form.
func (p Person) parsed() (Person, error) {
	email, emailErr := input.Email("email", p.Email)
	name, nameErr := input.Name("name", p.Name)
	locale, localeErr := input.Locale("locale", p.Locale)
	id, idErr := members.ParseExternalID(p.ExternalID)
	if idErr == nil && id == nil {
		idErr = fault.Missing("external_id", "Give your product's own id for this person.")
	}
	return Person{Email: email, Name: name, ExternalID: hubs.OrEmpty(id), TwoFactors: p.TwoFactors, SSO: p.SSO, Locale: locale}, errors.Join(emailErr, nameErr, idErr, localeErr)
}

// account is not renamed for someone who comes through a hub's provider, since other hubs would see that provider's name for them.
func (p Person) account(c *hubs.Change) (models.Account, error) {
	name := p.Name
	if p.SSO != nil && *p.SSO {
		existing, err := c.DB.AccountByEmail(p.Email)
		if err := models.OrElse(err, nil); err != nil {
			return existing, err
		}
		name = cmp.Or(existing.Name, name)
	}
	return c.Accounts.ForProduct(c.DB, p.Email, name)
}

// applyTo gives a membership the person's account, and what the product says of them.
func (p Person) applyTo(member *models.Member, account models.Account) {
	member.AccountID, member.Name, member.Email, member.ExternalID = account.ID, cmp.Or(member.DirectoryName, account.Name), account.Email, &p.ExternalID
	member.Locale = cmp.Or(p.Locale, member.Locale)
	if p.TwoFactors != nil {
		member.ProductTwoFactors = *p.TwoFactors
	}
	if p.SSO != nil {
		member.ProductSSO = *p.SSO
	}
}

// describe lists what provisioning changes in a membership, its role aside.
func describe(before, after models.Member) models.Changes {
	changes := models.Changes{}.
		Value("external id", hubs.OrEmpty(before.ExternalID), hubs.OrEmpty(after.ExternalID)).
		Value("two factors in the product", settings.OnOff(before.ProductTwoFactors), settings.OnOff(after.ProductTwoFactors)).
		Value("single sign-on in the product", settings.OnOff(before.ProductSSO), settings.OnOff(after.ProductSSO)).
		Value("locale", before.Locale, after.Locale)
	if before.AccountID == "" {
		return changes
	}
	return changes.Value("address", before.Email, after.Email).Value("name", before.Name, after.Name)
}
