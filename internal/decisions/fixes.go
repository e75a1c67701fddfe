package decisions

import (
	"errors"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/i18n"
)

// FixKind is an operation that a remedy can ask for.
type FixKind int

// The kinds. Each is about the subject, but for the two that change a role.
const (
	EnableAccount FixKind = iota
	RestoreMember
	RenewKey
	Invite
	ShareWithMember
	AddToTeam
	EndTemporaryRole
	GiveRole
	ShareWithRole
	AddCapability
	ChangePlan
	AskDirectory
)

// Fix is one change.
type Fix struct {
	Kind FixKind
	// Text says what to do, and Who what that takes.
	Text, Who i18n.Text
	// RoleID, TeamID and Resource are set as far as the kind needs them. Resource is empty if the asker may not know of it.
	RoleID, TeamID string
	Resource       access.ResourceName
	// OpenToAsker says that the actor could make the change.
	OpenToAsker bool
	may         func(access.Actor) error
}

func nobodyHere(access.Actor) error { return errors.ErrUnsupported }

func enableAccount() Fix {
	return Fix{Kind: EnableAccount, Text: i18n.T("Have their account enabled."), Who: i18n.T("Only the operator of this site."), may: nobodyHere}
}

func changePlan(plan *access.Plan) Fix {
	return Fix{Kind: ChangePlan, Text: i18n.T("Move to the {plan} plan.", plan.Name), Who: i18n.T("Whoever pays for the application."), may: nobodyHere}
}

// inDirectory is a fix that nobody can make here.
func inDirectory(message i18n.Message, values ...any) Fix {
	return Fix{Kind: AskDirectory, Text: i18n.T(message, values...), Who: i18n.T("Whoever runs the directory."), may: nobodyHere}
}

func (x *explainer) restore() Fix {
	if x.sc.Actor.MayRestoreListed(x.sc.Listing(x.member)) != nil {
		if x.member.OnlyDeactivated {
			return inDirectory("Activate them in the directory.")
		}
		return inDirectory("Activate them in the directory. Then restore them here.")
	}
	return Fix{
		Kind: RestoreMember, Text: i18n.T("Restore them."), Who: i18n.T("Someone with {capability} who is above their role and their teams.", access.MembersManage),
		may: func(a access.Actor) error {
			return a.MayRestore(x.sc.Roles.Of(x.member.RoleID), x.sc.TeamsOf(x.member.Teams), x.member.ID)
		},
	}
}

func (x *explainer) renewKey() Fix {
	return Fix{
		Kind: RenewKey, Text: i18n.T("Give the key a new expiry."), Who: i18n.T("Someone with {capability} who could issue it.", access.KeysManage),
		may: func(a access.Actor) error { return a.MayIssueKey(x.subject.Role) },
	}
}

func invite(role access.Role) Fix {
	return Fix{
		Kind: Invite, RoleID: role.ID, Text: i18n.T("Invite them with the role {role}, and have them accept.", role.Name),
		Who: i18n.T("Someone above rank {rank} with {capability}.", role.Rank, access.InvitesSend),
		may: func(a access.Actor) error { return a.MayInvite(role) },
	}
}

// shareWords is advice to share the resource itself, the one that its access comes from, or that one without naming it.
type shareWords struct{ itself, source, hiddenSource i18n.Message }

var shareWithMemberWords = map[access.Privilege]shareWords{
	access.View: {
		"Share {resource} with this member, so that they can view it.",
		"Share {resource} with this member, so that they can view it and what lies inside it.",
		"Share the resource that its access comes from with this member, so that they can view it and what lies inside it.",
	},
	access.Modify: {
		"Share {resource} with this member, so that they can modify it.",
		"Share {resource} with this member, so that they can modify it and what lies inside it.",
		"Share the resource that its access comes from with this member, so that they can modify it and what lies inside it.",
	},
	access.Manage: {
		"Share {resource} with this member, so that they can manage it.",
		"Share {resource} with this member, so that they can manage it and what lies inside it.",
		"Share the resource that its access comes from with this member, so that they can manage it and what lies inside it.",
	},
}

var shareWithRoleWords = map[access.Privilege]shareWords{
	access.View: {
		"Share {resource} with everyone who has the role {role}, so that they can view it.",
		"Share {resource} with everyone who has the role {role}, so that they can view it and what lies inside it.",
		"Share the resource that its access comes from with everyone who has the role {role}, so that they can view it and what lies inside it.",
	},
	access.Modify: {
		"Share {resource} with everyone who has the role {role}, so that they can modify it.",
		"Share {resource} with everyone who has the role {role}, so that they can modify it and what lies inside it.",
		"Share the resource that its access comes from with everyone who has the role {role}, so that they can modify it and what lies inside it.",
	},
	access.Manage: {
		"Share {resource} with everyone who has the role {role}, so that they can manage it.",
		"Share {resource} with everyone who has the role {role}, so that they can manage it and what lies inside it.",
		"Share the resource that its access comes from with everyone who has the role {role}, so that they can manage it and what lies inside it.",
	},
}

func (x *explainer) shareWithMember(on access.Resource) Fix {
	return x.share(Fix{Kind: ShareWithMember}, on, shareWithMemberWords[x.action.Privilege])
}

func (x *explainer) shareWithRole(role access.Role) Fix {
	return x.share(Fix{Kind: ShareWithRole, RoleID: role.ID}, x.resource.EffectiveACL.Source(), shareWithRoleWords[x.action.Privilege], role.Name)
}

func (x *explainer) share(fix Fix, on access.Resource, words shareWords, whom ...any) Fix {
	switch named := append([]any{on.Label()}, whom...); {
	case on.ResourceName == x.resource.ResourceName:
		fix.Text, fix.Resource = i18n.T(words.itself, named...), on.ResourceName
	case x.namesSource:
		fix.Text, fix.Resource = i18n.T(words.source, named...), on.ResourceName
	default:
		fix.Text = i18n.T(words.hiddenSource, whom...)
	}
	fix.Who = i18n.T("Someone who may manage that resource.")
	fix.may = func(a access.Actor) error { return a.MayManageACL(on) }
	return fix
}

func (x *explainer) addToTeam(team access.Team) Fix {
	if x.sc.Actor.MayEditGroup(team) != nil {
		return inDirectory("Add them to the group {group} in the directory.", team.Name)
	}
	return Fix{
		Kind: AddToTeam, TeamID: team.ID, Text: i18n.T("Add them to the team {team}.", team.Name),
		Who: i18n.T("Someone with {capability} who is above both the member and the team.", access.MembersManage),
		may: func(a access.Actor) error { return a.MayAddToTeam(team, x.subject.Role) },
	}
}

func (x *explainer) endTemporaryRole() Fix {
	return Fix{
		Kind: EndTemporaryRole, Text: i18n.T("End the temporary role {role}, which takes the place of {standing_role}.", x.subject.Temporary.Name, x.subject.Role.Name),
		Who: i18n.T("They themselves, or someone with {capability} who is above them.", access.MembersManage),
		may: func(a access.Actor) error { return a.MayManageMember(x.subject.Role) },
	}
}

func (x *explainer) giveRole(role access.Role) Fix {
	if x.sc.Actor.MayGiveListed(x.sc.Listing(x.member), role.ID) != nil {
		return inDirectory("Change their groups in the directory, so that they get the role {role}.", role.Name)
	}
	text, capability, move := i18n.T("Give them the role {role}.", role.Name), access.MembersManage, access.Actor.MayChangeMemberRole
	if x.subject.IsKey {
		text, capability, move = i18n.T("Give the key the role {role}.", role.Name), access.KeysManage, access.Actor.MayChangeKey
	}
	return Fix{
		Kind: GiveRole, RoleID: role.ID, Text: text,
		Who: i18n.T("Someone with {capability} who is above both the old role and the new one.", capability),
		may: func(a access.Actor) error { return move(a, x.subject.Role, role) },
	}
}

func (x *explainer) addCapability(role access.Role) Fix {
	extended := role
	extended.Capabilities = access.NewCapabilities(false, append(slices.Clone(role.Capabilities.Specific), x.action.Capability))
	return Fix{
		Kind: AddCapability, RoleID: role.ID, Text: i18n.T("Add {capability} to the role {role}, for everyone who has it.", x.action.Capability, role.Name),
		Who: i18n.T("Someone above rank {rank} with {capability} and {other_capability}.", role.Rank, access.RolesManage, x.action.Capability),
		may: func(a access.Actor) error { return a.MayEditRole(role, extended) },
	}
}
