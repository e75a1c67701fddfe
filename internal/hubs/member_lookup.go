package hubs

import (
	"cmp"
	"strings"

	"github.com/hubkeep/hubkeep/internal/accounts"
	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/models"
)

// MemberNamed finds a member by a membership id, an email address, an account's id or an external id.
func MemberNamed(db models.DB, hubID, name string) (models.Member, error) {
	if strings.Contains(name, "@") {
		email, _ := input.Email("", name)
		return db.MemberByEmail(hubID, email)
	}
	if input.Encoding("", name) != nil {
		return models.Member{}, models.ErrNotFound
	}
	members, err := db.MembersNamed(hubID, name)
	switch {
	case err != nil:
		return models.Member{}, err
	case len(members) == 0:
		return models.Member{}, models.ErrNotFound
	case len(members) > 1:
		return models.Member{}, fitsTwo(name)
	}
	return members[0], nil
}

func fitsTwo(name string) error {
	return fault.New(fault.Duplicate, "“{name}” fits two members, as one's id and another's external id. Use an email address.", name)
}

// MembersNamed is MemberNamed for many names, in one query. A name that fits nobody is left out.
func (sc *Scope) MembersNamed(names []string) (map[string]models.Member, error) {
	asked, stored := map[string][]string{}, []string{}
	for _, name := range names {
		normal := name
		if strings.Contains(name, "@") {
			normal, _ = input.Email("", name)
		}
		if normal != "" && input.Encoding("", normal) == nil {
			asked[normal], stored = append(asked[normal], name), append(stored, normal)
		}
	}
	if len(stored) == 0 {
		return nil, nil
	}
	members, err := sc.DB.MembersNamedAny(sc.Hub.ID, stored)
	found := map[string]models.Member{}
	for _, member := range members {
		for _, normal := range []string{member.ID, member.AccountID, member.Email, OrEmpty(member.ExternalID)} {
			for _, name := range asked[normal] {
				if other, taken := found[name]; taken && other.ID != member.ID {
					return nil, fitsTwo(name)
				}
				found[name] = member
			}
		}
	}
	return found, err
}

// CheckActive refuses a member who is suspended or disabled, for whom the field names something that only an active one can have.
func CheckActive(member models.Member, field string) error {
	if member.Disabled {
		return accounts.Disabled(member.Email).At(field)
	}
	if member.Deactivated && member.IsSuspended() {
		return fault.New(fault.Suspended, "{email} is suspended, because the directory has deactivated them.", member.Email).At(field)
	}
	if member.IsSuspended() {
		return fault.New(fault.Suspended, "{email} is suspended. Restore them first.", member.Email).At(field)
	}
	return nil
}

// MemberRef names a member in one of these ways.
type MemberRef struct {
	ID, AccountID, Email, ExternalID string
	// Name is any of the four.
	Name string
}

// FindMember answers a miss with the refusal, if there is one, so that ids can't be probed.
func (sc *Scope) FindMember(ref MemberRef, refusal error) (member models.Member, err error) {
	switch {
	case ref.ID != "":
		member, err = sc.DB.Member(sc.Hub.ID, ref.ID)
	case ref.AccountID != "":
		member, err = sc.DB.MemberByAccount(sc.Hub.ID, ref.AccountID)
	case ref.ExternalID != "" && input.Encoding("", ref.ExternalID) == nil:
		member, err = sc.DB.MemberByExternalID(sc.Hub.ID, ref.ExternalID)
	case ref.Name != "":
		member, err = MemberNamed(sc.DB, sc.Hub.ID, ref.Name)
		if fault.As(err) != nil && refusal != nil {
			return member, refusal
		}
	default:
		address, _ := input.Email("email", ref.Email)
		member, err = sc.DB.MemberByEmail(sc.Hub.ID, address)
	}
	return member, models.OrElse(err, cmp.Or(refusal, error(fault.New(fault.NoMember, "This hub has no such member. They may have left.").At(OnlyIf(ref.Email != "", "email")))))
}
