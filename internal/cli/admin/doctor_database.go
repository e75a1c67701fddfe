package admin

import (
	"context"
	"errors"
	"strings"

	"github.com/hubkeep/hubkeep/internal/database"
)

// checkDatabase has a finding for each thing that is wrong, so that one which the operator accepts hides no other.
func (d *doctor) checkDatabase(ctx context.Context) []finding {
	switch {
	case errors.Is(d.storeErr, errNoData):
		return []finding{found(failed, "There is no database in %s.", d.DataDir).mend("Give the server's --data-dir or --database-url. For a new installation, run hubkeep serve.")}
	case d.storeErr != nil:
		return []finding{found(failed, "%s.", strings.Join(strings.Fields(d.storeErr.Error()), " ")).
			mend("See that PostgreSQL runs, that this machine may reach its primary, and that the user, the password and the database in the URL are right.")}
	}
	c := d.condition
	var writeErr error
	if !c.ReadOnly {
		writeErr = d.store.TryWriting(ctx)
	}
	var findings []finding
	for _, check := range []struct {
		applies bool
		finding
	}{
		{c.ReadOnly, found(failed, "PostgreSQL takes no changes.").mend("Turn default_transaction_read_only off. Some hosts turn it on when the disk is full.")},
		{database.IsDiskFull(writeErr), found(failed, "Its disk is full, so changes fail.").mend("Make room on PostgreSQL's disk, or enlarge it.")},
		{writeErr != nil && !database.IsDiskFull(writeErr), found(warning, "A table could not be written as a test: %v.", writeErr).mend("Let Hubkeep's user create tables, as the next upgrade will need to.")},
		{c.Schema > c.KnownSchema, found(failed, "It has schema version %d, and this Hubkeep knows only up to %d.", c.Schema, c.KnownSchema).mend("Run the newer Hubkeep, or restore a backup from before the upgrade.")},
		{c.Schema == 0, found(warning, "PostgreSQL %s answers, and has no data of Hubkeep's.", c.Version).mend("Check the database's name. For a new installation, run hubkeep serve.")},
		{c.Schema > 0 && c.Schema < c.KnownSchema, found(warning, "It has schema version %d, and this Hubkeep has %d.", c.Schema, c.KnownSchema).mend("Take a backup, and start this release's server, which migrates it.")},
		{!c.Durable, found(warning, "A crash can lose changes that were acknowledged, such as a revocation.").mend("Turn fsync and synchronous_commit on, unless your host makes commits durable in a way of its own.")},
		{c.WaitsForStandby && c.Standbys == 0, found(failed, "Changes wait for a synchronous standby, and none is connected.").mend("Bring the standby back, or empty synchronous_standby_names.")},
		{c.Standbys > 0 && !c.WaitsForStandby, found(warning, "Changes don't wait for a standby, so promoting one can lose a revocation.").mend("Set synchronous_standby_names, if a standby is there for failover.")},
		{c.Encoding != "UTF8", found(warning, "Its encoding is %s, so searches heed accents and some names can't be stored.", c.Encoding).mend("Restore a backup into a database with the encoding UTF8.")},
		{c.Schema > 0 && !c.HasSearchIndexes, found(warning, "The indexes for searches, which need pg_trgm, are missing. So searches in large hubs are slow.").
			mend("Restore a backup into a database that has the extension pg_trgm, in a schema on the search_path.")},
	} {
		if check.applies {
			findings = append(findings, check.finding)
		}
	}
	if findings == nil {
		return []finding{found(passed, "PostgreSQL %s is the primary, with schema version %d.", c.Version, c.Schema)}
	}
	return findings
}
