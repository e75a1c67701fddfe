package scim

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "500", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	m.Run()
}

func quoted(text string) string {
	encoded, _ := json.Marshal(text)
	return string(encoded)
}

var anyText = rapid.StringOfN(rapid.RuneFrom([]rune(`aB é"\()[] .,%😀`)), 1, 8, -1)

func inAnyCase(t *rapid.T, word string) string {
	return rapid.SampledFrom([]string{word, strings.ToUpper(word), strings.ToUpper(word[:1]) + word[1:]}).Draw(t, "case")
}

// drawFilter gives a filter, and a way to write it with no more brackets than it needs. parent is the operator that it stands under.
func drawFilter(t *rapid.T, depth int, parent string) (Filter, string) {
	ops := []string{"pr", "eq", "co", "ge", And, Or, Not, Any}
	if depth == 0 {
		ops = ops[:4]
	}
	switch op := rapid.SampledFrom(ops).Draw(t, "op"); op {
	case "pr":
		return Filter{Op: op, Key: "title"}, inAnyCase(t, "title pr")
	case Not:
		inner, text := drawFilter(t, depth-1, "")
		return Filter{Op: op, Parts: []Filter{inner}}, inAnyCase(t, op) + " (" + text + ")"
	case Any:
		inner, text := drawFilter(t, depth-1, "")
		return Filter{Op: op, Key: "emails", Parts: []Filter{inner}}, "emails[" + text + "]"
	case And, Or:
		left, leftText := drawFilter(t, depth-1, op)
		right, rightText := drawFilter(t, depth-1, op)
		text := leftText + " " + inAnyCase(t, op) + "  " + rightText
		if parent == And || parent == op {
			text = "(" + text + ")"
		}
		return Filter{Op: op, Parts: []Filter{left, right}}, text
	default:
		value, schema := anyText.Draw(t, "value"), rapid.SampledFrom([]string{"", UserSchema + ":"}).Draw(t, "schema")
		return Filter{Op: op, Key: "name.givenname", Value: value}, schema + "name.givenName " + inAnyCase(t, op) + " " + quoted(value)
	}
}

func TestAFilterReadsAsItWasWritten(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want, text := drawFilter(t, 3, "")
		got, err := ParseFilter(text)
		require.NoError(t, err, text)
		require.Equal(t, want, *got, text)
	})
}

func TestAFilterThatIsCutShortIsRefusedOrIsAnotherWholeOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		whole, text := drawFilter(t, 2, "")
		text = "(" + text + ")"
		_, err := ParseFilter(text[:rapid.IntRange(0, len(text)-1).Draw(t, "cut")])
		var refusal *Error
		require.ErrorAs(t, err, &refusal, "%v", whole)
		require.Equal(t, InvalidFilter, refusal.Type)
	})
}

func patchOf(operations []string) Change {
	return ReadPatch([]byte(`{"Operations": [` + strings.Join(operations, ",") + `]}`))
}

// settings is the ways in which clients set one attribute.
func settings(op, path, value string) []string {
	ways := []string{fmt.Sprintf(`{"op": %q, "path": %q, "value": %s}`, op, path, value), fmt.Sprintf(`{"op": %q, "value": {%q: %s}}`, op, path, value)}
	if parent, sub, nested := strings.Cut(path, "name."); nested && parent == "" {
		ways = append(ways, fmt.Sprintf(`{"op": %q, "path": "name", "value": {%q: %s}}`, op, sub, value), fmt.Sprintf(`{"op": %q, "value": {"name": {%q: %s}}}`, op, sub, value))
	}
	return ways
}

func TestAPatchOfAUserEndsAsSettingEachAttributeInTurn(t *testing.T) {
	const workEmail = `emails[type eq "work"].value`
	rapid.Check(t, func(t *rapid.T) {
		want, wantActive := map[string]string{}, true
		var operations []string
		for range rapid.IntRange(1, 8).Draw(t, "operations") {
			path := rapid.SampledFrom([]string{"title", "name.givenName", "name.familyName", EnterpriseSchema + ":manager", workEmail, "nickName", "active"}).Draw(t, "path")
			op, text := inAnyCase(t, rapid.SampledFrom([]string{opAdd, opReplace}).Draw(t, "op")), anyText.Draw(t, "text")
			value := quoted(text)
			if path == "active" {
				wantActive = rapid.Bool().Draw(t, "active")
				value = rapid.SampledFrom([]string{fmt.Sprint(wantActive), quoted(inAnyCase(t, fmt.Sprint(wantActive)))}).Draw(t, "spelling")
			}
			operation := rapid.SampledFrom(settings(op, path, value)).Draw(t, "way")
			if want[path] = text; path != "active" && rapid.IntRange(0, 3).Draw(t, "removes") == 0 {
				operation, want[path] = fmt.Sprintf(`{"op": "Remove", "path": %q}`, path), ""
			}
			operations = append(operations, operation)
		}
		got := User{Profile: Profile{UserName: "kim"}, Active: true}
		require.NoError(t, patchOf(operations).ApplyTo(&got))
		require.Equal(t, []string{want["title"], want["name.givenName"], want["name.familyName"], want[EnterpriseSchema+":manager"]},
			[]string{got.Title, got.Name.GivenName, got.Name.FamilyName, got.Enterprise.Manager.Value})
		if require.Equal(t, wantActive, got.Active); want[workEmail] == "" {
			require.Empty(t, got.Emails)
		} else {
			require.Equal(t, []Email{{Value: want[workEmail], Type: "work"}}, got.Emails)
		}

		// The same user comes of a PUT, and no mistake anywhere hides a deactivation.
		var put User
		whole, _ := json.Marshal(got)
		require.NoError(t, ReadWhole(whole).ApplyTo(&put))
		again, _ := json.Marshal(put)
		require.JSONEq(t, string(whole), string(again))
		mistake := rapid.SampledFrom([]string{`7`, `{"op": "copy"}`, `{"op": "add", "path": "title", "value": []}`, `{"op": "add", "path": "[", "value": 1}`}).Draw(t, "mistake")
		spoilt := patchOf(slices.Insert(operations, rapid.IntRange(0, len(operations)).Draw(t, "place"), mistake))
		require.Error(t, spoilt.ApplyTo(&put))
		require.Equal(t, !wantActive, spoilt.Deactivates())
	})
}

func TestAPatchOfAGroupEndsAsDoingEachOperationInTurn(t *testing.T) {
	some := rapid.SliceOfDistinct(rapid.SampledFrom([]string{"a", "b", "c", "d"}), rapid.ID)
	rapid.Check(t, func(t *rapid.T) {
		before := map[string]bool{}
		for _, id := range some.Draw(t, "before") {
			before[id] = true
		}
		want := maps.Clone(before)
		var operations []string
		for range rapid.IntRange(1, 6).Draw(t, "operations") {
			op, ids := rapid.SampledFrom([]string{opAdd, opRemove, opReplace, "empty", "choose"}).Draw(t, "op"), some.Draw(t, "ids")
			if op == opReplace || op == "empty" {
				clear(want)
			}
			var items, chosen []string
			for _, id := range ids {
				items, chosen = append(items, `{"value": "`+id+`"}`), append(chosen, `value eq "`+id+`"`)
				want[id] = op == opAdd || op == opReplace
			}
			operation := fmt.Sprintf(`{"op": %q, "path": "members", "value": [%s]}`, inAnyCase(t, op), strings.Join(items, ","))
			switch op {
			case "empty":
				operation = `{"op": "remove", "path": "members"}`
			case "choose":
				operation = fmt.Sprintf(`{"op": "remove", "path": %q}`, "members["+strings.Join(append(chosen, `value eq "z"`), " or ")+"]")
			}
			operations = append(operations, operation)
		}
		change, err := patchOf(operations).OfGroup()
		require.NoError(t, err)
		for _, id := range []string{"a", "b", "c", "d"} {
			isIn, named := change.Members[id]
			require.Equal(t, want[id], isIn || !named && !change.OnlyThese && before[id], "%s after %s", id, operations)
		}
	})
}
