package main

import (
	"cmp"
	"errors"
	"fmt"
	"go/ast"
	"go/constant"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/files/pofile"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// forPrograms is the source whose messages no page or mail shows. They are checked, but not translated.
var forPrograms = []string{
	"handlers/api/", "handlers/authzen/", "handlers/oidc/",
	"internal/app/", "internal/cli/", "internal/operator/", "internal/test/", "internal/files/hubfile/",
	"internal/hubs/activity/", "internal/hubs/exporter/", "internal/hubs/feed/", "internal/hubs/importer/",
}

const i18nPackage = "github.com/hubkeep/hubkeep/internal/i18n"

// gatherer finds messages by their type, so any function or field can take one.
type gatherer struct {
	entries  []pofile.Entry
	places   map[i18n.Message]int
	problems []error

	pkg    *packages.Package
	source string
}

func gather(root string) ([]pofile.Entry, error) {
	root, err := filepath.Abs(root)
	if err != nil {
		return nil, err
	}
	mode := packages.NeedName | packages.NeedImports | packages.NeedSyntax | packages.NeedTypes | packages.NeedTypesInfo
	loaded, err := packages.Load(&packages.Config{Mode: mode, Dir: root}, "./...")
	if err != nil {
		return nil, err
	}
	// The pages come first, as they do for a reader.
	slices.SortFunc(loaded, func(a, b *packages.Package) int {
		return cmp.Or(rank(a.PkgPath)-rank(b.PkgPath), cmp.Compare(a.PkgPath, b.PkgPath))
	})
	g := gatherer{places: map[i18n.Message]int{}}
	for _, g.pkg = range loaded {
		if len(g.pkg.Errors) > 0 {
			return nil, g.pkg.Errors[0]
		}
		for _, file := range g.pkg.Syntax {
			path, _ := filepath.Rel(root, g.pkg.Fset.File(file.Pos()).Name())
			g.source = strings.Replace(filepath.ToSlash(path), "_templ.go", ".templ", 1)
			ast.Inspect(file, g.visit)
		}
	}
	g.source = "internal/access/catalog.yaml"
	for _, word := range access.BuiltinCatalog().Words() {
		g.add(i18n.In(string(word.Kind), word.English), "")
	}
	return g.entries, errors.Join(g.problems...)
}

func rank(path string) int {
	return -slices.IndexFunc([]string{"/portal", "/views"}, func(end string) bool { return strings.HasSuffix(path, end) })
}

func (g *gatherer) visit(node ast.Node) bool {
	switch node := node.(type) {
	case *ast.CallExpr:
		g.checkCall(node)
		g.visitList(node.Args)
		ast.Inspect(node.Fun, g.visit)
		return false
	case *ast.CompositeLit:
		g.visitList(node.Elts)
		return false
	case ast.Expr:
		if text, found := g.constant(node, "Message"); found {
			g.add(i18n.Message(text), "")
			return false
		}
		if text, found := g.constant(node, "Plural"); found {
			g.problem("the plural %q must come right after its message", text)
		}
	}
	return true
}

// visitList takes a plural together with the message before it.
func (g *gatherer) visitList(list []ast.Expr) {
	for i := 0; i < len(list); i++ {
		message, isMessage := g.constant(list[i], "Message")
		if isMessage && i+1 < len(list) {
			if plural, isPlural := g.constant(list[i+1], "Plural"); isPlural {
				g.add(i18n.Message(message), i18n.Plural(plural))
				i++
				continue
			}
		}
		ast.Inspect(list[i], g.visit)
	}
}

func isNamed(t types.Type, name string) bool { return t != nil && t.String() == i18nPackage+"."+name }

func (g *gatherer) constant(expression ast.Expr, typeName string) (text string, found bool) {
	if pair, isPair := expression.(*ast.KeyValueExpr); isPair && isNamed(g.pkg.TypesInfo.TypeOf(pair.Value), typeName) {
		expression = pair.Value
	}
	typed := g.pkg.TypesInfo.Types[expression]
	if typed.Value == nil || !isNamed(typed.Type, typeName) {
		return "", false
	}
	text = constant.StringVal(typed.Value)
	return text, text != ""
}

// checkCall is to messages what go vet is to Printf.
func (g *gatherer) checkCall(call *ast.CallExpr) {
	function := g.pkg.TypesInfo.Types[call.Fun]
	if function.IsType() && isNamed(function.Type, "Message") && g.pkg.TypesInfo.Types[call].Value == nil && !strings.HasPrefix(g.source, "internal/i18n/") && !strings.HasPrefix(g.source, "internal/messages/") {
		g.problem("%s makes a message that no PO file can have", types.ExprString(call))
	}
	signature, isFunction := function.Type.(*types.Signature)
	if !isFunction || call.Ellipsis.IsValid() {
		return
	}
	at := slices.IndexFunc(call.Args, func(argument ast.Expr) bool { _, found := g.constant(argument, "Message"); return found })
	parameters := signature.Params()
	if at < 0 || !signature.Variadic() || parameters.At(parameters.Len()-1).Type().String() != "[]any" {
		return
	}
	message, _ := g.constant(call.Args[at], "Message")
	plural, _ := g.constant(call.Args[min(at+1, len(call.Args)-1)], "Plural")
	if names, given := i18n.Placeholders(i18n.Message(message), i18n.Plural(plural)), len(call.Args)-parameters.Len()+1; len(names) != given {
		g.problem("%q takes %d values, and gets %d", message, len(names), given)
	}
}

func (g *gatherer) add(message i18n.Message, plural i18n.Plural) {
	if strings.Contains(string(message), "%s") || strings.Contains(string(message), "%d") {
		g.problem("%q needs named placeholders, like {name}", message)
	}
	if slices.ContainsFunc(forPrograms, func(prefix string) bool { return strings.HasPrefix(g.source, prefix) }) {
		return
	}
	place, known := g.places[message]
	if !known {
		entry := pofile.Entry{Plural: string(plural), Forms: []string{""}}
		if entry.Context, entry.ID = message.Split(); plural != "" {
			entry.Forms = []string{"", ""}
		}
		place, g.entries = len(g.entries), append(g.entries, entry)
		g.places[message] = place
	}
	entry := &g.entries[place]
	if entry.Plural != string(plural) {
		g.problem("%q has another plural in %s", message, entry.Sources[0])
	}
	if !slices.Contains(entry.Sources, g.source) {
		entry.Sources = append(entry.Sources, g.source)
	}
}

func (g *gatherer) problem(format string, args ...any) {
	g.problems = append(g.problems, fmt.Errorf("%s: %s", g.source, fmt.Sprintf(format, args...)))
}
