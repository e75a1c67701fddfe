package admin

import (
	"time"

	"github.com/hubkeep/hubkeep/internal/audit"
	"github.com/hubkeep/hubkeep/internal/cli"
)

const progressInterval = 2 * time.Second

// showProgress notes how far some work on audit entries has come, now and then and at its end.
func showProgress(work string) audit.Progress {
	shownAt, shown := time.Now(), int64(-1)
	return func(done, total int64) {
		if done != shown && (done == total || time.Since(shownAt) >= progressInterval) {
			cli.Note("%s: %d of %d entries.", work, done, total)
			shownAt, shown = time.Now(), done
		}
	}
}
