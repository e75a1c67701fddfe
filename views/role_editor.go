package views

import (
	"strconv"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
)

// RoleEditor creates, edits or shows one role.
type RoleEditor struct {
	Hub Hub
	// Role is as saved, and has no id while it is new.
	Role       models.Role
	Holders    Holders
	Form       Form
	RankLevels []RankLevel
	Groups     []BoxGroup
	// Sources is the roles to start from. LeftOut counts what a copy could not take along.
	Sources []RoleSource
	LeftOut int
	// DeleteRefusal is set for a role that can't be deleted.
	DeleteRefusal string
	// PlanRefusal says that capabilities can only be taken away.
	PlanRefusal string
	// Refusal makes the page read-only, and says why.
	Refusal              string
	MayCheckAll, MayCopy bool
	// Resettable says that it began as a default role, and differs from that now.
	Resettable bool
}

// BoxGroup is the checkboxes of one area. Its name and their descriptions are already translated.
type BoxGroup struct {
	Name  string
	Boxes []Box
}

// Box is one capability's checkbox.
type Box struct {
	access.Capability
	Checked bool
	// Saved says that the role has it now.
	Saved bool
	// Unheld says that the actor lacks it, and so can keep or remove it but not add it.
	Unheld bool
	// OnlyTaken says the same because of the plan. NotInPlan says that the plan denies it to everyone.
	OnlyTaken, NotInPlan bool
	// Inert says that the catalog no longer has it.
	Inert bool
	// NeverUsed says that the role has it, and that no holder has been seen to use it.
	NeverUsed bool
}

// RoleSource is a role to start from.
type RoleSource struct {
	ID, Name string
	// CheckedBoxes has a 0 or a 1 for each box, in the page's order.
	CheckedBoxes string
}

func (b Box) locked() bool { return (b.Unheld || b.OnlyTaken) && !b.Saved }

func (g BoxGroup) checked() int {
	n := 0
	for _, box := range g.Boxes {
		if box.Checked {
			n++
		}
	}
	return n
}

func (v RoleEditor) isNew() bool { return v.Role.ID == "" }

func (v RoleEditor) path() string {
	if v.isNew() {
		return v.Hub.NewRole()
	}
	return v.Hub.Role(v.Role.ID)
}

func (v RoleEditor) checkedCount() (checked, total int) {
	for _, group := range v.Groups {
		checked, total = checked+group.checked(), total+len(group.Boxes)
	}
	return checked, total
}

func groupID(i int) string { return "group-" + strconv.Itoa(i) }
