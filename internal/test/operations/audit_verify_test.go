package operations_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestTheChainNamesTheFirstEntryThatWasTamperedWith(t *testing.T) {
	for tampering, want := range map[string]string{
		"SELECT 1": "^$",
		"UPDATE audit_entries SET actor_name = 'Someone else' WHERE seq >= 2": `^entry 2 \(\w+\) was altered`,
		"UPDATE audit_entries SET changes = '[]' WHERE seq = 3":               `^entry 3 \(\w+\) was altered`,
		"DELETE FROM audit_entries WHERE seq = 2":                             "^entry 2 was removed",
		"DELETE FROM audit_entries WHERE seq >= 3":                            "^entry 3 was removed",
		"DELETE FROM audit_entries WHERE seq = 4; UPDATE hubs SET audit_seq = 3, audit_mac = (SELECT mac FROM audit_entries WHERE seq = 3)": "head was altered.* 4 ",
		"DELETE FROM audit_entries; UPDATE hubs SET audit_seq = 0, audit_mac = NULL, audit_seal = NULL":                                     "head was altered.* 1 ",
		"UPDATE audit_entries SET seq = 0 WHERE seq = 1":                                                                                    `^entry 0 \(\w+\) was inserted`,
		"UPDATE audit_entries SET changes = '{}' WHERE seq = 3":                                                                             `^entry 3 \(\w+\) was altered`,
	} {
		w := kit.New(t)
		hub := w.NewHub()
		for rank := range 3 {
			hub.NewRole(rank)
		}
		require.NoError(t, w.Exec(tampering))
		require.Regexp(t, want, kit.Must(w.Audit.Verify(t.Context()))[0].Broken, tampering)
		hub.NewRole(0)
		require.Regexp(t, want, kit.Must(w.Audit.Verify(t.Context()))[0].Broken, "after a later change: %s", tampering)
	}
}
