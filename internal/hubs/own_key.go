package hubs

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/hubkeep/hubkeep/models"
)

// lookupTimeout is how long a database that has stopped answering can hold up a request that has no deadline of its own.
const lookupTimeout = 3 * time.Second

var errNotInMemory = errors.New("this takes a transaction")

// keyRead is one request's wait for its key.
type keyRead struct {
	id    models.InHub
	found models.KeyAtHead
}

// OwnKey is the scope of a caller that is an API key, with that key judged, and nothing more to be read in it. It is as fresh as any Read.
// But requests that arrive together share one statement, which also says whether the hub and its roles are still as they are in memory.
func (s *Core) OwnKey(ctx context.Context, caller Caller) (*Scope, error) {
	mine := &keyRead{id: models.InHub{HubID: caller.hubID, ID: caller.party.ID}}
	if caller.party.Type != models.ByKey {
		return nil, caller.NotInHub()
	}
	if err := s.keyReads.Join(mine, s.readKeys); err != nil {
		return nil, err
	}
	// The key is judged before the hub that the request names, so that a dead secret learns nothing.
	unnamed := caller
	unnamed.hubNames = nil
	sc, err := s.keyFromMemory(unnamed, mine.found)
	if errors.Is(err, errNotInMemory) {
		sc, err = Read(ctx, s, unnamed, func(sc *Scope) (_ *Scope, err error) {
			s.hubRows.put(sc.Hub.ID, string(sc.Hub.AuditMAC), sc.Hub, 10)
			sc.Key, err = sc.DB.Key(sc.Hub.ID, sc.Key.ID)
			sc.SetKeyState(&sc.Key)
			return sc, err
		})
	}
	if err != nil {
		return nil, err
	}
	s.Usage.NoteKey(mine.id, sc.Now, caller.addr)
	return sc, caller.CheckHub(sc.Hub)
}

func (s *Core) readKeys(reads []*keyRead) error {
	found := map[models.InHub]models.KeyAtHead{}
	for _, read := range reads {
		found[read.id] = models.KeyAtHead{}
	}
	ctx, cancel := context.WithTimeout(context.Background(), lookupTimeout)
	defer cancel()
	keys, err := s.Store.Reserved.DB(ctx).KeysAtHeads(slices.Collect(maps.Keys(found)))
	for _, key := range keys {
		found[key.Key.InHub] = key
	}
	for _, read := range reads {
		read.found = found[read.id]
	}
	return err
}

func (s *Core) keyFromMemory(caller Caller, found models.KeyAtHead) (*Scope, error) {
	head := string(found.Head)
	sc := &Scope{
		Core: s, Now: s.Clock.Now(), Caller: caller, Key: found.Key, isFromMemory: true,
		Hub: s.hubRows.get(caller.hubID, head), Roles: s.roleCache.get(caller.hubID, head),
	}
	if sc.Hub.ID == "" || sc.Roles == nil {
		return nil, errNotInMemory
	}
	if err := sc.identifyKey(); err != nil {
		return nil, err
	}
	sc.SetKeyState(&sc.Key)
	return sc, sc.loadErr
}
