package ledgerdb

import (
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Expiry removes the scores that had been replaced before a day. The score that stood then stays, and with it every
// firm's current one.
type Expiry struct {
	Before event.Date
	// Spared firms keep all their scores.
	Spared map[string]bool
}

// InShard removes a shard's scores from its blocks, and the rows that those replaced. It returns how many went.
func (x Expiry) InShard(tx *store.Tx, shard int) (removed int, err error) {
	parts, err := query.List(tx, func(part *int) []any { return []any{part} },
		`SELECT DISTINCT part FROM score_blocks WHERE shard = $1 AND first_date < $2 ORDER BY part`,
		shard, x.Before.String())
	if err != nil {
		return 0, err
	}
	for _, part := range parts {
		count, err := x.inPartition(tx, shard, part)
		if err != nil {
			return 0, err
		}
		removed += count
	}
	return removed, nil
}

func (x Expiry) inPartition(tx *store.Tx, shard, part int) (removed int, err error) {
	if err := holdPartition(tx, part); err != nil {
		return 0, err
	}
	scores, err := readBlocks(tx,
		`DELETE FROM score_blocks WHERE shard = $1 AND first_date < $2 AND +part = $3 RETURNING scores`,
		shard, x.Before.String(), part)
	if err != nil {
		return 0, err
	}
	standing := map[string]int64{}
	for _, e := range scores {
		if e.Date < x.Before && !x.Spared[e.FirmID] {
			standing[e.FirmID] = max(standing[e.FirmID], e.Sequence)
		}
	}
	held := len(scores)
	scores = slices.DeleteFunc(scores, func(e Entry) bool { return e.Sequence < standing[e.FirmID] })
	slices.SortStableFunc(scores, byDate)
	if err := insertBlocks(tx, part, blocksOf(scores)); err != nil {
		return 0, err
	}
	if through, err := scoreRowsThrough.Get(tx); err != nil || through == 0 {
		return held - len(scores), err
	}
	rows, err := dropRowsBefore(tx, standing)
	return held - len(scores) + rows, err
}

// InRows removes, for some of the firms that follow an id, the rows that a later row replaced. It returns the last id
// that it dealt with, which is empty at the end.
func (x Expiry) InRows(tx *store.Tx, after string) (last string, removed int, err error) {
	latest, err := query.List(tx, func(id *identity) []any { return []any{&id.firmID, &id.sequence} },
		`SELECT firm_id, MAX(sequence) FROM scores WHERE firm_id > $1 AND date < $2
		GROUP BY firm_id ORDER BY firm_id LIMIT 500`, after, x.Before.String())
	if err != nil {
		return "", 0, err
	}
	standing := map[string]int64{}
	for _, id := range latest {
		last = id.firmID
		if !x.Spared[id.firmID] {
			standing[id.firmID] = id.sequence
		}
	}
	removed, err = dropRowsBefore(tx, standing)
	return last, removed, err
}

func dropRowsBefore(tx *store.Tx, standing map[string]int64) (removed int, err error) {
	for firmID, sequence := range standing {
		count, err := query.Exec(tx, `DELETE FROM scores WHERE firm_id = $1 AND sequence < $2`, firmID, sequence)
		if err != nil {
			return 0, err
		}
		removed += int(count)
	}
	return removed, nil
}

// OldAlerts lists alerts from before a day, without their bodies, oldest first and after a given one in that order.
func OldAlerts(tx *store.Tx, before event.Date, last Entry, limit int) ([]Entry, error) {
	return query.List(tx, func(e *Entry) []any { return entryTargets(e)[:3] },
		`SELECT firm_id, sequence, date FROM alerts WHERE (date, firm_id, sequence) > ($1, $2, $3) AND date < $4
		ORDER BY date, firm_id, sequence LIMIT $5`,
		last.Date.String(), last.FirmID, last.Sequence, before.String(), limit)
}

// DropAlert removes one alert.
func DropAlert(tx *store.Tx, alert Entry) error {
	_, err := query.Exec(tx, `DELETE FROM alerts WHERE firm_id = $1 AND sequence = $2`, alert.FirmID, alert.Sequence)
	return err
}
