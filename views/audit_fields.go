package views

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

// Entries keep their changes in English for good, so these tables translate the fields, and the values that Hubkeep wrote.

// valueWords translates a stored value, and gives back one that it doesn't know.
type valueWords func(ctx context.Context, stored string) string

type storedField struct {
	label i18n.Message
	// words is nil where the value is someone's own text.
	words  valueWords
	isTime bool
}

var (
	onOrOff     = oneOf("setting|on", "setting|off")
	timeOrWords = oneOf("end|never", "end|at once")
	allOrChosen = oneOf("capabilities or events|all")
	roleWords   = withIdentifier(i18n.Role)
)

var storedFields = map[string]storedField{
	"account":             {label: "field|account", words: oneOf("account state|deleted")},
	"ACL":                 {label: "field|ACL", words: oneOf("access list|its own", "access list|inherited", "access list|none")},
	"ACL from":            {label: "field|ACL from"},
	"address":             {label: "email address field|address", words: erasedTarget},
	"addresses":           {label: "ip addresses field|addresses", words: oneOf("ip addresses|any")},
	"capabilities":        {label: "field|capabilities"},
	"certificates":        {label: "field|certificates"},
	"connection":          {label: "field|connection", words: oneOf("connection state|draft", "connection state|discarded", "connection state|tested")},
	"default role":        {label: "field|default role", words: roleWords},
	"deliveries":          {label: "field|deliveries"},
	"description":         {label: "field|description"},
	"directory":           {label: "field|directory"},
	"event":               {label: "field|event"},
	"events":              {label: "field|events", words: allOrChosen},
	"expired at":          {label: "field|expired at", isTime: true},
	"expiry":              {label: "field|expiry", words: timeOrWords, isTime: true},
	"external id":         {label: "field|external id", words: erasedTarget},
	"for":                 {label: "duration field|for", words: translated},
	"future capabilities": {label: "field|future capabilities", words: allOrChosen},
	"group roles":         {label: "field|group roles"},
	"host":                {label: "field|host"},
	"identifier":          {label: "field|identifier"},
	"imported":            {label: "field|imported", words: importedWords},
	"invited by":          {label: "field|invited by", words: giverWords},
	"join role":           {label: "field|join role", words: roleWords},
	"left out":            {label: "field|left out", words: leftOutWords},
	"locale":              {label: "field|locale", words: languageName},
	"managed":             {label: "field|managed", words: oneOf("managed|by the application")},
	"member count":        {label: "field|member count"},
	"members":             {label: "field|members"},
	"name":                {label: "field|name", words: erasedTarget},
	"old secret ends":     {label: "field|old secret ends", words: timeOrWords, isTime: true},
	"owner":               {label: "field|owner", words: erasedTarget},
	"owner's external id": {label: "field|owner's external id", words: erasedTarget},
	"parent":              {label: "field|parent"},
	"plan":                {label: "field|plan", words: withIdentifier(i18n.Plan)},
	"proof":               {label: "field|proof", words: oneOf("proof of a domain|a TXT record", "proof of a domain|the application's word")},
	"provider":            {label: "field|provider"},
	"rank":                {label: "field|rank"},
	"reason":              {label: "field|reason"},
	"replaced with":       {label: "field|replaced with", words: roleWords},
	"result":              {label: "field|result", words: testResultWords},
	"revoke keys":         {label: "field|revoke keys", words: onOrOff},
	"role":                {label: "field|role", words: roleWords},
	"seats":               {label: "field|seats"},
	"secret":              {label: "field|secret", words: oneOf("secret|imported")},
	"secret that ends":    {label: "field|secret that ends", words: oneOf("secret|newer")},
	"sender":              {label: "field|sender", words: giverWords},
	"set by":              {label: "field|set by", words: giverWords},
	"sign in url":         {label: "field|sign in url"},
	"state":               {label: "field|state", words: oneOf("setting|on", "setting|off", "setting|required")},
	"strict delegation":   {label: "field|strict delegation", words: onOrOff},
	"support visits":      {label: "field|support visits", words: onOrOff},
	"teams":               {label: "field|teams"},
	"temporary role":      {label: "field|temporary role", words: roleWords},
	"two factors":         {label: "field|two factors", words: onOrOff},
	"type":                {label: "field|type"},
	"types":               {label: "field|types", words: oneOf("types of event|all")},
	"unreadable":          {label: "field|unreadable"},
	"until":               {label: "field|until", isTime: true},
	"URL":                 {label: "field|URL", words: oneOf("url|another on the same host")},

	"further refusals of this actor":       {label: "field|further refusals of this actor", words: oneOf("refusals|not recorded for up to an hour")},
	"may transfer or delete the hub until": {label: "field|may transfer or delete the hub until", isTime: true},
	"privileges of a member":               {label: "field|privileges of a member", words: storedPrivileges},
	"single sign-on in the product":        {label: "field|single sign-on in the product", words: onOrOff},
	"two factors in the product":           {label: "field|two factors in the product", words: onOrOff},
	"two factors required":                 {label: "field|two factors required", words: onOrOff},
}

// wordsByTarget is for fields whose values are Hubkeep's words for one type of target only.
var wordsByTarget = map[string]map[string]valueWords{
	models.RoleTarget: {
		"name":        roleName,
		"description": func(ctx context.Context, stored string) string { return word(ctx, i18n.RoleDescription, stored) },
		"reason":      oneOf("reason|the default role changed", "reason|a new default role"),
	},
	models.MemberTarget: {
		"state":     oneOf("member state|active", "member state|suspended", "member state|deactivated by the directory"),
		"directory": oneOf("member state|active", "member state|deactivated", "member state|deactivated, but the Owner stays", "member state|linked"),
		"provider":  oneOf("member state|linked", "member state|unlinked"),
	},
	models.WebhookTarget: {"reason": translated},
}

// namingFields end with a name, which is the label's one value. The longer start comes first.
var namingFields = []struct {
	start string
	name  valueWords
	storedField
}{
	{"privileges of the member ", erasedTarget, storedField{label: "field|privileges of the member {member}", words: storedPrivileges}},
	{"privileges of the team ", asStored, storedField{label: "field|privileges of the team {team}", words: storedPrivileges}},
	{"privileges of ", roleWords, storedField{label: "field|privileges of {role_name}", words: storedPrivileges}},
	{"privileges on ", asStored, storedField{label: "field|privileges on {resource}", words: storedPrivileges}},
	{"extra ", asStored, storedField{label: "field|extra {key}"}},
}

// findField gives an unknown field, as from a later release, its stored name and an empty storedField.
func findField(ctx context.Context, stored string) (label string, found storedField) {
	if found, known := storedFields[stored]; known {
		return tr(ctx, found.label), found
	}
	for _, naming := range namingFields {
		if name, matches := strings.CutPrefix(stored, naming.start); matches {
			return tr(ctx, naming.label, naming.name(ctx, name)), naming.storedField
		}
	}
	return stored, found
}

// TranslatesField reports whether a field of an entry's changes has a label.
func TranslatesField(stored string) bool {
	_, found := findField(context.Background(), stored)
	return found.label != ""
}

// changeText reads like "rank: 4 → 6". withTimes makes times markup, which the browser then shows in its zone.
func changeText(ctx context.Context, change models.ChangeTo, withTimes bool) i18n.Text {
	label, found := findField(ctx, change.Field)
	if words := wordsByTarget[change.TargetType][change.Field]; words != nil {
		found.words = words
	}
	value := func(stored string) any {
		if found.words != nil {
			stored = found.words(ctx, stored)
		}
		if found.isTime && withTimes {
			return storedTime(stored)
		}
		return stored
	}
	switch {
	case change.IsList:
		return listChangeText(label, found.list(ctx, change.Added()), found.list(ctx, change.Removed()))
	case change.Before == "":
		return i18n.T("change|{field}: {value}", label, value(change.After))
	case change.After == "":
		return i18n.T("change|{field}: was {value}", label, value(change.Before))
	default:
		return i18n.T("change|{field}: {before} → {after}", label, value(change.Before), value(change.After))
	}
}

func (f storedField) list(ctx context.Context, stored []string) string {
	items := slices.Clone(stored)
	if f.words != nil {
		for i, item := range items {
			items[i] = f.words(ctx, item)
		}
	}
	return strings.Join(items, ", ")
}

func listChangeText(label, added, removed string) i18n.Text {
	switch {
	case removed == "":
		return i18n.T(itemsAdded.withField, label, added)
	case added == "":
		return i18n.T(itemsRemoved.withField, label, removed)
	default:
		return i18n.T("change|{field}: added {added}; removed {removed}", label, added, removed)
	}
}

// ChangedMeanwhile says a stale edit's details.
func ChangedMeanwhile(ctx context.Context, details []fmt.Stringer) (lines []string) {
	for _, detail := range details {
		switch detail := detail.(type) {
		case models.ChangeTo:
			lines = append(lines, say(ctx, changeText(ctx, detail, false)))
		case i18n.Text:
			lines = append(lines, say(ctx, detail))
		default:
			lines = append(lines, detail.String())
		}
	}
	return lines
}

// listChange is the words for what a list gained, or for what it lost.
type listChange struct {
	class                        string
	items, withField, capability i18n.Message
	// counts heads a folded list, by its field. The one under "" is for any other.
	counts map[string]i18n.Noun
}

var (
	itemsAdded = listChange{"added", "change|added {items}", "change|{field}: added {items}", "change|added: {capability}", map[string]i18n.Noun{
		"capabilities": {One: "change|added {n} capability", Other: "added {n} capabilities"},
		"events":       {One: "change|added {n} event", Other: "added {n} events"},
		"group roles":  {One: "change|added {n} group role", Other: "added {n} group roles"},
		"members":      {One: "change|added {n} member", Other: "added {n} members"},
		"teams":        {One: "change|added {n} team", Other: "added {n} teams"},
		"":             {One: "change|added {n} item", Other: "added {n} items"},
	}}
	itemsRemoved = listChange{"removed", "change|removed {items}", "change|{field}: removed {items}", "change|removed: {capability}", map[string]i18n.Noun{
		"capabilities": {One: "change|removed {n} capability", Other: "removed {n} capabilities"},
		"events":       {One: "change|removed {n} event", Other: "removed {n} events"},
		"group roles":  {One: "change|removed {n} group role", Other: "removed {n} group roles"},
		"members":      {One: "change|removed {n} member", Other: "removed {n} members"},
		"teams":        {One: "change|removed {n} team", Other: "removed {n} teams"},
		"":             {One: "change|removed {n} item", Other: "removed {n} items"},
	}}
)

func (c listChange) count(field string, n int) i18n.Text {
	return cmp.Or(c.counts[field], c.counts[""]).Count(n)
}

func languageName(_ context.Context, tag string) string { return i18n.NameOf(tag) }

func asStored(_ context.Context, stored string) string { return stored }

// oneOf knows the values that are the English of these messages.
func oneOf(messages ...i18n.Message) valueWords {
	return func(ctx context.Context, stored string) string {
		for _, message := range messages {
			if _, english := message.Split(); english == stored {
				return tr(ctx, message)
			}
		}
		return stored
	}
}

// withIdentifier is for a name of the catalog, which may be stored like "Name (identifier)".
func withIdentifier(kind i18n.Kind) valueWords {
	return func(ctx context.Context, stored string) string {
		whole, i := word(ctx, kind, stored), strings.LastIndex(stored, " (")
		if whole != stored || i < 0 || !strings.HasSuffix(stored, ")") {
			return whole
		}
		return word(ctx, kind, stored[:i]) + stored[i:]
	}
}

// giverWords is for an actor who is a value, and not a sentence's subject.
func giverWords(ctx context.Context, stored string) string {
	if stored == models.ErasedPerson {
		return erasedTarget(ctx, stored)
	}
	return actorLabel(ctx, stored)
}

func storedPrivileges(ctx context.Context, stored string) string {
	var privileges []access.Privilege
	for name := range strings.SplitSeq(stored, ", ") {
		privileges = append(privileges, access.Privilege(name))
	}
	return say(ctx, i18n.Commas(privileges))
}

func testResultWords(ctx context.Context, stored string) string {
	if stored == "passed" {
		return tr(ctx, "test result|passed")
	}
	return translated(ctx, stored)
}

func leftOutWords(ctx context.Context, stored string) string {
	if n, err := strconv.Atoi(strings.TrimSuffix(stored, " more")); err == nil {
		return trn(ctx, "changes left out|{n} more", "{n} more", n)
	}
	return stored
}

func importedWords(ctx context.Context, stored string) string {
	var members, roles, teams, invites, keys, resources int
	if _, err := fmt.Sscanf(stored, "members: %d, roles: %d, teams: %d, invites: %d, API keys: %d, resources: %d", &members, &roles, &teams, &invites, &keys, &resources); err != nil {
		return stored
	}
	return tr(ctx, "members: {members}, roles: {roles}, teams: {teams}, invites: {invites}, API keys: {keys}, resources: {resources}", members, roles, teams, invites, keys, resources)
}
