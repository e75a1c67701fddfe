// Package privacy finds everything that is stored about one person, to hand it to them or to erase it.
package privacy

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

// Service is the operations.
type Service struct{ *hubs.Core }

// Found is where a person appears.
type Found struct {
	models.Mentions
	// Accounts is theirs, and those that a product left behind when it changed their email address.
	Accounts []models.Account
	HubIDs   []string
	// TakenEmails were once theirs, and now belong to other accounts, which stay.
	TakenEmails []string
}

// search gathers the traces. Each that it learns can lead to more: an email address to a membership, and that to an earlier address.
type search struct {
	db models.DB
	Found
	hubs map[string]bool
	// externalIDs is what a product calls the person.
	externalIDs []string
	// hasNews says that the logs are worth reading again.
	hasNews bool
}

// find takes the account of the email address, if there is one.
func (s *Service) find(ctx context.Context, email string) (found Found, err error) {
	err = s.Store.LongSnapshot(ctx, func(db models.DB) error {
		f := &search{db: db, hubs: map[string]bool{}}
		account, err := db.AccountByEmail(email)
		if err == nil {
			err = f.addAccount(account)
		} else if errors.Is(err, models.ErrNotFound) {
			err = f.addEmail(email)
		}
		for err == nil && f.hasNews {
			err = f.readLogs()
		}
		if err == nil {
			err = f.finish()
		}
		found = f.Found
		return err
	})
	return found, err
}

// add keeps a list sorted, and reports whether the item is new.
func add(list *[]string, item string) bool {
	i, known := slices.BinarySearch(*list, item)
	if known || item == "" {
		return false
	}
	*list = slices.Insert(*list, i, item)
	return true
}

func (f *search) addAccount(account models.Account) error {
	f.Accounts, f.hasNews = append(f.Accounts, account), true
	add(&f.AccountIDs, account.ID)
	add(&f.Emails, account.Email)
	add(&f.Names, account.Name)
	add(&f.Labels, account.Label())
	memberships, err := f.db.MembershipsOfAccounts([]string{account.ID})
	if err != nil {
		return err
	}
	known, err := f.db.ExternalIDsOf(account.ID)
	if err != nil {
		return err
	}
	f.externalIDs = append(f.externalIDs, known...)
	for _, member := range memberships {
		add(&f.MemberIDs, member.ID)
		if err := f.addEmail(member.Recipient); err != nil {
			return err
		}
	}
	labels, err := f.db.LabelsOfAccount(account.ID)
	for _, label := range labels {
		err = cmp.Or(err, f.addLabel(label))
	}
	return err
}

func (f *search) addEmail(email string) error {
	if !strings.Contains(email, "@") || slices.Contains(f.Emails, email) || slices.Contains(f.TakenEmails, email) {
		return nil
	}
	holder, err := f.db.AccountByEmail(email)
	if errors.Is(err, models.ErrNotFound) {
		f.hasNews = add(&f.Emails, email) || f.hasNews
		return nil
	}
	if err != nil {
		return err
	}
	joined, joinedErr := f.db.HubsOf(holder.ID)
	isSame, err := f.isSamePerson(holder.ID)
	if err := errors.Join(joinedErr, err); err != nil {
		return err
	}
	if isSame || holder.ProductOnly && !holder.IsDisabled() && len(joined) == 0 {
		return f.addAccount(holder)
	}
	add(&f.TakenEmails, email)
	return nil
}

// isSamePerson is for an account that one of the person's memberships has moved to or from. It is theirs if a product knows it by their ids alone.
func (f *search) isSamePerson(accountID string) (bool, error) {
	ids, err := f.db.ExternalIDsOf(accountID)
	return len(ids) > 0 && !slices.ContainsFunc(ids, func(id string) bool { return !slices.Contains(f.externalIDs, id) }), err
}

func splitLabel(label string) (name, email string) {
	i := strings.LastIndex(label, " <")
	if i < 0 || !strings.HasSuffix(label, ">") {
		return "", label
	}
	return label[:i], label[i+2 : len(label)-1]
}

func (f *search) addLabel(label string) error {
	name, email := splitLabel(label)
	if name != "" {
		add(&f.Names, name)
		add(&f.Labels, label)
	}
	return f.addEmail(email)
}

func (f *search) readLogs() error {
	f.hasNews = false
	sightings, err := f.db.MentionsOf(f.Mentions)
	for _, seen := range sightings {
		f.hubs[seen.HubID] = true
		if err == nil {
			err = f.noteActor(seen)
		}
	}
	for _, seen := range sightings {
		if err == nil && (slices.Contains(f.Labels, seen.MemberName) || !slices.Contains(f.OthersLabels, seen.MemberName)) {
			err = f.noteMember(seen)
		}
	}
	return err
}

// noteActor passes over an account that had the email address once, and is someone else's.
func (f *search) noteActor(seen models.Mention) error {
	if seen.ActorID != "" && !slices.Contains(f.AccountIDs, seen.ActorID) {
		if _, err := f.db.Account(seen.ActorID); !errors.Is(err, models.ErrNotFound) {
			add(&f.OthersLabels, seen.ActorName)
			return err
		}
		f.hasNews = add(&f.AccountIDs, seen.ActorID)
	}
	add(&f.IPs, seen.IP)
	add(&f.KeyIDs, seen.KeyID)
	return f.addLabel(seen.ActorName)
}

// followMove adds the account to which a membership has moved, if that is the person's too.
func (f *search) followMove(seen models.Mention) error {
	member, err := f.db.Member(seen.HubID, seen.MemberID)
	if err != nil {
		return err
	}
	if isSame, err := f.isSamePerson(member.AccountID); !isSame || err != nil {
		return err
	}
	return f.addEmail(member.Email)
}

// noteMember takes nothing from a membership that has since moved to another account.
func (f *search) noteMember(seen models.Mention) error {
	if seen.MemberID != "" && !slices.Contains(f.MemberIDs, seen.MemberID) {
		switch hasMoved, err := f.db.IsMembership(seen.HubID, seen.MemberID); {
		case err != nil:
			return err
		case hasMoved:
			return f.followMove(seen)
		}
		f.hasNews = add(&f.MemberIDs, seen.MemberID)
	}
	err := f.addLabel(seen.MemberName)
	for _, change := range seen.Changes {
		switch change.Field {
		case "address":
			err = errors.Join(err, f.addEmail(change.Before), f.addEmail(change.After))
		case "name":
			add(&f.Names, change.Before)
			add(&f.Names, change.After)
		}
	}
	return err
}

// finish adds what the other tables know, and tells the names that could mean others from those that can't.
func (f *search) finish() error {
	hubIDs, hubsErr := f.db.HubsThatName(f.Mentions)
	keys, keysErr := f.db.KeysOfAccounts(f.AccountIDs)
	sessions, sessionsErr := f.db.SessionsOfAccounts(f.AccountIDs)
	if err := errors.Join(hubsErr, keysErr, sessionsErr); err != nil {
		return err
	}
	f.HubIDs = slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(hubIDs, maps.Keys(f.hubs)))))
	for _, key := range keys {
		add(&f.KeyIDs, key.ID)
	}
	for _, session := range sessions {
		add(&f.IPs, session.IP)
	}
	for _, email := range f.TakenEmails {
		holder, err := f.db.AccountByEmail(email)
		if err != nil {
			return err
		}
		f.Labels = slices.DeleteFunc(f.Labels, func(label string) bool { return label == holder.Label() })
	}
	standIns := models.ErasedSelf + models.ErasedPerson
	for _, name := range f.Names {
		if len(strings.Fields(name)) < 2 || strings.Contains(standIns, strings.ToLower(name)) {
			continue
		}
		inUse, err := f.db.IsNameInUse(name, f.AccountIDs, f.HubIDs)
		if err != nil {
			return err
		}
		if !inUse {
			f.FullNames = append(f.FullNames, name)
		}
	}
	return nil
}
