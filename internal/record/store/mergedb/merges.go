// Package mergedb stores which ids are merged into which, and the handovers that wait to be passed on.
package mergedb

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// Link leads from an old id to the one that it is merged into.
type Link struct {
	FirmID, Into string
	// Done is false until the id that carries on has taken over.
	Done bool
}

const selectLinks = `SELECT firm_id, merged_into, done FROM merge_links `

func linkTargets(l *Link) []any { return []any{&l.FirmID, &l.Into, &l.Done} }

// Links lists the links of those of some ids that have one.
func Links(tx *store.Tx, firmIDs ...string) ([]Link, error) {
	return query.ListIn(tx, linkTargets, selectLinks+`WHERE firm_id IN `, firmIDs)
}

// Chain lists the links from an id to the one that carries on today. It is empty if the id isn't merged.
func Chain(tx *store.Tx, firmID string) (chain []Link, err error) {
	for !slices.ContainsFunc(chain, func(l Link) bool { return l.FirmID == firmID }) {
		links, err := Links(tx, firmID)
		if err != nil || len(links) == 0 {
			return chain, err
		}
		chain, firmID = append(chain, links[0]), links[0].Into
	}
	return chain, nil
}

// Begin notes that a merge is allowed. It is under way until the scorer of the id that carries on reports it.
func Begin(tx *store.Tx, firmID, into string) error {
	return query.Insert(tx, linkColumns, "DO NOTHING", [][]any{{firmID, into, 0}})
}

// Finish notes that the id that carries on has taken over.
func Finish(tx *store.Tx, firmID, into string) error {
	return query.Insert(tx, linkColumns, "(firm_id) DO UPDATE SET merged_into = excluded.merged_into, done = 1",
		[][]any{{firmID, into, 1}})
}

const linkColumns = "merge_links (firm_id, merged_into, done)"

// Awaited reports whether a merge into an id is under way.
func Awaited(tx *store.Tx, into string) (awaited bool, err error) {
	err = query.ScanOne(tx, `SELECT COUNT(*) > 0 FROM merge_links WHERE done = 0 AND merged_into = $1`,
		[]any{into}, &awaited)
	return awaited, err
}

// NoneUnderWay reports whether every merge that has been allowed is done.
func NoneUnderWay(tx *store.Tx) (none bool, err error) {
	err = query.ScanOne(tx, `SELECT COUNT(*) = 0 FROM merge_links WHERE done = 0`, nil, &none)
	return none, err
}

// SaveHandovers stores handovers until they are passed on. One that is sent again after that is passed on again, and
// dropped by its scorer.
func SaveHandovers(tx *store.Tx, handovers []records.Handover) error {
	bit := map[bool]int{true: 1}
	rows := make([][]any, len(handovers))
	for i, h := range handovers {
		rows[i] = []any{h.FirmID, h.Sequence, bit[h.Replayed], string(records.Encode(h))}
	}
	return query.Insert(tx, "handovers (firm_id, sequence, replayed, body)", "DO NOTHING", rows)
}

// Key names a handover.
type Key struct {
	FirmID   string
	Sequence int64
}

// Waiting lists the live handovers, and the replayed ones if they are wanted, in the same order on any database.
func Waiting(tx *store.Tx, replayedToo bool) ([]Key, error) {
	keys, err := query.List(tx, func(k *Key) []any { return []any{&k.FirmID, &k.Sequence} },
		`SELECT firm_id, sequence FROM handovers WHERE replayed <= $1`, map[bool]int{true: 1}[replayedToo])
	slices.SortFunc(keys, func(a, b Key) int {
		return cmp.Or(cmp.Compare(a.FirmID, b.FirmID), cmp.Compare(a.Sequence, b.Sequence))
	})
	return keys, err
}

// Handover returns one that waits.
func Handover(tx *store.Tx, key Key) (h records.Handover, err error) {
	var body []byte
	err = query.ScanOne(tx, `SELECT body FROM handovers WHERE firm_id = $1 AND sequence = $2`,
		[]any{key.FirmID, key.Sequence}, &body)
	if err != nil {
		return h, err
	}
	err = json.Unmarshal(body, &h)
	return h, err
}

// Passed removes a handover that has been dealt with.
func Passed(tx *store.Tx, key Key) error {
	_, err := query.Exec(tx, `DELETE FROM handovers WHERE firm_id = $1 AND sequence = $2`, key.FirmID, key.Sequence)
	return err
}
