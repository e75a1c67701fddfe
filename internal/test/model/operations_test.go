package model

import (
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/internal/hubs/bulk"
	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/roles"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/hubs/temporary"

	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/models"
)

// Here and in the other files of operations, each exported method is one operation that rapid may choose.

func (s *machine) Wait(t *rapid.T) {
	by := pick(t, []time.Duration{time.Hour - time.Second, time.Second, time.Hour, 4 * 24 * time.Hour}, "wait")
	s.now = s.now.Add(by)
	s.clock.Store(s.now.Unix())
	s.shot = s.snapshot()
	clear(s.cookies) // The model doesn't say how long a sign-in lasts.
}

func (s *machine) CreateRole(t *rapid.T) {
	who, defined := s.anActor(t), role{Rank: upTo(t, 10, "rank"), Has: subset(t, 1)}
	if upTo(t, 3, "rich") == 0 {
		defined = drawRole(t)
	}
	var made models.Role
	if s.do(t, act{name: "CreateRole", who: who, allowed: s.paid("CreateRole", s.mayDefine(who, role{}, defined), s.plan.includes("custom-roles")), run: func(a hubs.Caller) (err error) {
		made, err = s.w.Roles.Create(s.ctx, a, roleEdit(defined))
		return err
	}}) {
		s.roles[made.ID], s.roleIDs = defined, append(s.roleIDs, made.ID)
	}
}

func (s *machine) EditRole(t *rapid.T) {
	who := s.anActor(t)
	id := s.aRole(t, who)
	edited, flipped := s.roles[id], subset(t, 1)
	edited.Has = slices.DeleteFunc(slices.Sorted(slices.Values(capabilities)), func(c string) bool { return edited.holds(c) == slices.Contains(flipped, c) })
	if edited.All = upTo(t, 8, "all") == 7; edited.All {
		edited.Has = nil
	}
	if upTo(t, 3, "rerank") == 2 || edited.Rank > 9 {
		edited.Rank = upTo(t, 10, "rank")
	}
	edit := roleEdit(edited)
	if !s.plan.includes("custom-roles") {
		edit.Name = nil
	}
	allowed := s.paid("EditRole", !s.isGone(id) && s.mayDefine(who, s.roles[id], edited), s.plan.includes("custom-roles") || onlyTakes(s.roles[id], edited))
	if s.do(t, act{name: "EditRole", who: who, previews: true, allowed: allowed, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Roles.Update(s.ctx, a, id, edit))
	}}) {
		s.roles[id] = edited
	}
}

func (s *machine) DeleteRole(t *rapid.T) {
	var who, id, replacement string
	allowed := s.seek(t, "DeleteRole", func() {
		who = s.anActor(t)
		id, replacement = s.aRole(t, who), pick(t, []string{s.aRole(t, who), s.aRole(t, who), ""}, "replacement")
	}, func() bool { return s.deleteRole(who, id, replacement) != nil })
	if s.do(t, act{name: "DeleteRole", who: who, previews: true, allowed: allowed, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Roles.Delete(s.ctx, a, roles.Deletion{ID: id, ReplacementID: replacement}))
	}}) {
		for _, i := range s.invites {
			s.count(movedWithTeams, i.Role == id && len(i.Teams) > 0 && s.stateOf(i) == "pending")
		}
		s.deleteRole(who, id, replacement)()
	}
}

func (s *machine) ChangeMember(t *rapid.T) {
	who, target, revoke := s.anActor(t), s.aPerson(t), rapid.Bool().Draw(t, "revoke")
	from, to := s.held(target), s.aRole(t, who)
	allowed := s.mayMove(who, from, to) || from == to && s.has(who, "hubs-members-manage") && s.above(who, from)
	if !s.do(t, act{name: "ChangeMember", who: who, previews: true, allowed: allowed, run: s.orInBulk(allowed, target, bulk.MembersChange{Action: bulk.ChangeRole, Role: to, RevokeKeys: revoke}, func(a hubs.Caller) error {
		return kit.Err(s.w.Members.Update(s.ctx, a, s.ref(target), members.Edit{RoleID: &to, Revoke: keys.Choice{All: revoke}}))
	})}) {
		return
	}
	beyondThem := func(k *key) bool { return !s.mayIssue(target, k.Role) }
	withinReach := slices.DeleteFunc(s.revocable(who, target), beyondThem)
	s.members[target].Role = to
	for _, k := range withinReach {
		k.Revoked = revoke && beyondThem(k)
	}
}

func (s *machine) RemoveMember(t *rapid.T) {
	who, target, revoke := s.anActor(t), s.aPerson(t), rapid.Bool().Draw(t, "revoke")
	if len(s.members) < 4 {
		t.Skip("the hub is small enough")
	}
	held := s.held(target)
	allowed := who == target && s.standing(who) != "" && held != s.owner || s.has(who, "hubs-members-manage") && s.above(who, held)
	if s.do(t, act{name: "RemoveMember", who: who, previews: who != target, exempt: who == target, allowed: allowed, run: s.orInBulk(allowed && who != target, target, bulk.MembersChange{Action: bulk.Remove, RevokeKeys: revoke}, func(a hubs.Caller) error {
		return kit.Err(s.w.Members.Remove(s.ctx, a, s.ref(target), keys.Choice{All: revoke}))
	})}) {
		for _, k := range s.revocable(who, target) {
			k.Revoked = revoke
		}
		s.count(removedWithEntries, s.isListed(target))
		s.remove(who, target)
	}
}

func (s *machine) SetDelegation(t *rapid.T) {
	who := mostly(t, slices.Concat(s.actorIDs, s.tokenIDs), "actor", func(who string) bool { return s.standing(who) == s.owner })
	if s.do(t, act{name: "SetDelegation", who: who, allowed: s.standing(who) == s.owner, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Settings.Update(s.ctx, a, settings.Edit{StrictDelegation: new(!s.strict)}))
	}}) {
		s.strict = !s.strict
	}
}

func (s *machine) Transfer(t *rapid.T) {
	var who, kept string
	var heir models.Account
	allowed := s.seek(t, "Transfer", func() {
		who, heir = s.anActor(t), pick(t, s.accounts, "heir")
		kept = s.aRole(t, who)
	}, func() bool {
		return s.standing(who) == s.owner && s.members[heir.ID] != nil && s.active(heir.ID) && s.held(heir.ID) != s.owner && s.above(who, kept)
	})
	if s.do(t, act{name: "Transfer", who: who, exempt: true, ownWords: true, allowed: allowed, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Settings.TransferOwnership(s.ctx, a, settings.Transfer{Email: heir.Email, KeepRoleID: kept}, kit.Password))
	}}) {
		s.transfer(heir.ID, kept)
	}
}

func (s *machine) CreateKey(t *rapid.T) {
	who := s.anActor(t)
	roleID := s.aRole(t, who)
	var issued keys.Issued
	if s.do(t, act{name: "CreateKey", who: who, allowed: s.paid("CreateKey", s.mayIssue(who, roleID), s.hasRoomForKey()), run: func(a hubs.Caller) (err error) {
		issued, err = s.w.Keys.Create(s.ctx, a, s.keyEdit(roleID))
		return err
	}}) {
		s.keep(who, issued)
	}
}

func (s *machine) aKey(t *rapid.T) (string, *key) {
	id := pick(t, slices.DeleteFunc(slices.Clone(s.keyIDs), func(id string) bool { return s.keys[id] != nil && s.keys[id].Revoked }), "key")
	return id, s.keys[id]
}

func (s *machine) ChangeKey(t *rapid.T) {
	who := s.anActor(t)
	id, k := s.aKey(t)
	roleID := s.aRole(t, who)
	if s.do(t, act{name: "ChangeKey", who: who, previews: true, allowed: s.mayRevokeKey(who, k) && (roleID == k.Role || s.mayIssue(who, roleID)), run: func(a hubs.Caller) error {
		return kit.Err(s.w.Keys.Update(s.ctx, a, id, keys.Edit{RoleID: &roleID}))
	}}) {
		k.Role = roleID
	}
}

func (s *machine) RotateKey(t *rapid.T) {
	who := s.anActor(t)
	id, k := s.aKey(t)
	var issued keys.Issued
	if s.do(t, act{name: "RotateKey", who: who, allowed: k != nil && s.mayIssue(who, k.Role) && (s.live(k) || s.hasRoomForKey()), run: func(a hubs.Caller) (err error) {
		issued, err = s.w.Keys.Rotate(s.ctx, a, id, keys.Rotation{Expiry: s.keyEdit("").Expiry})
		return err
	}}) {
		s.keep(who, issued)
	}
}

func (s *machine) RevokeKey(t *rapid.T) {
	who := s.anActor(t)
	id, k := s.aKey(t)
	withMade := rapid.Bool().Draw(t, "with the keys that it made")
	if !s.do(t, act{name: "RevokeKey", who: who, previews: true, allowed: s.mayRevokeKey(who, k), run: func(a hubs.Caller) error {
		return kit.Err(s.w.Keys.RevokeWithMade(s.ctx, a, id, keys.Choice{All: withMade}))
	}}) {
		return
	}
	k.Revoked = true
	for _, made := range s.keys {
		if withMade && slices.Contains(made.IssuerKeys, id) && s.live(made) && s.mayRevokeKey(who, made) {
			made.Revoked = true
		}
	}
}

func hour(roleID string) temporary.Grant {
	return temporary.Grant{RoleID: roleID, Reason: "Drawn", Seconds: 3600}
}

func (s *machine) AskForRole(t *rapid.T) {
	who, roleID := s.aPerson(t), pick(t, s.roleIDs, "role")
	p := s.members[who]
	var asked models.TemporaryRole
	allowed := p != nil && s.active(who) && p.Role != s.owner && roleID != s.owner && roleID != p.Role && !s.isGone(roleID) && !p.Asked.Until.After(s.now)
	allowed = s.paid("AskForRole", allowed, s.plan.includes("temporary-roles"))
	if s.do(t, act{name: "AskForRole", who: who, allowed: allowed, run: func(a hubs.Caller) (err error) {
		asked, err = s.w.Temporary.Request(s.ctx, a, hour(roleID))
		return err
	}}) {
		p.Asked = grant{asked.ID, roleID, s.now.Add(week)}
	}
}

// withGrant finds a member who has, or once had, a request or a temporary role.
func (s *machine) withGrant(t *rapid.T, of func(*member) grant) string {
	found := slices.DeleteFunc(slices.Clone(s.actorIDs), func(id string) bool { return s.members[id] == nil || of(s.members[id]).ID == "" })
	if len(found) == 0 {
		t.Skip("nobody has one")
	}
	return pick(t, found, "member")
}

func (s *machine) AnswerRequest(t *rapid.T) {
	who, p, approve := s.anActor(t), s.members[s.withGrant(t, func(p *member) grant { return p.Asked })], upTo(t, 4, "approve") > 0
	allowed := p.Asked.Until.After(s.now) && s.mayMove(who, p.Role, p.Asked.Role) && (!approve || !p.Lent.Until.After(s.now))
	allowed = s.paid("AnswerRequest", allowed, !approve || s.plan.includes("temporary-roles"))
	if s.do(t, act{name: "AnswerRequest", who: who, previews: true, allowed: allowed, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Temporary.Answer(s.ctx, a, p.Asked.ID, approve))
	}}) {
		if approve {
			p.Lent = grant{p.Asked.ID, p.Asked.Role, s.now.Add(time.Hour)}
		}
		p.Asked = grant{}
	}
}

func (s *machine) GrantRole(t *rapid.T) {
	var who, target, roleID string
	var p *member
	allowed := s.seek(t, "GrantRole", func() {
		who, target = s.anActor(t), s.aPerson(t)
		p, roleID = s.members[target], s.aRole(t, who)
	}, func() bool {
		return p != nil && s.active(target) && roleID != p.Role && s.mayMove(who, p.Role, roleID) && !p.Lent.Until.After(s.now)
	})
	allowed = s.paid("GrantRole", allowed, s.plan.includes("temporary-roles"))
	var granted models.TemporaryRole
	if s.do(t, act{name: "GrantRole", who: who, previews: true, allowed: allowed, run: func(a hubs.Caller) (err error) {
		granted, err = s.w.Temporary.Grant(s.ctx, a, s.ref(target), hour(roleID))
		return err
	}}) {
		p.Lent = grant{granted.ID, roleID, s.now.Add(time.Hour)}
	}
}

func (s *machine) EndRole(t *rapid.T) {
	who, target := s.anActor(t), s.withGrant(t, func(p *member) grant { return p.Lent })
	p := s.members[target]
	allowed := p.Lent.Until.After(s.now) && (who == target || s.has(who, "hubs-members-manage") && s.above(who, p.Role))
	if s.do(t, act{name: "EndRole", who: who, previews: true, exempt: who == target, allowed: allowed, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Temporary.End(s.ctx, a, p.Lent.ID))
	}}) {
		p.Lent = grant{}
	}
}
