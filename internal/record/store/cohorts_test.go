package store_test

import (
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

var quarterEnd = event.NewDate(2024, 3, 31)

// attempt returns what a scorer sends of a cohort: a chunk for each group of one-letter ids, and the close.
func attempt(t *testing.T, layout string, groups ...string) (all cohortdb.Reports) {
	closed := records.Close{Date: quarterEnd, Cohort: true, Layout: layout}
	for i, ids := range groups {
		w := cohort.NewWriter(quarterEnd, nil)
		w.State(cohort.Meanings{"": {}})
		for _, id := range ids {
			w.Add(cohort.Row{FirmID: string(id)})
		}
		file, err := w.Take()
		streamtest.Must(t, err)
		closed.Rows += len(ids)
		all.Chunks = append(all.Chunks,
			records.Chunk{Date: quarterEnd, Index: i, Rows: len(ids), Layout: layout, Parquet: file})
	}
	all.Closes = []records.Close{closed}
	return all
}

func TestARestartWithOtherFeaturesNeitherDropsNorDoublesFirms(t *testing.T) {
	wide, narrow := attempt(t, "wide", "ab", "cd", "ef"), attempt(t, "narrow", "abcd", "ef")
	cutShort := func(r cohortdb.Reports, chunks int) cohortdb.Reports {
		return cohortdb.Reports{Chunks: r.Chunks[:chunks]}
	}
	holed := cohortdb.Reports{Chunks: wide.Chunks[:2], Closes: wide.Closes}
	together := cohortdb.Reports{Chunks: append(narrow.Chunks[:1:1], wide.Chunks...), Closes: wide.Closes}
	for name, c := range map[string]struct {
		batches []cohortdb.Reports
		firms   string
	}{
		"fewer chunks after":   {[]cohortdb.Reports{cutShort(wide, 3), narrow}, "abcdef"},
		"more chunks after":    {[]cohortdb.Reports{cutShort(narrow, 1), wide}, "abcdef"},
		"both in one batch":    {[]cohortdb.Reports{together}, "abcdef"},
		"again once closed":    {[]cohortdb.Reports{narrow, wide}, "abcdef"},
		"a chunk is lost":      {[]cohortdb.Reports{holed}, "abcd"},
		"lost, and sent again": {[]cohortdb.Reports{holed, narrow}, "abcdef"},
	} {
		t.Run(name, func(t *testing.T) {
			s := envtest.New(t, 1).Store
			update(t, s, func(tx *store.Tx) error { return positiondb.PartitionsMark(stream.Cohorts).Set(tx, 1) })
			for _, batch := range c.batches {
				update(t, s, func(tx *store.Tx) error { return cohortdb.SaveReports(tx, batch) })
			}
			var stored []string
			streamtest.Must(t, cohortdb.Scan(t.Context(), s, quarterEnd, nil, func(c *cohort.Cohort) error {
				stored = append(stored, c.FirmIDs...)
				return nil
			}))
			streamtest.Equal(t, strings.Join(stored, ""), c.firms)
			listed := get(t, s, func(tx *store.Tx) ([]cohortdb.Listed, error) { return cohortdb.List(tx, nil) })
			streamtest.Equal(t, listed[0].Missing, 6-len(c.firms))
			isUsed := len(get(t, s, cohortdb.Dates)) == 1
			streamtest.Equal(t, isUsed, len(c.firms) == 6)
		})
	}
}
