package scim

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/hubkeep/hubkeep/internal/i18n"
)

// Profile is the attributes of a user that are kept, as they were sent.
type Profile struct {
	UserName    string     `json:"userName"`
	ExternalID  string     `json:"externalId,omitempty"`
	DisplayName string     `json:"displayName,omitempty"`
	Name        Name       `json:"name,omitzero"`
	Title       string     `json:"title,omitempty"`
	Emails      []Email    `json:"emails,omitempty"`
	Enterprise  Enterprise `json:"urn:ietf:params:scim:schemas:extension:enterprise:2.0:User,omitzero"`
}

// Name is a user's, in parts.
type Name struct {
	Formatted  string `json:"formatted,omitempty"`
	GivenName  string `json:"givenName,omitempty"`
	MiddleName string `json:"middleName,omitempty"`
	FamilyName string `json:"familyName,omitempty"`
}

// Email is one of a user's email addresses.
type Email struct {
	Value   string `json:"value"`
	Type    string `json:"type,omitempty"`
	Primary *bool  `json:"primary,omitempty"`
}

// Enterprise is the extension of that name.
type Enterprise struct {
	EmployeeNumber string `json:"employeeNumber,omitempty"`
	Department     string `json:"department,omitempty"`
	Manager        struct {
		Value string `json:"value"`
	} `json:"manager,omitzero"`
}

// User is all that a directory says of someone.
type User struct {
	Profile
	Active bool `json:"active"`
}

// textAttribute is one of a profile's, with its way through the JSON.
type textAttribute struct {
	names []string
	field *string
}

func (p *Profile) texts() map[string]textAttribute {
	all := map[string]textAttribute{}
	add := func(field *string, names ...string) {
		all[keyOf(strings.Join(names, "."))] = textAttribute{names, field}
	}
	add(&p.UserName, "userName")
	add(&p.ExternalID, "externalId")
	add(&p.DisplayName, "displayName")
	add(&p.Title, "title")
	add(&p.Name.Formatted, "name", "formatted")
	add(&p.Name.GivenName, "name", "givenName")
	add(&p.Name.MiddleName, "name", "middleName")
	add(&p.Name.FamilyName, "name", "familyName")
	add(&p.Enterprise.EmployeeNumber, EnterpriseSchema, "employeeNumber")
	add(&p.Enterprise.Department, EnterpriseSchema, "department")
	add(&p.Enterprise.Manager.Value, EnterpriseSchema, "manager", "value")
	return all
}

// PlaceOf is the names that lead to a text in a profile's JSON, or nil if it is not kept.
func PlaceOf(key string) []string { return new(Profile).texts()[key].names }

// ApplyTo goes on after a mistake, so that even a change which fails can be asked whether it deactivates.
func (c Change) ApplyTo(u *User) error {
	if u.Emails = slices.Clone(u.Emails); c.whole {
		u.Profile = Profile{}
	}
	err, texts := c.err, u.texts()
	for _, s := range c.steps {
		err = cmp.Or(err, u.take(s, texts))
	}
	u.Emails = slices.DeleteFunc(u.Emails, func(email Email) bool { return email.Value == "" })
	if strings.TrimSpace(u.UserName) == "" {
		return cmp.Or(err, Refuse(InvalidValue, i18n.T("A user needs a userName.")))
	}
	return err
}

// Deactivates reports whether the change's last word on active is false.
func (c Change) Deactivates() bool {
	probe := User{Active: true}
	_ = c.ApplyTo(&probe)
	return !probe.Active
}

// Activates is the same for true.
func (c Change) Activates() bool {
	var probe User
	_ = c.ApplyTo(&probe)
	return probe.Active
}

func (u *User) take(s step, texts map[string]textAttribute) (err error) {
	if sub, found := strings.CutPrefix(s.key, "emails."); found {
		s.key, s.sub = "emails", sub
	}
	switch attribute, isText := texts[s.key]; {
	case s.key == "emails":
		return u.takeEmails(s)
	case s.key == "active":
		active, err := s.truth()
		u.Active = *cmp.Or(active, &u.Active)
		return err
	case isText:
		*attribute.field, err = s.text()
		return err
	}
	// It removes all of name or of the extension, or is about something that is not kept.
	for key, attribute := range texts {
		if strings.HasPrefix(key, s.key+".") {
			*attribute.field = ""
		}
	}
	return nil
}

func (u *User) takeEmails(s step) error {
	if s.items == nil && s.sub == "" {
		return u.takeEmailList(s)
	}
	matched := false
	for i := range u.Emails {
		if s.items == nil || s.items.passes(u.Emails[i].get) {
			if matched = true; s.op == opRemove && s.sub == "" {
				u.Emails[i] = Email{}
			} else if err := u.changeEmail(i, s); err != nil {
				return err
			}
		}
	}
	if matched || s.op == opRemove {
		return nil
	}
	// Entra writes to an item that is not there yet.
	var added Email
	if s.items != nil {
		kind, byType := s.items.Equals("type")
		if primary, byPrimary := s.items.Equals("primary"); byPrimary && primary == "true" {
			added.Primary = new(true)
		}
		if byType {
			added.Type = kind
		} else if added.Primary == nil {
			return Refuse(NoTarget, i18n.T("No email address fits the path."))
		}
	}
	return u.addEmail(added, s)
}

func (u *User) takeEmailList(s step) error {
	if s.op == opReplace || s.op == opRemove && s.value == nil {
		u.Emails = nil
	}
	for _, item := range itemsOf(s.value) {
		var given User
		if err := given.addEmail(Email{}, step{opAdd, s.path, item}); err != nil {
			return err
		}
		email := given.Emails[0]
		u.Emails = slices.DeleteFunc(u.Emails, func(other Email) bool {
			return strings.EqualFold(other.Value, email.Value) && (s.op == opRemove || other.Type == email.Type)
		})
		if s.op == opRemove {
			continue
		}
		if err := u.addEmail(Email{}, step{opAdd, s.path, item}); err != nil {
			return err
		}
	}
	return nil
}

func (u *User) addEmail(start Email, s step) error {
	if len(u.Emails) >= maxEmails {
		return Refuse(InvalidValue, i18n.N("A user has at most {n} email address.", "A user has at most {n} email addresses.", maxEmails))
	}
	u.Emails = append(u.Emails, start)
	return u.changeEmail(len(u.Emails)-1, s)
}

func (u *User) changeEmail(i int, s step) (err error) {
	switch email := &u.Emails[i]; s.sub {
	case "value":
		email.Value, err = s.text()
	case "type":
		email.Type, err = s.text()
	case "primary":
		if email.Primary, err = s.truth(); email.isPrimary() {
			for j := range u.Emails {
				if j != i && u.Emails[j].isPrimary() {
					u.Emails[j].Primary = new(false)
				}
			}
		}
	case "":
		var parts struct{ Value, Type, Primary json.RawMessage }
		if json.Unmarshal(s.value, &parts) != nil {
			return Refuse(InvalidValue, i18n.T("Each of {attribute} is like {example}.", "emails", `{"value": "kim@example.com", "type": "work"}`))
		}
		for j, value := range []json.RawMessage{parts.Value, parts.Type, parts.Primary} {
			if value != nil && string(value) != "null" {
				err = cmp.Or(err, u.changeEmail(i, step{s.op, path{key: s.key, sub: []string{"value", "type", "primary"}[j]}, value}))
			}
		}
	}
	return err
}

func (e Email) isPrimary() bool { return e.Primary != nil && *e.Primary }

func (e Email) get(key string) string {
	return map[string]string{"value": e.Value, "type": e.Type, "primary": strconv.FormatBool(e.isPrimary())}[key]
}

// Email is the address that the person goes by: the primary one, or that for work, or the first, or else the userName.
func (p Profile) Email() string {
	isWork := func(e Email) bool { return strings.EqualFold(e.Type, "work") }
	for _, is := range []func(Email) bool{Email.isPrimary, isWork, func(Email) bool { return true }} {
		if i := slices.IndexFunc(p.Emails, is); i >= 0 {
			return p.Emails[i].Value
		}
	}
	return p.UserName
}

// NewName is the first way to name the person that differs from before, or empty. A directory may keep only one of them up to date.
func (p Profile) NewName(before Profile) string {
	names := func(p Profile) []string {
		return []string{p.DisplayName, p.Name.Formatted, p.Name.GivenName + " " + p.Name.FamilyName}
	}
	for i, name := range names(p) {
		if name != names(before)[i] && strings.TrimSpace(name) != "" {
			return name
		}
	}
	return ""
}
