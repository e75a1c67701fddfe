package hubs

import (
	"context"

	"github.com/hubkeep/hubkeep/models"
)

const largeFile = 256 << 10

// These bound the files that a server reads at once, since each takes up to a hundred times its size in memory.
var largeFiles, smallFiles = make(chan struct{}, 1), make(chan struct{}, 3)

// ReadFile runs read, which parses a file of this size, in the hub's turn. Check the caller's right to send it first.
// A small file waits for no other hub's large one. A large one is refused while its hub has another under way.
func ReadFile[T any](ctx context.Context, s *Core, caller Caller, size int, read func() (T, error)) (none T, err error) {
	models.ReleaseSnapshot(ctx)
	turn, places := fileShare, smallFiles
	if size > largeFile {
		turn.patience, places = 0, largeFiles
	}
	leave, err := s.files.take(ctx, caller.hubID, turn)
	if err != nil {
		return none, err
	}
	defer leave()
	select {
	case places <- struct{}{}:
		defer func() { <-places }()
		return read()
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
