package access

import "cmp"

// MaySeeSSO covers the settings of the hub's own single sign-on.
func (a Actor) MaySeeSSO() error {
	if a.HoldsSetupLink {
		return a.MayPrepareSSO()
	}
	if !a.Role.IsOwner() {
		return notAllowed("Only the Owner can see how single sign-on is set up.")
	}
	return nil
}

// MayRunSSO is for the Owner alone, since whoever runs the provider can be any other member.
func (a Actor) MayRunSSO() error { return a.needsOwner("Only the Owner can set up single sign-on.") }

// MayPrepareSSO covers entering and testing a provider, which an IT admin can do while that has no effect.
func (a Actor) MayPrepareSSO() error {
	switch {
	case !a.HoldsSetupLink:
		return a.MayRunSSO()
	case a.SSOIsOn:
		return notAllowed("Single sign-on is on, so only the Owner can change it.")
	}
	return nil
}

// MaySeeDomains is for whoever can set up something that needs them.
func (a Actor) MaySeeDomains() error {
	if a.HoldsSetupLink || a.Role.IsOwner() {
		return nil
	}
	return notAllowed("Only the Owner can see the hub's domains.")
}

// MayEditDomains lets an IT admin do so only while nothing depends on them.
func (a Actor) MayEditDomains() error {
	switch {
	case !a.HoldsSetupLink:
		return a.needsOwner("Only the Owner can change the hub's domains.")
	case a.SSOIsOn || a.DirectoryIsOn:
		return notAllowed("These domains are in use, so only the Owner can change them.")
	}
	return nil
}

// NeedsDomains refuses a hub that has no feature that they serve. It names one that the product offers.
func (p Policy) NeedsDomains() error {
	if p.Has(SSO) || p.Has(Directory) {
		return nil
	}
	if p.Catalog.Offers(SSO) {
		return p.NeedsFeature(SSO)
	}
	return p.NeedsFeature(Directory)
}

// MayMakeSetupLink is for the Owner.
func (a Actor) MayMakeSetupLink() error {
	return cmp.Or(a.needsOwner("Only the Owner can make a set-up link."), a.NeedsDomains())
}

// LeavesToSetUp reports whether the hub could have a directory or a single sign-on that is not on yet.
func (p Policy) LeavesToSetUp() bool {
	return p.Has(SSO) && !p.SSOIsOn || p.Has(Directory) && !p.DirectoryIsOn
}
