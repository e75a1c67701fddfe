package views

import (
	"context"

	"github.com/a-h/templ"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/look"
)

// scriptMessages are what say in app.js takes by name. Scripts know no plural rules, so a count needs words that fit any.
var scriptMessages = []struct {
	name    string
	message i18n.Message
}{
	{"unanswered", "{product} did not answer. Check your connection; what you typed is still here."},
	{"proxy-too-large", "That is more than the proxy in front of {product} lets through (413). Send less, or ask the operator to raise its limit."},
	{"proxy-unanswered", "{product} did not answer its proxy ({status}). Try again shortly; what you typed is still here."},
	{"proxy-answered", "Something in front of {product} answered in its place ({status}). Copy what you typed, and load the page again."},
	{"copy", "to the clipboard|Copy"},
	{"copied", "to the clipboard|Copied"},
	{"text-selected", "text to copy|Selected"},
	{"picked", "{name} is added"},
	{"rows-selected", "any number of rows|{count} selected"},
	{"added", "any number of capabilities|{count} added"},
	{"removed", "any number of capabilities|{count} removed"},
	{"left-out", "any number of capabilities|Left out, because your own role lacks them: {count}."},
	{"rank-above", "Rank {rank} is above {roles}."},
	{"rank-lowest", "Rank {rank} is above no other role."},
	{"more-roles", "end of a list of roles|{count} more"},
	{"plan-withdrawn", "The form has changed, so its plan is withdrawn."},
}

// scriptWords translates them, and leaves every placeholder but {product} for the script to fill.
func scriptWords(ctx context.Context) (attributes templ.OrderedAttributes) {
	for _, script := range scriptMessages {
		var values []any
		for _, name := range i18n.Placeholders(script.message, "") {
			if name == "product" {
				values = append(values, look.Of(ctx).Title())
			} else {
				values = append(values, "{"+name+"}")
			}
		}
		attributes = append(attributes, templ.KeyValue[string, any]{Key: "data-say-" + script.name, Value: tr(ctx, script.message, values...)})
	}
	return attributes
}
