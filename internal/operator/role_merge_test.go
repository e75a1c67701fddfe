package operator

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hubkeep/hubkeep/internal/access"
	"github.com/hubkeep/hubkeep/models"
)

const roomForAll = 100

// Few names, so that they often meet.
var (
	someIdentifiers  = []string{"a", "b", "c", "d"}
	someCapabilities = []string{"p", "q", "r", "s"}
	anyName          = rapid.SampledFrom([]string{"X", "Y", "Z"})
	anyRank          = rapid.IntRange(0, 4)
)

func subset(t *rapid.T, of []string) []string {
	return slices.DeleteFunc(slices.Clone(of), func(item string) bool { return rapid.Bool().Draw(t, "without "+item) })
}

func drawDefaults(t *rapid.T) models.RecordedDefaults {
	defaults := models.RecordedDefaults{}
	for _, identifier := range someIdentifiers {
		if rapid.IntRange(0, 3).Draw(t, "has "+identifier) > 0 {
			defaults = append(defaults, models.RecordedDefault{
				Identifier: identifier, Name: anyName.Draw(t, "name"), Rank: anyRank.Draw(t, "rank"), Capabilities: subset(t, someCapabilities),
			})
		}
	}
	return defaults
}

func newHubRoles(defaults models.RecordedDefaults) (roles models.Roles) {
	for _, role := range defaults {
		roles = append(roles, models.Role{
			InHub: models.InHub{ID: role.Identifier}, DefaultRole: role.Identifier,
			Identifier: role.Identifier, Name: role.Name, Rank: role.Rank, Capabilities: role.Capabilities,
		})
	}
	return roles
}

// drawEdits does to the roles what a hub can.
func drawEdits(t *rapid.T, roles models.Roles) models.Roles {
	roles = slices.Clone(roles)
	for range rapid.IntRange(0, 5).Draw(t, "edits") {
		identifier := rapid.SampledFrom(append([]string{"e", "f"}, someIdentifiers...)).Draw(t, "identifier")
		_, taken := roles.Identified(identifier)
		edit := rapid.SampledFrom([]string{"create", "delete", "name", "identifier", "rank", "capabilities", "all"}).Draw(t, "edit")
		if edit == "create" && !taken {
			roles = append(roles, models.Role{InHub: models.InHub{ID: models.NewID()}, Identifier: identifier, Name: "Own", Rank: anyRank.Draw(t, "rank")})
		}
		if len(roles) == 0 {
			continue
		}
		i := rapid.IntRange(0, len(roles)-1).Draw(t, "role")
		switch edit {
		case "delete":
			roles = slices.Delete(roles, i, i+1)
		case "name":
			roles[i].Name = anyName.Draw(t, "name")
		case "identifier":
			if !taken {
				roles[i].Identifier = identifier
			}
		case "rank":
			roles[i].Rank = anyRank.Draw(t, "rank")
		case "capabilities":
			roles[i].AllCapabilities, roles[i].Capabilities = false, subset(t, someCapabilities)
		case "all":
			roles[i].AllCapabilities, roles[i].Capabilities = true, nil
		}
	}
	return roles
}

// applied keeps the roles' order, and puts new ones last.
func applied(roles models.Roles, result merged) models.Roles {
	roles = slices.Clone(roles)
	for _, role := range result.updated {
		roles[slices.IndexFunc(roles, func(other models.Role) bool { return other.ID == role.ID })].Define(role)
	}
	for _, role := range result.added {
		roles = append(roles, models.DefaultRole(role, models.InHub{ID: models.NewID()}, models.Operator))
	}
	return roles
}

func defaultCalled(defaults models.RecordedDefaults, identifier string) (models.RecordedDefault, bool) {
	for _, role := range defaults {
		if role.Identifier == identifier {
			return role, true
		}
	}
	return models.RecordedDefault{}, false
}

func TestAHubWithoutEditsEndsUpLikeANewOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		last, current := drawDefaults(t), drawDefaults(t)
		last = slices.DeleteFunc(last, func(role models.RecordedDefault) bool {
			_, kept := defaultCalled(current, role.Identifier)
			return !kept
		})
		roles := newHubRoles(last)
		result := mergeDefaults(roles, last, current, roomForAll)
		describe := func(roles models.Roles) (words []string) {
			for _, role := range roles {
				words = append(words, fmt.Sprintln(role.DefaultRole, role.Identifier, role.Name, role.Rank, role.Capabilities))
			}
			return words
		}
		require.ElementsMatch(t, describe(newHubRoles(current)), describe(applied(roles, result)))
		require.Empty(t, result.withheld)
		require.Equal(t, current, result.record)
	})
}

func TestARoleChangesOnlyAsItsDefaultDid(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		last, current := drawDefaults(t), drawDefaults(t)
		roles := drawEdits(t, newHubRoles(last))
		result := mergeDefaults(roles, last, current, roomForAll)
		after := applied(roles, result)
		for i, role := range roles {
			was, _ := defaultCalled(last, role.DefaultRole)
			now, follows := defaultCalled(current, role.DefaultRole)
			if !follows {
				require.Equal(t, role, after[i])
				continue
			}
			require.Equal(t, role.Identifier, after[i].Identifier)
			require.Equal(t, role.AllCapabilities, after[i].AllCapabilities)
			for _, id := range someCapabilities {
				want := role.Access().Capabilities.Has(id)
				if !role.AllCapabilities && slices.Contains(was.Capabilities, id) != slices.Contains(now.Capabilities, id) {
					want = slices.Contains(now.Capabilities, id)
				}
				require.Equal(t, want, after[i].Access().Capabilities.Has(id), id)
			}
			wantName := role.Name
			if role.Name == was.Name {
				wantName = now.Name
			}
			require.Equal(t, wantName, after[i].Name)
			if after[i].Rank != role.Rank {
				require.Equal(t, []int{was.Rank, now.Rank}, []int{role.Rank, after[i].Rank})
			} else if now.Rank != was.Rank && now.Rank != role.Rank {
				require.True(t, slices.ContainsFunc(result.withheld, func(note RoleNote) bool { return note.Role == role.Identifier }), "a rank that stays is reported")
			}
		}
	})
}

func TestOnlyRolesThatAreAsTheCatalogHasThemChangePlaces(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		last, current := drawDefaults(t), drawDefaults(t)
		roles := drawEdits(t, newHubRoles(last))
		after := applied(roles, mergeDefaults(roles, last, current, roomForAll))
		for upper := range roles {
			for lower := range roles {
				if roles[upper].Rank > roles[lower].Rank || after[upper].Rank <= after[lower].Rank {
					continue
				}
				for _, role := range []models.Role{after[upper], after[lower]} {
					now, isDefault := defaultCalled(current, role.DefaultRole)
					require.True(t, isDefault && role.Rank == now.Rank && !role.AllCapabilities, role)
					require.Subset(t, now.Capabilities, role.Capabilities)
				}
			}
		}
	})
}

func TestOverManyReleasesEachDefaultComesOnceAndASecondMergeChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		record, limit := drawDefaults(t), rapid.IntRange(2, 8).Draw(t, "limit")
		roles, got := newHubRoles(record), map[string]bool{}
		for _, role := range record {
			got[role.Identifier] = true
		}
		for range 4 {
			before, current := drawEdits(t, roles), drawDefaults(t)
			result := mergeDefaults(before, record, current, limit)
			roles, record = applied(before, result), result.record
			require.LessOrEqual(t, len(roles), max(limit, len(before)))
			for _, role := range result.added {
				_, taken := before.Identified(role.Identifier)
				require.False(t, taken || got[role.Identifier], role.Identifier)
				got[role.Identifier] = true
			}
			for _, role := range current {
				_, taken := before.Identified(role.Identifier)
				require.True(t, got[role.Identifier] || taken || len(roles) >= limit, role.Identifier)
			}

			again := mergeDefaults(roles, record, current, limit)
			require.Empty(t, again.updated)
			require.Empty(t, again.added)
			require.Equal(t, record, again.record)
		}
	})
}

func TestWhatAHubTookOutStaysOutWhenTheDefaultLosesAndRegainsIt(t *testing.T) {
	with := models.RecordedDefaults{{Identifier: "a", Name: "A", Capabilities: []string{"p", "q", "r"}}}
	withNone := models.RecordedDefaults{{Identifier: "a", Name: "A"}}
	roles := newHubRoles(with)
	roles[0].Capabilities = []string{"q"}

	lost := mergeDefaults(roles, with, withNone, roomForAll)
	roles = applied(roles, lost)
	require.Empty(t, roles[0].Capabilities)

	roles[0].Capabilities = []string{"r"}
	regained := mergeDefaults(roles, lost.record, with, roomForAll)
	require.Equal(t, []string{"q", "r"}, applied(roles, regained)[0].Capabilities)
	require.Equal(t, []RoleNote{{"a", "doesn't regain p, which the hub took out"}}, regained.withheld)
}

func TestARankFollowsAsFarAsTheHubsOwnRoles(t *testing.T) {
	last := models.RecordedDefaults{{Identifier: "a", Name: "A", Rank: 2}}
	roles := append(newHubRoles(last), models.Role{InHub: models.InHub{ID: "own"}, Identifier: "own", Rank: 4})
	for rank, want := range map[int]int{0: 0, 3: 3, 4: 4, 5: 2} {
		result := mergeDefaults(roles, last, models.RecordedDefaults{{Identifier: "a", Name: "A", Rank: rank}}, roomForAll)
		require.Equal(t, want, applied(roles, result)[0].Rank)
	}
}

func TestARoleThatTheOldCatalogLacksIsNeitherChangedNorAddedAgain(t *testing.T) {
	roles := newHubRoles(models.RecordedDefaults{{Identifier: "a", Name: "A"}})
	roles[0].Identifier = "renamed"
	result := mergeDefaults(roles, nil, models.RecordedDefaults{{Identifier: "a", Name: "A", Capabilities: []string{access.HubDelete}}}, roomForAll)
	require.Equal(t, roles, applied(roles, result))
	require.Len(t, result.withheld, 1)
}
