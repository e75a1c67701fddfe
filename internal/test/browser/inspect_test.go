package browser

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

var (
	//go:embed third_party/axe.min.js
	axe string
	//go:embed inspect.js
	inspectScript string

	// checkedLooks is the looks of text whose contrast some test has checked. That rule takes longer than all others together.
	checkedLooks sync.Map
)

// inspect checks the page as it stands, wide and narrow, light and dark. With the variable
// SCREENSHOTS naming a folder, it also leaves pictures there.
func (b *browser) inspect(name string) *browser {
	b.t.Helper()
	if b.until("true"); b.noJS {
		return b
	}
	if evaluate[bool](b, "!window.axe") {
		evaluate[bool](b, axe+";"+inspectScript+"; true")
	}
	for _, width := range []int64{375, 1280} {
		b.do("resizing", chromedp.EmulateViewport(width, 860), chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, 0, 0))
		for _, theme := range []string{"dark", "light"} {
			kit.Must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
				Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: theme}},
			}))
			view := fmt.Sprintf("%s-%d-%s", name, width, theme)
			assert.Empty(b.t, b.colourViolations(), view)
			assert.LessOrEqual(b.t, evaluate[int64](b, "document.documentElement.scrollWidth"), width, "%s scrolls sideways", view)
			b.photograph(view)
		}
		// A theme changes only colours.
		assert.Empty(b.t, evaluate[[]string](b, "otherViolations()"), "%s-%d", name, width)
	}
	assert.Empty(b.t, evaluate[string](b, `sessionStorage.getItem("troubles") ?? ""`), name)
	return b
}

func (b *browser) colourViolations() []string {
	looks := slices.DeleteFunc(evaluate[[]string](b, "findLooks()"), func(look string) bool {
		_, checked := checkedLooks.LoadOrStore(look, true)
		return checked
	})
	if len(looks) == 0 {
		return nil
	}
	return evaluate[[]string](b, "colourViolations("+string(kit.Must(json.Marshal(looks)))+")")
}

func (b *browser) photograph(name string) {
	folder, shot := os.Getenv("SCREENSHOTS"), chromedp.FullScreenshot(100)
	if folder == "" {
		return
	}
	if b.count("dialog[open]") > 0 || evaluate[bool](b, "document.documentElement.scrollHeight > 1700") {
		shot = chromedp.CaptureScreenshot()
	}
	require.NoError(b.t, os.WriteFile(filepath.Join(folder, name+".png"), kit.Must(chromedp.Run(b.ctx, shot)), 0o600))
}
