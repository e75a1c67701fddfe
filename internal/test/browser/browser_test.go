// Package browser drives the portal in Chromium.
package browser

import (
	"context"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestMain(m *testing.M) { kit.Main(closingChromium{m}) }

// chromium is started once. Each person gets a profile of their own in it.
var chromium struct {
	sync.Once
	ctx   context.Context
	close context.CancelFunc
	err   error
}

type closingChromium struct{ *testing.M }

func (m closingChromium) Run() int {
	code := m.M.Run()
	if chromium.close != nil {
		chromium.close()
	}
	return code
}

func startChromium(program string) {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program),
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.WSURLReadTimeout(time.Minute))
	var allocator context.Context
	allocator, chromium.close = chromedp.NewExecAllocator(context.Background(), options...)
	chromium.ctx, _ = chromedp.NewContext(allocator)
	chromium.err = chromedp.Do(chromium.ctx, chromedp.Navigate("about:blank"))
}

// watchdog runs before each page's own scripts, and keeps its troubles across page loads.
const watchdog = `
	const trouble = (text) => sessionStorage.setItem("troubles", (sessionStorage.getItem("troubles") ?? "") + text + "\n");
	addEventListener("securitypolicyviolation", (e) => trouble("CSP: " + e.violatedDirective + " " + e.blockedURI));
	addEventListener("error", (e) => trouble(e.message));
	addEventListener("unhandledrejection", (e) => trouble(e.reason));
	navigation.addEventListener("navigate", (e) => (window.leaving = !e.destination.sameDocument));`

// patience only ends a test that has failed.
const patience = 25 * time.Second

// browser is one person's window, with cookies of its own.
type browser struct {
	t       *testing.T
	ctx     context.Context
	baseURL string
	noJS    bool
}

func newBrowser(t *testing.T, baseURL string) *browser {
	program := kit.Program(t, "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome")
	chromium.Do(func() { startChromium(program) })
	require.NoError(t, chromium.err)
	ctx, cancel := chromedp.NewContext(chromium.ctx, chromedp.WithNewBrowserContext())
	t.Cleanup(cancel)
	kit.Must(0, chromedp.Do(ctx, chromedp.Navigate("about:blank")))
	kit.Must(chromedp.Call(ctx, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true}))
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
