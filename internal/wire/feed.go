package wire

import (
	"encoding/json"
	"reflect"

	"github.com/danielgtaylor/huma/v2"
)

// StoredEvent is an Event as it was written, perhaps by another release. It is passed on byte for byte.
type StoredEvent struct{ json.RawMessage }

// Schema implements huma.SchemaProvider.
func (StoredEvent) Schema(registry huma.Registry) *huma.Schema {
	return registry.Schema(reflect.TypeFor[Event](), true, "")
}

// EventPage is the answer that carries the next events of a feed.
type EventPage struct {
	Data []StoredEvent `json:"data"`
	Meta FeedMeta      `json:"meta"`
}

// FeedMeta says how to go on reading.
type FeedMeta struct {
	Next string `json:"next" doc:"The cursor to send as after. It is never empty, even if data is"`
	More bool   `json:"more" doc:"More events are waiting, so ask again at once"`
}
