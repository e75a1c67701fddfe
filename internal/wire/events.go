package wire

import "time"

// Event is a change that was made. The feed lists these, and a webhook is sent one as its body.
// Events are stored in this form, so add to it, but never change a field.
type Event struct {
	ID        string    `json:"id" doc:"The same in the feed, in every webhook and in the audit log"`
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      EventData `json:"data"`
}

// EventData is what happened, as things stood then.
type EventData struct {
	Hub      EventHub      `json:"hub"`
	Seq      int64         `json:"seq" doc:"Rises within the hub, with gaps"`
	Actor    EventActor    `json:"actor"`
	Target   EventTarget   `json:"target"`
	Changes  []EventChange `json:"changes"`
	Abridged bool          `json:"abridged,omitempty" doc:"Changes past 64 KiB are left out. An export of the audit log has them"`
}

// EventHub is the hub in which it happened.
type EventHub struct {
	ID         string  `json:"id"`
	ExternalID *string `json:"external_id"`
}

// EventActor is who did it.
type EventActor struct {
	Type       string `json:"type" enum:"account,api-key,service-token,platform,visitor" doc:"platform is the operator, or Hubkeep itself. A visitor holds an invite's link"`
	ID         string `json:"id"`
	Name       string `json:"name"`
	Email      string `json:"email,omitempty" doc:"A member's"`
	ExternalID string `json:"external_id,omitempty" doc:"A member's"`
	Via        string `json:"via,omitempty" doc:"The id of the service token through which a member acted"`
}

// EventTarget is what it was done to: as it was afterwards, or last of all if it is gone.
type EventTarget struct {
	Type          string   `json:"type" enum:"hub,hub.role,hub.team,hub.membership,hub.invitation,hub.api_key,hub.resource,hub.webhook"`
	ID            string   `json:"id"`
	Name          string   `json:"name"`
	Identifier    string   `json:"identifier,omitempty" doc:"A role's, a team's or a resource's"`
	ResourceType  string   `json:"resource_type,omitempty"`
	Email         string   `json:"email,omitempty" doc:"A member's or an invite's"`
	ExternalID    string   `json:"external_id,omitempty" doc:"A member's, if they have one"`
	AccountID     string   `json:"account_id,omitempty" doc:"A member's"`
	Role          string   `json:"role,omitempty" doc:"The identifier of a member's standing role, or of an invite's or a key's"`
	TemporaryRole string   `json:"temporary_role,omitempty" doc:"The identifier of a member's, while one is in force"`
	Teams         []string `json:"teams,omitempty" doc:"The identifiers of a member's or an invite's"`
	State         string   `json:"state,omitempty" enum:"accepted,suspended" doc:"A member's"`
}

// EventChange is one field before and after. Roles and teams go by their identifiers, and a list has a comma and a space between its items.
type EventChange struct {
	Field      string `json:"field"`
	Of         string `json:"of,omitempty" doc:"Whose field it is, where an event has several: like role:developer, team:ops, member:ID or resource:cluster/eu"`
	Email      string `json:"email,omitempty" doc:"Where of is a member, theirs"`
	ExternalID string `json:"external_id,omitempty" doc:"The same, if they have one"`
	Before     string `json:"before" doc:"Empty if there was none"`
	After      string `json:"after" doc:"Empty if there is none"`
}
