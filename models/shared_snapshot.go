package models

import (
	"context"

	"gorm.io/gorm"
)

// sharedSnapshot is one transaction for the reads of one request that follow each other. It is for one goroutine.
type sharedSnapshot struct {
	store *Store
	ctx   context.Context
	// tx is nil until the first read, and after anything else has needed a connection.
	tx      *gorm.DB
	leave   func()
	readers int
	stopped bool
}

type sharedKey struct{}

// ShareSnapshots lets the calls of Snapshot under a context share one transaction, until StopSharing. Any other use of
// the database ends that transaction first. So a request never holds two connections, and always sees its own changes.
func (s *Store) ShareSnapshots(ctx context.Context) context.Context {
	return context.WithValue(ctx, sharedKey{}, &sharedSnapshot{store: s, ctx: ctx})
}

// ReleaseSnapshot gives back the connection of a shared snapshot, before waiting for someone who may need one. The next read begins another.
func ReleaseSnapshot(ctx context.Context) { sharedIn(ctx).release() }

// StopSharing comes before anything that may take long, such as sending the answer.
func StopSharing(ctx context.Context) {
	if shared := sharedIn(ctx); shared != nil {
		shared.release()
		shared.stopped = true
	}
}

func sharedIn(ctx context.Context) *sharedSnapshot {
	shared, _ := ctx.Value(sharedKey{}).(*sharedSnapshot)
	return shared
}

func (s *sharedSnapshot) serves(store *Store) bool { return s != nil && s.store == store && !s.stopped }

func (s *sharedSnapshot) release() {
	if s != nil && s.tx != nil && s.readers == 0 {
		s.tx.Rollback() // It has written nothing.
		s.tx = nil
		s.leave()
	}
}

func (s *sharedSnapshot) read(turn Turn, fn func(DB) error) (err error) {
	if s.tx == nil {
		if s.leave, err = turn(); err != nil {
			return err
		}
		tx := s.store.gorm.WithContext(s.ctx).Begin(snapshotOptions)
		if tx.Error != nil {
			s.leave()
			return tx.Error
		}
		s.tx = tx
	}
	s.readers++
	defer func() {
		// A statement that failed has spoilt the transaction, and a refusal may hide that.
		if s.readers--; err != nil {
			s.release()
		}
	}()
	return fn(DB{gorm: s.tx})
}
