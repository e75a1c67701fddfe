package release

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// The operator's later work must succeed on data that knew nothing of it, and on today's.
func TestUpkeepOfDataFromEveryRelease(t *testing.T) {
	forEachRelease(t, requireUpkeep)
	t.Run("today", func(t *testing.T) { requireUpkeep(t, today()) })
}

func requireUpkeep(t *testing.T, wrote version) {
	folder := filepath.Join(kit.Folder(t), "data")
	old := wrote.shell(t, "HUBKEEP_DATA_DIR="+folder)
	in, server := fill(t, old, wrote)
	heads, backup := old.File("heads", command(old, "admin verify-audit")), filepath.Join(old.Dir, "hubkeep.backup")
	command(old, "admin backup "+backup)
	stop(t, server)
	operator := today().shell(t, "HUBKEEP_DATA_DIR="+folder)
	admin := func(line string) kit.Result { return operator.Run(strings.Fields("admin " + line)...) }
	admin("doctor --listen "+kit.FreeAddress(t)).Exits(0, "is the key that the data was written with")

	admin("rotate-secret-key --against "+heads).Exits(0, "Verifying: ", "Signing: ", "under the new key")
	oldKey := kit.Must(filepath.Glob(filepath.Join(folder, "secret-key.until-*")))[0]
	admin("verify-audit --secret-key-file "+oldKey).Exits(1, "not the secret key")
	admin("rotate-secret-key --old-secret-key-file "+oldKey).Exits(0, "already")
	server = operator.Serve()
	db := kit.SQL(t, privateDatabase(folder))
	hurryMail(t, db)
	stop(t, server)
	url := in.requireWorking(t, operator, heads)
	db = kit.SQL(t, privateDatabase(folder))
	restored := kit.OnDatabase(t, kit.EmptyDatabase(t)).With("HUBKEEP_SECRET_KEY=" + strings.TrimSpace(string(kit.Must(os.ReadFile(oldKey)))))
	command(restored, "admin restore "+backup)

	admin("hubs list").Exits(0, "Acme", owner)
	admin("hubs list --deleted").Exits(0, "Closed")
	admin("accounts list --search bob").Exits(0, forgetful)
	isAllowed := func() bool {
		const question = `{"subject": {"type": "user", "id": "user-1042"}, "action": {"name": "view"}, "resource": {"type": "cluster", "id": "eu"}}`
		return kit.NewAPI(t, url, in.serviceToken).With("X-Hub-Id", in.hubID).Call("POST /access/v1/evaluation", question).Is(http.StatusOK).Get("decision").Bool()
	}
	admin("accounts disable --email " + forgetful).Exits(0)
	require.False(t, isAllowed())
	admin("accounts enable --email " + forgetful).Exits(0)
	require.True(t, isAllowed())

	admin("transfer-owner --hub Acme --email " + twoFactors).Exits(0)
	require.Contains(t, admin("accounts export --email "+owner).Exits(0).JSON().List("activity.#.event"), "hub.delete")
	require.Regexp(t, `Olive Øwner`, kit.Dump(t, db))
	admin("accounts erase --yes --email "+owner).Exits(0, "Redacting: ")
	require.NotRegexp(t, `(?i)olive|Øwner`, kit.Dump(t, db))
	require.Empty(t, texts(t, db, "SELECT ip FROM audit_entries WHERE actor_name = 'an erased person' AND ip <> ''"))
	admin("verify-audit --against "+heads).Exits(0, " redacted", "from before the secret key was changed")

	time.Sleep(time.Second) // The shortest retention.
	admin("trim-audit --audit-retention 1s").Exits(0, "Trimming: ", "Deleted hubs: 1")
	require.Empty(t, texts(t, db, "SELECT id FROM audit_entries"))
	require.NotContains(t, admin("verify-audit --against "+heads).Exits(0, " trimmed").Out, "Closed")
	require.True(t, isAllowed())

	command(operator, "admin backup "+backup)
	restored = kit.OnDatabase(t, kit.EmptyDatabase(t)).With("HUBKEEP_SECRET_KEY=" + strings.TrimSpace(string(kit.Must(os.ReadFile(filepath.Join(folder, "secret-key"))))))
	command(restored, "admin restore "+backup)
	restored.Run("admin", "verify-audit", "--against", heads).Exits(0, " trimmed")
}
