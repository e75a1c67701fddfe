package cache

import (
	"bytes"
	"errors"
	"sync"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/batch"
	"github.com/hubkeep/hubkeep/models"
)

// longestTrail is how many audit entries are worth reading before starting afresh is cheaper. longestStretch counts the product's own events too.
const longestTrail, longestStretch = 2000, 50_000

// largeHub is the part of one that was asked for.
type largeHub struct {
	// mutex is held by readers for a whole decision, so that none mixes two versions.
	mutex sync.RWMutex
	part  *part
	loads batch.Batcher[*reader]
}

func (h *largeHub) tryInMemory(head string, r *reader) bool {
	h.mutex.RLock()
	defer h.mutex.RUnlock()
	return h.part != nil && string(h.part.hub.Head()) == head && r.run(h.part)
}

// outdated is what a stretch of the audit log has changed.
type outdated struct {
	everything, roles        bool
	members, keys, resources map[string]bool
	// gone is the teams and members that were deleted, and so taken off ACLs.
	gone []access.Grantee
}

// catchUp brings the part to the version that db sees.
func (h *largeHub) catchUp(db models.DB, id string) error {
	hub, err := db.Hub(id)
	if errors.Is(err, models.ErrNotFound) {
		return ErrNoHub
	}
	if err != nil || h.part != nil && bytes.Equal(h.part.hub.Head(), hub.Head()) {
		return err
	}
	stale, err := h.outdatedAt(db, hub)
	if err != nil {
		return err
	}
	var roles models.Roles
	if stale.everything || stale.roles {
		if roles, err = db.Roles(id); err != nil {
			return err
		}
	}
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if stale.everything {
		h.part = newPart(hub, roles)
		return nil
	}
	h.part.hub = hub
	if stale.roles {
		h.part.setRoles(roles)
	}
	h.part.members.forget(stale.members, func(member *models.MemberFacts) string { return member.ID })
	h.part.keys.forget(stale.keys, func(key *models.Key) string { return key.ID })
	h.part.resources.forget(stale.resources, func(resource *models.ResourceFacts) string { return resource.ID })
	h.part.dropGrantees(stale.gone)
	return nil
}

// outdatedAt trusts the log only if it continues, without a gap, from the entry that the part is at.
func (h *largeHub) outdatedAt(db models.DB, now models.Hub) (outdated, error) {
	everything := outdated{everything: true}
	if h.part == nil || now.AuditSeq < h.part.hub.AuditSeq || now.AuditSeq-h.part.hub.AuditSeq > longestStretch {
		return everything, nil
	}
	then := h.part.hub
	trail, length, err := db.Trail(now.ID, then.AuditSeq, now.AuditSeq, longestTrail)
	if err != nil || len(trail) == 0 || len(trail) == longestTrail || length != now.AuditSeq-then.AuditSeq+1 || !bytes.Equal(trail[0].MAC, then.AuditMAC) {
		return everything, err
	}
	stale := outdated{members: map[string]bool{}, keys: map[string]bool{}, resources: map[string]bool{}}
	for _, entry := range trail[1:] {
		switch target := entry.Target; {
		case entry.Refusal != "" || target.Type == models.InviteTarget || target.Type == models.WebhookTarget || entry.Event == models.HubUpdated:
		case entry.Event == models.PlanChanged || entry.Event == models.SupportVisited || target.Type == models.DomainTarget || target.Type == models.DirectoryTarget:
		case entry.Event == models.SignedInBySSO || target.Type == models.SSOTarget:
		case entry.Event == models.TeamCreated || entry.Event == models.TeamUpdated:
		case entry.Event == models.TeamDeleted:
			stale.gone = append(stale.gone, access.Grantee{Kind: access.TeamGrantee, ID: target.ID})
		case entry.Event == models.MemberRemoved:
			stale.members[target.ID] = true
			stale.gone = append(stale.gone, access.Grantee{Kind: access.MemberGrantee, ID: target.ID})
		case target.Type == models.MemberTarget:
			stale.members[target.ID] = true
		case target.Type == models.KeyTarget:
			stale.keys[target.ID] = true
		case target.Type == models.ResourceTarget:
			stale.resources[target.ID] = true
		case entry.Event == models.RoleCreated || entry.Event == models.RoleUpdated:
			stale.roles = true
		default: // Deleting a role changes ACLs too, and a new kind of event might change anything.
			return everything, nil
		}
	}
	return stale, nil
}
