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

var varying = regexp.MustCompile(`[0-9a-f]{24}|resources/[^/]+/[^/]+`)

func TestNothingIsCutOffInOtherLanguages(t *testing.T) {
	t.Parallel()
	w, _ := kit.WithMail(t)
	b, hub := sampleHub(t, w)
	for _, language := range []struct{ tag, name string }{{"de", "Deutsch"}, {"ja", "日本語"}, {"fr", "Français"}, {"es", "Español"}} {
		b.do("resizing", chromedp.EmulateViewport(1280, 860)).open(hub).click(`a[href^="/language"]`).sees("English").inspect("languages-" + language.tag).
			press(language.name).until(`document.documentElement.lang == "` + language.tag + `"`)
		require.Equal(t, hub, b.location())
		seen := map[string]bool{}
		for queue := []string{hub, "/account", "/hubs"}; len(queue) > 0; queue = queue[1:] {
			name := strings.ReplaceAll(varying.ReplaceAllString(strings.TrimPrefix(queue[0], hub), "one"), "/", "-")
			if seen[name] {
				continue
			}
			seen[name] = true
			b.open(queue[0])
			queue = append(queue, evaluate[[]string](b, `[...document.links].map((a) => a.pathname).filter((p) => p.startsWith("`+hub+`") && !p.includes(".") && !p.includes("/exports/"))`)...)
			for _, width := range []int64{375, 1280} {
				view := fmt.Sprintf("%s%s-%d", language.tag, name, width)
				b.do("resizing", chromedp.EmulateViewport(width, 860))
				assert.Empty(t, evaluate[[]string](b, cutOff), view)
				assert.Empty(t, evaluate[[]string](b, cutOffInFields), view)
				assert.LessOrEqual(t, evaluate[int64](b, "document.documentElement.scrollWidth"), width, "%s scrolls sideways", view)
				b.photograph(view)
			}
		}
		require.Greater(t, len(seen), 30)
		require.Empty(t, evaluate[string](b, `sessionStorage.getItem("troubles") ?? ""`))
	}
	evaluate[bool](b, `document.querySelector("h1").style.cssText = "width: 1rem; white-space: nowrap", true`)
	require.NotEmpty(t, evaluate[[]string](b, cutOff), "the check notices")
}
