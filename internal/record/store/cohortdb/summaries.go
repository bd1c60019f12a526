package cohortdb

import (
	"cmp"
	"encoding/json"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Each partition's share of a cohort has a summary, and for each portfolio two extracts. The ratings have every firm,
// with few columns. The sample has all the columns, for some survivors and for the firms that have since defaulted.
// A sample may hold more than a review draws, and a review checks that it holds no less. So a result never depends on
// who made a summary, or when.

// The kinds of extract.
const (
	kindRatings = "ratings"
	kindSample  = "sample"
)

// piece is one partition's share of a cohort.
type piece struct {
	date event.Date
	part int
}

// summary describes a piece.
type summary struct {
	// Small means that it has no extracts, since a sample would take all of it. Its chunks serve for both.
	Small bool `json:"small,omitzero"`
	// Portfolios has those with any firm, by key.
	Portfolios map[string]share `json:"portfolios"`
	// Defaults is a digest of the defaults that its samples were last completed with.
	Defaults uint64 `json:"defaults,string"`
}

// share is a portfolio's part of a piece.
type share struct {
	cohort.Outline
	// Rate is the one that its sample was drawn at.
	Rate float64 `json:"rate"`
}

// extractKey names an extract of a piece.
type extractKey struct{ portfolio, kind string }

// summaries reads those of the cohorts from one day through another.
func summaries(tx *store.Tx, from, through event.Date) (map[piece]summary, error) {
	type row struct {
		piece
		summary
	}
	all := map[piece]summary{}
	err := query.Each(tx, func(r *row) []any {
		body := query.FromText(func(body []byte) error { return json.Unmarshal(body, &r.summary) })
		return []any{query.FromText(r.date.UnmarshalText), &r.part, body}
	}, func(r row) error {
		all[r.piece] = r.summary
		return nil
	}, `SELECT date, part, body FROM cohort_summaries WHERE date >= $1 AND date <= $2`, from.String(), through.String())
	return all, err
}

// Progress is how far the monitors have come with a cohort.
type Progress struct {
	// Firms is the cohort's size, or zero if its scorers didn't say, and Partitions those that have been summarised.
	Firms, Partitions int
	// Summaries counts those of every cohort, so it grows while older ones are being worked on.
	Summaries int
}

// ProgressOf reads the progress with a date's cohort.
func ProgressOf(tx *store.Tx, date event.Date) (p Progress, err error) {
	err = query.ScanOne(tx, `SELECT (SELECT COALESCE(SUM(firms), 0) FROM closes WHERE date = $1),
		(SELECT COUNT(*) FROM cohort_summaries WHERE date = $1), (SELECT COUNT(*) FROM cohort_summaries)`,
		[]any{date.String()}, &p.Firms, &p.Partitions, &p.Summaries)
	return p, err
}

// extractsOf reads one of a portfolio's extracts, of one partition or of everyPart.
func extractsOf(tx *store.Tx, p piece, key extractKey) ([][]byte, error) {
	return query.List(tx, func(chunk *[]byte) []any { return []any{chunk} },
		`SELECT parquet FROM cohort_extracts WHERE date = $1 AND portfolio = $2 AND kind = $3 AND ($4 < 0 OR part = $4)
			ORDER BY part, chunk`, p.date.String(), key.portfolio, key.kind, p.part)
}

func chunksOf(tx *store.Tx, p piece) ([][]byte, error) {
	return query.List(tx, func(chunk *[]byte) []any { return []any{chunk} },
		`SELECT parquet FROM cohort_chunks WHERE date = $1 AND part = $2 ORDER BY chunk`, p.date.String(), p.part)
}

// work is what has been derived from a piece.
type work struct {
	piece
	summary
	extracts map[extractKey][][]byte
	// edition is that of the cohorts that it was derived from.
	edition int
}

// storeNew stores a first summary, unless another monitor has.
func (w work) storeNew(tx *store.Tx) error {
	_, made, err := w.stored(tx)
	if err != nil || made {
		return err
	}
	return w.store(tx)
}

// storeMore adds to a summary's samples. If another monitor has added the same rows, readers drop the repeats.
func (w work) storeMore(tx *store.Tx) error {
	stored, made, err := w.stored(tx)
	if err != nil || !made {
		return cmp.Or(err, ErrReplaced)
	}
	for portfolio, own := range stored.Portfolios {
		own.Rate = max(own.Rate, w.Portfolios[portfolio].Rate)
		stored.Portfolios[portfolio] = own
	}
	stored.Defaults = w.Defaults
	w.summary = stored
	return w.store(tx)
}

// stored holds off other writers, and returns the piece's summary if it has one.
func (w work) stored(tx *store.Tx) (_ summary, made bool, err error) {
	if err := holdEdition(tx, w.edition); err != nil {
		return summary{}, false, err
	}
	all, err := summaries(tx, w.date, w.date)
	stored, made := all[w.piece]
	return stored, made, err
}

func (w work) store(tx *store.Tx) error {
	date := w.date.String()
	var next int
	err := query.ScanOne(tx, `SELECT COALESCE(MAX(chunk), -1) + 1 FROM cohort_extracts WHERE date = $1 AND part = $2`,
		[]any{date, w.part}, &next)
	if err != nil {
		return err
	}
	const into = "cohort_extracts (date, portfolio, kind, part, chunk, parquet)"
	for key, chunks := range w.extracts {
		for i, chunk := range chunks {
			row := []any{date, key.portfolio, key.kind, w.part, next + i, chunk}
			if err := query.Insert(tx, into, "DO NOTHING", [][]any{row}); err != nil {
				return err
			}
		}
	}
	return query.Insert(tx, "cohort_summaries (date, part, body)", "(date, part) DO UPDATE SET body = excluded.body",
		[][]any{{date, w.part, string(records.Encode(w.summary))}})
}
