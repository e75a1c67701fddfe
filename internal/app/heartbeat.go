package app

import (
	"cmp"
	"context"
	"net/netip"
	"sync"
	"time"

	"github.com/hubkeep/hubkeep/internal/database"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/models"
)

const farewellTimeout = 2 * time.Second

// StartHeartbeat records this server's catalog, and shows that it runs on the database until stop is called.
// By that, a restore refuses the database, and servers notice that their catalogs differ.
func (a *App) StartHeartbeat(ctx context.Context, version string) (stop func(), err error) {
	self := models.Server{ID: models.NewID(), Version: version, CatalogHash: a.Catalog.Hash()}
	a.self = self
	beat := func(ctx context.Context) error { return a.beat(a.Store.DB(ctx), self) }
	// With a full disk, a server must still start and decide.
	if err := a.announce(a.Store.DB(ctx), self); err != nil && !database.IsDiskFull(err) {
		return nil, err
	}
	// The server goes on for a while after ctx has ended.
	ctx = context.WithoutCancel(ctx)
	beating, stopBeating := context.WithCancel(ctx)
	var job sync.WaitGroup
	job.Go(func() { a.every(beating, models.HeartbeatInterval, "showing that this server runs", beat) })
	return func() {
		stopBeating()
		job.Wait()
		ctx, cancel := context.WithTimeout(ctx, farewellTimeout)
		defer cancel()
		// If this fails, the row's lease runs out by itself.
		_ = a.Store.DB(ctx).ForgetServer(self.ID)
	}, nil
}

func (a *App) announce(db models.DB, self models.Server) error {
	recorded, err := db.RecordedCatalog()
	if err := cmp.Or(err, a.beat(db, self)); err != nil || recorded.Hash == self.CatalogHash {
		return err
	}
	if recorded.Hash != "" {
		a.Log.Warn("this server's catalog differs from the recorded one, and takes its place", "catalog", self.CatalogHash, "recorded", recorded.Hash)
	}
	return a.RecordCatalog(db)
}

// NoteUntrustedProxy tells the operator, once, in the log and through the doctor.
func (a *App) NoteUntrustedProxy(ctx context.Context, proxy netip.Addr) {
	if a.untrustedProxy.Load() != nil || !a.untrustedProxy.CompareAndSwap(nil, new(proxy.String())) {
		return
	}
	a.Log.Warn("requests come through a proxy that is not in --trusted-proxies, so their IP addresses are unknown, and keys and tokens that are limited to some are refused", "proxy", proxy.String())
	if a.self.ID != "" {
		_ = a.beat(a.Store.DB(ctx), a.self) // The next heartbeat tries again.
	}
}

// RecordCatalog makes this one the catalog of admin commands.
func (a *App) RecordCatalog(db models.DB) error {
	return db.RecordCatalog(models.RecordedCatalog{Hash: a.Catalog.Hash(), File: a.Catalog.File()})
}

func (a *App) beat(db models.DB, self models.Server) error {
	self.UntrustedProxy = hubs.OrEmpty(a.untrustedProxy.Load())
	beatErr := db.Heartbeat(self)
	servers, err := db.RunningServers()
	if err != nil {
		return cmp.Or(beatErr, err)
	}
	var others []string
	for _, server := range servers {
		if server.CatalogHash != self.CatalogHash {
			others = append(others, server.CatalogHash)
		}
	}
	switch were := a.OtherCatalogs.Swap(int64(len(others))); {
	case were == 0 && len(others) > 0:
		a.Log.Error("servers on this database have different catalogs, and may give opposite answers", "catalog", self.CatalogHash, "others", others)
	case were > 0 && len(others) == 0:
		a.Log.Info("all servers have the same catalog again", "catalog", self.CatalogHash)
	}
	// A server that was started with the wrong catalog, and stopped again, must not leave that on record.
	if inUse, err := db.IsRecordedCatalogInUse(servers); beatErr != nil || err != nil || inUse {
		return cmp.Or(beatErr, err)
	}
	return a.RecordCatalog(db)
}
