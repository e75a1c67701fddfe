// Eventsdoc prints the manual's page of event types.
package main

import (
	"fmt"
	"strings"

	"github.com/hubkeep/hubkeep/internal/i18n"
	"github.com/hubkeep/hubkeep/models"
)

const head = `# Event types

<!-- make generate writes this page from models/event_types.go. -->

An [event](../integrating/events.md) has only those of its type's fields that changed. One action can make several events: a transfer also changes two members.

| Type | When | Target | Fields of its changes |
|---|---|---|---|
`

func main() {
	fmt.Print(head)
	test, _ := models.WebhookTested.Type()
	for _, event := range append(models.FeedEvents(), test) {
		fields := "None"
		if event.Fields != "" {
			fields = "`" + strings.ReplaceAll(event.Fields, ", ", "`, `") + "`"
		}
		fmt.Printf("| `%s` | %s | `%s` | %s |\n", event.Event, strings.TrimSuffix(i18n.T(event.Label).String()+". "+event.Note, ". "), event.Target, fields)
	}
}
