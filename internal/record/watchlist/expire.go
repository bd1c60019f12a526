package watchlist

import (
	"errors"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/mergedb"
	"github.com/varsel-risk/varsel/internal/record/store/noticedb"
)

// DropAlerts removes alerts with their notices, and returns how many. It spares those of a case that is still open,
// and those that a receiver has yet to be sent.
func DropAlerts(tx *store.Tx, alerts []ledgerdb.Entry) (removed int, err error) {
	for _, alert := range alerts {
		c, err := caseToday(tx, alert.FirmID)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return 0, err
		}
		if err == nil && !c.closed() && alert.Date >= c.OpenedOn {
			continue
		}
		gone, err := noticedb.Drop(tx, alertNoticeID(alert.FirmID, alert.Sequence))
		if gone {
			err = ledgerdb.DropAlert(tx, alert)
			removed++
		}
		if err != nil {
			return 0, err
		}
	}
	return removed, nil
}

// caseToday returns the case that an id's alerts belong to, which after a merge is that of the id that carries on.
func caseToday(tx *store.Tx, firmID string) (Case, error) {
	chain, err := mergedb.Chain(tx, firmID)
	if err != nil {
		return Case{}, err
	}
	if len(chain) > 0 {
		firmID = chain[len(chain)-1].Into
	}
	return Find(tx, firmID)
}
