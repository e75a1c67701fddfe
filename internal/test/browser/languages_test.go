package browser

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// cutOff lists the texts that leave the window or their own box, or that an ellipsis shortens. People's own names may be shortened.
const cutOff = `[...document.querySelectorAll("body *")].filter((e) => {
	if (!e.checkVisibility() || e.closest(".visually-hidden, .skip-link, pre, code, svg, select, textarea, .one-line, .team-tags, .rung-names, [role=region][tabindex]")) return false;
	if (![...e.childNodes].some((node) => node.nodeType == Node.TEXT_NODE && node.data.trim())) return false;
	const box = e.getBoundingClientRect(), card = e.closest(".card, .panel")?.getBoundingClientRect() ?? {left: 0, right: innerWidth};
	if (box.width <= 1 || e.closest("thead")?.offsetHeight <= 1) return false;
	return box.right > card.right + 1 || box.left < card.left - 1 || e.clientWidth > 0 && e.scrollWidth > e.clientWidth + 1;
}).map((e) => e.localName + "." + e.className + ": " + e.textContent.trim().slice(0, 50))`

// cutOffInFields lists the placeholders that are wider than their fields.
const cutOffInFields = `[...document.querySelectorAll("input[placeholder]:not(.mono)")].filter((e) => {
	const style = getComputedStyle(e), ruler = document.createElement("canvas").getContext("2d");
	ruler.font = style.font;
	return e.checkVisibility() && ruler.measureText(e.placeholder).width > e.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight);
}).map((e) => e.placeholder)`

// splitWords lists the words that a narrow box breaks in two. An email address or an id may break anywhere.
const splitWords = `{
	const split = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = new Range();
	for (let text; (text = texts.nextNode());) {
		if (!text.parentElement.checkVisibility() || text.parentElement.closest("code, pre, textarea, .visually-hidden, .rung-names")) continue;
		for (const word of text.data.matchAll(/(?<=^|\s)[\p{sc=Latin}\d]{2,}(?=$|[\s:,])/gu)) {
			range.setStart(text, word.index), range.setEnd(text, word.index + word[0].length);
			if (new Set([...range.getClientRects()].map((box) => Math.round(box.top))).size > 1) split.push(word[0]);
		}
	}
	split
}`

func (b *browser) checkFits(name string) {
	b.t.Helper()
	for _, width := range []int64{375, 1280} {
		view := fmt.Sprintf("%s-%d", name, width)
		b.do("resizing", chromedp.EmulateViewport(width, 860))
		assert.Empty(b.t, evaluate[[]string](b, "["+cutOff+", "+cutOffInFields+"].flat()"), view)
		assert.Empty(b.t, evaluate[[]string](b, splitWords), view)
		assert.LessOrEqual(b.t, evaluate[int64](b, "document.documentElement.scrollWidth"), width, "%s scrolls sideways", view)
		b.photograph(view)
	}
}

// checkEveryPage follows a hub's links. Roles and resources differ enough to look at several.
func (b *browser) checkEveryPage(tag, hub string) {
	visited, alike := map[string]bool{}, map[string]int{}
	for queue := []string{hub, "/account", "/hubs"}; len(queue) > 0; queue = queue[1:] {
		name := strings.ReplaceAll(varying.ReplaceAllString(strings.TrimPrefix(queue[0], hub), "one"), "/", "-")
		if visited[queue[0]] || alike[name] == 3 || alike[name] == 1 && name != "-roles-one" && name != "-one" {
			continue
		}
		visited[queue[0]] = true
		alike[name]++
		b.open(queue[0]).checkFits(fmt.Sprint(tag, name, alike[name]))
		queue = append(queue, evaluate[[]string](b, `[...document.links].map((a) => a.pathname).filter((p) => p.startsWith("`+hub+`") && !p.includes("/exports/"))`)...)
	}
	require.Greater(b.t, len(alike), 30)
}

var varying = regexp.MustCompile(`[0-9a-f]{24}|resources/[^/]+/[^/]+`)

func TestNothingIsCutOffInOtherLanguages(t *testing.T) {
	t.Parallel()
	w, _ := kit.WithMail(t)
	b, hub := sampleHub(t, w)
	for _, language := range []struct{ tag, name, role string }{{"de", "Deutsch", "Analyst"}, {"ja", "日本語", "アナリスト"}, {"fr", "Français", "Analyst"}, {"es", "Español", "Analista"}} {
		b.do("resizing", chromedp.EmulateViewport(1280, 860)).open(hub).click(`a[href^="/language"]`).sees("English").inspect("languages-" + language.tag).
			press(language.name).until(`document.documentElement.lang == "` + language.tag + `"`)
		require.Equal(t, hub, b.location())
		b.checkEveryPage(language.tag, hub)
		b.open(hub+"/members?search=jensen").open(evaluate[string](b, `document.querySelector('a[href*="/members/"][href*="/role"]').pathname`)).
			choose("[name=role_id]", language.role).click("button.primary").until(element(".rights")).checkFits(language.tag + "-preview")
		require.Empty(t, evaluate[string](b, `sessionStorage.getItem("troubles") ?? ""`))
	}
	evaluate[bool](b, `document.querySelector("h1").style.cssText = "width: 1rem; white-space: nowrap", true`)
	require.NotEmpty(t, evaluate[[]string](b, cutOff), "the check notices")
}
