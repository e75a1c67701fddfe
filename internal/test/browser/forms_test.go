package browser

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/hubs/keys"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// slowly is a world behind a line on which each answer takes 400 ms to arrive.
func slowly(t *testing.T, w *kit.World) string {
	server := httptest.NewServer(http.HandlerFunc(func(response http.ResponseWriter, request *http.Request) {
		answer := httptest.NewRecorder()
		w.Server.ServeHTTP(answer, request)
		if request.Method == http.MethodPost || request.Header.Get("HX-Request") != "" {
			time.Sleep(400 * time.Millisecond)
		}
		maps.Copy(response.Header(), answer.Header())
		response.WriteHeader(answer.Code)
		_, _ = response.Write(answer.Body.Bytes())
	}))
	t.Cleanup(server.Close)
	return server.URL
}

// clickTwice presses a form's button again while the first answer is on its way. A second click with the count 1 is no double click to a script.
func (b *browser) clickTwice(secondCount int) *browser {
	const selector = "button.primary"
	b.until(element(selector))
	at := evaluate[[2]float64](b, `{ const r = `+element(selector)+`.getBoundingClientRect(); [r.x + r.width / 2, r.y + r.height / 2] }`)
	b.do("clicking", chromedp.MouseClickXY(at[0], at[1]))
	time.Sleep(150 * time.Millisecond)
	return b.do("clicking again", chromedp.MouseClickXY(at[0], at[1], chromedp.ClickCount(secondCount)))
}

func TestADoubleClickEndsAsOneClickWould(t *testing.T) {
	for _, secondCount := range []int{1, 2} {
		t.Run(strconv.Itoa(secondCount), func(t *testing.T) {
			w, hub := kit.WithHub(t)
			b, invite := newBrowser(t, slowly(t, w)), hub.NewInvite(hub.Role("analyst"))
			b.open("/invites/"+kit.TokenOf(invite)).fill("name", "Sam", "password", kit.Password).clickTwice(secondCount).sees("Your role: Analyst")
			b.press("Sign out").sees("You are signed out")

			link := kit.Must(w.Operator.ResetPassword(t.Context(), hub.Owner.Email, nil))
			b.open("/reset-password/"+filepath.Base(link)).fill("password", kit.Password).clickTwice(secondCount).sees("Your role: Owner")
			b.open("/account/two-factor")
			b.fill("code", w.Code(b.text(".copyable code"), 0)).clickTwice(secondCount).sees("Keep these recovery codes")
			code, _, _ := strings.Cut(b.text(".copyable code"), "\n")
			b.press("Sign out").sees("You are signed out")

			b.fill("email", hub.Owner.Email, "password", kit.Password).clickTwice(secondCount).sees("Enter your code")
			b.fill("code", code).clickTwice(secondCount).sees("Your role: Owner")
			require.Equal(t, 1, w.Count("SELECT count(*) FROM sessions WHERE account_id = $1", hub.Owner.AccountID))
		})
	}
}

func (b *browser) value(name string) string {
	return evaluate[string](b, element("[name="+name+"]")+".value")
}

func TestNothingTypedOrTickedIsLost(t *testing.T) {
	w, hub := kit.WithHub(t)
	one, two, three := hub.NewMember(hub.Role("analyst")), hub.NewMember(hub.Role("analyst")), hub.NewMember(hub.Role("analyst"))
	invite := hub.NewInvite(hub.Role("analyst"))
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("members"))
	b.click("[value='"+one.ID+"']").fill("search", "nobody at all").press("Clear the filters").sees("4 members").sees("1 selected")
	b.press("Actions for " + two.Name).press("Suspend " + two.Name).press("Suspend member").sees("is suspended").sees("1 selected")

	// What a stale page offered is gone once its refusal is closed.
	kit.Must(w.Members.Remove(t.Context(), hub.Owner.Caller, three.Ref(), keys.Choice{}))
	b.press("Actions for " + three.Name).press("Remove " + three.Name).sees("no such member").press("Go back").sees("3 members").sees("1 selected")

	b.open(hub.Path("invites")).fill("emails", "sam@example.com").choose("form.card [name=role_id]", "Analyst")
	b.press("Revoke the invite to " + invite.Email).press("Revoke invite").sees("is revoked")
	require.Equal(t, "sam@example.com", b.value("emails"))
	evaluate[bool](b, `document.querySelector("#results a.plain").focus(); htmx.ajax("GET", location.href, {target: "#results", select: "#results", swap: "outerHTML"}).then(() => true)`)
	b.until(`document.activeElement.matches("#results a.plain")`)

	w.Advance(8 * 24 * time.Hour)
	b.press("Create invite links").sees("Nothing was done").inspect("interruption").press("Back to the form")
	evaluate[int](b, `fetch("/login", {method: "POST", body: new URLSearchParams({email: "`+hub.Owner.Email+`", password: "`+kit.Password+`"})}).then((r) => r.status)`)
	b.press("Create invite links").sees("Invited. No mail was sent")
	require.Empty(t, b.value("emails"))
	b.open("/account/signed-in").inspect("signed-in-again")

	const warns = `!dispatchEvent(new Event("beforeunload", {cancelable: true}))`
	b.open(hub.Path("roles", hub.Role("analyst").ID)).click("[value=dns-manage]").press("Review and save").sees("Save the role").press("Cancel")
	require.True(t, evaluate[bool](b, warns))
	b.press("Review and save").press("Save role").sees("is saved")
}

func TestAChangeToTheFormWithdrawsItsPlan(t *testing.T) {
	w, hub := kit.WithHub(t)
	hub.NewTeam(1, hub.NewMember(hub.Role("analyst")))
	file := filepath.Join(t.TempDir(), "roles.yaml")
	require.NoError(t, os.WriteFile(file, []byte("\ufeff# None\r\nteams: []\r\n"), 0o600))
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("roles/definition")).inspect("roles-file")
	b.click("[name=prune]").do("uploading", chromedp.SetUploadFiles("[name=upload]", []string{file})).sees("which goes").inspect("roles-plan")
	require.Equal(t, "1\n2\n3", b.text(".numbered pre"))
	b.click("[name=prune]").sees("its plan is withdrawn")
	require.NotContains(t, b.text("main"), "Apply all of it")
	b.click("[name=prune]").press("Show the plan").press("Apply all of it").sees("Applied: 1 change")
}

func TestTheSearchKeepsEarlyKeystrokes(t *testing.T) {
	w, hub := kit.WithHub(t)
	b := newBrowser(t, slowly(t, w)).signIn(hub.Owner.Email)
	b.do("Ctrl-K", chromedp.KeyEvent("k", chromedp.KeyModifiers(kb.ModifierCtrl))).keys("roles\r").until(`location.pathname.endsWith("/roles")`)
	require.Equal(t, hub.Path("roles"), b.location())
}

func TestWhatIsTypedWhileAnAnswerIsOnItsWayStays(t *testing.T) {
	w, hub := kit.WithHub(t)
	hub.NewTeam(1)
	b := newBrowser(t, slowly(t, w)).signIn(hub.Owner.Email).open(hub.Path("roles/definition")).fill("file", "teams: []").click("[name=prune]")
	evaluate[bool](b, `{ const form = document.getElementById("roles-file"); form.elements.preview.click(); form.elements.prune.click(); true }`)
	b.sees("its plan is withdrawn")
	require.Zero(t, b.count("[name=prune]:checked, #plan"))
}

func TestClosingALinkKeepsWhatWasTyped(t *testing.T) {
	w, hub := kit.WithHub(t)
	hub.NewInvite(hub.Role("analyst"))
	b := newBrowser(t, w.URL).signIn(hub.Owner.Email).open(hub.Path("invites")).fill("emails", "next@example.com")
	evaluate[bool](b, `document.querySelector("[name=emails]").isOld = true`)
	// The page is drawn anew after the dialog closes, and gets its text back a moment later.
	b.press("New link").sees("pass this link on").press("Done").until(`((field) => !field.isOld && field.value == "next@example.com")(document.querySelector("[name=emails]"))`)
}
