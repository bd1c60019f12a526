package retention

import (
	"context"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/auditdb"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/pkg/event"
)

// remover removes one kind of record from before a day, and returns how many went.
type remover func(ctx context.Context, db *store.Store, before event.Date) (int, error)

// removeScores spares the firms that have had an override, which a validation report follows through all their scores.
func removeScores(ctx context.Context, db *store.Store, before event.Date) (removed int, err error) {
	overrides, err := store.Get(ctx, db, auditdb.Overrides)
	if err != nil {
		return 0, err
	}
	expiry := ledgerdb.Expiry{Before: before, Spared: map[string]bool{}}
	for _, override := range overrides {
		expiry.Spared[override.FirmID] = true
	}
	var count int
	for shard := range ledgerdb.Shards {
		err := db.Update(ctx, func(tx *store.Tx) (err error) {
			count, err = expiry.InShard(tx, shard)
			return err
		})
		if err != nil {
			return removed, err
		}
		removed += count
	}
	for after, last := "", ""; ; after = last {
		err := db.Update(ctx, func(tx *store.Tx) (err error) {
			last, count, err = expiry.InRows(tx, after)
			return err
		})
		if err != nil || last == "" {
			return removed, err
		}
		removed += count
	}
}

func removeAlerts(ctx context.Context, db *store.Store, before event.Date) (removed int, err error) {
	const perTransaction = 200
	var last ledgerdb.Entry
	for {
		var alerts []ledgerdb.Entry
		var count int
		err := db.Update(ctx, func(tx *store.Tx) (err error) {
			alerts, err = ledgerdb.OldAlerts(tx, before, last, perTransaction)
			if err == nil {
				count, err = watchlist.DropAlerts(tx, alerts)
			}
			return err
		})
		if err != nil || len(alerts) == 0 {
			return removed, err
		}
		removed += count
		last = alerts[len(alerts)-1]
	}
}

func removeCohorts(ctx context.Context, db *store.Store, before event.Date) (removed int, err error) {
	for {
		var found bool
		err := db.Update(ctx, func(tx *store.Tx) (err error) {
			found, err = cohortdb.DropOldest(tx, before)
			return err
		})
		if err != nil || !found {
			return removed, err
		}
		removed++
	}
}
