package portal

import (
	"bytes"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// urlAttributes are those of HTML and htmx whose value is one URL.
var urlAttributes = []string{
	"href", "src", "action", "formaction", "poster", "cite",
	"hx-get", "hx-post", "hx-put", "hx-patch", "hx-delete", "hx-action", "hx-push-url", "hx-replace-url",
}

// withBasePath puts basePath before every path that a page links to, loads or posts to, so that no view can forget it.
// It reads the page as a browser does, and so leaves text and the values of fields alone.
func withBasePath(page []byte, basePath string) []byte {
	if basePath == "" {
		return page
	}
	out := make([]byte, 0, len(page)+len(page)/8)
	tokens := html.NewTokenizer(bytes.NewReader(page))
	for kind := tokens.Next(); kind != html.ErrorToken; kind = tokens.Next() {
		start := len(out)
		out = append(out, tokens.Raw()...) // Before Token, which overwrites it.
		if kind != html.StartTagToken && kind != html.SelfClosingTagToken || !bytes.Contains(out[start:], []byte(`"/`)) {
			continue
		}
		tag := tokens.Token()
		if addBasePath(tag.Attr, basePath) {
			out = append(out[:start], tag.String()...)
		}
	}
	return out
}

func addBasePath(attributes []html.Attribute, basePath string) (changed bool) {
	for i, attribute := range attributes {
		if isPath(attribute.Val) && slices.Contains(urlAttributes, attribute.Key) {
			attributes[i].Val, changed = basePath+attribute.Val, true
		}
	}
	return changed
}

// isPath tells a path of the portal from a whole URL or a fragment.
func isPath(target string) bool {
	return strings.HasPrefix(target, "/") && !strings.HasPrefix(target, "//")
}

// climbs finds the ".." by which a path would leave the base path. Browsers read %2e as a dot there.
func climbs(target string) bool {
	if end := strings.IndexAny(target, "?#"); end >= 0 {
		target = target[:end]
	}
	return slices.Contains(strings.Split(strings.ReplaceAll(strings.ToLower(target), "%2e", "."), "/"), "..")
}
