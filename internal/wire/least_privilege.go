package wire

import "time"

// Preview is what a dry run would have done.
type Preview struct {
	Changes     []Edit  `json:"changes" doc:"Empty if everything is already as asked"`
	Shifts      []Shift `json:"shifts" doc:"Each group of members and keys that gains or loses something, or whose rank changes"`
	Later       []Shift `json:"later" doc:"The same for pending invites, and for members who are suspended or disabled: what they will have once they are in"`
	Others      Some    `json:"others" doc:"Members who may gain or lose in yet other ways: their teams and own entries make for too many shifts to list"`
	Hidden      bool    `json:"hidden" doc:"The effect on roles that the key may not see is left out"`
	LocksOut    bool    `json:"locks_out" doc:"The caller loses view or manage on a resource"`
	VoidInvites Some    `json:"void_invites" doc:"Pending invites that become void"`
	FlaggedKeys Some    `json:"flagged_keys"`
	RevokedKeys Some    `json:"revoked_keys"`

	RevivedInvites  Some          `json:"revived_invites" doc:"Void invites that can be accepted again"`
	PausedWebhooks  Some          `json:"paused_webhooks" doc:"By their hosts"`
	ResumedWebhooks Some          `json:"resumed_webhooks"`
	NeedTwoFactors  Some          `json:"need_two_factors" doc:"Members to whom the portal closes until they have a second factor"`
	NeedSSO         Some          `json:"need_sso" doc:"Members who get in only by the hub's single sign-on from then on"`
	NoWayIn         Some          `json:"no_way_in" doc:"Members who can then sign in neither by it nor otherwise"`
	KeptInside      Some          `json:"kept_inside" doc:"Resources whose own ACL still gives someone what they lose on a resource around them"`
	DeletedTeams    []DeletedTeam `json:"deleted_teams" doc:"Empty without the right to see members"`
}

// DeletedTeam is a team that goes, and who is in it.
type DeletedTeam struct {
	Name    string `json:"name"`
	Members Some   `json:"members"`
}

// Edit is a change to one thing, as the audit log would have it.
type Edit struct {
	Event     string           `json:"event"`
	Component Named            `json:"component"`
	Changes   []ActivityChange `json:"changes"`
}

// Some counts people or things, and names the first 20 if the key may see them.
type Some struct {
	Count int      `json:"count"`
	Names []string `json:"names"`
}

// Shift is what happens to those who have one role in force before a change and one after it.
type Shift struct {
	From      string `json:"from" doc:"A role's identifier, or empty for those who are restored"`
	To        string `json:"to" doc:"The same, another, or empty for those who are removed or suspended"`
	FromRank  int    `json:"from_rank"`
	ToRank    int    `json:"to_rank"`
	ByEntries bool   `json:"by_entries" doc:"These members fare otherwise than the roles alone would, because of their teams or their own entries"`
	Standing  bool   `json:"standing" doc:"These members hold a temporary role, and this is their standing one: it counts for their changes now, and for decisions later"`
	Members   Some   `json:"members"`
	Keys      Some   `json:"keys"`
	Invites   Some   `json:"invites" doc:"Only in later"`
	Gained    Rights `json:"gained"`
	Lost      Rights `json:"lost"`
}

// Rights is what someone may do.
type Rights struct {
	Capabilities []Right          `json:"capabilities"`
	Resources    []ResourceRights `json:"resources"`
}

// Right is a capability, or an action on resources.
type Right struct {
	Name     string     `json:"name"`
	KeysOnly bool       `json:"keys_only" doc:"The shift's members are not affected"`
	UsedAt   *time.Time `json:"used_at" doc:"For one that is lost, if those who lose it used its capability in the last 30 days"`
}

// ResourceRights is the same actions on some resources of one type.
type ResourceRights struct {
	Type      string  `json:"type"`
	Actions   []Right `json:"actions"`
	Resources Some    `json:"resources"`
}

// TemporaryRole is a role that a member asked for, or was given, for a while.
type TemporaryRole struct {
	Object
	MemberID  string    `json:"member_id"`
	AccountID string    `json:"account_id"`
	RoleID    string    `json:"role_id"`
	Reason    string    `json:"reason"`
	Seconds   int       `json:"seconds" doc:"How long it lasts, from its approval"`
	EndsAt    time.Time `json:"ends_at" doc:"When it ends, or when a request lapses"`
	DecidedBy string    `json:"decided_by" doc:"Who approved, granted or declined it, by name"`
}

// TemporaryRoleInput grants a temporary role.
type TemporaryRoleInput struct {
	MemberID string `json:"member_id" doc:"A membership id, email address, account id or external id"`
	RoleID   string `json:"role_id,omitzero" doc:"Either this or role"`
	Role     string `json:"role,omitzero" doc:"The role's identifier, in the place of role_id"`
	Seconds  int    `json:"seconds" minimum:"1" maximum:"604800"`
	Reason   string `json:"reason"`
}

// InForce is a temporary role that takes the standing one's place.
type InForce struct {
	RoleID string    `json:"role_id"`
	EndsAt time.Time `json:"ends_at"`
}

// Review is access that nobody seems to need. Its lists of keys, members, teams and entries hold up to 50.
type Review struct {
	Days          int              `json:"days"`
	WatchedSince  time.Time        `json:"watched_since" doc:"Nothing counts as unused that was watched for less than days"`
	Hidden        []string         `json:"hidden" doc:"Those of roles, keys and members that the key may not see, and that are empty"`
	Roles         []UnusedOfRole   `json:"roles"`
	IdleKeys      Many[APIKey]     `json:"idle_keys"`
	ExpiringKeys  Many[APIKey]     `json:"expiring_keys" doc:"Within 14 days"`
	FlaggedKeys   Many[APIKey]     `json:"flagged_keys"`
	AbsentMembers Many[Membership] `json:"absent_members"`

	SuspendedMembers Many[Membership]   `json:"suspended_members"`
	EmptyTeams       Many[Team]         `json:"empty_teams"`
	UselessEntries   Many[UselessEntry] `json:"useless_entries" doc:"It needs the right to see both members and roles"`
}

// UselessEntry is a member's own entry with privileges for which their standing role has no capability.
type UselessEntry struct {
	Resource ResourceName `json:"resource"`
	Member   Membership   `json:"member"`
	Useless  Privileges   `json:"useless"`
}

// UnusedOfRole is the capabilities that a role has not used.
type UnusedOfRole struct {
	RoleID string  `json:"role_id"`
	Unused []Right `json:"unused" doc:"Here used_at is the last use ever"`
	TooNew int     `json:"too_new" doc:"How many others have not been used, but not been watched long enough to say"`
}

// Applied is what a file of roles, teams and ACLs changed.
type Applied struct {
	Changes  []Edit   `json:"changes"`
	Unlisted []string `json:"unlisted" doc:"The roles, teams and ACLs that the hub has and the file lacks. Only prune deletes them"`
	Shared   []string `json:"shared" doc:"The resources whose ACL the file lacks, but which are shared with single members. Prune leaves those"`
	Basis    string   `json:"basis" doc:"Stands for the roles, teams and ACLs as they were before"`
}
