package cli

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/wire"
)

const dryRunNote = "This was a dry run: nothing was changed."

// Previewing is the flag of every change that can show its effect instead.
type Previewing struct {
	DryRun bool `help:"Show the effect, and change nothing."`
}

func dryRun(request client.Request) client.Request {
	query := url.Values{"dry_run": {"true"}}
	maps.Copy(query, request.Query)
	request.Query = query
	return request
}

// preview prints the effect of a request without making it.
func (s *session) preview(request client.Request) error {
	answer, _, err := fetch[wire.One[struct{}]](s, dryRun(request))
	preview := cmp.Or(answer.Preview, &wire.Preview{})
	return show(s, preview, err, func() error {
		printPreview(preview)
		return nil
	})
}

func printPreview(preview *wire.Preview) {
	printEdits(preview.Changes)
	printEffect(*preview)
	Note(dryRunNote)
}

func printEdits(edits []wire.Edit) {
	for _, edit := range edits {
		mark, kind := "~", strings.TrimPrefix(edit.Component.Type, "hub.")
		if strings.HasSuffix(edit.Event, ".create") {
			mark = "+"
		} else if strings.HasSuffix(edit.Event, ".delete") {
			mark = "-"
		}
		printLine("%s %s %s", mark, kind, edit.Component.Name)
		for _, change := range edit.Changes {
			printLine("    %s", change.Summary)
		}
	}
}

func printEffect(p wire.Preview) {
	for i, shift := range slices.Concat(p.Shifts, p.Later) {
		printLine("")
		if shift.From == shift.To {
			printLine("With the role %s:", shift.From)
		} else {
			printLine("From %s to %s:", cmp.Or(shift.From, "no role"), cmp.Or(shift.To, "no role"))
		}
		if i >= len(p.Shifts) {
			printLine("  (once they have accepted, or are restored)")
		}
		if shift.From != "" && shift.To != "" && shift.FromRank != shift.ToRank {
			printLine("  rank: %d → %d", shift.FromRank, shift.ToRank)
		}
		if shift.ByEntries {
			printLine("  (with what their teams and own entries give them)")
		}
		if shift.Standing {
			printLine("  (a temporary role is in force: this counts for their changes at once, and for decisions when it ends)")
		}
		printSome("  members", shift.Members)
		printSome("  keys", shift.Keys)
		printSome("  invites", shift.Invites)
		printRights("gain", shift.Gained)
		printRights("lose", shift.Lost)
	}
	printLine("")
	if p.Hidden {
		printLine("The effect on roles that this key may not see is left out.")
	} else if len(p.Shifts)+len(p.Later)+p.Others.Count+p.NeedTwoFactors.Count+p.NeedSSO.Count+p.NoWayIn.Count == 0 {
		printLine("Nobody gains or loses any access.")
	}
	printSome("Other members who may gain or lose, by their teams and own entries", p.Others)
	printSome("Invites that become void", p.VoidInvites)
	printSome("Keys that become flagged", p.FlaggedKeys)
	printSome("Keys that are revoked", p.RevokedKeys)
	printSome("Invites that can be accepted again", p.RevivedInvites)
	printSome("Webhooks that pause", p.PausedWebhooks)
	printSome("Webhooks that go on again", p.ResumedWebhooks)
	printSome("Members who must first turn on two factors", p.NeedTwoFactors)
	printSome("Members who get in only by single sign-on", p.NeedSSO)
	printSome("Members who can't sign in at all", p.NoWayIn)
	printSome("Resources inside on which access is kept, by their own ACLs", p.KeptInside)
	for _, team := range p.DeletedTeams {
		printSome("Members of the team "+team.Name+", which goes", team.Members)
	}
	if p.LocksOut {
		printLine("Warning: this locks the key's own role out.")
	}
}

func printSome(label string, some wire.Some) {
	if some.Count > 0 {
		printLine("%s: %s", label, someWords(some))
	}
}

func someWords(some wire.Some) string {
	switch names := strings.Join(some.Names, ", "); {
	case names == "":
		return fmt.Sprint(some.Count)
	case len(some.Names) < some.Count:
		return fmt.Sprintf("%d (%s, …)", some.Count, names)
	default:
		return fmt.Sprintf("%d (%s)", some.Count, names)
	}
}

func printRights(verb string, rights wire.Rights) {
	if len(rights.Capabilities) > 0 {
		printWrapped(verb, rightWords(rights.Capabilities))
	}
	for _, on := range rights.Resources {
		printWrapped(fmt.Sprintf("%s on %s, %s:", verb, on.Type, someWords(on.Resources)), rightWords(on.Actions))
	}
}

// printWrapped breaks a long list between its items.
func printWrapped(lead string, items []string) {
	const width = 100
	line := "  " + lead
	for i, item := range items {
		if i < len(items)-1 {
			item += ","
		}
		if len(line)+len(item) >= width {
			printLine("%s", line)
			line = "     "
		}
		line += " " + item
	}
	printLine("%s", line)
}

func rightWords(rights []wire.Right) []string {
	words := make([]string, len(rights))
	for i, right := range rights {
		words[i] = right.Name
		if right.KeysOnly {
			words[i] += " (keys only)"
		}
		if right.UsedAt != nil {
			words[i] += " (used " + right.UsedAt.Format(time.DateOnly) + ")"
		}
	}
	return words
}
