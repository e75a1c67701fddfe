package wire

// Sharing is a resource, and who has access to it.
type Sharing struct {
	Resource Resource `json:"resource" doc:"Its acl_from says whose ACL is in force, and is null if none is"`
	Entries  []Entry  `json:"entries" doc:"The ACL in force: its roles, teams and members, in that order. The Owner passes without an entry"`
}

// Entry is a role, team or member that has access under an ACL, or could be given it.
type Entry struct {
	Kind       string     `json:"kind" enum:"role,team,member"`
	ID         string     `json:"id"`
	Name       string     `json:"name" doc:"Empty for a member whom the key may not see"`
	Detail     string     `json:"detail" doc:"A role's or a team's identifier, or a member's email address if the key may see it"`
	Rank       *int       `json:"rank,omitempty" doc:"Of a role or a team"`
	Privileges Privileges `json:"privileges" doc:"What the ACL in force gives it"`
	Protected  Privileges `json:"protected" doc:"What the key can't take away"`
	Useless    Privileges `json:"useless" doc:"What would have no effect, because the role has no capability for it. All false if the key may not see that role"`
	Warning    string     `json:"warning" doc:"Why some of the entry has no effect, in words for a person. Empty if the key knows of no reason"`
	Mine       bool       `json:"mine" doc:"It is the caller's own role, team or entry"`
	Suspended  bool       `json:"suspended"`
	Members    int        `json:"members,omitempty" doc:"How many are in a team that has an entry. It needs the right to see members and roles"`
	Unable     int        `json:"unable,omitempty" doc:"How many of those have a role that can't use all of the entry"`
}

// EntryInput replaces one entry of an ACL. It needs at least one field, and a missing one is false.
type EntryInput struct {
	View   *bool `json:"view,omitzero"`
	Modify *bool `json:"modify,omitzero" doc:"Change it"`
	Manage *bool `json:"manage,omitzero" doc:"Delete it, and change its ACL"`
}
