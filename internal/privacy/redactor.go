package privacy

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

// redactor takes one person out of texts, entries and events. It never looks for a name in a field that says who got which
// access, so that nobody can blank the log by calling themselves Admin.
type redactor struct {
	models.Mentions
	labels, emails, emailsInURLs, names, fullNames *regexp.Regexp
	// inDeletedHub makes the hub's name count as their own text.
	inDeletedHub bool
}

// erasedEmail stands in the label of someone else, who had the email address before.
const erasedEmail = "an erased address"

// proseFields is the changes that can hold what people typed, as the log and as events call them. A sender may be a key.
var proseFields = []string{"reason", "description", "invited by", "invited_by", "sender", "set by", "set_by"}

func newRedactor(t models.Mentions) redactor {
	return redactor{
		Mentions: t, labels: anyOf(t.Labels), names: anyOf(t.Names), fullNames: anyOf(t.FullNames),
		emails: anyOf(t.Emails), emailsInURLs: anyOf(t.EmailSpellings()),
	}
}

// field is for text that Hubkeep wrote, in which a person has their label or their email address.
func (r redactor) field(text string) string {
	for _, label := range r.OthersLabels {
		if name, _ := splitLabel(label); !slices.Contains(r.Labels, label) {
			text = strings.ReplaceAll(text, label, name+" <"+erasedEmail+">")
		}
	}
	if name, email := splitLabel(text); name != "" && slices.Contains(r.Emails, email) && !r.endsInLabel(text) {
		// The name is one that no entry of their own has, so only its place shows where it starts.
		return hubs.OnlyIf(strings.HasPrefix(text, hubs.MemberEntryPrefix), hubs.MemberEntryPrefix) + models.ErasedPerson
	}
	return erase(r.emails, erase(r.labels, text))
}

func (r redactor) endsInLabel(text string) bool {
	return slices.ContainsFunc(r.Labels, func(label string) bool { return strings.HasSuffix(text, " "+label) })
}

// prose is for text that people typed. It is a models.Rewriter.
func (r redactor) prose(text string, own bool) string {
	text = r.field(text)
	if name, email := splitLabel(text); name != "" && (strings.Contains(email, "@") || email == erasedEmail) {
		return text // It is someone else's label.
	}
	text = eraseWhere(standsInURL, r.emailsInURLs, text)
	if own {
		return erase(r.names, text)
	}
	return erase(r.fullNames, text)
}

func (r redactor) ownsTarget(targetType, id string) bool {
	return slices.Contains(r.MemberIDs, id) || slices.Contains(r.KeyIDs, id) || targetType == models.HubTarget && r.inDeletedHub
}

func (r redactor) targetName(targetType, id, name string) string {
	switch {
	case targetType != models.MemberTarget && targetType != models.InviteTarget:
		return r.prose(name, r.ownsTarget(targetType, id))
	case slices.Contains(r.MemberIDs, id) && name != models.ErasedSelf:
		return models.ErasedPerson
	default:
		return r.field(name)
	}
}

// value is one side of a change to a target.
func (r redactor) value(targetType, id, field, value string) string {
	isMember, own := targetType == models.MemberTarget, r.ownsTarget(targetType, id)
	switch {
	case value == "":
		return ""
	case isMember && own && (field == "name" || field == "address" || field == "email"):
		return models.ErasedPerson
	case slices.Contains(proseFields, field) || field == "name" && !isMember:
		return r.prose(value, own)
	default:
		return r.field(value)
	}
}

func (r redactor) actorName(actorType models.PartyType, id, name string) string {
	switch {
	case slices.Contains(r.AccountIDs, id):
		return models.ErasedPerson
	case actorType == models.ByKey:
		return r.prose(name, slices.Contains(r.KeyIDs, id))
	default:
		return r.field(name)
	}
}

// entry reports whether anything had to go.
func (r redactor) entry(was models.AuditEntry) (e models.AuditEntry, changed bool) {
	e = was
	e.ActorName, e.Target.Name = r.actorName(e.Actor.Type, e.Actor.ID, e.ActorName), r.targetName(e.Target.Type, e.Target.ID, e.Target.Name)
	if e.IsProducts() {
		e.Target.Name = r.prose(was.Target.Name, e.ActorName == models.ErasedPerson)
	}
	if e.Target.Name == models.ErasedPerson && was.Target.Name == was.ActorName && was.ActorName != models.ErasedPerson {
		e.Target.Name = models.ErasedSelf
	}
	if e.ActorName == models.ErasedPerson || slices.Contains(r.KeyIDs, e.Actor.ID) && slices.Contains(r.IPs, e.IP) {
		e.IP = ""
	}
	e.Refusal = r.prose(e.Refusal, e.Target.Type == models.MemberTarget && r.ownsTarget(e.Target.Type, e.Target.ID))
	e.Changes = slices.Clone(e.Changes)
	for i := range e.Changes {
		c := &e.Changes[i]
		if e.IsProducts() {
			if c.IsDetail() {
				c.After = r.prose(c.After, e.ActorName == models.ErasedPerson)
			}
			continue
		}
		c.Field, c.Before, c.After = r.field(c.Field), r.value(e.Target.Type, e.Target.ID, c.Field, c.Before), r.value(e.Target.Type, e.Target.ID, c.Field, c.After)
	}
	same := e.ActorName == was.ActorName && e.Target.Name == was.Target.Name && e.IP == was.IP && e.Refusal == was.Refusal && slices.Equal(e.Changes, was.Changes)
	return e, !same
}

// nameWith is the name that stood beside one of the email addresses, if that was someone else's.
func (r redactor) nameWith(name, email string) string {
	if label := (models.Member{Name: name, Email: email}).Label(); slices.Contains(r.OthersLabels, label) && !slices.Contains(r.Labels, label) {
		return name
	}
	return models.ErasedPerson
}

// event gives a payload without the person. Their ids stay, by which a product finds its own copy of them.
func (r redactor) event(payload string) (string, error) {
	var event wire.Event
	if json.Unmarshal([]byte(payload), &event) != nil {
		return r.prose(payload, true), nil //nolint:nilerr // It has been tampered with.
	}
	actor, target := &event.Data.Actor, &event.Data.Target
	actor.Name = r.actorName(models.PartyType(actor.Type), actor.ID, actor.Name)
	if actor.Name == models.ErasedPerson || slices.Contains(r.Emails, actor.Email) {
		actor.Name, actor.Email = r.nameWith(actor.Name, actor.Email), ""
	}
	if event.Data.Source == wire.FromProduct {
		return r.productEvent(event)
	}
	target.Name = r.targetName(target.Type, target.ID, target.Name)
	if slices.Contains(r.MemberIDs, target.ID) || slices.Contains(r.Emails, target.Email) {
		target.Name, target.Email = r.nameWith(target.Name, target.Email), ""
	}
	for i := range event.Data.Changes {
		c := &event.Data.Changes[i]
		c.Before, c.After = r.value(target.Type, target.ID, c.Field, c.Before), r.value(target.Type, target.ID, c.Field, c.After)
		if slices.Contains(r.MemberIDs, strings.TrimPrefix(c.Of, "member:")) || slices.Contains(r.Emails, c.Email) {
			c.Email = ""
		}
	}
	redacted, err := json.Marshal(event)
	return string(redacted), err
}

// productEvent takes all of the product's words for text that people typed.
func (r redactor) productEvent(event wire.Event) (string, error) {
	own := event.Data.Actor.Name == models.ErasedPerson
	event.Data.Target.Name = r.prose(event.Data.Target.Name, own)
	for i, detail := range event.Data.Changes {
		event.Data.Changes[i].After = r.prose(detail.After, own)
	}
	redacted, err := json.Marshal(event)
	return string(redacted), err
}
