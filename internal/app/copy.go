package app

import (
	"context"
	"errors"

	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/outbox"
)

// CopyNotice is what the operator is told while a restored copy sends nothing.
const CopyNotice = "This is a restored copy of another installation, so mail and webhooks are held. If it is meant to take that one's place, run: hubkeep admin release-outbox"

// IsCopy reports whether this server runs on a backup that was taken under another base URL. If not, it records its own for later backups.
func (a *App) IsCopy(ctx context.Context) (bool, error) {
	db := a.Store.DB(ctx)
	installation, err := db.Installation()
	switch {
	case err != nil:
		return false, err
	case installation.IsCopyAt(a.BaseURL):
		return true, nil
	case installation.Restored || installation.BaseURL != a.BaseURL:
		err = db.SetBaseURL(a.BaseURL)
	}
	if database.IsDiskFull(err) {
		return false, nil
	}
	return false, err
}

// deliveries is the outbox.Channel of all that leaves the server. A copy still publishes its events, for the feed.
func (a *App) deliveries() outbox.Channel {
	mayBeCopy := true
	return func(ctx context.Context) ([]outbox.Lane, error) {
		webhooks, webhooksErr := a.Courier.Lanes(ctx)
		if mayBeCopy {
			isCopy, err := a.IsCopy(ctx)
			if err != nil {
				return nil, err
			}
			if mayBeCopy = isCopy; isCopy {
				return nil, a.Store.DB(ctx).ExplainDueMail("This is a restored copy, whose mail the operator has not let go.", a.Clock.Now())
			}
		}
		mail, mailErr := a.Outbox.Lanes(ctx)
		return append(mail, webhooks...), errors.Join(mailErr, webhooksErr)
	}
}
