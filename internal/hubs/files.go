package hubs

import (
	"context"

	"github.com/hubkeep/hubkeep/models"
)

const largeFile = 256 << 10

// These bound the files that a server parses at once, since each takes up to a hundred times its size in memory.
var largeFiles, smallFiles = make(chan struct{}, 1), make(chan struct{}, 3)

// TurnForFile lets a hub have one file under way, until leave is called. A large one doesn't wait for that. Check the caller's right to send it first.
func (s *Core) TurnForFile(ctx context.Context, caller Caller, size int) (leave func(), err error) {
	models.ReleaseSnapshot(ctx)
	turn := fileShare
	if size > largeFile {
		turn.patience = 0
	}
	return s.files.take(ctx, caller, turn)
}

// ParseFile runs parse once there is room for a file of this size. A small one waits for no large one.
func ParseFile[T any](ctx context.Context, size int, parse func() (T, error)) (none T, err error) {
	places := smallFiles
	if size > largeFile {
		places = largeFiles
	}
	select {
	case places <- struct{}{}:
		defer func() { <-places }()
		return parse()
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
