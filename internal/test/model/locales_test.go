package model

import (
	"slices"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/members"
	"github.com/hubkeep/hubkeep/internal/hubs/settings"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// locales has one that Hubkeep doesn't speak, and the empty one that clears.
var locales = []string{"de", "ja", "pt-BR", ""}

// maySetLocale needs no cover, since a language gives no access. The Owner may set their own.
func (m *model) maySetLocale(who, target string) bool {
	return m.mayManageMembers(who) && (m.aboveMember(who, target) || m.isSelf(who, target) && m.held(target) == m.owner)
}

func (s *machine) SetLocale(t *rapid.T) {
	var who, target string
	locale := pick(t, locales, "locale")
	allowed := s.seek(t, "SetLocale", func() { who, target = s.anActor(t), s.aPerson(t) }, func() bool { return s.maySetLocale(who, target) })
	if s.do(t, act{name: "SetLocale", who: who, allowed: allowed, run: func(a hubs.Caller) error {
		return kit.Err(s.w.Members.Update(s.ctx, a, s.ref(target), members.Edit{Locale: &locale}))
	}}) {
		s.members[target].Locale = locale
	}
}

func (s *machine) SetHubLocale(t *rapid.T) {
	who, locale := pick(t, slices.Concat(s.actorIDs, s.tokenIDs), "actor"), pick(t, locales, "locale")
	s.do(t, act{name: "SetHubLocale", who: who, allowed: s.has(who, "hubs-update"), run: func(a hubs.Caller) error {
		hub, err := s.w.Settings.Update(s.ctx, a, settings.Edit{Locale: &locale})
		require.True(t, err != nil || hub.Locale == locale)
		return err
	}})
}
