package access

import (
	"cmp"

	"github.com/hubkeep/hubkeep/internal/fault"
)

// Listing is what a hub's directory says of a member. TiedRoleID is the role that their groups give, if any.
type Listing struct {
	Listed, Deactivated bool
	TiedRoleID          string
}

// MaySeeDirectory covers its settings.
func (a Actor) MaySeeDirectory() error {
	if a.HoldsSetupLink {
		return a.MayPrepareDirectory()
	}
	if !a.Role.IsOwner() {
		return notAllowed("Only the Owner can see the directory.")
	}
	return nil
}

// MayRunDirectory is for the Owner alone, since whoever runs a directory can be any member.
func (a Actor) MayRunDirectory() error {
	return a.needsOwner("Only the Owner can set up the directory.")
}

// MayPrepareDirectory covers the steps that an IT admin can take too, while they have no effect.
func (a Actor) MayPrepareDirectory() error {
	switch {
	case !a.HoldsSetupLink:
		return a.MayRunDirectory()
	case a.DirectoryIsOn:
		return notAllowed("The directory is on, so only the Owner can change it.")
	}
	return nil
}

// The rules below keep people from editing what the directory would overwrite. Suspending someone is never among that.

func (a Actor) yieldsToDirectory() bool { return a.DirectoryIsOn && !a.IsDirectory }

// MayRemoveListed judges removing someone else.
func (a Actor) MayRemoveListed(member Listing) error {
	if a.yieldsToDirectory() && member.Listed && !member.Deactivated {
		return notAllowed("The directory would add them again. Remove or deactivate them there, or suspend them here.")
	}
	return nil
}

// MayLeaveListed keeps a member from shedding the link by which the directory would deactivate them.
func (a Actor) MayLeaveListed(member Listing) error {
	if a.yieldsToDirectory() && member.Listed {
		return notAllowed("You come and go with your company's directory. Ask whoever runs that to remove you.")
	}
	return nil
}

// MayRestoreListed judges ending a suspension.
func (a Actor) MayRestoreListed(member Listing) error {
	if a.yieldsToDirectory() && member.Deactivated {
		return notAllowed("The directory has deactivated them, and only it can bring them back.")
	}
	return nil
}

// MayGiveListed judges giving a member a role.
func (a Actor) MayGiveListed(member Listing, roleID string) error {
	if a.yieldsToDirectory() && member.TiedRoleID != "" && member.TiedRoleID != roleID {
		return notAllowed("Their role comes from their groups in the directory. Change those there.")
	}
	return nil
}

// MayEditGroup judges renaming or deleting a team, and taking one of the directory's members out of it.
func (a Actor) MayEditGroup(team Team) error {
	if a.yieldsToDirectory() && team.IsGroup {
		return groupIsTheDirectorys(team)
	}
	return nil
}

// mayFillGroup holds for a tied team even while the directory is off, or its role would follow once that is on again.
func (a Actor) mayFillGroup(team Team) error {
	if team.IsTied && !a.IsDirectory {
		return groupIsTheDirectorys(team)
	}
	return a.MayEditGroup(team)
}

func groupIsTheDirectorys(team Team) error {
	return fault.New(fault.NotAllowed, "The team {team} is a group in the directory, which sets its name and who is in it.", team.Name)
}

// MayDeleteGivenRole judges deleting a role that the directory or single sign-on gives.
func (a Actor) MayDeleteGivenRole(role Role) error {
	return cmp.Or(a.MayDeleteRole(role), a.needsOwner("Only the Owner can delete {role}, which the directory or single sign-on gives.", role.Name))
}
