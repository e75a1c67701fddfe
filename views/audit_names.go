package views

import (
	"context"
	"regexp"
	"strings"

	"github.com/a-h/templ"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/look"
	"github.com/hubkeep/hubkeep/models"
)

var namelessActor = oneOf("The operator", "The directory", "Whoever has the set-up link", "Whoever has the test's link", "actor|"+models.ErasedPerson)

// actorLabel translates the English label that a row keeps of an actor. A person's ends with an email address, and is their own text.
func actorLabel(ctx context.Context, label string) string {
	if strings.HasSuffix(label, ">") {
		return label
	}
	if name, isKey := strings.CutPrefix(label, "API key "); isKey {
		return tr(ctx, "API key {name}", name)
	}
	if name, isToken := strings.CutPrefix(label, "Service token "); isToken {
		return tr(ctx, "Service token {name}", name)
	}
	return namelessActor(ctx, label)
}

// actorName is actorLabel for a sentence. A service token goes by the product's name, which is what its customers know.
func actorName(ctx context.Context, label string) string {
	if product := look.Of(ctx).Name; product != "" && strings.HasPrefix(label, "Service token ") && !strings.HasSuffix(label, ">") {
		return product
	}
	return withoutEmail(actorLabel(ctx, label))
}

// erasedTarget has a context of its own, since many languages decline it.
var erasedTarget = oneOf("in the place of a name|"+models.ErasedPerson, "in the place of a name|"+models.ErasedSelf)

var severalTargets = oneOf("several members", "several people")

// targetName leaves an email address out if it is to be brief.
func targetName(ctx context.Context, target models.Target, brief bool) string {
	switch {
	case target.Type == models.RoleTarget:
		return roleName(ctx, target.Name)
	case target.ID == "" && (target.Type == models.MemberTarget || target.Type == models.InviteTarget) && !strings.Contains(target.Name, "@"):
		return severalTargets(ctx, erasedTarget(ctx, target.Name))
	case brief:
		return erasedTarget(ctx, withoutEmail(target.Name))
	default:
		return erasedTarget(ctx, target.Name)
	}
}

var productPlaceholders = regexp.MustCompile(`\{(actor|target)\}`)

// productSentence puts the actor first, unless the catalog's translation has a place for them.
func productSentence(ctx context.Context, said models.ProductEvent, actor, target templ.Component) (sentence pieces) {
	text := word(ctx, i18n.Event, said.Words)
	if !strings.Contains(text, "{actor}") {
		text = "{actor} " + text
	}
	names, places := map[string]templ.Component{"{actor}": actor, "{target}": target}, productPlaceholders.FindAllString(text, -1)
	for i, words := range productPlaceholders.Split(text, -1) {
		sentence = append(sentence, i18n.Piece{Words: words})
		if i < len(places) {
			sentence = append(sentence, i18n.Piece{Markup: names[places[i]]})
		}
	}
	return sentence
}
