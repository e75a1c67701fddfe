package wire

import "github.com/hubkeep/hubkeep/client"

// Team is a set of members that ACLs can name. It has no capabilities.
type Team struct {
	Object
	Name        string    `json:"name"`
	Identifier  string    `json:"identifier"`
	Description string    `json:"description"`
	Rank        int       `json:"rank" doc:"0 to 9. It only says who may manage the team and give it"`
	Mine        bool      `json:"mine" doc:"The member whom the call acts as is in it"`
	InDirectory bool      `json:"in_directory" doc:"It is a group in the hub's directory, which alone changes who is in it"`
	Creator     Party     `json:"creator"`
	Meta        *TeamMeta `json:"meta,omitempty" doc:"With the right to see members"`
}

// TeamMeta is what only those who may see members learn of a team.
type TeamMeta struct {
	Counts TeamCounts `json:"counts"`
}

// TeamCounts counts who is in a team.
type TeamCounts struct {
	Members int `json:"members" doc:"Suspended ones too"`
}

// TeamName names a team.
type TeamName struct {
	ID         string `json:"id"`
	Identifier string `json:"identifier"`
	Name       string `json:"name"`
}

// TeamInput creates or changes a team.
type TeamInput struct {
	Name        Field[string] `json:"name,omitzero" doc:"A new team needs this or an identifier"`
	Identifier  Field[string] `json:"identifier,omitzero" doc:"A new team's is made from its name when left out"`
	Description Field[string] `json:"description,omitzero" nullable:"true"`
	Rank        Field[int]    `json:"rank,omitzero" minimum:"0" maximum:"9" doc:"A new team's is 0 when left out"`
}

// TeamMembersInput adds many members to a team.
type TeamMembersInput struct {
	Members []string `json:"members" doc:"Up to 1,000, each a membership id, email address, account id or external id"`
}

// Additions is what became of each name in a list of members to add.
type Additions struct {
	Results []Addition `json:"results" doc:"In the order of the request"`
}

// Addition is what became of one name.
type Addition = client.Addition

// TeamResource is a resource whose own ACL has an entry for a team. What inherits that ACL is reached too.
type TeamResource struct {
	ResourceName
	Name       string     `json:"name" doc:"Empty if the key may not view the resource"`
	Privileges Privileges `json:"privileges"`
}

// Identity is the resource's name.
func (r TeamResource) Identity() string { return r.String() }
