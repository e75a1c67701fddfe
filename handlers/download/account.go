package download

import (
	"context"
	"io"

	"github.com/hubkeep/hubkeep/internal/accounts"
)

// JSON is the type of what is stored about a person.
const JSON = "application/json"

const accountFile = "personal-data.json"

// Account is what is stored about a person, for the product that made their account.
func (s Source) Account(id string) File {
	return File{accountFile, JSON, func(ctx context.Context, w io.Writer) error {
		return s.Hubs.Privacy.ExportForProduct(ctx, s.Actor, id, w)
	}}
}

// OwnAccount is the same for the person who is signed in.
func (s Source) OwnAccount(who accounts.SignIn) File {
	return File{accountFile, JSON, func(ctx context.Context, w io.Writer) error { return s.Hubs.Privacy.ExportOwn(ctx, who, w) }}
}
