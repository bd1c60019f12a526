package noticedb

import (
	"errors"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
)

// Drop removes a notice, unless a receiver may yet be sent it. The newest stays too, since the next is numbered from
// it. Drop reports whether the notice is gone, as one that never was is.
func Drop(tx *store.Tx, id string) (gone bool, err error) {
	var needed bool
	err = query.ScanOne(tx, `SELECT n.sequence = (SELECT MAX(sequence) FROM notices)
		OR EXISTS (SELECT 1 FROM receivers r WHERE r.configured = 1 AND r.routed < n.sequence)
		OR EXISTS (SELECT 1 FROM deliveries d
			WHERE d.receiver IN (SELECT name FROM receivers) AND d.sequence = n.sequence)
		FROM notices n WHERE n.id = $1`, []any{id}, &needed)
	if errors.Is(err, store.ErrNotFound) {
		return true, nil
	}
	if err != nil || needed {
		return false, err
	}
	_, err = query.Exec(tx, `DELETE FROM notices WHERE id = $1`, id)
	return err == nil, err
}
