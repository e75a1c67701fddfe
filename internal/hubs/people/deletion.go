package people

import (
	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// NoAccount is for an account's id from outside.
func NoAccount() error {
	return fault.New(fault.NotFound, "There is no such account. It may have been deleted.")
}

// CheckProductMayDelete refuses an account that has a way in of its own, and a disabled one, which the product could then make anew.
func CheckProductMayDelete(account models.Account) error {
	if !account.ProductOnly && !account.FromDirectory {
		return fault.New(fault.InUse, "This account has a sign-in of its own, so only its holder or the operator can do that. Remove it from your hubs instead.")
	}
	return accounts.CheckEnabled(account)
}

// CheckOwnsNothing names the hubs that keep an account from being deleted.
func CheckOwnsNothing(db models.DB, accountID string) error {
	joined, err := db.HubsOf(accountID)
	var owned []string
	for _, hub := range joined {
		if hub.Rank == access.OwnerRank {
			owned = append(owned, hub.Name+" ("+hub.ID+")")
		}
	}
	if len(owned) > 0 {
		return fault.New(fault.InUse, "This account owns {hubs}. Transfer or delete each first.", i18n.Commas(owned))
	}
	return err
}

// Retrying repeats a change to an account in every hub, when a call that raced it has added the account to a hub or taken it out of one.
func Retrying(change func() error) error {
	const attempts = 3
	for attempt := 1; ; attempt++ {
		if err := change(); !fault.Is(err, fault.Stale) || attempt == attempts {
			return err
		}
	}
}
