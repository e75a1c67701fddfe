// Package browser drives the portal in Chromium.
package browser

import (
	"context"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestMain(m *testing.M) { kit.Main(m) }

//go:embed third_party/axe.min.js
var axe string

// watchdog runs before each page's own scripts, and keeps its troubles across page loads.
const watchdog = `
	const trouble = (text) => sessionStorage.setItem("troubles", (sessionStorage.getItem("troubles") ?? "") + text + "\n");
	addEventListener("securitypolicyviolation", (e) => trouble("CSP: " + e.violatedDirective + " " + e.blockedURI));
	addEventListener("error", (e) => trouble(e.message));
	addEventListener("unhandledrejection", (e) => trouble(e.reason));
	navigation.addEventListener("navigate", (e) => (window.leaving = !e.destination.sameDocument));`

// patience only ends a test that has failed.
const patience = 25 * time.Second

// browser is one person's Chromium.
type browser struct {
	t       *testing.T
	ctx     context.Context
	baseURL string
	noJS    bool
}

func newBrowser(t *testing.T, baseURL string) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(kit.Program(t, "chromium", "chromium-browser", "google-chrome", "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome")),
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.WSURLReadTimeout(time.Minute))
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, cancel := chromedp.NewContext(allocator)
	t.Cleanup(stop)
	t.Cleanup(cancel)
	require.NoError(t, chromedp.Do(ctx, chromedp.EmulateViewport(1280, 860)))
	kit.Must(chromedp.Call(ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: "{" + watchdog + "}"}))
	return &browser{t: t, ctx: ctx, baseURL: baseURL}
}

func (b *browser) withoutJavaScript() *browser {
	kit.Must(chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true}))
	b.noJS = true
	return b
}

func (b *browser) do(what string, steps ...chromedp.Action[chromedp.Void]) *browser {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		b.t.Fatalf("%s: %v\non the page: %.1500q", what, err, b.text("main"))
	}
	return b
}

func evaluate[T any](b *browser, expression string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	require.NoError(b.t, err, "%.200s", expression)
	return value
}

// until outlasts page loads, during which nothing can be evaluated.
func (b *browser) until(condition string) *browser {
	b.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(25 * time.Millisecond) {
		settled := `!window.leaving && document.readyState == "complete" && !document.querySelector(".htmx-request, .htmx-swapping, .htmx-settling")`
		if met, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool](settled+" && !!("+condition+")")); met {
			return b
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("never true: %s\non the page: %.1500q", condition, b.text("main"))
		}
	}
}

func (b *browser) open(target string) *browser {
	b.t.Helper()
	if strings.HasPrefix(target, "/") {
		target = b.baseURL + target
	}
	return b.do("opening "+target, chromedp.Navigate(target))
}

func (b *browser) sees(words string) *browser {
	b.t.Helper()
	return b.until(`document.body.innerText.replace(/\s+/g, " ").includes(` + strconv.Quote(words) + `)`)
}

// element is an expression for what a selector finds: in the dialog while one is open.
func element(selector string) string {
	return `(document.querySelector("dialog[open]") ?? document).querySelector(` + strconv.Quote(selector) + `)`
}

func (b *browser) text(selector string) string {
	return evaluate[string](b, element(selector)+`?.innerText ?? document.body.innerText`)
}

func (b *browser) count(selector string) int {
	return evaluate[int](b, `[...document.querySelectorAll(`+strconv.Quote(selector)+`)].filter((e) => e.checkVisibility()).length`)
}

func (b *browser) location() string {
	return evaluate[string](b, "location.pathname + location.search")
}

// clickOn uses the mouse, so whatever covers the element gets the click instead.
func (b *browser) clickOn(found string) *browser {
	b.t.Helper()
	b.until(found)
	at := evaluate[[2]float64](b, `{ const e = `+found+`; e.scrollIntoView({block: "center"});
		const r = e.getClientRects()[0]; [r.x + r.width / 2, r.y + r.height / 2] }`)
	return b.do("clicking", chromedp.MouseClickXY(at[0], at[1]))
}

func (b *browser) click(selector string) *browser {
	b.t.Helper()
	return b.clickOn(element(selector))
}

// press clicks the first visible link or button whose label starts with the words.
func (b *browser) press(label string) *browser {
	b.t.Helper()
	return b.clickOn(`[...(document.querySelector("dialog[open]") ?? document).querySelectorAll("a, button, summary")].find((e) =>
		e.checkVisibility({visibilityProperty: true}) && e.textContent.replace(/\s+/g, " ").trim().startsWith(` + strconv.Quote(label) + `))`)
}

func (b *browser) keys(keys string) *browser { return b.do("typing", chromedp.KeyEvent(keys)) }

// fill takes pairs of a field's name and the text to type into it.
func (b *browser) fill(pairs ...string) *browser {
	b.t.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		field := element("[name=" + pair[0] + "]:not([type=hidden], button)")
		b.until(field)
		evaluate[bool](b, `{ const e = `+field+`; e.focus(); e.select(); true }`)
		kit.Must(chromedp.Call(b.ctx, input.InsertText, input.InsertTextParams{Text: pair[1]}))
	}
	return b
}

// choose picks the option whose label starts with the words.
func (b *browser) choose(selector, label string) *browser {
	b.t.Helper()
	option := `[...(` + element(selector) + `?.options ?? [])].find((o) => o.text.startsWith(` + strconv.Quote(label) + `))`
	b.until(option)
	evaluate[bool](b, `{ const o = `+option+`; o.selected = true;
		for (const type of ["input", "change"]) o.closest("select").dispatchEvent(new Event(type, {bubbles: true})); true }`)
	return b
}

func (b *browser) signIn(email string) *browser {
	b.t.Helper()
	return b.open("/login").fill("email", email, "password", kit.Password).keys("\r").until(`location.pathname != "/login"`)
}

// inspect checks the page as it stands, wide and narrow, light and dark. With the variable
// SCREENSHOTS naming a folder, it also leaves pictures there.
func (b *browser) inspect(name string) *browser {
	b.t.Helper()
	if b.until("true"); b.noJS {
		return b
	}
	evaluate[bool](b, axe+"; true")
	for _, width := range []int64{375, 1280} {
		for _, theme := range []string{"dark", "light"} {
			b.do("resizing", chromedp.EmulateViewport(width, 860), chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, 0, 0))
			kit.Must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
				Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: theme}},
			}))
			view := fmt.Sprintf("%s-%d-%s", name, width, theme)
			assert.Empty(b.t, evaluate[[]string](b, `scrollTo(0, 0); axe.run({resultTypes: ["violations"], rules: {"target-size": {enabled: true}}}).then((result) =>
				result.violations.flatMap((v) => v.nodes.slice(0, 3).map((n) => v.id + ": " + n.html.slice(0, 150) + " " + n.failureSummary.slice(0, 250))))`), view)
			assert.LessOrEqual(b.t, evaluate[int64](b, "document.documentElement.scrollWidth"), width, "%s scrolls sideways", view)
			b.photograph(view)
		}
	}
	assert.Empty(b.t, evaluate[string](b, `sessionStorage.getItem("troubles") ?? ""`), name)
	return b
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
