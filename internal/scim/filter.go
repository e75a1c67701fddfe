package scim

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
)

// The libraries for this grammar refuse Entra's filter by email address, and some escaped or accented values.

// The limits of a filter, in bytes and in brackets inside each other.
const (
	MaxFilter = 2000
	maxDepth  = 10
)

// Filter is a comparison of the attribute Key, or is made of Parts.
type Filter struct {
	Op, Key, Value string
	Parts          []Filter
}

// The operators that have parts. Any has one, which some item of the list Key must pass.
const (
	And = "and"
	Or  = "or"
	Not = "not"
	Any = "any"
)

var (
	comparisons  = []string{"eq", "ne", "co", "sw", "ew", "gt", "ge", "lt", "le"}
	tokenPattern = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[()\[\]"]|[^\s()\[\]"]+`)
	pathPattern  = regexp.MustCompile(`^[A-Za-z$][\w$:.-]*$`)
	barePattern  = regexp.MustCompile(`^(true|false|-?\d+(\.\d+)?)$`)
)

// parser has the tokens that are left, and the first mistake. After one, it has no tokens.
type parser struct {
	tokens []string
	depth  int
	err    error
}

func newParser(text string) *parser {
	if len(text) > MaxFilter {
		return &parser{err: Refuse(InvalidFilter, i18n.N("A filter or a path has at most {n} byte.", "A filter or a path has at most {n} bytes.", MaxFilter))}
	}
	return &parser{tokens: tokenPattern.FindAllString(text, -1)}
}

// ParseFilter reads section 3.4.2.2 of RFC 7644, and Entra's `emails[type eq "work"].value eq "…"`.
func ParseFilter(text string) (*Filter, error) {
	p := newParser(text)
	filter := p.or()
	return &filter, p.end()
}

// need says what a filter lacks, where it has another token and where it has none left.
type need struct{ atToken, atEnd i18n.Message }

var (
	needsEnd       = need{atToken: "The filter needs to end at “{token}”."}
	needsBracket   = need{"The filter needs {bracket} at “{token}”.", "The filter needs {bracket} at its end."}
	needsLessDepth = need{"The filter needs fewer brackets at “{token}”.", "The filter needs fewer brackets at its end."}
	needsOperator  = need{"The filter needs an operator like eq at “{token}”.", "The filter needs an operator like eq at its end."}
	needsValue     = need{"The filter needs a value in double quotes at “{token}”.", "The filter needs a value in double quotes at its end."}
	needsAttribute = need{"The filter needs an attribute at “{token}”.", "The filter needs an attribute at its end."}
)

func (p *parser) fail(wanted need, values ...any) {
	if message := wanted.atEnd; p.err == nil {
		if len(p.tokens) > 0 {
			message, values = wanted.atToken, append(values, input.Printable(p.tokens[0], input.MaxSlug))
		}
		p.err = Refuse(InvalidFilter, i18n.T(message, values...))
	}
	p.tokens = nil
}

func (p *parser) end() error {
	if len(p.tokens) > 0 {
		p.fail(needsEnd)
	}
	return p.err
}

func (p *parser) peek() string {
	if len(p.tokens) == 0 {
		return ""
	}
	return p.tokens[0]
}

func (p *parser) accept(word string) bool {
	found := strings.EqualFold(p.peek(), word)
	if found {
		p.tokens = p.tokens[1:]
	}
	return found
}

func (p *parser) or() Filter { return p.joined(Or, p.and) }

func (p *parser) and() Filter { return p.joined(And, p.term) }

func (p *parser) joined(op string, part func() Filter) Filter {
	parts := []Filter{part()}
	for p.accept(op) {
		parts = append(parts, part())
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return Filter{Op: op, Parts: parts}
}

func (p *parser) term() Filter {
	switch {
	case p.accept(Not):
		if !p.accept("(") {
			p.fail(needsBracket, "(")
		}
		return Filter{Op: Not, Parts: []Filter{p.enclosed(")")}}
	case p.accept("("):
		return p.enclosed(")")
	}
	path := p.path()
	switch {
	case path.items == nil:
		return p.comparison(path.key)
	case path.sub == "":
		return Filter{Op: Any, Key: path.key, Parts: []Filter{*path.items}}
	}
	return Filter{Op: Any, Key: path.key, Parts: []Filter{{Op: And, Parts: []Filter{*path.items, p.comparison(path.sub)}}}}
}

func (p *parser) enclosed(closing string) Filter {
	if p.depth++; p.depth > maxDepth {
		p.fail(needsLessDepth)
		return Filter{}
	}
	filter := p.or()
	if p.depth--; !p.accept(closing) {
		p.fail(needsBracket, closing)
	}
	return filter
}

func (p *parser) comparison(key string) Filter {
	if p.accept("pr") {
		return Filter{Op: "pr", Key: key}
	}
	op := strings.ToLower(p.peek())
	if !slices.Contains(comparisons, op) {
		p.fail(needsOperator)
		return Filter{}
	}
	p.accept(op)
	filter, value := Filter{Op: op, Key: key}, p.peek()
	switch lower := strings.ToLower(value); {
	case lower == "null" && op == "ne":
		filter.Op = "pr"
	case lower == "null" && op == "eq":
		filter = Filter{Op: Not, Parts: []Filter{{Op: "pr", Key: key}}}
	case barePattern.MatchString(lower):
		filter.Value = lower
	case !strings.HasPrefix(value, `"`) || json.Unmarshal([]byte(value), &filter.Value) != nil || input.Encoding("", filter.Value) != nil:
		p.fail(needsValue)
		return Filter{}
	}
	p.accept(value)
	return filter
}

// path is an attribute, or those of its items that pass a filter, or one attribute of those.
type path struct {
	key, sub string
	items    *Filter
}

func (p *parser) path() (found path) {
	if !pathPattern.MatchString(p.peek()) {
		p.fail(needsAttribute)
		return found
	}
	found.key, p.tokens = keyOf(p.tokens[0]), p.tokens[1:]
	if !p.accept("[") {
		return found
	}
	found.items = new(p.enclosed("]"))
	if sub, dotted := strings.CutPrefix(p.peek(), "."); dotted && pathPattern.MatchString(sub) {
		found.sub, p.tokens = strings.ToLower(sub), p.tokens[1:]
	}
	return found
}

func parsePath(text string) (path, error) {
	p := newParser(text)
	found := p.path()
	if p.end() != nil {
		return found, Refuse(InvalidPath, i18n.T("“{path}” is not a path like {example} or {other_example}.", input.Printable(text, input.MaxName), "name.givenName", `emails[type eq "work"].value`))
	}
	return found, nil
}

// passes judges one item of a list, whose attributes get gives. It ignores letter case.
func (f Filter) passes(get func(key string) string) bool {
	passes := func(part Filter) bool { return part.passes(get) }
	have, want := strings.ToLower(get(f.Key)), strings.ToLower(f.Value)
	switch f.Op {
	case And:
		return !slices.ContainsFunc(f.Parts, func(part Filter) bool { return !passes(part) })
	case Or:
		return slices.ContainsFunc(f.Parts, passes)
	case Not:
		return !passes(f.Parts[0])
	}
	return map[string]bool{
		"pr": have != "", "eq": have == want, "ne": have != want,
		"co": strings.Contains(have, want), "sw": strings.HasPrefix(have, want), "ew": strings.HasSuffix(have, want),
		"gt": have > want, "ge": have >= want, "lt": have < want, "le": have <= want,
	}[f.Op]
}

// Equals finds a value that an attribute must have for the filter to pass.
func (f Filter) Equals(key string) (value string, found bool) {
	if f.Op == And {
		for _, part := range f.Parts {
			if value, found := part.Equals(key); found {
				return value, true
			}
		}
	}
	return f.Value, f.Op == "eq" && f.Key == key
}
