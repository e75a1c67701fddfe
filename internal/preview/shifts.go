package preview

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
)

// shiftsByEntries is how many shifts a preview has for members whose teams or own entries set them apart. In a
// large hub nearly every member could have their own.
const shiftsByEntries = 50

// shiftKey is the same for all who fare alike.
type shiftKey struct {
	from, to string
	// later is for invites and inactive members.
	standing, later bool
	departure       string
}

// cohort is a shift in the making.
type cohort struct {
	access.Shift
	key shiftKey
	// was and is are those of any one of its members.
	was, is access.Membership
	// unnamed counts the members who were not looked at one by one.
	unnamed int
	// holderIDs is the memberships and keys that were.
	holderIDs []string
}

// shiftFinder sorts every active member and live key into cohorts.
type shiftFinder struct {
	*Viewer
	before, after Snapshot
	resources     *resourceGroups
	cohorts       map[shiftKey]*cohort
	comparisons   map[[2]string]*comparison
	// placed is the members who were looked at one by one, by their role in force.
	placed map[string][]string
}

// findShifts lists every group of members and keys that gains or loses something.
func (viewer *Viewer) findShifts(effect *access.Effect, before, after Snapshot, resources *resourceGroups) error {
	f := &shiftFinder{
		Viewer: viewer, before: before, after: after, resources: resources,
		cohorts: map[shiftKey]*cohort{}, comparisons: map[[2]string]*comparison{}, placed: map[string][]string{},
	}
	f.placeThoseNotInYet()
	for _, step := range []func() error{f.placeMembers, f.placeStandingRoles} {
		if err := step(); err != nil {
			return err
		}
	}
	keysAfter := models.ByID(after.Keys, func(key models.Key) string { return key.ID })
	for _, key := range before.Keys {
		found := f.cohort(shiftKey{from: key.RoleID, to: keysAfter[key.ID].RoleID})
		found.Keys.Add(viewer.keyName(key))
		found.holderIDs = append(found.holderIDs, key.ID)
	}
	return f.describe(effect)
}

func (f *shiftFinder) cohort(key shiftKey) *cohort {
	if f.cohorts[key] == nil {
		from, _ := f.before.Roles.Find(key.from)
		to, _ := f.after.Roles.Find(key.to)
		f.cohorts[key] = &cohort{key: key, Shift: access.Shift{From: from.Access(), To: to.Access(), Standing: key.standing, ByEntries: key.departure != ""}}
	}
	return f.cohorts[key]
}

// place puts one member into their cohort. later is the zero member for one who is removed.
func (f *shiftFinder) place(member, later models.Member, key shiftKey) {
	found := f.cohortOf(member.Membership(), later.Membership(), key)
	found.Members.Add(f.memberName(member))
	found.holderIDs = append(found.holderIDs, member.ID)
}

// cohortOf sets apart those whose teams or own entries make a difference.
func (f *shiftFinder) cohortOf(was, is access.Membership, key shiftKey) *cohort {
	roles := [2]string{key.from, key.to}
	if f.comparisons[roles] == nil {
		f.comparisons[roles] = f.compare(f.before.Roles.Of(key.from), f.after.Roles.Of(key.to), false)
	}
	key.departure = f.comparisons[roles].departure(f.resources, was, is)
	found := f.cohort(key)
	if found.ByEntries {
		found.was, found.is = was, is
	}
	return found
}

// placeThoseNotInYet places the members who stay inactive, and the invites that stay pending.
func (f *shiftFinder) placeThoseNotInYet() {
	inactiveAfter := models.ByID(f.after.Inactive, memberID)
	for _, member := range f.before.Inactive {
		if later, stays := inactiveAfter[member.ID]; stays {
			f.place(member, later, shiftKey{from: member.RoleID, to: later.RoleID, later: true})
		}
	}
	invitesAfter := models.ByID(f.after.Invites, func(invite models.Invite) string { return invite.ID })
	for _, invite := range f.before.Invites {
		if later := invitesAfter[invite.ID]; later.State == models.InvitePending {
			key := shiftKey{from: invite.RoleID, to: later.RoleID, later: true}
			f.cohortOf(access.Membership{Teams: invite.Teams}, access.Membership{Teams: later.Teams}, key).Invites.Add(f.inviteName(invite))
		}
	}
}

func (f *shiftFinder) roleInForce(member models.Member) string {
	if !member.IsActive() {
		return ""
	}
	return member.RoleInForce(f.Now)
}

func memberID(member models.Member) string { return member.ID }

// placeMembers looks one by one at those whom the change names, and at those with an entry that may matter. The rest fare as their role does.
func (f *shiftFinder) placeMembers() error {
	staying, err := f.DB.CountMembersInForce(f.HubID, f.Now)
	if err != nil {
		return err
	}
	listed, err := f.listedMembers()
	if err != nil {
		return err
	}
	named, membersAfter, seen := models.ByID(f.before.Members, memberID), models.ByID(f.after.Members, memberID), map[string]bool{}
	for _, member := range slices.Concat(f.before.Members, listed) {
		later := member
		if _, isNamed := named[member.ID]; isNamed {
			later = membersAfter[member.ID]
		}
		from, to := f.roleInForce(member), f.roleInForce(later)
		if seen[member.ID] || from+to == "" {
			continue
		}
		seen[member.ID], f.placed[from] = true, append(f.placed[from], member.ID)
		f.place(member, later, shiftKey{from: from, to: to})
	}
	for roleID, count := range staying {
		if count -= len(f.placed[roleID]); count > 0 {
			rest := f.cohort(shiftKey{from: roleID, to: roleID})
			rest.unnamed, rest.Members.Count = count, rest.Members.Count+count
		}
	}
	return nil
}

// listedMembers finds those with an entry on a changed ACL, and the holders of a changed role with an entry on any.
func (f *shiftFinder) listedMembers() ([]models.Member, error) {
	var changedRoles, sameRoles []string
	for _, role := range f.before.Roles {
		if f.before.Plan == f.after.Plan && role.Access().Capabilities.Equal(f.after.Roles.Of(role.ID).Capabilities) {
			sameRoles = append(sameRoles, role.ID)
		} else {
			changedRoles = append(changedRoles, role.ID)
		}
	}
	ofChangedRoles, err := f.DB.ListedMembers(f.HubID, f.resources.listed(changedRoles, func(resourceGroup) bool { return true }), f.Now)
	if err != nil {
		return nil, err
	}
	ofSameRoles, err := f.DB.ListedMembers(f.HubID, f.resources.listed(sameRoles, func(group resourceGroup) bool { return group.changed }), f.Now)
	return append(ofChangedRoles, ofSameRoles...), err
}

// placeStandingRoles places the members who hold a temporary role once more, by their standing one.
func (f *shiftFinder) placeStandingRoles() error {
	members, err := f.DB.MembersWithTemporaryRoles(f.HubID, f.Now)
	named, membersAfter := models.ByID(f.before.Members, memberID), models.ByID(f.after.Members, memberID)
	for _, member := range members {
		later := member
		if _, isNamed := named[member.ID]; isNamed {
			later = membersAfter[member.ID]
		}
		if f.roleInForce(later) != "" {
			f.place(member, later, shiftKey{from: member.RoleID, to: later.RoleID, standing: true})
		}
	}
	return err
}

// inOrder has the highest ranks first. Within the same roles come first those who fare as the role does, then the larger cohorts.
func (f *shiftFinder) inOrder() []*cohort {
	last := func(isLast bool) int {
		if isLast {
			return 1
		}
		return 0
	}
	return slices.SortedFunc(maps.Values(f.cohorts), func(a, b *cohort) int {
		return cmp.Or(last(a.key.later)-last(b.key.later), last(a.Standing)-last(b.Standing), b.From.Rank-a.From.Rank,
			cmp.Compare(a.From.Identifier, b.From.Identifier), cmp.Compare(a.To.Identifier, b.To.Identifier),
			last(a.ByEntries)-last(b.ByEntries), b.Members.Count-a.Members.Count, cmp.Compare(a.key.departure, b.key.departure))
	})
}

// describe works out each cohort's rights, and keeps those that gain or lose.
func (f *shiftFinder) describe(effect *access.Effect) error {
	aclsChanged := slices.ContainsFunc(f.resources.all, func(group resourceGroup) bool { return group.changed })
	byEntries := 0
	for _, found := range f.inOrder() {
		if found.From.ID == found.To.ID && found.From.Capabilities.Equal(found.To.Capabilities) && !found.ChangesRank() && !aclsChanged && f.before.Plan == f.after.Plan && !found.ByEntries {
			continue
		}
		// Whether anything changes for a role would tell of its capabilities and its holders.
		if !f.maySee(found.From) || !f.maySee(found.To) {
			effect.Hidden = true
			continue
		}
		if found.ByEntries && byEntries == shiftsByEntries {
			effect.Others.Merge(found.Members)
			effect.Others.Merge(found.Invites)
			continue
		}
		if err := f.fill(found); err != nil {
			return err
		}
		if found.Gained.None() && found.Lost.None() && !found.ChangesRank() {
			continue
		}
		if found.ByEntries {
			byEntries++
		}
		if err := f.nameTheRest(found); err != nil {
			return err
		}
		if found.key.later {
			effect.Later = append(effect.Later, found.Shift)
		} else {
			effect.Shifts = append(effect.Shifts, found.Shift)
		}
	}
	return nil
}

// fill sets a cohort's rights. What it loses is in use if its own members and keys used it, or anyone did where it is all of a role.
func (f *shiftFinder) fill(found *cohort) error {
	f.compare(found.From, found.To, found.Keys.Count > 0).fill(&found.Shift, f.resources, found.was, found.is)
	if found.Lost.None() || found.key.later {
		return nil
	}
	holderIDs := found.holderIDs
	if found.From.ID == found.To.ID && !found.ByEntries && !found.Standing {
		holderIDs = []string{found.From.ID}
	}
	uses, err := f.DB.LastUsesBy(f.HubID, holderIDs)
	f.markUsed(access.HubType, found.Lost.Capabilities, uses)
	for _, on := range found.Lost.OnResources {
		f.markUsed(on.Type, on.Actions, uses)
	}
	return err
}

// lately is how recent a use must be for a preview to warn of it.
const lately = 30 * 24 * time.Hour

func (f *shiftFinder) markUsed(resourceType string, lost []access.Right, uses map[string]time.Time) {
	for i, right := range lost {
		if action, _ := f.Actor.Catalog.Action(resourceType, right.Name); f.Now.Sub(uses[action.Capability]) < lately {
			lost[i].UsedAt = uses[action.Capability]
		}
	}
}

func (f *shiftFinder) maySee(role access.Role) bool {
	return role.ID == "" || f.Actor.MaySeeRole(role) == nil
}

// nameTheRest names some of a cohort's members who were not looked at one by one.
func (f *shiftFinder) nameTheRest(found *cohort) error {
	room := access.NamesShown - len(found.Members.Names)
	if seesMembers := f.Actor.MaySeeMembers() == nil; !seesMembers || found.unnamed == 0 || room == 0 {
		return nil
	}
	filter := models.MemberFilter{InForce: &[]string{found.From.ID}, Except: new(f.placed[found.From.ID])}
	members, err := f.DB.MembersAfter(f.HubID, filter, models.Cursor{Limit: room}, f.Now)
	for _, member := range members {
		found.Members.Names = append(found.Members.Names, member.Label())
	}
	slices.Sort(found.Members.Names)
	return err
}
