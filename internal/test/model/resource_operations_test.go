package model

import (
	"maps"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/hubs/resources"

	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

var resourceNames = []string{"site/a", "room/a", "site/b", "room/b", "room/c", "door/a", "door/b"}

func (s *machine) aResource(t *rapid.T) string {
	return mostly(t, resourceNames, "resource", func(name string) bool { return s.resources[name] != nil })
}

// anACL tends to spare those who must keep what they have in the ACL that it follows.
func (s *machine) anACL(t *rapid.T, who string, follows acl) acl {
	if upTo(t, 4, "none") == 0 {
		return nil
	}
	list, careful := acl{}, upTo(t, 4, "careful") > 0
	for _, id := range where(s.roleIDs, func(id string) bool { return !s.isGone(id) && id != s.owner }) {
		if list[id] = somePrivileges(t); careful && !s.above(who, id) {
			list[id] = privileges
		}
	}
	for range upTo(t, 5, "entries") {
		list[s.aTeamOrMember(t)] = somePrivileges(t)
	}
	for _, entry := range s.entriesIn(follows) {
		if s.protects(who, entry) && upTo(t, 4, "spared") > 0 {
			list[entry] = follows[entry]
		}
	}
	maps.DeleteFunc(list, func(_ string, given []string) bool { return len(given) == 0 })
	return list
}

func (s *machine) teamsAndMembers() (entries []string) {
	for _, id := range s.teamIDs {
		entries = append(entries, teamKey(id))
	}
	for _, who := range s.people() {
		entries = append(entries, memberKey(who))
	}
	return entries
}

// entriesIn goes by the order of making. Ids are random, so their order would not follow from the seed.
func (s *machine) entriesIn(list acl) []string {
	return where(slices.Concat(s.roleIDs, s.teamsAndMembers()), func(entry string) bool { return list[entry] != nil })
}

// aTeamOrMember is seldom one that is gone, or the other hub's.
func (s *machine) aTeamOrMember(t *rapid.T) string {
	entries := s.teamsAndMembers()
	if upTo(t, 8, "any") > 0 {
		entries = where(entries, s.exists)
	}
	return pick(t, entries, "entry")
}

// grantee is an entry's key as Hubkeep has it, which names a member by their membership.
func (s *machine) grantee(entry string) access.Grantee {
	grantee := access.ParseGrantee(entry)
	if grantee.Kind == access.MemberGrantee {
		grantee.ID = s.memberIDs[grantee.ID]
	}
	return grantee
}

func grantOf(given []string) (bits access.Grant) {
	for _, privilege := range given {
		bits |= access.Privilege(privilege).Grant()
	}
	return bits
}

func (s *machine) asGiven(list acl) access.ACL {
	if list == nil {
		return nil
	}
	given := access.ACL{}
	for entry, privileges := range list {
		given[s.grantee(entry).Key()] = grantOf(privileges)
	}
	return given
}

// isListed says whether any ACL has an entry of a member's own.
func (s *machine) isListed(who string) bool {
	return slices.ContainsFunc(sortedKeys(s.resources), func(name string) bool { return s.resources[name].ACL[memberKey(who)] != nil })
}

func (s *machine) CreateResource(t *rapid.T) {
	who, name := s.anActor(t), mostly(t, resourceNames, "name", func(name string) bool { return s.resources[name] == nil })
	var parent string
	if parentType := map[string]string{"room": "site", "door": "room"}[typeOf(name)]; parentType != "" {
		parent = parentType + "/" + pick(t, []string{"a", "a", "b"}, "parent")
	}
	list := s.anACL(t, who, s.aclOn(parent))
	if rapid.Bool().Draw(t, "inherit") {
		list = nil
	}
	if s.do(t, act{name: "CreateResource", who: who, allowed: s.mayCreate(who, name, parent, list), run: func(a hubs.Caller) error {
		return kit.Err(s.w.Resources.Create(s.ctx, a, resources.New{ResourceName: access.ParseResourceName(name), Parent: identifier(parent), ACL: s.asGiven(list)}))
	}}) {
		s.resources[name] = &resource{Parent: parent, ACL: list, Managed: s.byProduct}
	}
}

func (s *machine) RenameResource(t *rapid.T) { s.tryRenaming(t, s.anActor(t), s.aResource(t)) }

func (s *machine) tryRenaming(t *rapid.T, who, name string) bool {
	return s.do(t, act{name: "RenameResource", who: who, productOnly: s.isManaged(name), allowed: s.decide(who, "modify", name), run: func(a hubs.Caller) error {
		return kit.Err(s.w.Resources.Rename(s.ctx, a, access.ParseResourceName(name), new(s.now.String()), 0))
	}})
}

func (s *machine) MoveResource(t *rapid.T) {
	var who, name, parent string
	s.seek(t, "MoveResource", func() {
		who, name = s.anActor(t), mostly(t, resourceNames, "resource", func(name string) bool { return s.resources[name] != nil && typeOf(name) != "site" })
		parent = map[string]string{"room": "site", "door": "room"}[typeOf(name)] + "/" + pick(t, []string{"a", "b", "c"}, "parent")
	}, func() bool { return s.mayMoveResource(who, name, parent) })
	s.tryMoving(t, who, name, parent)
}

func (s *machine) tryMoving(t *rapid.T, who, name, parent string) {
	allowed := s.mayMoveResource(who, name, parent)
	_, differs := s.aclAfterMove(name, parent)
	if s.do(t, act{name: "MoveResource", who: who, previews: true, productOnly: s.holdsManaged(name), allowed: allowed, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Resources.Move(s.ctx, a, access.ParseResourceName(name), identifier(parent), 0))
	}}) {
		s.count(movedUnderACL, differs)
		s.resources[name].Parent = parent
	}
}

func (s *machine) DeleteResource(t *rapid.T) {
	who, name := s.anActor(t), s.aResource(t)
	if s.do(t, act{name: "DeleteResource", who: who, productOnly: s.isManaged(name), allowed: s.mayDelete(who, name), run: func(a hubs.Caller) error {
		return kit.Err(s.w.Resources.Delete(s.ctx, a, access.ParseResourceName(name), 0))
	}}) {
		delete(s.resources, name)
	}
}

func (s *machine) SetACL(t *rapid.T) {
	var who, name string
	var list acl
	allowed := s.seek(t, "SetACL", func() {
		who, name = s.anActor(t), s.aResource(t)
		list = s.anACL(t, who, s.aclOn(name))
	}, func() bool { return s.maySetACL(who, name, list) })
	if s.do(t, act{name: "SetACL", who: who, previews: true, allowed: allowed, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Resources.SetACL(s.ctx, a, access.ParseResourceName(name), s.asGiven(list), 0))
	}}) {
		s.storeACL(who, name, list)
	}
}

func (s *machine) SetEntry(t *rapid.T) {
	var who, name, entry string
	var given []string
	var detach bool
	allowed := s.seek(t, "SetEntry", func() {
		who, name, detach = s.anActor(t), s.aResource(t), rapid.Bool().Draw(t, "detach")
		entries := append(s.entriesIn(s.aclOn(name)), s.aTeamOrMember(t), pick(t, without(s.roleIDs, s.owner), "role"))
		if entry, given = pick(t, entries, "entry"), somePrivileges(t); upTo(t, 4, "remove") == 0 {
			given = nil
		}
	}, func() bool { return s.maySetEntry(who, name, entry, given, detach) })
	share := resources.Share{With: s.grantee(entry), Grant: grantOf(given), Detach: detach}
	if target, isMember := strings.CutPrefix(entry, memberKey("")); isMember {
		share.With.ID = s.nameOf(t, target)
	}
	if s.do(t, act{name: "SetEntry", who: who, previews: true, allowed: allowed, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Resources.SetEntry(s.ctx, a, access.ParseResourceName(name), share))
	}}) {
		s.count(detached, s.resources[name].ACL == nil)
		s.storeACL(who, name, s.withEntry(name, entry, given))
	}
}

func (s *machine) storeACL(who, name string, list acl) {
	s.count(managedByEntries, !s.passes(s.standing(who), s.aclOn(name), "manage"))
	s.resources[name].ACL = list
}
