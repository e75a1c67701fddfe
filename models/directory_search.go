package models

import (
	"cmp"
	"strings"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/internal/input"
	"github.com/hubkeep/hubkeep/internal/scim"
)

// attribute is SQL for what a SCIM filter can name.
type attribute struct {
	sql string
	// exact keeps letter case apart. isTime compares moments.
	exact, isTime bool
	// items is set for a list, and finds its items' attributes. sql then has a ? for the condition on them.
	items func(key string) attribute
}

func commonAttribute(key string) attribute {
	return map[string]attribute{
		"id": {sql: "id::text", exact: true}, "meta.created": {sql: "created_at", isTime: true}, "meta.lastmodified": {sql: "updated_at", isTime: true},
	}[key]
}

func userAttributes(key string) attribute {
	switch place := scim.PlaceOf(key); {
	case place != nil:
		return attribute{sql: `(profile #>> '{"` + strings.Join(place, `","`) + `"}')`, exact: key == "externalid"}
	case key == "active":
		return attribute{sql: "active::text"}
	case key == "emails":
		return attribute{sql: "EXISTS (SELECT FROM jsonb_array_elements(profile -> 'emails') item WHERE ?)", items: func(key string) attribute {
			return attribute{sql: map[string]string{"value": "(item ->> 'value')", "type": "(item ->> 'type')", "primary": "coalesce(item ->> 'primary', 'false')"}[key]}
		}}
	}
	return commonAttribute(key)
}

func groupAttributes(key string) attribute {
	switch key {
	case "displayname":
		return attribute{sql: "group_name"}
	case "externalid":
		return attribute{sql: "nullif(group_external_id, '')", exact: true}
	case "members":
		const inTeam = "EXISTS (SELECT FROM team_members m JOIN directory_users u USING (hub_id, member_id) WHERE m.hub_id = teams.hub_id AND m.team_id = teams.id AND ?)"
		return attribute{sql: inTeam, items: func(key string) attribute {
			return map[string]attribute{"value": {sql: "u.id::text", exact: true}}[key]
		}}
	}
	return commonAttribute(key)
}

func searchBySCIM[T any](rows *gorm.DB, query scim.Query, attributes func(string) attribute) (found []T, total int, err error) {
	if query.Filter != nil {
		where, err := condition(*query.Filter, attributes)
		if err != nil {
			return nil, 0, err
		}
		rows = rows.Where(where)
	}
	rows = rows.Session(&gorm.Session{})
	if found, err = all[T](rows.Order("created_at, id").Offset(query.StartIndex - 1).Limit(query.Count)); err != nil || query.StartIndex == 1 && len(found) < query.Count {
		return found, len(found), err
	}
	var count int64
	err = rows.Count(&count).Error
	return found, int(count), err
}

func condition(f scim.Filter, attributes func(string) attribute) (clause.Expr, error) {
	list, sub, _ := strings.Cut(f.Key, ".")
	switch a := attributes(f.Key); {
	case f.Op == scim.And || f.Op == scim.Or || f.Op == scim.Not:
		return joinedCondition(f, attributes)
	case f.Op == scim.Any && a.items != nil:
		return itemCondition(f.Key, a, f.Parts[0])
	case f.Op != scim.Any && attributes(list).items != nil:
		f.Key = cmp.Or(sub, "value")
		return itemCondition(list, attributes(list), f)
	case a.sql == "" || f.Op == scim.Any:
		return clause.Expr{}, scim.Refuse(scim.InvalidFilter, i18n.T("Nothing can be found by the attribute {attribute}.", input.Printable(f.Key, input.MaxName)))
	default:
		return comparison(f, a)
	}
}

func joinedCondition(f scim.Filter, attributes func(string) attribute) (joined clause.Expr, err error) {
	for _, part := range f.Parts {
		where, err := condition(part, attributes)
		if err != nil {
			return joined, err
		}
		joined.Vars = append(joined.Vars, where)
	}
	if joined.SQL = "(?" + strings.Repeat(" "+f.Op+" ?", len(f.Parts)-1) + ")"; f.Op == scim.Not {
		joined.SQL = "(?) IS NOT TRUE"
	}
	return joined, nil
}

func itemCondition(key string, list attribute, f scim.Filter) (clause.Expr, error) {
	inner, err := condition(f, list.items)
	where := gorm.Expr(list.sql, inner)
	// This says no more, but has an index.
	if value, found := f.Equals("value"); found && key == "emails" {
		where = gorm.Expr("(lower(profile ->> 'emails')::jsonb @> jsonb_build_array(jsonb_build_object('value', lower(?::text))) AND ?)", value, where)
	}
	return where, err
}

var operators = map[string]string{"eq": "=", "ne": "IS DISTINCT FROM", "gt": ">", "ge": ">=", "lt": "<", "le": "<="}

func comparison(f scim.Filter, a attribute) (clause.Expr, error) {
	have, want := "lower("+a.sql+")", "lower(?::text)"
	if a.exact {
		have, want = a.sql, "?::text"
	}
	switch operator, isPlain := operators[f.Op]; {
	case f.Op == "pr":
		return gorm.Expr(a.sql + " IS NOT NULL"), nil
	case a.isTime:
		at, err := time.Parse(time.RFC3339, f.Value)
		if err != nil || !isPlain {
			return clause.Expr{}, scim.Refuse(scim.InvalidFilter, i18n.T("Compare {attribute} with a time like {example}.", f.Key, "2030-01-31T09:00:00Z"))
		}
		return gorm.Expr(a.sql+" "+operator+" ?", at), nil
	case isPlain:
		return gorm.Expr(have+" "+operator+" "+want, f.Value), nil
	}
	text := likeEscapes.Replace(f.Value)
	return gorm.Expr(have+" LIKE "+want, map[string]string{"co": "%" + text + "%", "sw": text + "%", "ew": "%" + text}[f.Op]), nil
}
