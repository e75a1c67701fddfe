package privacy

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/people"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/throttle"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

// Each reads every audit log once.
var exportsPerAccount = throttle.Limit{What: "downloads of this account's data", Refusal: "Too many downloads of this account's data.", Max: 5, Window: time.Hour}

// ExportOwn writes what is stored about the person who is signed in. It takes a fresh sign-in.
func (s *Service) ExportOwn(ctx context.Context, who accounts.SignIn, w io.Writer) error {
	if err := s.Accounts.CheckFresh(who); err != nil {
		return err
	}
	return s.exportSeldom(ctx, who.Account, w)
}

// ExportForProduct needs the scope provision, and an account that a product made.
func (s *Service) ExportForProduct(ctx context.Context, caller hubs.Caller, accountID string, w io.Writer) error {
	account, err := s.productsAccount(ctx, caller, accountID)
	if err != nil {
		return err
	}
	return s.exportSeldom(ctx, account, w)
}

func (s *Service) exportSeldom(ctx context.Context, account models.Account, w io.Writer) error {
	if err := exportsPerAccount.For(s.Keyring, account.ID).Spend(s.Store.DB(ctx), s.Clock.Now()); err != nil {
		return err
	}
	return s.Export(ctx, account, w)
}

// Export is for the operator. It writes one JSON object: a wire.PersonalFile, whose activity is streamed.
func (s *Service) Export(ctx context.Context, account models.Account, w io.Writer) error {
	var data wire.PersonalData
	var traces models.Mentions
	var hubIDs []string
	err := s.Store.LongSnapshot(ctx, func(db models.DB) (err error) {
		if data, err = s.describe(db, account); err == nil {
			traces, hubIDs, err = ownTraces(db, account, data)
		}
		return err
	})
	if err != nil {
		return err
	}
	head, err := json.MarshalIndent(data, "", "  ")
	if err != nil {
		return err
	}
	if _, err := fmt.Fprintf(w, "%s,\n  \"activity\": [", input.EscapeControls(string(head[:len(head)-len("\n}")]))); err != nil {
		return err
	}
	comma := ""
	for _, hubID := range hubIDs {
		err := s.eachEntry(ctx, hubID, traces, func(entry models.AuditEntry) error {
			line, err := json.Marshal(activity(entry, traces))
			if err == nil {
				_, err = fmt.Fprintf(w, "%s\n    %s", comma, input.EscapeControls(string(line)))
			}
			comma = ","
			return err
		})
		if err != nil {
			return err
		}
	}
	_, err = io.WriteString(w, "\n  ]\n}\n")
	return err
}

// ownTraces is stricter than an erasure's search. It follows the email address only if that is verified, and never to another account.
func ownTraces(db models.DB, account models.Account, data wire.PersonalData) (t models.Mentions, hubIDs []string, err error) {
	t.AccountIDs = []string{account.ID}
	if account.EmailVerified {
		t.Emails = []string{account.Email}
	}
	for _, member := range data.Memberships {
		add(&t.MemberIDs, member.ID)
	}
	sightings, err := db.MentionsOf(t)
	var earlierHolders []string
	for _, seen := range sightings {
		movedAway := slices.ContainsFunc(seen.Changes, func(c models.Change) bool { return c.Field == "address" && c.Before == account.Email })
		if seen.ActorID != account.ID && (seen.ActorID != "" || movedAway) {
			add(&earlierHolders, seen.MemberID)
		}
	}
	for _, seen := range sightings {
		add(&hubIDs, seen.HubID)
		if err != nil || seen.MemberID == "" || slices.Contains(t.MemberIDs, seen.MemberID) || slices.Contains(earlierHolders, seen.MemberID) {
			continue
		}
		var isOthers bool
		if isOthers, err = db.IsMembership(seen.HubID, seen.MemberID); !isOthers {
			add(&t.MemberIDs, seen.MemberID)
		}
	}
	return t, hubIDs, err
}

func (s *Service) eachEntry(ctx context.Context, hubID string, t models.Mentions, fn func(models.AuditEntry) error) error {
	db := s.Store.DB(ctx)
	hub, err := db.AnyHub(hubID)
	for after := hub.Trimmed.Seq; err == nil && after < hub.AuditSeq; after += stretch {
		var entries []models.AuditEntry
		entries, err = db.EntriesOfPerson(hubID, t.AccountIDs[0], t.MemberIDs, after, after+stretch)
		for _, entry := range entries {
			if err == nil {
				err = fn(entry)
			}
		}
	}
	return err
}

// activity leaves out whom and what they acted on, which they may have no right to see any more.
func activity(entry models.AuditEntry, t models.Mentions) wire.PersonalActivity {
	shaped := wire.PersonalActivity{HubID: entry.HubID, Time: entry.Time, Event: string(entry.Event), Refused: entry.Refusal != "", ByThem: entry.Actor.ID == t.AccountIDs[0]}
	if shaped.ByThem {
		shaped.Name, shaped.IP = entry.ActorName, entry.IP
	}
	if slices.Contains(t.MemberIDs, entry.Target.ID) {
		for _, change := range entry.Changes {
			shaped.Changes = append(shaped.Changes, change.String())
		}
	}
	return shaped
}

// AccountShape is an account as the operator's commands and a download have it.
func AccountShape(a models.AccountSummary) wire.PersonalAccount {
	return wire.PersonalAccount{
		ID: a.ID, Email: a.Email, Name: a.Name, Locale: a.Locale, Verified: a.EmailVerified, ProductOnly: a.ProductOnly, HasPassword: a.HasPassword, TwoFactors: a.TwoFactors,
		Hubs: a.Hubs, CreatedAt: a.CreatedAt, DisabledAt: a.DisabledAt,
	}
}

// Describe is for the operator: what is stored about an account, without its activity.
func (s *Service) Describe(ctx context.Context, account models.Account) (data wire.PersonalData, err error) {
	err = s.Store.Snapshot(ctx, func(db models.DB) (err error) {
		data, err = s.describe(db, account)
		return err
	})
	return data, err
}

func (s *Service) describe(db models.DB, account models.Account) (data wire.PersonalData, err error) {
	ids := []string{account.ID}
	summaries, accountErr := db.AccountSummaries(account.ID, "", false)
	identities, identitiesErr := db.IdentitiesOf(account.ID)
	sessions, sessionsErr := db.SessionsOfAccounts(ids)
	keys, keysErr := db.KeysOfAccounts(ids)
	invites, invitesErr := db.InvitesTo(hubs.OnlyIf(account.EmailVerified, account.Email))
	members, membersErr := db.MembershipsOfAccounts(ids)
	if err := errors.Join(accountErr, identitiesErr, sessionsErr, keysErr, invitesErr, membersErr); err != nil {
		return data, err
	}
	if len(summaries) == 0 {
		return data, people.NoAccount()
	}
	data = wire.PersonalData{
		Account: AccountShape(summaries[0]), Identities: []wire.PersonalIdentity{}, SignIns: []wire.PersonalSignIn{},
		Memberships: make([]wire.PersonalMembership, len(members)), Invites: []wire.PersonalInvite{}, Keys: []wire.PersonalKey{},
	}
	for _, identity := range identities {
		data.Identities = append(data.Identities, wire.PersonalIdentity{Issuer: identity.Issuer, Subject: identity.Subject, Email: identity.Label, LinkedAt: identity.CreatedAt})
	}
	for _, session := range sessions {
		data.SignIns = append(data.SignIns, wire.PersonalSignIn{IP: session.IP, UserAgent: session.UserAgent, CreatedAt: session.CreatedAt, LastSeenAt: session.LastSeenAt})
	}
	for _, key := range keys {
		data.Keys = append(data.Keys, wire.PersonalKey{ID: key.ID, HubID: key.HubID, CreatedAt: key.CreatedAt})
	}
	for _, invite := range invites {
		data.Invites = append(data.Invites, wire.PersonalInvite{HubID: invite.HubID, Name: invite.Name, Outcome: string(invite.Outcome), CreatedAt: invite.CreatedAt})
	}
	for i, member := range members {
		if data.Memberships[i], err = s.describeMembership(db, member); err != nil {
			return data, err
		}
	}
	return data, nil
}

func (s *Service) describeMembership(db models.DB, member models.Member) (wire.PersonalMembership, error) {
	hub, hubErr := db.Hub(member.HubID)
	roles, rolesErr := db.Roles(member.HubID)
	teams, teamsErr := db.Teams(member.HubID)
	temporary, temporaryErr := db.TemporaryRoles(member.HubID, models.TemporaryFilter{MemberID: member.ID}, s.Clock.Now())
	if err := errors.Join(hubErr, rolesErr, teamsErr, temporaryErr); err != nil {
		return wire.PersonalMembership{}, err
	}
	shaped := wire.PersonalMembership{
		ID: member.ID, HubID: hub.ID, HubName: hub.Name, Role: roles.Of(member.RoleID).Name, Teams: []string{}, ExternalID: member.ExternalID, SSOSubject: member.SSOSubject, Locale: member.Locale,
		JoinedAt: member.CreatedAt, LastSeenAt: member.SeenAt, SuspendedAt: member.SuspendedAt, TemporaryRoles: []wire.PersonalTemporaryRole{},
	}
	users, err := db.DirectoryUsersOf(member.AccountID)
	if err != nil {
		return shaped, err
	}
	for _, user := range users {
		if user.HubID == hub.ID {
			shaped.Directory = &user.Profile
		}
	}
	for _, team := range teams.Of(member.Teams) {
		shaped.Teams = append(shaped.Teams, team.Name)
	}
	for _, t := range temporary {
		shaped.TemporaryRoles = append(shaped.TemporaryRoles,
			wire.PersonalTemporaryRole{Role: roles.Of(t.RoleID).Name, Reason: t.Reason, State: string(t.State), CreatedAt: t.CreatedAt, EndsAt: t.EndsAt})
	}
	return shaped, nil
}
