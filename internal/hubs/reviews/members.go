package reviews

import (
	"errors"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/usage"
	"github.com/hubkeep/hubkeep/models"
)

// UselessEntry is a member's own entry with privileges for which their standing role has no capability.
type UselessEntry struct {
	Resource access.ResourceName
	Member   models.Member
	Useless  access.Grant
}

func reviewMembers(sc *hubs.Scope, review *Review, cutoff time.Time, page models.Page, roughly bool) error {
	var absentErr, suspendedErr, teamsErr, entriesErr error
	review.AbsentMembers, absentErr = absentMembers(sc, cutoff, models.Page{Size: page.Size, Roughly: roughly})
	review.SuspendedMembers, suspendedErr = sc.DB.ListMembers(sc.Hub.ID, models.MemberFilter{State: models.MemberSuspended}, page, sc.Now)
	if sc.Teams().Count() > 0 {
		review.EmptyTeams, teamsErr = sc.DB.ListTeams(sc.Hub.ID, models.TeamFilter{Empty: true}, page)
	}
	if review.RolesRefusal == nil {
		review.UselessEntries, entriesErr = uselessEntries(sc, page.Limit())
	}
	return errors.Join(absentErr, suspendedErr, teamsErr, entriesErr)
}

// absentMembers is empty while the hub is too new to say: those who were imported joined long before anyone watched.
func absentMembers(sc *hubs.Scope, since time.Time, page models.Page) (none models.List[models.Member], err error) {
	if sc.Hub.ImportedRows > 0 && sc.Hub.CreatedAt.After(since) {
		return none, nil
	}
	return sc.DB.AbsentMembers(sc.Hub.ID, sc.Member.ID, since.Add(-usage.Resolution), page)
}

func uselessEntries(sc *hubs.Scope, limit int) (list models.List[UselessEntry], err error) {
	ids := sc.ACLs().ListedMembers()
	if len(ids) == 0 {
		return list, nil
	}
	roleOf, err := sc.DB.RolesOfMemberships(sc.Hub.ID, ids)
	if err != nil {
		return list, err
	}
	useless, shown := map[[2]string]access.Grant{}, []string{}
	for _, id := range ids {
		for _, effective := range sc.ACLs().Listing(access.Grantee{Kind: access.MemberGrantee, ID: id}) {
			key := [2]string{roleOf[id], effective.From.Type}
			if _, known := useless[key]; !known {
				t, _ := sc.Catalog.ResourceType(effective.From.Type)
				useless[key] = sc.Catalog.Useless(sc.Roles.Of(roleOf[id]), t)
			}
			entry := UselessEntry{Resource: effective.From, Useless: useless[key] & effective.ACL[access.MemberKey(id)]}
			if entry.Useless == 0 {
				continue
			}
			list.Total++
			if list.Total <= limit {
				list.Items, shown = append(list.Items, entry), append(shown, id)
			}
		}
	}
	members, err := sc.DB.MembersByID(sc.Hub.ID, shown)
	byID := models.ByID(members, func(member models.Member) string { return member.ID })
	for i, id := range shown {
		list.Items[i].Member = byID[id]
	}
	return list, err
}
