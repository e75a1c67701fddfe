package kit

import (
	"encoding/json"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/hubkeep/hubkeep/internal/baseurl"
)

// Current is the API's path of the key's own hub.
const Current = "/v1/hubs/current"

// API calls the APIs with a bearer secret, and validates every answer against /openapi.json.
type API struct{ *Visitor }

// NewAPI takes an empty secret for none.
func NewAPI(t testing.TB, baseURL, secret string) API {
	api := API{NewVisitor(t, baseURL)}
	if secret != "" {
		api.Header.Set("Authorization", "Bearer "+secret)
	}
	return api
}

// API calls this world's APIs.
func (w *World) API(secret string) API { return NewAPI(w.t, w.URL, secret) }

// With adds a header to a copy.
func (a API) With(name, value string) API {
	visitor := *a.Visitor
	visitor.Header = a.Header.Clone()
	visitor.Header.Set(name, value)
	return API{&visitor}
}

// Answer is JSON, to be read by paths like data.0.name.
type Answer struct {
	gjson.Result
	Status int
	Header http.Header

	t testing.TB
}

// Call takes a request line like "GET /v1/whoami", and at most one body.
func (a API) Call(line string, body ...string) Answer {
	a.t.Helper()
	method, target, _ := strings.Cut(line, " ")
	page := a.Do(method, target, "application/json", strings.Join(body, ""))
	if page.Body != "" {
		require.Contains(a.t, page.Header.Get("Content-Type"), "application/json", page.Body)
		a.validate(method, page)
	}
	return Answer{gjson.Parse(page.Body), page.Status, page.Header, a.t}
}

// Is requires the status.
func (a Answer) Is(status int) Answer {
	a.t.Helper()
	require.Equal(a.t, status, a.Status, a.Raw)
	return a
}

// Fails requires the error's code, and all the words in its detail.
func (a Answer) Fails(code string, words ...string) Answer {
	a.t.Helper()
	require.Equal(a.t, code, a.At("error.code"), a.Raw)
	for _, word := range words {
		require.Contains(a.t, a.At("error.detail"), word)
	}
	return a.Is(Must(strconv.Atoi(code[:3])))
}

// At is the value at a path, as text.
func (a Answer) At(path string) string { return a.Get(path).String() }

// List is the values at a path, as text.
func (a Answer) List(path string) []string {
	texts := []string{}
	for _, value := range a.Get(path).Array() {
		texts = append(texts, value.String())
	}
	return texts
}

// The document is the same for every server but for its URL, so it is compiled once.
var contract struct {
	sync.Mutex
	compiler *jsonschema.Compiler
	routes   []route
}

// route is a path of the document.
type route struct {
	template   string
	pattern    *regexp.Regexp
	operations map[string]gjson.Result
}

var pathParameter = regexp.MustCompile(`\{\w+\}`)

func (a API) validate(method string, page *Page) {
	a.t.Helper()
	contract.Lock()
	defer contract.Unlock()
	if contract.compiler == nil {
		text := a.Get("/openapi.json").Is(http.StatusOK).Body
		for template, item := range gjson.Get(text, "paths").Map() {
			contract.routes = append(contract.routes, route{template, regexp.MustCompile("^" + pathParameter.ReplaceAllString(template, "[^/]+") + "/?$"), item.Map()})
		}
		contract.compiler = jsonschema.NewCompiler()
		contract.compiler.AssertFormat()
		// Clients must tolerate new fields; the server must send none that it doesn't describe.
		strict := Must(jsonschema.UnmarshalJSON(strings.NewReader(text))).(map[string]any)
		for _, schema := range strict["components"].(map[string]any)["schemas"].(map[string]any) {
			schema.(map[string]any)["additionalProperties"] = false
		}
		require.NoError(a.t, contract.compiler.AddResource("openapi.json", strict))
	}
	pointer := "/components/schemas/Failure"
	if page.Status < http.StatusBadRequest {
		template, operation := findOperation(strings.ToLower(method), strings.TrimPrefix(page.URL.EscapedPath(), baseurl.Path(a.baseURL)))
		status := strconv.Itoa(page.Status)
		require.True(a.t, operation.Get("responses."+status).Exists(), "openapi.json has no %s %s with status %s", method, page.URL.Path, status)
		pointer = "/paths/" + url.PathEscape(strings.ReplaceAll(template, "/", "~1")) + "/" + strings.ToLower(method) + "/responses/" + status + "/content/application~1json/schema"
	}
	require.True(a.t, json.Valid([]byte(page.Body)), page.Body)
	schema := Must(contract.compiler.Compile("openapi.json#" + pointer))
	require.NoError(a.t, schema.Validate(Must(jsonschema.UnmarshalJSON(strings.NewReader(page.Body)))), page.Body)
}

// findOperation prefers a literal path to one with parameters, as the router does.
func findOperation(method, path string) (template string, operation gjson.Result) {
	for _, candidate := range contract.routes {
		found, exists := candidate.operations[method]
		if exists && candidate.pattern.MatchString(path) && (template == "" || strings.Count(candidate.template, "{") < strings.Count(template, "{")) {
			template, operation = candidate.template, found
		}
	}
	return template, operation
}
