package decisions

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/internal/hubs"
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
	Text, Who string
	// RoleID, TeamID and Resource are set as far as the kind needs them. Resource is empty if the asker may not know of it.
	RoleID, TeamID string
	Resource       access.ResourceName
	// OpenToAsker says that the actor could make the change.
	OpenToAsker bool
	may         func(access.Actor) error
}

func enableAccount() Fix {
	return Fix{Kind: EnableAccount, Text: "Have their account enabled.", Who: "Only the operator of this site.", may: func(access.Actor) error { return errors.ErrUnsupported }}
}

func changePlan(plan *access.Plan) Fix {
	return Fix{Kind: ChangePlan, Text: "Move to the " + plan.Name + " plan.", Who: "Whoever pays for the application.", may: func(access.Actor) error { return errors.ErrUnsupported }}
}

// inDirectory is a fix that nobody can make here.
func inDirectory(text string) Fix {
	return Fix{Kind: AskDirectory, Text: text, Who: "Whoever runs the directory.", may: func(access.Actor) error { return errors.ErrUnsupported }}
}

func (x *explainer) restore() Fix {
	if x.sc.Actor.MayRestoreListed(x.sc.Listing(x.member)) != nil {
		return inDirectory("Activate them in the directory." + hubs.OnlyIf(!x.member.OnlyDeactivated, " Then restore them here."))
	}
	return Fix{
		Kind: RestoreMember, Text: "Restore them.", Who: "Someone with " + access.MembersManage + " who is above their role and their teams.",
		may: func(a access.Actor) error {
			return a.MayRestore(x.sc.Roles.Of(x.member.RoleID), x.sc.TeamsOf(x.member.Teams), x.member.ID)
		},
	}
}

func (x *explainer) renewKey() Fix {
	return Fix{
		Kind: RenewKey, Text: "Give the key a new expiry.", Who: "Someone with " + access.KeysManage + " who could issue it.",
		may: func(a access.Actor) error { return a.MayIssueKey(x.subject.Role) },
	}
}

func invite(role access.Role) Fix {
	return Fix{
		Kind: Invite, RoleID: role.ID, Text: "Invite them with the role " + role.Name + ", and have them accept.",
		Who: fmt.Sprintf("Someone above rank %d with %s.", role.Rank, access.InvitesSend),
		may: func(a access.Actor) error { return a.MayInvite(role) },
	}
}

func (x *explainer) shareWithMember(on access.Resource) Fix {
	return x.share(Fix{Kind: ShareWithMember}, on, "this member")
}

func (x *explainer) shareWithRole(role access.Role) Fix {
	return x.share(Fix{Kind: ShareWithRole, RoleID: role.ID}, x.resource.EffectiveACL.Source(), "everyone who has the role "+role.Name)
}

func (x *explainer) share(fix Fix, on access.Resource, whom string) Fix {
	isItself, what, scope := on.ResourceName == x.resource.ResourceName, "the resource that its access comes from", "it and what lies inside it"
	if isItself || x.namesSource {
		what, fix.Resource = on.Label(), on.ResourceName
	}
	if isItself {
		scope = "it"
	}
	fix.Text = "Share " + what + " with " + whom + ", so that they can " + string(x.action.Privilege) + " " + scope + "."
	fix.Who = "Someone who may manage that resource."
	fix.may = func(a access.Actor) error { return a.MayManageACL(on) }
	return fix
}

func (x *explainer) addToTeam(team access.Team) Fix {
	if x.sc.Actor.MayEditGroup(team) != nil {
		return inDirectory("Add them to the group " + team.Name + " in the directory.")
	}
	return Fix{
		Kind: AddToTeam, TeamID: team.ID, Text: "Add them to the team " + team.Name + ".",
		Who: "Someone with " + access.MembersManage + " who is above both the member and the team.",
		may: func(a access.Actor) error { return a.MayAddToTeam(team, x.subject.Role) },
	}
}

func (x *explainer) endTemporaryRole() Fix {
	return Fix{
		Kind: EndTemporaryRole, Text: "End the temporary role " + x.subject.Temporary.Name + ", which takes the place of " + x.subject.Role.Name + ".",
		Who: "They themselves, or someone with " + access.MembersManage + " who is above them.",
		may: func(a access.Actor) error { return a.MayManageMember(x.subject.Role) },
	}
}

func (x *explainer) giveRole(role access.Role) Fix {
	if x.sc.Actor.MayGiveListed(x.sc.Listing(x.member), role.ID) != nil {
		return inDirectory("Change their groups in the directory, so that they get the role " + role.Name + ".")
	}
	whom, capability, move := "them", access.MembersManage, access.Actor.MayChangeMemberRole
	if x.subject.IsKey {
		whom, capability, move = "the key", access.KeysManage, access.Actor.MayChangeKey
	}
	return Fix{
		Kind: GiveRole, RoleID: role.ID, Text: "Give " + whom + " the role " + role.Name + ".",
		Who: "Someone with " + capability + " who is above both the old role and the new one.",
		may: func(a access.Actor) error { return move(a, x.subject.Role, role) },
	}
}

func (x *explainer) addCapability(role access.Role) Fix {
	extended := role
	extended.Capabilities = access.NewCapabilities(false, append(slices.Clone(role.Capabilities.Specific), x.action.Capability))
	return Fix{
		Kind: AddCapability, RoleID: role.ID, Text: "Add " + x.action.Capability + " to the role " + role.Name + ", for everyone who has it.",
		Who: fmt.Sprintf("Someone above rank %d with %s and %s.", role.Rank, access.RolesManage, x.action.Capability),
		may: func(a access.Actor) error { return a.MayEditRole(role, extended) },
	}
}
