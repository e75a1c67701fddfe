package views

import (
	"context"
	"io"
	"time"

	"github.com/a-h/templ"

	"github.com/hubkeep/hubkeep/internal/i18n"
)

// tr is a message in the reader's language.
func tr(ctx context.Context, message i18n.Message, values ...any) string {
	return i18n.Of(ctx).T(message, values...)
}

// trn is tr for a message that depends on a count.
func trn(ctx context.Context, one i18n.Message, other i18n.Plural, n int, values ...any) string {
	return i18n.Of(ctx).N(one, other, n, values...)
}

func say(ctx context.Context, text i18n.Text) string { return i18n.Of(ctx).Say(text) }

// translated is for sentences that a row keeps in English.
func translated(ctx context.Context, english string) string {
	return say(ctx, i18n.FromEnglish(english))
}

// word is for a text of the catalog.
func word(ctx context.Context, kind i18n.Kind, english string) string {
	return i18n.Of(ctx).Word(kind, english)
}

func roleName(ctx context.Context, name string) string { return word(ctx, i18n.Role, name) }

func number(ctx context.Context, n int) string { return i18n.Of(ctx).Number(n) }

func exactTime(ctx context.Context, t time.Time) string { return say(ctx, i18n.UTC(t)) }

// rich is tr for values that are components. One for a pair, as in "{link}these words{/link}", gets the words as its children.
// Only those components make markup: a translation is escaped like any text.
func rich(message i18n.Message, values ...any) templ.Component {
	return richText(i18n.T(message, values...))
}

func richText(text i18n.Text) templ.Component {
	return templ.ComponentFunc(func(ctx context.Context, w io.Writer) error {
		return pieces(i18n.Of(ctx).Pieces(text)).Render(templ.ClearChildren(ctx), w)
	})
}

type pieces []i18n.Piece

func (all pieces) Render(ctx context.Context, w io.Writer) (err error) {
	for _, piece := range all {
		if component, isMarkup := piece.Markup.(templ.Component); isMarkup {
			err = component.Render(templ.WithChildren(ctx, pieces(piece.Inner)), w)
		} else {
			_, err = io.WriteString(w, templ.EscapeString(piece.Words))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
