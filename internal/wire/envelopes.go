package wire

// One is the answer that carries one object.
type One[T any] struct {
	Data     T         `json:"data"`
	Preview  *Preview  `json:"preview,omitempty" doc:"With dry_run"`
	Includes *Includes `json:"includes,omitempty"`
}

// Many is the answer that carries a page of a list.
type Many[T any] struct {
	Data     []T       `json:"data"`
	Meta     ListMeta  `json:"meta"`
	Includes *Includes `json:"includes,omitempty"`
}

// ListMeta says how long the whole list is.
type ListMeta struct {
	Total int    `json:"total"`
	Next  string `json:"next,omitempty" doc:"The cursor to send as page[after]. Absent on the last page"`
}

// Includes is what the parameter "include" asks for, by id.
type Includes struct {
	Roles    map[string]Role    `json:"roles,omitzero"`
	Accounts map[string]Account `json:"accounts,omitzero"`
}

// CapabilityList is the catalog's capabilities.
type CapabilityList struct {
	Data []string       `json:"data"`
	Meta CapabilityMeta `json:"meta"`
}

// CapabilityMeta describes each capability.
type CapabilityMeta struct {
	Total    int               `json:"total"`
	Captions map[string]string `json:"captions"`
}

// Failure is the answer to any request that failed.
type Failure struct {
	Data    Null    `json:"data"`
	Problem Problem `json:"error"`
}

// Problem says what went wrong.
type Problem struct {
	Status int           `json:"status"`
	Code   string        `json:"code" doc:"Like 403.permissions"`
	Title  string        `json:"title"`
	Detail string        `json:"detail" doc:"The cause, in words for a person"`
	Source string        `json:"source,omitempty" doc:"A JSON pointer to the bad field, or the name of a bad parameter"`
	Extra  *ProblemExtra `json:"extra,omitempty"`
}

// ProblemExtra is for programs.
type ProblemExtra struct {
	Capability string `json:"capability,omitempty" doc:"The capability that is missing"`
	Changed    string `json:"changed,omitempty" doc:"What someone else changed, on 412.stale"`
	Feature    string `json:"feature,omitempty" doc:"The feature that is missing, on 403.plan"`
	Limit      string `json:"limit,omitempty" enum:"seats,api_keys" doc:"The limit that is reached, on 403.plan"`
	Max        *int   `json:"max,omitempty" doc:"That limit's number"`
	UpgradeURL string `json:"upgrade_url,omitempty" doc:"Where the customer changes their plan, on 403.plan"`
}

func (f *Failure) Error() string { return f.Problem.Detail }

// GetStatus is the HTTP status that goes with the failure.
func (f *Failure) GetStatus() int { return f.Problem.Status }
