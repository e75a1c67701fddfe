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
	// TwoFactors is the product's word that they sign in there with a second factor. Nil leaves it as it is.
	TwoFactors *bool
}

// parsed checks every field, and puts it into its stored form.
func (p Person) parsed() (Person, error) {
	email, emailErr := input.Email("email", p.Email)
	name, nameErr := input.Name("name", p.Name)
	id, idErr := members.ParseExternalID(p.ExternalID)
	if idErr == nil && id == nil {
		idErr = fault.Missing("external_id", "Give your product's own id for this person.")
	}
	return Person{Email: email, Name: name, ExternalID: hubs.OrEmpty(id), TwoFactors: p.TwoFactors}, errors.Join(emailErr, nameErr, idErr)
}

// applyTo gives a membership the person's account, and what the product says of them.
func (p Person) applyTo(member *models.Member, account models.Account) {
	member.AccountID, member.Name, member.Email, member.ExternalID = account.ID, cmp.Or(member.DirectoryName, account.Name), account.Email, &p.ExternalID
	if p.TwoFactors != nil {
		member.ProductTwoFactors = *p.TwoFactors
	}
}

// describe lists what provisioning changes in a membership, its role aside.
func describe(before, after models.Member) models.Changes {
	changes := models.Changes{}.
		Value("external id", hubs.OrEmpty(before.ExternalID), hubs.OrEmpty(after.ExternalID)).
		Value("two factors in the product", settings.OnOff(before.ProductTwoFactors), settings.OnOff(after.ProductTwoFactors))
	if before.AccountID == "" {
		return changes
	}
	return changes.Value("address", before.Email, after.Email).Value("name", before.Name, after.Name)
}
