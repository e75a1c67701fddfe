package wire

// MembersBulkInput does one thing to many members.
type MembersBulkInput struct {
	Action     string   `json:"action" enum:"change-role,add-to-team,suspend,restore,remove"`
	Members    []string `json:"members" doc:"Up to 100, each a membership id, email address, account id or external id"`
	Role       string   `json:"role,omitzero" doc:"For change-role: its id or identifier"`
	Team       string   `json:"team,omitzero" doc:"For add-to-team: its id or identifier"`
	RevokeKeys bool     `json:"revoke_keys,omitzero" doc:"Revoke the keys that this would flag, as far as the caller may"`
}

// InvitesBulkInput does one thing to many invites.
type InvitesBulkInput struct {
	Action  string   `json:"action" enum:"resend,revoke"`
	Invites []string `json:"invites" doc:"Up to 100 ids"`
}

// BulkResults is what became of each.
type BulkResults struct {
	Results []BulkResult `json:"results" doc:"In the order of the request, without repeats"`
}

// BulkResult is what became of one member or invite.
type BulkResult struct {
	Given  string `json:"given" doc:"As in the request"`
	ID     string `json:"id,omitempty" doc:"Absent if it fits nothing"`
	Email  string `json:"email,omitempty"`
	Status string `json:"status" enum:"ok,skipped,error" doc:"skipped means that it was already as asked"`
	Code   string `json:"code,omitempty" doc:"With an error, like 403.not-allowed"`
	Reason string `json:"reason"`
	Link   string `json:"link,omitempty" doc:"A resent invite's, if there is no mail server"`
}
